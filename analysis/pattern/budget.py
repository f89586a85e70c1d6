"""An antenna's patterns over a band, and the losses between its directivity and its gain."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from ringfocus.core.band import Band
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.geometry.antenna import half_angle
from ringfocus.geometry.design import Design, with_changes
from ringfocus.geometry.parts.layout import Layout

from ..as_built import AsBuilt
from ..feeds.horn import HornBeam, HornFeed, solve_horn
from ..feeds.models import Feed
from ..fields.solution import AntennaSolution, Heating
from ..moments.port import reflector_efficiency, waveguide_efficiency
from ..physical_optics.aperture import power_behind
from ..tolerances import ruze_loss_db, surface_limits
from .envelopes import EnvelopeMargins, worst_margins
from .pattern import Pattern, Progress, compute_pattern
from .rays import CutParaboloid, cut_paraboloid

# Ruze's formula means nothing long before this.
_MAX_SURFACE_LOSS_DB = 100


def further_losses(
    built: AsBuilt, feed: Feed, frequency: float, solution: AntennaSolution | None
) -> dict[str, float]:
    """Return each loss as an efficiency, by name. A geometrical estimate has no `solution`."""
    layout = built.layout
    heating = solution.heating if solution else None
    blockage = _unsolved_blockage(built) if solution else layout.blockage
    losses = {
        "surface_error": _surface_efficiency(built.antenna.design, frequency),
        "support": (1 - blockage) ** 2,
    }
    if isinstance(feed, HornFeed):
        # A full wave has the horn's body in its directivity, and no other method knows of it.
        losses["horn_blockage"] = 1.0
        losses["mismatch"] = 1 - abs(solution.flange_reflection if solution else feed.mismatch) ** 2
    if panels := layout.construction.panels:
        # A narrow slot leaks more than its area, so each counts twice.
        losses["panel_gaps"] = (1 - 2 * panels.gap_fraction) ** 2
    losses["ohmic"] = _ohmic_efficiency(built, feed, frequency, heating)
    if heating and built.has_plastic:
        # It is found to about 0.0005, so that a plastic with next to no loss can read under none.
        losses["dielectric"] = min(1 - heating.plastic / (1 - heating.metal), 1.0)
    return losses


def _surface_efficiency(design: Design, frequency: float) -> float:
    """Return the Ruze efficiency with both surfaces at the drawing's tolerance."""
    rms = surface_limits(
        with_changes(design, {"frequency": design.frequency or float(frequency)})
    ).rms
    loss_db = min(2 * ruze_loss_db(rms, LIGHT_SPEED / frequency), _MAX_SURFACE_LOSS_DB)
    return float(10 ** (-loss_db / 10))


def _unsolved_blockage(built: AsBuilt) -> float:
    """Return the fraction of the aperture blocked by parts of the support that were not solved."""
    support = built.layout.support
    if support is None:
        return 0.0
    solved = support.axisymmetric_blockage(built.antenna) + support.rod_blockage(built.antenna)
    return max(built.layout.blockage - solved, 0.0)


def _ohmic_efficiency(
    built: AsBuilt, feed: Feed, frequency: float, heating: Heating | None
) -> float:
    """Return the ohmic efficiency of both reflectors, and of the design's horn and waveguide."""
    resistance = built.resistance(frequency)
    horn = built.layout.horn
    if horn is None or not isinstance(feed, HornFeed):
        return reflector_efficiency(resistance) ** 2
    radius = horn.sizes.bore.guide / 2
    if heating and built.section:
        solved = 1 - heating.metal
        bore = np.array([[radius, horn.inlet], [radius, built.section.port.z]])
    else:
        solved = reflector_efficiency(resistance) ** 2
        bore = np.vstack([[radius, horn.inlet], horn.inside])
    return solved * waveguide_efficiency(bore * frequency / LIGHT_SPEED, resistance)


@dataclass(frozen=True, kw_only=True)
class BandPatterns:
    """A pattern for each frequency. All else is for the one in the `middle` of the band.

    Both maps have efficiencies by name. The directivity has those that are `solved` in it already,
    and the `further` ones take it to the gain that can be expected. `spillover` has the fractions
    of the radiated power that miss the dish, "forward" and "behind" it.
    """

    built: AsBuilt
    band: Band
    patterns: Sequence[Pattern]
    middle: Pattern
    solved: Mapping[str, float]
    further: Mapping[str, float]
    spillover: Mapping[str, float] | None
    cut_paraboloid: CutParaboloid
    horn_beams: Sequence[HornBeam]

    @property
    def margins(self) -> EnvelopeMargins:
        """The worst over the band."""
        return worst_margins([pattern.beam.margins for pattern in self.patterns])

    @property
    def aperture_factors(self) -> dict[str, float]:
        """The five factors of the aperture efficiency, by name."""
        beam = self.middle.beam
        if beam.budget:
            return asdict(beam.budget)
        by_rays = asdict(beam.ray_budget)
        return {"on_dish": by_rays.pop("spillover") * by_rays.pop("fold"), **by_rays}

    @property
    def expected_gain_dbi(self) -> float:
        return self.middle.beam.directivity_dbi + 10 * math.log10(math.prod(self.further.values()))


def compute_band(
    layout: Layout,
    band: Band,
    feeds: Sequence[Feed],
    *,
    geometrical: bool = False,
    progress: Progress | None = None,
    keep_fields: bool = False,
) -> BandPatterns:
    """Solve each frequency with its feed. Only the middle keeps its field, unless `keep_fields`."""
    built = AsBuilt(layout, highest=band.highest)
    patterns: list[Pattern] = []

    def advance(done: float) -> None:
        if progress:
            progress((len(patterns) + done) / len(feeds))

    for feed, frequency in zip(feeds, band.frequencies, strict=True):
        pattern = compute_pattern(built, feed, frequency, geometrical, progress=advance)
        if not keep_fields and len(patterns) != band.middle_index:
            pattern = replace(pattern, radiate=None, solution=None)
        patterns.append(pattern)
    middle = patterns[band.middle_index]

    solved: dict[str, float] = {}
    further = further_losses(built, middle.feed, band.middle, middle.solution)
    plastic_efficiency = (
        built.plastic_efficiency(middle.solution, band.middle) if middle.solution else None
    )
    if plastic_efficiency and middle.method.is_full_wave:
        solved["sleeve"] = plastic_efficiency
    elif plastic_efficiency:
        further["sleeve"] = plastic_efficiency
    if middle.beam.strut_efficiency:
        solved["strut"] = middle.beam.strut_efficiency
    horn_beams = []
    if isinstance(middle.feed, HornFeed):
        edge = half_angle(layout.antenna)
        horn_beams = [
            solve_horn(middle.feed.bore, frequency).beam(edge) for frequency in band.frequencies
        ]
    return BandPatterns(
        built=built,
        band=band,
        patterns=patterns,
        middle=middle,
        solved=solved,
        further=further,
        spillover=_spillover(middle),
        cut_paraboloid=cut_paraboloid(layout.antenna),
        horn_beams=horn_beams,
    )


def _spillover(pattern: Pattern) -> dict[str, float] | None:
    if pattern.solution is None or pattern.beam.budget is None:
        return None
    missed = 1 - pattern.beam.budget.on_dish
    behind = min(power_behind(pattern.solution), missed)
    return {"forward": missed - behind, "behind": behind}
