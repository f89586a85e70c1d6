"""Point clouds from scanners: ASTM E57, Leica PTX, and the vertices of an STL, PLY or OBJ mesh."""

import io
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import trimesh

from ringfocus.core.errors import InputError
from ringfocus.core.files import read_bytes
from ringfocus.core.mesh import weld
from ringfocus.core.units import LENGTH
from ringfocus.core.vectors import Floats, Ints

from ..numerals import numbers_in

MAX_POINTS_MB = 400
MAX_POINTS = 5_000_000

E57_SIGNATURE = b"ASTM-E57"
_INSTEAD = "Export the points as XYZ, PTS or PLY."

_VERTEX = re.compile(r"^[ \t]{0,9}v[ \t]+(\S*)[ \t]*(\S*)[ \t]*(\S*)", re.MULTILINE)

# How many numbers each line of a scan's heading holds: counts, the scanner's axes, and the pose.
_PTX_HEADING = [1, 1, 3, 3, 3, 3, 4, 4, 4, 4]
_BLOCK = 50_000


@dataclass(frozen=True, kw_only=True)
class PointCloud:
    """Points (n, 3), with their `lines` in the file and `notes` on how it was read.

    `units` are the lengths in mm of the units that the file names. `probe_radii` (n,) are given if
    the file says that the points are ball centres. `last_digit` is the resolution of its numbers.
    """

    points: Floats
    lines: Ints
    rows_set_aside: int = 0
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    units: frozenset[float] = frozenset()
    probe_radii: Floats | None = None
    last_digit: float = 0.0


def scanned(points: Floats, note: str, unit: float | None = None) -> PointCloud:
    """Return a cloud whose points are known by their order, and not by lines."""
    units = frozenset([unit] if unit else [])
    return PointCloud(
        points=points, lines=np.arange(len(points)) + 1, rows_set_aside=0, notes=[note], units=units
    )


def check_count(name: object, count: int) -> None:
    if not 3 <= count <= MAX_POINTS:
        raise InputError(f"{name}: holds {count:,} points; the limit is 12 to {MAX_POINTS:,}.")


def e57_points(path: Path) -> PointCloud:
    """Return every scan's points, each moved by its pose, in metres."""
    try:
        import pye57
    except ImportError:
        raise InputError(
            f"{path}: is an E57 scan, and its reader, pye57, is not installed here. {_INSTEAD}"
        ) from None
    try:
        with pye57.E57(str(path)) as file:
            scans = range(file.scan_count)
            count = sum(file.get_header(k).point_count for k in scans)
            found = [
                file.read_scan(k, ignore_missing_fields=True) for k in scans if count <= MAX_POINTS
            ]
        points = [np.column_stack([scan[f"cartesian{axis}"] for axis in "XYZ"]) for scan in found]
    except Exception:  # the library raises errors of many kinds on a damaged file
        raise InputError(
            f"{path}: is an E57 scan that is cut short or damaged. Copy it again. {_INSTEAD}"
        ) from None
    check_count(path, count)
    note = f"{len(points)} E57 scans were read, each moved by its pose."
    return scanned(np.vstack(points).astype(float), note, LENGTH["m"])


def mesh_points(path: Path, kind: str) -> PointCloud:
    """Return the vertices of a mesh file, whose `kind` is "stl" or "ply"."""

    data = read_bytes(path, MAX_POINTS_MB)
    promised = re.search(rb"element vertex (\d{1,18})", data[:5000])
    if promised:
        check_count(path, int(promised[1]))
    load = trimesh.exchange.ply.load_ply if kind == "ply" else trimesh.exchange.stl.load_stl
    try:
        found = load(io.BytesIO(data), **({"skip_materials": True} if kind == "ply" else {}))
        bodies = found["geometry"].values() if "geometry" in found else [found]
        points = np.vstack([np.asarray(body["vertices"], dtype=float) for body in bodies])
        is_whole = np.isfinite(points).all() and (not promised or int(promised[1]) == len(points))
    except Exception:  # trimesh raises errors of many kinds on a damaged file
        is_whole = False
    if not is_whole:
        raise InputError(f"{path}: is cut short, damaged, or not a {kind.upper()} file.")
    points = weld(points).vertices if kind == "stl" else points
    return scanned(points, f"The vertices of the {kind.upper()} file were read.")


def is_obj(text: str) -> bool:
    return len(_VERTEX.findall(text[:100_000])) > 0.2 * text[:100_000].count("\n") > 0


def obj_points(path: Path, text: str) -> PointCloud:
    # trimesh leaves out vertices that no face uses, and a scan may have no faces at all.
    rows = [" ".join(found.groups()) for found in _VERTEX.finditer(text)]
    numbers = numbers_in(" ".join(rows))
    if numbers is None or len(numbers) != 3 * len(rows) or not np.isfinite(numbers).all():
        raise InputError(f"{path}: is cut short or damaged: a vertex lacks its three numbers.")
    return scanned(numbers.reshape(-1, 3), "The vertices of the OBJ file were read.")


def is_ptx(lines: list[str]) -> bool:
    return [len(line.split()) for line in lines[: len(_PTX_HEADING)]] == _PTX_HEADING


def ptx_points(path: Path, lines: list[str]) -> PointCloud:
    """Return every scan's points that had a return, each moved by its pose, in metres."""
    clouds = []
    line_numbers = []
    start = 0
    while start < len(lines) and lines[start].strip():
        first = start + len(_PTX_HEADING)
        heading = numbers_in(" ".join(lines[start:first]))
        if heading is None or not is_ptx(lines[start:first]) or len(heading) != sum(_PTX_HEADING):
            raise InputError(f"{path}: line {start + 1} should begin a PTX scan.")
        count = heading[0] * heading[1]
        if not 1 <= count <= len(lines) - first:
            raise InputError(f"{path}: is cut short: a scan lacks some of its {count:g} points.")
        pose = heading[-16:].reshape(4, 4)
        start = first + int(count)
        for begin in range(first, start, _BLOCK):
            block = lines[begin : min(begin + _BLOCK, start)]
            numbers = numbers_in(" ".join(block))
            width = len(block[0].split())
            if numbers is None or width < 3 or len(numbers) != width * len(block):
                raise InputError(f"{path}: is cut short or damaged, at or after line {begin + 1}.")
            points = numbers.reshape(-1, width)[:, :3]
            has_return = points.any(axis=1)
            clouds.append(points[has_return] @ pose[:3, :3] + pose[3, :3])
            line_numbers.append(begin + 1 + np.flatnonzero(has_return))
    note = "x, y and z were read from columns 1, 2, 3 of each PTX scan, and moved by its pose."
    return PointCloud(
        points=np.vstack(clouds),
        lines=np.hstack(line_numbers),
        rows_set_aside=0,
        notes=[note],
        units=frozenset([LENGTH["m"]]),
    )
