"""Triangle meshes as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .vectors import Floats, Ints, dot

#: Red, green and blue, from 0 to 1.
Colour = tuple[float, float, float]


@dataclass(frozen=True)
class Mesh:
    """Vertices (n, 3), and for each triangle the numbers of its corners (m, 3)."""

    vertices: Floats
    faces: Ints

    @property
    def triangles(self) -> Floats:
        return self.vertices[self.faces]

    @cached_property
    def area_vectors(self) -> Floats:
        a, b, c = np.moveaxis(self.triangles, 1, 0)
        return np.asarray(np.cross(b - a, c - a) / 2)

    @property
    def volume(self) -> float:
        return float(dot(self.vertices[self.faces[:, 0]], self.area_vectors).sum() / 3)


def weld(triangles: Floats) -> Mesh:
    """Join corners that are equal to the last bit, as a slicer does.

    trimesh joins those within 1e-8, which would close a crack that a slicer sees, and it took 1.8
    times as long.
    """
    corners = triangles.reshape(-1, 3) + 0.0  # adding zero turns -0.0 into 0.0
    order = np.lexsort(corners.T)
    is_new = (np.diff(corners[order], axis=0, prepend=np.nan) != 0).any(axis=1)
    index = np.empty(len(order), dtype=np.int64)
    index[order] = np.cumsum(is_new) - 1
    return Mesh(corners[order[is_new]].astype(float), index.reshape(-1, 3))
