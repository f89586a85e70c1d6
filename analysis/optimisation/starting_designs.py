"""A good sealed antenna with no search: the nearest of the starting designs, carried over.

Designs are compared by their length in wavelengths, their axis ratio and their bandwidth. Two of
them may lie in different local optima, so none is ever interpolated. docs/optimiser.md has more.
"""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.design import Design, is_sealed
from ringfocus.geometry.design_file import load_design
from ringfocus.geometry.frequencies import required_band
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.presets import starting_files

from .evaluate import Evaluator
from .target import Target
from .warm_start import carried_from, finished, without_shape

# Each of these logarithmic differences is one unit of distance: in length, in axis ratio, and in
# bandwidth. A design serves a narrower band than its own much better than a wider one.
_LENGTH_UNIT = 0.3
_RATIO_UNIT = 0.2
_NARROWER_UNIT = 0.3
_WIDER_UNIT = 0.06
# A design is within the table if some starting design is this near in each of the three.
_WITHIN = 1.0
# If a design cannot be carried over, the next nearest is tried, up to so many.
_TRIED = 3
# A round antenna is quick to solve, so it is chosen from so many starting designs, at up to so many
# frequencies. An elliptic one has the nearest alone, at the ends and the middle of its band.
_ROUND_DONORS = 2
_ROUND_FREQUENCIES = 10


@dataclass(frozen=True)
class TableStart:
    """The `antennas` that the nearest starting designs give, each at a few focal lengths."""

    antennas: list[Antenna]
    is_within_table: bool


def starting_design(design: Design) -> Design:
    """Return a sealed design with a good shape and no search, as `ringfocus init --horn` does.

    Any shape that it has is replaced. A size or band outside the table is refused.
    """
    if not is_sealed(design):
        raise InputError('support.kind: only a design with a "cone" has a starting design.')
    start = table_start(without_shape(design))
    if not (start and start.is_within_table):
        raise InputError(
            "main.long_axis: this size and band lie outside the table of starting designs. "
            "`optimise` shapes such an antenna."
        )
    return best_start(start.antennas)


def table_start(design: Design) -> TableStart | None:
    """Return the starts for a sealed design with no [shape], or None if no starting design fits."""
    # A round antenna must stay round, and an elliptic table has no meaning on it.
    donors = [donor for donor in _table() if _is_round(donor) or not _is_round(design)]
    donors.sort(key=lambda donor: math.hypot(*_distances(design, donor)))
    antennas: list[Antenna] = []
    within: list[bool] = []
    for donor in donors[:_TRIED]:
        is_within = max(_distances(design, donor)) <= _WITHIN
        if within and not (is_within and _is_round(design) and len(within) < _ROUND_DONORS):
            break
        with contextlib.suppress(InputError):
            antennas += carried_from(donor, design)
            within.append(is_within)
    return TableStart(antennas, any(within)) if antennas else None


def best_start(antennas: Sequence[Antenna]) -> Design:
    """Return the design of the antenna whose lowest efficiency is highest, ready to be made."""
    band = required_band(antennas[0].design, "a starting design")
    evaluator = Evaluator(layout=lay_out(antennas[0]), band=band, target=Target(None, None))
    frequencies = {band.lowest, band.middle, band.highest}
    if _is_round(antennas[0].design):
        grid = evaluator.all_frequencies()
        frequencies |= {*grid[:: math.ceil(len(grid) / (_ROUND_FREQUENCIES - 2))]}
    best = evaluator.likeliest(antennas, sorted(frequencies))
    return (
        finished(best.design, (band.lowest + band.highest) / 2)
        if best.design.shape
        else best.design
    )


@cache
def _table() -> list[Design]:
    return [load_design(path) for path in starting_files()]


def _is_round(design: Design) -> bool:
    return design.main.long_axis == design.main.short_axis


def _place(design: Design) -> tuple[float, float, float]:
    """Return the logarithms of the length in wavelengths, the axis ratio and the band's ratio."""
    band = required_band(design, "a starting design")
    main = design.main
    return (
        math.log(main.long_axis * (band.lowest + band.highest) / 2 / LIGHT_SPEED),
        math.log(main.long_axis / main.short_axis),
        math.log(band.highest / band.lowest),
    )


def _distances(design: Design, donor: Design) -> tuple[float, float, float]:
    longer, flatter, wider = (
        own - other for own, other in zip(_place(design), _place(donor), strict=True)
    )
    return (
        abs(longer) / _LENGTH_UNIT,
        abs(flatter) / _RATIO_UNIT,
        max(wider / _WIDER_UNIT, -wider / _NARROWER_UNIT),
    )
