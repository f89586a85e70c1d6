"""Timoshenko's straight beams, whose ends may stand off the nodes that they are fixed to.

Each one's stiffness is the inverse of a cantilever's flexibility, with shear, as in Przemieniecki
(1968), Theory of Matrix Structural Analysis, chapters 5 and 7. Units are mm and newtons.

What a load model is made of: a skin of triangles, and bars tied to its nodes.

Flat triangles of shell: constant strain in their plane, and bending with any core's shear.

The bending element is the DKT of Batoz, Bathe and Ho (1980), "A study of three-node triangular
plate bending elements". A sandwich's core shears as in the DKMT of Katili (1993), "A new discrete
Kirchhoff-Mindlin element". The turn about the normal is tied as in Hughes and Brezzi (1989).

Each node has three moves and three turns. Of the libraries that pip installs, scikit-fem has no
shell, and PyNite builds its elements one by one in Python: see docs/loads.md.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from ringfocus.core.mesh import grid_faces
from ringfocus.core.vectors import X_AXIS, Z_AXIS, Floats, Ints, dot, norm, unit
from ringfocus.geometry.parts.formed.sizes import Core
from ringfocus.geometry.parts.joints import BeamSection
from ringfocus.geometry.parts.materials import Elasticity, Material
from ringfocus.geometry.surface import SurfacePoints

_SHEAR_AREA = 5 / 6

# The turn about the normal is tied to the membrane's by this share of the shear stiffness.
_DRILLING = 1e-3
_MIDSIDES = (np.ones((3, 3)) - np.eye(3)) / 2


@dataclass(frozen=True, kw_only=True)
class BeamElements:
    """`deformation` (n, 6, 12) gives a tip's move from its root, and `tip` (n, 6, 6) its load."""

    length: Floats
    sections: Floats
    deformation: Floats
    tip: Floats

    def stiffness(self) -> Floats:
        return np.asarray(self.deformation.mT @ self.tip @ self.deformation)

    def growth_loads(self, strain: Floats) -> Floats:
        """Return the loads (n, 12) on the nodes that stand for a free growth of each beam."""
        return np.asarray(
            self.deformation[:, 0] * (self.tip[:, 0, 0] * strain * self.length)[:, None]
        )

    def stresses(self, moves: Floats, strain: Floats) -> Floats:
        """Return the largest stress along each, from `moves` (n, 12) and a free growth."""
        change = self.deformation @ moves[..., None]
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
    """(..., 6, 6): the move of a point at `offset` (..., 3) from a node, from the node's own."""
    link = np.zeros((*offset.shape[:-1], 6, 6)) + np.eye(6)
    link[..., :3, 3:] = np.cross(offset[..., None, :], np.eye(3))
    return link


def beam_elements(
    ends: Floats, nodes: Floats, sections: Sequence[BeamSection], materials: Sequence[Elasticity]
) -> BeamElements:
    """Between `ends` (n, 2, 3), which are tied rigidly to nodes at `nodes` (n, 2, 3)."""
    run = ends[:, 1] - ends[:, 0]
    length = norm(run)
    axis = unit(run)
    side = unit(np.cross(np.where(np.abs(axis[:, 2:]) > 0.9999, X_AXIS, Z_AXIS), axis))
    frame = np.einsum("ab,nij->naibj", np.eye(2), np.stack([axis, side, np.cross(axis, side)], 1))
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
    for move, turn, moment, way in ((1, 5, sideways, 1), (2, 4, upright, -1)):
        bend = length / (modulus * moment)
        flexibility[:, turn, turn] = bend
        flexibility[:, move, move] = bend * length**2 / 3 + length / (_SHEAR_AREA * shear * area)
        flexibility[:, move, turn] = flexibility[:, turn, move] = way * bend * length / 2
    return BeamElements(
        length=length,
        sections=sizes,
        deformation=frame.reshape(-1, 6, 6) @ both,
        tip=np.linalg.inv(flexibility),
    )


@dataclass(frozen=True, kw_only=True)
class Bar:
    """A beam between `ends` (2, 3), tied to two nodes. A `material` of None is the dish's."""

    ends: Floats
    nodes: tuple[int, int]
    section: BeamSection
    material: Material | None = None


@dataclass(frozen=True, kw_only=True)
class Skin:
    """A dish's shell and the bars on its back. Its first `held` nodes are on the hub.

    A `material` of None is the design's metal. The `thickness` leaves out any `core`.
    """

    nodes: Floats
    triangles: Ints
    thickness: Floats
    bars: list[Bar]
    held: int
    material: Material | None = None
    core: Core | None = None
    #: So many of the last triangles are behind the face, and out of the wind.
    sheltered: int = 0
    #: So many of the first nodes can carry the face and a support. None is all.
    on_face: int | None = None


def grid_triangles(index: Ints) -> Ints:
    """Two for each cell of a grid of nodes."""
    # Diagonals that all lean one way would twist the shell.
    return grid_faces(index, np.add(*np.indices(index[1:, 1:].shape)) % 2 == 1)


def ring_triangles(rings: int, spokes: int) -> Ints:
    """For nodes that are numbered ring by ring."""
    index = np.arange(rings * spokes).reshape(rings, spokes)
    return grid_triangles(np.c_[index, index[:, 0]])


def solid_plate(face: SurfacePoints, back: float) -> tuple[Floats, Floats]:
    """Return the middle and the thickness of metal between a face and a flat back at z = `back`."""
    depth = face.z - back
    slope = np.hypot(face.normal[..., 0], face.normal[..., 1]) / face.normal[..., 2]
    return face.point - depth[..., None] * [0, 0, 0.5], depth / np.hypot(1, slope / 2)


@dataclass(frozen=True, kw_only=True)
class ShellElements:
    """For each triangle, maps from its 18 freedoms.

    They give its `strain` (n, 3, 18), its `curvature` at three points (n, 3, 3, 18), the `slip` of
    each node's turn about the normal (n, 3, 18), and any core's `shear` at those points (n, 3, 2,
    18). `thickness` leaves that core out.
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

    def stresses(self, moves: Floats) -> Floats:
        """Return the largest von Mises stress on either skin of each triangle, from `moves` (n,
        18).
        """
        strain = (self.strain @ moves[..., None])[:, None, :, 0]
        bend = (self.curvature @ moves[:, None, :, None])[..., 0]
        bend *= (self.thickness[:, None, None] + (self.core.thickness if self.core else 0)) / 2
        x, y, shear = np.moveaxis(np.array([strain + bend, strain - bend]) @ self.law, -1, 0)
        return np.asarray(np.sqrt(x * x - x * y + y * y + 3 * shear * shear).max(axis=(0, 2)))


def shell_elements(
    corners: Floats, thickness: Floats, material: Elasticity, core: Core | None = None
) -> ShellElements:
    """From `corners` (n, 3, 3). Half of the `thickness` lies on each side of any `core`."""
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
    bubbles = _bubbles(sides, sag=moves[:, :, 2], tilts=tilts)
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
        slip=turns[:, :, 2] - spin[:, None],
    )


def _second_moment(thickness: Floats, core: Core | None) -> Floats:
    """For each mm of width."""
    hollow = core.thickness if core else 0
    return ((thickness + hollow) ** 3 - hollow**3) / 12


def _shear_stiffness(thickness: Floats, core: Core) -> Floats:
    """In N/mm, by Allen (1969), Analysis and Design of Structural Sandwich Panels, chapter 2."""
    return core.shear * (core.thickness + thickness / 2) ** 2 / core.thickness


def _bubbles(sides: Floats, sag: Floats, tilts: Floats) -> Floats:
    """(n, side, 18): the tilt at each side's middle that makes the tilt the slope of a cubic."""
    ends = np.roll(tilts, 1, axis=1) + np.roll(tilts, -1, axis=1)
    rise = np.roll(sag, 1, axis=1) - np.roll(sag, -1, axis=1)
    along = np.einsum("nai,naif->naf", unit(sides), ends)
    return np.asarray(-1.5 * rise / norm(sides)[..., None] - 0.75 * along)


def _bending(gradients: Floats, sides: Floats, tilts: Floats, bubbles: Floats) -> Floats:
    """Return the gradient of the normal's tilt at the middle of each side: (n, point, axis, by,
    18).

    The tilt is linear, plus a bubble along each side.
    """
    linear = np.einsum("nag,naif->nigf", gradients, tilts, optimize=True)
    slopes = 4 * sum(
        np.roll(_MIDSIDES, way, axis=1)[:, :, None] * np.roll(gradients, -way, axis=1)[:, None]
        for way in (1, -1)
    )
    shapes = unit(sides).mT[:, None, :, None] * np.asarray(slopes).mT[:, :, None]
    return np.asarray(linear[:, None] + shapes @ bubbles[:, None, None])


def _shear(gradients: Floats, sides: Floats, along_sides: Floats) -> Floats:
    """At the middle of each side, (n, point, axis, 18), from its part along each (n, side, 18)."""
    # Whitney's function for each side: (n, point, side, axis).
    whitney = sum(
        way
        * np.roll(_MIDSIDES, -way, axis=1)[:, :, None]
        * np.roll(gradients, way, axis=1)[:, None]
        for way in (1, -1)
    )
    weighted = norm(sides)[..., None] * along_sides
    return np.asarray(np.asarray(whitney).mT @ weighted[:, None])


def _strains(gradient: Floats) -> Floats:
    """Along x, along y and in shear, from a gradient (..., axis, by, 18)."""
    shear = gradient[..., 0, 1, :] + gradient[..., 1, 0, :]
    return np.stack([gradient[..., 0, 0, :], gradient[..., 1, 1, :], shear], axis=-2)
