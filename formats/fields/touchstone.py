"""One-port Touchstone files, version 1."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Complexes, Floats

_OPTIONS = "# GHz S RI R 50"
_READ_BACK = 1e-8


def save_s1p(path: Path, frequencies: Floats, s11: Complexes, comments: Sequence[str]) -> None:
    """Write S11 at rising `frequencies` in GHz. Each of the `comments` is one line of ASCII."""
    rows = np.c_[frequencies, s11.real, s11.imag]
    lines = [f"! {comment}" for comment in comments] + [_OPTIONS]
    lines += [" ".join(f"{value:.9f}" for value in row) for row in rows]
    path.write_text("\n".join(lines) + "\n", encoding="ascii", newline="\n")
    verify_s1p(path, frequencies, s11)


def verify_s1p(path: Path, frequencies: Floats, s11: Complexes) -> None:
    """Refuse a file that does not hold just these values, at rising frequencies."""
    lines = [
        line for line in path.read_text(encoding="ascii").splitlines() if not line.startswith("!")
    ]
    rows = np.array([line.split() for line in lines[1:]], dtype=float)
    wanted = np.c_[frequencies, s11.real, s11.imag]
    is_whole = lines[0] == _OPTIONS and rows.shape == wanted.shape
    if not (
        is_whole and np.abs(rows - wanted).max() < _READ_BACK and (np.diff(rows[:, 0]) > 0).all()
    ):
        raise CheckError(f"{path.name}: does not read back as it was written.")
