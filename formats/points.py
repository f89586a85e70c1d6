"""Measured points, from a table or a scan."""

import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.mesh import weld
from ringfocus.core.text import read_bytes
from ringfocus.core.units import LENGTH
from ringfocus.core.vectors import Floats, Ints, norm

from .table import Table, read_table

MAX_POINTS_MB, MAX_POINTS = 400, 5_000_000

_MEASURED = r"meas|act|ist\b|mess"
_NOT_A_PLACE = r"dev|err|diff|delta|tol|norm|vec|abw|\b[dn][xyz]\b"
_WORDS = r"mm|millimet(?:er|re)s?|cm|inch(?:es)?"
# "m" and "in" are units only where a unit is plainly meant.
_UNIT = re.compile(
    rf"(?<![a-z\d])(?<!\d )({_WORDS})\b"
    r"|(?:[(\[]\s*|\b[xyz][_ /]|units?\W+)(m|in|um|ft|met(?:er|re)s?)\b(?! mm| inch)"
)


@dataclass(frozen=True)
class PointCloud:
    """Points in mm. `lines` are their places in the file; `notes` say how it was read."""

    points: Floats
    lines: Ints
    rows_set_aside: int
    notes: list[str]


def read_points(path: Path, size: float, units: str | None, columns: str | None) -> PointCloud:
    """`size` is the part's length in mm, against which unstated units are judged."""
    notes, skipped, stated = [], 0, set[float]()
    if path.suffix.casefold() in (".stl", ".ply"):
        points = _scan(path)
        lines: Ints = np.arange(len(points)) + 1
    else:
        table = read_table(path, MAX_POINTS_MB, 3)
        chosen = _given_columns(table, columns) if columns else _find_columns(table)
        points, lines, others = table.take(chosen)
        skipped, stated = len(others) + len(table.preamble), _stated_units(table, chosen)
        notes.append(f"x, y and z were read from columns {', '.join(str(k + 1) for k in chosen)}.")
        if table.preamble:
            notes.append(f"{len(table.preamble)} title or header rows were set aside.")
        if others:
            listed = ", ".join(map(str, others[:8])) + (", ..." if len(others) > 8 else "")
            notes.append(f"{len(others)} rows hold no point and were set aside: lines {listed}.")
    if not 3 <= len(points) <= MAX_POINTS:
        raise InputError(
            f"{path}: holds {len(points):,} points; the limit is 12 to {MAX_POINTS:,}."
        )
    if np.abs(points).max() > 1e12:
        raise InputError(
            f"{path}: line {lines[np.abs(points).max(axis=1).argmax()]} holds no usable number."
        )
    span = 2 * float(np.quantile(norm(points - np.median(points, axis=0)), 0.9))
    factor = _factor(path, span / size, units, stated, notes)
    if not 1e-4 < span * factor / size < 3:
        raise InputError(
            f"{path}: the points span {span * factor:.4g} mm, and the part {size:.4g} mm. "
            "Check --units, --scale, --part and --columns."
        )
    return PointCloud(points * factor, lines, skipped, notes)


def _factor(
    path: Path, share: float, units: str | None, stated: set[float], notes: list[str]
) -> float:
    if units:
        if units.strip().casefold() not in LENGTH:
            raise InputError(f"--units: {units!r} is not a unit. Use mm, cm, m, um or in.")
        return LENGTH[units.strip().casefold()]
    if len(stated) > 1:
        raise InputError(
            f"{path}: names more than one unit. Settle it with --units mm or --units in."
        )
    if stated:
        notes.append(
            f"The file states its unit: {next(k for k, v in LENGTH.items() if v in stated)}."
        )
        return stated.pop()
    if share * LENGTH["in"] < 1.3:
        likely = "m" if share * LENGTH["m"] < 1.3 else "in"
        raise InputError(
            f"{path}: states no unit, and could be a small patch in mm or the part in another "
            f"unit. Settle it with --units mm or --units {likely}."
        )
    notes.append(
        "The file states no unit. In inches it would be larger than the part, so it is read as mm."
    )
    return 1.0


def _stated_units(table: Table, columns: list[int]) -> set[float]:
    def found(text: str) -> set[float]:
        return {LENGTH[a or b] for a, b in _UNIT.findall(text.casefold())}

    text = "\n".join(table.preamble)
    if "XYZIJK" in text.upper():  # PC-DMIS, whose default is inches
        return {1.0 if "METRIC" in text.upper() else LENGTH["in"]}
    # A title can be taken for headings, but seldom has just as many words as there are columns.
    is_headed = len(table.header) == table.values.shape[1]
    return (is_headed and found(" ".join(table.header[k] for k in columns))) or found(text)


def _given_columns(table: Table, columns: str) -> list[int]:
    chosen = []
    for name in (name.strip() for name in columns.split(",")):
        matches = [int(name) - 1] if name.isdecimal() else table.named(rf"^{re.escape(name)}$")
        chosen += [k for k in matches[:1] if k in table.numeric_columns]
    if len(set(chosen)) != 3 or columns.count(",") != 2:
        raise InputError(
            f"--columns: {columns!r} does not name three columns of numbers. {_choices(table)}"
        )
    return chosen


def _find_columns(table: Table) -> list[int]:
    named = []
    for axis in "xyz":
        found = [
            k
            for k in table.named(rf"(?<![a-z]){axis}(?![a-z])")
            if k not in table.named(_NOT_A_PLACE)
        ]
        named.append([k for k in found if k in table.named(_MEASURED)] or found)
    if all(len(found) == 1 for found in named) and len({found[0] for found in named}) == 3:
        return [found[0] for found in named]
    columns, values = table.numeric_columns, table.take(table.numeric_columns)[0][:5000]
    is_whole = (values == np.round(values)).all(axis=0)
    if len(columns) > 3 and is_whole[0] and (np.diff(values[:, 0]) > 0).all():
        columns, values = columns[1:], values[:, 1:]  # a point number
    has_normals = len(columns) == 6 and np.median(np.abs(norm(values[:, 3:]) - 1)) < 0.02
    if (len(columns) == 3 or has_normals) and max(map(len, named)) <= 1:
        return columns[:3]
    if len(columns) >= 6 and is_whole.all():
        raise InputError(
            f"{table.path}: commas may be both separators and decimal marks here. Save it with "
            "decimal points or semicolons, or name whole-number columns with --columns."
        )
    raise InputError(f"{table.path}: which columns are x, y and z is ambiguous. {_choices(table)}")


def _choices(table: Table) -> str:
    numbers = [str(k + 1) for k in table.numeric_columns]
    example = ",".join(numbers[:3])
    return f"Columns {', '.join(numbers)} hold numbers: choose as in --columns {example}."


def _scan(path: Path) -> Floats:
    import trimesh

    kind, data = path.suffix.casefold()[1:], read_bytes(path, MAX_POINTS_MB)
    load = trimesh.exchange.ply.load_ply if kind == "ply" else trimesh.exchange.stl.load_stl
    try:
        found = load(io.BytesIO(data), **({"skip_materials": True} if kind == "ply" else {}))
        bodies = found["geometry"].values() if "geometry" in found else [found]
        points = np.vstack([np.asarray(body["vertices"], dtype=float) for body in bodies])
        promised = re.search(rb"element vertex (\d+)", data[:5000])
        is_whole = np.isfinite(points).all() and (not promised or int(promised[1]) == len(points))
    except Exception:  # trimesh raises errors of many kinds on a damaged file
        is_whole = False
    if not is_whole:
        raise InputError(f"{path}: is cut short, damaged, or not a {kind.upper()} file.")
    return weld(points).vertices if kind == "stl" else points
