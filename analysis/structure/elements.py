"""The finite elements of the load model: beams and flat shells. Units are mm and newtons.

A Timoshenko beam's stiffness is the inverse of a cantilever's flexibility, with shear, as in
Przemieniecki (1968), Theory of Matrix Structural Analysis, chapters 5 and 7. Its ends may be offset
from their nodes.

A shell triangle has constant membrane strain. Its bending element is the DKT of Batoz, Bathe and Ho
(1980), "A study of three-node triangular plate bending elements". A sandwich's core shears as in
the DKMT of Katili (1993), "A new discrete Kirchhoff-Mindlin element". The drilling rotation is tied
as in Hughes and Brezzi (1989).

Each node has three displacements and three rotations. Of the libraries that pip installs,
scikit-fem has no shell, and PyNite builds its elements one by one in Python: see docs/loads.md.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from ringfocus.core.vectors import X_AXIS, Z_AXIS, Floats, dot, norm, unit
from ringfocus.geometry.parts.joints import BeamSection
from ringfocus.geometry.parts.materials import Elasticity
from ringfocus.geometry.parts.shell_model import Core

_SHEAR_AREA = 5 / 6

# The drilling rotation is tied to the membrane's by this fraction of the shear stiffness.
_DRILLING = 1e-3
_MIDSIDES = (np.ones((3, 3)) - np.eye(3)) / 2


@dataclass(frozen=True, kw_only=True)
class BeamElements:
    """Beams: `deformation` (n, 6, 12) gives a tip's displacement, and `tip` (n, 6, 6) its load."""

    length: Floats
    sections: Floats
    deformation: Floats
    tip: Floats

    def stiffness(self) -> Floats:
        return np.asarray(self.deformation.mT @ self.tip @ self.deformation)

    def thermal_loads(self, strain: Floats) -> Floats:
        """Return the nodal loads (n, 12) that are equivalent to a free thermal strain."""
        return np.asarray(
            self.deformation[:, 0] * (self.tip[:, 0, 0] * strain * self.length)[:, None]
        )

    def stresses(self, displacements: Floats, strain: Floats) -> Floats:
        """Return each beam's maximum stress, from its displacements (n, 12) and thermal strain."""
        change = self.deformation @ displacements[..., None]
        change[:, 0, 0] -= strain * self.length
        pull, side, up, _, sagging, swaying = (self.tip @ change)[..., 0].T
        area, upright, sideways, _, reach = self.sections.T

        def bending(from_tip: Floats | float) -> Floats:
            vertical = (sagging - up * from_tip) / upright
            level = (swaying + side * from_tip) / np.sqrt(upright * sideways)
            return np.asarray(np.hypot(vertical, level))

        return np.asarray(
            np.abs(pull) / area + reach * np.maximum(bending(0), bending(self.length))
        )


def rigid_link(offset: Floats) -> Floats:
    """Return the matrices (..., 6, 6) from a node's motion to that of a point at `offset`."""
    link = np.zeros((*offset.shape[:-1], 6, 6)) + np.eye(6)
    link[..., :3, 3:] = np.cross(offset[..., None, :], np.eye(3))
    return link


def beam_elements(
    ends: Floats, nodes: Floats, sections: Sequence[BeamSection], materials: Sequence[Elasticity]
) -> BeamElements:
    """Return beams between `ends` (n, 2, 3), which are tied rigidly to `nodes` (n, 2, 3)."""
    run = ends[:, 1] - ends[:, 0]
    length = norm(run)
    axis = unit(run)
    side = unit(np.cross(np.where(np.abs(axis[:, 2:]) > 0.9999, X_AXIS, Z_AXIS), axis))
    local_axes = np.einsum(
        "ab,nij->naibj", np.eye(2), np.stack([axis, side, np.cross(axis, side)], 1)
    )
    both = np.concatenate(
        [-rigid_link(ends[:, 1] - nodes[:, 0]), rigid_link(ends[:, 1] - nodes[:, 1])], 2
    )
    sizes = np.reshape([astuple(section) for section in sections], (-1, 5))
    area, upright, sideways, torsion, _ = sizes.T
    modulus = np.array([material.modulus for material in materials])
    shear = modulus / np.array([2 + 2 * material.poisson for material in materials])
    flexibility = np.zeros((len(run), 6, 6))
    flexibility[:, 0, 0] = length / (modulus * area)
    flexibility[:, 3, 3] = length / (shear * torsion)
    # Sideways bending couples y with the turn about z, and upright bending z with that about y.
    for displacement, rotation, moment, sign in ((1, 5, sideways, 1), (2, 4, upright, -1)):
        bend = length / (modulus * moment)
        flexibility[:, rotation, rotation] = bend
        flexibility[:, displacement, displacement] = bend * length**2 / 3 + length / (
            _SHEAR_AREA * shear * area
        )
        flexibility[:, displacement, rotation] = flexibility[:, rotation, displacement] = (
            sign * bend * length / 2
        )
    return BeamElements(
        length=length,
        sections=sizes,
        deformation=local_axes.reshape(-1, 6, 6) @ both,
        tip=np.linalg.inv(flexibility),
    )


@dataclass(frozen=True, kw_only=True)
class ShellElements:
    """Shell triangles, as linear maps from the 18 degrees of freedom of each.

    The maps give the membrane `strain` (n, 3, 18), the `curvature` at three points (n, 3, 3, 18),
    the `slip` of each node's drilling rotation (n, 3, 18), and any core's `shear` at those points
    (n, 3, 2, 18). `law` is the plane-stress constitutive matrix. `thickness` excludes the core.
    """

    area_vectors: Floats
    thickness: Floats
    core: Core | None
    law: Floats
    strain: Floats
    curvature: Floats
    slip: Floats
    shear: Floats | None

    def stiffness(self) -> Floats:
        """Return each triangle's matrix (n, 18, 18)."""
        area = norm(self.area_vectors)[:, None, None]
        bending = (self.curvature.mT @ self.law @ self.curvature).mean(axis=1)
        membrane = self.strain.mT @ self.law @ self.strain
        drilling = _DRILLING * self.law[2, 2] * self.slip.mT @ self.slip / 3
        total = self.thickness[:, None, None] * (membrane + drilling)
        total += _second_moment(self.thickness, self.core)[:, None, None] * bending
        if self.core and self.shear is not None:
            shearing = (self.shear.mT @ self.shear).mean(axis=1)
            total += _shear_stiffness(self.thickness, self.core)[:, None, None] * shearing
        return np.asarray(area * total)

    def stresses(self, displacements: Floats) -> Floats:
        """Return each triangle's maximum von Mises stress, from its displacements (n, 18)."""
        strain = (self.strain @ displacements[..., None])[:, None, :, 0]
        bend = (self.curvature @ displacements[:, None, :, None])[..., 0]
        bend *= (self.thickness[:, None, None] + (self.core.thickness if self.core else 0)) / 2
        x, y, shear = np.moveaxis(np.array([strain + bend, strain - bend]) @ self.law, -1, 0)
        return np.asarray(np.sqrt(x * x - x * y + y * y + 3 * shear * shear).max(axis=(0, 2)))


def shell_elements(
    corners: Floats, thickness: Floats, material: Elasticity, core: Core | None = None
) -> ShellElements:
    """Return shells with these `corners` (n, 3, 3), and any `core` in their middle."""
    count = len(corners)
    nu = material.poisson
    law = material.modulus / (1 - nu**2) * np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]])
    sides = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)  # opposite each corner
    area = np.cross(sides[:, 0], sides[:, 1]) / 2
    first = unit(sides[:, 0])
    normal = unit(area)
    local_axes = np.stack([first, np.cross(normal, first), normal], axis=1)
    sides = (sides @ local_axes.mT)[..., :2]
    gradients = sides[..., ::-1] * [-1, 1] / (2 * norm(area))[:, None, None]
    # Each node's displacements and rotations in local axes: (n, node, 2, axis, 18).
    local = np.einsum("ab,nij->naibj", np.eye(6), local_axes).reshape(count, 3, 2, 3, 18)
    displacements = local[:, :, 0]
    rotations = local[:, :, 1]
    stretch = np.einsum("nag,naif->nigf", gradients, displacements[:, :, :2], optimize=True)
    spin = (stretch[:, 1, 0] - stretch[:, 0, 1]) / 2
    tilts = np.stack([rotations[:, :, 1], -rotations[:, :, 0]], axis=2)
    bubbles = _bubbles(sides, sag=displacements[:, :, 2], tilts=tilts)
    shear = None
    if core:
        rigidity = law[0, 0] * _second_moment(thickness, core)
        softness = 12 * (rigidity / _shear_stiffness(thickness, core))[:, None] / dot(sides, sides)
        bubbles /= 1 + softness[..., None]
        shear = _shear(gradients, sides, along_sides=softness[..., None] * bubbles * 2 / 3)
    bends = _bending(gradients, sides, tilts=tilts, bubbles=bubbles)
    return ShellElements(
        area_vectors=area,
        thickness=thickness,
        core=core,
        shear=shear,
        law=law,
        strain=_strains(stretch),
        curvature=_strains(bends),
        slip=rotations[:, :, 2] - spin[:, None],
    )


def _second_moment(thickness: Floats, core: Core | None) -> Floats:
    """Return the second moment of area for each mm of width."""
    hollow = core.thickness if core else 0
    return ((thickness + hollow) ** 3 - hollow**3) / 12


def _shear_stiffness(thickness: Floats, core: Core) -> Floats:
    """Return a core's stiffness in N/mm, by Allen (1969), Analysis and Design of Structural
    Sandwich Panels.
    """
    return core.shear * (core.thickness + thickness / 2) ** 2 / core.thickness


def _bubbles(sides: Floats, sag: Floats, tilts: Floats) -> Floats:
    """Return the bubble rotation (n, side, 18) that makes each side's deflection a cubic."""
    ends = np.roll(tilts, 1, axis=1) + np.roll(tilts, -1, axis=1)
    rise = np.roll(sag, 1, axis=1) - np.roll(sag, -1, axis=1)
    along = np.einsum("nai,naif->naf", unit(sides), ends)
    return np.asarray(-1.5 * rise / norm(sides)[..., None] - 0.75 * along)


def _bending(gradients: Floats, sides: Floats, tilts: Floats, bubbles: Floats) -> Floats:
    """Return the gradient of the normal's rotation at each midside: (n, point, axis, by, 18).

    The tilt is linear, plus a bubble along each side.
    """
    linear = np.einsum("nag,naif->nigf", gradients, tilts, optimize=True)
    slopes = 4 * sum(
        np.roll(_MIDSIDES, sign, axis=1)[:, :, None] * np.roll(gradients, -sign, axis=1)[:, None]
        for sign in (1, -1)
    )
    shapes = unit(sides).mT[:, None, :, None] * np.asarray(slopes).mT[:, :, None]
    return np.asarray(linear[:, None] + shapes @ bubbles[:, None, None])


def _shear(gradients: Floats, sides: Floats, along_sides: Floats) -> Floats:
    """Return the shear strain (n, point, axis, 18) at each midside, from its part along
    each side.
    """
    # Whitney's function for each side: (n, point, side, axis).
    whitney = sum(
        sign
        * np.roll(_MIDSIDES, -sign, axis=1)[:, :, None]
        * np.roll(gradients, sign, axis=1)[:, None]
        for sign in (1, -1)
    )
    weighted = norm(sides)[..., None] * along_sides
    return np.asarray(np.asarray(whitney).mT @ weighted[:, None])


def _strains(gradient: Floats) -> Floats:
    """Return the strains along x, along y and in shear, from a gradient (..., axis, by, 18)."""
    shear = gradient[..., 0, 1, :] + gradient[..., 1, 0, :]
    return np.stack([gradient[..., 0, 0, :], gradient[..., 1, 1, :], shear], axis=-2)
