"""TICRA's far-field files: polar or conical cuts in .cut, and grids in .grd."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.interpolate import RectBivariateSpline

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import Cut, FarField
from ringfocus.core.files import read_text
from ringfocus.core.units import FREQUENCY
from ringfocus.core.vectors import Complexes, Floats

from ..numerals import checked_numbers, frequency_in, numbers_in
from .samples import (
    HANDS,
    MAX_ANGLE,
    MAX_FEED_MB,
    MAX_PLANES,
    Basis,
    as_ludwig,
    complex_pairs,
    polar_cuts,
)

_CIRCULAR = 2
_LUDWIG = 3
_POLAR = 1
_CONICAL = 2
#: The components, by TICRA's ICOMP.
BASES: dict[float, Basis] = {1: "spherical", _CIRCULAR: "circular", _LUDWIG: "ludwig"}
# The steps of a cut are under these, in degrees.
_MAX_THETA_STEP = 45
_MAX_PHI_STEP = 181
# A far field has no radial component. One past this fraction of the peak marks a near field.
_MAX_RADIAL = 0.01

_UV = 1
_ELEVATION_AND_AZIMUTH = 5
_THETA_PHI = 7
_MARK = re.compile(r"^\+\+\+\+.*", re.MULTILINE)
_MAX_CELLS = 10_000_000
_PLANES = 48


@dataclass(frozen=True, kw_only=True)
class _Sweep:
    """One cut as it is written: the angle that is held, those swept, and Ludwig's components."""

    title: str
    is_polar: bool
    held: float
    swept: Floats
    field: Complexes


def read_cuts(path: Path) -> list[list[Cut]]:
    """Return the file's polar cuts, a list for each frequency."""
    return [cut.cuts for cut in parse_cuts(path, read_text(path, MAX_FEED_MB))]


def is_cut(text: str) -> bool:
    """Return whether the text has an early line of seven numbers, over a line of four or six."""
    counts = [len(_numbers(line)) for line in text[:5000].split("\n")[:20]]
    return any(a == 7 and b in (4, 6) for a, b in pairwise(counts))


def parse_cuts(path: Path, text: str) -> list[FarField]:
    """Return the field at each frequency. A new one starts where a cut's fixed angle repeats."""
    sets: list[list[_Sweep]] = []
    seen: set[float] = set()
    for sweep in _sweeps(path, text.rstrip().split("\n")):
        if not sets or sweep.held in seen:
            sets.append([])
            seen.clear()
        sets[-1].append(sweep)
        seen.add(sweep.held)
    if not sets:
        raise InputError(
            f"{path}: is not a .cut file: no line reads V_INI V_INC V_NUM C ICOMP ICUT NCOMP."
        )
    if len(sets[-1]) < len(sets[0]):
        raise InputError(
            f"{path}: is cut short: its last frequency has {len(sets[-1])} of {len(sets[0])} cuts."
        )
    frequencies = [frequency_in(sweeps[0].title) for sweeps in sets]
    if None in frequencies or len(set(frequencies)) < len(sets):
        frequencies = [None] * len(sets)
    return [FarField(_polar(path, sweeps), f) for sweeps, f in zip(sets, frequencies, strict=True)]


def save_cuts(path: Path, sets: Sequence[tuple[float, Sequence[Cut]]], is_circular: bool) -> None:
    """Write a .cut file. `sets` pairs each frequency in GHz with its cuts."""
    with path.open("w", encoding="ascii", newline="\n") as stream:
        for frequency, cuts in sets:
            for cut in cuts:
                first, step = np.degrees([cut.theta[0], np.diff(cut.theta).mean()])
                # python-graspfile needs "Field", and takes a line of seven words for the numbers.
                stream.write(f"Field data at {frequency:g} GHz\n")
                stream.write(
                    f"{first:.10E} {step:.10E} {len(cut.theta)} {math.degrees(cut.phi):.10E} "
                )
                stream.write(f"{_CIRCULAR if is_circular else _LUDWIG} 1 2\n")
                field = cut.field @ HANDS.conj().T if is_circular else cut.field
                np.savetxt(stream, np.ascontiguousarray(field).view(float), fmt="% .8E")


def _numbers(line: str) -> list[float]:
    found = numbers_in(line)
    return [] if found is None else found.tolist()


def _polar(path: Path, sweeps: list[_Sweep]) -> list[Cut]:
    if len(sweeps) > MAX_PLANES:
        raise InputError(f"{path}: has {len(sweeps):,} cuts; the limit is {MAX_PLANES:,}.")
    if all(sweep.is_polar for sweep in sweeps):
        return [
            Cut(math.radians(sweep.held), np.radians(sweep.swept), sweep.field) for sweep in sweeps
        ]
    if any(sweep.is_polar for sweep in sweeps):
        raise InputError(f"{path}: mixes polar and conical cuts. Save one kind.")
    theta = np.concatenate([np.full(len(sweep.swept), sweep.held) for sweep in sweeps])
    phi = np.concatenate([sweep.swept for sweep in sweeps])
    return polar_cuts(
        path, theta, phi, field=np.vstack([sweep.field for sweep in sweeps]), basis="ludwig"
    )


def _sweeps(path: Path, lines: list[str]) -> Iterator[_Sweep]:
    def refuse(index: int, cause: str) -> InputError:
        return InputError(f"{path}: line {index + 1}: {cause}.")

    index = 0
    has_begun = False
    while index < len(lines):
        numbers = _numbers(lines[index])
        if len(numbers) != 7:
            if has_begun and (len(numbers) > 1 or index == len(lines) - 1):
                raise refuse(
                    index, "should begin a cut, with seven numbers; is the file cut short?"
                )
            index += 1
            continue
        first, step, count, held, basis, kind, width = numbers
        if kind not in (_POLAR, _CONICAL):
            raise refuse(index, f"ICUT is {kind:g}; save polar (1) or conical (2) cuts")
        if basis not in BASES:
            raise refuse(
                index, f"ICOMP is {basis:g}; save theta/phi (1), circular (2) or Ludwig-3 (3)"
            )
        min_count, max_step = (4, _MAX_THETA_STEP) if kind == _POLAR else (2, _MAX_PHI_STEP)
        is_count = min_count <= count < 1e9 and count % 1 == 0
        are_angles = (np.abs([first, held]) <= MAX_ANGLE).all() and 1e-6 < abs(step) < max_step
        if not (width in (2, 3) and is_count and are_angles):
            raise refuse(
                index, "needs NCOMP 2 or 3, and four or more angles under 45 degrees apart"
            )
        rows = [_numbers(line) for line in lines[index + 1 : index + 1 + int(count)]]
        for offset, row in enumerate(rows, 1):
            if len(row) != 2 * width or not all(abs(value) < 1e30 for value in row):
                raise refuse(
                    index + offset, f"should hold {2 * width:g} numbers; is the file cut short?"
                )
        if len(rows) < count:
            raise refuse(
                len(lines) - 1, f"the file is cut short, after {len(rows)} of {count:g} rows"
            )
        field = np.array(rows).view(complex)
        if np.abs(field[:, 2:]).max(initial=0) > _MAX_RADIAL * np.abs(field).max():
            raise refuse(index, "this is a near field; save the far field")
        swept = first + step * np.arange(len(rows))
        phi = np.radians(held if kind == _POLAR else swept)
        title = lines[index - 1][:200] if index else ""
        yield _Sweep(
            title=title,
            is_polar=kind == _POLAR,
            held=held,
            swept=swept,
            field=as_ludwig(field[:, :2], BASES[basis], phi),
        )
        index = index + 1 + len(rows)
        has_begun = True


def is_grd(text: str) -> bool:
    return bool(_MARK.search(text[:50_000]))


def read_grd(path: Path, text: str) -> list[FarField]:
    """Return the field of each set in the file, as polar cuts."""
    heading, body = _MARK.split(text, 1)
    numbers = checked_numbers(body)
    position = 0
    damaged = InputError(f"{path}: is cut short or damaged: it does not hold the grid it declares.")

    def take(count: float) -> Floats:
        nonlocal position
        if not 0 <= count <= len(numbers) - position or count % 1:
            raise damaged
        position += int(count)
        return numbers[position - int(count) : position]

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
        if not (min(nx, ny) >= 1 and nx * ny <= _MAX_CELLS) or nx % 1 or ny % 1:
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
    sign = -1 if grid == _ELEVATION_AND_AZIMUTH else 1  # azimuth runs against x
    nodes = as_ludwig(field.reshape(-1, 2), basis, np.arctan2(up, sign * across))
    out = np.linspace(0, radius, len(x))
    out, phi = (axis.ravel() for axis in np.meshgrid(out, np.arange(_PLANES) * 2 * np.pi / _PLANES))
    parts = [
        RectBivariateSpline(y, x, part.reshape(len(y), -1)).ev(
            out * np.sin(phi), sign * out * np.cos(phi)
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
