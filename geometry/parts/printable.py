"""A layout at another scale, with walls and holes that a printer can make."""

from collections.abc import Iterator
from dataclasses import replace

from ringfocus.core.errors import InputError
from ringfocus.core.units import format_scale, round_up
from ringfocus.geometry.antenna import scaled
from ringfocus.geometry.horn import Bore
from ringfocus.geometry.parts.feed.sizes import printed_horn
from ringfocus.geometry.parts.model.bolt_circle import BoltCircle
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import Screw
from ringfocus.geometry.parts.reflectors.hub import hub_levels

from .layout import Layout, place_features
from .sizes import MouldSizes, RibSizes, Sizes, StrutSizes, shadow_radius

MIN_HOLE = 2.0
MIN_METAL = 0.8
MIN_SUB_DIAMETER = 2.0


def printable_layout(layout: Layout, scale: float) -> tuple[Layout, list[str]]:
    """The scaled layout, and a note on each size that was changed or feature left out."""
    antenna, least = scaled(layout.antenna, scale), layout.antenna.design.print.wall
    margin = min(2 * shadow_radius(antenna) / MIN_SUB_DIAMETER, antenna.main.semi_short / least / 4)
    if margin < 1:
        raise InputError(
            f"--scale: at {format_scale(scale)} this antenna is too small to print with "
            f"{least:g} mm walls. Use {round_up(scale / margin):g} or larger."
        )
    notes: list[str] = []
    sizes = _resized(layout, scale, least, notes)
    while True:
        try:
            return place_features(antenna, sizes), notes + _hole_notes(layout.sizes, sizes, scale)
        except Clash as clash:
            table = clash.keys[0].partition(".")[0]
            concession = next(_plainer(sizes, table), None)
            if concession is None:
                raise
            feature, sizes = concession
            notes.append(f"No room to print the {feature} at this scale: left out.")


def _resized(layout: Layout, scale: float, least: float, notes: list[str]) -> Sizes:
    def size(name: str, full: float, floor: float) -> float:
        if 0 < full * scale < floor:
            notes.append(_raised(name, full * scale, floor))
        return max(full * scale, floor) if full else 0.0

    def pattern(full: BoltCircle, hole: float) -> BoltCircle:
        hole, floors = max(hole * scale, MIN_HOLE), (1.25 * MIN_HOLE, MIN_HOLE)
        dowels = tuple(max(d * scale, floor) for d, floor in zip(full.dowels, floors, strict=False))
        return BoltCircle(full.radius * scale, full.bolts, Screw(hole, 0, hole, hole), dowels)

    full, radius = layout.sizes, layout.sizes.hub_radius * scale
    ribs, struts, mould = full.ribs, full.struts, full.mould
    if ribs:
        thickness = size("Ribs", ribs.thickness, least)
        width = ribs.band_width * thickness / ribs.thickness
        ribs = RibSizes(ribs.count, thickness, size("Rib depth", ribs.depth, least), width)
    if struts and struts.diameter * scale >= 2 * least:
        pin = struts.pin * scale if struts.pin * scale >= MIN_HOLE else 0.0
        if struts.pin and not pin:
            notes.append("The struts' pins are too fine to print: left out.")
        struts = StrutSizes(struts.diameter * scale, pin, struts.angles)
    elif struts:
        notes.append("The support is too fine to print: left out. `ringfocus kit` prints one.")
        struts = None
    if full.panels:
        notes.append("At this scale the dish is one piece. `ringfocus kit` cuts it for a printer.")
    horn, sleeve = full.horn, full.sleeve
    if horn:
        rows = tuple((z * scale, r * scale) for z, r in horn.bore.profile)
        wall = size("Horn wall", horn.bore.wall, least)
        top = hub_levels(scaled(layout.antenna, scale).main, radius, max(full.wall * scale, least))[
            0
        ]
        horn = printed_horn(
            Bore(rows, wall, horn.bore.phase_centre * scale), top, sleeve is not None
        )
    if sleeve:
        sleeve = replace(sleeve, wall=size("Sleeve wall", sleeve.wall, MIN_METAL))
    if mould:
        edge = size("Mould edge", mould.thickness, least)
        mould = MouldSizes(mould.run_off * scale, edge, mould.shrink_factor)
    bore = size("Feed bore", full.bore, MIN_HOLE)
    bore = max(bore, 2.02 * horn.held_radius) if horn else bore
    if bore and radius - bore / 2 < least:
        notes.append("No room to print the feed bore at this scale: left out.")
        bore = 0.0
    return Sizes(
        wall=size("Dish wall", full.wall, least),
        is_flat=full.is_flat,
        ribs=ribs,
        hub_radius=radius,
        hub_thickness=full.hub_thickness and full.hub_thickness * scale,
        bore=bore,
        hub_bolts=pattern(full.hub_bolts, full.hub_bolts.screw.clearance_hole),
        sub_thickness=size("Subreflector rim", layout.sub.thickness, least),
        hole_depth=full.hole_depth * scale,
        sub_bolts=pattern(full.sub_bolts, full.sub_bolts.screw.tap_hole),
        struts=struts,
        mould=mould,
        least_metal=MIN_METAL,
        horn=horn,
        sleeve=sleeve,
    )


def _hole_notes(full: Sizes, small: Sizes, scale: float) -> list[str]:
    notes = []
    for name, was, now, hole in (
        ("Hub", full.hub_bolts, small.hub_bolts, full.hub_bolts.screw.clearance_hole),
        ("Subreflector", full.sub_bolts, small.sub_bolts, full.sub_bolts.screw.tap_hole),
    ):
        kept = [("bolt holes", hole, now.screw.size)] if now.bolts else []
        kept += [("dowel hole", *pair) for pair in zip(was.dowels, now.dowels, strict=False)]
        notes += [_raised(f"{name} {kind}", a * scale, b) for kind, a, b in kept if a * scale < b]
    return notes


def _raised(name: str, size: float, floor: float) -> str:
    return f"{name}: {size:.3g} mm raised to {floor:g} mm to print."


def _plainer(sizes: Sizes, table: str) -> Iterator[tuple[str, Sizes]]:
    """What may be given up to settle a clash in `table`, least missed first."""
    if table == "hub" and sizes.hub_thickness:
        yield "hub as thin as given", replace(sizes, hub_thickness=None)
    bolts = {"hub": sizes.hub_bolts, "sub": sizes.sub_bolts}.get(table)
    if bolts and (bolts.dowels or bolts.bolts):
        kind = "dowel" if bolts.dowels else "bolt"
        fewer = replace(bolts, dowels=(), bolts=bolts.bolts if bolts.dowels else 0)
        if table == "hub":
            yield f"hub's {kind} holes", replace(sizes, hub_bolts=fewer)
        yield f"subreflector's {kind} holes", replace(sizes, sub_bolts=fewer)
    if table == "ribs" and sizes.ribs:
        yield "ribs", replace(sizes, ribs=None)
    if table == "support" and sizes.struts:
        yield "support", replace(sizes, struts=None)
    if sizes.sleeve:
        yield "sleeve", replace(sizes, sleeve=None)
    if sizes.horn:
        yield "horn", replace(sizes, horn=None)
