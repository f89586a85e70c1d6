"""The plan of a whole kit for a scale and a bed, and the gain of one that is full size.

If no kit fits, the error names a scale and a bed that were tried and do.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from ringfocus.analysis.as_built import AsBuilt
from ringfocus.analysis.feeds.horn import design_feed
from ringfocus.analysis.pattern.budget import further_losses
from ringfocus.core.errors import InputError
from ringfocus.core.far_field import decibels
from ringfocus.core.options import option
from ringfocus.core.units import format_scale, round_up
from ringfocus.core.vectors import Z_AXIS, Floats, circle
from ringfocus.geometry.design import SupportTable, with_changes
from ringfocus.geometry.frequencies import design_band
from ringfocus.geometry.parts.layout import Layout, lay_out
from ringfocus.geometry.parts.materials import plastic_named
from ringfocus.geometry.parts.supports.base import KitForm
from ringfocus.geometry.surface import Surface, rim_points

from ..meshes.build import to_mesh, union
from .bed import MAX_SIDE, Bed, DoesNotFit, TooFine
from .dish import MAX_PIECES, SPARE, CutPlan, dish_pieces, fewest_pieces, plan_cutting
from .feed import desk_stand, feed_stand_in
from .legs import LegMount, carrier, leg, leg_mount, lug, sub_back, sub_piece
from .piece import Subassembly
from .sizes import KitSizes, kit_sizes

# The scales that advice may name, largest first.
_SCALES = (
    *(10, 8, 6, 5, 4, 3, 2, 1.5, 1),
    *(1 / n for n in (1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60, 80)),
    *(1 / n for n in (100, 120, 150, 200, 250, 300, 400, 500, 600, 800)),
)
# For advice, beds are tried larger by this factor at a time.
_BED_GROWTH = 1.4
# Advice keeps to kits of about this many dish pieces by area: few to print, and quick to try.
_HANDY_PIECES = 6
# A lug keeps this far from its petal's seams, in mm.
_LUG_TO_SEAM = 0.5


@dataclass(frozen=True, kw_only=True)
class KitPerformance:
    """A full-size kit's figures at mid-band, if its coat conducts as the design's metal does."""

    frequency_ghz: float
    gain_dbi: float
    return_loss_db: float
    plastic: str
    plastic_wall_mm: float | None


def kit_performance(layout: Layout, sizes: KitSizes) -> KitPerformance | None:
    """Solve a kit with a working feed, with its support in the printer's plastic. Else None."""
    design = layout.antenna.design
    band = design_band(design)
    if band is None or sizes.feed is None or sizes.feed.connection is None:
        return None
    wall = None
    if design.support and sizes.form is not KitForm.LEGS:
        wall = sizes.feed.cone_wall.cap.seat.wall if sizes.feed.cone_wall else sizes.sleeve_wall
        layout = _with_printed_plastic(layout, design.support, wall)
    built = AsBuilt(layout, highest=band.middle)
    feed = design_feed(layout.antenna, band.middle)
    [solution] = built.solve([feed], band.middle)
    efficiency = math.prod(further_losses(built, feed, band.middle, solution).values())
    if not solution.method.is_full_wave:
        efficiency *= built.plastic_efficiency(solution, band.middle) or 1
    return KitPerformance(
        frequency_ghz=band.middle,
        gain_dbi=solution.directivity_dbi + 10 * math.log10(efficiency),
        return_loss_db=-float(decibels(np.array(solution.flange_reflection))),
        plastic=design.print.material,
        plastic_wall_mm=wall,
    )


def _with_printed_plastic(layout: Layout, support: SupportTable, wall: float) -> Layout:
    design = layout.antenna.design
    name = design.print.material
    if name == support.material:  # which may have figures of the user's
        printed = support.model_copy(update={"wall": wall})
    elif plastic_named(name):
        printed = SupportTable(kind=support.kind, material=name, wall=wall, profile=support.profile)
    else:
        raise InputError(
            f"print.material: {name!r} is not known. Use PLA, PETG or ASA, or give the same name "
            "as support.material, with its permittivity and loss_tangent."
        )
    changes: dict[str, object] = {"support": printed}
    try:
        return lay_out(replace(layout.antenna, design=with_changes(design, changes)))
    except InputError:  # a thicker wall may need a longer cuff
        changes = {**changes, "sub.thickness": None}
        return lay_out(replace(layout.antenna, design=with_changes(design, changes)))


@dataclass(frozen=True, kw_only=True)
class KitPlan:
    """A kit that is known to fit. The two reflectors cost the most, so `parts` builds them."""

    sizes: KitSizes
    cutting: CutPlan
    mounts: list[LegMount]
    small_parts: Subassembly

    def parts(self) -> Subassembly:
        lugs = union(lug(self.sizes, mount) for mount in self.mounts)
        dish = dish_pieces(self.sizes, self.cutting, lugs)
        return dish + Subassembly([sub_piece(self.sizes)]) + self.small_parts


def plan_kit(layout: Layout, scale: float, bed: Bed, tolerance: float, stand: bool) -> KitPlan:
    """Plan a kit, or refuse with advice. `tolerance` is the chord error in mm."""
    attempt = partial(_plan, layout=layout, tolerance=tolerance, stand=stand)
    try:
        return attempt(scale, bed)
    except DoesNotFit as cause:
        adviser = _Adviser(layout.antenna.main, bed, attempt)
        advise = adviser.for_too_fine if isinstance(cause, TooFine) else adviser.for_too_large
        advice = advise(scale)
        raise InputError(
            f"{option('scale')}, {option('bed')}: at {format_scale(scale)} on a {bed} bed, "
            f"{cause}. Use {advice or 'a design with a larger sub.diameter'}."
        ) from None


@dataclass(frozen=True)
class _Adviser:
    """Finds a scale or a bed that works, by trying them. Its advice is empty if there is none."""

    dish: Surface
    bed: Bed
    attempt: Callable[[float, Bed], object]

    def for_too_fine(self, scale: float) -> str:
        for larger in (other for other in reversed(_SCALES) if other > scale):
            refusal = self._refusal(larger, self.bed)
            if isinstance(refusal, TooFine):
                continue
            advice = option("scale", format_scale(larger))
            return f"{advice} with {self._larger_bed(larger)}" if refusal else advice
        return ""

    def for_too_large(self, scale: float) -> str:
        fixes = self._smaller_scale(scale), self._larger_bed(scale)
        return " or ".join(filter(None, fixes))

    def _smaller_scale(self, scale: float) -> str:
        for smaller in (
            other for other in _SCALES if other < scale and self._is_handy(other, self.bed)
        ):
            refusal = self._refusal(smaller, self.bed)
            if refusal is None:
                return option("scale", format_scale(smaller))
            if isinstance(refusal, TooFine):
                break
        return ""

    def _larger_bed(self, scale: float) -> str:
        for step in itertools.count():
            side = round_up(max(self.bed.x, self.bed.y, self.bed.z) * _BED_GROWTH**step)
            if side > MAX_SIDE:
                break
            cube = Bed(side, side, side)
            if self._is_handy(scale, cube) and not self._refusal(scale, cube):
                return option("bed", str(cube))
        return ""

    def _is_handy(self, scale: float, bed: Bed) -> bool:
        axes_product = self.dish.semi_short * self.dish.semi_long * scale**2
        return fewest_pieces(axes_product, bed) <= _HANDY_PIECES

    def _refusal(self, scale: float, bed: Bed) -> DoesNotFit | None:
        try:
            self.attempt(scale, bed)
        except DoesNotFit as error:
            return error
        return None


def _plan(scale: float, bed: Bed, *, layout: Layout, tolerance: float, stand: bool) -> KitPlan:
    sizes = kit_sizes(layout, scale, tolerance, for_show=stand)
    _check_sub_fits(sizes, bed)
    lug_points = _lug_points(sizes)
    cutting = plan_cutting(sizes, bed, lug_points)
    mounts = []
    parts = Subassembly()
    if sizes.form is KitForm.LEGS:
        mounts = [leg_mount(sizes, angle, k) for k, angle in enumerate(cutting.leg_angles, 1)]
        parts += carrier(sizes, mounts)
    for mount in mounts:
        position = circle(mount.foot_radius, np.array(mount.azimuth))
        holder = max(cutting.cells, key=lambda cell: float(cell.inside_by(position)))
        if holder.inside_by(lug_points(mount.azimuth)).min() < _LUG_TO_SEAM:
            raise DoesNotFit("the petals are too narrow to carry the legs")
        parts += leg(sizes, mount, holder=holder.name, bed=bed)
    seat = sizes.seat(cutting.is_cut)
    parts += feed_stand_in(sizes, seat, bed)
    if stand:
        parts += desk_stand(sizes, seat, bed)

    for piece in parts.pieces:
        if bed.fitting_rotation(to_mesh(piece.solid).vertices, piece.faces[0]) is None:
            raise DoesNotFit(f"the {piece.name} does not fit")
    count = len(cutting.cells) + len(parts.pieces) + 1  # and the subreflector
    if count > MAX_PIECES:
        raise DoesNotFit(f"the kit has {count} pieces, and the limit is {MAX_PIECES}")
    return KitPlan(sizes=sizes, cutting=cutting, mounts=mounts, small_parts=parts)


def _check_sub_fits(sizes: KitSizes, bed: Bed) -> None:
    rim = rim_points(sizes.antenna.sub, np.linspace(0, 2 * np.pi, 181))
    ends = np.outer([sizes.antenna.apex_distance_mm, sub_back(sizes)], Z_AXIS)
    if bed.fitting_rotation(np.vstack([rim, ends]), Z_AXIS, SPARE) is None:
        raise DoesNotFit("the subreflector does not fit")


def _lug_points(sizes: KitSizes) -> Callable[[float], Floats]:
    """Return a function from an azimuth to the corners (n, 3) of the lug there."""

    @cache
    def in_first_quadrant(azimuth: float) -> Floats:
        return np.asarray(to_mesh(lug(sizes, leg_mount(sizes, azimuth))).vertices)

    def lug_points(azimuth: float) -> Floats:
        if sizes.form is not KitForm.LEGS:
            return np.empty((0, 3))
        mirrored = round(float(np.arctan(abs(np.tan(azimuth)))), 9)
        signs = np.sign(circle(1.0, np.array(azimuth), z=1.0))
        return np.asarray(in_first_quadrant(mirrored) * signs)

    return lug_points
