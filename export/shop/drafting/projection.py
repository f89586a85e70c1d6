"""Orthographic views of a part on a sheet.

Hidden lines are found by sight lines through a mesh. The kernel's HLRBRep took 2 to 20 times as
long on the reflectors of the two largest presets, and drew the patches' seam right across the dish.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from manifold3d import Manifold

from ringfocus.core.vectors import Floats, norm, unit
from ringfocus.formats.cad.sheet import Circle, Dimension, Hatch, Sheet
from ringfocus.geometry.parts.model.features import UPRIGHT, Cylinder
from ringfocus.geometry.parts.model.own_frame import own_pose
from ringfocus.geometry.parts.model.part import Part
from ringfocus.geometry.patches import subdivide

#: The directions of a dimension or a centre line on paper.
ACROSS = 0
UPWARD = 1

# On paper, in mm: how closely a hidden stretch of an edge is found, how far a line of sight
# starts off the mesh that stands in for the solid, and how long it is.
_SIGHT_STEP = 0.7
_SIGHT_LIFT = 0.25
_SIGHT_LENGTH = 1000
# An edge smaller than the first is not drawn. A centre line runs on by the second.
_SMALLEST_EDGE = 0.05
_CENTRE_LINE_OVERRUN = 3
# An edge with this many points is a curve, and needs no more.
_CURVE_POINTS = 12
# A cylinder's contour is drawn this share of its diameter off its axis: just outside its mesh.
_CONTOUR = 0.502
# A hole on the axis is pointed at from the upper right.
_OFF_CENTRE = 1e-6
# Ends that agree on paper to so many decimals are one.
_JOINT_DECIMALS = 2


@dataclass(frozen=True, kw_only=True)
class DrawnPart:
    """A part as it was read back. `section` takes a point and a normal, and gives loops."""

    part: Part
    edges: list[Floats]
    section: Callable[[Floats, Floats], list[Floats]]
    mesh: Manifold

    @property
    def points(self) -> Floats:
        return np.vstack(self.edges)

    @cached_property
    def own_pose(self) -> Floats:
        """The rigid motion (3, 4) to the frame in which it is cut."""
        return own_pose(self.part, self.points)


@dataclass(frozen=True, kw_only=True)
class DrawingView:
    """The model's `origin` (3,) is drawn at `place` (2,), with these axes `right` and `up`."""

    sheet: Sheet
    place: Floats
    origin: Floats
    right: Floats
    up: Floats

    @cached_property
    def toward(self) -> Floats:
        """The model's direction that points at the reader."""
        return np.cross(self.right, self.up)

    def at(self, points: Floats) -> Floats:
        """Where the model's points (..., 3) lie on paper (..., 2)."""
        axes = np.c_[self.right, self.up]
        return np.asarray(self.place + self.sheet.scale * (points - self.origin) @ axes)

    def draw_edges(self, model: DrawnPart, within: float = np.inf) -> None:
        """Those that can be seen, and that stay `within` this distance on paper of `place`."""
        strokes = []
        for edge in (*model.edges, *self._contours(model.part)):
            paper = self.at(edge)
            is_outside = norm(paper - self.place).max() > within
            if is_outside or np.ptp(paper, axis=0).max() < _SMALLEST_EDGE:
                continue
            for stretch in self._seen_stretches(model, edge, paper):
                is_straight = len(edge) == 2
                strokes.append(self.at(stretch[[0, -1]] if is_straight else stretch))
        for stroke in _chained(strokes):
            self._stroke(stroke)

    def draw_section(self, model: DrawnPart, style: int = 0) -> Floats:
        """The cut through `origin`, hatched. Gives the points (n, 2) of its outline on paper."""
        loops = [self.at(loop) for loop in model.section(self.origin, self.toward)]
        self.sheet.items.append(Hatch(loops, style))
        for loop in loops:
            self.sheet.line(loop, "section")
        return np.vstack(loops) if loops else np.empty((0, 2))

    def draw_hidden(self, hole: Cylinder) -> None:
        """The outline of a hole that lies across the line of sight."""
        to_side = hole.diameter / 2 * unit(np.cross(hole.axis, self.toward))
        ends = np.array([hole.start, hole.end])
        self.sheet.line(self.at(np.vstack([ends + to_side, ends[::-1] - to_side])), "hidden")

    def axes_text(self, pose: Floats | None = None) -> str:
        """For its caption: the axes of the antenna's frame, or of the one that `pose` leads to."""
        axes = np.eye(3) if pose is None else pose[:, :3]
        texts = []
        for direction, ways in ((self.right, ("left", "right")), (self.up, ("down", "up"))):
            k = int(np.argmax(np.abs(axes @ direction)))
            texts.append(f"+{'XYZ'[k]} {ways[bool(axes[k] @ direction > 0)]}")
        return ", ".join(texts)

    def edge_of(self, hole: Cylinder) -> Floats:
        """A point on paper at the edge of its mouth, on the side away from `place`."""
        centre = self.at(hole.start)
        if abs(hole.axis @ self.toward) < UPRIGHT:
            return centre
        outward = unit(centre - self.place + [_OFF_CENTRE, _OFF_CENTRE])
        return centre + self.sheet.scale * hole.diameter / 2 * outward

    def draw_centre_line(self, axis: int, low: float, high: float) -> None:
        """Through `place`, for a part that lies from `low` to `high` on paper along `axis`."""
        ends = np.array([self.place, self.place])
        ends[:, axis] = low - _CENTRE_LINE_OVERRUN, high + _CENTRE_LINE_OVERRUN
        self.sheet.line(ends, "centre")

    def draw_axis(self, axis: int, size: float) -> None:
        """The centre line of a part of this `size` on paper, whose middle is at `place`."""
        self.draw_centre_line(axis, self.place[axis] - size / 2, self.place[axis] + size / 2)

    def dimension(self, points: Floats, axis: int, level: float, prefix: str = "") -> None:
        """Between the extremes along `axis` of `points` (n, 2) on paper, drawn at `level`."""
        ends = points[[np.argmin(points[:, axis]), np.argmax(points[:, axis])]]
        self.sheet.items.append(Dimension(ends, axis, level, prefix))

    def _seen_stretches(self, model: DrawnPart, edge: Floats, paper: Floats) -> Iterator[Floats]:
        """The runs of points along an edge from which a line of sight leaves the part."""
        parts = 1
        if len(edge) < _CURVE_POINTS:
            parts += int(norm(np.diff(paper, axis=0)).max() / _SIGHT_STEP)
        numbers = np.arange(len(edge), dtype=float)
        steps = subdivide(numbers, parts)
        points = np.transpose([np.interp(steps, numbers, values) for values in edge.T])
        starts = points + _SIGHT_LIFT / self.sheet.scale * self.toward
        ends = starts + _SIGHT_LENGTH / self.sheet.scale * self.toward
        seen = [not hits for hits in map(model.mesh.ray_cast, starts.tolist(), ends.tolist())]
        for is_seen, group in itertools.groupby(range(len(points)), key=seen.__getitem__):
            stretch = points[list(group)]
            if is_seen and len(stretch) > 1:
                yield stretch

    def _contours(self, part: Part) -> list[Floats]:
        """Where leaning cylinders turn away from the eye, which is no edge of the solid."""
        lines = []
        for pad in part.pads:
            if isinstance(pad, Cylinder) and abs(pad.axis @ self.toward) < UPRIGHT:
                to_side = _CONTOUR * pad.diameter * unit(np.cross(pad.axis, self.toward))
                axis = np.array([pad.start, pad.end])
                lines += [axis + to_side, axis - to_side]
        return lines

    def _stroke(self, points: Floats) -> None:
        """A line, or a true circle if the points make one."""
        centre = points[:-1].mean(axis=0)
        radii = norm(points - centre)
        if len(points) > 6 and norm(points[0] - points[-1]) + np.ptp(radii) < 1e-6:
            self.sheet.items.append(Circle(centre, float(radii.mean()), "outline"))
        else:
            self.sheet.line(points, "outline")


def _chained(strokes: Sequence[Floats]) -> Iterator[Floats]:
    """Lines (n, 2) that meet end to end, joined. Of those that lie on each other, one is kept."""

    def place(point: Floats) -> tuple[float, ...]:
        return tuple(np.round(point, _JOINT_DECIMALS).tolist())

    left = {(*sorted([place(it[0]), place(it[-1])]), place(it.mean(axis=0))): it for it in strokes}
    starting: dict[tuple[float, ...], list[tuple[tuple[float, ...], ...]]] = {}
    for key in left:
        for end in key[:2]:
            starting.setdefault(end, []).append(key)
    while left:
        line = left.pop(next(iter(left)))
        # A closed line may be a circle, and stays by itself.
        while place(line[0]) != (end := place(line[-1])):
            onward = next((it for it in starting[end] if it in left and it[0] != it[1]), None)
            if onward is None:
                break
            more = left.pop(onward)
            line = np.vstack([line, (more if place(more[0]) == end else more[::-1])[1:]])
        yield line
