"""Triangles from spline patches: as few as hold a chord error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from trimesh import Trimesh

from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.mesh import make_mesh
from ringfocus.core.options import option
from ringfocus.core.units import round_up
from ringfocus.core.vectors import QUADRANTS, Floats, Mask, dot, grid_faces, unit
from ringfocus.geometry.splines import Patch, subdivide

MAX_TRIANGLES = 4_000_000
# Errors are probed at the middles of edges. A grid that passes there is probed at their quarters
# too, since an edge that spans a ripple can meet the surface at its middle.
_ROUGH_PARTS = 2
_FINE_PARTS = 4
# The true peak is a little higher than any probe's. So a grid aims at this fraction of the
# tolerance, and is accepted at the next.
_TARGET_ERROR = 0.72
_ACCEPTED_ERROR = 0.82
_MIN_SECTORS = 12
# After this many iterations, the target is lowered by the next factor each time.
_ITERATIONS_AT_TARGET = 3
_TARGET_REDUCTION = 0.96
_MAX_ITERATIONS = 20


@dataclass(frozen=True)
class PointGrid:
    """Points (rows, columns, 3) right round the axis, and which diagonal each cell takes."""

    points: Floats
    flipped: Mask


def tessellate(body: Sequence[Patch], tolerance: float) -> Trimesh:
    """Return a closed mesh of a part's `body`, with chords within `tolerance` mm."""
    grid = whole_grid(body, tolerance)
    rows, columns, _ = grid.points.shape
    index = np.arange(rows * columns).reshape(rows, columns)
    centres = grid.points[[0, -1], 0] * [0, 0, 1]
    first = np.full(columns, index.size)
    last = np.full(columns, index.size + 1)
    if not grid.points[0, :, :2].any():
        index[0] = first  # the apex is one vertex, with a fan round it
    index = np.vstack([first, index, last])
    flipped = np.pad(grid.flipped, ((1, 1), (0, 0)))
    faces = grid_faces(np.c_[index, index[:, 0]], flipped)
    return outward(make_mesh(np.vstack([grid.points.reshape(-1, 3), centres]), faces))


def tessellate_slab(front: Patch, back: Patch, tolerance: float) -> Trimesh:
    """Return a panel's mesh. Both faces share one grid, with lines at and between the knots."""
    s, v = (subdivide(np.unique(knots), parts=2) for knots in (front.knots_s, front.knots_v))
    while True:
        grid, errors = _probe(front, s, v, _FINE_PARTS)
        is_bad = errors.max(axis=0) > _ACCEPTED_ERROR * tolerance
        if not is_bad.any():
            break
        s = _with_midpoints(s, is_bad.any(axis=1))
        v = _with_midpoints(v, is_bad.any(axis=0))
        if 4 * len(s) * len(v) > MAX_TRIANGLES:
            raise InputError(
                f"{option('tolerance')}: a panel needs too many triangles. Use a larger value."
            )
    top = np.arange(len(s) * len(v)).reshape(len(s), -1)
    flipped = grid.flipped
    edge = np.r_[top[0, :-1], top[:-1, -1], top[-1, :0:-1], top[::-1, 0]]
    walls = grid_faces(np.stack([edge + top.size, edge]), np.zeros((1, len(edge) - 1), bool))
    faces = grid_faces(top, flipped)
    points = np.vstack([patch.grid(s, v).reshape(-1, 3) for patch in (front, back)])
    return outward(make_mesh(points, np.vstack([faces, faces[:, ::-1] + top.size, walls])))


def outward(mesh: Trimesh) -> Trimesh:
    """Return the same mesh, wound so that its normals point out."""
    return mesh if mesh.volume > 0 else make_mesh(mesh.vertices, mesh.faces[:, ::-1])


def whole_grid(body: Sequence[Patch], tolerance: float) -> PointGrid:
    quadrant = _quadrant_grid(body, tolerance)
    points = []
    flipped = []
    for turn, signs in enumerate(QUADRANTS):
        direction = -1 if turn % 2 else 1
        points.append((quadrant.points * signs)[:, ::direction][:, :-1])
        flipped.append(quadrant.flipped[:, ::direction] ^ (direction < 0))
    return PointGrid(np.hstack(points), np.hstack(flipped))


def _quadrant_grid(body: Sequence[Patch], tolerance: float) -> PointGrid:
    v: Floats = np.linspace(0, 1, _MIN_SECTORS + 1)
    rows: list[Floats] = [np.linspace(0, 1, 2 if patch.degrees[0] == 1 else 9) for patch in body]
    for attempt in range(_MAX_ITERATIONS):
        for parts in (_ROUGH_PARTS, _FINE_PARTS):
            probed = [_probe(patch, s, v, parts) for patch, s in zip(body, rows, strict=True)]
            grids, errors = zip(*probed, strict=True)
            if not attempt or max(error.max() for error in errors) > _ACCEPTED_ERROR * tolerance:
                break
        else:
            points = [grids[0].points, *(grid.points[1:] for grid in grids[1:])]
            return PointGrid(np.vstack(points), np.vstack([grid.flipped for grid in grids]))
        # Chord error grows as the square of a span. Each curved direction gets an equal part of it.
        target = (
            _TARGET_ERROR * tolerance * _TARGET_REDUCTION ** max(attempt - _ITERATIONS_AT_TARGET, 0)
        )
        needs = []
        for index, (along_s, along_v, centre) in enumerate(errors):
            twist = np.maximum(centre - along_s - along_v, 0)
            is_curved = body[index].degrees[0] > 1
            directions = 2 if is_curved else 1
            needs.append(np.sqrt((directions * along_v + twist) / target).max(axis=0))
            if is_curved:
                need = np.sqrt((2 * along_s + twist) / target).max(axis=1)
                rows[index] = _redistributed(rows[index], need, min_count=4)
        v = _redistributed(v, np.max(needs, axis=0), _MIN_SECTORS)
        count = 8 * len(v) * sum(map(len, rows))
        if count > MAX_TRIANGLES:
            raise InputError(
                f"{option('tolerance')}: this needs about {count / 1e6:.1f} million triangles, "
                f"and the limit is {MAX_TRIANGLES / 1e6:g} million. "
                f"Use {round_up(1.5 * tolerance * count / MAX_TRIANGLES):g} mm, "
                f"or a smaller {option('scale')}."
            )
    raise CheckError("The mesh did not reach its chord tolerance.")


def _probe(patch: Patch, s: Floats, v: Floats, parts: int) -> tuple[PointGrid, Floats]:
    """Return the grid on these nodes, and each cell's chord error along s, v and a diagonal.

    The error is probed where each edge is cut into so many `parts`.
    """
    fine = patch.grid(subdivide(s, parts=parts), subdivide(v, parts=parts))

    def at(row: int, column: int) -> Floats:
        """Return that point of every cell, counted in parts from the cell's first corner."""
        return fine[row::parts, column::parts][: len(s) - 1, : len(v) - 1]

    a, b, c, d = (0, 0), (parts, 0), (parts, parts), (0, parts)
    normal = unit(np.cross(at(*c) - at(*a), at(*d) - at(*b)))

    def sag(start: tuple[int, int], end: tuple[int, int]) -> Floats:
        places = np.linspace(start, end, parts + 1).round().astype(int)
        heights = np.array([dot(at(*place), normal) for place in places])
        return np.asarray(np.abs(heights - np.linspace(heights[0], heights[-1], parts + 1)).max(0))

    one, other = sag(a, c), sag(b, d)
    errors = (
        np.maximum(sag(a, b), sag(d, c)),
        np.maximum(sag(a, d), sag(b, c)),
        np.minimum(one, other),
    )
    return PointGrid(fine[::parts, ::parts], other < one), np.stack(errors)


def _with_midpoints(nodes: Floats, spans: Mask | np.bool_) -> Floats:
    return np.sort(np.r_[nodes, (nodes[:-1] + nodes[1:])[spans] / 2])


def _redistributed(nodes: Floats, need: Floats, min_count: int) -> Floats:
    """Return new nodes, such that each old span gets the number of spans that it needs."""
    total = np.r_[0, np.cumsum(np.maximum(need, np.maximum(min_count * np.diff(nodes), 0.4)))]
    return np.interp(np.linspace(0, total[-1], int(np.ceil(total[-1])) + 1), total, nodes)
