"""Timoshenko's straight beams, whose ends may stand off the nodes that they are fixed to."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from ringfocus.core.vectors import X_AXIS, Z_AXIS, Floats, norm, unit
from ringfocus.geometry.parts.model.material import Elasticity
from ringfocus.geometry.parts.model.member import BeamSection

_SHEAR_AREA = 5 / 6


@dataclass(frozen=True)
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
        ends = (
            np.hypot(
                (sagging - up * at) / upright, (swaying + side * at) / np.sqrt(upright * sideways)
            )
            for at in (0, self.length)
        )
        return np.asarray(np.abs(pull) / area + reach * np.maximum(*ends))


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
    length, axis = norm(run), unit(run)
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
    flexibility[:, 0, 0], flexibility[:, 3, 3] = (
        length / (modulus * area),
        length / (shear * torsion),
    )
    for move, turn, moment, way in ((1, 5, sideways, 1), (2, 4, upright, -1)):
        bend = length / (modulus * moment)
        flexibility[:, turn, turn] = bend
        flexibility[:, move, move] = bend * length**2 / 3 + length / (_SHEAR_AREA * shear * area)
        flexibility[:, move, turn] = flexibility[:, turn, move] = way * bend * length / 2
    return BeamElements(length, sizes, frame.reshape(-1, 6, 6) @ both, np.linalg.inv(flexibility))
