"""A whole kit for a scale and a bed, or a refusal with a scale and a bed that work."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.units import format_scale, round_up
from ringfocus.core.vectors import Z_AXIS, Floats, circle
from ringfocus.export.meshes.build import to_mesh, union
from ringfocus.geometry.parts.layout import Layout

from .bed import MAX_SIDE, Bed, NoRoom
from .centre import desk_stand, feed_stand_in
from .cutting import MAX_PIECES, CutPlan, fewest_pieces, plan_cutting
from .mounting import LegMount, carrier, leg, leg_mount, lug, sub_back, sub_piece
from .petals import dish_pieces
from .piece import Subassembly
from .sizes import KitSizes, kit_sizes

_SCALES = (10, 8, 6, 5, 4, 3, 2, 1.5, 1, *(1 / n for n in (1.5, 2, 2.5, 3, 4, 5, 6, 8)))
_SCALES += tuple(1 / (n * 10**k) for k in (0, 1) for n in (10, 12, 15, 20, 25, 30, 40, 50, 60, 80))

# Advice keeps to kits of about this many dish pieces by area: few to print, and quick to try.
_HANDY_PIECES = 6


@dataclass(frozen=True)
class KitPlan:
    """A kit that is known to fit. The two reflectors cost the most, so `parts` builds them."""

    sizes: KitSizes
    cutting: CutPlan
    mounts: list[LegMount]
    small_parts: Subassembly

    def parts(self) -> Subassembly:
        dish = dish_pieces(
            self.sizes, self.cutting, union(lug(self.sizes, at) for at in self.mounts)
        )
        return dish + Subassembly([sub_piece(self.sizes)]) + self.small_parts


def plan_kit(layout: Layout, scale: float, bed: Bed, tolerance: float, stand: bool) -> KitPlan:
    def refusal(scale: float, bed: Bed) -> NoRoom | None:
        try:
            _plan(layout, scale, bed, tolerance, stand)
        except NoRoom as error:
            return error
        return None

    def is_handy(scale: float, bed: Bed) -> bool:
        dish = layout.antenna.main
        return fewest_pieces(dish.semi_short * dish.semi_long * scale**2, bed) <= _HANDY_PIECES

    def working_bed(scale: float) -> str:
        cubes = (round_up(max(bed.x, bed.y, bed.z) * 1.4**k) for k in range(25))
        beds = (Bed(side, side, side) for side in cubes if side <= MAX_SIDE)
        return next(
            (f"--bed {it}" for it in beds if is_handy(scale, it) and not refusal(scale, it)), ""
        )

    try:
        return _plan(layout, scale, bed, tolerance, stand)
    except NoRoom as error:
        cause, is_too_fine = error, error.is_too_fine
    fixes = [] if is_too_fine else [working_bed(scale)]
    larger = [it for it in reversed(_SCALES) if it > scale]
    smaller = [it for it in _SCALES if it < scale and is_handy(it, bed)]
    for other in larger if is_too_fine else smaller:
        problem = refusal(other, bed)
        if problem is None or problem.is_too_fine != is_too_fine:
            both = f" with {working_bed(other)}" if problem and is_too_fine else ""
            if both or not problem:
                fixes.append(f"--scale {format_scale(other)}{both}")
            break
    advice = " or ".join(filter(None, fixes[::-1])) or "a design with a larger sub.diameter"
    raise InputError(
        f"--scale, --bed: at {format_scale(scale)} on a {bed} bed, {cause}. Use {advice}."
    )


def _plan(layout: Layout, scale: float, bed: Bed, tolerance: float, stand: bool) -> KitPlan:
    sizes = kit_sizes(layout, scale, tolerance)
    turn = np.linspace(0, 2 * np.pi, 181)
    rim = sizes.antenna.sub.at(*circle(sizes.antenna.sub.rim_radius(turn), turn)[:, :2].T).point
    ends = np.outer([sizes.antenna.apex_distance_mm, sub_back(sizes)], Z_AXIS)
    if bed.turn_to_fit(np.vstack([rim, ends]), Z_AXIS, 0.2) is None:
        raise NoRoom("the subreflector does not fit")

    @cache
    def first_lug(azimuth: float) -> Floats:
        return to_mesh(lug(sizes, leg_mount(sizes, azimuth))).vertices

    def lug_points(azimuth: float) -> Floats:
        if sizes.has_sleeve:
            return np.empty((0, 3))
        signs = np.sign(circle(1.0, np.array(azimuth), 1.0))
        return np.asarray(first_lug(round(float(np.arctan(abs(np.tan(azimuth)))), 9)) * signs)

    cutting = plan_cutting(sizes, bed, lug_points)
    mounts = [leg_mount(sizes, angle, k) for k, angle in enumerate(cutting.leg_angles, 1)]
    mounts = [] if sizes.has_sleeve else mounts
    seat, parts = (
        sizes.seat(len(cutting.cells) > 1),
        carrier(sizes, mounts) if mounts else Subassembly(),
    )
    for at in mounts:
        place = circle(at.radii[0], np.array(at.azimuth))
        holder = max(cutting.cells, key=lambda cell: float(cell.inside_by(place)))
        if holder.inside_by(lug_points(at.azimuth)).min() < 0.5:
            raise NoRoom("the petals are too narrow to carry the legs")
        parts += leg(sizes, at, holder.name, bed)
    parts += feed_stand_in(sizes, seat, bed) + (
        desk_stand(sizes, seat, bed) if stand else Subassembly()
    )
    for piece in parts.pieces:
        if bed.turn_to_fit(to_mesh(piece.solid).vertices, piece.faces[0]) is None:
            raise NoRoom(f"the {piece.name} does not fit")
    if (count := len(cutting.cells) + len(parts.pieces) + 1) > MAX_PIECES:
        raise NoRoom(f"the kit has {count} pieces, and the limit is {MAX_PIECES}")
    return KitPlan(sizes, cutting, mounts, parts)
