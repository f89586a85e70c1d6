"""The section through a dish's rim, which decides how the rim diffracts.

A section lies in the plane normal to the edge of the reflector surface. Its points are complex
numbers in mm, from that edge: outward along the surface, plus 1j times along its normal.
"""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Complexes, Floats

from ..surface import Surface, edge_directions


@dataclass(frozen=True, kw_only=True)
class RimSection:
    """The `corners` (m, k) of m sections, from the edge of the reflector surface round the rim.

    The dish's back goes on from the last corner in the direction `onward` (m,). A sheet that ends
    there has None.
    """

    corners: Complexes
    onward: Complexes | None


def upright_rim(face: Surface, v: Floats, *, wall: float, drop: float = 0) -> RimSection:
    """Return the rim of a `wall` that is cut off along z, with a flange `drop` mm deep."""
    edge, outward = edge_directions(face, v)
    depth = wall / edge.normal[:, 2] + drop
    corner = -depth / (outward[:, 2] - 1j * edge.normal[:, 2])
    return RimSection(corners=np.c_[0 * corner, corner], onward=np.full(len(v), -1 + 0j))


def rim_of_block(face: Surface, v: Floats, *, back: float) -> RimSection:
    """Return the rim of a dish that is flat behind, at z = `back`."""
    edge, outward = edge_directions(face, v)
    corner = (back - edge.z) / (outward[:, 2] - 1j * edge.normal[:, 2])
    return RimSection(corners=np.c_[0 * corner, corner], onward=-1j * corner / np.abs(corner))
