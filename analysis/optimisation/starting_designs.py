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
# The starts come from so many of the nearest designs. One more is in reserve, since a design may
# not carry over.
_DONORS = 2
# They are compared at up to so many frequencies. That finds every dip of a small dish's ripple,
# which is the deepest, and bounds the time for a large one.
_FREQUENCIES = 24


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
    nearest = donors[: _DONORS + 1]
    within = [donor for donor in nearest if max(_distances(design, donor)) <= _WITHIN]
    if antennas := _carried(within, design, _DONORS):
        return TableStart(antennas, is_within_table=True)
    antennas = _carried([donor for donor in nearest if donor not in within], design, 1)
    return TableStart(antennas, is_within_table=False) if antennas else None


def best_start(antennas: Sequence[Antenna]) -> Design:
    """Return the design of the antenna whose lowest efficiency is highest, ready to be made."""
    band = required_band(antennas[0].design, "a starting design")
    evaluator = Evaluator(layout=lay_out(antennas[0]), band=band, target=Target(None, None))
    best = evaluator.likeliest(antennas, _FREQUENCIES)
    return (
        finished(best.design, (band.lowest + band.highest) / 2)
        if best.design.shape
        else best.design
    )


def _carried(donors: Sequence[Design], design: Design, count: int) -> list[Antenna]:
    """Return the antennas from the first `count` donors that carry over to a design."""
    found: list[list[Antenna]] = []
    for donor in donors:
        if len(found) < count:
            with contextlib.suppress(InputError):
                found.append(carried_from(donor, design))
    return [antenna for antennas in found for antenna in antennas]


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
