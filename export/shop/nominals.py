"""Points for a measuring machine to probe, in PC-DMIS form."""

from pathlib import Path

import numpy as np

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats, Mask, midpoints, norm
from ringfocus.geometry.parts.model.part import Reflector
from ringfocus.geometry.surface import deviation, rim_fraction, semi_axes

_HEADER = "XYZIJK    METRIC"
_RINGS = 10
#: How far points keep from the rim, the hub, the ridge and the apex, as a share of the half-width.
CLEARANCE = 0.04
_ROUNDING = 2e-5
# The first and last rings keep these multiples of that clearance.
_FROM_HUB = 1.5
_FROM_RIM = 1.25


def save_nominals(path: Path, reflector: Reflector) -> tuple[int, float]:
    """Write rings of points with their normals. Gives their number and largest error, read back."""
    rows = _rows(reflector)
    with path.open("wb") as stream:  # as text, Windows would double each carriage return
        np.savetxt(
            stream, rows, fmt="%.6f", delimiter=",", newline="\r\n", header=_HEADER, comments=""
        )
    return verify_nominals(path, reflector)


def _rows(reflector: Reflector) -> Floats:
    """Rows (n, 6) of a point and its normal: a grid on a panel, and else rings."""
    surface = reflector.surface
    if reflector.sector:
        plan = reflector.sector.grid(_RINGS).reshape(-1, 3)
        face = surface.at(plan[:, 0], plan[:, 1])
        return np.asarray(np.round(np.c_[face.point, face.normal], 6) + 0.0)
    a, b = semi_axes(surface)
    inner = reflector.inner_radius + _FROM_HUB * CLEARANCE * a
    rows = []
    for ring, share in enumerate(np.linspace(0, 1, _RINGS)):
        # Even round an ellipse, with more points on each ring than on the last.
        turn = midpoints(0, 2 * np.pi, 4 * (3 + 2 * ring))
        turn = np.arctan2((inner + share * b) * np.sin(turn), (inner + share * a) * np.cos(turn))
        outer = (1 - _FROM_RIM * CLEARANCE) * surface.rim_radius(turn)
        radius = inner + share * (outer - inner)
        face = surface.at(radius * np.cos(turn), radius * np.sin(turn))
        rows.append(np.c_[face.point, face.normal][_is_clear(reflector, face.point)])
    return np.asarray(np.round(np.vstack(rows), 6) + 0.0)


def verify_nominals(path: Path, reflector: Reflector) -> tuple[int, float]:
    """Refuse a file that is not as it was meant. Gives its count of points, and error in mm."""
    header, *lines = path.read_bytes().decode("ascii").removesuffix("\r\n").split("\r\n")
    if header != _HEADER or not lines or any(it.count(",") != 5 or "\r" in it for it in lines):
        raise CheckError(f"{path.name}: is not in PC-DMIS form.")
    rows = np.loadtxt(lines, delimiter=",", ndmin=2)
    if len(np.unique(rows, axis=0)) != len(_rows(reflector)):
        raise CheckError(f"{path.name}: lacks some of its points.")
    points = rows[:, :3]
    surface = reflector.surface
    error = float(np.abs(deviation(surface, points)).max())
    turned = norm(surface.at(points[:, 0], points[:, 1]).normal - rows[:, 3:]).max()
    if not (error <= _ROUNDING and turned <= _ROUNDING) or not _is_clear(reflector, points).all():
        raise CheckError(
            f"{path.name}: has a point off the face, at an edge, or with a wrong normal."
        )
    return len(rows), error


def _is_clear(reflector: Reflector, points: Floats) -> Mask:
    if reflector.sector:
        return reflector.sector.outside(points) < -reflector.sector.margin
    gap = CLEARANCE * semi_axes(reflector.surface)[0]
    off_ridge = (np.abs(points[:, 0]) > gap) | reflector.surface.creases.has_apex
    inside = rim_fraction(reflector.surface, points) < 1 - CLEARANCE
    return np.asarray(off_ridge & inside & (norm(points[:, :2]) > reflector.inner_radius + gap))
