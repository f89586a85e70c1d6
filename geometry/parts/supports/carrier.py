"""The carrier: a star-shaped plate behind the subreflector, with screws that adjust it."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.units import round_down, round_up
from ringfocus.core.vectors import Z_AXIS, Floats, circle, norm, radial_at, xyz

from ...antenna import shadow_radius
from ..fasteners import Fastener, Placement, set_screws
from ..features import Clash, Cylinder, Hole, Purpose, inside_corners, largest_radius, upright_prism
from ..joints import BoltCircle
from ..materials import Material
from ..part import EndMill, Part, Role
from ..standards import Screw, common_screw, preferred_size
from ..tolerances import Tolerances, ToleranceStack
from .base import Site, Support

# The resolution of an adjustment: a fraction of a screw's turn, and a dial gauge's reading in mm.
_TURN_FRACTION = 1 / 24
_DIAL = 0.02
# One of three screws on a circle is this many radii from the line through the other two.
_TRIANGLE_HEIGHT = 1.5
# Between two arms, the plate's edge has a corner at least this often.
_FACET = math.radians(30)

# The metal between two oversize holes, as a fraction of their mean diameter.
_LIGAMENT = 0.15
# While the holes crowd each other, the play is cut to this fraction.
_LESS_PLAY = 0.8
# The plate covers this fraction of the shadow's radius, and this many diameters past its widest
# hole.
_OF_SHADOW = 0.9
_PAST_HOLES = 1.1
# Where the arms start, their middles are this many widths from the line between them.
_ARMS_APART = 0.75
# Arms too close would need a plate past both of these: in shadow radii, and in arm widths.
_LARGEST_BY_SHADOW = 3
_LARGEST_BY_ARM = 2.5
# A push screw is at most this fraction of the subreflector's screws, within this fraction of the
# plate.
_PUSHER = 0.8
_PUSHERS_WITHIN = 0.95
# In its own diameters: a push screw's distance from the edge, and from a washer or hole.
_PUSHER_TO_EDGE = 0.8
_PUSHER_TO_HOLE = 0.7


@dataclass(frozen=True, kw_only=True)
class Carrier:
    """A plate from z = `foot` up, `gap` above the subreflector's back, with an arm at each azimuth.

    Three `push_screw` screws, at `push_screw_positions` (3, 3), set that gap. The subreflector can
    slide by `play` under its own screws. In mm and radians.
    """

    foot: float
    thickness: float
    radius: float
    arm_width: float
    azimuths: tuple[float, ...]
    gap: float
    play: float
    bolts: BoltCircle
    push_screw: Screw
    push_screw_positions: Floats

    @property
    def top(self) -> float:
        return self.foot + self.thickness

    @property
    def centre(self) -> Floats:
        return xyz(0, 0, self.foot + self.thickness / 2)

    def part(self, material: Material, arm_length: float, arm_holes: Sequence[Hole]) -> Part:
        """Return the plate, with arms that end `arm_length` from the axis."""
        outline = self._outline(arm_length)
        is_rounded = inside_corners(outline)
        tool = preferred_size(min(2 * largest_radius(outline, is_rounded), self.thickness))
        plate = upright_prism(outline, self.foot, self.top, radii=is_rounded * tool / 2)
        holes = oversize_holes(self.bolts, self.play, z=self.foot, depth=self.thickness)
        for place in self.push_screw_positions:
            shape = Cylinder(
                start=place, axis=Z_AXIS, diameter=self.push_screw.tap_hole, length=self.thickness
            )
            holes.append(
                Hole(
                    purpose=Purpose.SCREW,
                    shape=shape,
                    handles=1,
                    thread=self.push_screw,
                    label="push screw",
                )
            )
        notes = []
        if self.play:
            notes.append("The subreflector's holes are oversize, so that it can be adjusted.")
        return Part(
            name="carrier",
            role=Role.CARRIER,
            material=material,
            thinnest=min(self.thickness, self.arm_width) / 3,
            pads=(plate,),
            holes=(*holes, *arm_holes),
            end_mill=EndMill(tool, Z_AXIS),
            notes=tuple(notes),
            datum_faces=tuple(
                self._side_of_arm(azimuth, arm_length)
                for azimuth in sorted(np.mod(self.azimuths, 2 * np.pi))[:2]
            ),
        )

    def push_screws(self) -> Fastener:
        points = [
            Placement(point=place - self.gap * Z_AXIS, inward=-Z_AXIS)
            for place in self.push_screw_positions
        ]
        farthest = 2 * self.gap
        return set_screws(
            "subreflector",
            self.push_screw,
            points,
            flush=self.thickness + farthest,
            protrusion=farthest,
            keys=("sub.bolt",),
        )

    def assembly_steps(self) -> list[str]:
        return [
            "Press the dowels into the subreflector. Hang it on the carrier by its screws, with "
            "the three push screws standing out by the gap in the check dimensions."
        ]

    def stacks(
        self,
        *,
        height: Mapping[str, float],
        tilt: Mapping[str, float],
        side: Mapping[str, float],
        turn: Mapping[str, float],
    ) -> list[ToleranceStack]:
        """Return the subreflector's tolerance stacks from the carrier's terms (mm, radians)."""
        reach = float(norm(self.push_screw_positions[:, :2]).max(initial=0)) or self.radius
        lift_step = (self.push_screw.pitch or _DIAL) * _TURN_FRACTION
        gap = self.gap if len(self.push_screw_positions) else 0
        height_stack = ToleranceStack(
            name="Subreflector height",
            terms={**height, "tilt": reach * sum(tilt.values())},
            allowance=gap,
            taken_by="push screws",
            step=lift_step,
            misalignments=("sub_shift_z",),
        )
        tilt_stack = ToleranceStack(
            name="Subreflector tilt",
            terms=_in_degrees(tilt),
            allowance=math.degrees(gap / reach),
            taken_by="push screws",
            is_angle=True,
            step=math.degrees(lift_step / (_TRIANGLE_HEIGHT * reach)),
            misalignments=("sub_tilt_about_x", "sub_tilt_about_y"),
        )
        centring_stack = ToleranceStack(
            name="Subreflector centring",
            terms={**side, "turn": self.bolts.radius * sum(turn.values())},
            allowance=self.play,
            taken_by="oversize holes",
            step=_DIAL,
            misalignments=("sub_shift_x", "sub_shift_y"),
        )
        turn_stack = ToleranceStack(
            name="Subreflector turn",
            terms=_in_degrees(turn),
            allowance=math.degrees(self.play / self.bolts.radius),
            taken_by="oversize holes",
            is_angle=True,
            step=math.degrees(_DIAL / self.radius),
            misalignments=("sub_turn_about_z",),
        )
        return [height_stack, tilt_stack, centring_stack, turn_stack]

    def _side_of_arm(self, azimuth: float, arm_length: float) -> Floats:
        """Return a point on the side of one arm, and its normal."""
        across = radial_at(azimuth + np.pi / 2)
        middle = (self.radius + arm_length) / 2 * radial_at(azimuth) + self.top * Z_AXIS
        return np.array([middle + self.arm_width / 2 * across, across])

    def _outline(self, arm_length: float) -> Floats:
        """Return the carrier's corners (n, 2) in plan: each arm's end, then the next edge."""
        azimuths = sorted(np.mod(self.azimuths, 2 * np.pi).tolist())
        half_root = math.asin(self.arm_width / 2 / self.radius)
        points = []
        for azimuth, following in zip(azimuths, [*azimuths[1:], azimuths[0]], strict=True):
            tip = arm_length * radial_at(azimuth)
            to_side = self.arm_width / 2 * radial_at(azimuth + np.pi / 2)
            points += [tip - to_side, tip + to_side]
            between = (following - azimuth) % (2 * np.pi) - 2 * half_root
            facets = 1 + int(between / _FACET)
            turns = azimuth + half_root + np.linspace(0, between, facets + 1)
            points += list(circle(self.radius, turns))
        return np.array(points)[:, :2]


@dataclass(frozen=True, kw_only=True)
class CarrierSupport(Support):
    """A support that ends in a carrier, and is put together with screws of one size."""

    carrier: Carrier
    bolt: Screw

    @property
    def sub_grip(self) -> float:
        return self.carrier.gap + self.carrier.thickness

    @property
    def sub_mount(self) -> Floats:
        return self.carrier.centre

    @property
    def sub_play(self) -> float:
        return self.carrier.play

    @property
    def sub_washer_radius(self) -> float:
        """The free radius round each screw, to a push screw or to the root of the arms."""
        plate = self.carrier
        screws = [place.point for place in plate.bolts.screw_placements(plate.foot, Z_AXIS)]
        to_pushers = norm(np.reshape(screws, (-1, 1, 3)) - plate.push_screw_positions).min(axis=1)
        clearance = to_pushers.min(initial=math.inf) - plate.push_screw.size / 2
        return min(float(clearance), plate.radius - plate.bolts.radius)

    def sub_dimensions(self) -> dict[str, float]:
        return {"Gap: the subreflector's back to the carrier, to start from": self.carrier.gap}

    def setting_steps(self, length_text: Callable[[float], str]) -> list[str]:
        height = (
            "Set its height and tilt with the three push screws, to the four height dimensions."
        )
        if pitch := self.carrier.push_screw.pitch:
            height += f" A full turn of all three moves it {length_text(pitch)}."
        return [
            "Point the dish up. Slacken the subreflector's screws until they just hold it.",
            height,
            "With a dial gauge on its edge, tap it sideways and round until each pair of centring "
            "and turn dimensions is equal.",
            "Tighten its screws against the push screws, and measure again. "
            "Adjust the subreflector's height for maximum received "
            "signal if you can.",
        ]

    def screw_stack(self, tolerances: Tolerances) -> ToleranceStack:
        """Return the stack of a thread and its clearance hole, each within a position tolerance."""
        terms = dict.fromkeys(("thread", "hole"), tolerances.position / 2)
        return ToleranceStack(
            name="Screws in their holes",
            terms=terms,
            allowance=self.bolt.radial_clearance,
            taken_by="clearance",
        )


def oversize_holes(bolts: BoltCircle, play: float, z: float = 0, depth: float = 1) -> list[Hole]:
    """Return the carrier's holes for the subreflector's screws and dowels, oversize by `play`."""
    holes = bolts.holes(z, Z_AXIS, depth, blind=False, slot=False, joint="sub")
    if not play:
        return list(holes)
    oversize = []
    for hole in holes:
        shank = bolts.screw.size if hole.purpose is Purpose.BOLT else hole.shape.diameter
        diameter = max(round_up(shank + 2 * play, digits=3), hole.shape.diameter)
        oversize.append(replace(hole, shape=replace(hole.shape, diameter=diameter), fit=""))
    return oversize


def _in_degrees(terms: Mapping[str, float]) -> dict[str, float]:
    return {name: math.degrees(angle) for name, angle in terms.items()}


def plan_carrier(
    site: Site,
    azimuths: Sequence[float],
    *,
    arm_width: float,
    thickness: float,
    gap: float,
    play: float,
) -> Carrier:
    """Plan a carrier with arms at `azimuths` in radians.

    `gap` and `play` are its ranges of adjustment in mm.
    """
    bolts = site.sub.bolts
    shadow = shadow_radius(site.antenna)
    if site.sub.is_printed:  # a model is glued
        gap = play = 0.0
    while play and not _has_ligaments(oversize_holes(bolts, play)):
        play = round_down(_LESS_PLAY * play) if play > bolts.screw.radial_clearance / 4 else 0.0

    widest_hole = max((hole.shape.diameter for hole in oversize_holes(bolts, play)), default=0)
    for_holes = bolts.radius + _PAST_HOLES * widest_hole
    in_order = np.sort(np.mod(azimuths, 2 * np.pi))
    min_angle = np.diff(in_order, append=in_order[0] + 2 * np.pi).min()
    for_arms = _ARMS_APART * arm_width / math.sin(max(min_angle, 1e-3) / 2)
    if for_arms > max(_LARGEST_BY_SHADOW * shadow, _LARGEST_BY_ARM * arm_width):
        raise Clash("two struts collide at the carrier", "support.strut_diameter", "support.angles")
    radius = round_up(2 * max(_OF_SHADOW * shadow, for_holes, for_arms), digits=3) / 2

    foot = site.sub_plan.back + gap
    push_screw = common_screw(_PUSHER * bolts.screw.size)
    positions: Floats = np.empty((0, 3))
    if gap:
        positions = _push_screw_positions(
            bolts, push_screw, play, within=min(_PUSHERS_WITHIN * radius, shadow - play)
        )
    return Carrier(
        foot=foot,
        thickness=thickness,
        radius=radius,
        arm_width=arm_width,
        azimuths=tuple(azimuths),
        gap=gap,
        play=play,
        bolts=bolts,
        push_screw=push_screw,
        push_screw_positions=positions + [0, 0, foot],
    )


def _has_ligaments(holes: Sequence[Hole]) -> bool:
    for a, b in itertools.combinations((hole.shape for hole in holes), 2):
        if norm(a.start - b.start) <= (0.5 + _LIGAMENT / 2) * (a.diameter + b.diameter):
            return False
    return True


def _push_screw_positions(
    bolts: BoltCircle, push_screw: Screw, play: float, within: float
) -> Floats:
    """Return three positions (3, 3) as far out as clears the washers and dowels, or none (0, 3)."""
    holes = oversize_holes(bolts, play)
    centres = np.reshape([hole.shape.start for hole in holes], (-1, 3))
    washer = bolts.screw.size + play
    taken = [washer if hole.purpose is Purpose.BOLT else hole.shape.diameter / 2 for hole in holes]

    # A polar grid of positions (radius, azimuth, 3), from the outside in.
    radii = np.round(np.linspace(within - _PUSHER_TO_EDGE * push_screw.size, within / 3, 6), 2)
    grid = circle(radii[:, None], np.radians(np.arange(0, 360, 7.5)))
    clearance = (norm(grid[:, :, None] - centres) - taken).min(axis=2, initial=np.inf)
    is_free = clearance > _PUSHER_TO_HOLE * push_screw.size
    outermost = grid[np.argmax(is_free, axis=0), np.arange(grid.shape[1])]
    outermost = outermost[is_free.any(axis=0)]

    # The best triangle is the one whose nearest side is farthest from the axis.
    triples = list(itertools.combinations(range(len(outermost)), 3))
    corners = outermost[np.reshape(triples, (-1, 3)).astype(int)]
    onward = np.roll(corners, -1, axis=1)
    nearest_side = (np.cross(corners, onward)[..., 2] / norm(onward - corners)).min(axis=1)
    if nearest_side.max(initial=0) <= push_screw.size / 2:
        return np.empty((0, 3))
    return np.asarray(corners[np.argmax(np.round(nearest_side, 6))])
