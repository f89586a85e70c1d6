"""The sizes of a cone and its seats, and where it runs."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ringfocus.core.units import round_down, round_up
from ringfocus.core.vectors import Floats, norm
from ringfocus.geometry.antenna import Antenna, is_round
from ringfocus.geometry.design import SupportTable
from ringfocus.geometry.horn import Bore
from ringfocus.geometry.parts.feed.seated_horn import SeatedHorn
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import pin_within
from ringfocus.geometry.parts.model.material import Material, dielectric_of
from ringfocus.geometry.parts.model.scaling import ModelScale
from ringfocus.geometry.parts.model.seat import BEHIND_KEY, KEY_DEPTH, Cap, ConeSeat
from ringfocus.geometry.parts.model.shell import CLEARANCE, STEEPEST_SIDE, Shell
from ringfocus.geometry.parts.reflectors.sizes import DishSizes
from ringfocus.geometry.parts.support.support import KitForm, Site, Support, SupportSizes
from ringfocus.geometry.surface import polar_samples

from .assembly import ConeSupport

# In guide diameters, each with its least in mm: the wall, the cuff, the lid and the cap's margin.
_WALL = 0.046, 0.5
_CUFF = 0.17, 2.0
_LID = 0.055, 0.8
_MARGIN = 0.055, 0.6
# The wall is at most the guide's diameter over this.
_THICKEST_WALL = 3
# The glue line, in mm. A thicker one would let the seat stand further off the axis.
_GLUE = 0.05
# A key is at most the cuff's length over this.
_CUFFS_PER_KEY = 2.5
# A plain cone has its knee at most this share of the way up.
_HIGHEST_KNEE = 0.8
_SAME_RADIUS = 1e-6


@dataclass(frozen=True, kw_only=True)
class ConeSizes(SupportSizes):
    """Its plastic. `profile` has the user's rows of height above the mouth, and inside radius."""

    plastic: Material
    profile: tuple[tuple[float, ...], ...] | None

    noun = "cone"
    keys = (
        *("material", "wall", "profile", "permittivity", "loss_tangent"),
        *("density", "modulus", "expansion", "strength"),
    )
    stands_on_horn = True
    kit_form = KitForm.CONE

    @classmethod
    def seat(cls, antenna: Antenna, bore: Bore) -> ConeSeat:
        assert antenna.design.support

        def sized(rule: tuple[float, float]) -> float:
            return max(round_up(rule[0] * bore.guide, digits=1), rule[1])

        usual = max(round(_WALL[0] * bore.guide, 1), _WALL[1])
        usual = min(usual, round_down(bore.guide / _THICKEST_WALL, digits=1))
        wall = antenna.design.support.wall or usual
        if wall > bore.guide / _THICKEST_WALL:
            raise Clash("the cone's wall is too thick to let the wave through", "support.wall")
        cuff = max(sized(_CUFF), round_up(2 * wall, digits=1))
        widest_key = cuff / _CUFFS_PER_KEY
        if not (antenna.design.horn and antenna.design.horn.wall):  # it must suit the usual lip
            widest_key = min(widest_key, bore.wall / (KEY_DEPTH + BEHIND_KEY))
        return ConeSeat(
            wall=wall,
            glue=_GLUE,
            cuff=cuff,
            lid=sized(_LID),
            margin=sized(_MARGIN),
            key=None if is_round(antenna) else pin_within(widest_key),
        )

    @classmethod
    def from_design(cls, antenna: Antenna, given: SupportTable, dish: DishSizes) -> Self:
        return cls(plastic=dielectric_of(given), profile=given.profile)

    def to_scale(self, scale: ModelScale) -> Self:
        """Its seats grow to be printed, so it takes the plain shape."""
        return replace(self, profile=None)

    def place(self, site: Site) -> Support:
        horn = site.horn
        cap = site.sub_plan.cap
        assert isinstance(horn, SeatedHorn) and cap
        lip = horn.sizes.bore.outer_radius
        if lip > cap.radius:
            raise Clash("the horn is wider than the subreflector", "sub.diameter", "horn.profile")
        face = polar_samples(
            site.antenna.sub, 0, share=np.linspace(0, 1, 21), azimuth=np.linspace(0, np.pi / 2, 10)
        )
        radius = norm(face.point[..., :2]).ravel()
        z = face.z.ravel()
        if z.min() < horn.mouth + cap.seat.cuff:
            raise Clash("the horn's mouth comes too near the subreflector", "sub.diameter")
        if self.profile:
            knees = np.array(self.profile)[:, ::-1] + [0, horn.mouth]
        else:
            knees = _plain_knee(cap, lip=lip, mouth=horn.mouth, radius=radius, z=z)
        shell = Shell(lip=lip, mouth=horn.mouth, knees=knees, cap=cap)
        key = "support.profile" if self.profile else "sub.diameter"
        run, rise = np.diff(shell.inside, axis=0).T
        if run.min() < -_SAME_RADIUS or rise.min() <= 0:
            raise Clash("the cone must widen all the way from the lip to the subreflector", key)
        if (run / rise).max() > STEEPEST_SIDE:
            raise Clash("a side of the cone is too flat to hold its shape", key)
        if shell.clearance(radius, z).min() < CLEARANCE * cap.seat.margin:
            raise Clash("the cone runs into the subreflector's face", key)
        return ConeSupport(shell=shell, plastic=self.plastic, horn=horn)


def _plain_knee(cap: Cap, *, lip: float, mouth: float, radius: Floats, z: Floats) -> Floats:
    """One knee (1, 2) under the upper cuff, as high as clears these points of the face."""
    lower = lip + cap.seat.glue
    upper = cap.radius + cap.seat.glue
    share_out = np.maximum((radius + cap.seat.margin - lower) / (upper - lower), 1e-9)
    rise = min(((z - mouth) / share_out).min(), _HIGHEST_KNEE * (cap.underside - mouth))
    return np.array([[upper, mouth + round_down(rise, digits=3)]])
