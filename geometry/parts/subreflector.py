"""The subreflector as a part: its reflecting surface, and a flat back with blind holes or a cap."""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS, norm

from ..antenna import Antenna, shadow_radius
from ..patches import sub_quadrant
from ..splines import skin
from ..surface import polar_samples
from .features import Clash, Hole, join_patches, min_ligament
from .joints import check_spacing
from .materials import Material
from .part import Cap, ConeSeat, Part, Reflector, Role
from .reflector_sizes import SubSizes
from .tolerances import round_radius

# An error of slope here is multiplied by the distance to the dish, so small ones fit tighter.
_RELATIVE_TOLERANCE = 1e-5
# The solid's flat tip strays by this fraction of the tolerance. Its radius is at most so many
# tolerances, and this fraction of the shadow's.
_TIP_FRACTION = 0.7
_WIDEST_TIP = 2.5
_TIP_PER_SHADOW = 1e-3
# The shadow's radius over the default and over the minimum thickness of the rim.
_DEFAULT_RIM = 10
_THINNEST_RIM = 100
# Between the face and a cap there is this fraction of the cap's margin.
_UNDER_CAP = 0.6


@dataclass(frozen=True)
class SubPlan:
    """The z of the flat back, the thickness at the face's highest point, and the holes.

    On a cone, the back is that of a round `cap`.
    """

    back: float
    thickness: float
    holes: tuple[Hole, ...]
    cap: Cap | None = None


def face_top(antenna: Antenna) -> float:
    """Return the z of the highest point of the subreflector's face."""
    grid = polar_samples(
        antenna.sub, inner=0, fraction=np.linspace(0, 1, 65), azimuth=np.linspace(0, np.pi / 2, 10)
    )
    return float(grid.z.max())


def plan_sub(antenna: Antenna, sizes: SubSizes) -> SubPlan:
    """Put the back as near the face as its holes allow, unless a thickness is given."""

    if sizes.seat:
        return _capped(antenna, sizes.seat, sizes.thickness)

    def holes_from(z: float) -> tuple[Hole, ...]:
        return sizes.bolts.holes(z, -Z_AXIS, sizes.hole_depth, blind=True, slot=False, joint="sub")

    top = face_top(antenna)
    shadow = shadow_radius(antenna)
    minimum = min_ligament(sizes.is_printed)
    trial_holes = holes_from(top)
    check_spacing(trial_holes, table="sub", edge=antenna.sub, bore=0, is_printed=sizes.is_printed)
    needed = max(shadow / _THINNEST_RIM, minimum)
    for hole in trial_holes:
        floor = hole.shape.wall_points()[1]
        face = antenna.sub.at(floor[:, 0], floor[:, 1])
        # One diameter of metal stays under each hole, which leaves space for the drill's point.
        metal = max(hole.shape.diameter, minimum) / np.abs(face.normal[:, 2])
        needed = max(needed, float((face.z + metal - floor[:, 2]).max()))
    thickness = sizes.thickness or round_up(max(needed, shadow / _DEFAULT_RIM))
    if thickness < needed:
        cause = "a hole comes near the reflecting face" if trial_holes else "the rim is too thin"
        raise Clash(cause, "sub.thickness", "sub.hole_depth", "sub.bolt", "sub.dowel")
    return SubPlan(top + thickness, thickness, holes_from(top + thickness))


def min_capped_thickness(seat: ConeSeat) -> float:
    """Return the minimum thickness at which the reflecting surface does not break into the cap."""
    return seat.lid + seat.cuff + _UNDER_CAP * seat.margin


def _capped(antenna: Antenna, seat: ConeSeat, thickness: float | None) -> SubPlan:
    minimum = min_capped_thickness(seat)
    if thickness and thickness < minimum:
        raise Clash("the face comes into the cone's seat", "sub.thickness")
    thickness = thickness or minimum
    radius = antenna.sub.semi_long + seat.margin
    radius = round_radius(radius, seat.diameter_step, minimum=radius)
    cap = Cap(seat=seat, radius=radius, back=face_top(antenna) + thickness)
    key = seat.key_in_metal(cap.radius, foot=cap.underside, joint="upper key")
    return SubPlan(back=cap.back, thickness=thickness, holes=key, cap=cap)


def sub_part(antenna: Antenna, plan: SubPlan, material: Material, tolerance: float) -> Part:
    """Return the subreflector as a part, with its surface fitted within `tolerance` mm."""
    fit = min(tolerance / 2, _RELATIVE_TOLERANCE * shadow_radius(antenna))
    face = skin([(sub_quadrant(antenna), fit)])
    # The body ends inside a cap.
    last_z = (plan.cap.underside + plan.cap.shoulder) / 2 if plan.cap else plan.back
    body = join_patches(face, first_z=None, last_z=last_z)
    from_apex = face[0].poles[1] - face[0].poles[0]
    slope = max(float(np.max(np.abs(from_apex[:, 2]) / norm(from_apex))), 1e-9)
    tip_radius = tolerance * min(_TIP_FRACTION / slope, _WIDEST_TIP)
    return Part(
        name="sub",
        tip_radius=min(tip_radius, _TIP_PER_SHADOW * shadow_radius(antenna)),
        role=Role.SUBREFLECTOR,
        material=material,
        thinnest=plan.thickness,
        body=body,
        pads=plan.cap.pads if plan.cap else (),
        holes=plan.holes,
        reflector=Reflector(surface=antenna.sub),
        cap=plan.cap,
    )
