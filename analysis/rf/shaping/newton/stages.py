"""The plan of a search: from a few frequencies and gentle limits, to many and strict ones.

A heavy penalty on a poor start finds a poor valley. So does a search at too few frequencies, for
it learns to use the ripple. Frequencies are in GHz.
"""

import math
from dataclasses import dataclass

import numpy as np

from ringfocus.core.band import Band
from ringfocus.core.vectors import midpoints

#: That of the mesh on which the steps are taken.
DENSITY = 0.6

# Each stage's frequencies for each period of the ripple. Over a wide band an elliptic antenna has
# fewer, for its solutions take ten times as long.
_PER_RIPPLE = 1.6, 2.3, 3.3
_FEW_PER_RIPPLE = 0.7, 1.3, 2.3
# And each stage's most steps, of which it has fewer too.
_STEPS = 26, 20, 14
_FEW_STEPS = 20, 14, 10


@dataclass(frozen=True, kw_only=True)
class Stage:
    """At most so many `steps`.

    `strictness` is the dB for a squared dB of excess. If it `is_corrected`, its fields are first
    brought into line with those of the usual mesh. The proportions' slopes are measured before each
    of the steps in `measured_at`. With none, the proportions are held.
    """

    frequencies: tuple[float, ...]
    strictness: float
    steps: int
    is_corrected: bool = False
    measured_at: tuple[int, ...] = ()

    @property
    def work(self) -> float:
        """In solutions at a density of 1."""
        return len(self.frequencies) * (
            (self.steps + 1 + 3 * len(self.measured_at)) * DENSITY**2 + self.is_corrected
        )


def stages_for(band: Band, ripple_ghz: float, *, is_round: bool, is_fresh: bool) -> list[Stage]:
    """An antenna that is not fresh was shaped before, and has only the last."""

    def sampled(per_ripple: float, to_ends: bool) -> tuple[float, ...]:
        found: list[float] = []
        for low, high in band.spans:
            count = math.ceil((high - low) / ripple_ghz * per_ripple)
            if to_ends:
                found += np.linspace(low, high, count + 1).tolist()
            else:
                found += midpoints(low, high, max(count, 1)).tolist()
        return tuple(sorted({round(it, 6) for it in found}))

    is_costly = band.is_wide and not is_round
    rough, near, fine = _FEW_PER_RIPPLE if is_costly else _PER_RIPPLE
    first, second, last = _FEW_STEPS if is_costly else _STEPS
    stages = [
        Stage(
            frequencies=sampled(rough, to_ends=False),
            strictness=0.002,
            steps=first,
            measured_at=(6, 15),
        ),
        Stage(
            frequencies=sampled(near, to_ends=True), strictness=0.02, steps=second, measured_at=(0,)
        ),
        Stage(
            frequencies=sampled(fine, to_ends=True), strictness=0.12, steps=last, is_corrected=True
        ),
    ]
    return stages if is_fresh else stages[-1:]
