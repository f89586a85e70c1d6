"""TICRA .cut files: polar cuts of a far field."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import JONES, Cut
from ringfocus.core.text import read_text
from ringfocus.core.vectors import Complexes, Floats

MAX_CUT_MB = 200
_THETA_PHI, _CIRCULAR, _LUDWIG = 1, 2, 3
_HANDS = np.array([JONES["rhcp"], JONES["lhcp"]])
# Fortran writes 1.0D+00, and drops the letter from an exponent of three digits.
_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD]|(?=[+-]\d{3}\b))")


def read_cuts(path: Path) -> list[list[Cut]]:
    """The file's cuts, a list for each frequency."""
    sets: list[list[Cut]] = []
    for cut in _cuts(path, read_text(path, MAX_CUT_MB).rstrip().split("\n")):
        if not sets or any(cut.phi == other.phi for other in sets[-1]):
            sets.append([])
        sets[-1].append(cut)
    if not sets:
        raise InputError(
            f"{path}: is not a .cut file: no line reads V_INI V_INC V_NUM C ICOMP ICUT NCOMP."
        )
    if len(sets[-1]) < len(sets[0]):
        raise InputError(
            f"{path}: is cut short: its last frequency has {len(sets[-1])} of {len(sets[0])} cuts."
        )
    return sets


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
                field = cut.field @ _HANDS.conj().T if is_circular else cut.field
                np.savetxt(stream, np.ascontiguousarray(field).view(float), fmt="% .8E")


def _numbers(line: str) -> list[float]:
    text = line if "." in line else line.replace(",", ".")
    try:
        return [
            float(word) for word in re.split(r"[\s,;]+", _EXPONENT.sub("e", text).strip(" \t,;"))
        ]
    except ValueError:
        return []


def _cuts(path: Path, lines: list[str]) -> Iterator[Cut]:
    def refuse(index: int, cause: str) -> InputError:
        return InputError(f"{path}: line {index + 1}: {cause}.")

    index, has_begun = 0, False
    while index < len(lines):
        numbers = _numbers(lines[index])
        if len(numbers) != 7:
            if has_begun and (len(numbers) > 1 or index == len(lines) - 1):
                raise refuse(
                    index, "should begin a cut, with seven numbers; is the file cut short?"
                )
            index += 1
            continue
        first, step, count, phi, basis, kind, width = numbers
        if kind != 1:
            raise refuse(index, f"ICUT is {kind:g}, and only polar cuts (1) are supported")
        if basis not in (_THETA_PHI, _CIRCULAR, _LUDWIG):
            raise refuse(
                index, f"ICOMP is {basis:g}; save theta/phi (1), circular (2) or Ludwig-3 (3)"
            )
        if (
            width not in (2, 3)
            or not np.isfinite(numbers).all()
            or count < 4
            or not 1e-6 < abs(step) < 45
        ):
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
        if np.abs(field[:, 2:]).max(initial=0) > 0.01 * np.abs(field).max():
            raise refuse(index, "this is a near field; save the far field")
        theta = np.radians(first + step * np.arange(len(rows)))
        yield Cut(math.radians(phi), theta, _as_ludwig(field[:, :2], basis, math.radians(phi)))
        index, has_begun = index + 1 + len(rows), True


def _as_ludwig(field: Complexes, basis: float, phi: float) -> Complexes:
    turn: Floats = np.array([[math.cos(phi), math.sin(phi)], [-math.sin(phi), math.cos(phi)]])
    return (
        field if basis == _LUDWIG else np.asarray(field @ (_HANDS if basis == _CIRCULAR else turn))
    )
