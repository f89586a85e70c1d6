"""The focal ratio, subreflector and feed angle that suit an aperture and a frequency."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import minimize

from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats
from ringfocus.geometry.antenna import Antenna, aperture_area, size_in_wavelengths
from ringfocus.geometry.design import Design, FeedTable, MainTable, SubTable
from ringfocus.geometry.parts.feed.horn import mouth_diameter
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.synthesis import Proportions, synthesize

from ..as_built import AsBuilt
from ..feeds.horn import design_feed
from ..feeds.models import model_feed
from ..fields.currents import dish_elements, sub_elements
from ..pattern.beam import beamwidths
from ..pattern.rays import ray_figures
from ..physical_optics.reflectors import solve_physical_optics, solve_reflectors

# The focal ratio, the subreflector's fraction of the long axis, and the half-angle. A deeper dish
# wastes metal, and a simple horn cannot make a beam outside these angles.
_BOUNDS = np.array([[0.25, 0.05, 25], [0.45, 0.25, 50]])
# A longer dish is tried at this length in wavelengths. Its best fraction falls as this power.
_MAX_WAVELENGTHS = 250
_SIZE_POWER = -0.2
_TRIES = 70
_MOMENTS_COST = 5
# Where the search starts, for a dish of so many wavelengths.
_START = (0.3, 0.15, 35)
_START_WAVELENGTHS = 40
# dB for the shaded fraction of the aperture, on top of its blockage: it raises sidelobes, which
# cost gain once the faces are shaped.
_SHADOW_COST = 5
# On a small antenna the waves between the reflectors make the gain ripple with their distance. So
# the truer solver tries these changes in turn: to the focal ratio, the fraction, and the angle.
_NUDGES = (
    *((change, 1, 0) for change in (-0.01, 0.01, 0.02)),
    *((0, factor, 0) for factor in (0.92, 1.08)),
    *((0, 1, degrees) for degrees in (-4, -8)),
    *((change, 1, 0) for change in (-0.01, 0.01, 0.02)),
)
# The feed's mouth may be this fraction of the subreflector's width, and stand in this fraction of
# rays.
_WIDEST_MOUTH = 0.7
_MAX_BLOCKED = 0.005
# dB for each unit by which one of those is passed. A fraction of the rays counts this many units.
_PENALTY_DB = 3
_BLOCKED_WEIGHT = 5
# The loss of proportions that give no antenna.
_NO_ANTENNA_DB = 100
# As fractions of the bounds: where the search may start, and the sides of its first simplex.
_START_RANGE = 0.1, 0.75
_FIRST_STEPS = 0.25, 0.15, 0.25


def proportions_for(
    long_axis: float,
    short_axis: float,
    frequency: float,
    progress: Callable[[float], None] = lambda done: None,
) -> Proportions:
    """Return the proportions of the highest gain by physical optics that leave space for a feed."""
    work = itertools.count()
    low, high = _BOUNDS
    across = long_axis * frequency / LIGHT_SPEED
    tried = min(frequency, frequency * _MAX_WAVELENGTHS / across)

    def loss(ratio: float, fraction: float, angle: float, by_moments: bool = False) -> float:
        # A trial by moments takes several times as long as one without.
        for _ in range(_MOMENTS_COST if by_moments else 1):
            progress(min(next(work) / (_TRIES + _MOMENTS_COST * len(_NUDGES)), 1))
        design = Design(
            frequency=tried,
            main=MainTable(long_axis=long_axis, short_axis=short_axis, focal_ratio=ratio),
            sub=SubTable(diameter=fraction * long_axis),
            feed=FeedTable(half_angle=angle),
        )
        try:
            return _loss_db(synthesize(design), LIGHT_SPEED / tried, by_moments)
        except (InputError, CheckError):
            return _NO_ANTENNA_DB + float(fraction)

    def scaled_loss(point: Floats) -> float:
        ratio, fraction, angle = low + point * (high - low)
        return loss(ratio, fraction, angle)

    fraction = _START[1] * (min(across, _MAX_WAVELENGTHS) / _START_WAVELENGTHS) ** _SIZE_POWER
    default: tuple[float, float, int] = _START[0], fraction, _START[2]
    start: Any = np.clip((default - low) / (high - low), *_START_RANGE)
    simplex = np.vstack([start, start + np.diag(_FIRST_STEPS)])
    options: Any = {"initial_simplex": simplex, "maxfev": _TRIES, "xatol": 0.02, "fatol": 0.005}
    best = minimize(
        scaled_loss,
        start,
        method="Nelder-Mead",
        bounds=[(0, 1)] * 3,
        options=options,
    ).x
    ratio, fraction, angle = (low + best * (high - low)).tolist()
    point: tuple[float, float, int] = (
        round(ratio, 2),
        max(fraction * (frequency / tried) ** _SIZE_POWER, low[1]),
        round(angle),
    )
    if across < _MAX_WAVELENGTHS / 2:
        best_loss, point = min((loss(*start, by_moments=True), start) for start in (point, default))
        for deeper, larger, wider in _NUDGES:
            trial = round(point[0] + deeper, 2), point[1] * larger, point[2] + wider
            if trial[2] >= low[2] and (found := loss(*trial, by_moments=True)) < best_loss:
                point = trial
                best_loss = found
    return Proportions(point[0], float(f"{point[1] * long_axis:.3g}"), point[2])


def solved_widths(layout: Layout, frequency: float) -> Floats:
    """Return the half-power widths in degrees, in the plane of the long axis and of the short."""
    feed = design_feed(layout.antenna, frequency)
    [solution] = AsBuilt(layout, highest=frequency).solve([feed], frequency)
    size = size_in_wavelengths(layout.antenna, frequency)
    widths = beamwidths(solution.far_field, feed.polarisation, size)
    if None in widths.values():
        raise InputError(f"--beam: at {frequency:g} GHz so small a dish forms no beam.")
    return np.array([widths["long_axis"], widths["short_axis"]])


def _loss_db(antenna: Antenna, wavelength: float, by_moments: bool) -> float:
    """Return the loss in dB against a uniform aperture, with penalties for blockage and fit."""
    feed = model_feed(antenna)
    mouth = mouth_diameter(antenna) or 0
    density = min(0.5, 15 * wavelength / antenna.main.semi_long)
    sub = sub_elements(antenna, wavelength, density=0.8, detail=feed.detail)
    dish = dish_elements(antenna, wavelength, density, inner=antenna.sub.rim_radius)
    ideal = 10 * math.log10(4 * np.pi * aperture_area(antenna) / wavelength**2)
    rays = ray_figures(antenna, mouth, rings=60)
    violations = (
        mouth / (2 * antenna.sub.semi_short) - _WIDEST_MOUTH,
        _BLOCKED_WEIGHT * (rays.feed_blockage_share - _MAX_BLOCKED),
        rays.beam_at_hub_mm / mouth + 1,  # the mouth stands clear of the hub
    )
    shadow = antenna.sub.semi_short * antenna.sub.semi_long * np.pi / aperture_area(antenna)
    extra = _SHADOW_COST * shadow + _PENALTY_DB * sum(max(violation, 0) for violation in violations)
    if by_moments:
        return (
            ideal
            - solve_reflectors(antenna, feed, wavelength, density=0.75).directivity_dbi
            + extra
        )
    return ideal - solve_physical_optics(feed, sub, dish).level_db(0, 0) + extra
