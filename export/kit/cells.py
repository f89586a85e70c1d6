"""The plan of one piece of a printed dish: a convex region with straight seams."""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Floats, xyz

# A corner within this of a seam, in mm, is on it. A side shorter than the second is no side.
_ON_SEAM = 1e-7
_SHORTEST_SIDE = 1e-5


@dataclass(frozen=True)
class PlanCell:
    """Each row (nx, ny, offset) of `planes` keeps nx x + ny y >= offset. `outline` is (n, 2)."""

    name: str
    planes: Floats
    outline: Floats

    def inside_by(self, points: Floats) -> Floats:
        """How far points (..., 2 or 3) lie within its nearest seam. Negative outside."""
        depths = points[..., :2] @ self.planes[:, :2].T - self.planes[:, 2]
        return np.asarray(depths.min(axis=-1, initial=np.inf))

    def seam(self, plane: Floats) -> Floats:
        """The two ends (2, 2) of the edge on `plane`."""
        ends = self.outline[np.abs(self.outline @ plane[:2] - plane[2]) < _ON_SEAM]
        along = ends @ [-plane[1], plane[0]]
        return np.asarray(ends[[np.argmin(along), np.argmax(along)]])

    @property
    def faces(self) -> list[Floats]:
        """The outward normal of each seam."""
        return [xyz(-x, -y, 0) for x, y, _ in self.planes]


def cell_within(name: str, rim: Floats, planes: Floats) -> PlanCell:
    """What `planes` (n, 3) leave of the outline `rim`. Those that cut nothing are dropped."""
    outline = rim
    for plane in planes:
        outline = _clipped(outline, plane)
    is_on = np.abs(outline @ planes[:, :2].T - planes[:, 2]) < _ON_SEAM
    is_side = [on.any() and np.ptp(outline[on], axis=0).max() > _SHORTEST_SIDE for on in is_on.T]
    return PlanCell(name, planes[is_side], outline)


def _clipped(outline: Floats, plane: Floats) -> Floats:
    """One step of Sutherland and Hodgman's clipping (1974)."""
    depth = outline @ plane[:2] - plane[2]
    if (depth >= 0).all():
        return outline
    next_depth = np.roll(depth, -1)
    crosses = depth * next_depth < 0
    share = depth / np.where(crosses, depth - next_depth, 1)
    cuts = outline + share[:, None] * (np.roll(outline, -1, axis=0) - outline)
    return np.asarray(np.stack([outline, cuts], axis=1)[np.c_[depth >= 0, crosses]])
