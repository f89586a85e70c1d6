"""The block from which a part is cut."""

import numpy as np

from ringfocus.core.vectors import Floats

# Each side is left this share of the longest, within these limits in mm.
_SHARES_OF_LONGEST = 100
_LEAST_ALLOWANCE = 1
_MOST_ALLOWANCE = 20


def allowance(extent: Floats) -> Floats:
    """The metal (..., 1) in mm that is left on each side of a part of this extent (..., 3)."""
    longest = extent.max(axis=-1, keepdims=True)
    return np.asarray(np.clip(longest / _SHARES_OF_LONGEST, _LEAST_ALLOWANCE, _MOST_ALLOWANCE))


def with_allowance(extent: Floats) -> Floats:
    """The sides (..., 3) of the stock for a part of this extent."""
    return np.asarray(extent + 2 * allowance(extent))
