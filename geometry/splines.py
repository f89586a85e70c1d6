"""The loft: bicubic B-spline patches, skinned through section curves that share their knots.

Each patch is refined where its measured error is too large. The CAD kernel's own loft gives no such
control, and strays by millimetres at the dish's ridge.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from ringfocus.core.errors import InputError
from ringfocus.core.vectors import Floats, Mask, norm, xyz

#: Takes parameters s (n,) and v (m,) in 0..1, and gives points (n, m, 3).
ParametricSurface = Callable[[Floats, Floats], Floats]

# A shaped dish needs up to about half as many, for the finest mesh. Four such nets fill 7 MB.
MAX_POLES = 20_000
# Rounding error leaves a round patch this far from round, as a fraction of its size.
_ROUND = 1e-8
# A quarter circle through so many nodes is true to 2e-8 of its radius.
_CIRCLE_NODES = 33
_PROBES = 4  # samples in each span, its first node included
# A span is refined later if its error is this many times under the worst.
_DEFER_RATIO = 12
# A span is split if it is this many times as long as a neighbour.
_MAX_SPAN_RATIO = 3


@dataclass(frozen=True)
class Patch:
    """A non-rational patch: poles (n, m, 3) and a full knot vector in each direction."""

    poles: Floats
    knots_s: Floats
    knots_v: Floats

    @property
    def degrees(self) -> tuple[int, int]:
        n, m, _ = self.poles.shape
        return len(self.knots_s) - n - 1, len(self.knots_v) - m - 1

    @property
    def is_round(self) -> bool:
        """Whether each row of poles is level, and reaches as far along x as along y."""
        spread = np.ptp(self.poles[..., 2], axis=1), self.poles[:, 0, 0] - self.poles[:, -1, 1]
        return bool(np.abs(spread).max() < _ROUND * np.abs(self.poles).max())

    def grid(self, s: Floats, v: Floats) -> Floats:
        """Return the patch's points (n, m, 3) at the parameters `s` (n,) and `v` (m,)."""
        degree_s, degree_v = self.degrees
        rows = BSpline(self.knots_s, self.poles, degree_s)(s)
        return np.asarray(BSpline(self.knots_v, rows, degree_v, axis=1)(v))

    def mirrored(self, signs: Floats) -> "Patch":
        return replace(self, poles=self.poles * signs)

    def reversed(self) -> "Patch":
        return Patch(self.poles[::-1], 1 - self.knots_s[::-1], self.knots_v)


def ruled(first: Floats, second: Floats, knots_v: Floats) -> Patch:
    """Return the wall between two rows of poles."""
    return Patch(np.stack([first, second]), np.array([0.0, 0, 1, 1]), knots_v)


def revolved(meridian: Floats, knots: Floats) -> Patch:
    """Return the quadrant of revolution of a spline with these poles (n, 2) of radius and z."""
    nodes = np.linspace(0, 1, _CIRCLE_NODES)
    quarter = np.c_[np.sin((1 - nodes) * np.pi / 2), np.sin(nodes * np.pi / 2)]
    knots_v = knots_through(nodes)
    x, y = poles_through(quarter, nodes, knots_v).T
    radius, z = meridian.T[..., None]
    return Patch(xyz(radius * x, radius * y, z), knots, knots_v)


def with_flat_tip(patch: Patch, radius: float) -> Patch:
    """Return a patch that starts at an apex, with the tip cut off level within this radius."""
    poles = patch.poles.copy()
    tangents = poles[1] - poles[0]
    rises = tangents[:, 2]
    # Each pole slides along its own tangent to one level, so that the surface stays where it was.
    slides = np.divide(rises.mean(), rises, out=np.ones_like(rises), where=rises != 0)
    moves = np.clip(slides, 0.5, 2)[:, None] * tangents[:, :2]
    fraction = radius / norm(moves).max()
    poles[0, :, :2] += fraction * moves
    poles[0, :, 2] += fraction * rises.mean()
    return replace(patch, poles=poles)


def slab_patches(face: Patch, back: Patch) -> list[Patch]:
    """Return a slab's six patches: the front, the back, and the four walls between their edges."""
    ends = [ruled(face.poles[k], back.poles[k], face.knots_v) for k in (0, -1)]
    return [
        face,
        back,
        *ends,
        *(ruled(face.poles[:, k], back.poles[:, k], face.knots_s) for k in (0, -1)),
    ]


def interpolate(points: Floats, s: Floats, v: Floats, knots_s: Floats, knots_v: Floats) -> Patch:
    """Return the patch on these knots that passes through `points` (n, m, 3) at `s` and `v`."""
    sections = poles_through(np.moveaxis(points, 1, 0), v, knots_v)
    return Patch(poles_through(np.moveaxis(sections, 0, 1), s, knots_s), knots_s, knots_v)


def knots_through(nodes: Floats) -> Floats:
    """Return the knots of a cubic not-a-knot spline through four or more `nodes`."""
    return np.pad(np.delete(nodes, [1, -2]), 3, "edge")


def poles_through(points: Floats, nodes: Floats, knots: Floats) -> Floats:
    """Return the poles of the splines that pass through `points` (n, ...) at `nodes` (n,)."""
    degree = len(knots) - len(nodes) - 1
    poles = np.array(make_interp_spline(nodes, points, k=degree, t=knots).c)
    # Sewing needs the edges of neighbouring patches equal to the last bit.
    poles[[0, -1]] = points[[0, -1]]
    return poles


def subdivide(nodes: Floats, parts: int) -> Floats:
    """Return `nodes` with each span cut into equal parts."""
    steps = np.arange((len(nodes) - 1) * parts + 1) / parts
    return np.interp(steps, np.arange(len(nodes)), nodes)


def skin(surfaces: Sequence[tuple[ParametricSurface, float]]) -> list[Patch]:
    """Loft each surface within its tolerance in mm, on shared v knots so that walls join them."""
    v: Floats = np.linspace(0, 1, 9)
    rows: list[Floats] = [np.linspace(0, 1, 6) for _ in surfaces]
    patches: list[Patch] = []
    while len(patches) < len(surfaces):
        index = len(patches)
        (surface, tolerance) = surfaces[index]
        s = rows[index]
        if len(s) * len(v) > MAX_POLES:
            raise InputError(
                f"tolerance.model: this surface needs more than {MAX_POLES} control points a "
                "quadrant. Use a larger value, or a rounder and shallower dish."
            )
        patch, split_s, split_v = _fit_patch(surface, s, v, tolerance)
        rows[index] = _halved(s, split_s)
        v = _halved(v, split_v)
        if split_v.any():
            patches.clear()
        elif not split_s.any():
            patches.append(patch)
    return patches


def _fit_patch(
    surface: ParametricSurface, s: Floats, v: Floats, tolerance: float
) -> tuple[Patch, Mask, Mask]:
    """Return the patch through these nodes, and the spans in s and in v that must be split."""
    fine_s = subdivide(s, _PROBES)
    fine_v = subdivide(v, _PROBES)
    exact = surface(fine_s, fine_v)
    patch = interpolate(
        exact[::_PROBES, ::_PROBES], s=s, v=v, knots_s=knots_through(s), knots_v=knots_through(v)
    )
    error = norm(patch.grid(fine_s, fine_v) - exact)
    error = np.pad(error, (0, _PROBES - 1)).reshape(len(s), _PROBES, len(v), _PROBES)
    # On a line of nodes the error is due to one direction alone, which tells which to refine.
    along_s = error[..., 0].max(axis=1)
    along_v = error[:, 0].max(axis=2)
    along_s = np.maximum(along_s, np.roll(along_s, -1, axis=1))
    along_v = np.maximum(along_v, np.roll(along_v, -1, axis=0))
    worst = error.max(axis=(1, 3))
    # A bad span spoils its neighbours, so those far better than the worst wait their turn.
    bad = worst > max(tolerance, worst.max() / _DEFER_RATIO)
    split_s = bad & (along_s >= along_v / 2)
    split_v = bad & (along_v >= along_s / 2)
    return patch, np.asarray(split_s.any(axis=1))[:-1], np.asarray(split_v.any(axis=0))[:-1]


def _halved(nodes: Floats, split: Mask) -> Floats:
    """Halve the marked spans, and any left much longer than a neighbour: splines ring there."""
    while split.any():
        nodes = np.sort(np.r_[nodes, (nodes[:-1] + nodes[1:])[split] / 2])
        spans = np.diff(nodes)
        split = spans > _MAX_SPAN_RATIO * np.minimum(np.r_[spans[1:], 1], np.r_[1, spans[:-1]])
    return nodes
