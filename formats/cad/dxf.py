"""Sheets as DXF: side by side in model space, each enlarged so that its views are true size."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from ezdxf import options  # type: ignore[attr-defined]
from ezdxf.document import Drawing
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new, readfile
from ezdxf.lldxf.const import DXFError

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats

from .sheet import ARROW, PAPER, TEXT_HEIGHT, Circle, Dimension, Hatch, Line, Sheet, Text, Units

_LINE_WEIGHTS = {
    "outline": 35,
    "section": 35,
    "thin": 18,
    "centre": 18,
    "hidden": 18,
    "text": 18,
    "dimensions": 18,
}
_ALIGN = {
    "left": TextEntityAlignment.LEFT,
    "centre": TextEntityAlignment.CENTER,
    "right": TextEntityAlignment.RIGHT,
}
_INSUNITS = {"in": 1, "mm": 4}
_SAME_LENGTH = 1e-6
# A solid's last bits change as it passes between processes, and must not change the file.
_DECIMALS = 8
_SHEET_PITCH = 1.05 * PAPER[0]


def save_dxf(path: Path, sheets: Sequence[Sheet], units: Units) -> None:
    """Write sheets in the drawing's `units`, with real dimension entities."""
    # Without this option the file holds the time and random ids.
    was_fixed = options.write_fixed_meta_data_for_testing
    options.write_fixed_meta_data_for_testing = True
    try:
        document = _document(units, sheets[0].scale)
        left = 0.0
        for sheet in sheets:
            _draw(document, sheet, units, left)
            left += _SHEET_PITCH / sheet.scale / units.mm
        document.classes.add_required_classes(document.dxfversion)
        # ezdxf lists the classes in a set's order, which changes from run to run.
        document.classes.classes = dict(sorted(document.classes.classes.items()))
        document.saveas(path)
    finally:
        options.write_fixed_meta_data_for_testing = was_fixed


def verify_dxf(path: Path, sheets: Sequence[Sheet]) -> None:
    """Refuse a file whose dimensions or sections do not measure what the sheets say."""
    document, mm = _load(path)
    dimensions: list[Any] = list(document.modelspace().query("DIMENSION"))
    found = [mm * float(dimension.get_measurement()) for dimension in dimensions]
    found += [size for outline in _outlines(document, mm) for size in np.ptp(outline, axis=0)]
    items = [(item, sheet.scale) for sheet in sheets for item in sheet.items]
    wanted = [item.span / scale for item, scale in items if isinstance(item, Dimension)]
    for item, scale in items:
        if isinstance(item, Line) and item.layer == "section":
            wanted += [*np.ptp(item.points, axis=0) / scale]
    if len(found) != len(wanted) or not np.allclose(found, wanted, rtol=0, atol=_SAME_LENGTH):
        raise CheckError(f"{path.name}: its dimensions or sections do not read back true.")
    if not _matches(document, mm, sheets):
        raise CheckError(f"{path.name}: a line, circle or text does not read back true.")


def _matches(document: Drawing, mm: float, sheets: Sequence[Sheet]) -> bool:
    wanted = [np.zeros(0)]
    texts = []
    left = np.zeros(2)
    for sheet in sheets:
        for item in sheet.items:
            match item:
                case Line(points, _):
                    kept = points[:-1] if _is_closed(item) else points
                    wanted.append((kept / sheet.scale + left).ravel())
                case Circle(centre, radius, _):
                    wanted.append(np.r_[centre / sheet.scale + left, radius / sheet.scale])
                case Text(_, text, _, _) if text:
                    texts.append(_literal(text))
        left = left + [_SHEET_PITCH / sheet.scale, 0]
    entities: list[Any] = list(document.modelspace().query("LWPOLYLINE CIRCLE"))
    found = [
        np.ravel(entity.get_points("xy"))
        if entity.dxftype() == "LWPOLYLINE"
        else np.array([entity.dxf.center.x, entity.dxf.center.y, entity.dxf.radius])
        for entity in entities
    ]
    numbers = mm * np.concatenate([np.zeros(0), *found])
    expected = np.concatenate(wanted)
    is_same = numbers.shape == expected.shape and np.allclose(numbers, expected, 0, _SAME_LENGTH)
    return is_same and [entity.dxf.text for entity in document.modelspace().query("TEXT")] == texts


def _is_closed(line: Line) -> bool:
    points = line.points
    return len(points) > 3 and (line.layer == "section" or bool((points[0] == points[-1]).all()))


def load_outlines(path: Path) -> list[Floats]:
    """Return the closed outlines on the layer SECTION, in mm."""
    return _outlines(*_load(path))


def _outlines(document: Drawing, mm: float) -> list[Floats]:
    found = document.modelspace().query('LWPOLYLINE[layer=="SECTION"]')
    corners = (mm * np.array(entity.get_points("xy")) for entity in found)  # type: ignore[attr-defined]
    return [np.vstack([points, points[:1]]) for points in corners]


def _load(path: Path) -> tuple[Drawing, float]:
    try:
        document = readfile(path)
    except (DXFError, OSError, StopIteration) as error:
        raise CheckError(f"{path.name}: cannot be read back: {error}") from None
    if document.audit().has_errors:
        raise CheckError(f"{path.name}: does not pass an audit.")
    return document, Units("in" if document.units == _INSUNITS["in"] else "mm").mm


def _document(units: Units, scale: float) -> Drawing:
    document = new("R2010", units=_INSUNITS[units.name])
    document.linetypes.add("CENTRE", [12, 8, -1.5, 1, -1.5])
    document.linetypes.add("HIDDEN", [2.3, 1.5, -0.8])
    document.header["$LTSCALE"] = 1 / scale / units.mm
    document.styles.get("Standard").dxf.font = "arial.ttf"
    for name, weight in _LINE_WEIGHTS.items():
        document.layers.add(
            name.upper(),
            lineweight=weight,
            linetype=name.upper() if name in ("centre", "hidden") else "Continuous",
        )
    return document


def _draw(document: Drawing, sheet: Sheet, units: Units, left: float) -> None:
    space = document.modelspace()
    k = 1 / sheet.scale / units.mm
    style = {"dimscale": k, "dimtxt": TEXT_HEIGHT, "dimasz": ARROW, "dimgap": 0.8, "dimexe": 1.5}
    style |= {
        "dimexo": 1,
        "dimtad": 1,
        "dimdec": units.decimals,
        "dimzin": 8,
        "dimdsep": ord("."),
        "dimtsz": 0,
    }

    def to_model(points: Floats) -> Any:
        return (np.round(points * k + [left, 0], _DECIMALS) + 0.0).tolist()

    for item in sheet.items:
        match item:
            case Line(points, layer):
                is_closed = _is_closed(item)
                space.add_lwpolyline(
                    to_model(points[:-1] if is_closed else points),
                    close=is_closed,
                    dxfattribs={"layer": layer.upper()},
                )
            case Circle(centre, radius, layer):
                space.add_circle(
                    to_model(centre),
                    round(radius * k, _DECIMALS),
                    dxfattribs={"layer": layer.upper()},
                )
            case Hatch(loops):
                hatch = space.add_hatch(dxfattribs={"layer": "THIN"})
                step = k * item.spacing
                line = [45 * item.lean, (0, 0), (-step * item.lean, step), []]
                hatch.set_pattern_fill("ANSI31", definition=[line])
                for loop in loops:
                    hatch.paths.add_polyline_path(to_model(loop))
            case Text(place, text, height, align) if text:
                entity = space.add_text(
                    _literal(text), height=height * k, dxfattribs={"layer": "TEXT"}
                )
                entity.set_placement(to_model(place), align=_ALIGN[align])
            case Dimension(ends, axis, level, prefix):
                base = ends[0].copy()
                base[1 - axis] = level
                space.add_linear_dim(
                    to_model(base),
                    to_model(ends[0]),
                    to_model(ends[1]),
                    angle=90 * axis,
                    text=f"{prefix}<>",
                    dimstyle="Standard",
                    override=style,
                    dxfattribs={"layer": "DIMENSIONS"},
                ).render()


def _literal(text: str) -> str:
    """Escape the control codes of single-line text: %%d and the like, ^J, and \\U+."""
    text = text.replace("%", "%%%") if "%%" in text else text
    return text.replace("^", "^ ").replace("\\U+", "\\U+005CU+").replace("\\M+", "\\U+005CM+")
