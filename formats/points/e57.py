"""ASTM E57 scans, read by pye57."""

from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.units import LENGTH

from .cloud import MAX_POINTS, PointCloud, check_count, scanned

SIGNATURE = b"ASTM-E57"
_INSTEAD = "Export the points as XYZ, PTS or PLY."


def e57_points(path: Path) -> PointCloud:
    """Every scan's points, each moved by its pose, in metres."""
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
        points = [np.column_stack([it[f"cartesian{axis}"] for axis in "XYZ"]) for it in found]
    except Exception:  # the library raises errors of many kinds on a damaged file
        raise InputError(
            f"{path}: is an E57 scan that is cut short or damaged. Copy it again. {_INSTEAD}"
        ) from None
    check_count(path, count)
    note = f"{len(points)} E57 scans were read, each moved by its pose."
    return scanned(np.vstack(points).astype(float), note, LENGTH["m"])
