"""TICRA .cut files: polar or conical cuts of a far field."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import Cut, FarField
from ringfocus.core.text import read_text
from ringfocus.core.vectors import Complexes, Floats
from ringfocus.formats.numerals import frequency_in, numbers_in

from .samples import HANDS, MAX_ANGLE, MAX_FEED_MB, MAX_PLANES, Basis, as_ludwig, polar_cuts

_CIRCULAR = 2
_LUDWIG = 3
_POLAR = 1
_CONICAL = 2
#: The components, by TICRA's ICOMP.
BASES: dict[float, Basis] = {1: "spherical", _CIRCULAR: "circular", _LUDWIG: "ludwig"}
# The steps of a cut are under these, in degrees.
_WIDEST_THETA_STEP = 45
_WIDEST_PHI_STEP = 181
# A far field has no radial part. One past this share of the peak is a near field.
_MOST_RADIAL = 0.01


@dataclass(frozen=True, kw_only=True)
class _Sweep:
    """One cut as it is written: the angle that is held, those swept, and Ludwig's components."""

    title: str
    is_polar: bool
    held: float
    swept: Floats
    field: Complexes


def read_cuts(path: Path) -> list[list[Cut]]:
    """The file's polar cuts, a list for each frequency."""
    return [it.cuts for it in parse_cuts(path, read_text(path, MAX_FEED_MB))]


def is_cut(text: str) -> bool:
    """Whether a line of seven numbers stands early in it, over one of four or six."""
    counts = [len(_numbers(line)) for line in text[:5000].split("\n")[:20]]
    return any(a == 7 and b in (4, 6) for a, b in pairwise(counts))


def parse_cuts(path: Path, text: str) -> list[FarField]:
    """The field at each frequency. A new one starts wherever a cut's held angle comes up again."""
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
    return [FarField(_polar(path, it), f) for it, f in zip(sets, frequencies, strict=True)]


def save_cuts(path: Path, sets: Sequence[tuple[float, Sequence[Cut]]], is_circular: bool) -> None:
    """`sets` pairs each frequency in GHz with its cuts."""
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
    if all(it.is_polar for it in sweeps):
        return [Cut(math.radians(it.held), np.radians(it.swept), it.field) for it in sweeps]
    if any(it.is_polar for it in sweeps):
        raise InputError(f"{path}: mixes polar and conical cuts. Save one kind.")
    theta = np.concatenate([np.full(len(it.swept), it.held) for it in sweeps])
    phi = np.concatenate([it.swept for it in sweeps])
    return polar_cuts(
        path, theta, phi, field=np.vstack([it.field for it in sweeps]), basis="ludwig"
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
        fewest, widest_step = (4, _WIDEST_THETA_STEP) if kind == _POLAR else (2, _WIDEST_PHI_STEP)
        is_count = fewest <= count < 1e9 and count % 1 == 0
        are_angles = (np.abs([first, held]) <= MAX_ANGLE).all() and 1e-6 < abs(step) < widest_step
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
        if np.abs(field[:, 2:]).max(initial=0) > _MOST_RADIAL * np.abs(field).max():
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
