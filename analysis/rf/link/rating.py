"""A band's figures as a datasheet gives them: each at its worst over frequency and polarisation."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from ringfocus.analysis.rf.as_built import AsBuilt
from ringfocus.analysis.rf.pattern.envelopes import AXES
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.geometry.parts.layout import Layout

from .eirp import RULES, Ceiling, lowest
from .noise import behind_loss, power_pattern
from .sky import brightness, has_sky
from .sweep import Sweep, sweep, swept_frequencies

#: The elevations in degrees at which noise is listed, besides the one that is asked for.
ELEVATIONS = 5, 10, 15, 20, 30, 45, 60, 90
# About so many frequencies are added to a band where its figures seem worst.
_ADDED = 3


@dataclass(frozen=True, kw_only=True)
class Noise:
    """At the flange, under a clear sky."""

    elevation_deg: float
    noise_temperature_k: float
    g_over_t_db_k: float


@dataclass(frozen=True, kw_only=True)
class EirpDensity:
    """The highest on the axis, in dBW over `bandwidth_khz`, with the long axis along the arc.

    `plane` is "along" or "across" the arc. `by_skew` has the same for each skew of the long axis.
    """

    density_dbw: float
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
    elevation_deg: float
    receiver_k: float
    figures: Mapping[str, BandFigures]
    sweeps: Mapping[str, Sweep]


def rate(
    layout: Layout,
    spans: Mapping[str, tuple[float, float]],
    *,
    elevation: float,
    receiver: float,
    progress: Callable[[float], None] | None = None,
) -> Rating:
    """`spans` has each band's ends in GHz. One that is not named for its use serves both.

    `elevation` is in degrees, and `receiver` is the receiver's noise temperature in kelvin.
    """
    built = AsBuilt(layout, highest=max(last for _, last in spans.values()))
    planned = {name: swept_frequencies(built, *ends) for name, ends in spans.items()}
    total = sum(len(it) + _ADDED for it in planned.values())
    done = 0

    def solved(count: int) -> None:
        nonlocal done
        done += count
        if progress:
            progress(min(done / total, 1))

    sweeps = {name: sweep(built, it, name != "receive", solved) for name, it in planned.items()}
    figures = {}
    for name, swept in sweeps.items():
        noise = () if name == "transmit" else _noise(built, swept, elevation, receiver)
        figures[name] = _figures(swept, noise, elevation)
    if progress:
        progress(1)
    return Rating(
        built=built, elevation_deg=elevation, receiver_k=receiver, figures=figures, sweeps=sweeps
    )


def _noise(built: AsBuilt, swept: Sweep, elevation: float, receiver: float) -> tuple[Noise, ...]:
    reading = swept.middle
    if not has_sky(reading.frequency_ghz):
        return ()
    length = 2 * built.antenna.main.semi_long * reading.frequency_ghz / LIGHT_SPEED
    pattern = power_pattern(swept.solution.far_field, length)
    found = []
    for angle in sorted({*ELEVATIONS, elevation}):
        outside = pattern.temperature(partial(brightness, reading.frequency_ghz), angle)
        at_flange = behind_loss(outside, reading.heat_efficiency)
        merit = reading.gain_dbi - 10 * math.log10(at_flange + receiver)
        found.append(Noise(elevation_deg=angle, noise_temperature_k=at_flange, g_over_t_db_k=merit))
    return tuple(found)


def _figures(swept: Sweep, noise: tuple[Noise, ...], elevation: float) -> BandFigures:
    readings = swept.readings
    asked = next((it for it in noise if it.elevation_deg == elevation), None)
    is_circular = swept.middle.polarisation not in ("x", "y")
    axial_ratio = max(it.purity.axial_ratio_db for it in readings)
    return BandFigures(
        lowest_ghz=readings[0].frequency_ghz,
        highest_ghz=readings[-1].frequency_ghz,
        frequencies_solved=len({it.frequency_ghz for it in readings}),
        gain_dbi=swept.middle.gain_dbi,
        min_gain_dbi=min(it.gain_dbi for it in readings),
        min_efficiency=min(it.efficiency for it in readings),
        max_sidelobe_db=_most([it.sidelobe_db for it in readings]),
        max_cross_polar_db=max(it.purity.peak_db for it in readings),
        max_cross_polar_in_beam_db=max(it.purity.in_beam_db for it in readings),
        max_axial_ratio_db=axial_ratio if is_circular else None,
        min_return_loss_db=min(it.return_loss_db for it in readings),
        beamwidth_deg=swept.middle.beamwidth_deg,
        max_beamwidth_deg={
            plane: _most([it.beamwidth_deg[plane] for it in readings]) for plane in AXES
        },
        noise_temperature_k=asked.noise_temperature_k if asked else None,
        g_over_t_db_k=asked.g_over_t_db_k if asked else None,
        noise=noise,
        eirp_density=_densities(swept),
    )


def _most(values: Sequence[float | None]) -> float | None:
    return max((it for it in values if it is not None), default=None)


def _densities(swept: Sweep) -> dict[str, EirpDensity]:
    """By rule. One that meets the band only at its end does not apply."""
    is_one_frequency = swept.readings[0].frequency_ghz == swept.readings[-1].frequency_ghz
    found = {}
    for rule in RULES:
        covered = [it for it in swept.readings if rule.name in it.ceilings]
        if len({it.frequency_ghz for it in covered}) < (1 if is_one_frequency else 2):
            continue
        each = (it.ceilings[rule.name] for it in covered)
        by_skew = tuple(lowest(it) for it in zip(*each, strict=True))
        level = by_skew[0]
        found[rule.name] = EirpDensity(
            density_dbw=level.density_dbw,
            bandwidth_khz=rule.bandwidth_khz,
            plane=level.plane,
            is_cross_polar=level.is_cross_polar,
            angle_deg=level.angle_deg,
            frequency_ghz=level.frequency_ghz,
            polarisation=level.polarisation,
            by_skew=by_skew,
        )
    return found
