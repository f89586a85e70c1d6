"""A thin dielectric cone that carries the subreflector on the horn, with no struts."""

import math
from dataclasses import dataclass

import numpy as np

from ringfocus.core.units import round_down, round_up
from ringfocus.core.vectors import Z_AXIS, Floats, circle, midpoints, xyz
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.feed.horn import HornPlan
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import (
    TAP_DEPTH,
    THREADED_SHARE,
    Fastener,
    Screw,
    common_screw,
    preferred_size,
    set_screws,
    socket_screws,
)
from ringfocus.geometry.parts.model.features import Cylinder, Hole, Pad, Turned
from ringfocus.geometry.parts.model.material import Dielectric, Material
from ringfocus.geometry.parts.model.member import Member, tube_section
from ringfocus.geometry.parts.model.outline import without_straights
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.parts.model.stack import Stack
from ringfocus.geometry.parts.sizes import Sizes, SleeveSizes
from ringfocus.geometry.surface import polar_samples, semi_axes

from .carrier import Carrier, plan_carrier

# Uneven, so that the carrier fits one way only.
_ARMS = (90, 215, 315)
# In guide diameters: from the mouth back to the collar, and the collar's length.
_SET_BACK, _COLLAR = 0.9, 0.9
# The rod's hole is this much wider than the rod, as a share.
_ROD_CLEARANCE = 0.02


@dataclass(frozen=True)
class SleeveSupport:
    """A collar on the horn's head, a cone of `wall`, and a ring round the carrier.

    `cone` holds the radius and z of both ends of its inside. `rod` keeps it clocked to the dish.
    """

    carrier: Carrier
    horn: HornPlan
    dielectric: Dielectric
    wall: float
    cone: Floats
    collar_foot: float
    bolt: Screw
    rod: Cylinder | None

    @property
    def rods(self) -> tuple[Cylinder, ...]:
        return ()

    @property
    def least_play(self) -> float:
        return self.bolt.play

    @property
    def ring_radius(self) -> float:
        return float(self.cone[1, 0])

    @property
    def collar_radius(self) -> float:
        return float(self.cone[0, 0]) + self._across

    @property
    def _across(self) -> float:
        """The cone's wall, measured along the radius."""
        run, rise = self.cone[1] - self.cone[0]
        return self.wall * math.hypot(run, rise) / float(rise)

    def parts(self, material: Material) -> list[Part]:
        plate, bolt = self.carrier, self.bolt
        reach = math.sqrt(self.ring_radius**2 - plate.arm_width**2 / 4) - self.wall / 20
        threads = [
            Hole(
                "sleeve screw",
                self._radial(k, reach, bolt.tap_hole, TAP_DEPTH * bolt.size),
                0,
                bolt.thread,
            )
            for k in self._screwed
        ]
        parts = [plate.part(material, [reach] * len(_ARMS), threads), self._sleeve()]
        if self.rod:
            notes = ("Bond it into the feed clamp. It slides in the sleeve's collar.",)
            parts.append(
                Part(
                    "clocking-rod",
                    Role.ROD,
                    material,
                    self.rod.diameter / 2,
                    (),
                    (self.rod,),
                    notes=notes,
                )
            )
        return parts

    def clamp_holes(self) -> tuple[Hole, ...]:
        if not self.rod:
            return ()
        depth, rod = self.horn.clamp_top - float(self.rod.start[2]), self.rod
        shape = Cylinder(rod.start + depth * Z_AXIS, -Z_AXIS, rod.diameter, depth, joint=rod.joint)
        return (Hole("clocking rod", shape, 0, "H7"),)

    def dish_features(self) -> tuple[tuple[Pad, ...], tuple[Hole, ...]]:
        return (), ()

    def fasteners(self) -> list[Fastener]:
        thickness = self.collar_radius - self.horn.sizes.bore.outer_radius
        thread = THREADED_SHARE * TAP_DEPTH * self.bolt.size
        return [
            *socket_screws("sleeve to carrier", self.bolt, 2 * self.wall, thread, 3),
            set_screws("sleeve to horn", self.bolt, thickness, 3),
            *self.carrier.fasteners(),
        ]

    def shadow_share(self, antenna: Antenna) -> float:
        """The arms, and the ring seen on edge. The cone lets the wave through."""
        turn, plate = midpoints(0, np.pi / 2, 90), self.carrier
        rim = antenna.sub.rim_radius(turn)
        area = 4 * np.pi * self.ring_radius * self.wall
        area += np.pi * np.mean(np.maximum(max(self.collar_radius, plate.radius) ** 2 - rim**2, 0))
        area += plate.arm_width * np.sum(
            self.ring_radius - antenna.sub.rim_radius(np.radians(_ARMS))
        )
        return float(area / (np.pi * np.prod(semi_axes(antenna.main))))

    def assembly_steps(self) -> list[str]:
        return [
            *self.carrier.steps(),
            "Screw the carrier into the sleeve's ring. Its arms line up in one position only.",
            "Bond the clocking rod into the feed clamp. Slide the sleeve over the horn and the rod "
            "to its check dimension, and lock its set screws. Slacken them to turn the horn: the "
            "rod keeps the subreflector clocked.",
        ]

    def members(self) -> list[Member]:
        horn, plate, plastic = self.horn, self.carrier, self.dielectric.material
        bore, below = horn.sizes.bore, horn.members()
        start = below[-1].end if below else horn.clamp_top * Z_AXIS
        stations = np.linspace(self.cone[0], self.cone[1], 5)
        levels = [start, *(z * Z_AXIS for z in stations[:, 1]), plate.centre]
        head = tube_section(bore.outer_radius, bore.profile[-1][1])
        members = [*below, Member(levels[0], levels[1], head, on_hub=not below)]
        # A cone's wall carries an axial load along its slope, and so is the softer for it.
        wall = self.wall * (self.wall / self._across) ** 3
        radii = [*(stations[1:, 0] + stations[:-1, 0]) / 2, self.ring_radius]
        for k, radius in enumerate(radii, 1):
            section = tube_section(radius + wall, radius)
            members.append(Member(levels[k], levels[k + 1], section, material=plastic))
        return members

    def stacks(self, position: float) -> list[Stack]:
        half, lean = position / 2, self.horn.lean(position)
        play, top = self.bolt.play, self.carrier.top
        arm = self.collar_radius if self.rod else self.ring_radius
        slack = _ROD_CLEARANCE * (self.rod.diameter if self.rod else 0) / 2
        height = {"collar setting": 0.1, "sleeve and carrier": 2 * half, "sleeve screws": play}
        tilt = {"clamp": lean, "sleeve screws": (play + half) / self.ring_radius}
        side = {
            "clamp": lean * (top - self.horn.clamp_top) + half,
            "collar and ring": 2 * half + self.wall / 20,
        }
        turn = {
            "clocking rod": (slack + 2 * half) / arm,
            "sleeve screws": (play + half) / self.ring_radius,
        }
        return [
            Stack("Screws in their holes", {"thread": half, "hole": half}, play, "clearance"),
            *self.carrier.stacks(height, tilt, side, turn),
        ]

    @property
    def _screwed(self) -> range:
        """A printed model is glued."""
        return range(len(_ARMS) if self.rod else 0)

    def _radial(self, arm: int, radius: float, diameter: float, depth: float) -> Cylinder:
        outward = circle(1.0, np.radians(np.array(_ARMS[arm])))
        start = radius * outward + self.carrier.centre
        return Cylinder(start, -outward, diameter, depth, joint=f"sleeve {arm}")

    def _sleeve(self) -> Part:
        (root, foot), (ring, knee) = self.cone.tolist()
        head, outer, wall, bolt = (
            self.horn.sizes.bore.outer_radius,
            self.collar_radius,
            self.wall,
            self.bolt,
        )
        top, thick = self.carrier.top, self.carrier.foot - 2 * wall
        slope = (knee - foot) / (ring - root)
        inside = [[head, self.collar_foot], [head, foot], [root, foot], [ring, knee], [ring, top]]
        outside = [[ring + 2 * wall, top], [ring + 2 * wall, thick + wall], [ring + wall, thick]]
        outside += [
            [ring + wall, knee - (self._across - wall) * slope],
            [outer, foot],
            [outer, self.collar_foot],
        ]
        holes = [
            Hole(
                "carrier screw",
                self._radial(k, ring + 2 * wall, bolt.clearance_hole, 2.5 * wall),
                1,
                bolt.clear_fit,
            )
            for k in self._screwed
        ]
        if rod := self.rod:
            length = foot - self.collar_foot
            start = rod.start * [1, 1, 0] + self.collar_foot * Z_AXIS
            width = round(rod.diameter * (1 + _ROD_CLEARANCE), 2)
            holes.append(
                Hole(
                    "clocking rod",
                    Cylinder(start, Z_AXIS, width, 0.85 * length, joint=rod.joint),
                    0,
                )
            )
            for outward in circle(1.0, self.horn.spare + np.radians([60, 180, 300])):
                start = outer * outward + (self.collar_foot + length / 2) * Z_AXIS
                shape = Cylinder(start, -outward, bolt.tap_hole, outer - 0.9 * head)
                holes.append(Hole("set screw", shape, 1, bolt.thread))
        pad = Turned(without_straights(np.array(inside + outside)))
        notes = (
            "The cone's wall is part of the antenna: hold it within 5%. Do not paint it.",
            "The collar slides on the horn: fit H8.",
        )
        return Part(
            "sleeve",
            Role.SLEEVE,
            self.dielectric.material,
            wall,
            (),
            (pad,),
            tuple(holes),
            notes=notes,
        )


def plan_sleeve(
    antenna: Antenna, sizes: Sizes, given: SleeveSizes, horn: HornPlan, sub_back: float
) -> SleeveSupport:
    bore, long = horn.sizes.bore, antenna.sub.semi_long
    bolt = common_screw(float(np.clip(long / 20, 2, 6)))
    thickness = round_up(max(2.2 * bolt.size, long / 10))
    adjustment = round_up(long / 60), round_down(long / 36)
    arms = np.radians(_ARMS).tolist()
    carrier = plan_carrier(antenna, sizes, sub_back, arms, (thickness, thickness), adjustment)
    widest = float(antenna.sub.rim_radius(np.linspace(0, np.pi / 2, 19)).max())
    ring = (
        round_up(
            2 * max(widest + 1.2 * carrier.play + given.wall / 2, carrier.radius + thickness / 2), 3
        )
        / 2
    )
    size = preferred_size(max(bore.guide / 5, 2))
    root, foot = bore.outer_radius + 2 * size, horn.mouth - _SET_BACK * bore.guide
    if given.wall > bore.guide / 3:
        raise Clash("the sleeve's wall is too thick to let the wave through", "support.wall")
    if ring < root + given.wall:
        raise Clash("the horn is wider than the subreflector", "sub.diameter")
    face = polar_samples(antenna.sub, 0, np.linspace(0, 1, 21), np.linspace(0, np.pi / 2, 10))
    radius, air = np.hypot(face.point[..., 0], face.point[..., 1]), carrier.gap + given.wall
    # The cone ends as high as it can and still clear the face, wherever that is set.
    share = np.maximum((radius + carrier.play - root) / (ring - root), 1e-9)
    knee = min(foot + ((face.z - air - foot) / share).min(), carrier.foot - 6 * given.wall)
    rod = None
    if not sizes.least_metal:
        place, sunk = (
            circle(bore.outer_radius + size, np.array(horn.spare)),
            0.8 * horn.clamp_thickness,
        )
        _check_rod(horn, place, size)
        length = round_down(foot - 0.4 * _COLLAR * bore.guide - horn.clamp_top + sunk, 3)
        rod = Cylinder(place + xyz(0, 0, horn.clamp_top - sunk), Z_AXIS, size, length, joint="rod")
    cone = np.array([[root, foot], [ring, knee]])
    return SleeveSupport(
        carrier, horn, given.dielectric, given.wall, cone, foot - _COLLAR * bore.guide, bolt, rod
    )


def _check_rod(horn: HornPlan, place: Floats, size: float) -> None:
    holes = horn.hub_bolts.holes(0, Z_AXIS, 1, blind=False, slot=True)
    radius = float(np.hypot(*place[:2]))
    is_crowded = any(
        np.linalg.norm(it.shape.start - place) < it.shape.diameter + size / 2 for it in holes
    )
    if is_crowded or not horn.sizes.flange_radius + size / 2 < radius < horn.clamp_radius - size:
        raise Clash(
            "the sleeve's clocking rod has no room on the hub",
            "sub.diameter",
            "hub.diameter",
            "hub.bolts",
        )
