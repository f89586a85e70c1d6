"""The aperture's field, by rays or from the dish's current, and where the power goes.

Each tube of rays keeps its power, and the efficiency is a product of factors, as in Silver (1949),
Microwave Antenna Theory and Design, chapters 4 and 12.
"""

import math
from dataclasses import asdict, dataclass

import numpy as np

from ringfocus.core.far_field import JONES
from ringfocus.core.vectors import Complexes, Floats, Mask, dot, midpoints, reflect
from ringfocus.geometry.antenna import Antenna, aperture_area, half_angle
from ringfocus.geometry.sampling import Rays, launch, trace
from ringfocus.geometry.surface import rim_fraction

from ..feeds.models import Feed, field_vector
from ..fields.solution import AntennaSolution

_STEP = 1e-6
# The power behind the dish is summed over so many directions. They skip lobes, but keep their mean.
_RINGS_BEHIND = 90
_SECTORS_BEHIND = 48


@dataclass(frozen=True, kw_only=True)
class Aperture:
    """The aperture, as tubes of rays.

    `field` (..., 2) is E times a tube's area, and `power` its fraction of the feed's. A tube
    `lands` if it meets the dish, and `leaves` if it then clears the subreflector.
    """

    rays: Rays
    field: Complexes
    area: Floats
    power: Floats
    lands: Mask
    leaves: Mask

    def co_polar(self, feed: Feed) -> Complexes:
        return np.asarray(self.field @ JONES[feed.polarisation].conj() * self.leaves)


@dataclass(frozen=True, kw_only=True)
class RayBudget:
    """Factors whose product is the aperture efficiency, but for what diffraction takes."""

    spillover: float
    fold: float
    blockage: float
    taper: float
    cross_polar: float
    feed_phase: float

    @property
    def efficiency(self) -> float:
        return float(math.prod(asdict(self).values()))


@dataclass(frozen=True, kw_only=True)
class CurrentBudget:
    """Factors whose product is the aperture efficiency.

    `on_dish` is the fraction of the radiated power that lands on the dish. The next three are of
    the aperture field outside the subreflector's shadow. `blockage` has that shadow, and all that
    the feed, the support and the rim add to the field on the axis.
    """

    on_dish: float
    taper: float
    feed_phase: float
    cross_polar: float
    blockage: float


def aperture_of(antenna: Antenna, feed: Feed, rings: int = 120, sectors: int = 240) -> Aperture:
    """Trace ray tubes (rings, sectors) to the aperture. A feed with fine detail gets more rings."""
    theta, phi, cell = _tubes(antenna, feed, rings, sectors)
    rays = trace(antenna, theta, phi)
    area = np.nan_to_num(area_jacobian(antenna, theta, phi) * cell)  # a lost ray has none
    launched = _launched(antenna, feed, theta, phi, cell)
    field = reflect(reflect(launched, rays.sub_normal), rays.main_normal)[..., :2]
    lands = ~rays.crosses_ridge & (rim_fraction(antenna.main, rays.main_point) <= 1)
    leaves = lands & (rim_fraction(antenna.sub, rays.main_point) >= 1)
    power = dot(launched, launched.conj()).real
    return Aperture(
        rays=rays,
        field=field * np.sqrt(area)[..., None],
        area=area,
        power=power,
        lands=lands,
        leaves=leaves,
    )


def area_jacobian(antenna: Antenna, theta: Floats, phi: Floats) -> Floats:
    """Return the Jacobian of the aperture's area with respect to theta and phi."""
    here = trace(antenna, theta, phi).main_point
    along = trace(antenna, theta + _STEP, phi).main_point - here
    around = trace(antenna, theta, phi + _STEP).main_point - here
    return np.asarray(np.abs(np.cross(along, around)[..., 2]) / _STEP**2)


def efficiency_budget(antenna: Antenna, feed: Feed, aperture: Aperture) -> RayBudget:
    """Return the efficiencies by rays, for surfaces that give every ray the same path length."""
    power = aperture.power
    co = aperture.co_polar(feed)
    whole = aperture_area(antenna)
    caught = power.sum()
    landed = power[aperture.lands].sum()
    left = power[aperture.leaves].sum()
    co_power = np.sum(np.abs(co) ** 2 / np.maximum(aperture.area, 1e-300))
    unshaded = _unshaded_area(antenna)
    return RayBudget(
        spillover=float(caught),
        fold=float(landed / caught),
        blockage=float(left / landed * unshaded / whole),
        taper=float(np.abs(co).sum() ** 2 / (unshaded * co_power)),
        cross_polar=float(co_power / left),
        feed_phase=float((abs(co.sum()) / np.abs(co).sum()) ** 2),
    )


def _tubes(
    antenna: Antenna, feed: Feed, rings: int = 120, sectors: int = 240
) -> tuple[Floats, Floats, float]:
    """Return theta and phi (rings, sectors) of each tube's middle, and its d(theta) d(phi)."""
    edge = half_angle(antenna)
    rings = max(rings, int(2 * edge / feed.detail))
    theta, phi = np.meshgrid(
        midpoints(0, edge, rings), midpoints(0, 2 * np.pi, sectors), indexing="ij"
    )
    return theta, phi, edge / rings * 2 * np.pi / sectors


def _launched(antenna: Antenna, feed: Feed, theta: Floats, phi: Floats, cell: float) -> Complexes:
    """Return the field (..., 3) in each tube, whose square is its fraction of the feed's power."""
    angle, solid_angle = launch(antenna, theta, phi)
    return field_vector(feed, angle, phi) * np.sqrt(solid_angle * cell / (4 * np.pi))[..., None]


def _unshaded_area(antenna: Antenna) -> float:
    shadow = np.pi * np.mean(antenna.sub.rim_radius(midpoints(0, np.pi / 2, 90)) ** 2)
    return aperture_area(antenna) - float(shadow)


def current_budget(
    antenna: Antenna, solution: AntennaSolution, wavelength: float, efficiency: float
) -> CurrentBudget:
    """Return the factors of the aperture `efficiency`, from the solved current on the dish.

    Half of that current, taken to the aperture's plane, is the field there times its area.
    """
    elements = solution.dish.elements.whole()
    is_clear = rim_fraction(antenna.sub, elements.points * wavelength) > 1
    field = solution.dish.whole()[:, :2] / 2 * np.exp(2j * np.pi * elements.points[:, 2:])
    areas = elements.areas[:, 2]
    power = np.sum(np.abs(field) ** 2, axis=1) / areas
    on_dish = min(float(power.sum() / (4 * np.pi * solution.radiated)), 1.0)

    co = field[is_clear] @ JONES[solution.feed.polarisation].conj()
    co_power = np.sum(np.abs(co) ** 2 / areas[is_clear])
    taper = float(np.abs(co).sum() ** 2 / (areas[is_clear].sum() * co_power))
    phase = float((abs(co.sum()) / np.abs(co).sum()) ** 2)
    cross_polar = float(co_power / power[is_clear].sum())
    return CurrentBudget(
        on_dish=on_dish,
        taper=taper,
        feed_phase=phase,
        cross_polar=cross_polar,
        blockage=efficiency / (on_dish * taper * phase * cross_polar),
    )


def shaped_ray_budget(antenna: Antenna, feed: Feed, solved: CurrentBudget) -> RayBudget:
    """Return the efficiencies by rays for shaped surfaces, whose aperture field is the `solved`."""
    launched = _launched(antenna, feed, *_tubes(antenna, feed))
    return RayBudget(
        spillover=float(dot(launched, launched.conj()).real.sum()),
        fold=1.0,
        blockage=_unshaded_area(antenna) / aperture_area(antenna),
        taper=solved.taper,
        cross_polar=solved.cross_polar,
        feed_phase=solved.feed_phase,
    )


def power_behind(solution: AntennaSolution) -> float:
    """Return the fraction of the radiated power that goes more than 90 degrees from the axis."""
    theta, phi = np.meshgrid(
        midpoints(np.pi / 2, np.pi, _RINGS_BEHIND), midpoints(0, 2 * np.pi, _SECTORS_BEHIND)
    )
    directivity = np.sum(np.abs(solution.far_field(theta.ravel(), phi.ravel())) ** 2, axis=1)
    return float(np.average(directivity, weights=np.sin(theta.ravel())) / 2)
