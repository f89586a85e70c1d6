"""A male mould of the dish, lying on its face in the antenna's frame."""

from collections.abc import Sequence

import numpy as np

from ringfocus.core.vectors import Z_AXIS, xyz
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.model.bolt_circle import SECOND_DOWEL, BoltCircle
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import preferred_size, screw_within
from ringfocus.geometry.parts.model.features import Cylinder, join_patches
from ringfocus.geometry.parts.model.holes import Hole, Purpose
from ringfocus.geometry.parts.model.part import Part, Reflector, Role
from ringfocus.geometry.patches import ParametricSurface, skin
from ringfocus.geometry.quadrants import dish_quadrant
from ringfocus.geometry.shape import Shaped
from ringfocus.geometry.surface import Reversed, Surface, semi_axes

from .dish import FIT_SHARE
from .hub import FACE_START_SHARE, hub_levels
from .sizes import DishSizes, MouldSizes

# The dish's short semi-axis over: the narrowest run-off, the thinnest edge, the largest screw.
_NARROWEST_RUN_OFF = 500
_THINNEST_EDGE = 100
_LARGEST_SCREW = 20
# The run-off is trimmed from the product, so it is fitted only within its width over this.
_RUN_OFF_FIT = 2000


def check_mould(antenna: Antenna, mould: MouldSizes) -> None:
    """Refuse a run-off or an edge that is out of all proportion to the dish."""
    width = antenna.main.semi_short
    narrowest = width / _NARROWEST_RUN_OFF
    if not narrowest <= mould.run_off <= width:
        raise Clash(f"the run-off must be {narrowest:.2g} to {width:g} mm", "mould.run_off")
    if mould.thickness < width / _THINNEST_EDGE:
        raise Clash("the mould's edge is too thin to hold", "mould.thickness")


def mould_face(antenna: Antenna, mould: MouldSizes) -> Surface:
    """The dish's face as the mould has it: with any correction, and scaled."""
    face = Shaped(antenna.main, mould.correction) if mould.correction else antenna.main
    return face.scaled(mould.shrink_factor)


def base_level(antenna: Antenna, sizes: DishSizes, mould: MouldSizes) -> float:
    """The z of the mould's flat base."""
    dish = mould_face(antenna, mould)
    hub_top, _ = hub_levels(dish, sizes.hub_radius * mould.shrink_factor, sizes.wall)
    edge = dish.at(np.array(0.0), np.array(dish.semi_long + mould.run_off))
    return max(hub_top, float(edge.z)) + mould.thickness


def mould_holes(antenna: Antenna, sizes: DishSizes, mould: MouldSizes) -> tuple[Hole, ...]:
    """The holes in its base, by which it is held."""
    width = semi_axes(mould_face(antenna, mould))[0]
    bolt = screw_within(min(mould.thickness / 3, width / _LARGEST_SCREW))
    dowel = preferred_size(bolt.size)
    dowels = dowel, preferred_size(SECOND_DOWEL * dowel)
    pattern = BoltCircle(radius=float(np.round(width / 2, 1)), bolts=4, screw=bolt, dowels=dowels)
    base = base_level(antenna, sizes, mould)
    return pattern.holes(base, -Z_AXIS, depth=2 * bolt.size, blind=True, slot=True)


def mould_part(
    antenna: Antenna,
    sizes: DishSizes,
    mould: MouldSizes,
    tolerance: float,
    past_rim: Sequence[ParametricSurface] = (),
) -> Part:
    """The part, with its face fitted within `tolerance` mm, and a recess for the hub.

    `past_rim` are the surfaces that follow the face. With none, the face itself runs on.
    """
    dish = mould_face(antenna, mould)
    hub_radius = sizes.hub_radius * mould.shrink_factor
    start = FACE_START_SHARE * hub_radius
    rim = semi_axes(dish)
    face = dish_quadrant(dish, (start, start), rim), FIT_SHARE * tolerance
    run_off_fit = max(tolerance, mould.run_off / _RUN_OFF_FIT)
    outer = [(it, run_off_fit) for it in past_rim or [plain_run_off(dish, mould.run_off)]]

    top, floor = hub_levels(dish, hub_radius, sizes.wall)
    base = base_level(antenna, sizes, mould)
    body = join_patches(skin([face, *outer]), first_z=floor + sizes.wall / 2, last_z=base)
    recess_shape = Cylinder(
        start=xyz(0, 0, floor), axis=Z_AXIS, diameter=2 * hub_radius, length=top - floor
    )
    recess = Hole(purpose=Purpose.RECESS, shape=recess_shape, handles=0, label="hub recess")
    return Part(
        name="mould",
        role=Role.MOULD,
        material=mould.material,
        thinnest=min(mould.thickness, sizes.wall),
        body=body,
        holes=(*mould_holes(antenna, sizes, mould), recess),
        reflector=Reflector(surface=Reversed(dish), inner_radius=hub_radius),
    )


def plain_run_off(face: Surface, width: float) -> ParametricSurface:
    """The face itself, for this far past its rim."""
    short, long = semi_axes(face)
    return dish_quadrant(face, (short, long), (short + width, long + width))
