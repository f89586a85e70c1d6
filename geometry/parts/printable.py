"""A layout at another scale, with walls and holes that a printer can make."""

from dataclasses import replace
from typing import Any

from ringfocus.core.errors import InputError
from ringfocus.core.options import option
from ringfocus.core.units import format_scale, round_up

from ..antenna import Antenna, scaled, shadow_radius
from .dish import hub_levels
from .features import MIN_PRINTED_HOLE, Clash, ModelScale
from .joints import BoltCircle
from .layout import Layout, Sizes, place_features
from .machined import MachinedKind
from .reflector_sizes import DishSizes, RibSizes, SubSizes
from .standards import Screw

# The smallest subreflector in mm, and the smallest short semi-axis in walls.
_MIN_SUB_DIAMETER = 2.0
_MIN_WALLS_ACROSS = 4
# The two dowels' holes must still differ.
_MIN_DOWELS = 1.25 * MIN_PRINTED_HOLE, MIN_PRINTED_HOLE


def printable_layout(layout: Layout, scale: float) -> tuple[Layout, list[str]]:
    """Return the scaled layout, and a note on each size that was changed or feature left out."""
    antenna = scaled(layout.antenna, scale)
    model = ModelScale(factor=scale, min_wall=antenna.design.print.wall)
    _check_large_enough(antenna, model)
    sizes = _to_scale(layout, antenna, model)
    while True:
        try:
            printable = place_features(antenna, sizes)
            break
        except Clash as clash:
            concession = _concession(sizes, table=clash.keys[0].partition(".")[0])
            if concession is None:
                raise
            feature, sizes = concession
            model.notes.append(f"No space to print the {feature} at this scale: left out.")
    hub = layout.sizes.dish.hub_bolts
    sub = layout.sizes.sub.bolts
    _note_holes(
        model,
        owner="Hub",
        full=hub,
        bolt_hole=hub.screw.clearance_hole,
        printed=sizes.dish.hub_bolts,
    )
    _note_holes(
        model, owner="Subreflector", full=sub, bolt_hole=sub.screw.tap_hole, printed=sizes.sub.bolts
    )
    return printable, model.notes


def _check_large_enough(antenna: Antenna, model: ModelScale) -> None:
    margin = min(
        2 * shadow_radius(antenna) / _MIN_SUB_DIAMETER,
        antenna.main.semi_short / model.min_wall / _MIN_WALLS_ACROSS,
    )
    if margin < 1:
        raise InputError(
            f"{option('scale')}: at {format_scale(model.factor)} this antenna is too small to "
            f"print with {model.min_wall:g} mm walls. "
            f"Use {round_up(model.factor / margin):g} or larger."
        )


def _to_scale(layout: Layout, antenna: Antenna, model: ModelScale) -> Sizes:
    """Scale the layout's sizes, noting changes in the order of placement.

    `antenna` is already scaled.
    """
    full = layout.sizes
    hub_radius = full.dish.hub_radius * model.factor
    full_wall = full.kind.solid_wall(antenna.design)
    if full.kind.scale_note:
        model.notes.append(full.kind.scale_note)
    ribs = _ribs_to_scale(full.dish.ribs, model) if full.dish.ribs else None
    support = full.support
    if support and not support.stands_on_horn:
        support = support.to_scale(model)
    horn = None
    if full.horn:
        wall = max(full_wall * model.factor, model.min_wall)
        hub_top, _ = hub_levels(antenna.main, hub_radius, wall)
        horn = full.horn.to_scale(model, hub_top)
    if support and support.stands_on_horn:
        support = support.to_scale(model)
    mould = None
    if full.mould and antenna.design.mould:
        edge = model.size("Mould edge", full.mould.thickness)
        run_off = full.mould.run_off * model.factor
        mould = replace(full.mould, run_off=run_off, thickness=edge, correction=None)

    bore = model.size("Feed bore", full.dish.bore, MIN_PRINTED_HOLE)
    if horn:
        bore = max(bore, horn.hub_bore)
    if bore and hub_radius - bore / 2 < model.min_wall:
        model.notes.append("No space to print the feed bore at this scale: left out.")
        bore = 0.0
    dish = DishSizes(
        wall=model.size("Dish wall", full_wall),
        is_flat=full.dish.is_flat,
        ribs=ribs,
        hub_radius=hub_radius,
        hub_thickness=full.dish.hub_thickness and full.dish.hub_thickness * model.factor,
        bore=bore,
        hub_bolts=_bolts_to_scale(
            full.dish.hub_bolts, full.dish.hub_bolts.screw.clearance_hole, model
        ),
        is_printed=True,
    )
    sub = SubSizes(
        thickness=None if full.sub.seat else model.size("Subreflector rim", layout.sub.thickness),
        seat=full.sub.seat.to_scale(model) if full.sub.seat else None,
        hole_depth=full.sub.hole_depth * model.factor,
        bolts=_bolts_to_scale(full.sub.bolts, full.sub.bolts.screw.tap_hole, model),
        is_printed=True,
    )
    return Sizes(dish=dish, sub=sub, horn=horn, support=support, kind=MachinedKind(), mould=mould)


def _ribs_to_scale(full: RibSizes, model: ModelScale) -> RibSizes:
    thickness = model.size("Ribs", full.thickness)
    depth = model.size("Rib depth", full.depth)
    return RibSizes(
        count=full.count,
        thickness=thickness,
        depth=depth,
        band_width=full.band_width * thickness / full.thickness,
    )


def _bolts_to_scale(full: BoltCircle, bolt_hole: float, model: ModelScale) -> BoltCircle:
    """Scale a bolt circle, with plain holes in place of threads and clearances."""
    hole = max(bolt_hole * model.factor, MIN_PRINTED_HOLE)
    pairs = zip(full.dowels, _MIN_DOWELS, strict=False)
    dowels = tuple(max(dowel * model.factor, minimum) for dowel, minimum in pairs)
    return BoltCircle(
        radius=full.radius * model.factor,
        bolts=full.bolts,
        screw=Screw(size=hole, pitch=0, clearance_hole=hole, tap_hole=hole),
        dowels=dowels,
    )


def _note_holes(
    model: ModelScale, owner: str, full: BoltCircle, bolt_hole: float, printed: BoltCircle
) -> None:
    """Note the holes that were kept, and are larger than scale."""
    if printed.bolts and bolt_hole * model.factor < printed.screw.size:
        model.note_raised(f"{owner} bolt holes", bolt_hole * model.factor, printed.screw.size)
    for dowel, printed_dowel in zip(full.dowels, printed.dowels, strict=False):
        if dowel * model.factor < printed_dowel:
            model.note_raised(f"{owner} dowel hole", dowel * model.factor, printed_dowel)


def _concession(sizes: Sizes, table: str) -> tuple[str, Sizes] | None:
    """Drop the least important feature that may resolve a clash in the design's `table`.

    Returns the feature's name, and the sizes without it.
    """

    def with_dish(**changes: Any) -> Sizes:
        return replace(sizes, dish=replace(sizes.dish, **changes))

    if table == "hub" and sizes.dish.hub_thickness:
        return "hub as thin as given", with_dish(hub_thickness=None)
    if table == "hub" and (fewer := _fewer_holes(sizes.dish.hub_bolts)):
        kind, bolts = fewer
        return f"hub's {kind} holes", with_dish(hub_bolts=bolts)
    if table == "sub" and (fewer := _fewer_holes(sizes.sub.bolts)):
        kind, bolts = fewer
        return f"subreflector's {kind} holes", replace(sizes, sub=replace(sizes.sub, bolts=bolts))
    if table == "ribs" and sizes.dish.ribs:
        return "ribs", with_dish(ribs=None)
    if sizes.support and (table == "support" or sizes.support.stands_on_horn):
        return sizes.support.noun, replace(sizes, support=None)
    if sizes.horn:
        return "horn", replace(sizes, horn=None)
    return None


def _fewer_holes(pattern: BoltCircle) -> tuple[str, BoltCircle] | None:
    if pattern.dowels:
        return "dowel", replace(pattern, dowels=())
    if pattern.bolts:
        return "bolt", replace(pattern, bolts=0)
    return None
