"""A ring of bolts with two dowels of different sizes, so that it fits one way only."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.vectors import Floats, circle, norm, unit
from ringfocus.geometry.design import BoltPattern
from ringfocus.geometry.surface import Surface, rim_fraction

from .clash import Clash
from .fastener_solids import Place, at_mouths
from .fasteners import THREADS, Screw, pin_within, preferred_size, screw, screw_within
from .features import Cylinder
from .holes import Hole, Purpose
from .scaling import min_ligament

# The least metal beside a hole, as a share of its diameter.
_LIGAMENT = 0.2
# How far a dowel can move each way in its slot, in diameters.
_SLOT_TRAVEL = 0.3
# A screw may be this many times the half-distance to the dowel beside it.
_SCREW_ROOM = 1.1
#: The second dowel is the largest within this share of the first.
SECOND_DOWEL = 0.85
# The keys of a design's table that size each kind of hole.
_KEYS = {Purpose.BOLT: ("bolt", "bolts"), Purpose.DOWEL: ("dowel",), Purpose.SLOT: ("dowel",)}


@dataclass(frozen=True, kw_only=True)
class BoltCircle:
    """So many `bolts` on a circle, with `dowels` of these diameters between them. In mm."""

    radius: float
    bolts: int
    screw: Screw
    dowels: tuple[float, ...]

    def screw_places(self, z: float, inward: Floats) -> tuple[Place, ...]:
        """On a face at this z."""
        holes = self.holes(z, inward, depth=1, blind=False, slot=False)
        return at_mouths(it.shape for it in holes if it.purpose is Purpose.BOLT)

    def dowel_places(self, z: float, inward: Floats) -> tuple[Place, ...]:
        """One for each of its `dowels`."""
        holes = self.holes(z, inward, depth=1, blind=False, slot=False)
        return at_mouths(it.shape for it in holes if it.purpose is Purpose.DOWEL)

    def room_for_washers(self, within: float = 0) -> float:
        """The radius that is free round each screw: of its fellows, of dowels, and of a post."""
        gaps = max(self.bolts, 2)
        room = [self.radius * math.sin(math.pi / gaps), self.radius - within]
        if self.dowels:
            room.append(2 * self.radius * math.sin(math.pi / 2 / gaps) - self.dowels[0] / 2)
        return min(room)

    def holes(
        self, z: float, axis: Floats, depth: float, *, blind: bool, slot: bool, joint: str = ""
    ) -> tuple[Hole, ...]:
        """The dowels' holes and then the bolts', drilled from the plane `z` along `axis`.

        Blind bolt holes are tapped, and others clear the screw. With `slot`, the second dowel has
        one, which takes up an error in the distance between the two.
        """
        gaps = self.bolts if self.bolts > 1 else 2
        handles = 0 if blind else 1

        def drill(place: float, diameter: float, name: str) -> Cylinder:
            azimuth = np.array(np.pi / 2 + 2 * np.pi * place / gaps)
            start = circle(self.radius, azimuth, z)
            return Cylinder(
                start=start,
                axis=axis,
                diameter=diameter,
                length=depth,
                joint=f"{joint} {name}" if joint else "",
            )

        holes = []
        if self.dowels:
            first = drill(place=0, diameter=self.dowels[0], name="dowel 1")
            second = drill(place=gaps // 2, diameter=self.dowels[1], name="dowel 2")
            holes.append(Hole(purpose=Purpose.DOWEL, shape=first, handles=handles, fit="H7"))
            if slot:
                travel = _SLOT_TRAVEL * second.diameter * unit(second.start - first.start)
                slot_shape = replace(second, travel=travel, joint="")
                holes.append(
                    Hole(purpose=Purpose.SLOT, shape=slot_shape, handles=handles, fit="H7")
                )
            else:
                holes.append(Hole(purpose=Purpose.DOWEL, shape=second, handles=handles, fit="H7"))
        for k in range(self.bolts):
            diameter = self.screw.tap_hole if blind else self.screw.clearance_hole
            shape = drill(place=k + 0.5, diameter=diameter, name=f"bolt {k + 1}")
            if blind:
                holes.append(
                    Hole(purpose=Purpose.BOLT, shape=shape, handles=handles, thread=self.screw)
                )
            else:
                holes.append(
                    Hole(
                        purpose=Purpose.BOLT, shape=shape, handles=handles, fit=self.screw.clear_fit
                    )
                )
        return tuple(holes)


def bolt_circle(given: BoltPattern, table: str, radius: float, room: float) -> BoltCircle:
    """The pattern of the design's `table`. Defaults suit this `radius`, and screws up to `room`."""
    if given.bolt_circle:
        radius = given.bolt_circle / 2
    room = min(room, _SCREW_ROOM * radius * math.sin(math.pi / 2 / max(given.bolts, 2)))
    if given.bolt and given.bolt >= min(THREADS) and given.bolt not in THREADS:
        raise Clash(f"M{given.bolt:g} is not a standard metric thread", f"{table}.bolt")
    bolt = screw(given.bolt) if given.bolt else screw_within(room)
    # The hub's holes are what mounts already made rely on, so they keep their series.
    dowel_within = preferred_size if table == "hub" else pin_within
    dowel = given.dowel
    if dowel is None:
        dowel = dowel_within(preferred_size(min(bolt.size, room)))
    dowels: tuple[float, ...] = ()
    if dowel:
        dowels = dowel, dowel_within(preferred_size(SECOND_DOWEL * dowel))
    return BoltCircle(radius=radius, bolts=given.bolts, screw=bolt, dowels=dowels)


def check_spacing(
    holes: Sequence[Hole], table: str, edge: float | Surface, bore: float, is_printed: bool
) -> None:
    """Refuse holes too near each other, a central `bore`, or the `edge`: a radius or a rim."""

    def clash(cause: str, culprits: Sequence[Hole], *other_keys: str) -> Clash:
        keys = [key for hole in culprits for key in _KEYS[hole.purpose]]
        keys += ["bolt_circle", *other_keys]
        return Clash(cause, *(f"{table}.{key}" for key in dict.fromkeys(keys)))

    def reach(hole: Hole) -> float:
        return hole.shape.diameter / 2 + float(norm(hole.shape.travel))

    def ligament(*some: Hole) -> float:
        return max(min_ligament(is_printed), _LIGAMENT * min(hole.shape.diameter for hole in some))

    for hole in holes:
        centre = hole.shape.start * [1, 1, 0]
        room = reach(hole) + ligament(hole)
        ring = centre + circle(room, np.linspace(0, 2 * np.pi, 33))
        share_out = norm(ring) / edge if isinstance(edge, float) else rim_fraction(edge, ring)
        if share_out.max() > 1:
            other_keys = ["diameter"] if table == "hub" else []
            raise clash(f"the {hole.name} hole breaks the {table}'s edge", [hole], *other_keys)
        if bore and norm(centre) - room < bore / 2:
            raise clash(f"the {hole.name} hole runs into the feed bore", [hole], "bore")
    for a, b in itertools.combinations(holes, 2):
        if norm(a.shape.start - b.shape.start) < reach(a) + reach(b) + ligament(a, b):
            raise clash(f"a {a.name} hole runs into a {b.name} hole", [a, b])
