"""The tooling of a machined dish: a fixture plate for the second set-up, and a male mould.

The mould lies face down in the antenna's coordinate system.
"""

from collections.abc import Sequence

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import SQUARE, Z_AXIS, Floats, midpoints, xyz

from ..antenna import Antenna
from ..patches import dish_quadrant
from ..shaping import ShapedSurface
from ..splines import ParametricSurface, skin
from ..surface import Reversed, Surface, semi_axes
from .dish import FACE_START_FRACTION, FIT_FRACTION, DishPlan, hub_levels
from .features import Clash, Cylinder, Hole, Purpose, join_patches, upright_prism
from .joints import SECOND_DOWEL, BoltCircle
from .materials import Material
from .part import Part, Reflector, Role
from .reflector_sizes import DishSizes, MouldSizes
from .standards import MOUNT_DEPTH, Screw, common_screw, preferred_size, screw_within

# Each ring of studs: its fraction of the way from the hub to the rim, and how many it has.
_RINGS = ((0.45, 8), (0.85, 16))
# The short semi-axis over a stud's diameter, and the largest stud in mm.
_WIDTHS_PER_STUD = 25
_LARGEST_STUD = 24
# The plate is at least the long semi-axis over this, and _THREAD_MARGIN times its threads' depth.
_LENGTHS_PER_THICKNESS = 15
_THREAD_MARGIN = 1.3
_NOTES = ("Tooling: it holds the dish for its second set-up. See machining.pdf.",)

# The dish's short semi-axis over: the narrowest run-off, the thinnest edge, the largest screw.
_NARROWEST_RUN_OFF = 500
_THINNEST_EDGE = 100
_LARGEST_SCREW = 20
# The run-off is trimmed from the product, so it is fitted only within its width over this.
_RUN_OFF_FIT = 2000


def fixture_part(plan: DishPlan, material: Material) -> Part:
    """Return a plate under the whole dish, with the mount's holes and a thread for each stud."""
    semi_short, semi_long = semi_axes(plan.surface)
    pattern = plan.sizes.hub_bolts
    for_threads = _THREAD_MARGIN * MOUNT_DEPTH * pattern.screw.size
    thickness = round_up(max(for_threads, semi_long / _LENGTHS_PER_THICKNESS))
    half_sides = [round_up(semi_short, digits=3), round_up(semi_long, digits=3)]
    outline = np.roll(SQUARE, -1, axis=0) * half_sides
    plate = upright_prism(outline, foot=plan.seat - thickness, top=plan.seat)

    holes = list(pattern.holes(plan.seat, -Z_AXIS, thickness, blind=False, slot=False))
    stud = fixture_stud(plan.surface)
    for x, y in stud_positions(plan.surface, plan.sizes.hub_radius):
        shape = Cylinder(
            start=xyz(x, y, plan.seat), axis=-Z_AXIS, diameter=stud.tap_hole, length=thickness
        )
        holes.append(Hole(purpose=Purpose.STUD, shape=shape, handles=1, thread=stud))
    return Part(
        name="fixture",
        role=Role.FIXTURE,
        material=material,
        thinnest=thickness / 4,
        pads=(plate,),
        holes=tuple(holes),
        notes=_NOTES,
    )


def fixture_stud(dish: Surface) -> Screw:
    return common_screw(min(dish.semi_short / _WIDTHS_PER_STUD, _LARGEST_STUD))


def stud_positions(dish: Surface, hub_radius: float) -> Floats:
    """Return the studs' positions (n, 2) in plan, rounded for the drawing."""
    rings = []
    for fraction, count in _RINGS:
        turn = midpoints(0, 2 * np.pi, count)
        ring = hub_radius + fraction * (np.array(semi_axes(dish)) - hub_radius)
        rings.append(np.c_[np.cos(turn), np.sin(turn)] * ring)
    decimals = 1 if dish.semi_short > 50 else 3
    return np.round(np.vstack(rings), decimals)


def check_mould(antenna: Antenna, mould: MouldSizes) -> None:
    """Refuse a run-off or an edge that is out of all proportion to the dish."""
    width = antenna.main.semi_short
    narrowest = width / _NARROWEST_RUN_OFF
    if not narrowest <= mould.run_off <= width:
        raise Clash(f"the run-off must be {narrowest:.2g} to {width:g} mm", "mould.run_off")
    if mould.thickness < width / _THINNEST_EDGE:
        raise Clash("the mould's edge is too thin to hold", "mould.thickness")


def mould_face(antenna: Antenna, mould: MouldSizes) -> Surface:
    """Return the dish's face as the mould has it: with any correction, and scaled."""
    face = ShapedSurface(antenna.main, mould.correction) if mould.correction else antenna.main
    return face.scaled(mould.shrink_factor)


def base_level(antenna: Antenna, sizes: DishSizes, mould: MouldSizes) -> float:
    """Return the z of the mould's flat base."""
    dish = mould_face(antenna, mould)
    hub_top, _ = hub_levels(dish, sizes.hub_radius * mould.shrink_factor, sizes.wall)
    edge = dish.at(np.array(0.0), np.array(dish.semi_long + mould.run_off))
    return max(hub_top, float(edge.z)) + mould.thickness


def mould_holes(antenna: Antenna, sizes: DishSizes, mould: MouldSizes) -> tuple[Hole, ...]:
    """Return the mounting holes in the mould's base."""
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
    """Return the mould, with its surface fitted within `tolerance` mm and a recess for the hub.

    `past_rim` are the surfaces that follow the face. With none, the face itself runs on.
    """
    dish = mould_face(antenna, mould)
    hub_radius = sizes.hub_radius * mould.shrink_factor
    start = FACE_START_FRACTION * hub_radius
    rim = semi_axes(dish)
    face = dish_quadrant(dish, (start, start), rim), FIT_FRACTION * tolerance
    run_off_fit = max(tolerance, mould.run_off / _RUN_OFF_FIT)
    outer = [(surface, run_off_fit) for surface in past_rim or [plain_run_off(dish, mould.run_off)]]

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
    """Return the reflector surface continued for `width` past its rim."""
    short, long = semi_axes(face)
    return dish_quadrant(face, (short, long), (short + width, long + width))
