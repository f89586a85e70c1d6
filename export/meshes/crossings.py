"""The test for self-intersection, which trimesh lacks: a box that cuts itself is a volume to it."""

from collections.abc import Iterator

import numpy as np
from trimesh import Trimesh

from ringfocus.core.mesh import area_vectors
from ringfocus.core.vectors import Floats, Ints, Mask, dot, unit

_BATCH = 10_000
# Far above the rounding error of a double, far below the step of the float32 in a file.
_TOUCH = 1e-11


def count_crossings(mesh: Trimesh) -> int:
    """Return how many pairs of triangles cross. Sharing an edge or a corner is not crossing."""
    triangles = np.asarray(mesh.triangles)
    normals = unit(area_vectors(mesh))
    levels = dot(normals, triangles[:, 0])
    touch = _TOUCH * np.abs(mesh.vertices).max()

    def heights(of: Ints, over: Ints) -> Floats:
        corners = triangles.take(of, axis=0)
        up = normals.take(over, axis=0)
        return np.asarray(np.einsum("nij,nj->in", corners, up, order="C") - levels[over])

    count = 0
    for a, b in _near_pairs(triangles):
        for _ in range(2):
            height = heights(a, b)
            straddles = (height.min(axis=0) < -touch) & (height.max(axis=0) > touch)
            a, b = b[straddles], a[straddles]
        hits = [
            _pierces(
                triangles[p],
                height=heights(p, q).T,
                second=triangles[q],
                normal=normals[q],
                touch=touch,
            )
            for p, q in ((a, b), (b, a))
        ]
        count += int(np.sum(hits[0] | hits[1]))
    return count


def _pierces(first: Floats, height: Floats, second: Floats, normal: Floats, touch: float) -> Mask:
    """Return whether an edge of `first` goes through the inside of `second`."""
    following = np.roll(height, -1, axis=1)
    crosses = (height * following < 0) & (np.minimum(abs(height), abs(following)) > touch)
    fraction = height / np.where(crosses, height - following, 1)
    crossings = first + fraction[..., None] * (np.roll(first, -1, axis=1) - first)
    inward = unit(np.cross(normal[:, None], np.roll(second, -1, axis=1) - second))
    inside = dot(crossings[:, :, None] - second[:, None], inward[:, None]).min(axis=2) > touch
    return np.asarray((crosses & inside).any(axis=1))


def _near_pairs(triangles: Floats) -> Iterator[tuple[Ints, Ints]]:
    """Yield pairs of triangles whose boxes meet, from a bounding-volume hierarchy."""
    depth = max(1, int(np.ceil(np.log2(len(triangles)))))
    a, b, c = np.moveaxis(triangles.astype(np.float32), 1, 0)
    low = np.minimum(np.minimum(a, b), c)
    high = np.maximum(np.maximum(a, b), c)
    order = _z_order((low + high) / 2)
    padding = ((0, 0), (0, 2**depth - len(order)))
    # Holding -high beside low makes every bound a minimum.
    boxes = [np.pad(np.r_[low[order].T, -high[order].T], padding, constant_values=np.inf)]
    for _ in range(depth):
        boxes.insert(0, np.minimum(boxes[0][:, ::2], boxes[0][:, 1::2]))
    sides, turned = (
        [np.pad(np.roll(box, shift, axis=0).T, ((0, 0), (0, 2))).copy() for box in boxes]
        for shift in (0, 3)
    )
    siblings = [np.arange(0, 2**level, 2) for level in range(depth + 1)]
    stack = [(level, siblings[level], siblings[level] + 1) for level in range(1, depth + 1)]
    while stack:
        level, i, j = stack.pop()
        # Each test is one byte, so a pair's six and two of padding read as one number.
        apart = sides[level].take(i, axis=0) + turned[level].take(j, axis=0) > 0
        meet = np.flatnonzero(apart.view(np.uint64) == 0)
        i = i[meet]
        j = j[meet]
        if level == depth:
            yield order[i], order[j]
            continue
        for first in range(0, len(i), _BATCH):
            p = 2 * i[first : first + _BATCH]
            q = 2 * j[first : first + _BATCH]
            stack.append((level + 1, np.r_[p, p, p + 1, p + 1], np.r_[q, q + 1, q, q + 1]))


def _z_order(points: Floats) -> Ints:
    """Return the order of points (n, 3) along Morton's curve, which keeps neighbours together."""
    points = points - points.min(axis=0)
    cells = (points * (65535 / max(points.max(), 1e-30))).astype(np.int64)
    for shift, mask in (
        (16, 0xFF0000FF),
        (8, 0xF00F00F00F),
        (4, 0xC30C30C30C3),
        (2, 0x249249249249),
    ):
        cells = (cells | cells << shift) & mask
    return np.argsort(cells @ [1, 2, 4], kind="stable")
