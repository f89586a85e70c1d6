"""Triangle meshes as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .vectors import Floats, Ints, Mask, dot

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


def grid_faces(index: Ints, flipped: Mask) -> Ints:
    """Two triangles for each cell of a grid of vertex numbers, less those that have collapsed."""
    a = index[:-1, :-1]
    b = index[1:, :-1]
    c = index[1:, 1:]
    d = index[:-1, 1:]
    cut_along_ac = np.dstack([a, b, c, a, c, d])
    cut_along_bd = np.dstack([a, b, d, b, c, d])
    pairs = np.where(flipped[..., None], cut_along_bd, cut_along_ac)
    faces = pairs.reshape(-1, 3)
    return np.asarray(faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)])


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
