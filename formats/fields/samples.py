"""Samples of a far field over theta and phi, as polar cuts in Ludwig's third definition.

Every cut passes through the axis, where the field has one value. If the cuts disagree there, the
components are not the ones that they were taken for.
"""

from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import JONES, Cut, FarField
from ringfocus.core.vectors import Complexes, Floats

from ..numerals import checked_numbers

MAX_FEED_MB = 200
MAX_PLANES = 3601
#: A larger number is no angle in degrees.
MAX_ANGLE = 720
#: |r E|^2 in peak volts, for each watt, of a source with a gain of 1.
VOLTS_SQUARED = 59.9585
HANDS = np.array([JONES["rhcp"], JONES["lhcp"]])

#: The two components: theta and phi, right and left, or Ludwig's x and y.
Basis = Literal["spherical", "circular", "ludwig"]

# A cut's nearest sample stands for the axis within this angle, in radians.
_NEAR_AXIS = np.radians(3.0)
# Cuts agree if their mean on the axis keeps this fraction of their power there.
_AGREEING = 0.75
# A field that is under this fraction of its peak on the axis cannot be compared there.
_NULL = 0.1


def as_ludwig(field: Complexes, basis: Basis, phi: Floats | float) -> Complexes:
    """Convert a field (n, 2) at `phi`, in radians, to Ludwig's x and y components."""
    if basis == "spherical":
        (along, around) = field.T
        cos = np.cos(phi)
        sin = np.sin(phi)
        return np.column_stack([along * cos - around * sin, along * sin + around * cos])
    return np.asarray(field @ HANDS) if basis == "circular" else field


def polar_cuts(
    path: Path, theta_deg: Floats, phi_deg: Floats, field: Complexes, basis: Basis
) -> list[Cut]:
    """Return one cut for each phi, from samples (n,) in any order."""
    if not (len(field) and (np.abs(np.c_[theta_deg, phi_deg]) <= MAX_ANGLE).all()):
        raise InputError(f"{path}: holds no angles in degrees.")
    if not (np.abs(field) < 1e30).all():
        raise InputError(f"{path}: holds a field that is not a usable number.")
    field = as_ludwig(field, basis, np.radians(phi_deg))
    theta = np.round(np.where(theta_deg > 180.001, theta_deg - 360, theta_deg), 6)
    planes, plane = np.unique(np.round(phi_deg, 4), return_inverse=True)
    if len(planes) > MAX_PLANES:
        raise InputError(f"{path}: has {len(planes):,} values of phi; the limit is {MAX_PLANES:,}.")
    order = np.argsort(plane, kind="stable")
    cuts = []
    for phi, rows in zip(planes, np.split(order, np.cumsum(np.bincount(plane))[:-1]), strict=True):
        angles, first = np.unique(theta[rows], return_index=True)
        if len(angles) < len(rows) - 2:
            raise InputError(
                f"{path}: holds several patterns that nothing tells apart. Export one, or add a "
                "column of frequencies."
            )
        if len(angles) < 4 or np.diff(angles).max() >= 45:
            raise InputError(
                f"{path}: at phi = {phi:g} it needs four or more values of theta, under 45 degrees "
                "apart. Is it cut short?"
            )
        cuts.append(Cut(float(np.radians(phi)), np.radians(angles), field[rows[first]]))
    if len(cuts[-1].theta) < len(cuts[0].theta) - 1:
        raise InputError(f"{path}: is cut short: its last plane has fewer angles than its first.")
    return cuts


def rows_of(path: Path, text: str, width: int, count: float) -> Floats:
    """Parse `text` as `count` rows of `width` numbers."""
    numbers = checked_numbers(text)
    if count < 1 or len(numbers) != width * count:
        raise InputError(
            f"{path}: is cut short or damaged: it promises {count:g} rows of {width} numbers."
        )
    return numbers.reshape(-1, width)


def complex_pairs(columns: Floats) -> Complexes:
    """Return a field (n, 2) from the real and imaginary parts of its two components (n, 4)."""
    return np.asarray(columns[:, 0:4:2] + 1j * columns[:, 1:4:2])


def agreeing_on_axis(path: Path, field: FarField) -> FarField:
    """Return `field`, with its components read on theta and phi if only then its cuts agree.

    CST and HFSS build the two hands on theta and phi, and TICRA on Ludwig's x and y.
    """
    as_given = _agreement(field.cuts)
    rotated = [replace(cut, field=as_ludwig(cut.field, "spherical", cut.phi)) for cut in field.cuts]
    # A few cuts that lie close together nearly agree either way, so the better reading is taken.
    if (as_rotated := _agreement(rotated)) > _AGREEING and 1 - as_rotated < (
        1 - as_given
    ) / 10 - 1e-9:
        note = f"{path.name}: on its axis its components turn with phi, and were read so."
        return replace(field, cuts=rotated, notes=(*field.notes, note))
    if as_given < _AGREEING:
        raise InputError(
            f"{path}: its cuts disagree on the axis, where they meet. Its components or its phase "
            "are not what it says. Export the theta and phi components, with time as exp(+jwt)."
        )
    return field


def _agreement(cuts: list[Cut]) -> float:
    """Return how well the cuts agree on the axis, from 0 to 1. It is 1 where they cannot tell."""
    nearest = [int(np.argmin(np.abs(cut.theta))) for cut in cuts]
    if max(abs(cut.theta[k]) for cut, k in zip(cuts, nearest, strict=True)) > _NEAR_AXIS:
        return 1.0
    on_axis = np.array([cut.field[k] for cut, k in zip(cuts, nearest, strict=True)])
    power = np.mean(np.abs(on_axis) ** 2)
    if not 2 * power > _NULL * max(np.abs(cut.field).max() for cut in cuts) ** 2:
        return 1.0
    return float(np.mean(np.abs(on_axis.mean(axis=0)) ** 2) / power)
