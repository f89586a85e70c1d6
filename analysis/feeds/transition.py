"""The reflection of a rectangular-to-circular transition, by coupled modes.

Each thin section carries its own lowest TE mode, which the Rayleigh-Ritz method finds. Where the
wall moves out by d, that mode couples to its own backward wave by the integral round the wall

    r = d ((k^2 + beta^2) (dpsi/ds)^2 - kc^4 psi^2) / (4 beta^2),

where psi is the mode's potential, scaled so that its gradient squared integrates to 1. See
Katsenelenbaum and others (1998), Theory of Nonuniform Waveguides. The taper is gentle, so the
higher modes, which are cut off or of another symmetry, are left out.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.linalg import eigh

from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats, midpoints
from ringfocus.geometry.parts.features import Taper

_SECTIONS = 96
# Gauss nodes along each piece of the wall, and along each radius.
_NODES = 10
# The powers of the coordinates along the broad and the narrow side. The mode is odd in the first.
_POWERS = np.array([(i, j) for i in range(1, 12, 2) for j in range(0, 12 - i, 2)]).T


@dataclass(frozen=True, kw_only=True)
class LocalModes:
    """For each section, kc^2, and the wall integrals of d (dpsi/ds)^2 and of d psi^2, in mm."""

    cut_off_squared: Floats
    of_gradient: Floats
    of_potential: Floats


def through_transition(taper: Taper, frequency: float, reflection: complex) -> complex:
    """Return the reflection at the rectangular end, given that at the circular one."""
    modes = local_modes(taper)
    k_squared = (2 * np.pi * frequency / LIGHT_SPEED) ** 2
    beta_squared = k_squared - modes.cut_off_squared
    if beta_squared.min() <= 0:
        raise InputError(f"horn.guide: the transition is cut off at {frequency:g} GHz.")
    steps = (k_squared + beta_squared) * modes.of_gradient
    steps = (steps - modes.cut_off_squared**2 * modes.of_potential) / (4 * beta_squared)
    # There and back over half of a section, to either side of its step.
    delays = np.exp(-1j * np.sqrt(beta_squared) * (taper.top - taper.foot) / _SECTIONS)
    for step, delay in zip(steps[::-1], delays[::-1], strict=True):
        reflection = delay * (step + delay * reflection) / (1 + step * delay * reflection)
    return complex(reflection)


@lru_cache(8)
def local_modes(taper: Taper) -> LocalModes:
    """Solve each section's mode, from the rectangle to the circle."""
    sides = np.sort(taper.corner_centre)[::-1]
    rows = []
    for fraction in midpoints(0, 1, _SECTIONS):
        corner = taper.corner + fraction * (taper.radius - taper.corner)
        points, normals, lengths = _wall((1 - fraction) * sides, corner)
        moves = (taper.radius - taper.corner - normals @ sides) / _SECTIONS
        eigenvalue, potential, gradient = _lowest_mode(points, normals, lengths)
        along_wall = gradient[1] * normals[:, 0] - gradient[0] * normals[:, 1]
        weights = moves * lengths
        rows.append([eigenvalue, weights @ along_wall**2, weights @ potential**2])
    eigenvalues, of_gradient, of_potential = np.array(rows, dtype=float).T
    return LocalModes(
        cut_off_squared=eigenvalues, of_gradient=of_gradient, of_potential=of_potential
    )


def _wall(centre: Floats, corner: float) -> tuple[Floats, Floats, Floats]:
    """Return Gauss points (n, 2), normals and lengths on a quadrant of a rounded rectangle."""
    nodes, weights = _gauss()
    azimuths = np.pi / 2 * np.r_[0 * nodes, nodes, 1 + 0 * nodes]
    normals = np.c_[np.cos(azimuths), np.sin(azimuths)]
    ones = np.ones(_NODES)
    centres = centre * np.c_[np.r_[ones, ones, nodes], np.r_[nodes, ones, ones]]
    lengths = np.outer([centre[1], np.pi / 2 * corner, centre[0]], weights).ravel()
    return centres + corner * normals, normals, lengths


def _lowest_mode(wall: Floats, normals: Floats, lengths: Floats) -> tuple[float, Floats, Floats]:
    """Return kc^2 of the section within a `wall`, and on that wall psi and its gradient (2, n)."""
    radii, weights = _gauss()
    areas = np.outer(radii * weights, lengths * np.sum(wall * normals, axis=1)).ravel()
    size = wall.max(axis=0)
    values, gradients = _monomials((radii[:, None, None] * wall).reshape(-1, 2), size)
    stiffness = np.einsum("n,cni,cnj->ij", areas, gradients, gradients)
    eigenvalues, vectors = eigh(stiffness, values.T @ (areas[:, None] * values))
    coefficients = vectors[:, 0] / np.sqrt(eigenvalues[0])
    values, gradients = _monomials(wall, size)
    return float(eigenvalues[0]), values @ coefficients, gradients @ coefficients


def _monomials(points: Floats, size: Floats) -> tuple[Floats, Floats]:
    """Return the trial functions (n, term) at points (n, 2), and their gradients (2, n, term)."""
    x, y = (points / size).T[..., None]
    i, j = _POWERS
    by_x = i * x ** (i - 1) * y**j / size[0]
    by_y = j * x**i * y ** np.maximum(j - 1, 0) / size[1]
    return x**i * y**j, np.array([by_x, by_y])


def _gauss() -> tuple[Floats, Floats]:
    nodes, weights = leggauss(_NODES)
    return (nodes + 1) / 2, weights / 2
