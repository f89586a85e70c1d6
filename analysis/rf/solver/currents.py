"""Surface currents, split by their symmetry so that one quadrant stands for four.

Lengths are in wavelengths, and fields are scaled so that |r E|^2 is directivity.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ringfocus.analysis.rf.kernels import magnetic_field, radiation_sum
from ringfocus.core.vectors import QUADRANTS, Complexes, Floats, dot, norm

#: The four ways in which a field can be even or odd about the two planes: a sign a quadrant.
PARITIES = np.array([[1.0, 1, 1, 1], [1, -1, -1, 1], [1, 1, -1, -1], [1, -1, 1, -1]])
#: A pseudovector, such as H or M, has the parity of its E or J, exclusive-or this one.
PSEUDO = 3
# A part of the current this far below the largest (in amplitude) is left out.
_NEGLIGIBLE = 1e-3

#: Takes source points, their currents and target points.
Kernel = Callable[[Floats, Complexes, Floats], Complexes]


@dataclass(frozen=True)
class Elements:
    """Points (n, 3) with area vectors out of the metal, to be repeated by `mirrors` (m, 3)."""

    points: Floats
    areas: Floats
    mirrors: Floats

    def whole(self) -> "Elements":
        """The same elements with their mirror images written out."""
        points, areas = (
            (v * self.mirrors[:, None]).reshape(-1, 3) for v in (self.points, self.areas)
        )
        return Elements(points, areas, QUADRANTS[:1])

    def half(self, axis: int) -> "Elements":
        """A quadrant, unfolded along x (0) or y (1), so that it may move that way."""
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
        """The current (n, 3) on `elements.whole()`."""
        return np.asarray(sum(self._unfolded(parity) for parity in self.parts))

    def square_integral(self) -> float:
        """That of the current's density, over all mirror images."""
        areas = norm(self.elements.areas)[:, None]
        of_one = sum(np.sum(np.abs(part) ** 2 / areas) for part in self.parts.values())
        return len(self.elements.mirrors) * float(of_one)

    def induce(self, target: Elements) -> "Currents":
        """The currents that these set up on another surface with the same mirrors."""
        fields = self.fields(magnetic_field, target.points)
        return Currents(target, {k: 2 * np.cross(target.areas, h) for k, h in fields.items()})

    def fields(self, kernel: Kernel, points: Floats) -> dict[int, Complexes]:
        """What `kernel` gives at `points`, for each part of the current."""
        sources = self.elements.whole().points
        return {k: kernel(sources, self._unfolded(k), points) for k in self.parts}

    def far_field(self, directions: Floats) -> Complexes:
        """r E (m, 3). Directions that mirror each other are summed only once."""
        mirrors = self.elements.mirrors[:, None]
        images = np.round(directions * mirrors, 12).reshape(-1, 3) + 0.0
        order = np.lexsort(images.T)
        is_new = np.r_[True, np.diff(images[order], axis=0).any(axis=1)]
        distinct = images[order[is_new]]
        index = np.empty_like(order)
        index[order] = np.cumsum(is_new) - 1
        total = np.zeros(directions.shape, dtype=complex)
        for parity, current in self.parts.items():
            sums = radiation_sum(self.elements.points, current, distinct)
            sums = sums[index.reshape(len(mirrors), -1)]
            total += (signs(self.elements, parity) * sums).sum(axis=0)
        return np.asarray(-0.5j * (total - dot(total, directions)[:, None] * directions))

    def _unfolded(self, parity: int) -> Complexes:
        return np.asarray((signs(self.elements, parity) * self.parts[parity]).reshape(-1, 3))


def currents_from(elements: Elements, field: Complexes) -> Currents:
    """2 n x H, from eta H on `elements.whole()`."""
    return Currents(elements, by_parity(elements, 2 * np.cross(elements.whole().areas, field)))


def by_parity(elements: Elements, vectors: Complexes) -> dict[int, Complexes]:
    """The parts of a current or an electric field on `elements.whole()` that are not negligible."""
    count = len(elements.mirrors)
    vectors = vectors.reshape(count, -1, 3)
    parts = {k: (signs(elements, k) * vectors).mean(axis=0) for k in range(count)}
    floor = _NEGLIGIBLE * np.abs(vectors).max()
    return {k: part for k, part in parts.items() if np.abs(part).max() > floor}


def signs(elements: Elements, parity: int) -> Floats:
    """The signs (mirror, 1, 3) that take one part of a current to each mirror image."""
    mirrors = elements.mirrors
    return np.asarray((PARITIES[parity, : len(mirrors), None] * mirrors)[:, None])
