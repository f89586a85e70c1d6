"""A male mould of the dish, lying on its face in the antenna's frame."""

import numpy as np

from ringfocus.core.vectors import Z_AXIS, xyz
from ringfocus.geometry.antenna import Antenna, scaled
from ringfocus.geometry.parts.model.bolt_circle import BoltCircle
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import preferred_size, screw_within
from ringfocus.geometry.parts.model.features import Cylinder, Hole, join_patches
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.part import Part, Reflector, Role
from ringfocus.geometry.parts.sizes import MouldSizes, Sizes
from ringfocus.geometry.patches import skin
from ringfocus.geometry.quadrants import dish_quadrant
from ringfocus.geometry.surface import Reversed, semi_axes

from .dish import FIT_SHARE
from .hub import FACE_START_SHARE, hub_levels


def check_mould(antenna: Antenna, mould: MouldSizes) -> None:
    width = antenna.main.semi_short
    if not width / 500 <= mould.run_off <= width:
        raise Clash(f"the run-off must be {width / 500:.2g} to {width:g} mm", "mould.run_off")
    if mould.thickness < width / 100:
        raise Clash("the mould's edge is too thin to hold", "mould.thickness")


def base_level(antenna: Antenna, sizes: Sizes, mould: MouldSizes) -> float:
    dish = scaled(antenna, mould.shrink_factor).main
    hub = hub_levels(dish, sizes.hub_radius * mould.shrink_factor, sizes.wall)[0]
    edge = dish.at(np.array(0.0), np.array(dish.semi_long + mould.run_off))
    return max(hub, float(edge.z)) + mould.thickness


def mould_holes(antenna: Antenna, sizes: Sizes, mould: MouldSizes) -> tuple[Hole, ...]:
    """The holes in its base, by which it is held."""
    width = semi_axes(scaled(antenna, mould.shrink_factor).main)[0]
    bolt = screw_within(min(mould.thickness / 3, width / 20))
    dowels = preferred_size(bolt.size), preferred_size(0.85 * preferred_size(bolt.size))
    pattern = BoltCircle(float(np.round(width / 2, 1)), 4, bolt, dowels)
    base = base_level(antenna, sizes, mould)
    return pattern.holes(base, -Z_AXIS, 2 * bolt.size, blind=True, slot=True)


def mould_part(
    antenna: Antenna, sizes: Sizes, mould: MouldSizes, material: Material, tolerance: float
) -> Part:
    dish, radius = scaled(antenna, mould.shrink_factor).main, sizes.hub_radius * mould.shrink_factor
    rim = semi_axes(dish)
    edge = rim[0] + mould.run_off, rim[1] + mould.run_off
    face = dish_quadrant(dish, (FACE_START_SHARE * radius,) * 2, rim), FIT_SHARE * tolerance
    # The run-off is trimmed from the product, so it need only be smooth.
    run_off = dish_quadrant(dish, rim, edge), max(tolerance, mould.run_off / 2000)
    patches = skin([face, run_off])
    top, floor = hub_levels(dish, radius, sizes.wall)
    base = base_level(antenna, sizes, mould)
    recess = Cylinder(xyz(0, 0, floor), Z_AXIS, 2 * radius, top - floor)
    body = join_patches(patches, floor + sizes.wall / 2, base)
    reflector = Reflector(Reversed(dish), radius)
    thinnest = min(mould.thickness, sizes.wall)
    holes = (*mould_holes(antenna, sizes, mould), Hole("hub recess", recess, 0))
    return Part("mould", Role.MOULD, material, thinnest, body, (), holes, reflector)
