"""Surface currents on the reflectors, and their near and far fields.

Currents are split by symmetry, so that one quadrant stands for four. Their elements lie on Gauss
rings. Lengths are in wavelengths and angles in radians. H is times eta, and fields are scaled so
that |r E|^2 is directivity.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import roots_legendre

from ringfocus.core.vectors import (
    QUADRANTS,
    Complexes,
    Floats,
    Ints,
    circle,
    dot,
    midpoints,
    norm,
    polar_angles,
    spherical_basis,
    xyz,
)
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.sampling import sub_chart
from ringfocus.geometry.surface import semi_axes

from ..feeds.models import Feed, far_fields, field_vector, ludwig_basis, model_feed
from ..kernels import electric_field, magnetic_field, radiation_sum

#: The four ways in which a field can be even or odd about the two planes: a sign a quadrant.
PARITIES = np.array([[1.0, 1, 1, 1], [1, -1, -1, 1], [1, 1, -1, -1], [1, -1, 1, -1]])
#: A pseudovector, such as H or M, has the parity of its E or J, exclusive-or this one.
PSEUDO = 3
# A part of the current this far below the largest (in amplitude) is left out.
_NEGLIGIBLE = 1e-3

#: Takes source points, their currents and target points.
Kernel = Callable[[Floats, Complexes, Floats], Complexes]

# Mean spacings in wavelengths, along and around. A current's phase against a far direction turns
# at up to twice the wavenumber, and these resolve that.
_ALONG = 0.38
_AROUND = 0.5
_MIN_NODES = 12
# Densities that are enough for the main beam alone, where the dish's field adds up in phase.
_SUB_FOR_BEAM = 0.7
_DISH_FOR_BEAM = 0.4


#: A function that gives the radius of a closed curve at each azimuth.
Outline = Callable[[Floats], Floats]
# The subreflector's grid is this much finer, for its field is wanted near by.
_SUB_FINER = 1.5


@dataclass(frozen=True)
class Elements:
    """Points (n, 3) with area vectors out of the metal, to be repeated by `mirrors` (m, 3)."""

    points: Floats
    areas: Floats
    mirrors: Floats

    def whole(self) -> "Elements":
        """Return the same elements with their mirror images written out."""
        points, areas = (
            (v * self.mirrors[:, None]).reshape(-1, 3) for v in (self.points, self.areas)
        )
        return Elements(points, areas, QUADRANTS[:1])

    def half(self, axis: int) -> "Elements":
        """Return a quadrant, unfolded along x (0) or y (1), so that it may move that way."""
        unfolded = Elements(self.points, self.areas, QUADRANTS[[0, (1, 3)[axis]]]).whole()
        return Elements(unfolded.points, unfolded.areas, QUADRANTS[[0, (3, 1)[axis]]])


@dataclass(frozen=True)
class Currents:
    """The current on some elements. `parts` maps a row of PARITIES to that part of it (n, 3)."""

    elements: Elements
    parts: dict[int, Complexes]

    def __add__(self, other: "Currents") -> "Currents":
        shared = {k: v + other.parts[k] for k, v in self.parts.items() if k in other.parts}
        return Currents(self.elements, self.parts | other.parts | shared)

    def scaled(self, factor: complex) -> "Currents":
        return Currents(self.elements, {k: factor * part for k, part in self.parts.items()})

    def whole(self) -> Complexes:
        """Return the current (n, 3) on `elements.whole()`."""
        return np.asarray(sum(self._unfolded(parity) for parity in self.parts))

    def square_integral(self) -> float:
        """Return the integral of the current density squared, over all mirror images."""
        areas = norm(self.elements.areas)[:, None]
        of_one = sum(np.sum(np.abs(part) ** 2 / areas) for part in self.parts.values())
        return len(self.elements.mirrors) * float(of_one)

    def induce(self, target: Elements) -> "Currents":
        """Return the physical-optics currents that these induce on the `target`.

        Both must have the same planes of symmetry.
        """
        fields = self.fields(magnetic_field, target.points)
        return Currents(target, {k: 2 * np.cross(target.areas, h) for k, h in fields.items()})

    def fields(self, kernel: Kernel, points: Floats) -> dict[int, Complexes]:
        """Return what `kernel` gives at `points`, for each parity of the current."""
        sources = self.elements.whole().points
        return {k: kernel(sources, self._unfolded(k), points) for k in self.parts}

    def far_field(self, directions: Floats) -> Complexes:
        """Return r E (m, 3)."""
        return _transverse(self.radiation_vector(MirroredDirections(directions)), directions)

    def radiation_vector(self, directions: "MirroredDirections") -> Complexes:
        """Return the sum (m, 3) of all elements, each advanced by its phase towards a direction."""
        distinct, index = directions.images(self.elements.mirrors)
        total = np.zeros((index.shape[1], 3), dtype=complex)
        for parity, current in self.parts.items():
            sums = radiation_sum(self.elements.points, current, distinct)
            total += np.einsum("imc,ic->mc", sums[index], signs(self.elements, parity)[:, 0])
        return total

    def _unfolded(self, parity: int) -> Complexes:
        return np.asarray((signs(self.elements, parity) * self.parts[parity]).reshape(-1, 3))


class MirroredDirections:
    """Directions (m, 3), of which those that mirror each other are summed only once."""

    def __init__(self, directions: Floats) -> None:
        self._directions = directions
        self._known: dict[bytes, tuple[Floats, Ints]] = {}

    def images(self, mirrors: Floats) -> tuple[Floats, Ints]:
        """Return the distinct images under `mirrors`, and each one's index (mirror, m) in them."""
        key = mirrors.tobytes()
        if key not in self._known:
            images = np.round(self._directions * mirrors[:, None], 12).reshape(-1, 3) + 0.0
            order = np.lexsort(images.T)
            is_new = np.r_[True, np.diff(images[order], axis=0).any(axis=1)]
            index = np.empty_like(order)
            index[order] = np.cumsum(is_new) - 1
            self._known[key] = images[order[is_new]], index.reshape(len(mirrors), -1)
        return self._known[key]


def _transverse(vector: Complexes, directions: Floats) -> Complexes:
    """Return r E of an electric current's radiation vector."""
    return np.asarray(-0.5j * (vector - dot(vector, directions)[:, None] * directions))


def currents_from(elements: Elements, field: Complexes) -> Currents:
    """Return the physical-optics current 2 n x H, from eta H on `elements.whole()`."""
    return Currents(elements, by_parity(elements, 2 * np.cross(elements.whole().areas, field)))


def by_parity(elements: Elements, vectors: Complexes) -> dict[int, Complexes]:
    """Split vectors on `elements.whole()` by parity, leaving out negligible parts."""
    count = len(elements.mirrors)
    vectors = vectors.reshape(count, -1, 3)
    parts = {k: (signs(elements, k) * vectors).mean(axis=0) for k in range(count)}
    floor = _NEGLIGIBLE * np.abs(vectors).max()
    return {k: part for k, part in parts.items() if np.abs(part).max() > floor}


def signs(elements: Elements, parity: int) -> Floats:
    """Return the signs (mirror, 1, 3) that take one part of a current to each mirror image."""
    mirrors = elements.mirrors
    return np.asarray((PARITIES[parity, : len(mirrors), None] * mirrors)[:, None])


def dish_elements(
    antenna: Antenna,
    wavelength: float,
    density: float,
    inner: Outline,
    outer: Outline | None = None,
) -> Elements:
    """Return the dish's elements, from the curve `inner` out to `outer`, or to the rim.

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
    """Return the subreflector's elements.

    `detail` is the angle over which the feed's field changes.
    """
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
    """Return the elements of the subreflector and the dish, just fine enough for the main beam."""
    return (
        sub_elements(antenna, wavelength, density=_SUB_FOR_BEAM, detail=detail),
        dish_elements(antenna, wavelength, density=_DISH_FOR_BEAM, inner=antenna.sub.rim_radius),
    )


def main_beam_elements(antenna: Antenna, wavelength: float) -> tuple[Elements, Elements]:
    """Return `elements_for_beam`, for a feed as smooth as the design's model."""
    return elements_for_beam(antenna, wavelength, model_feed(antenna).detail)


def _rings(
    length: float, first: float, last: float, density: float
) -> tuple[Floats, Floats, Floats]:
    """Return nodes in 0..1 and 0..pi/2, with weights, for rings from radius `first` to `last`."""
    nodes, weights = roots_legendre(int(density * (_MIN_NODES + length / _ALONG)))
    s = (nodes + 1) / 2
    arcs = np.pi / 2 * (first + s * (last - first))
    counts = (density * (_MIN_NODES + arcs / _AROUND)).astype(int)
    azimuths = np.concatenate([midpoints(0, np.pi / 2, count) for count in counts])
    return np.repeat(s, counts), azimuths, np.repeat(weights * np.pi / 4 / counts, counts)


@dataclass(frozen=True, kw_only=True)
class Sources:
    """All that radiates: `electric` and `magnetic` currents, and any `feed` at the origin."""

    electric: tuple[Currents, ...]
    magnetic: tuple[Currents, ...] = ()
    feed: Feed | None = None

    def __add__(self, other: "Sources") -> "Sources":
        return Sources(
            electric=self.electric + other.electric,
            magnetic=self.magnetic + other.magnetic,
            feed=self.feed or other.feed,
        )

    def far_field(self, theta: Floats, phi: Floats) -> Complexes:
        """Return Ludwig's two components (m, 2) of r E. `theta` may be negative."""
        directions = spherical_basis(theta, phi)[0]
        mirrored = MirroredDirections(directions)
        vector = np.zeros(directions.shape, dtype=complex)
        for currents in self.electric:
            vector += currents.radiation_vector(mirrored)
        for currents in self.magnetic:
            vector -= np.cross(directions, currents.radiation_vector(mirrored))
        total = _transverse(vector, directions)
        if self.feed:
            total += field_vector(self.feed, *polar_angles(directions))
        return dot(total[:, None], ludwig_basis(theta, phi))

    def electric_field(self, points: Floats) -> Complexes:
        """Return E (n, 3) at points that are not close to any source."""
        total = np.zeros(points.shape, dtype=complex)
        for currents in self.electric:
            total += electric_field(currents.elements.whole().points, currents.whole(), points)
        for currents in self.magnetic:
            total -= magnetic_field(currents.elements.whole().points, currents.whole(), points)
        if self.feed:
            total += far_fields(self.feed, points)[:, :3]
        return total

    def magnetic_field(self, points: Floats) -> Complexes:
        """Return eta H (n, 3) at points that are not close to any source."""
        total = np.zeros(points.shape, dtype=complex)
        for currents in self.electric:
            total += magnetic_field(currents.elements.whole().points, currents.whole(), points)
        for currents in self.magnetic:
            total += electric_field(currents.elements.whole().points, currents.whole(), points)
        if self.feed:
            total += far_fields(self.feed, points)[:, 3:]
        return total
