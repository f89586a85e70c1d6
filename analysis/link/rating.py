"""A band's figures for a datasheet, each at its worst over frequency and polarisation.

The standing wave between the reflectors makes the figures ripple with frequency, so a band is
sampled several times in each ripple.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import decibels
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats
from ringfocus.core.workers import run_solvers
from ringfocus.geometry.antenna import size_in_wavelengths
from ringfocus.geometry.parts.layout import Layout

from ..as_built import AsBuilt
from ..feeds.horn import design_feed
from ..fields.solution import AntennaSolution
from ..pattern.beam import beamwidths, highest_sidelobe
from ..pattern.budget import further_losses
from ..pattern.envelopes import AXES
from ..physical_optics.reflectors import suits_moments
from .eirp import RULES, Ceiling, Purity, Rule, ceilings, lowest, purity_of, rules_for
from .exhibits import Exhibit, exhibits_of
from .noise import Noise, has_sky, noise_at, power_pattern

#: A band that needs more frequencies than this is refused.
MAX_SWEPT = 161

# A band is sampled this often in each ripple, and at least so many times.
_SAMPLES_PER_RIPPLE = 3.3
_MIN_FREQUENCIES = 5
# Progress is reported after this many frequencies.
_BATCH = 16
# A parabola through the worst sample is worth solving at, if it promises this many dB more.
_WORTH_DB = 0.02
# The skews at which the EIRP density is found, and those for a dish whose cuts are costly.
_SKEWS = range(0, 91, 5)
_FEW_SKEWS = 0, 45, 90
_COSTLY_WAVELENGTHS = 100

#: The elevations in degrees at which noise is listed, besides the one that is asked for.
ELEVATIONS = 5, 10, 15, 20, 30, 45, 60, 90
# About so many frequencies are added to a band where its figures seem worst.
_ADDED = 3


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """What a band is rated for. Angles are in degrees, and `receiver_k` is in kelvin.

    With a `max_skew`, the exhibits for a licence are made too.
    """

    elevation_deg: float
    receiver_k: float
    max_skew: float | None = None
    receives: bool = True
    transmits: bool = True


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The figures at one frequency, in one polarisation.

    The gain and the `reflection` are at the flange. `noise` is by elevation, and empty where it
    does not apply. `ceilings` has the highest EIRP density at each skew, by the name of its rule.
    """

    frequency_ghz: float
    polarisation: str
    gain_dbi: float
    efficiency: float
    sidelobe_db: float | None
    purity: Purity
    reflection: complex
    beamwidth_deg: dict[str, float | None]
    noise: dict[float, Noise]
    ceilings: dict[str, list[Ceiling]]
    exhibits: list[Exhibit]

    @property
    def return_loss_db(self) -> float:
        return -float(decibels(np.array(self.reflection)))


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """The `readings` of a band by rising frequency, with the design's own polarisation first.

    `middle` and `solution` are for that polarisation, at the band's middle.
    """

    readings: Sequence[Reading]
    middle: Reading
    solution: AntennaSolution

    def input_density(self, rule: str, skew: float) -> float:
        """Return the highest density at the flange that meets a rule over the whole band."""
        return min(
            ceiling.density_dbw - reading.gain_dbi
            for reading in self.readings
            for ceiling in reading.ceilings.get(rule, ())
            if ceiling.skew_deg == skew
        )


def swept_frequencies(built: AsBuilt, lowest: float, highest: float) -> list[float]:
    """Return an odd number of even steps, and the end of any rule that falls between them."""
    if lowest == highest:
        return [lowest]
    feed = design_feed(built.antenna, lowest)
    steps = _MIN_FREQUENCIES - 1
    # A subreflector that is too large for moments is solved with one bounce, and has no ripple.
    if built.is_full_wave(feed) or suits_moments(built.antenna, feed, LIGHT_SPEED / lowest):
        ripples = (highest - lowest) / built.ripple_ghz
        steps = max(2 * math.ceil(ripples * _SAMPLES_PER_RIPPLE / 2), steps)
    if steps >= MAX_SWEPT:
        raise InputError(
            f"bands: {lowest:g} to {highest:g} GHz needs {steps + 1} frequencies to follow this "
            f"antenna's ripple, and {MAX_SWEPT} is the limit. Give a narrower band."
        )
    ends = {end for rule in RULES for span in rule.spans for end in span if lowest < end < highest}
    return sorted({*np.round(np.linspace(lowest, highest, steps + 1), 9).tolist(), *ends})


def sweep(
    built: AsBuilt,
    frequencies: Sequence[float],
    conditions: Conditions,
    solved: Callable[[int], None],
) -> Sweep:
    """Solve at `frequencies`, and then wherever a figure seems worst between two of them.

    `solved` is told how many more are done.
    """
    middle = min(
        frequencies, key=lambda frequency: abs(2 * frequency - frequencies[0] - frequencies[-1])
    )

    at_middle = built.solve(built.feeds(middle), middle)
    plastic_efficiency = 1.0
    if not at_middle[0].method.is_full_wave:
        plastic_efficiency = built.plastic_efficiency(at_middle[0], middle) or 1.0

    def readings_at(frequency: float) -> partial[list[Reading]]:
        known = at_middle if frequency == middle else None
        ends = frequencies[0], frequencies[-1]
        return partial(_readings_at, built, frequency, known, plastic_efficiency, conditions, ends)

    pairs: dict[float, list[Reading]] = {}

    def add(wanted: Sequence[float]) -> None:
        # Part of each solution runs on one core, so several frequencies go side by side.
        for start in range(0, len(wanted), _BATCH):
            batch = wanted[start : start + _BATCH]
            pairs.update(zip(batch, run_solvers([*map(readings_at, batch)]), strict=True))
            solved(len(batch))

    add(frequencies)
    add(_likely_extremes(list(pairs.values()), conditions.elevation_deg))
    readings = [reading for frequency in sorted(pairs) for reading in pairs[frequency]]
    return Sweep(readings=readings, middle=pairs[middle][0], solution=at_middle[0])


def _likely_extremes(pairs: Sequence[Sequence[Reading]], elevation: float) -> list[float]:
    """Return the frequencies at which parabolas through a figure's samples predict its worst."""
    badness: list[Callable[[Reading], float]] = [
        lambda reading: -reading.gain_dbi,
        lambda reading: -float(decibels(np.array(reading.efficiency))) / 2,
        lambda reading: reading.sidelobe_db or -99,
        lambda reading: reading.purity.peak_db,
        lambda reading: -reading.return_loss_db,
    ]
    if all(pair[0].noise for pair in pairs):
        badness.append(lambda reading: -reading.noise[elevation].g_over_t_db_k)
    rules = sorted({name for pair in pairs for name in pair[0].ceilings})
    badness += [partial(_density_badness, rule) for rule in rules]
    frequencies = np.array([pair[0].frequency_ghz for pair in pairs])
    found: list[float] = []
    for figure in badness:
        levels = np.array([[figure(reading) for reading in pair] for pair in pairs])
        tops = [
            _vertex(frequencies[k : k + 3], column[k : k + 3])
            for column in levels.T
            for k in range(len(frequencies) - 2)
            if np.isfinite(column[k : k + 3]).all()
        ]
        level, frequency = max(tops, default=(-np.inf, 0.0))
        nearest = np.abs(np.r_[frequencies, found] - frequency).min()
        if level > levels.max() + _WORTH_DB and nearest > np.ptp(frequencies) / len(pairs) / 10:
            found.append(round(frequency, 6))
    return found


def _density_badness(rule: str, reading: Reading) -> float:
    """Return minus the EIRP density with no skew, or minus infinity outside the rule's band."""
    return -reading.ceilings[rule][0].density_dbw if rule in reading.ceilings else -math.inf


def _vertex(frequencies: Floats, levels: Floats) -> tuple[float, float]:
    """Return the level and frequency at the top of a parabola through three points, if between."""
    curvature, slope, level = np.polyfit(frequencies - frequencies[1], levels, 2)
    if curvature >= 0:
        return -np.inf, 0.0
    offset = -slope / (2 * curvature)
    if not frequencies[0] < frequencies[1] + offset < frequencies[2]:
        return -np.inf, 0.0
    return float(level + slope * offset / 2), float(frequencies[1] + offset)


def _readings_at(
    built: AsBuilt,
    frequency: float,
    known: list[AntennaSolution] | None,
    plastic_efficiency: float,
    conditions: Conditions,
    band_ends: tuple[float, float],
) -> list[Reading]:
    solutions = known or built.solve(built.feeds(frequency), frequency)
    return [
        reading_of(built, solution, frequency, plastic_efficiency, conditions, band_ends)
        for solution in solutions
    ]


def reading_of(
    built: AsBuilt,
    solution: AntennaSolution,
    frequency: float,
    plastic_efficiency: float,
    conditions: Conditions,
    band_ends: tuple[float, float],
) -> Reading:
    """Return a solution's figures. `plastic_efficiency` is that of any plastic that it lacks."""
    antenna = built.antenna
    polarisation = solution.feed.polarisation
    short, long = size_in_wavelengths(antenna, frequency)
    losses = further_losses(built, solution.feed, frequency, solution)
    peak = solution.directivity_dbi
    gain = peak + 10 * math.log10(plastic_efficiency * math.prod(losses.values()))
    noise: tuple[Noise, ...] = ()
    if conditions.receives and has_sky(frequency):
        noise = noise_at(
            power_pattern(solution.far_field, 2 * long),
            sorted({*ELEVATIONS, conditions.elevation_deg}),
            frequency=frequency,
            gain_dbi=gain,
            heat_efficiency=losses["ohmic"] * losses.get("dielectric", 1),
            receiver_k=conditions.receiver_k,
        )
    skews = _SKEWS if built.wavelengths <= _COSTLY_WAVELENGTHS else _FEW_SKEWS
    all_skews = sorted({*skews, conditions.max_skew or 0})
    rules = rules_for(*band_ends) if conditions.transmits else []
    rules = [rule for rule in rules if rule.covers(frequency)]
    return Reading(
        frequency_ghz=frequency,
        polarisation=polarisation,
        gain_dbi=gain,
        efficiency=10 ** (gain / 10) / (4 * np.pi**2 * short * long),
        sidelobe_db=highest_sidelobe(solution.far_field, polarisation, (short, long), peak),
        purity=purity_of(solution.far_field, polarisation, (short, long)),
        reflection=solution.flange_reflection,
        beamwidth_deg=beamwidths(solution.far_field, polarisation, (short, long)),
        noise={point.elevation_deg: point for point in noise},
        ceilings={
            rule.name: ceilings(solution, antenna, rule, frequency, all_skews) for rule in rules
        },
        exhibits=[
            exhibit
            for rule in rules
            if conditions.max_skew is not None and _is_end(frequency, rule, band_ends)
            for exhibit in exhibits_of(
                solution,
                antenna,
                rule,
                frequency=frequency,
                gain_dbi=gain,
                max_skew=conditions.max_skew,
            )
        ],
    )


def _is_end(frequency: float, rule: Rule, band_ends: tuple[float, float]) -> bool:
    """Return whether a frequency that a rule covers is at an end of the rule, or of the band."""
    ends = [*band_ends, *(end for span in rule.spans for end in span)]
    return any(math.isclose(frequency, end) for end in ends)


@dataclass(frozen=True, kw_only=True)
class EirpDensity:
    """The maximum EIRP density on the axis, in dBW over `bandwidth_khz`, with no skew.

    `input_density_dbw` is the most that may be fed to the flange. `plane` is "along" or "across"
    the arc. `by_skew` has the density on the axis for each skew of the long axis.
    """

    density_dbw: float
    density_with_allowances_dbw: float
    input_density_dbw: float
    bandwidth_khz: int
    plane: str
    is_cross_polar: bool
    angle_deg: float
    frequency_ghz: float
    polarisation: str
    by_skew: tuple[Ceiling, ...]


@dataclass(frozen=True, kw_only=True)
class BandFigures:
    """One band of a datasheet. A figure that does not apply is None, or empty.

    Those named min and max are the worst over the band and both polarisations. The others are at
    its middle, in the design's own.
    """

    lowest_ghz: float
    highest_ghz: float
    frequencies_solved: int
    gain_dbi: float
    min_gain_dbi: float
    min_efficiency: float
    max_sidelobe_db: float | None
    max_cross_polar_db: float
    max_cross_polar_in_beam_db: float
    max_axial_ratio_db: float | None
    min_return_loss_db: float
    min_g_over_t_db_k: float | None
    beamwidth_deg: Mapping[str, float | None]
    max_beamwidth_deg: Mapping[str, float | None]
    noise_temperature_k: float | None
    g_over_t_db_k: float | None
    noise: tuple[Noise, ...]
    eirp_density: Mapping[str, EirpDensity]


@dataclass(frozen=True, kw_only=True)
class Rating:
    """The `figures` of each band and the `sweeps` behind them, by the band's name."""

    built: AsBuilt
    conditions: Conditions
    figures: Mapping[str, BandFigures]
    sweeps: Mapping[str, Sweep]


def rate(
    layout: Layout,
    spans: Mapping[str, tuple[float, float]],
    conditions: Conditions,
    progress: Callable[[float], None] | None = None,
) -> Rating:
    """Rate each band of `spans`, which has its ends in GHz.

    A band that is not named "receive" or "transmit" serves both.
    """
    built = AsBuilt(layout, highest=max(last for _, last in spans.values()))
    planned = {name: swept_frequencies(built, *ends) for name, ends in spans.items()}
    total = sum(len(frequencies) + _ADDED for frequencies in planned.values())
    done = 0

    def solved(count: int) -> None:
        nonlocal done
        done += count
        if progress:
            progress(min(done / total, 1))

    sweeps = {}
    for name, frequencies in planned.items():
        use = replace(conditions, receives=name != "transmit", transmits=name != "receive")
        sweeps[name] = sweep(built, frequencies, use, solved)
    figures = {name: _figures(swept, conditions.elevation_deg) for name, swept in sweeps.items()}
    if progress:
        progress(1)
    return Rating(built=built, conditions=conditions, figures=figures, sweeps=sweeps)


def _figures(swept: Sweep, elevation: float) -> BandFigures:
    readings = swept.readings
    asked = swept.middle.noise.get(elevation)
    merits = [reading.noise[elevation].g_over_t_db_k for reading in readings if reading.noise]
    is_circular = swept.middle.polarisation not in ("x", "y")
    axial_ratio = max(reading.purity.axial_ratio_db for reading in readings)
    return BandFigures(
        lowest_ghz=readings[0].frequency_ghz,
        highest_ghz=readings[-1].frequency_ghz,
        frequencies_solved=len({reading.frequency_ghz for reading in readings}),
        gain_dbi=swept.middle.gain_dbi,
        min_gain_dbi=min(reading.gain_dbi for reading in readings),
        min_efficiency=min(reading.efficiency for reading in readings),
        max_sidelobe_db=_maximum([reading.sidelobe_db for reading in readings]),
        max_cross_polar_db=max(reading.purity.peak_db for reading in readings),
        max_cross_polar_in_beam_db=max(reading.purity.in_beam_db for reading in readings),
        max_axial_ratio_db=axial_ratio if is_circular else None,
        min_return_loss_db=min(reading.return_loss_db for reading in readings),
        min_g_over_t_db_k=min(merits, default=None),
        beamwidth_deg=swept.middle.beamwidth_deg,
        max_beamwidth_deg={
            plane: _maximum([reading.beamwidth_deg[plane] for reading in readings])
            for plane in AXES
        },
        noise_temperature_k=asked.noise_temperature_k if asked else None,
        g_over_t_db_k=asked.g_over_t_db_k if asked else None,
        noise=tuple(swept.middle.noise.values()),
        eirp_density=_densities(swept),
    )


def _maximum(values: Sequence[float | None]) -> float | None:
    return max((value for value in values if value is not None), default=None)


def _densities(swept: Sweep) -> dict[str, EirpDensity]:
    """Return the EIRP density under each rule that applies."""
    found = {}
    for rule in RULES:
        covered = [reading for reading in swept.readings if rule.name in reading.ceilings]
        if not covered:
            continue
        each = (reading.ceilings[rule.name] for reading in covered)
        by_skew = tuple(lowest(at_skew) for at_skew in zip(*each, strict=True))
        level = by_skew[0]
        found[rule.name] = EirpDensity(
            density_dbw=level.density_dbw,
            density_with_allowances_dbw=level.density_with_allowances_dbw,
            input_density_dbw=swept.input_density(rule.name, skew=0),
            bandwidth_khz=rule.bandwidth_khz,
            plane=level.plane,
            is_cross_polar=level.is_cross_polar,
            angle_deg=level.angle_deg,
            frequency_ghz=level.frequency_ghz,
            polarisation=level.polarisation,
            by_skew=by_skew,
        )
    return found
