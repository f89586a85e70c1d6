"""The check that a part's stated end mill reaches every wall that runs along its axis.

The cutter is put against each wall in turn, and must then be clear of all the others. That finds a
corner that is too tight, and a gap that is too narrow.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from trimesh import Trimesh

from ringfocus.core.vectors import Floats, Ints, Mask, axes_along, dot, norm, unit
from ringfocus.geometry.parts.features import Cylinder
from ringfocus.geometry.parts.part import Part

# A wall's normal has at most this along the cutter's axis.
_UPRIGHT = 1e-3
# Walls are sampled at this fraction of the cutter's radius.
_SPACING = 0.2
# The cutter may overlap a wall by this fraction of its radius, which the mesh's facets explain.
_FACETS = 0.05
# In radians: a facet's normal, or that at a blend, may be this far from the cutter's true
# direction.
_SWINGS = 0, -0.1, 0.1, -0.2, 0.2
# Walls obstruct each other only over more than this fraction of the cutter's radius in height.
_SHALLOW = 0.1
# A hole's own wall lies within this factor of its radius.
_IN_HOLE = 1.02


@dataclass(frozen=True)
class Unreached:
    """The worst place (3,) that an end mill cannot enter, and the mm by which it is too wide."""

    point: Floats
    excess_mm: float


def unreached(part: Part, mesh: Trimesh) -> Unreached | None:
    """Return the worst place that the part's end mill does not reach, drilled holes aside."""
    if part.end_mill is None:
        return None
    radius = part.end_mill.diameter / 2
    axes = axes_along(part.end_mill.axis)
    is_wall = np.abs(unit(mesh.triangles_cross) @ axes[2]) < _UPRIGHT
    for hole in part.holes:
        is_wall[is_wall] = ~_lines(hole.cutter, mesh.triangles[is_wall])
    if not is_wall.any():
        return None
    normals = (unit(mesh.triangles_cross[is_wall]) @ axes.T)[:, :2]
    points, spans, owners = _wall_samples(
        mesh.triangles[is_wall] @ axes.T, normals, _SPACING * radius
    )
    normals = normals[owners]
    tree = KDTree(points)

    def overlaps(swing: float) -> Floats:
        """Return how far the cutter overlaps other walls, with its centre swung off each normal."""
        directions = math.cos(swing) * normals + math.sin(swing) * normals[:, ::-1] * [-1, 1]
        centres = KDTree(points + radius * directions)
        pairs = centres.sparse_distance_matrix(tree, (1 - _FACETS) * radius, output_type="ndarray")
        own, other = pairs["i"], pairs["j"]
        shared = np.minimum(spans[own, 1], spans[other, 1]) - np.maximum(
            spans[own, 0], spans[other, 0]
        )
        # A wall that faces away is the edge of a sloping floor, where the cutter's radius may stay.
        faces_it = dot(points[own] - points[other], normals[other]) > 0
        counts = faces_it & (shared > _SHALLOW * radius)
        worst = np.zeros(len(points))
        np.maximum.at(worst, own[counts], radius - pairs["v"][counts])
        return worst

    excess = np.min([overlaps(swing) for swing in _SWINGS], axis=0)
    k = int(np.argmax(excess))
    if not excess[k]:
        return None
    return Unreached(np.r_[points[k], spans[k].mean()] @ axes, excess_mm=float(excess[k]))


def _lines(hole: Cylinder, triangles: Floats) -> Mask:
    """Return which triangles (n, 3, 3) belong to the wall of a hole or slot."""
    x, y, z = np.moveaxis((triangles - hole.start) @ hole.axes.T, -1, 0)
    from_axis = np.hypot(np.maximum(np.abs(x) - norm(hole.travel), 0), y)
    is_beside = (z > -1e-6) & (z < hole.length + 1e-6)
    return np.asarray((is_beside & (from_axis < _IN_HOLE * hole.diameter / 2)).all(axis=1))


def _wall_samples(
    triangles: Floats, normals: Floats, spacing: float
) -> tuple[Floats, Floats, Ints]:
    """Return points (m, 2) in plan along upright triangles (n, 3, 3).

    With each come its triangle's lowest and highest level there (m, 2), and its triangle's index.
    """
    tangents = normals[:, ::-1] * [-1, 1]
    along = np.einsum("nkc,nc->nk", triangles[..., :2] - triangles[:, :1, :2], tangents)
    counts = np.ceil(np.ptp(along, axis=1) / spacing).astype(int)
    owners = np.repeat(np.arange(len(counts)), counts)
    steps = np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts) + 0.5
    along = along[owners]
    at = along.min(axis=1) + steps / counts[owners] * np.ptp(along, axis=1)
    levels = triangles[owners, :, 2]
    with np.errstate(divide="ignore", invalid="ignore"):
        fractions = (at[:, None] - along) / (np.roll(along, 1, axis=1) - along)
        crossings = levels + fractions * (np.roll(levels, 1, axis=1) - levels)
    crosses = (fractions >= 0) & (fractions <= 1)
    spans = np.c_[
        np.where(crosses, crossings, np.inf).min(axis=1),
        np.where(crosses, crossings, -np.inf).max(axis=1),
    ]
    return triangles[owners, 0, :2] + at[:, None] * tangents[owners], spans, owners
