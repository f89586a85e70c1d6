"""An antenna's patterns over a band, and the gain to expect once it is built."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ringfocus.core.units import LIGHT_SPEED
from ringfocus.geometry.design import with_changes
from ringfocus.geometry.parts.layout import Layout

from .feeds import Feed
from .paraboloid import CutParaboloid, cut_paraboloid
from .pattern import Pattern, Progress, predict
from .tolerances import ruze_loss_db, surface_limits

# Ruze's formula means nothing long before this.
_MOST_SURFACE_LOSS_DB = 100


@dataclass(frozen=True)
class Prediction:
    """A pattern for each frequency. All else is for the one in the `middle` of the band.

    The two efficiencies are of faces at the drawing's limit, and of the support's shadow.
    """

    patterns: Sequence[Pattern]
    middle: Pattern
    surface_error_efficiency: float
    support_efficiency: float
    cut_paraboloid: CutParaboloid

    @property
    def expected_gain_dbi(self) -> float:
        as_built = self.surface_error_efficiency * self.support_efficiency
        return self.middle.beam.directivity_dbi + 10 * math.log10(as_built)


def predict_band(
    layout: Layout,
    band: Sequence[float],
    feeds: Sequence[Feed],
    geometrical: bool,
    progress: Progress | None,
) -> Prediction:
    """`feeds` has one feed for each frequency of `band`, in GHz."""
    antenna, patterns = layout.antenna, list[Pattern]()

    def advance(done: float) -> None:
        if progress:
            progress((len(patterns) + done) / len(band))

    for feed, frequency in zip(feeds, band, strict=True):
        patterns.append(predict(antenna, feed, frequency, geometrical, advance))
    middle = patterns[(len(band) - 1) // 2]
    design, frequency = antenna.design, middle.beam.frequency_ghz
    rms = surface_limits(with_changes(design, {"frequency": design.frequency or frequency})).rms
    surface_db = min(2 * ruze_loss_db(rms, LIGHT_SPEED / frequency), _MOST_SURFACE_LOSS_DB)
    return Prediction(
        patterns=patterns,
        middle=middle,
        surface_error_efficiency=10 ** (-surface_db / 10),
        support_efficiency=(1 - layout.shadow_share) ** 2,
        cut_paraboloid=cut_paraboloid(antenna),
    )
