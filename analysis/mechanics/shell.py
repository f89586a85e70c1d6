"""Flat triangles of shell: constant strain in their plane, and discrete Kirchhoff bending.

The bending element is the DKT of Batoz, Bathe and Ho (1980), "A study of three-node triangular
plate bending elements". The turn about the normal is tied as in Hughes and Brezzi (1989).

Each node has three moves and three turns. Of the libraries that pip installs, scikit-fem has no
shell, and PyNite builds its elements one by one in Python: see docs/loads.md.
"""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Floats, norm, unit
from ringfocus.geometry.parts.model.material import Elasticity

# The turn about the normal is tied to the membrane's by this share of the shear stiffness.
_DRILLING = 1e-3
_MIDSIDES = (np.ones((3, 3)) - np.eye(3)) / 2


@dataclass(frozen=True, kw_only=True)
class ShellElements:
    """For each triangle, maps from its 18 freedoms.

    They give its `strain` (n, 3, 18), its `curvature` at three points (n, 3, 3, 18), and the `slip`
    of each node's turn about the normal (n, 3, 18).
    """

    area_vectors: Floats
    thickness: Floats
    law: Floats
    strain: Floats
    curvature: Floats
    slip: Floats

    def stiffness(self) -> Floats:
        """Each triangle's matrix (n, 18, 18)."""
        volume = (norm(self.area_vectors) * self.thickness)[:, None, None]
        t = self.thickness
        bending = (self.curvature.mT @ self.law @ self.curvature).mean(axis=1)
        membrane = self.strain.mT @ self.law @ self.strain
        drilling = _DRILLING * self.law[2, 2] * self.slip.mT @ self.slip / 3
        return np.asarray(volume * (membrane + drilling + bending * t[:, None, None] ** 2 / 12))

    def stresses(self, moves: Floats) -> Floats:
        """The largest von Mises stress on either skin of each triangle, from `moves` (n, 18)."""
        strain = (self.strain @ moves[..., None])[:, None, :, 0]
        bend = (self.curvature @ moves[:, None, :, None])[..., 0]
        bend *= self.thickness[:, None, None] / 2
        x, y, shear = np.moveaxis(np.array([strain + bend, strain - bend]) @ self.law, -1, 0)
        return np.asarray(np.sqrt(x * x - x * y + y * y + 3 * shear * shear).max(axis=(0, 2)))


def shell_elements(corners: Floats, thickness: Floats, material: Elasticity) -> ShellElements:
    """From `corners` (n, 3, 3)."""
    count = len(corners)
    nu = material.poisson
    law = material.modulus / (1 - nu**2) * np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]])
    sides = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)  # opposite each corner
    area = np.cross(sides[:, 0], sides[:, 1]) / 2
    first = unit(sides[:, 0])
    normal = unit(area)
    frame = np.stack([first, np.cross(normal, first), normal], axis=1)
    sides = (sides @ frame.mT)[..., :2]
    gradients = sides[..., ::-1] * [-1, 1] / (2 * norm(area))[:, None, None]
    # Each node's moves and turns in the triangle's own frame: (n, node, 2, axis, 18).
    local = np.einsum("ab,nij->naibj", np.eye(6), frame).reshape(count, 3, 2, 3, 18)
    moves = local[:, :, 0]
    turns = local[:, :, 1]
    stretch = np.einsum("nag,naif->nigf", gradients, moves[:, :, :2], optimize=True)
    spin = (stretch[:, 1, 0] - stretch[:, 0, 1]) / 2
    tilts = np.stack([turns[:, :, 1], -turns[:, :, 0]], axis=2)
    bends = _bending(gradients, sides, sag=moves[:, :, 2], tilts=tilts)
    return ShellElements(
        area_vectors=area,
        thickness=thickness,
        law=law,
        strain=_strains(stretch),
        curvature=_strains(bends),
        slip=turns[:, :, 2] - spin[:, None],
    )


def _bending(gradients: Floats, sides: Floats, sag: Floats, tilts: Floats) -> Floats:
    """The gradient of the normal's tilt at the middle of each side: (n, point, axis, by, 18).

    The tilt is linear, plus a bubble along each side that makes it the slope of a cubic there.
    """
    linear = np.einsum("nag,naif->nigf", gradients, tilts, optimize=True)
    length = norm(sides)[..., None]
    along = unit(sides)
    ends = np.roll(tilts, 1, axis=1) + np.roll(tilts, -1, axis=1)
    rise = np.roll(sag, 1, axis=1) - np.roll(sag, -1, axis=1)
    bubbles = -1.5 * rise / length - 0.75 * np.einsum("nai,naif->naf", along, ends)
    slopes = 4 * sum(
        np.roll(_MIDSIDES, way, axis=1)[:, :, None] * np.roll(gradients, -way, axis=1)[:, None]
        for way in (1, -1)
    )
    shapes = along.mT[:, None, :, None] * np.asarray(slopes).mT[:, :, None]
    return np.asarray(linear[:, None] + shapes @ bubbles[:, None, None])


def _strains(gradient: Floats) -> Floats:
    """Along x, along y and in shear, from a gradient (..., axis, by, 18)."""
    shear = gradient[..., 0, 1, :] + gradient[..., 1, 0, :]
    return np.stack([gradient[..., 0, 0, :], gradient[..., 1, 1, :], shear], axis=-2)
