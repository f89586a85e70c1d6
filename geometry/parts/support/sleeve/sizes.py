"""The sizes of a sleeve, and where its cone runs."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ringfocus.core.units import round_down, round_up
from ringfocus.core.vectors import Z_AXIS, circle, norm, xyz
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.design import SupportTable
from ringfocus.geometry.horn import bore_of
from ringfocus.geometry.parts.feed.clamped_horn import ClampedHorn
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import common_screw, preferred_size
from ringfocus.geometry.parts.model.features import Cylinder
from ringfocus.geometry.parts.model.material import Material, dielectric_of
from ringfocus.geometry.parts.model.scaling import MIN_PRINTED_LIGAMENT, ModelScale
from ringfocus.geometry.parts.reflectors.sizes import DishSizes
from ringfocus.geometry.parts.support.carrier import Carrier
from ringfocus.geometry.parts.support.carrier_plan import plan_carrier
from ringfocus.geometry.parts.support.support import (
    KitForm,
    Site,
    Support,
    SupportSizes,
)
from ringfocus.geometry.surface import Surface, polar_samples

from .assembly import ARM_ANGLES, Cone, SleeveSupport

# The wall is the guide's diameter over the first, and over the second at the most.
_USUAL_WALL = 20
_THICKEST_WALL = 3
_THINNEST_WALL = 0.5  # mm
# In guide diameters: from the mouth back to the collar, and the collar's length.
_SET_BACK = 0.9
_COLLAR = 0.9
# The subreflector's long semi-axis over: the screws, the carrier's thickness, its gap and play.
_SCREW = 20
_CARRIER = 10
_GAP = 60
_PLAY = 36
# The range of those screws in mm, and the carrier's least thickness in their sizes.
_SCREW_RANGE = 2, 6
_CARRIER_BY_SCREW = 2.2
# The ring clears the subreflector by this many times its play.
_PLAY_ROOM = 1.2
# The cone ends at least this many walls below the carrier, where the ring thickens.
_BELOW_CARRIER = 6
# The clocking rod is the guide's diameter over the first, and at least the second in mm.
_ROD = 5
_THINNEST_ROD = 2
# It goes this share of the way through the clamp, and stops this share short of the collar's top.
_ROD_IN_CLAMP = 0.8
_ROD_SHORT = 0.4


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
    faults = (
        "A sleeve is open to the rain, which it leads into the guide. Its collar costs up to 1 dB, "
        "and its wall is in the way of the dimensions that set the subreflector. "
        'support.kind = "cone" is sealed, and needs no setting.'
    )

    @classmethod
    def from_design(cls, antenna: Antenna, given: SupportTable, dish: DishSizes) -> Self:
        bore = bore_of(antenna)
        assert bore
        wall = given.wall or max(round_down(bore.guide / _USUAL_WALL, digits=1), _THINNEST_WALL)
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
        if rod_radius <= horn.sizes.flange_radius + rod_diameter / 2:  # it must pass the guide too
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
        """From the root, as steep as clears the subreflector's face wherever that is set."""
        widest = float(sub.rim_radius(np.linspace(0, np.pi / 2, 19)).max())
        for_sub = widest + _PLAY_ROOM * carrier.play + self.wall / 2
        for_carrier = carrier.radius + carrier.thickness / 2
        ring_radius = round_up(2 * max(for_sub, for_carrier), digits=3) / 2
        if ring_radius < root_radius + self.wall:
            raise Clash("the horn is wider than the subreflector", "sub.diameter")
        face = polar_samples(
            sub, inner=0, share=np.linspace(0, 1, 21), azimuth=np.linspace(0, np.pi / 2, 10)
        )
        radius = np.hypot(face.point[..., 0], face.point[..., 1])
        share_out = np.maximum(
            (radius + carrier.play - root_radius) / (ring_radius - root_radius), 1e-9
        )
        air = carrier.gap + self.wall
        rise = ((face.z - air - root_z) / share_out).min()
        knee_z = min(root_z + rise, carrier.foot - _BELOW_CARRIER * self.wall)
        inside = np.array([[root_radius, root_z], [ring_radius, knee_z]])
        return Cone(inside=inside, wall=self.wall, plastic=self.plastic)


def _clocking_rod(horn: ClampedHorn, diameter: float, radius: float, collar_top: float) -> Cylinder:
    """Beside the horn's head, from the clamp up into the collar."""
    clamp = horn.clamp
    place = circle(radius, np.array(clamp.spare_azimuth))
    hub_holes = clamp.hub_bolts.holes(z=0, axis=Z_AXIS, depth=1, blind=False, slot=True)
    is_crowded = any(
        norm(it.shape.start - place) < it.shape.diameter + diameter / 2 for it in hub_holes
    )
    if is_crowded or radius >= clamp.radius - diameter:
        raise Clash(
            "the sleeve's clocking rod has no room on the hub",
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
