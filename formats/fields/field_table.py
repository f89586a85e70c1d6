"""A far field in a table with headings, as CST and HFSS export it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import JONES, FarField
from ringfocus.core.options import option
from ringfocus.core.vectors import Complexes, Floats

from ..headings import (
    Column,
    LevelScale,
    Quantity,
    columns_in_words,
    degrees_of,
    frequencies_of,
    holding,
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
_HANDS = {"right": "rhcp", "left": "lhcp"}
_NO_PHASE = (
    "{} holds gain with no phase. The phase was taken as even about the origin, and the field as "
    "purely co-polar, so the result is hopeful."
)
# A gain with no unit, under the first and never falling to this share of its peak, could be in dB.
_HIGHEST_DBI = 30
_SHALLOW = 0.02
# No horn's co-polar gain is as low as this, as an amplitude, even if it is given from its peak.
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
    table = with_headings(parse_table(path, lines, fewest_columns=2), headings, "feed_columns")
    columns = pattern_columns(table)
    angles = holding(columns, Quantity.ANGLE)
    theta, phi = (
        [angle for angle in angles if angle.component == name] for name in ("theta", "phi")
    )
    if len(theta) != 1 or len(phi) > 1:
        cause = "is no .cut, .grd, .ffs, .ffd or .ffe file, nor a table headed Theta and Phi"
        raise _unsettled(table, cause)
    used = [
        column for column in columns if column.quantity not in (Quantity.OTHER, Quantity.UNKNOWN)
    ]
    if cell := table.bad_cell([it1.index for it1 in used]):
        raise InputError(f"{path}: {cell}. Is it cut short or damaged?")
    frequencies = frequencies_of(table, columns, near=None)
    if phi and not any(it2.frequency_ghz for it2 in used):
        groups = [_by_rows(table, used, frequencies, degrees_of(table, phi[0]))]
    else:
        groups = _by_columns(table, used, frequencies, phi[0] if phi else None)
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
        fields.append(FarField(cuts, float(frequency) or None, groups[0].notes))
    return fields


def _unsettled(table: Table, cause: str) -> InputError:
    return InputError(
        f"{table.path}: {cause}. {columns_in_words(pattern_columns(table))} Say what each holds "
        "with "
        f"{option('feed_columns')}, from: theta, phi, frequency, dB, field, power, -, and "
        "headings such as re(Etheta) or phase(Ephi)."
    )


def _by_columns(
    table: Table, columns: list[Column], frequencies: Floats, phi: Column | None
) -> list[_Samples]:
    """For a table whose headings name each column's plane, or its frequency, or both."""
    fields = holding(columns, Quantity.LEVEL, Quantity.PHASE, Quantity.REAL, Quantity.IMAGINARY)
    if not fields or (phi is None and any(field.phi_deg is None for field in fields)):
        raise _unsettled(table, "needs a column headed Phi, or gains headed as in Phi=90")
    ones = np.ones(len(frequencies))
    groups = []
    for frequency, plane in dict.fromkeys((field.frequency_ghz, field.phi_deg) for field in fields):
        own = [
            field for field in fields if (field.frequency_ghz, field.phi_deg) == (frequency, plane)
        ]
        azimuth = degrees_of(table, phi) if phi else ones * (plane or 0)
        groups.append(_by_rows(table, own, ones * (frequency or frequencies), azimuth))
    if len({group.basis for group in groups}) > 1:
        raise _unsettled(table, "has other components in one plane than in another")
    return groups


def _by_rows(table: Table, columns: list[Column], frequency: Floats, phi_deg: Floats) -> _Samples:
    """Two components with their phases, if the table has them, or else a gain."""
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
    real, imaginary, size, phase = (
        holding(own, it3)
        for it3 in (Quantity.REAL, Quantity.IMAGINARY, Quantity.LEVEL, Quantity.PHASE)
    )
    if max(len(real), len(imaginary), len(phase)) > 1:
        raise _unsettled(table, f"has more than one {name} component")
    if real and imaginary:
        parts = [table.values[:, it4.index] * (it4.unit or 1) for it4 in (real[0], imaginary[0])]
        return np.asarray(parts[0] + 1j * parts[1])
    if not (size and phase):
        return None
    turn = np.exp(1j * np.radians(degrees_of(table, phase[0])))
    return np.asarray(_amplitude(table, size[0]) * turn)


def _gain(table: Table, columns: list[Column]) -> tuple[Complexes, tuple[str, ...]]:
    """Return the field (n, 2) from sizes alone: of the stronger component, or else of the whole."""
    levels = holding(columns, Quantity.LEVEL)
    sizes = _sizes(table, levels)
    strongest = _strongest(sizes)
    size = sizes.get(_TOTAL, sizes[strongest])
    is_lone_power = len(sizes) == 1 and levels[0].if_linear is LevelScale.POWER
    if is_lone_power and strongest != _TOTAL and size.max() < _WEAK:
        raise _unsettled(
            table, f"its one component, {strongest}, is too weak to be the co-polar one"
        )

    note = _NO_PHASE.format(table.path.name)
    if phases := [it5 for it5 in holding(columns, Quantity.PHASE) if it5.component == strongest]:
        size = size * np.exp(1j * np.radians(degrees_of(table, phases[0])))
        note = f"{table.path.name} holds one component, so the field was taken as purely co-polar."
    notes = (note, _swapped(table)) if strongest == "cross" else (note,)
    polarisation = "y" if strongest == "y" else _HANDS.get(strongest, "x")
    return size[:, None] * JONES[polarisation], notes


def _sizes(table: Table, levels: list[Column]) -> dict[str, Floats]:
    """Return the field's size (n,) in each component that can be a horn's polarisation, and in
    total.
    """
    sizes = {level.component: _amplitude(table, level) for level in reversed(levels)}
    if _TOTAL not in sizes and {"theta", "phi"} <= sizes.keys():
        sizes[_TOTAL] = np.hypot(sizes["theta"], sizes["phi"])
    # These two trade places round the axis, so neither is the horn's polarisation.
    sizes = {name: size for name, size in sizes.items() if name not in ("theta", "phi")}
    if not sizes:
        raise _unsettled(table, "needs two components, each with its phase, or a gain")
    totals = [_amplitude(table, level) for level in levels if level.component == _TOTAL]
    if any(
        not np.allclose(total / total.max(), totals[0] / totals[0].max(), atol=0.01)
        for total in totals
    ):
        raise _unsettled(table, "holds several gains that differ")
    return sizes


def _strongest(sizes: dict[str, Floats]) -> str:
    """Return the co-polar component's name. It is the total's, if only a weaker one is given."""
    components = sizes.keys() - {_TOTAL}
    if not components:
        return _TOTAL
    name = max(components, key=lambda it6: (sizes[it6].max(), it6))
    is_weaker = _TOTAL in sizes and sizes[name].max() < sizes[_TOTAL].max() / 2
    return _TOTAL if is_weaker else name


def _amplitude(table: Table, column: Column) -> Floats:
    """Return a column as an amplitude, whether it holds dB, volts or a ratio of powers."""
    values = table.values[:, column.index]
    scale = column.scale or _unstated_scale(table, column)
    if scale is LevelScale.DECIBEL:
        return np.asarray(10 ** (values / 20))
    size = np.abs(values) * (column.unit or 1)
    return np.asarray(np.sqrt(size) if scale is LevelScale.POWER else size)


def _unstated_scale(table: Table, column: Column) -> LevelScale:
    values = table.values[:, column.index]
    if values.min() < 0:
        return LevelScale.DECIBEL
    # CST heads each component "Abs", and tells only by the total whether they are powers.
    totals = [it7 for it7 in holding(pattern_columns(table), Quantity.LEVEL) if not it7.component]
    is_abs = column.heading.casefold().startswith("abs")
    scale = totals[0].if_linear if is_abs and totals else column.if_linear
    has_no_unit = "[" in column.heading  # as both programs mark a plain ratio
    could_be_dbi = _SHALLOW * values.max() < values.min() and 1 < values.max() < _HIGHEST_DBI
    if scale is None or (could_be_dbi and not has_no_unit):
        raise _unsettled(table, f"column {column} could be in dB, or a ratio of fields or powers")
    return scale
