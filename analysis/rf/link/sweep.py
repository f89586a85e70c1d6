"""One band solved in both polarisations, finely enough to find the worst of its ripple."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.analysis.rf.as_built import AsBuilt
from ringfocus.analysis.rf.feeds.design_feed import design_feed, polarisations_of
from ringfocus.analysis.rf.pattern.beam import beamwidths, highest_sidelobe
from ringfocus.analysis.rf.pattern.losses import further_losses
from ringfocus.analysis.rf.solver.full_wave.port import phase_constant
from ringfocus.analysis.rf.solver.mirrors import suits_moments
from ringfocus.analysis.rf.solver.solution import AntennaSolution
from ringfocus.core.errors import InputError
from ringfocus.core.far_field import decibels
from ringfocus.core.forking import parallel_map
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats
from ringfocus.geometry.antenna import size_in_wavelengths

from .eirp import RULES, Ceiling, ceilings
from .purity import Purity, purity_of

#: A band that needs more frequencies than this is refused.
MAX_SWEPT = 161

# A band is sampled this often in each ripple, and at least so many times.
_SAMPLES_PER_RIPPLE = 3.3
_FEWEST = 5
# Progress is told after so many.
_BATCH = 6
# A parabola through the worst sample is worth solving at, if it promises this many dB more.
_WORTH_DB = 0.02
# The skews at which the EIRP density is found, and those for a dish whose cuts are costly.
_SKEWS = range(0, 91, 5)
_FEW_SKEWS = 0, 45, 90
_COSTLY_WAVELENGTHS = 100


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The figures at one frequency, in one polarisation.

    The gain and the `reflection` are at the flange. `heat_efficiency` is the share that metal and
    plastic pass. `ceilings` has the highest EIRP density at each skew, by the name of its rule.
    """

    frequency_ghz: float
    polarisation: str
    gain_dbi: float
    efficiency: float
    heat_efficiency: float
    sidelobe_db: float | None
    purity: Purity
    reflection: complex
    beamwidth_deg: dict[str, float | None]
    ceilings: dict[str, list[Ceiling]]

    @property
    def return_loss_db(self) -> float:
        return -float(decibels(np.array(self.reflection)))


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """`readings` by rising frequency, the design's own polarisation first at each.

    `middle` and `solution` are for that polarisation, at the band's middle.
    """

    readings: Sequence[Reading]
    middle: Reading
    solution: AntennaSolution


def swept_frequencies(built: AsBuilt, lowest: float, highest: float) -> list[float]:
    """An odd number of even steps, and the end of any rule that falls between them."""
    if lowest == highest:
        return [lowest]
    feed = design_feed(built.antenna, lowest)
    steps = _FEWEST - 1
    # A subreflector that is too large for moments is solved with one bounce, and has no ripple.
    if built.is_full_wave(feed) or suits_moments(built.antenna, feed, LIGHT_SPEED / lowest):
        ripples = (highest - lowest) / built.ripple_ghz
        steps = max(2 * math.ceil(ripples * _SAMPLES_PER_RIPPLE / 2), steps)
    if steps >= MAX_SWEPT:
        raise InputError(
            f"bands: {lowest:g} to {highest:g} GHz needs {steps + 1} frequencies to follow this "
            f"antenna's ripple, and {MAX_SWEPT} is the most. Give a narrower band."
        )
    ends = {end for rule in RULES for span in rule.spans for end in span if lowest < end < highest}
    return sorted({*np.round(np.linspace(lowest, highest, steps + 1), 9).tolist(), *ends})


def sweep(
    built: AsBuilt, frequencies: Sequence[float], transmits: bool, solved: Callable[[int], None]
) -> Sweep:
    """Over `swept_frequencies`, and then where a figure seems worst between two of them.

    `solved` is told how many more are done. The EIRP density is found only if it `transmits`.
    """
    antenna = built.antenna
    middle = min(frequencies, key=lambda it: abs(2 * it - frequencies[0] - frequencies[-1]))

    def solutions_at(frequency: float) -> list[AntennaSolution]:
        feeds = [design_feed(antenna, frequency, it) for it in polarisations_of(antenna.design)]
        return built.solve(feeds, frequency)

    at_middle = solutions_at(middle)
    of_plastic = 1.0
    if not at_middle[0].method.is_full_wave:
        of_plastic = built.plastic_efficiency(at_middle[0], middle) or 1.0

    def readings_at(frequency: float) -> list[Reading]:
        solutions = at_middle if frequency == middle else solutions_at(frequency)
        return [_reading(built, it, frequency, of_plastic, transmits) for it in solutions]

    pairs: dict[float, list[Reading]] = {}

    def add(wanted: Sequence[float]) -> None:
        # Part of each solution runs on one core, so several frequencies go side by side.
        for start in range(0, len(wanted), _BATCH):
            batch = wanted[start : start + _BATCH]
            pairs.update(zip(batch, parallel_map(readings_at, batch), strict=True))
            solved(len(batch))

    add(frequencies)
    add(_suspects(list(pairs.values())))
    readings = [it for frequency in sorted(pairs) for it in pairs[frequency]]
    return Sweep(readings=readings, middle=pairs[middle][0], solution=at_middle[0])


def _suspects(pairs: Sequence[Sequence[Reading]]) -> list[float]:
    """For each figure, where parabolas through its samples say that it is worse than any."""
    badness: list[Callable[[Reading], float]] = [
        lambda it: -it.gain_dbi,
        lambda it: -float(decibels(np.array(it.efficiency))) / 2,
        lambda it: it.sidelobe_db or -99,
        lambda it: it.purity.peak_db,
        lambda it: -it.return_loss_db,
    ]
    frequencies = np.array([it[0].frequency_ghz for it in pairs])
    found: list[float] = []
    for figure in badness:
        levels = np.array([[figure(it) for it in pair] for pair in pairs])
        tops = [
            _top(frequencies[k : k + 3], column[k : k + 3])
            for column in levels.T
            for k in range(len(frequencies) - 2)
        ]
        level, frequency = max(tops, default=(-np.inf, 0.0))
        nearest = np.abs(np.r_[frequencies, found] - frequency).min()
        if level > levels.max() + _WORTH_DB and nearest > np.ptp(frequencies) / len(pairs) / 10:
            found.append(round(frequency, 6))
    return found


def _top(frequencies: Floats, levels: Floats) -> tuple[float, float]:
    """The level and frequency at the top of a parabola through three points, if between them."""
    bend, slope, level = np.polyfit(frequencies - frequencies[1], levels, 2)
    if bend >= 0:
        return -np.inf, 0.0
    offset = -slope / (2 * bend)
    if not frequencies[0] < frequencies[1] + offset < frequencies[2]:
        return -np.inf, 0.0
    return float(level + slope * offset / 2), float(frequencies[1] + offset)


def _reading(
    built: AsBuilt, solution: AntennaSolution, frequency: float, of_plastic: float, transmits: bool
) -> Reading:
    polarisation = solution.feed.polarisation
    short, long = size_in_wavelengths(built.antenna, frequency)
    losses = further_losses(built, solution.feed, frequency, solution)
    peak = solution.directivity_dbi
    gain = peak + 10 * math.log10(of_plastic * math.prod(losses.values()))
    skews = _SKEWS if built.wavelengths <= _COSTLY_WAVELENGTHS else _FEW_SKEWS
    rules = [it for it in RULES if transmits and it.covers(frequency)]
    return Reading(
        frequency_ghz=frequency,
        polarisation=polarisation,
        gain_dbi=gain,
        efficiency=10 ** (gain / 10) / (4 * np.pi**2 * short * long),
        heat_efficiency=losses["ohmic"] * losses.get("dielectric", 1),
        sidelobe_db=highest_sidelobe(solution.far_field, polarisation, (short, long), peak),
        purity=purity_of(solution.far_field, polarisation, (short, long)),
        reflection=_at_flange(built, solution, frequency),
        beamwidth_deg=beamwidths(solution.far_field, polarisation, (short, long)),
        ceilings={it.name: ceilings(solution, it, frequency, 2 * long, skews) for it in rules},
    )


def _at_flange(built: AsBuilt, solution: AntennaSolution, frequency: float) -> complex:
    """The reflection, with the phase of the guide behind where it was found."""
    horn = built.layout.horn
    if horn is None:
        return solution.reflection
    found_at = built.section.port.z if built.section else float(horn.inside[1, 1])
    wavelength = LIGHT_SPEED / frequency
    per_mm = phase_constant(horn.sizes.bore.guide / 2 / wavelength) / wavelength
    return solution.reflection * cmath.exp(-2j * per_mm * (found_at - horn.inlet))
