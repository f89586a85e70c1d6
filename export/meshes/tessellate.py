"""Triangles from a chain of spline patches, as few as hold a chord error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.mesh import Mesh, grid_faces
from ringfocus.core.options import option
from ringfocus.core.units import round_up
from ringfocus.core.vectors import QUADRANTS, Floats, Mask, dot, unit
from ringfocus.geometry.patches import Patch, subdivide

MAX_TRIANGLES = 4_000_000
# Errors are probed at the middles of edges. The true peak lies near by and is a little higher.
_AIM = 0.72
_ACCEPT = 0.82
_MIN_SECTORS = 12
# From this try on, the aim is lowered by this factor each time, up to so many tries.
_TRIES_AT_AIM = 3
_LOWER_AIM = 0.96
_MOST_TRIES = 20


@dataclass(frozen=True)
class PointGrid:
    """Points (rows, columns, 3) right round the axis, and which diagonal each cell takes."""

    points: Floats
    flipped: Mask


def tessellate(body: Sequence[Patch], tolerance: float) -> Mesh:
    """A closed mesh of a part's `body`, with chords within `tolerance` mm."""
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
    return outward(Mesh(np.vstack([grid.points.reshape(-1, 3), centres]), faces))


def tessellate_slab(face: Patch, back: Patch, tolerance: float) -> Mesh:
    """A panel. Its back shares the face's grid, which has a line at each knot and between them."""
    s, v = (subdivide(np.unique(it), parts=2) for it in (face.knots_s, face.knots_v))
    while True:
        grid, errors = _probe(face, s, v)
        is_bad = errors.max(axis=0) > _ACCEPT * tolerance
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
    points = np.vstack([it.grid(s, v).reshape(-1, 3) for it in (face, back)])
    return outward(Mesh(points, np.vstack([faces, faces[:, ::-1] + top.size, walls])))


def outward(mesh: Mesh) -> Mesh:
    """The same mesh, wound so that its normals point out."""
    return mesh if mesh.volume > 0 else Mesh(mesh.vertices, mesh.faces[:, ::-1])


def whole_grid(body: Sequence[Patch], tolerance: float) -> PointGrid:
    quadrant = _quadrant_grid(body, tolerance)
    points = []
    flipped = []
    for turn, signs in enumerate(QUADRANTS):
        way = -1 if turn % 2 else 1
        points.append((quadrant.points * signs)[:, ::way][:, :-1])
        flipped.append(quadrant.flipped[:, ::way] ^ (way < 0))
    return PointGrid(np.hstack(points), np.hstack(flipped))


def _quadrant_grid(body: Sequence[Patch], tolerance: float) -> PointGrid:
    v: Floats = np.linspace(0, 1, _MIN_SECTORS + 1)
    rows: list[Floats] = [np.linspace(0, 1, 2 if patch.degrees[0] == 1 else 9) for patch in body]
    for attempt in range(_MOST_TRIES):
        probed = [_probe(patch, s, v) for patch, s in zip(body, rows, strict=True)]
        grids, errors = zip(*probed, strict=True)
        if attempt and max(error.max() for error in errors) <= _ACCEPT * tolerance:
            points = [grids[0].points, *(grid.points[1:] for grid in grids[1:])]
            return PointGrid(np.vstack(points), np.vstack([grid.flipped for grid in grids]))
        # Chord error grows as the square of a span. Each curved direction gets an equal share.
        aim = _AIM * tolerance * _LOWER_AIM ** max(attempt - _TRIES_AT_AIM, 0)
        needs = []
        for index, (along_s, along_v, centre) in enumerate(errors):
            twist = np.maximum(centre - along_s - along_v, 0)
            is_curved = body[index].degrees[0] > 1
            directions = 2 if is_curved else 1
            needs.append(np.sqrt((directions * along_v + twist) / aim).max(axis=0))
            if is_curved:
                need = np.sqrt((2 * along_s + twist) / aim).max(axis=1)
                rows[index] = _spread(rows[index], need, fewest=4)
        v = _spread(v, np.max(needs, axis=0), _MIN_SECTORS)
        count = 8 * len(v) * sum(map(len, rows))
        if count > MAX_TRIANGLES:
            raise InputError(
                f"{option('tolerance')}: this needs about {count / 1e6:.1f} million triangles, "
                f"and the limit is {MAX_TRIANGLES / 1e6:g} million. "
                f"Use {round_up(1.5 * tolerance * count / MAX_TRIANGLES):g} mm, "
                f"or a smaller {option('scale')}."
            )
    raise CheckError("The mesh did not reach its chord tolerance.")


def _probe(patch: Patch, s: Floats, v: Floats) -> tuple[PointGrid, Floats]:
    """The grid on these nodes, and each cell's error (3, n, m): along s, along v, on a diagonal."""
    fine = patch.grid(subdivide(s, parts=2), subdivide(v, parts=2))
    node = fine[::2, ::2]
    a = node[:-1, :-1]
    b = node[1:, :-1]
    c = node[1:, 1:]
    d = node[:-1, 1:]
    normal = unit(np.cross(c - a, d - b))

    def sag(middle: Floats, first: Floats, second: Floats) -> Floats:
        return np.asarray(np.abs(dot(middle - (first + second) / 2, normal)))

    along_s = np.maximum(sag(fine[1::2, :-1:2], a, b), sag(fine[1::2, 2::2], d, c))
    along_v = np.maximum(sag(fine[:-1:2, 1::2], a, d), sag(fine[2::2, 1::2], b, c))
    one = sag(fine[1::2, 1::2], a, c)
    other = sag(fine[1::2, 1::2], b, d)
    return PointGrid(node, other < one), np.stack([along_s, along_v, np.minimum(one, other)])


def _with_midpoints(nodes: Floats, spans: Mask | np.bool_) -> Floats:
    return np.sort(np.r_[nodes, (nodes[:-1] + nodes[1:])[spans] / 2])


def _spread(nodes: Floats, need: Floats, fewest: int) -> Floats:
    """New nodes, so that each old span gets its `need` of new ones."""
    total = np.r_[0, np.cumsum(np.maximum(need, np.maximum(fewest * np.diff(nodes), 0.4)))]
    return np.interp(np.linspace(0, total[-1], int(np.ceil(total[-1])) + 1), total, nodes)
