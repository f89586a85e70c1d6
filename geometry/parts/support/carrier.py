"""The carrier: a star of plate behind the subreflector, on which screws adjust it."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.units import round_down, round_up
from ringfocus.core.vectors import Z_AXIS, Floats, circle, norm, xyz
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.model.bolt_circle import BoltCircle
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import (
    Fastener,
    Screw,
    common_screw,
    preferred_size,
    set_screws,
)
from ringfocus.geometry.parts.model.features import Cylinder, Hole, upright_prism
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.outline import corner_turns, largest_radius
from ringfocus.geometry.parts.model.part import EndMill, Part, Role
from ringfocus.geometry.parts.model.stack import Stack
from ringfocus.geometry.parts.sizes import Sizes, shadow_radius

# A screw can be set to this share of a turn, and a part pushed sideways to a dial's reading in mm.
_TURN_SHARE, _DIAL = 1 / 24, 0.02
_LIGAMENT = 0.15


@dataclass(frozen=True)
class Carrier:
    """A plate from `foot` up, `gap` above the subreflector's back, with an arm at each azimuth.

    Three `pusher` screws set that gap. The subreflector can slide by `play` under its own screws.
    """

    foot: float
    thickness: float
    radius: float
    arm_width: float
    azimuths: tuple[float, ...]
    gap: float
    play: float
    bolts: BoltCircle
    pusher: Screw
    pusher_places: Floats

    @property
    def top(self) -> float:
        return self.foot + self.thickness

    @property
    def centre(self) -> Floats:
        return xyz(0, 0, self.foot + self.thickness / 2)

    @property
    def grip(self) -> float:
        return self.gap + self.thickness

    def part(self, material: Material, lengths: Sequence[float], more: Sequence[Hole]) -> Part:
        """With arms of these `lengths` from the axis, and `more` holes in them."""
        outline = self._outline(lengths)
        is_inside = 1.0 * (corner_turns(outline) < 0)
        tool = preferred_size(min(2 * largest_radius(outline, is_inside), self.thickness))
        pad = upright_prism(outline, self.foot, self.top, is_inside * tool / 2)
        size, thread = self.pusher.tap_hole, self.pusher.thread
        pushers = (Cylinder(it, Z_AXIS, size, self.thickness) for it in self.pusher_places)
        holes = (
            *_loose_holes(self.bolts, self.foot, self.thickness, self.play),
            *(Hole("push screw", it, 1, thread) for it in pushers),
            *more,
        )
        thinnest = min(self.thickness, self.arm_width) / 3
        notes = ("The subreflector's holes are oversize, so that it can be adjusted.",) * bool(
            self.play
        )
        return Part(
            "carrier",
            Role.CARRIER,
            material,
            thinnest,
            (),
            (pad,),
            holes,
            None,
            None,
            EndMill(tool, Z_AXIS),
            notes,
        )

    def fasteners(self) -> list[Fastener]:
        count = len(self.pusher_places)
        return [set_screws("subreflector", self.pusher, self.thickness + 2 * self.gap, count)]

    def steps(self) -> list[str]:
        return [
            "Press the dowels into the subreflector. "
            "Hang it on the carrier by its screws, with the "
            "three push screws standing out by the gap in the check dimensions."
        ]

    def stacks(
        self,
        height: Mapping[str, float],
        tilt: Mapping[str, float],
        side: Mapping[str, float],
        turn: Mapping[str, float],
    ) -> list[Stack]:
        """The subreflector's place, from the terms of the carrier's. Angles are in radians."""
        reach = float(norm(self.pusher_places[:, :2]).max(initial=0)) or self.radius
        lift = (self.pusher.pitch or _DIAL) * _TURN_SHARE
        tilted, turned = reach * sum(tilt.values()), self.bolts.radius * sum(turn.values())
        push, slide = "push screws", "oversize holes"

        def angle(
            name: str, terms: Mapping[str, float], room: float, step: float, by: str, *freedoms: str
        ) -> Stack:
            terms = {key: math.degrees(value) for key, value in terms.items()}
            return Stack(name, terms, math.degrees(room), by, True, math.degrees(step), freedoms)

        gap = self.gap if len(self.pusher_places) else 0
        return [
            Stack(
                "Subreflector height",
                {**height, "tilt": tilted},
                gap,
                push,
                False,
                lift,
                ("sub_shift_z",),
            ),
            angle(
                "Subreflector tilt",
                tilt,
                gap / reach,
                lift / (1.5 * reach),
                push,
                "sub_tilt_about_x",
                "sub_tilt_about_y",
            ),
            Stack(
                "Subreflector centring",
                {**side, "turn": turned},
                self.play,
                slide,
                False,
                _DIAL,
                ("sub_shift_x", "sub_shift_y"),
            ),
            angle(
                "Subreflector turn",
                turn,
                self.play / self.bolts.radius,
                _DIAL / self.radius,
                slide,
                "sub_turn_about_z",
            ),
        ]

    def _outline(self, lengths: Sequence[float]) -> Floats:
        arms = sorted(zip(np.mod(self.azimuths, 2 * np.pi).tolist(), lengths, strict=True))
        half, points = math.asin(self.arm_width / 2 / self.radius), []
        for k, (azimuth, length) in enumerate(arms):
            along, across = (circle(1.0, np.array(azimuth + it)) for it in (0, np.pi / 2))
            points += [length * along + way * self.arm_width / 2 * across for way in (-1, 1)]
            free = (arms[(k + 1) % len(arms)][0] - azimuth) % (2 * np.pi) - 2 * half
            sides = 1 + int(free / math.radians(30))
            points += [*circle(self.radius, azimuth + half + np.linspace(0, free, sides + 1))]
        return np.array(points)[:, :2]


def plan_carrier(
    antenna: Antenna,
    sizes: Sizes,
    sub_back: float,
    azimuths: Sequence[float],
    section: tuple[float, float],
    adjustment: tuple[float, float],
) -> Carrier:
    """`section` is an arm's width and thickness; `adjustment` the gap and play that are wanted."""
    (width, thickness), bolts, shadow = section, sizes.sub_bolts, shadow_radius(antenna)
    gap, play = (0.0, 0.0) if sizes.least_metal else adjustment  # a printed model is glued
    while play and not _has_ligaments(_loose_holes(bolts, 0, 1, play)):
        play = round_down(0.8 * play) if play > bolts.screw.play / 4 else 0.0
    widest = max((it.shape.diameter for it in _loose_holes(bolts, 0, 1, play)), default=0)
    ring = np.sort(np.mod(azimuths, 2 * np.pi))
    nearest = np.diff(ring, append=ring[0] + 2 * np.pi).min()
    apart = 0.75 * width / math.sin(max(nearest, 1e-3) / 2)
    if apart > max(3 * shadow, 2.5 * width):
        raise Clash("two struts collide at the carrier", "support.strut_diameter", "support.angles")
    radius = round_up(2 * max(0.9 * shadow, bolts.radius + 1.1 * widest, apart), 3) / 2
    pusher, foot = common_screw(0.8 * bolts.screw.size), sub_back + gap
    places = _pusher_places(bolts, pusher, play, min(0.95 * radius, shadow - play)) if gap else []
    return Carrier(
        foot, thickness, radius, width, tuple(azimuths), gap, play, bolts, pusher,
        np.reshape(places, (-1, 3)) + [0, 0, foot],
    )  # fmt: skip


def _loose_holes(bolts: BoltCircle, z: float, depth: float, play: float) -> list[Hole]:
    holes = bolts.holes(z, Z_AXIS, depth, blind=False, slot=False, joint="sub")
    if not play:
        return [*holes]
    loose = []
    for hole in holes:
        size = bolts.screw.size if hole.purpose == "bolt" else hole.shape.diameter
        shape = replace(hole.shape, diameter=max(round_up(size + 2 * play, 3), hole.shape.diameter))
        loose.append(replace(hole, shape=shape, fit=""))
    return loose


def _has_ligaments(holes: Sequence[Hole]) -> bool:
    return all(
        norm(a.shape.start - b.shape.start)
        > (0.5 + _LIGAMENT / 2) * (a.shape.diameter + b.shape.diameter)
        for k, a in enumerate(holes)
        for b in holes[:k]
    )


def _pusher_places(bolts: BoltCircle, pusher: Screw, play: float, within: float) -> list[Floats]:
    """Three places, as far out as can be, that are clear of the screws' washers and the dowels."""
    holes = _loose_holes(bolts, 0, 1, play)
    centres = np.reshape([it.shape.start for it in holes], (-1, 3))
    needs = [
        bolts.screw.size + play if it.purpose == "bolt" else it.shape.diameter / 2 for it in holes
    ]
    radii = np.round(np.linspace(within - 0.8 * pusher.size, within / 3, 6), 2)
    options = circle(radii[:, None], np.radians(np.arange(0, 360, 7.5)))
    is_free = (norm(options[:, :, None] - centres) - needs).min(
        axis=2, initial=np.inf
    ) > 0.7 * pusher.size
    outermost = options[np.argmax(is_free, axis=0), np.arange(options.shape[1])][
        is_free.any(axis=0)
    ]
    # The best triangle is the one whose nearest side is farthest from the axis.
    corners = outermost[
        np.reshape([*itertools.combinations(range(len(outermost)), 3)], (-1, 3)).astype(int)
    ]
    onward = np.roll(corners, -1, axis=1)
    room = (np.cross(corners, onward)[..., 2] / norm(onward - corners)).min(axis=1)
    return [*corners[np.argmax(np.round(room, 6))]] if room.max(initial=0) > pusher.size / 2 else []
