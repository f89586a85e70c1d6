"""The tooling of a machined dish: a fixture plate for the second set-up, and a male mould.

The mould lies face down in the antenna's coordinate system.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import QUADRANTS, SQUARE, Z_AXIS, Floats, midpoints, xyz

from ..antenna import Antenna
from ..patches import Ring, dish_quadrant
from ..shaping import ShapedSurface
from ..splines import ParametricSurface, skin
from ..surface import Reversed, Surface, semi_axes
from .dish import FACE_START_FRACTION, FIT_FRACTION, DishPlan, hub_levels
from .features import Clash, Cylinder, Hole, Prism, Purpose, join_patches, upright_prism
from .joints import SECOND_DOWEL, BoltCircle
from .materials import Material
from .mount import counterbore_for, counterbores
from .part import EndMill, Part, Reflector, Role
from .reflector_sizes import DishSizes, MouldSizes
from .standards import (
    MOUNT_DEPTH,
    Screw,
    common_screw,
    preferred_size,
    screw_within,
    stock_size_from,
)

# Each ring of studs: its fraction of the way from the hub to the rim, and how many it has.
_RINGS = ((0.45, 8), (0.85, 16))
# The short semi-axis over a stud's diameter, and the largest stud in mm.
_WIDTHS_PER_STUD = 25
_LARGEST_STUD = 24
# The plate is at least the long semi-axis over this, and _THREAD_MARGIN times its threads' depth.
_LENGTHS_PER_THICKNESS = 15
_THREAD_MARGIN = 1.3
# A screw that clamps the plate is this many studs thick, up to this size in mm. It lies this many
# of its sizes from the edges.
_CLAMP_SCREW = 2
_LARGEST_CLAMP_SCREW = 16
_CLAMP_TO_EDGE = 1.5
_NOTES = ("Tooling: it holds the dish for its second set-up. See machining.pdf.",)

# The dish's short semi-axis over: the narrowest run-off, the thinnest edge, the largest screw.
_NARROWEST_RUN_OFF = 500
_THINNEST_EDGE = 100
_LARGEST_SCREW = 20
# The run-off is trimmed from the product, so it is fitted only within its width over this.
_RUN_OFF_FIT = 2000
# A mould that would weigh more than about this in kg is hollowed, within this fraction of the rim.
_HEAVY_MOULD = 40
_POCKETS_WITHIN = 0.95
# In end mills: a pocket's maximum depth and minimum width, and the dish's short semi-axis.
_POCKET_REACH = 6
_NARROWEST_POCKET = 1.2
_WIDTHS_PER_MILL = 7
# A rib's thickness over the mould's, and a pocket's length in pitches of the bolts.
_MOULD_RIB = 0.55
_POCKET_PITCH = 1.15


def fixture_part(plan: DishPlan, material: Material) -> Part:
    """Return a plate under the whole dish, with holes for the hub and a thread for each stud."""
    semi_short, semi_long = semi_axes(plan.surface)
    pattern = fixture_pattern(plan.sizes)
    for_threads = _THREAD_MARGIN * MOUNT_DEPTH * pattern.screw.size
    thickness = round_up(max(for_threads, semi_long / _LENGTHS_PER_THICKNESS))
    return fixture_plate(
        material,
        half_sides=(round_up(semi_short, digits=3), round_up(semi_long, digits=3)),
        face=plan.seat,
        back=plan.seat - thickness,
        pattern=pattern,
        stud=fixture_stud(plan.surface),
        studs=stud_positions(plan.surface, plan.sizes.seat_radius),
        notes=_NOTES,
        hub=plan.sizes.hub_bolts,
    )


def fixture_pattern(sizes: DishSizes) -> BoltCircle:
    """Return the screws that hold a machined dish: its mount's, or else its hub's own."""
    return sizes.mount.threads if sizes.mount else sizes.hub_bolts


def fixture_plate(
    material: Material,
    *,
    half_sides: tuple[float, float],
    face: float,
    back: float,
    pattern: BoltCircle,
    stud: Screw,
    studs: Floats,
    notes: tuple[str, ...],
    hub: BoltCircle,
) -> Part:
    """Return a plate between two levels of z, with its `face` towards the dish.

    The `pattern` is counterbored, so that the `back` lies flat on the table. `studs` (n, 2) are
    tapped, and each corner has a hole to clamp it by. The dowels are those of the `hub`.
    """
    thickness = abs(back - face)
    inward = float(np.sign(back - face))
    on_face = partial(BoltCircle.holes, z=face, axis=inward * Z_AXIS, depth=thickness, slot=False)
    holes = [
        *on_face(hub, blind=False)[: len(hub.dowels)],
        *on_face(replace(pattern, dowels=()), blind=False),
        *counterbores(pattern, back, upward=-inward, depth=counterbore_for(pattern.screw)[1]),
    ]

    def through(x: float, y: float, diameter: float) -> Cylinder:
        start = xyz(x, y, face)
        return Cylinder(start=start, axis=inward * Z_AXIS, diameter=diameter, length=thickness)

    for x, y in studs:
        shape = through(x, y, stud.tap_hole)
        holes.append(Hole(purpose=Purpose.STUD, shape=shape, handles=1, thread=stud))
    clamp = common_screw(min(_CLAMP_SCREW * stud.size, _LARGEST_CLAMP_SCREW))
    for x, y in SQUARE * np.subtract(half_sides, _CLAMP_TO_EDGE * clamp.size):
        shape = through(x, y, clamp.clearance_hole)
        holes.append(Hole(purpose=Purpose.CLAMPING, shape=shape, handles=1, fit=clamp.clear_fit))
    outline = np.roll(SQUARE, -1, axis=0) * half_sides
    return Part(
        name="fixture",
        role=Role.FIXTURE,
        material=material,
        thinnest=thickness / 4,
        pads=(upright_prism(outline, foot=min(face, back), top=max(face, back)),),
        holes=tuple(holes),
        notes=notes,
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
    holes = mould_holes(antenna, sizes, mould)
    pockets, mill = mould_pockets(
        dish, rim, mould, base, pitch=abs(float(holes[-1].shape.start[0]))
    )
    return Part(
        name="mould",
        pockets=pockets,
        end_mill=EndMill(mill, Z_AXIS) if pockets else None,
        role=Role.MOULD,
        material=mould.material,
        thinnest=min(mould.thickness, sizes.wall),
        body=body,
        holes=(*holes, recess),
        reflector=Reflector(surface=Reversed(dish), inner_radius=hub_radius),
    )


def mould_pockets(
    face: Surface, within: Ring, mould: MouldSizes, base: float, pitch: float
) -> tuple[tuple[Prism, ...], float]:
    """Return the pockets that hollow a heavy mould from its base, and their end mill's diameter.

    They lie `within` an ellipse, and keep the mould's thickness from the `face`. Ribs run along
    both axes and `pitch` mm to either side, where the mounting holes are.
    """
    a, b = within
    deepest = base - float(face.at(np.array(a / 4), np.array(0.0)).z) - mould.thickness
    mill = stock_size_from(min(deepest / _POCKET_REACH, a / _WIDTHS_PER_MILL))
    kilograms = (
        1e-6 * (mould.material.density or 0) * np.pi * a * b * (deepest / 2 + mould.thickness)
    )
    if kilograms < _HEAVY_MOULD:
        return (), mill
    half_rib = _MOULD_RIB * mould.thickness / 2
    rows = [
        0,
        *np.linspace(pitch, _POCKETS_WITHIN * b, round((b - pitch) / _POCKET_PITCH / pitch) + 2)[
            :-1
        ],
    ]
    pockets = []
    for (near, far), left in itertools.product(itertools.pairwise(rows), (0, pitch)):
        limit = a * math.sqrt(max(_POCKETS_WITHIN**2 - (far / b) ** 2, 0))
        low = np.ceil([left + half_rib, near + half_rib])
        high = np.floor([limit if left else min(pitch - half_rib, limit), far - half_rib])
        if (high - low).min() < _NARROWEST_POCKET * mill:
            continue
        x, y = np.meshgrid(*np.linspace(low, high, 5).T)
        points = face.at(x, y)
        floor = float((points.z + mould.thickness / np.abs(points.normal[..., 2])).max())
        depth = math.floor(min(base - floor, _POCKET_REACH * mill))
        outline = (low + high) / 2 + SQUARE * (high - low) / 2
        for signs in QUADRANTS if depth > mill / 2 else ():
            corners = (outline * signs[:2])[:: round(signs.prod())]
            pockets.append(upright_prism(corners, base - depth, base + 1, np.full(4, mill / 2)))
    return tuple(pockets), mill


def plain_run_off(face: Surface, width: float) -> ParametricSurface:
    """Return the reflector surface continued for `width` past its rim."""
    short, long = semi_axes(face)
    return dish_quadrant(face, (short, long), (short + width, long + width))
