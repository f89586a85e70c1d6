"""Timoshenko's straight beams, whose ends may stand off the nodes that they are fixed to.

Each one's stiffness is the inverse of a cantilever's flexibility, with shear, as in Przemieniecki
(1968), Theory of Matrix Structural Analysis, chapters 5 and 7. Units are mm and newtons.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from ringfocus.core.vectors import X_AXIS, Z_AXIS, Floats, norm, unit
from ringfocus.geometry.parts.model.material import Elasticity
from ringfocus.geometry.parts.model.member import BeamSection

_SHEAR_AREA = 5 / 6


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
        """The loads (n, 12) on the nodes that stand for a free growth of each beam."""
        return np.asarray(
            self.deformation[:, 0] * (self.tip[:, 0, 0] * strain * self.length)[:, None]
        )

    def stresses(self, moves: Floats, strain: Floats) -> Floats:
        """The largest stress along each, from `moves` (n, 12) and a free growth."""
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
    sizes = np.reshape([astuple(it) for it in sections], (-1, 5))
    area, upright, sideways, torsion, _ = sizes.T
    modulus = np.array([it.modulus for it in materials])
    shear = modulus / np.array([2 + 2 * it.poisson for it in materials])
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
