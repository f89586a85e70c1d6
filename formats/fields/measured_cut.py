"""One measured cut, picked from all that a file holds and centred on its beam."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import half_power_edges
from ringfocus.core.files import read_text
from ringfocus.core.vectors import Floats, Mask

from ..table import lines_in_words
from .range_files import Trace, traces_in
from .samples import MAX_ANGLE

MAX_MEASURED_MB = 20
# A cut whose peak is this far under another's is cross-polar, or misses the beam.
_OFF_BEAM_DB = 6
# Beamwidths within this fraction of each other are equal, and the first in the file is taken.
_SAME_WIDTH = 0.02
_MIN_ROWS = 5
# In one sweep, at least this fraction of the angles differ.
_MIN_DISTINCT = 0.75
# Within this of the peak, two levels at one angle may differ by `_REPEATS_DB`.
_NEAR_PEAK_DB = 10
_REPEATS_DB = 3
# No dish has a second lobe this near its peak, in dB.
_SECOND_LOBE_DB = 3
# A noise floor holds this fraction of a cut's points within _FLAT_DB, and matters within
# _NEAR_FLOOR_DB of the peak. Power under _FLOOR_RIPPLE of the floor's is lost in its ripple.
_FLOOR_FRACTION = 0.3
_FLAT_DB = 0.25
_NEAR_FLOOR_DB = 15
_FLOOR_RIPPLE = 0.02


@dataclass(frozen=True, kw_only=True)
class MeasuredCut:
    """Angles from the middle of the beam, and levels below its peak. `note` names the cut."""

    name: str
    angle_deg: Floats
    level_db: Floats
    frequency_ghz: float | None
    note: str
    warnings: tuple[str, ...] = ()


def read_measured_cut(
    path: Path, frequency_ghz: float, is_long: bool, headings: str | None = None
) -> MeasuredCut:
    """Return the cut nearest the frequency. The long axis's plane has the narrowest beam.

    `headings` say what each column of a table holds, in place of its own.
    """
    text = read_text(path, MAX_MEASURED_MB)
    with np.errstate(all="ignore"):
        found, other_lines = traces_in(path, text, near_ghz=frequency_ghz, headings=headings)
    traces = [trace for trace in map(_usable, found) if len(trace.angle_deg) >= _MIN_ROWS]
    if not traces:
        raise InputError(
            f"{path}: needs five or more rows of an angle in degrees and a level in dB."
        )
    count = len(traces)
    traces = [trace for trace in traces if not trace.is_cross_polar] or traces
    gaps = [abs((trace.frequency_ghz or frequency_ghz) - frequency_ghz) for trace in traces]
    nearest = traces[int(np.argmin(gaps))].frequency_ghz
    traces = [trace for trace in traces if trace.frequency_ghz == nearest]
    floors = [_noise_floor(trace.level_db) for trace in traces]
    traces = [_less_floor(*pair) for pair in zip(traces, floors, strict=True)]
    peak = max(trace.level_db.max() for trace in traces)
    cuts = [_centred(path, trace) for trace in traces if trace.level_db.max() > peak - _OFF_BEAM_DB]
    widths = np.array([_width(cut) for cut, _ in cuts])
    best = widths.min() if is_long else widths.max(where=widths < 360, initial=0)
    cut, centre = cuts[int(np.argmax(np.abs(widths - best) <= _SAME_WIDTH * best))]
    note = f"{path.name}: its cut was used"
    if count > 1:
        note = f"{path.name}: of its {count} cuts, one was used"
    names = cut.label, f"at {nearest:g} GHz" if nearest else ""
    if any(names):
        note += f" ({', '.join(filter(None, names))})"
    if np.ptp(widths) > _SAME_WIDTH * best:
        note += f", the {'narrowest' if is_long else 'widest'} at that frequency"
    note += f". Its beam at {round(centre, 3) + 0.0:g} degrees was moved to 0."
    if any(floor is not None for floor in floors):
        note += " It stands on a noise floor, as a scan of the sun does, whose power was taken off."
    lost = [
        line
        for trace in found
        if trace.lines is not None
        for line in trace.lines[~_is_usable(trace)]
    ]
    if set_aside := sorted({*other_lines, *map(int, lost)}):
        note += f" {len(set_aside)} rows were set aside: {lines_in_words(set_aside)}."
    return MeasuredCut(
        name=path.name,
        angle_deg=cut.angle_deg,
        level_db=cut.level_db,
        frequency_ghz=nearest,
        note=note,
        warnings=tuple(
            f"{path.name} looks nothing like a beam: {oddity}." for oddity in _oddities(cut)
        ),
    )


def _noise_floor(level_db: Floats) -> float | None:
    """Return the level of a flat floor that is near enough to the peak to widen the beam."""
    floor = float(np.median(level_db[level_db < np.quantile(level_db, 0.1) + _FLAT_DB]))
    is_flat = np.mean(np.abs(level_db - floor) < _FLAT_DB) > _FLOOR_FRACTION
    is_below = level_db.min() < floor - 4 * _FLAT_DB
    is_near = 4 * _FLAT_DB < level_db.max() - floor < _NEAR_FLOOR_DB
    return floor if is_flat and is_near and not is_below else None


def _less_floor(trace: Trace, floor: float | None) -> Trace:
    if floor is None:
        return trace
    above = 10 ** ((trace.level_db - floor) / 10) - 1
    return replace(trace, level_db=floor + 10 * np.log10(np.maximum(above, _FLOOR_RIPPLE)))


def _oddities(cut: Trace) -> Iterator[str]:
    edges = half_power_edges(cut.angle_deg, cut.level_db)
    if edges is None:
        yield "it does not fall by 3 dB on both sides of its peak"
        return
    is_outside = np.abs(cut.angle_deg) > edges[1] - edges[0]
    if cut.level_db.max(where=is_outside, initial=-np.inf) > -_SECOND_LOBE_DB:
        yield f"another lobe is within {_SECOND_LOBE_DB} dB of its peak"


def _is_usable(trace: Trace) -> Mask:
    return np.asarray((np.abs(trace.angle_deg) <= MAX_ANGLE) & (np.abs(trace.level_db) < 1e4))


def _usable(trace: Trace) -> Trace:
    kept = _is_usable(trace)
    kept &= kept.mean() > 0.5 if len(kept) else False
    is_named = trace.frequency_ghz is not None and 0 < trace.frequency_ghz < math.inf
    frequency = trace.frequency_ghz if is_named else None
    return replace(
        trace,
        frequency_ghz=frequency,
        angle_deg=trace.angle_deg[kept],
        level_db=trace.level_db[kept],
        lines=None if trace.lines is None else trace.lines[kept],
    )


def _centred(path: Path, trace: Trace) -> tuple[Trace, float]:
    """Return the cut in order about the middle of its beam, and the angle at which that was."""
    top = float(trace.angle_deg[np.argmax(trace.level_db)])
    relative = np.round((trace.angle_deg - top + 180) % 360 - 180, 9)
    angle, first = np.unique(relative, return_index=True)
    steps = np.diff(np.unwrap(trace.angle_deg, period=360))
    returns = np.sum(np.abs(steps) > 0.5 * np.ptp(angle)) if np.ptp(angle) < 180 else 0
    is_swept_again = 0 < returns < len(steps) / 10 and np.abs(steps).sum() > 2.5 * np.ptp(angle)
    if len(angle) < _MIN_DISTINCT * len(relative) or is_swept_again:
        raise InputError(
            f"{path}: sweeps the same angles more than once, and no heading tells its cuts apart. "
            "Head the column that does `frequency` or `phi`, or keep one cut."
        )
    kept_level = trace.level_db[first][np.searchsorted(angle, relative)]
    is_near_peak = np.maximum(kept_level, trace.level_db) > trace.level_db.max() - _NEAR_PEAK_DB
    conflicts = np.flatnonzero(is_near_peak & (np.abs(kept_level - trace.level_db) > _REPEATS_DB))
    if conflicts.size:
        row = conflicts[0]
        where = "" if trace.lines is None else f" on line {trace.lines[row]}"
        raise InputError(
            f"{path}: gives {trace.angle_deg[row]:g} degrees more than once, with another level"
            f"{where}. Keep the rows of one cut, and delete any other line of numbers."
        )
    level = trace.level_db[first] - trace.level_db.max()
    if top == 0 and angle[0] == 0:  # one side of the beam stands for both
        angle = np.r_[-angle[:0:-1], angle]
        level = np.r_[level[:0:-1], level]
    edges = half_power_edges(angle, level)
    middle = sum(edges) / 2 if edges else 0.0
    return replace(trace, angle_deg=angle - middle, level_db=level), top + middle


def _width(cut: Trace) -> float:
    edges = half_power_edges(cut.angle_deg, cut.level_db)
    return edges[1] - edges[0] if edges else 360.0
