"""A far field in a table with headings, as CST and HFSS export it."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import JONES, FarField
from ringfocus.core.options import option
from ringfocus.core.vectors import Complexes, Floats, spherical_basis

from ..headings import (
    Column,
    LevelScale,
    Quantity,
    columns_in_words,
    columns_with,
    degrees_of,
    frequencies_of,
    heading_words,
    pattern_columns,
    with_headings,
)
from ..table import Table, parse_table
from .samples import Basis, polar_cuts

_PAIRS: list[tuple[Basis, str, str]] = [
    ("spherical", "theta", "phi"),
    ("circular", "right", "left"),
    ("ludwig", "x", "y"),
    ("ludwig", "cross", "co"),  # CST's co-polar direction is y
]
_CARTESIAN = "ex", "ey", "ez"
_LEVELS = Quantity.LEVEL, Quantity.LOSS
_HANDS = {"right": "rhcp", "left": "lhcp"}
_NO_PHASE = (
    "{} holds gain with no phase. The phase was taken as even about the origin, and the field as "
    "purely co-polar, so the result is optimistic."
)
# A gain with no unit could be in dB if it is under this, and never falls to `_SHALLOW` of its peak.
_HIGHEST_DBI = 30
_SHALLOW = 0.02
# No horn's co-polar amplitude is as low as this, even if it is relative to its peak.
_WEAK = 0.7
# The component of a column that names none.
_TOTAL = ""


@dataclass(frozen=True, kw_only=True)
class _Samples:
    """Each row's frequency in GHz, phi in degrees, and field (n, 2)."""

    frequency: Floats
    phi_deg: Floats
    field: Complexes
    basis: Basis = "ludwig"
    notes: tuple[str, ...] = ()


def read_field_table(path: Path, lines: list[str], headings: str | None) -> list[FarField]:
    """Return the field at each frequency, from the file's `lines`. `headings` replace its own."""
    table = with_headings(parse_table(path, lines, min_columns=2), headings, "feed_columns")
    columns = _with_planes(pattern_columns(table))
    angles = columns_with(columns, Quantity.ANGLE)
    theta, phi = (
        [angle for angle in angles if angle.component == name] for name in ("theta", "phi")
    )
    if len(theta) != 1 or len(phi) > 1:
        cause = "is no .cut, .grd, .ffs, .ffd or .ffe file, nor a table headed Theta and Phi"
        raise _ambiguous(table, cause)
    used = [
        column for column in columns if column.quantity not in (Quantity.OTHER, Quantity.UNKNOWN)
    ]
    if cell := table.bad_cell([column.index for column in used]):
        raise InputError(f"{path}: {cell}. Is it cut short or damaged?")
    frequencies = frequencies_of(table, columns, near=None)
    if phi and not any(column.frequency_ghz for column in used):
        groups = [_by_rows(table, used, frequencies, degrees_of(table, phi[0]))]
    else:
        groups = _by_columns(table, used, frequencies, phi[0] if phi else None)
    notes = groups[0].notes
    if len(used) > len({column.index for column in used}):
        notes += (f"{path.name} holds one plane, which was taken for all.",)
    gigahertz = np.concatenate([group.frequency for group in groups])
    azimuth = np.concatenate([group.phi_deg for group in groups])
    field = np.concatenate([group.field for group in groups])
    polar = np.tile(degrees_of(table, theta[0]), len(groups))
    fields = []
    for frequency in np.unique(gigahertz):
        rows = gigahertz == frequency
        cuts = polar_cuts(
            path,
            theta_deg=polar[rows],
            phi_deg=azimuth[rows],
            field=field[rows],
            basis=groups[0].basis,
        )
        fields.append(FarField(cuts, float(frequency) or None, notes))
    return fields


def _with_planes(columns: list[Column]) -> list[Column]:
    """Return the columns of a table with a single angle as theta, and as cuts in named planes.

    The E-plane is at phi = 0 and the H-plane at 90. A lone level stands for both.
    """
    angles = columns_with(columns, Quantity.ANGLE)
    levels = columns_with(columns, *_LEVELS)
    if (
        len(angles) != 1
        or angles[0].component == "phi"
        or any(one.phi_deg is not None for one in columns)
    ):
        return columns
    planes = [
        replace(column, phi_deg=90.0 * (found[1] == "h"))
        for column in columns
        if (found := re.search(r"\b([eh])[- ]?plane", heading_words(column.heading)))
    ]
    if len(levels) == 1 and len(columns) == 2:
        planes = [replace(levels[0], phi_deg=phi) for phi in (0.0, 90.0)]
    return [replace(angles[0], component="theta"), *planes] if planes else columns


def _ambiguous(table: Table, cause: str) -> InputError:
    return InputError(
        f"{table.path}: {cause}. {columns_in_words(pattern_columns(table))} Say what each holds "
        "with "
        f"{option('feed_columns')}, from: theta, phi, frequency, dB, loss (for dB below the peak), "
        "field, power, -, and "
        "headings such as re(Etheta) or phase(Ephi)."
    )


def _by_columns(
    table: Table, columns: list[Column], frequencies: Floats, phi: Column | None
) -> list[_Samples]:
    """Return the samples of a table whose headings name each column's plane, frequency or both."""
    fields = columns_with(columns, *_LEVELS, Quantity.PHASE, Quantity.REAL, Quantity.IMAGINARY)
    if not fields or (phi is None and any(field.phi_deg is None for field in fields)):
        raise _ambiguous(table, "needs a column headed Phi, or gains headed as in Phi=90")
    ones = np.ones(len(frequencies))
    groups = []
    for frequency, plane in dict.fromkeys((field.frequency_ghz, field.phi_deg) for field in fields):
        own = [
            field for field in fields if (field.frequency_ghz, field.phi_deg) == (frequency, plane)
        ]
        azimuth = degrees_of(table, phi) if phi else ones * (plane or 0)
        groups.append(_by_rows(table, own, ones * (frequency or frequencies), azimuth))
    if len({group.basis for group in groups}) > 1:
        raise _ambiguous(table, "has other components in one plane than in another")
    return groups


def _by_rows(table: Table, columns: list[Column], frequency: Floats, phi_deg: Floats) -> _Samples:
    """Return the samples from two components with their phases if there are any, or else a gain."""
    x, y, z = (_component(table, columns, name) for name in _CARTESIAN)
    if not (x is None or y is None or z is None):
        angles = columns_with(_with_planes(pattern_columns(table)), Quantity.ANGLE)
        theta = next(degrees_of(table, angle) for angle in angles if angle.component == "theta")
        _, *axes = spherical_basis(np.radians(theta), np.radians(phi_deg))
        field = np.column_stack([np.sum(np.c_[x, y, z] * axis, axis=1) for axis in axes])
        return _Samples(frequency=frequency, phi_deg=phi_deg, field=field, basis="spherical")
    for basis, *names in _PAIRS:
        first, second = (_component(table, columns, name) for name in names)
        if first is None or second is None:
            continue
        notes: tuple[str, ...] = ()
        if "co" in names:
            notes = _co_polar_notes(table, cross=first, co=second)
        field = np.column_stack([first, second])
        return _Samples(frequency=frequency, phi_deg=phi_deg, field=field, basis=basis, notes=notes)
    field, notes = _gain(table, columns)
    return _Samples(frequency=frequency, phi_deg=phi_deg, field=field, notes=notes)


def _co_polar_notes(table: Table, cross: Complexes, co: Complexes) -> tuple[str, ...]:
    note = f"{table.path.name}: its co-polar direction was taken as y, as CST has it."
    return (note, _swapped(table)) if np.abs(cross).max() > np.abs(co).max() else (note,)


def _swapped(table: Table) -> str:
    return (
        f"{table.path.name}: what it calls cross-polar is the stronger, and was taken as co-polar."
    )


def _component(table: Table, columns: list[Column], name: str) -> Complexes | None:
    own = [column for column in columns if column.component == name]
    real, imaginary, magnitude, phase = (
        columns_with(own, quantity)
        for quantity in (Quantity.REAL, Quantity.IMAGINARY, Quantity.LEVEL, Quantity.PHASE)
    )
    if max(len(real), len(imaginary), len(phase)) > 1:
        raise _ambiguous(table, f"has more than one {name} component")
    if real and imaginary:
        parts = [table.values[:, part.index] * (part.unit or 1) for part in (real[0], imaginary[0])]
        return np.asarray(parts[0] + 1j * parts[1])
    if not (magnitude and phase):
        return None
    phasor = np.exp(1j * np.radians(degrees_of(table, phase[0])))
    return np.asarray(_amplitude(table, magnitude[0]) * phasor)


def _gain(table: Table, columns: list[Column]) -> tuple[Complexes, tuple[str, ...]]:
    """Return the field (n, 2) from magnitudes alone: of the stronger component, or of the total."""
    levels = columns_with(columns, *_LEVELS)
    if cartesian := [level for level in levels if level.component in _CARTESIAN]:
        raise InputError(
            f"{table.path}: column {cartesian[0]} is a Cartesian component, which is not the "
            "co-polar one away from the axis. Export the total gain, or theta and phi components."
        )
    magnitudes = _magnitudes(table, levels)
    strongest = _strongest(magnitudes)
    magnitude = magnitudes.get(_TOTAL, magnitudes[strongest])
    is_lone_power = len(magnitudes) == 1 and levels[0].if_linear is LevelScale.POWER
    if is_lone_power and strongest != _TOTAL and magnitude.max() < _WEAK:
        raise _ambiguous(
            table, f"its one component, {strongest}, is too weak to be the co-polar one"
        )

    note = _NO_PHASE.format(table.path.name)
    if phases := [
        column for column in columns_with(columns, Quantity.PHASE) if column.component == strongest
    ]:
        magnitude = magnitude * np.exp(1j * np.radians(degrees_of(table, phases[0])))
        note = f"{table.path.name} holds one component, so the field was taken as purely co-polar."
    notes = (note, _swapped(table)) if strongest == "cross" else (note,)
    polarisation = "y" if strongest == "y" else _HANDS.get(strongest, "x")
    return magnitude[:, None] * JONES[polarisation], notes


def _magnitudes(table: Table, levels: list[Column]) -> dict[str, Floats]:
    """Return the magnitude (n,) of each component that can be co-polar, and of the total."""
    magnitudes = {level.component: _amplitude(table, level) for level in reversed(levels)}
    if _TOTAL not in magnitudes and {"theta", "phi"} <= magnitudes.keys():
        magnitudes[_TOTAL] = np.hypot(magnitudes["theta"], magnitudes["phi"])
    # These two trade places round the axis, so neither is the horn's polarisation.
    magnitudes = {
        name: magnitude for name, magnitude in magnitudes.items() if name not in ("theta", "phi")
    }
    if not magnitudes:
        raise _ambiguous(table, "needs two components, each with its phase, or a gain")
    totals = [_amplitude(table, level) for level in levels if level.component == _TOTAL]
    if any(
        not np.allclose(total / total.max(), totals[0] / totals[0].max(), atol=0.01)
        for total in totals
    ):
        raise _ambiguous(table, "holds several gains that differ")
    return magnitudes


def _strongest(magnitudes: dict[str, Floats]) -> str:
    """Return the co-polar component's name. It is the total's, if only a weaker one is given."""
    components = magnitudes.keys() - {_TOTAL}
    if not components:
        return _TOTAL
    name = max(components, key=lambda name: (magnitudes[name].max(), name))
    is_weaker = _TOTAL in magnitudes and magnitudes[name].max() < magnitudes[_TOTAL].max() / 2
    return _TOTAL if is_weaker else name


def _amplitude(table: Table, column: Column) -> Floats:
    """Return a column as an amplitude, whether it holds dB, volts or a ratio of powers."""
    values = table.values[:, column.index]
    if column.quantity is Quantity.LOSS:
        return np.asarray(10 ** (-np.abs(values) / 20))
    scale = column.scale or _unstated_scale(table, column)
    if scale is LevelScale.DECIBEL and abs(values[0]) <= values.min() + 0.1 < values[-1] - 10:
        raise _ambiguous(table, f"column {column} rises from 0, as if it were in dB below the peak")
    if scale is LevelScale.DECIBEL:
        return np.asarray(10 ** (values / 20))
    magnitude = np.abs(values) * (column.unit or 1)
    return np.asarray(np.sqrt(magnitude) if scale is LevelScale.POWER else magnitude)


def _unstated_scale(table: Table, column: Column) -> LevelScale:
    values = table.values[:, column.index]
    if values.min() < 0:
        return LevelScale.DECIBEL
    # CST heads each component "Abs", and tells only by the total whether they are powers.
    totals = [
        column
        for column in columns_with(pattern_columns(table), Quantity.LEVEL)
        if not column.component
    ]
    is_abs = column.heading.casefold().startswith("abs")
    scale = totals[0].if_linear if is_abs and totals else column.if_linear
    has_no_unit = "[" in column.heading  # as both programs mark a plain ratio
    could_be_dbi = _SHALLOW * values.max() < values.min() and 1 < values.max() < _HIGHEST_DBI
    if scale is None or (could_be_dbi and not has_no_unit):
        raise _ambiguous(table, f"column {column} could be in dB, or a ratio of fields or powers")
    return scale
