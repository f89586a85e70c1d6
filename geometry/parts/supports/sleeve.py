"""The sleeve: a thin dielectric cone that carries the subreflector on the horn, with no struts."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ringfocus.core.units import round_down, round_up
from ringfocus.core.vectors import Z_AXIS, Floats, circle, midpoints, norm, radial_at, xyz

from ...antenna import Antenna, aperture_area
from ...design import SupportTable
from ...horn import bore_of
from ...surface import Surface, polar_samples
from ..fasteners import Fastener, at_mouths, set_screws, socket_screws
from ..features import (
    MIN_PRINTED_LIGAMENT,
    Clash,
    Cylinder,
    Hole,
    ModelScale,
    Purpose,
    Turned,
    without_collinear,
)
from ..feed.clamped import ClampedHorn
from ..joints import Member, tube_section
from ..materials import Material, dielectric_of
from ..part import Part, Role
from ..reflector_sizes import DishSizes
from ..standards import TAP_DEPTH, THREADED_FRACTION, common_screw, preferred_size
from ..tolerances import BONDED_HOLE, Fit, Tolerances, ToleranceStack, fit_of
from .base import STIFFER, KitForm, Site, Support, SupportSizes
from .carrier import Carrier, CarrierSupport, plan_carrier

#: The azimuths of the carrier's arms in degrees. They are uneven, so that it fits one way only.
ARM_ANGLES = (90, 215, 315)
# The collar's set screws, in degrees from the clocking rod.
_SET_SCREW_ANGLES = (60, 180, 300)
# The set screws' holes are drilled to this fraction of the head's radius, to break through cleanly.
_DRILLED_TO = 0.9
# The rod's hole is this much wider than the rod, and goes this far up the collar, as fractions.
_ROD_CLEARANCE = 0.02
_ROD_HOLE_DEPTH = 0.85
# The arms clear the ring by the cone's wall over this.
_ARM_CLEARANCE = 20
# In walls of the cone: the ring's thickness, and the depth of a hole that passes it.
_RING = 2
_THROUGH_RING = 2.5
# The collar can be set to this height, in mm.
_COLLAR_SETTING = 0.1
_SLEEVE_NOTES = (
    "The cone's wall is part of the antenna: hold it within 5%. Do not paint it.",
    "The collar slides on the horn.",
)
_ROD_NOTES = ("Bond it into the feed clamp. It slides in the sleeve's collar.",)

# The waveguide's diameter over the default and over the thickest wall.
_DEFAULT_WALL = 20
_THICKEST_WALL = 3
_THINNEST_WALL = 0.5  # mm
# In waveguide diameters: from the mouth back to the collar, and the collar's length.
_SET_BACK = 0.9
_COLLAR = 0.9
# The subreflector's long semi-axis over: the screws, the carrier's thickness, its gap and play.
_SCREW = 20
_CARRIER = 10
_GAP = 60
_PLAY = 36
# The range of screw sizes in mm, and the carrier's minimum thickness in screw diameters.
_SCREW_RANGE = 2, 6
_CARRIER_BY_SCREW = 2.2
# The ring clears the subreflector by this many times its play.
_PLAY_MARGIN = 1.2
# The cone ends at least this many walls below the carrier, where the ring thickens.
_BELOW_CARRIER = 6
# The waveguide's diameter over the clocking rod's, and the rod's minimum in mm.
_ROD = 5
_THINNEST_ROD = 2
# The fractions of the clamp that the rod enters, and of the collar that it leaves free.
_ROD_IN_CLAMP = 0.8
_ROD_SHORT = 0.4


@dataclass(frozen=True, kw_only=True)
class Cone:
    """The sleeve's thin wall. `inside` (2, 2) is the radius and z of its ends, in mm."""

    inside: Floats
    wall: float
    plastic: Material


@dataclass(frozen=True, kw_only=True)
class SleeveSupport(CarrierSupport):
    """A collar on the horn's head from z = `collar_foot`, a `cone`, and a ring round the carrier.

    `rod` keeps it clocked to the dish. A printed model is glued, and has no rod or screws.
    """

    horn: ClampedHorn
    cone: Cone
    collar_foot: float
    rod: Cylinder | None

    def stiffer_sizes(self) -> Iterator[dict[str, float]]:

        for factor in STIFFER:
            yield {"support.wall": round_up(factor * self.cone.wall)}

    @property
    def ring_radius(self) -> float:
        """The ring's inside radius."""
        return float(self.cone.inside[1, 0])

    @property
    def collar_radius(self) -> float:
        """The collar's outside radius."""
        return float(self.cone.inside[0, 0]) + self._radial_wall

    def parts(self, material: Material) -> list[Part]:
        arm_length = math.sqrt(self.ring_radius**2 - self.carrier.arm_width**2 / 4)
        arm_length -= self.cone.wall / _ARM_CLEARANCE
        threads = [
            Hole(
                purpose=Purpose.SCREW,
                shape=shape,
                handles=0,
                thread=self.bolt,
                label="sleeve screw",
            )
            for shape in self._at_arms(arm_length, self.bolt.tap_hole, TAP_DEPTH * self.bolt.size)
        ]
        carrier = self.carrier.part(material, arm_length, threads)
        sleeve = Part(
            name="sleeve",
            role=Role.SLEEVE,
            material=self.cone.plastic,
            thinnest=self.cone.wall,
            pads=(self._outline(),),
            holes=self._sleeve_holes(),
            notes=_SLEEVE_NOTES,
        )
        if not self.rod:
            return [carrier, sleeve]
        rod = Part(
            name="clocking-rod",
            role=Role.ROD,
            material=material,
            thinnest=self.rod.diameter / 2,
            pads=(self.rod,),
            notes=_ROD_NOTES,
        )
        return [carrier, sleeve, rod]

    def clamp_holes(self) -> tuple[Hole, ...]:
        if not self.rod:
            return ()
        depth = self.horn.clamp.top - float(self.rod.start[2])
        shape = replace(self.rod, start=self.rod.start + depth * Z_AXIS, axis=-Z_AXIS, length=depth)
        return (
            Hole(
                purpose=Purpose.PIN, shape=shape, handles=0, fit=BONDED_HOLE, label="clocking rod"
            ),
        )

    def fasteners(self) -> list[Fastener]:
        head = self.horn.sizes.bore.outer_radius
        holes = self._sleeve_holes()
        keys = ("support.wall",)
        in_ring = at_mouths(hole.shape for hole in holes if hole.purpose is Purpose.SCREW)
        in_collar = at_mouths(hole.shape for hole in holes if hole.purpose is Purpose.SET_SCREW)
        collar = self.collar_radius - head
        screws = socket_screws(
            "sleeve to carrier",
            self.bolt,
            in_ring,
            grip=_RING * self.cone.wall,
            max_engagement=THREADED_FRACTION * TAP_DEPTH * self.bolt.size,
            keys=keys,
        )
        points = [mouth.moved_in(collar) for mouth in in_collar]
        locks = set_screws("sleeve to horn", self.bolt, points, flush=collar, keys=keys)
        return [*screws, locks, self.carrier.push_screws()]

    def blockage(self, antenna: Antenna) -> float:
        """Return the blockage of the ring seen edge on, the collar and the arms.

        The cone is transparent.
        """
        area = self.axisymmetric_blockage(antenna) * aperture_area(antenna)
        sub_rim = antenna.sub.rim_radius(midpoints(0, np.pi / 2, 90))
        solid_radius = max(self.collar_radius, self.carrier.radius)
        area += np.pi * np.mean(np.maximum(solid_radius**2 - sub_rim**2, 0))
        arms_past_rim = self.ring_radius - antenna.sub.rim_radius(np.radians(ARM_ANGLES))
        area += self.carrier.arm_width * np.sum(arms_past_rim)
        return float(area / aperture_area(antenna))

    def axisymmetric_blockage(self, antenna: Antenna) -> float:
        return 2 * _RING * np.pi * self.ring_radius * self.cone.wall / aperture_area(antenna)

    def assembly_steps(self) -> list[str]:
        return [
            *self.carrier.assembly_steps(),
            "Screw the carrier into the sleeve's ring. Its arms line up in one position only.",
            "Bond the clocking rod into the feed clamp. Slide the sleeve over the horn and the rod "
            "to its check dimension, and lock its set screws. Slacken them to turn the horn: the "
            "rod keeps the subreflector clocked.",
        ]

    def feed_dimensions(self) -> dict[str, float]:
        height = self.collar_foot - self.horn.clamp.top
        return {"Sleeve: top of the clamp to the foot of its collar": height}

    def members(self) -> list[Member]:
        """Return the waveguide, the horn's head, the cone as four tubes, and the ring."""
        members = self.horn.members()
        bore = self.horn.sizes.bore
        stations = np.linspace(self.cone.inside[0], self.cone.inside[1], 5)
        points = [*(z * Z_AXIS for z in stations[:, 1]), self.carrier.centre]
        head = tube_section(bore.outer_radius, bore.profile[-1][1])
        head_back = members[-1].end if members else self.horn.clamp.top * Z_AXIS
        members.append(Member(start=head_back, end=points[0], section=head, on_hub=not members))
        # A cone's wall carries an axial load along its slope, and so is the softer for it.
        wall = self.cone.wall * (self.cone.wall / self._radial_wall) ** 3
        radii = [*(stations[1:, 0] + stations[:-1, 0]) / 2, self.ring_radius]
        for radius, (start, end) in zip(radii, itertools.pairwise(points), strict=True):
            tube = tube_section(radius + wall, radius)
            members.append(Member(start=start, end=end, section=tube, material=self.cone.plastic))
        return members

    def fits(self, tolerances: Tolerances) -> list[Fit]:
        rod = self.rod.diameter if self.rod else 0
        return [
            self._collar_fit,
            fit_of("clocking rod in clamp", rod, clamp=BONDED_HOLE, **{"clocking-rod": "h9"}),
        ]

    @property
    def _collar_fit(self) -> Fit:
        return fit_of(
            "horn in sleeve", 2 * self.horn.sizes.bore.outer_radius, sleeve="H10", horn="g7"
        )

    def stacks(self, tolerances: Tolerances) -> list[ToleranceStack]:
        half = tolerances.position / 2
        lean = self.horn.clamp.max_tilt(tolerances)
        screw_turn = (self.bolt.radial_clearance + half) / self.ring_radius
        rod_slack = _ROD_CLEARANCE * self.rod.diameter / 2 if self.rod else 0
        rod_radius = self.collar_radius if self.rod else self.ring_radius
        of_carrier = self.carrier.stacks(
            height={
                "collar setting": _COLLAR_SETTING,
                "sleeve and carrier": tolerances.height,
                "sleeve screws": self.bolt.radial_clearance,
            },
            tilt={"clamp": lean, "sleeve screws": screw_turn},
            side={
                "clamp": lean * (self.carrier.top - self.horn.clamp.top) + half,
                "collar's fit": self._collar_fit.eccentricity,
                "collar and ring": 2 * half + self.cone.wall / _ARM_CLEARANCE,
            },
            turn={"clocking rod": (rod_slack + 2 * half) / rod_radius, "sleeve screws": screw_turn},
        )
        return [self.screw_stack(tolerances), *of_carrier]

    @property
    def _radial_wall(self) -> float:
        """The cone's wall, measured along the radius."""
        run, rise = self.cone.inside[1] - self.cone.inside[0]
        return self.cone.wall * math.hypot(run, rise) / float(rise)

    def _at_arms(self, radius: float, diameter: float, depth: float) -> list[Cylinder]:
        """Return a hole along each arm, drilled inwards from `radius`."""
        if not self.rod:
            return []
        shapes = []
        for k, azimuth in enumerate(self.carrier.azimuths):
            outward = radial_at(azimuth)
            start = radius * outward + self.carrier.centre
            shapes.append(
                Cylinder(
                    start=start, axis=-outward, diameter=diameter, length=depth, joint=f"sleeve {k}"
                )
            )
        return shapes

    def _outline(self) -> Turned:
        """Return the sleeve's outline: up the inside from its foot, and down the outside."""
        (root, root_z), (ring, knee_z) = self.cone.inside.tolist()
        wall = self.cone.wall
        head = self.horn.sizes.bore.outer_radius
        top = self.carrier.top
        ring_foot = self.carrier.foot - 2 * wall
        slope = (knee_z - root_z) / (ring - root)
        rows = [
            [head, self.collar_foot],
            [head, root_z],
            [root, root_z],
            [ring, knee_z],
            [ring, top],
            [ring + _RING * wall, top],
            [ring + _RING * wall, ring_foot + wall],
            [ring + wall, ring_foot],
            [ring + wall, knee_z - (self._radial_wall - wall) * slope],
            [self.collar_radius, root_z],
            [self.collar_radius, self.collar_foot],
        ]
        return Turned(without_collinear(np.array(rows)))

    def _sleeve_holes(self) -> tuple[Hole, ...]:
        if not self.rod:
            return ()
        wall = self.cone.wall
        outside = self.ring_radius + _RING * wall
        holes = [
            Hole(
                purpose=Purpose.SCREW,
                shape=shape,
                handles=1,
                fit=self.bolt.clear_fit,
                label="carrier screw",
            )
            for shape in self._at_arms(outside, self.bolt.clearance_hole, _THROUGH_RING * wall)
        ]
        collar_length = float(self.cone.inside[0, 1]) - self.collar_foot
        for_rod = replace(
            self.rod,
            start=self.rod.start * [1, 1, 0] + self.collar_foot * Z_AXIS,
            diameter=round(self.rod.diameter * (1 + _ROD_CLEARANCE), 2),
            length=_ROD_HOLE_DEPTH * collar_length,
        )
        holes.append(Hole(purpose=Purpose.PIN, shape=for_rod, handles=0, label="clocking rod"))
        depth = self.collar_radius - _DRILLED_TO * self.horn.sizes.bore.outer_radius
        for azimuth in self.horn.clamp.spare_azimuth + np.radians(_SET_SCREW_ANGLES):
            outward = radial_at(azimuth)
            start = self.collar_radius * outward + (self.collar_foot + collar_length / 2) * Z_AXIS
            shape = Cylinder(start=start, axis=-outward, diameter=self.bolt.tap_hole, length=depth)
            holes.append(Hole(purpose=Purpose.SET_SCREW, shape=shape, handles=1, thread=self.bolt))
        return tuple(holes)


@dataclass(frozen=True, kw_only=True)
class SleeveSizes(SupportSizes):
    """The cone's wall in mm, and its plastic."""

    wall: float
    plastic: Material

    noun = "sleeve"
    keys = (
        *("material", "wall", "permittivity", "loss_tangent"),
        *("density", "modulus", "expansion", "strength"),
    )
    stands_on_horn = True
    horn_free_length = 2.2
    kit_form = KitForm.SLEEVE
    drawbacks = (
        "A sleeve is open to the rain, which it leads into the waveguide. Its collar costs up to "
        "1 dB, and its wall is in the way of the dimensions that set the subreflector."
    )

    @classmethod
    def from_design(cls, antenna: Antenna, given: SupportTable, dish: DishSizes) -> Self:
        bore = bore_of(antenna)
        assert bore
        wall = given.wall or max(round_down(bore.guide / _DEFAULT_WALL, digits=1), _THINNEST_WALL)
        wall = given.wall or min(wall, round_down(bore.guide / _THICKEST_WALL, digits=1))
        return cls(wall=wall, plastic=dielectric_of(given))

    def to_scale(self, scale: ModelScale) -> Self:
        return replace(self, wall=scale.size("Sleeve wall", self.wall, MIN_PRINTED_LIGAMENT))

    def place(self, site: Site) -> Support:
        horn = site.horn
        assert isinstance(horn, ClampedHorn)
        bore = horn.sizes.bore
        semi_long = site.antenna.sub.semi_long
        bolt = common_screw(float(np.clip(semi_long / _SCREW, *_SCREW_RANGE)))
        thickness = round_up(max(_CARRIER_BY_SCREW * bolt.size, semi_long / _CARRIER))
        carrier = plan_carrier(
            site,
            np.radians(ARM_ANGLES).tolist(),
            arm_width=thickness,
            thickness=thickness,
            gap=round_up(semi_long / _GAP),
            play=round_down(semi_long / _PLAY),
        )
        if self.wall > bore.guide / _THICKEST_WALL:
            raise Clash("the sleeve's wall is too thick to let the wave through", "support.wall")
        rod_diameter = preferred_size(max(bore.guide / _ROD, _THINNEST_ROD))
        rod_radius = bore.outer_radius + rod_diameter
        if (
            rod_radius <= horn.sizes.flange_radius + rod_diameter / 2
        ):  # it must pass the waveguide too
            rod_radius = horn.sizes.flange_radius + rod_diameter
        root_radius = rod_radius + rod_diameter
        root_z = horn.mouth - _SET_BACK * bore.guide
        cone = self._cone(site.antenna.sub, carrier, root_radius, root_z)
        rod = None
        if not site.sub.is_printed:
            rod = _clocking_rod(horn, rod_diameter, radius=rod_radius, collar_top=root_z)
        return SleeveSupport(
            carrier=carrier,
            bolt=bolt,
            horn=horn,
            cone=cone,
            collar_foot=root_z - _COLLAR * bore.guide,
            rod=rod,
        )

    def _cone(self, sub: Surface, carrier: Carrier, root_radius: float, root_z: float) -> Cone:
        """Return the steepest cone from the root that clears the subreflector at any setting."""
        widest = float(sub.rim_radius(np.linspace(0, np.pi / 2, 19)).max())
        for_sub = widest + _PLAY_MARGIN * carrier.play + self.wall / 2
        for_carrier = carrier.radius + carrier.thickness / 2
        ring_radius = round_up(2 * max(for_sub, for_carrier), digits=3) / 2
        if ring_radius < root_radius + self.wall:
            raise Clash("the horn is wider than the subreflector", "sub.diameter")
        face = polar_samples(
            sub, inner=0, fraction=np.linspace(0, 1, 21), azimuth=np.linspace(0, np.pi / 2, 10)
        )
        radius = np.hypot(face.point[..., 0], face.point[..., 1])
        radial_fraction = np.maximum(
            (radius + carrier.play - root_radius) / (ring_radius - root_radius), 1e-9
        )
        air = carrier.gap + self.wall
        rise = ((face.z - air - root_z) / radial_fraction).min()
        knee_z = min(root_z + rise, carrier.foot - _BELOW_CARRIER * self.wall)
        inside = np.array([[root_radius, root_z], [ring_radius, knee_z]])
        return Cone(inside=inside, wall=self.wall, plastic=self.plastic)


def _clocking_rod(horn: ClampedHorn, diameter: float, radius: float, collar_top: float) -> Cylinder:
    """Return the clocking rod, which runs beside the horn's head from the clamp into the collar."""
    clamp = horn.clamp
    place = circle(radius, np.array(clamp.spare_azimuth))
    hub_holes = clamp.hub_bolts.holes(z=0, axis=Z_AXIS, depth=1, blind=False, slot=True)
    is_crowded = any(
        norm(hole.shape.start - place) < hole.shape.diameter + diameter / 2 for hole in hub_holes
    )
    if is_crowded or radius >= clamp.radius - diameter:
        raise Clash(
            "the sleeve's clocking rod has no space on the hub",
            "sub.diameter",
            "hub.diameter",
            "hub.bolts",
        )
    sunk = _ROD_IN_CLAMP * clamp.thickness
    top = collar_top - _ROD_SHORT * _COLLAR * horn.sizes.bore.guide
    length = round_down(top - clamp.top + sunk, digits=3)
    return Cylinder(
        start=place + xyz(0, 0, clamp.top - sunk),
        axis=Z_AXIS,
        diameter=diameter,
        length=length,
        joint="rod",
    )
