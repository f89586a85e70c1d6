"""The size at which shaped faces give a wanted beam.

The paper's faces light the ends of the long axis strongly, which narrows the beam and raises its
sidelobes. Shaping undoes both, so that the same beam then needs a longer dish.
"""

import math

from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.synthesis import synthesize

from .target import DEFAULT_SIDELOBE_DB, Target

# A shaped beam's width in degrees, times its axis in wavelengths, at the usual sidelobe level. It
# grows by the last number for each dB below that.
_LONG_PRODUCT = 63.5
_SHORT_PRODUCT = 62.0
_GROWTH = 1.1
# Axes within this share of that size are kept, and so are shaped faces that are on them.
_NEAR_ENOUGH = 0.02


def resized(antenna: Antenna, target: Target) -> Antenna:
    """With the paper's faces and the same proportions. It stays as it is, if near enough."""
    widths = target.widths
    if widths is None:
        return antenna
    design = antenna.design
    wavelength = LIGHT_SPEED / widths.frequency_ghz
    lower = max(DEFAULT_SIDELOBE_DB - (target.sidelobe_db or DEFAULT_SIDELOBE_DB), 0)
    long = (_LONG_PRODUCT + _GROWTH * lower) * wavelength / widths.long_axis
    short = (_SHORT_PRODUCT + _GROWTH * lower) * wavelength / widths.short_axis
    if widths.long_axis == widths.short_axis:
        long = short = math.sqrt(long * short)
    scale = long / design.main.long_axis
    if max(abs(scale - 1), abs(short / design.main.short_axis - 1)) < _NEAR_ENOUGH:
        return antenna
    sizes = {
        "main.long_axis": long,
        "main.short_axis": short,
        "sub.diameter": scale * (design.sub.diameter or 0),
        "sub.apex_distance": scale * (design.sub.apex_distance or 0),
    }
    changes = {key: float(f"{it:.4g}") for key, it in sizes.items() if it}
    try:
        larger = synthesize(design.replace({**changes, "shape": None}))
        lay_out(larger)
    except InputError as error:
        raise InputError(
            f"beam: needs a dish of {long:.4g} x {short:.4g} mm, which cannot be built. {error}"
        ) from None
    return larger
