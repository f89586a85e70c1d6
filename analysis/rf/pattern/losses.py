"""What lies between a pattern's directivity and the gain to expect at the flange."""

import numpy as np

from ringfocus.analysis.rf.as_built import AsBuilt
from ringfocus.analysis.rf.feeds.feed import Feed
from ringfocus.analysis.rf.feeds.horn.radiation import HornFeed
from ringfocus.analysis.rf.solver.metal import guide_efficiency, mirror_efficiency
from ringfocus.analysis.rf.solver.solution import AntennaSolution, Heating
from ringfocus.analysis.rf.tolerances import ruze_loss_db, surface_limits
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.geometry.design import Design, with_changes

# Ruze's formula means nothing long before this.
_MOST_SURFACE_LOSS_DB = 100


def further_losses(
    built: AsBuilt, feed: Feed, frequency: float, solution: AntennaSolution | None
) -> dict[str, float]:
    """Each as an efficiency, by its name. An estimate by rays has no `solution`."""
    layout = built.layout
    heating = solution.heating if solution else None
    shadow = _unsolved_shadow(built) if solution else layout.shadow_share
    losses = {
        "surface_error": _surface_efficiency(built.antenna.design, frequency),
        "support": (1 - shadow) ** 2,
    }
    if isinstance(feed, HornFeed):
        # A full wave has the horn's body in its directivity, and no other method knows of it.
        losses["horn_blockage"] = 1.0
        losses["mismatch"] = 1 - abs(solution.reflection if solution else feed.mismatch) ** 2
    if layout.panels:  # a narrow slot leaks more than its area, so each counts twice
        losses["panel_gaps"] = (1 - 2 * layout.panels.gap_share) ** 2
    losses["ohmic"] = _ohmic_efficiency(built, feed, frequency, heating)
    if heating and built.has_plastic:
        # It is found to about 0.0005, so that a plastic with next to no loss can read under none.
        losses["dielectric"] = min(1 - heating.plastic / (1 - heating.metal), 1.0)
    return losses


def _surface_efficiency(design: Design, frequency: float) -> float:
    """With both faces at the drawing's limit, which is set for the design's own frequency."""
    rms = surface_limits(with_changes(design, {"frequency": design.frequency or frequency})).rms
    loss_db = min(2 * ruze_loss_db(rms, LIGHT_SPEED / frequency), _MOST_SURFACE_LOSS_DB)
    return float(10 ** (-loss_db / 10))


def _unsolved_shadow(built: AsBuilt) -> float:
    """The share of the aperture that is shaded by parts of the support that were not solved."""
    support = built.layout.support
    if support is None:
        return 0.0
    solved = support.round_share(built.antenna) + support.rod_share(built.antenna)
    return max(built.layout.shadow_share - solved, 0.0)


def _ohmic_efficiency(
    built: AsBuilt, feed: Feed, frequency: float, heating: Heating | None
) -> float:
    """Of both faces, and of the design's own horn and guide from the flange on."""
    resistance = built.resistance(frequency)
    horn = built.layout.horn
    if horn is None or not isinstance(feed, HornFeed):
        return mirror_efficiency(resistance) ** 2
    radius = horn.sizes.bore.guide / 2
    if heating and built.section:
        solved = 1 - heating.metal
        bore = np.array([[radius, horn.inlet], [radius, built.section.port.z]])
    else:
        solved = mirror_efficiency(resistance) ** 2
        bore = np.vstack([[radius, horn.inlet], horn.inside])
    return solved * guide_efficiency(bore * frequency / LIGHT_SPEED, resistance)
