"""The outline drawing: the one sheet that an integrator needs.

It has the overall size, the interfaces to the mount and to the radio, the mass and the loads.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ringfocus.core.units import format_scale
from ringfocus.core.vectors import SQUARE, X_AXIS, Y_AXIS, Z_AXIS, Floats
from ringfocus.formats.cad.sheet import Circle, Sheet
from ringfocus.geometry.parts.dish import mount_note
from ringfocus.geometry.parts.features import Hole, Purpose
from ringfocus.geometry.parts.mount import SHOCK
from ringfocus.geometry.parts.part import Part

from ..interface import Interface
from ..meshes.build import union
from ..specification import Specification
from .annotations import Callouts
from .assembly import draw_silhouette
from .sheet import (
    ACROSS,
    COLUMN_WIDTH,
    COLUMN_X,
    TABLE_TOP,
    UPWARD,
    DrawingView,
    DrawnPart,
    caption,
    column_notes,
    headed_table,
    sheet_for,
)

# The two silhouettes stand side by side in this area, from this corner, with a gap.
_VIEWS_AREA = 204, 125
_VIEWS_LEFT = 32
_VIEWS_TOP = 266
_VIEWS_GAP = 28
_DIMENSION = 9
# Under them, the two interfaces: each one's centre, its largest radius, and its caption's level.
_INTERFACE_PLACES = np.array([[78.0, 62], [205, 62]])
_INTERFACE_RADIUS = 31
_INTERFACE_CAPTION = 108
_CENTRE_MARK = 1.8
_GAP = 9
_SAME = 1e-6
# The wind in m/s for which the mount's loads are also given.
_GALE = 50
_CASES = {
    "zenith": "Weight, at the zenith",
    "horizon": "Weight, at the horizon",
    "shock": f"Weight and {SHOCK} g, across the axis",
    "wind_front": "Wind from the front",
    "wind_side": "Wind from the side",
}


def outline_sheet(mounted: Sequence[DrawnPart], spec: Specification, interface: Interface) -> Sheet:
    """Return two silhouettes of the antenna, both of its interfaces, and its figures."""
    width, length, height = np.ptp(interface.box, axis=0)
    sheet = sheet_for([length + width, height], _VIEWS_AREA)
    long, wide, high = sheet.scale * np.array([length, width, height])
    level = _VIEWS_TOP - _VIEWS_AREA[1] / 2
    place = np.array([_VIEWS_LEFT + (_VIEWS_AREA[0] - wide) / 2, level])
    middle = interface.box.mean(axis=0)
    front = DrawingView(sheet=sheet, place=place, origin=middle, right=Y_AXIS, up=Z_AXIS)
    side = replace(front, place=place + [(long + wide) / 2 + _VIEWS_GAP, 0], right=-X_AXIS)
    for view in (front, side):
        _draw_antenna(view, mounted, spec)
        view.dimension(view.at(interface.box), ACROSS, level + high / 2 + _DIMENSION)
        caption(sheet, view.place[0], y=level - high / 2 - _DIMENSION, text=view.axes_text())
    front.dimension(front.at(interface.box), UPWARD, place[0] - long / 2 - _DIMENSION)
    seat = spec.seat * Z_AXIS + spec.sizes.dish.seat_radius * Y_AXIS
    tags = [("Datum A: the seat", front.at(seat), front)]
    if interface.made:
        centre = front.at(interface.made.centre_of_mass_mm)
        sheet.items.append(Circle(centre, _CENTRE_MARK, "outline"))
        tags.append(("Centre of mass", centre, front))
    tags += _draw_seat(sheet, spec)
    if spec.horn:
        flange = _flange_level(spec) * Z_AXIS
        front.dimension(
            front.at(np.array([seat, flange])), UPWARD, place[0] + long / 2 + _DIMENSION
        )
        tags += _draw_flange(sheet, [model.part for model in mounted], spec)

    rows = _size_rows(spec, interface)
    top = headed_table(sheet, COLUMN_X, TABLE_TOP, "SIZE AND MASS", rows, COLUMN_WIDTH) - _GAP
    heading = "LOADS ON THE MOUNT, at the middle of A"
    top = headed_table(sheet, COLUMN_X, top, heading, _load_rows(interface), COLUMN_WIDTH)
    column_notes(sheet, [*_notes(spec, interface)], top=top - _GAP / 3)
    callouts = Callouts(sheet)
    for text, tip, view in tags:
        callouts.tag(text, tip, view)
    return sheet


def _draw_antenna(view: DrawingView, mounted: Sequence[DrawnPart], spec: Specification) -> None:
    """Draw the silhouette of all parts, with each panel in all its places."""
    solids = {model.part.name: model.manifold for model in mounted}
    copies = [solids[part.original.original].transform(part.original.pose) for part in spec.copies]
    draw_silhouette(view, union([*solids.values(), *copies]))


def _flange_level(spec: Specification) -> float:
    assert spec.horn
    return spec.adapter.end if spec.adapter else spec.horn.inlet


def _face_view(sheet: Sheet, place: Floats, radius: float, name: str) -> DrawingView:
    """Return a view from behind at its own standard scale, with its caption and its edge."""
    detail = sheet_for([radius], [_INTERFACE_RADIUS], like=sheet)
    detail.items = sheet.items
    view = DrawingView(sheet=detail, place=place, origin=np.zeros(3), right=Y_AXIS, up=X_AXIS)
    text = f"{name} from behind, {format_scale(detail.printed_scale)} ({view.axes_text()})"
    caption(sheet, place[0], y=_INTERFACE_CAPTION, text=text)
    sheet.items.append(Circle(place, detail.scale * radius, "outline"))
    for axis in (ACROSS, UPWARD):
        view.draw_axis(axis, 2 * detail.scale * radius)
    return view


def _draw_holes(
    view: DrawingView, holes: Sequence[Hole], spec: Specification
) -> Iterator[tuple[str, Floats, DrawingView]]:
    """Draw holes, and yield a tag for each kind."""
    number = spec.units.number
    kinds: dict[str, list[Hole]] = {}
    for hole in holes:
        shape = hole.shape
        view.sheet.items.append(
            Circle(view.at(shape.start), view.sheet.scale * shape.diameter / 2, "outline")
        )
        size = hole.callout if hole.is_tapped else f"Ø{number(shape.diameter)} {hole.callout}"
        kinds.setdefault(size.strip() + ", slot" * shape.is_slot, []).append(hole)
    for size, (first, *others) in kinds.items():
        x, y, _ = np.abs(first.shape.start)
        where = f" at Y {number(first.shape.start[1])}" if x + y else ""
        if len(others) == 3 and min(x, y) > _SAME < abs(x - y):
            where = f" at X ±{number(x)}, Y ±{number(y)}"
        elif others:
            where = f", equally spaced on Ø{number(2 * np.hypot(x, y))}"
        count = f"{len(others) + 1} x " if others else ""
        yield f"{count}{size}{where}", view.edge_of(first.shape), view


def _draw_seat(sheet: Sheet, spec: Specification) -> list[tuple[str, Floats, DrawingView]]:
    sizes = spec.sizes.dish
    view = _face_view(sheet, _INTERFACE_PLACES[0], sizes.seat_radius, "THE SEAT")
    screws = Purpose.MOUNT if sizes.mount else Purpose.BOLT
    dowels = (Purpose.DOWEL, Purpose.SLOT) if sizes.is_dowelled_to_mount else ()
    shown = screws, Purpose.FEED_BORE, *dowels
    holes = [hole for hole in spec.construction.centre.holes if hole.purpose in shown]
    in_seat = [hole for hole in holes if hole.shape.start[2] == spec.seat]
    return [*_draw_holes(view, in_seat, spec)]


def _draw_flange(
    sheet: Sheet, parts: Sequence[Part], spec: Specification
) -> list[tuple[str, Floats, DrawingView]]:
    assert spec.horn
    number = spec.units.number
    radius, level = (spec.adapter.envelope if spec.adapter else spec.horn.envelope)[-1]
    view = _face_view(sheet, _INTERFACE_PLACES[1], radius, "THE FLANGE")
    holes = [hole for part in parts for hole in part.holes if hole.shape.start[2] == level]
    tags = [*_draw_holes(view, holes, spec)]
    connection = spec.sizes.connection
    bore = (connection and connection.pipe) or spec.horn.sizes.bore.guide
    if connection and connection.rectangle:
        corners = view.at(np.c_[SQUARE * connection.half_sides, np.zeros(4)])
        sheet.line(np.vstack([corners, corners[:1]]), "outline")
        sides = " x ".join(number(2 * side) for side in connection.half_sides)
        return [*tags, (f"{sides} (X, Y)", corners[0], view)]
    sheet.items.append(Circle(view.place, view.sheet.scale * bore / 2, "outline"))
    return [*tags, (f"Ø{number(bore)}", view.at(bore / 2 * (X_AXIS - Y_AXIS) / np.sqrt(2)), view)]


def _size_rows(spec: Specification, interface: Interface) -> list[list[str]]:
    units = spec.units
    sizes = " x ".join(f"{side / units.mm:.4g}" for side in np.ptp(interface.box, axis=0))
    rows = [["Figure", "Value"], ["Overall (X, Y, Z)", f"{sizes} {units.name}"]]
    if spec.horn:
        rows.append(
            ["From datum A back to the flange", units.length(spec.seat - _flange_level(spec))]
        )
    if made := interface.made:
        centre = (made.centre_of_mass_mm - spec.seat * Z_AXIS) / units.mm
        moments = ", ".join(f"{moment:.3g}" for moment in np.diag(made.inertia_kg_m2))
        rows += [
            ["Mass of the made parts", f"{made.mass_kg:.3g} kg"],
            [
                "Its centre (X, Y, Z from A)",
                f"{', '.join(f'{round(at, 1) + 0.0:g}' for at in centre)} {units.name}",
            ],
            ["Inertia there (XX, YY, ZZ)", f"{moments} kg m²"],
            ["Sphere swept about it", f"Ø{made.swept_diameter_mm / units.mm:.4g} {units.name}"],
        ]
    return rows


def _load_rows(interface: Interface) -> list[list[str]]:
    rows = [["Case", "Force", "Moment"]]
    for name, load in interface.loads.items():
        speeds = (interface.wind, _GALE) if name.startswith("wind") else (0,)
        for speed in speeds:
            factor = (speed / interface.wind) ** 2 or 1
            case = f"{_CASES[name]}, {speed:g} m/s" if speed else _CASES[name]
            rows.append(
                [case, f"{factor * load.force_n:.0f} N", f"{factor * load.moment_nm:.1f} N m"]
            )
    return rows


def _notes(spec: Specification, interface: Interface) -> Iterator[str]:
    sizes = spec.sizes.dish
    length = spec.units.length
    yield (
        f"The mount needs a stiff flat of Ø{length(2 * sizes.seat_radius)} under datum A. A wider "
        "plate must clear the dish's back."
    )
    if sizes.mount or sizes.hub_bolts.bolts:
        yield mount_note(sizes, length)
    if sizes.is_dowelled_to_mount:
        yield "Two dowels clock the dish. One meets a hole, and the other a slot."
    if sizes.opening:
        yield f"Leave an opening of Ø{length(sizes.opening)} for the feed."
    if spec.horn and (payload := interface.payload):
        guide = spec.horn.sizes.bore.guide
        flange = spec.sizes.connection.label(guide) if spec.sizes.connection else "round waveguide"
        yield (
            f"Flange: {flange}. The loads include {payload.mass:g} kg on it, "
            f"{length(payload.offset)} behind. In shock that stresses the neck to "
            f"{interface.neck_stress_mpa:.2g} MPa, of {payload.allowed:.2g} allowed."
        )
    yield "Wind is drag on the silhouette. The loads are estimates, and no structural certificate."
