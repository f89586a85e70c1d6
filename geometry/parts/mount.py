"""The two things that the user bolts to the antenna: its mount, and the payload on its flange.

The mount has blind threads in the hub's seat, which hold nothing else. A horn's own screws go in
beside them, with their heads sunk under the seat. Lengths are in mm.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS, norm

from ..design import Design, MountTable
from .fasteners import head_radius
from .features import Clash, Cylinder, Hole, Purpose
from .joints import LIGAMENT, BoltCircle
from .materials import Material, material_of
from .standards import THREADS, Screw, common_screw, screw

#: The shock that the payload's neck must bear, in g, besides its weight.
SHOCK = 10
GRAVITY = 9.80665

# In screw sizes: a thread's drilled depth, the metal over it, and the seat round its centre.
_THREAD_DEPTH = 2.0
_OVER_THREAD = 0.6
_PAST_THREAD = 1.0
# The mount's plate is taken to be this many screw sizes thick.
_PLATE = 1.5
# A counterbore is this many times as wide as its screw's head, and this many screw sizes deep.
_COUNTERBORE_WIDTH = 1.12
_COUNTERBORE_DEPTH = 1.2
# A default thread is at least this size, unless the short axis is under so many times that.
_STURDY_SCREW = 3
_WIDTHS_PER_SCREW = 20
_FLANGE_CLEARANCE = 1
_DEFAULT_BOLTS = 4
_FEWEST_BOLTS = 3
# The feed's screws are tried at so many steps to either side, over half of their pitch.
_PHASES = 12
# A default circle that is too crowded grows by this factor at a time.
_CIRCLE_GROWTH = 1.05
_CIRCLE_TRIES = 40

# The default payload, for the waveguides of the Ku band. Outside those diameters it scales, up to
# this factor in length.
_KU_PAYLOAD = 1.5, 100.0
_KU_GUIDES = 15.0, 24.0
_LARGEST_PAYLOAD = 2.0
# A neck's shoulders raise its stress by up to this factor.
_NOTCH = 2.0
# In MPa: the yield strength of a metal that is not known, which is that of soft aluminium plate.
_UNKNOWN_STRENGTH = 110.0
# A neck's minimum wall, in waveguide diameters and in mm.
_NECK_WALL = 0.1
_THINNEST_NECK = 0.6


@dataclass(frozen=True, kw_only=True)
class Mount:
    """The mount's `threads` in a seat of this `radius`, round an `opening` for the feed.

    With a `counterbore` of that diameter, the hub's own screws hold a horn.
    """

    threads: BoltCircle
    radius: float
    opening: float
    counterbore: float | None

    @property
    def depth(self) -> float:
        """The depth to which the threads are drilled."""
        return _THREAD_DEPTH * self.threads.screw.size

    @property
    def plate(self) -> float:
        """The thickness of the mount's plate that the listed screws suit."""
        return round_up(_PLATE * self.threads.screw.size)

    def min_thickness(self, hub_radius: float, hub_screw: Screw, dish_depth: float) -> float:
        """Return the hub's minimum thickness. The dish's back lies `dish_depth` under its top."""
        for_threads = self.depth + _OVER_THREAD * self.threads.screw.size
        for_heads = (_COUNTERBORE_DEPTH + 1) * hub_screw.size if self.counterbore else 0
        return round_up(max(for_threads, for_heads) + (self.radius > hub_radius) * dish_depth)

    def holes(self, seat: float) -> tuple[Hole, ...]:
        holes = self.threads.holes(seat, Z_AXIS, self.depth, blind=True, slot=False)
        return tuple(replace(hole, purpose=Purpose.MOUNT) for hole in holes)


def counterbore_for(bolt: Screw) -> tuple[float, float]:
    """Return the diameter and the minimum depth of the counterbore for a socket screw."""
    return round_up(2 * _COUNTERBORE_WIDTH * head_radius(bolt.size)), _COUNTERBORE_DEPTH * bolt.size


def counterbores(pattern: BoltCircle, z: float, upward: float, depth: float) -> tuple[Hole, ...]:
    """Return a counterbore for each screw, from a face at this z. `upward` is +1 or -1."""
    diameter, _ = counterbore_for(pattern.screw)
    return tuple(
        Hole(
            purpose=Purpose.COUNTERBORE,
            shape=Cylinder(start=place.point, axis=place.inward, diameter=diameter, length=depth),
            handles=0,
        )
        for place in pattern.screw_placements(z, upward * Z_AXIS)
    )


def plan_mount(
    design: Design, hub_bolts: BoltCircle, hub_radius: float, bore: float, flange: float
) -> tuple[Mount | None, BoltCircle]:
    """Return the mount, and the hub's screws turned clear of its threads.

    With no horn and no [mount], the hub's own holes serve. By default the threads take the pattern
    of those holes, on a larger circle if there is no space for both. The mount must pass over a
    waveguide's `flange` of this diameter.
    """
    if not (design.mount or design.horn):
        return None, hub_bolts
    counterbore = counterbore_for(hub_bolts.screw)[0] if design.horn else None
    opening = max(bore, flange + _FLANGE_CLEARANCE if flange else 0)
    for threads in _thread_patterns(design, hub_bolts, opening):
        if turned := _clear_of(threads, hub_bolts, counterbore):
            reach = threads.radius + _PAST_THREAD * threads.screw.size
            if counterbore:
                reach = max(reach, turned.radius + (1 + LIGAMENT) * counterbore / 2)
            radius = hub_radius if reach <= hub_radius else round_up(2 * reach) / 2
            mount = Mount(threads=threads, radius=radius, opening=opening, counterbore=counterbore)
            return mount, turned
    raise Clash(
        "the mount's threads run into the feed bore or the hub's other holes",
        *("mount.bolt_circle", "mount.bolt", "mount.bolts"),
    )


def _thread_patterns(design: Design, hub: BoltCircle, opening: float) -> Iterator[BoltCircle]:
    """Yield the user's pattern, or each default one from the smallest circle up."""
    given = design.mount or MountTable()
    if given.bolt and given.bolt not in THREADS:
        raise Clash(f"M{given.bolt:g} is not a standard metric thread", "mount.bolt")
    sturdy = common_screw(min(_STURDY_SCREW, design.main.short_axis / _WIDTHS_PER_SCREW))
    bolt = screw(given.bolt or design.hub.bolt or max(hub.screw.size, sturdy.size))
    bolts = given.bolts or (hub.bolts if hub.bolts >= _FEWEST_BOLTS else _DEFAULT_BOLTS)
    larger = (round_up(2 * hub.radius * _CIRCLE_GROWTH**k) for k in range(1, _CIRCLE_TRIES))
    for circle in [given.bolt_circle] if given.bolt_circle else [2 * hub.radius, *larger]:
        width = (1 + 2 * LIGAMENT) * bolt.size
        if (
            circle - opening >= width + bolt.size / 2
            and circle * math.sin(math.pi / bolts) >= 2 * width
        ):
            yield BoltCircle(radius=circle / 2, bolts=bolts, screw=bolt, dowels=())


def _clear_of(threads: BoltCircle, hub: BoltCircle, counterbore: float | None) -> BoltCircle | None:
    """Return the hub's circle with its screws clear of the threads and the dowels, or None."""
    size = threads.screw.size
    centres = np.array([place.point for place in threads.screw_placements(0, Z_AXIS)])
    holes = hub.holes(0, Z_AXIS, depth=1, blind=False, slot=True)
    dowels = [hole.shape for hole in holes if hole.purpose is not Purpose.BOLT]
    reaches = [shape.diameter / 2 + norm(shape.travel) for shape in dowels]
    for dowel, reach in zip(dowels, reaches, strict=True):
        if norm(centres - dowel.start).min() < reach + (1 / 2 + LIGAMENT) * size:
            return None
    others = np.vstack([centres, *(dowel.start for dowel in dowels)])
    radii = np.r_[np.full(len(centres), size / 2), reaches]
    radii += (counterbore or hub.screw.clearance_hole) / 2 + LIGAMENT * min(size, hub.screw.size)

    def spare(circle: BoltCircle) -> float:
        places = circle.screw_placements(0, Z_AXIS)
        gaps = [(norm(others - place.point) - radii).min() for place in places]
        return round(float(min(gaps, default=0)), 6)

    if spare(hub) >= 0:
        return hub
    # A user's own feed may rely on the hub's holes, so only a horn's screws move.
    steps = range(-_PHASES, _PHASES) if counterbore else [0]
    best = max((replace(hub, phase=step / _PHASES / 2) for step in steps), key=spare)
    return best if spare(best) >= 0 else None


@dataclass(frozen=True, kw_only=True)
class Payload:
    """The user's equipment: a `mass` in kg, with its centre `offset` mm behind the flange.

    The neck that carries it may be stressed to `allowed` MPa.
    """

    mass: float
    offset: float
    allowed: float

    def stress(self, distance: float, outer: float, second_moment: float) -> float:
        """Return the bending stress in MPa in shock, `distance` mm in front of the flange.

        The section there has this `outer` radius, and this `second_moment` of area.
        """
        moment = (1 + SHOCK) * GRAVITY * self.mass * (self.offset + distance)
        return moment * outer / second_moment

    def neck_radius(self, guide: float, distance: float) -> float:
        """Return the outside radius of a waveguide that carries it, `distance` from the flange."""

        def excess(outer: float) -> float:
            second_moment = math.pi / 4 * (outer**4 - (guide / 2) ** 4)
            return self.stress(distance, outer, second_moment) - self.allowed

        radius = guide / 2 + max(_NECK_WALL * guide, _THINNEST_NECK)
        if excess(radius) > 0:
            radius = brentq(excess, radius, 1e6)
        return math.ceil(4 * radius - 1e-9) / 4


def payload_of(design: Design, guide: float) -> Payload:
    """Return the design's payload, or the default one for a waveguide of this diameter."""
    given = design.mount or MountTable()
    scale = min(guide / float(np.clip(guide, *_KU_GUIDES)), _LARGEST_PAYLOAD)
    mass, offset = _KU_PAYLOAD
    return Payload(
        mass=float(f"{mass * scale**2:.2g}") if given.payload is None else given.payload,
        offset=round(offset * scale) if given.payload_offset is None else given.payload_offset,
        allowed=_allowed_stress(material_of(design.shop)),
    )


def _allowed_stress(material: Material) -> float:
    return (material.strength or _UNKNOWN_STRENGTH) / _NOTCH
