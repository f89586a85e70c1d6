"""Triangle meshes, held as `trimesh.Trimesh`: making, welding and measuring them."""

import numpy as np
from scipy.spatial import KDTree
from trimesh import Trimesh

from .vectors import Floats, Ints


def make_mesh(vertices: Floats, faces: Ints) -> Trimesh:
    """Return the mesh of exactly these vertices (n, 3) and faces (m, 3), with no repairs."""
    return Trimesh(vertices, faces, process=False)


def area_vectors(mesh: Trimesh) -> Floats:
    """Return each triangle's normal, scaled to its area: (m, 3)."""
    return np.asarray(mesh.triangles_cross / 2)


def weld(triangles: Floats) -> Trimesh:
    """Merge the corners of triangles (m, 3, 3) that are equal to the last bit, as a slicer does.

    trimesh merges those within 1e-8, which would close a crack that a slicer sees.
    """
    corners = triangles.reshape(-1, 3) + 0.0  # adding zero turns -0.0 into 0.0
    order = np.lexsort(corners.T)
    is_new = (np.diff(corners[order], axis=0, prepend=np.nan) != 0).any(axis=1)
    index = np.empty(len(order), dtype=np.int64)
    index[order] = np.cumsum(is_new) - 1
    return make_mesh(corners[order[is_new]], index.reshape(-1, 3))


def nearest_distances(points: Floats, others: Floats) -> Floats:
    """Return the distance from each of `points` (n, k) to the nearest of `others` (m, k)."""
    return np.asarray(KDTree(others, balanced_tree=False).query(points)[0])
