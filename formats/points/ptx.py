"""Leica PTX: grids of points in metres, each under the pose of its scanner."""

from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.units import LENGTH
from ringfocus.formats.numerals import numbers_in

from .cloud import PointCloud

# How many numbers each line of a scan's heading holds: counts, the scanner's axes, and the pose.
_HEADING = [1, 1, 3, 3, 3, 3, 4, 4, 4, 4]
_BLOCK = 50_000


def is_ptx(lines: list[str]) -> bool:
    return [len(line.split()) for line in lines[: len(_HEADING)]] == _HEADING


def ptx_points(path: Path, lines: list[str]) -> PointCloud:
    """Every scan's points that had a return, each moved by its pose, in metres."""
    clouds = []
    places = []
    start = 0
    while start < len(lines) and lines[start].strip():
        first = start + len(_HEADING)
        heading = numbers_in(" ".join(lines[start:first]))
        if heading is None or not is_ptx(lines[start:first]) or len(heading) != sum(_HEADING):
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
            places.append(begin + 1 + np.flatnonzero(has_return))
    note = "x, y and z were read from columns 1, 2, 3 of each PTX scan, and moved by its pose."
    return PointCloud(
        points=np.vstack(clouds),
        lines=np.hstack(places),
        rows_set_aside=0,
        notes=[note],
        units=frozenset([LENGTH["m"]]),
    )
