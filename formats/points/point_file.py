"""Measured points in mm, from a file of any supported format."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.files import first_bytes, read_text
from ringfocus.core.options import option, options
from ringfocus.core.units import LENGTH, unit_names
from ringfocus.core.vectors import Floats, norm

from .point_table import table_points
from .scans import (
    E57_SIGNATURE,
    MAX_POINTS_MB,
    PointCloud,
    check_count,
    e57_points,
    is_obj,
    is_ptx,
    mesh_points,
    obj_points,
    ptx_points,
)

# The points of a whole part span between these fractions of its length.
_WHOLE_PART = 0.55, 1.3
# A ratio of depth to width. A small patch of a reflector is flatter, and a whole one is not.
_FLAT = 0.06
_NAMES = unit_names(LENGTH)
# Files of points that we do not read, by their first bytes.
_OTHER_FORMATS = {
    rb"^FIELDS .*^DATA binary": "a binary PCD point cloud",
    rb"^\*?11[\d.]{4}[+-]\w{8,16} .*?\b[238][1-3][\d.]{4}[+-]\d{8}": "a Leica GSI file",
    rb"\A00NMSDR": "a Sokkia SDR file",
    rb"\A# vtk DataFile": "a VTK file",
    rb"\AglTF": "a glTF model",
}
# Points that span less or more than these fractions of the part's length cannot be of it.
_PLAUSIBLE = 1e-4, 3


def read_points(path: Path, size: float, units: str | None, columns: str | None) -> PointCloud:
    """Read points in mm. Unstated units are inferred from the part's length, `size`."""
    with np.errstate(all="ignore"):
        cloud = _as_written(path, columns)
    points = cloud.points
    check_count(path, len(points))
    if not (is_usable := (np.abs(points) < 1e12).all(axis=1)).all():
        raise InputError(
            f"{path}: line {cloud.lines[np.argmin(is_usable)]} holds no usable number."
        )
    span = 2 * float(np.quantile(norm(points - np.median(points, axis=0)), 0.9))
    factor, reason = _unit(path, cloud, fraction=span / size, given=units)
    if not _PLAUSIBLE[0] < span * factor / size < _PLAUSIBLE[1]:
        raise InputError(
            f"{path}: the points span {span * factor:.4g} mm, and the part {size:.4g} mm. "
            f"{cloud.notes[0]} The unit was {_NAMES[factor]}. "
            f"Check {options('units', 'scale', 'part', 'columns')}."
        )
    notes = [cloud.notes[0], f"The unit is {_NAMES[factor]}: {reason}.", *cloud.notes[1:]]
    radii = None if cloud.probe_radii is None else factor * cloud.probe_radii
    last_digit = factor * _last_digit(points)
    return replace(
        cloud, points=points * factor, notes=notes, probe_radii=radii, last_digit=last_digit
    )


def _last_digit(points: Floats) -> float:
    """Return the largest power of ten, up to 1, of which each number is a multiple; or else 0."""
    some = points[:: 1 + len(points) // 1000]
    steps = (10.0**-decimals for decimals in range(8))
    return next(
        (step for step in steps if np.abs(some / step - np.round(some / step)).max() < 1e-3), 0.0
    )


def _as_written(path: Path, columns: str | None) -> PointCloud:
    start = first_bytes(path, MAX_POINTS_MB)
    suffix = path.suffix.casefold()
    if start.startswith(E57_SIGNATURE):
        return e57_points(path)
    if suffix == ".ply" or start.startswith((b"ply\n", b"ply\r")):
        return mesh_points(path, "ply")
    if suffix == ".stl":
        return mesh_points(path, "stl")
    for signature, kind in _OTHER_FORMATS.items():
        if re.search(signature, start, re.MULTILINE | re.DOTALL):
            raise InputError(f"{path}: is {kind}. Export the points as CSV, XYZ, PLY or E57.")
    text = read_text(path, MAX_POINTS_MB)
    if suffix == ".obj" or is_obj(text):
        return obj_points(path, text)
    if text.startswith("ISO-10303") or suffix in (".igs", ".iges", ".dxf"):
        raise InputError(f"{path}: is a CAD model. Export the measured points as XYZ or CSV.")
    lines = text.split("\n")
    del text
    return ptx_points(path, lines) if is_ptx(lines) else table_points(path, lines, columns)


def _unit(path: Path, cloud: PointCloud, fraction: float, given: str | None) -> tuple[float, str]:
    """Return the unit's length in mm, and the reason for it.

    Read as mm, the points span `fraction` of the part.
    """
    if given:
        if given.strip().casefold() not in LENGTH:
            raise InputError(
                f"{option('units')}: {given!r} is not a unit. Use mm, cm, m, um or in."
            )
        return LENGTH[given.strip().casefold()], "it was given by --units"
    if len(cloud.units) > 1:
        raise InputError(
            f"{path}: names more than one unit. "
            f"Settle it with {option('units', 'mm')} or {option('units', 'in')}."
        )
    if cloud.units:
        return min(cloud.units), "the file says so"
    for name in ("cm", "in", "m"):
        if _WHOLE_PART[0] < fraction * LENGTH[name] < _WHOLE_PART[1] and not _is_flat(cloud.points):
            return LENGTH[name], "the file names none, and in no other do the points match the part"
    if fraction * LENGTH["in"] < _WHOLE_PART[1]:
        likely = "m" if fraction * LENGTH["m"] < _WHOLE_PART[1] else "in"
        raise InputError(
            f"{path}: states no unit, and could be a small patch in mm or the part in another "
            f"unit. Settle it with {option('units', 'mm')} or {option('units', likely)}."
        )
    return 1.0, "the file names none, and in inches the points would be larger than the part"


def _is_flat(points: Floats) -> bool:
    depth, _, width = np.linalg.eigvalsh(np.cov(points.T))
    return bool(depth < _FLAT**2 * width)
