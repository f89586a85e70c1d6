"""The subreflector as a part: its face, a flat back, and blind holes in that back."""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.model.bolt_circle import check_spacing
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.features import Hole, join_patches
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.part import Part, Reflector, Role
from ringfocus.geometry.parts.sizes import Sizes, shadow_radius
from ringfocus.geometry.patches import skin
from ringfocus.geometry.quadrants import sub_quadrant
from ringfocus.geometry.surface import polar_samples

# An error of slope here is multiplied by the distance to the dish, so small ones fit tighter.
_RELATIVE_TOLERANCE = 1e-5


@dataclass(frozen=True)
class SubPlan:
    """The z of the flat back, the thickness at the rim's highest point, and the holes."""

    back: float
    thickness: float
    holes: tuple[Hole, ...]


def face_top(antenna: Antenna) -> float:
    grid = polar_samples(antenna.sub, 0, np.linspace(0, 1, 65), np.linspace(0, np.pi / 2, 10))
    return float(grid.z.max())


def plan_sub(antenna: Antenna, sizes: Sizes) -> SubPlan:
    def holes_from(z: float) -> tuple[Hole, ...]:
        return sizes.sub_bolts.holes(
            z, -Z_AXIS, sizes.hole_depth, blind=True, slot=False, joint="sub"
        )

    top, shadow = face_top(antenna), shadow_radius(antenna)
    check_spacing(holes_from(top), "sub", antenna.sub, 0, sizes.least_metal)
    needed = max(shadow / 100, sizes.least_metal)
    for hole in holes_from(top):
        floor = hole.shape.skin_points()[1]
        face = antenna.sub.at(floor[:, 0], floor[:, 1])
        # One diameter of metal stays under each hole, which leaves room for the drill's point.
        metal = max(hole.shape.diameter, sizes.least_metal) / np.abs(face.normal[:, 2])
        needed = max(needed, float((face.z + metal - floor[:, 2]).max()))
    thickness = sizes.sub_thickness or round_up(max(needed, shadow / 10))
    if thickness < needed:
        cause = (
            "a hole comes near the reflecting face" if holes_from(top) else "the rim is too thin"
        )
        raise Clash(cause, "sub.thickness", "sub.hole_depth", "sub.bolt", "sub.dowel")
    return SubPlan(top + thickness, thickness, holes_from(top + thickness))


def sub_part(antenna: Antenna, plan: SubPlan, material: Material, tolerance: float) -> Part:
    fit = min(tolerance / 2, _RELATIVE_TOLERANCE * shadow_radius(antenna))
    body = join_patches(skin([(sub_quadrant(antenna), fit)]), None, plan.back)
    reflector = Reflector(antenna.sub)
    return Part("sub", Role.SUBREFLECTOR, material, plan.thickness, body, (), plan.holes, reflector)
