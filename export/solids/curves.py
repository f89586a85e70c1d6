"""A solid's edges and plane sections, as the polylines that drawings are made of."""

from collections import Counter

import numpy as np
from cadquery import Edge, Solid

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats, norm

from .occ import plane_section


def edge_lines(solid: Solid, deflection: float) -> list[Floats]:
    """Return each edge as a polyline (n, 3) within `deflection` mm, except cylinders' seams."""
    # A seam has the same face on both sides.
    face_counts = Counter(edge for face in solid.Faces() for edge in face.Edges())
    return [_polyline(edge, deflection) for edge in solid.Edges() if face_counts[edge] > 1]


def section_loops(solid: Solid, point: Floats, normal: Floats, deflection: float) -> list[Floats]:
    """Return the closed loops (n, 3) in which a plane cuts the solid.

    The plane is moved by `deflection` mm, off any edges that lie in it.
    """
    section = plane_section(solid, point + deflection * normal, normal)
    pieces = [_polyline(edge, deflection) for edge in section.Edges()]
    loops = []
    while pieces:
        loop = pieces.pop()
        while norm(loop[0] - loop[-1]) > deflection:
            gaps = np.array([norm(piece[[0, -1]] - loop[-1]) for piece in pieces])
            if not pieces or gaps.min() > deflection:
                raise CheckError("A section through the solid does not close.")
            index, end = np.unravel_index(np.argmin(gaps), gaps.shape)
            piece = pieces.pop(index)
            onward = piece[::-1] if end else piece
            loop = np.vstack([loop, onward[1:]])
        loops.append(loop)
    return loops


def _polyline(edge: Edge, deflection: float) -> Floats:
    points, parameters = edge.sample(float(deflection))
    first, last = edge.bounds()
    if last - parameters[-1] > 1e-9 * (last - first):  # a closed edge is sampled without its end
        points.append(points[0])
    return np.array([point.toTuple() for point in points])
