"""The vertices of a scanner's mesh: STL, PLY or OBJ."""

import io
import re
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.mesh import weld
from ringfocus.core.text import read_bytes
from ringfocus.formats.numerals import numbers_in

from .cloud import MAX_POINTS_MB, PointCloud, check_count, scanned

_VERTEX = re.compile(r"^[ \t]{0,9}v[ \t]+(\S*)[ \t]*(\S*)[ \t]*(\S*)", re.MULTILINE)


def mesh_points(path: Path, kind: str) -> PointCloud:
    """`kind` is "stl" or "ply"."""
    import trimesh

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
