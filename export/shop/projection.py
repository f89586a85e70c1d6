"""Orthographic views of a part on a sheet.

Hidden lines are found by sight lines through a mesh. The kernel's HLRBRep took 2 to 20 times as
long on the reflectors of the two largest presets, and drew the patches' seam right across the dish.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from manifold3d import Manifold

from ringfocus.core.vectors import Floats, norm, unit
from ringfocus.formats.cad.sheet import Circle, Dimension, Hatch, Sheet
from ringfocus.geometry.parts.model.fasteners import preferred_size
from ringfocus.geometry.parts.model.features import Cylinder
from ringfocus.geometry.parts.model.part import Part
from ringfocus.geometry.patches import subdivide

# On paper, in mm: how closely a hidden stretch of an edge is found, and how far a line of sight
# starts off the mesh that stands in for the solid.
_SIGHT_STEP, _SIGHT_LIFT = 0.7, 0.25


@dataclass(frozen=True)
class DrawnPart:
    """A part as it was read back. `section` takes a point and a normal, and gives loops."""

    part: Part
    edges: list[Floats]
    section: Callable[[Floats, Floats], list[Floats]]
    mesh: Manifold

    @property
    def points(self) -> Floats:
        return np.vstack(self.edges)


@dataclass(frozen=True)
class DrawingView:
    """`origin` of the model is drawn at `place`, with the model's `right` and `up`."""

    sheet: Sheet
    place: Floats
    origin: Floats
    right: Floats
    up: Floats

    @cached_property
    def toward(self) -> Floats:
        return np.cross(self.right, self.up)

    def at(self, points: Floats) -> Floats:
        return np.asarray(
            self.place + self.sheet.scale * (points - self.origin) @ np.c_[self.right, self.up]
        )

    def draw_edges(self, model: DrawnPart, within: float = np.inf) -> None:
        """Those that can be seen, and that stay `within` this distance on paper of `place`."""
        for edge in (*model.edges, *self._contours(model.part)):
            paper = self.at(edge)
            if norm(paper - self.place).max() > within or np.ptp(paper, axis=0).max() < 0.05:
                continue
            parts = int(norm(np.diff(paper, axis=0)).max() / _SIGHT_STEP) + 1
            index = subdivide(np.arange(len(edge), dtype=float), parts if len(edge) < 12 else 1)
            points = np.transpose([np.interp(index, np.arange(len(edge)), axis) for axis in edge.T])
            seen = self._sees(model, points)
            for is_seen, group in itertools.groupby(range(len(points)), seen.__getitem__):
                if is_seen and len(run := points[list(group)]) > 1:
                    self._stroke(self.at(run[[0, -1]] if len(edge) == 2 else run))

    def draw_section(self, model: DrawnPart) -> list[Floats]:
        loops = [self.at(loop) for loop in model.section(self.origin, self.toward)]
        self.sheet.items.append(Hatch(loops))
        for loop in loops:
            self.sheet.line(loop, "section")
        return loops

    def draw_centre_line(self, axis: int, low: float, high: float) -> None:
        ends = np.array([self.place, self.place])
        ends[:, axis] = low - 3, high + 3
        self.sheet.line(ends, "centre")

    def dimension(self, points: Floats, axis: int, level: float, prefix: str = "") -> None:
        """Across the extremes of `points`, which are on paper."""
        ends = points[[np.argmin(points[:, axis]), np.argmax(points[:, axis])]]
        self.sheet.items.append(Dimension(ends, axis, level, prefix))

    def _sees(self, model: DrawnPart, points: Floats) -> list[bool]:
        starts = points + _SIGHT_LIFT / self.sheet.scale * self.toward
        ends = starts + 1000 / self.sheet.scale * self.toward
        return [not hits for hits in map(model.mesh.ray_cast, starts.tolist(), ends.tolist())]

    def _contours(self, part: Part) -> list[Floats]:
        """Where leaning cylinders turn away from the eye, which is no edge of the solid."""
        lines = []
        for pad in part.pads:
            if isinstance(pad, Cylinder) and abs(pad.axis @ self.toward) < 0.999:
                side = 0.502 * pad.diameter * unit(np.cross(pad.axis, self.toward))
                lines += [np.array([pad.start, pad.end]) + way * side for way in (1, -1)]
        return lines

    def _stroke(self, points: Floats) -> None:
        centre = points[:-1].mean(axis=0)
        radii = norm(points - centre)
        if len(points) > 6 and norm(points[0] - points[-1]) + np.ptp(radii) < 1e-6:
            self.sheet.items.append(Circle(centre, float(radii.mean()), "outline"))
        else:
            self.sheet.line(points, "outline")


def scale_for(sizes: Sequence[float], room: Sequence[float]) -> float:
    """The largest round scale at which things of these true sizes fit this room on paper."""
    limit = min(space / size for space, size in zip(room, sizes, strict=True))
    if limit >= 1:
        return preferred_size(limit)
    return 1 / next(n for k in range(99) if (n := preferred_size(1.08**k / limit)) >= 1 / limit)
