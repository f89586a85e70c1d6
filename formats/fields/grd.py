"""TICRA .grd files: a far field on a grid."""

import re
from pathlib import Path

import numpy as np
from scipy.interpolate import RectBivariateSpline

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import Cut, FarField
from ringfocus.core.units import FREQUENCY
from ringfocus.core.vectors import Complexes, Floats
from ringfocus.formats.numerals import checked_numbers, frequency_in, numbers_in

from .cut import BASES
from .samples import Basis, as_ludwig, complex_pairs, polar_cuts

_UV = 1
_ELEVATION_AND_AZIMUTH = 5
_THETA_PHI = 7
_MARK = re.compile(r"^\+\+\+\+.*", re.MULTILINE)
_MOST_CELLS = 10_000_000
_PLANES = 48


def is_grd(text: str) -> bool:
    return bool(_MARK.search(text[:50_000]))


def read_grd(path: Path, text: str) -> list[FarField]:
    """The field of each set in the file, as polar cuts."""
    heading, body = _MARK.split(text, 1)
    numbers = checked_numbers(body)
    place = 0
    damaged = InputError(f"{path}: is cut short or damaged: it does not hold the grid it declares.")

    def take(count: float) -> Floats:
        nonlocal place
        if not 0 <= count <= len(numbers) - place or count % 1:
            raise damaged
        place += int(count)
        return numbers[place - int(count) : place]

    _, sets, components, width, grid = take(5)
    if (
        components not in BASES
        or width not in (2, 3)
        or grid not in (_UV, _ELEVATION_AND_AZIMUTH, _THETA_PHI)
    ):
        raise InputError(
            f"{path}: has ICOMP {components:g} and IGRID {grid:g}. Save theta/phi, circular or "
            "Ludwig-3 components (1 to 3), on a uv, elevation-and-azimuth or theta-phi grid "
            "(1, 5 or 7)."
        )
    frequencies = _frequencies(heading)
    found = list[FarField]()
    for centre in take(2 * sets).reshape(-1, 2):
        (x0, y0, x1, y1) = take(4)
        (nx, ny, is_ragged) = take(3)
        if not (min(nx, ny) >= 1 and nx * ny <= _MOST_CELLS) or nx % 1 or ny % 1:
            raise damaged
        field = np.zeros((int(ny), int(nx), 2), dtype=complex)
        for row in field:
            start, count = take(2) if is_ragged else (1, nx)
            if not (start >= 1 and start + count - 1 <= nx) or count % 1:
                raise damaged
            values = take(2 * width * count).reshape(-1, 2 * int(width))
            row[int(start) - 1 :][: len(values)] = complex_pairs(values)
        x = np.linspace(x0, x1, int(nx)) + centre[0] * (x1 - x0) / max(nx - 1, 1)
        y = np.linspace(y0, y1, int(ny)) + centre[1] * (y1 - y0) / max(ny - 1, 1)
        cuts = _cuts(path, x, y, field, grid=int(grid), basis=BASES[components])
        found.append(FarField(cuts, frequencies[len(found)] if len(frequencies) == sets else None))
    if not found:
        raise damaged
    return found


def _frequencies(heading: str) -> list[float]:
    listed = re.search(r"frequencies *\[([gmk]?hz)\]:([-+\s\d.,e]*)", heading.casefold())
    if listed and (values := numbers_in(listed[2])) is not None:
        return [float(value) * FREQUENCY[listed[1]] for value in values]
    return [single] if (single := frequency_in(heading)) else []


def _cuts(path: Path, x: Floats, y: Floats, field: Complexes, grid: int, basis: Basis) -> list[Cut]:
    across, up = (axis.ravel() for axis in np.meshgrid(x, y))
    if grid == _THETA_PHI:
        return polar_cuts(
            path, theta_deg=up, phi_deg=across, field=field.reshape(-1, 2), basis=basis
        )
    radius = min(-x[0], x[-1], -y[0], y[-1], 1 if grid == _UV else 180)
    is_usable = (np.abs(field) < 1e30).all() and (np.diff(x) > 0).all() and (np.diff(y) > 0).all()
    if not (radius > 0 and min(len(x), len(y)) >= 7 and is_usable):
        raise InputError(f"{path}: its grid must lie round the horn's axis, 7 or more points wide.")
    way = -1 if grid == _ELEVATION_AND_AZIMUTH else 1  # azimuth runs against x
    nodes = as_ludwig(field.reshape(-1, 2), basis, np.arctan2(up, way * across))
    out = np.linspace(0, radius, len(x))
    out, phi = (it.ravel() for it in np.meshgrid(out, np.arange(_PLANES) * 2 * np.pi / _PLANES))
    parts = [
        RectBivariateSpline(y, x, part.reshape(len(y), -1)).ev(
            out * np.sin(phi), way * out * np.cos(phi)
        )
        for part in np.ascontiguousarray(nodes).view(float).T
    ]
    theta = np.degrees(np.arcsin(out)) if grid == _UV else out
    return polar_cuts(
        path,
        theta,
        phi_deg=np.degrees(phi),
        field=complex_pairs(np.column_stack(parts)),
        basis="ludwig",
    )
