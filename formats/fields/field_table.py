"""A far field in a table with headings, as CST and HFSS export it."""

import re
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import FarField
from ringfocus.core.vectors import Complexes, Floats
from ringfocus.formats.numerals import frequency_in
from ringfocus.formats.table import Table, parse_table

from .samples import Basis, polar_cuts
from .sweep_columns import frequency_column, plane_in

_COMPONENTS: list[tuple[Basis, str, str]] = [
    ("spherical", "theta", "phi"),
    ("circular", "right|rhcp", "left|lhcp"),
    ("ludwig", "horiz|l3x|ludwig3x", "verti|l3y|ludwig3y"),
    ("ludwig", "cross", "copol"),  # CST's co-polar direction is y
]
_PHASE = r"phase|ang_|arg\("
_NO_PHASE = (
    "{} holds gain with no phase. The phase was taken as even about the origin, and the field as "
    "purely co-polar, so the result is hopeful."
)


def read_field_table(path: Path, lines: list[str]) -> list[FarField]:
    """The field at each frequency, from the `lines` of the file `path`."""
    table = parse_table(path, lines, fewest_columns=2)
    theta, phi = (table.named(rf"^\W*{name}\b(?!.*(?:{_PHASE}|db))") for name in ("theta", "phi"))
    if len(theta) != 1 or len(phi) > 1:
        raise InputError(
            f"{path}: is no far field that we read. Give a .cut, .grd, .ffs, .ffd or .ffe file, or "
            "a table with columns headed Theta and Phi."
        )
    column, frequencies = frequency_column(table, near=None)
    others = [k for k in table.numeric_columns if k not in (*theta, *phi, column)]
    if phi:
        basis, field, notes = _field(table, others)
        groups = [(frequencies, _degrees(table, phi[0]), field)]
    else:
        basis = "ludwig"
        notes = (_NO_PHASE.format(path.name),)
        groups = _by_columns(table, others, frequencies)
    gigahertz, azimuth, field = (np.concatenate(it) for it in zip(*groups, strict=True))
    polar = np.tile(_degrees(table, theta[0]), len(groups))
    fields = []
    for frequency in np.unique(gigahertz):
        rows = gigahertz == frequency
        cuts = polar_cuts(
            path, theta_deg=polar[rows], phi_deg=azimuth[rows], field=field[rows], basis=basis
        )
        fields.append(FarField(cuts, float(frequency) or None, notes))
    return fields


def _degrees(table: Table, column: int) -> Floats:
    values = table.values[:, column]
    return np.degrees(values) if column in table.named(r"\brad") else values


def _by_columns(
    table: Table, columns: list[int], frequencies: Floats
) -> list[tuple[Floats, Floats, Complexes]]:
    """The frequency, phi and field of each row, for each column that is a plane of its own."""
    groups = list[tuple[Floats, Floats, Complexes]]()
    rows = np.ones(len(frequencies))
    for column in columns:
        heading = table.heading(column)
        if (phi := plane_in(heading)) is None or re.search(_PHASE, heading, re.IGNORECASE):
            continue
        field = np.column_stack([_size(table, column), 0j * rows])
        groups.append((rows * (frequency_in(heading) or frequencies), rows * phi, field))
    if not groups or len(groups) < len(columns):
        raise InputError(f"{table.path}: needs a column headed Phi, or gains headed as in Phi=90.")
    return groups


def _field(table: Table, columns: list[int]) -> tuple[Basis, Complexes, tuple[str, ...]]:
    for basis, *names in _COMPONENTS:
        pair = [_component(table, [k for k in table.named(it) if k in columns]) for it in names]
        if pair[0] is not None and pair[1] is not None:
            return basis, np.column_stack([pair[0], pair[1]]), ()
    levels = [k for k in table.named(r"gain|dir|total|db|abs") if k in columns]
    totals = [k for k in levels if k not in table.named(r"theta|phi|ratio|cross")]
    if not totals:
        raise InputError(
            f"{table.path}: needs two components, each with its phase, or a total gain. "
            f"Its headings are: {', '.join(table.header)[:200]}."
        )
    size = _size(table, totals[0])
    return "ludwig", np.column_stack([size, 0j * size]), (_NO_PHASE.format(table.path.name),)


def _component(table: Table, columns: list[int]) -> Complexes | None:
    real, imaginary, phase = (
        [k for k in table.named(it) if k in columns]
        for it in (r"\bre(al)?\b", r"\bim(ag)?\b", _PHASE)
    )
    if real and imaginary:
        return np.asarray(_size(table, real[0]) + 1j * _size(table, imaginary[0]))
    sizes = [k for k in columns if k not in phase]
    if not (sizes and phase):
        return None
    return np.asarray(_size(table, sizes[0]) * np.exp(1j * np.radians(_degrees(table, phase[0]))))


def _size(table: Table, column: int) -> Floats:
    """A column as an amplitude, whether it holds dB, volts or a ratio of powers."""
    values = table.values[:, column]
    heading = table.heading(column).casefold()
    if "db" in heading or ("gain" in heading and np.nanmin(values) < 0):
        return np.asarray(10 ** (values / 20))
    if volts := re.search(r"[(\[]([mu]?)v", heading):
        return values * {"": 1, "m": 1e-3, "u": 1e-6}[volts[1]]
    # CST heads each component "Abs", and tells only by the total whether they are powers.
    is_power = re.search(r"gain|dir", heading) or table.named(r"abs\((?:dir|gain|grlz)")
    return np.sqrt(np.abs(values)) if is_power else values
