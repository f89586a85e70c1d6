"""Current elements over one quadrant of each reflector: Gauss rings, evenly divided."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.special import roots_legendre

from ringfocus.analysis.rf.feeds.feed import model_feed
from ringfocus.core.vectors import QUADRANTS, Floats, circle, midpoints, norm, xyz
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.rays import sub_chart
from ringfocus.geometry.surface import semi_axes

from .currents import Elements

# Mean spacings in wavelengths, along and around. A current's phase against a far direction turns
# at up to twice the wavenumber, and these resolve that.
_ALONG = 0.38
_AROUND = 0.5
_FEWEST = 12
# Densities that are enough for the main beam alone, where the dish's field adds up in phase.
_SUB_FOR_BEAM = 0.7
_DISH_FOR_BEAM = 0.4


#: Gives the radius of a closed curve at each azimuth.
Outline = Callable[[Floats], Floats]
# The subreflector's grid is this much finer, for its field is wanted near by.
_SUB_FINER = 1.5


def dish_elements(
    antenna: Antenna,
    wavelength: float,
    density: float,
    inner: Outline,
    outer: Outline | None = None,
) -> Elements:
    """The dish's elements, from the curve `inner` out to `outer`, or to the rim.

    `wavelength` is in mm. A `density` of 1 resolves the field in every direction.
    """
    dish = antenna.main
    a, b = outer(np.array([0, np.pi / 2])) if outer else semi_axes(dish)
    slant = 1 / dish.at(np.array(0.0), np.array(b)).normal[2]
    start = float(inner(np.array(np.pi / 2)))
    s, v, weight = _rings(
        (b - start) * slant / wavelength,
        first=start / wavelength,
        last=b / wavelength,
        density=density,
    )

    def plan(s: Floats, v: Floats) -> Floats:
        rim = circle(outer(v), v) if outer else xyz(a * np.cos(v), b * np.sin(v), 0)
        return np.asarray(rim * s[:, None] + circle(inner(v), v) * (1 - s[:, None]))

    here = plan(s, v)
    area = np.cross(plan(s + 1, v) - here, (plan(s, v + 1e-6) - plan(s, v - 1e-6)) / 2e-6)[:, 2]
    face = dish.at(here[:, 0], here[:, 1])
    areas = face.normal * (weight * area / face.normal[:, 2])[:, None]
    return Elements(face.point / wavelength, areas / wavelength**2, QUADRANTS)


def sub_elements(antenna: Antenna, wavelength: float, density: float, detail: float) -> Elements:
    """The subreflector's elements. `detail` is the angle over which the feed's field changes."""
    edge = half_angle(antenna)
    section = sub_chart(antenna, np.linspace(0, edge, 33), np.array(np.pi / 2))[0].point
    length = max(
        _SUB_FINER * norm(np.diff(section, axis=0)).sum() / wavelength, _ALONG * edge / detail
    )
    s, phi, weight = _rings(
        length, first=0, last=_SUB_FINER * section[-1, 1] / wavelength, density=density
    )
    face, plan_area = sub_chart(antenna, s * edge, phi)
    areas = face.normal * (weight * edge * plan_area / np.abs(face.normal[:, 2]))[:, None]
    return Elements(face.point / wavelength, areas / wavelength**2, QUADRANTS)


@lru_cache(2)
def elements_for_beam(
    antenna: Antenna, wavelength: float, detail: float
) -> tuple[Elements, Elements]:
    """The subreflector's and the dish's, just fine enough for the main beam."""
    return (
        sub_elements(antenna, wavelength, density=_SUB_FOR_BEAM, detail=detail),
        dish_elements(antenna, wavelength, density=_DISH_FOR_BEAM, inner=antenna.sub.rim_radius),
    )


def main_beam_elements(antenna: Antenna, wavelength: float) -> tuple[Elements, Elements]:
    """`elements_for_beam`, for a feed as smooth as the design's model."""
    return elements_for_beam(antenna, wavelength, model_feed(antenna).detail)


def _rings(
    length: float, first: float, last: float, density: float
) -> tuple[Floats, Floats, Floats]:
    """Nodes in 0..1 and 0..pi/2, with weights, for rings from radius `first` to `last`."""
    nodes, weights = roots_legendre(int(density * (_FEWEST + length / _ALONG)))
    s = (nodes + 1) / 2
    arcs = np.pi / 2 * (first + s * (last - first))
    counts = (density * (_FEWEST + arcs / _AROUND)).astype(int)
    turns = np.concatenate([midpoints(0, np.pi / 2, count) for count in counts])
    return np.repeat(s, counts), turns, np.repeat(weights * np.pi / 4 / counts, counts)
