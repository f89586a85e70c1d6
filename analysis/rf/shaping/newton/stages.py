"""The plan of a search: from a few frequencies and gentle limits, to many and strict ones.

A heavy penalty on a poor start finds a poor valley. So does a search at too few frequencies, for
it learns to use the ripple. Frequencies are in GHz.
"""

import math
from dataclasses import dataclass

import numpy as np

from ringfocus.core.band import Band
from ringfocus.core.vectors import midpoints

#: A band that is wider than this share of its middle is a wide one.
WIDE_BAND = 0.1
#: That of the mesh on which the steps are taken.
DENSITY = 0.6

# Each stage's frequencies for each period of the ripple. Over a wide band an elliptic antenna has
# fewer, for its solutions take ten times as long.
_PER_RIPPLE = 1.3, 2.0, 3.3
_FEW_PER_RIPPLE = 0.7, 1.3, 2.3


@dataclass(frozen=True, kw_only=True)
class Stage:
    """At most so many `steps`.

    `strictness` is the dB for a squared dB of excess. If it `is_corrected`, its fields are first
    brought into line with those of the usual mesh.
    """

    frequencies: tuple[float, ...]
    strictness: float
    steps: int
    is_corrected: bool = False

    @property
    def work(self) -> float:
        """In solutions at a density of 1."""
        return len(self.frequencies) * ((self.steps + 1) * DENSITY**2 + self.is_corrected)


def is_wide(band: Band) -> bool:
    return band.highest - band.lowest > WIDE_BAND * (band.highest + band.lowest) / 2


def stages_for(band: Band, ripple_ghz: float, *, is_round: bool, is_fresh: bool) -> list[Stage]:
    """An antenna that is not fresh was shaped before, and has only the last."""

    def sampled(per_ripple: float, to_ends: bool) -> tuple[float, ...]:
        found: list[float] = []
        for first, last in band.spans:
            count = math.ceil((last - first) / ripple_ghz * per_ripple)
            if to_ends:
                found += np.linspace(first, last, count + 1).tolist()
            else:
                found += midpoints(first, last, max(count, 1)).tolist()
        return tuple(sorted({round(it, 6) for it in found}))

    rough, near, fine = _FEW_PER_RIPPLE if is_wide(band) and not is_round else _PER_RIPPLE
    stages = [
        Stage(frequencies=sampled(rough, to_ends=False), strictness=0.002, steps=20),
        Stage(frequencies=sampled(near, to_ends=True), strictness=0.02, steps=14),
        Stage(
            frequencies=sampled(fine, to_ends=True), strictness=0.12, steps=10, is_corrected=True
        ),
    ]
    return stages if is_fresh else stages[-1:]
