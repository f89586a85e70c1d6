"""The part of a reaction's change that lies too near a sharp edge for any polynomial to hold.

At a distance s from an edge, the charge and the current along it grow as K s^p on both sides, with
p between -1/2 and 0 (Meixner, 1972). A strip's functions give K well, but miss a known share of the
integral of the square: Müntz's product. That share is added here. Lengths are in wavelengths.
"""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.legendre import legder, legvander

from ringfocus.analysis.rf.solver.currents import Elements
from ringfocus.core.vectors import QUADRANTS, Complexes, Floats, Ints, circle, midpoints, norm

from .basis import ABSENT, Basis
from .round_matrix import K
from .strips import MAX_DEGREE, SHAPE_TERMS
from .unknowns import Unknowns
from .waves import LAGS, warp_azimuths, waves_at

# A corner that turns by less than this, in radians, adds nothing worth having.
_LEAST_TURN = 0.2
# What is added is placed this far from the edge, in t, so that it lies on one side alone.
_BESIDE = 0.2
# Müntz's share is for the nearest polynomial. By finite differences, the solver's misses this much.
_MISSED = 1.2


class EdgeReactions:
    """Arrays are (side, edge, azimuth): the strip that ends at an edge, and the one that starts."""

    def __init__(self, unknowns: Unknowns, permittivities: Sequence[complex]) -> None:
        basis = unknowns.basis
        self._unknowns = unknowns
        is_round = len(unknowns.orders) == 1
        azimuths = midpoints(0, np.pi / 2, 1) if is_round else warp_azimuths(unknowns.orders)
        self._azimuths = azimuths
        strips = _metal_joints(basis)
        ends = np.array([1.0, -1.0])
        _, before, after = _turned(basis, strips, ends, azimuths)[[0, 2, 3]] @ [1, 1j]
        turn = np.angle(before / after)
        is_edge = turn.min(axis=1) > _LEAST_TURN
        strips = strips[:, is_edge]
        power = np.pi / (np.pi + turn[is_edge]) - 1

        points, along = _turned(basis, strips, ends * (1 - _BESIDE), azimuths).reshape(
            2, 2, *power.shape, 2
        )
        length = 2 * norm(along)
        terms = np.arange(MAX_DEGREE)
        factors = ((power[..., None] - terms) / (power[..., None] + terms + 1)) ** 2
        is_held = terms < basis.degrees[strips][..., None, None]
        missed = _MISSED * np.where(is_held, factors, 1).prod(axis=-1)
        #: K is the mean of both sides' totals, each times this.
        self._to_strength = (1 + power) / length ** (1 + power)
        self._radius = points[..., 0]
        area = len(QUADRANTS) * np.pi / 2 / len(azimuths) * self._radius
        self._of_current = 1j * K * area * missed * length ** (1 + 2 * power) / (1 + 2 * power)
        in_front = np.array(permittivities)[[it.front for it in basis.strips]][strips]
        self._of_charge = -self._of_current / (K**2 * in_front[..., None])

        is_on = basis.nodes.strip == strips.reshape(-1, 1)
        sums = is_on * basis.nodes.weight
        self._totals = sums @ basis.nodes.v, sums @ basis.nodes.slope
        places = circle(self._radius, azimuths, points[..., 1])
        normals = circle(-along[..., 1], azimuths, along[..., 0])
        #: Where each part is added. Their areas give only their normals.
        self.elements = Elements(places.reshape(-1, 3), normals.reshape(-1, 3), QUADRANTS)

    def rates(self, polarisation: str, sizes: Complexes) -> Complexes:
        """(element, k), as those of `StripReactions`."""
        orders = self._unknowns.orders
        electric, _ = self._unknowns.split(sizes)
        v, slope = ((it @ electric).swapaxes(0, 1) for it in self._totals)
        cos, sin = waves_at(self._azimuths, orders, LAGS[polarisation])
        shape = *self._radius.shape, sizes.shape[2]
        current = (sin @ v).reshape(shape)
        charge = (cos @ (slope + np.array(orders)[:, None] * v)).reshape(shape)
        charge /= self._radius[..., None]
        rates = np.zeros(shape, dtype=complex)
        for total, factor in ((current, self._of_current), (charge, self._of_charge)):
            strength = (total * self._to_strength[..., None]).mean(axis=0)
            rates += factor[..., None] * strength[..., :1] * strength
        return rates.reshape(-1, sizes.shape[2])


def _metal_joints(basis: Basis) -> Ints:
    """(2, joint): each strip of metal, and the one that follows it."""
    metal = np.flatnonzero(basis.is_metal & ~basis.carries_m)
    starts, ends = basis.numbers[metal, 0, :2].T
    before, after = np.nonzero((ends[:, None] == starts) & (starts != ABSENT))
    return np.array([metal[before], metal[after]])


def _turned(basis: Basis, strips: Ints, t: Floats, azimuths: Floats) -> Floats:
    """Each side's points, and then their derivatives by t: (4, edge, azimuth, radius and z)."""
    terms = legvander(t, SHAPE_TERMS - 1)
    slopes = terms[:, :-1] @ legder(np.eye(SHAPE_TERMS))
    shapes = basis.shapes[strips]
    waves = np.cos(2 * azimuths[:, None] * np.arange(shapes.shape[2]))
    found = np.einsum("dst,sehtc,ah->dseac", [terms, slopes], shapes, waves, optimize=True)
    return np.asarray(found.reshape(4, *found.shape[2:]))
