"""What a part is made of: a spline body, pads added to it, and holes cut from both."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, circle, dot, frame_along, norm, unit, xyz
from ringfocus.geometry.patches import Patch, ruled


@dataclass(frozen=True)
class Cylinder:
    """A rod, a boss or the shape of a hole, from `start` along the unit vector `axis`.

    A `travel` sweeps it either way into a slot. Cylinders of different parts that must line up,
    such as a bolt's two holes, share the name of a `joint`.
    """

    start: Floats
    axis: Floats
    diameter: float
    length: float
    travel: Floats = field(default_factory=lambda: np.zeros(3))
    joint: str = ""

    @property
    def end(self) -> Floats:
        return self.start + self.length * self.axis

    @property
    def is_slot(self) -> bool:
        return bool(self.travel.any())

    @property
    def frame(self) -> Floats:
        """Its own axes, as rows (3, 3). The first runs along a slot, or up a leaning cylinder."""
        upward = Z_AXIS if abs(self.axis[2]) < 0.999 else None
        return frame_along(self.axis, unit(self.travel) if self.is_slot else upward)

    def skin_points(self, stations: int = 2) -> Floats:
        """Points (stations, 16, 3) on its wall, for judging clearances."""
        turn, (first, second, _) = np.arange(16)[:, None] * np.pi / 8, self.frame
        ring = self.diameter / 2 * (np.cos(turn) * first + np.sin(turn) * second)
        ring = ring + np.sign(np.cos(turn)) * self.travel
        return np.asarray(np.linspace(self.start, self.end, stations)[:, None] + ring)


@dataclass(frozen=True)
class Prism:
    """An outline (n, 2) on the first two rows of `frame`, drawn out along the third.

    `radii` (n,) round its corners.
    """

    outline: Floats
    origin: Floats
    frame: Floats
    length: float
    radii: Floats | None = None

    @property
    def corners(self) -> Floats:
        """(2, n, 3): the outline at each end, before it is rounded."""
        base = self.origin + self.outline @ self.frame[:2]
        return np.stack([base, base + self.length * self.frame[2]])


@dataclass(frozen=True)
class Turned:
    """A closed outline (n, 2) of radius and z, turned about the z axis, which it does not touch."""

    outline: Floats

    @property
    def sides(self) -> Floats:
        """(n, 2, 2): the ends of each line."""
        return np.stack([self.outline, np.roll(self.outline, -1, axis=0)], axis=1)


@dataclass(frozen=True)
class Capped:
    """An upright pad, cut off by the plane through `point`, so that its top lies in a wall."""

    pad: Cylinder | Prism
    point: Floats
    upward: Floats


Pad = Cylinder | Prism | Turned | Capped


def extreme_points(pad: Pad) -> Floats:
    """Points (n, 3) that bound a pad."""
    match pad:
        case Cylinder():
            return pad.skin_points().reshape(-1, 3)
        case Prism():
            return pad.corners.reshape(-1, 3)
        case Capped():
            return extreme_points(pad.pad)
    radius, z = pad.outline.T[..., None]
    return circle(radius, np.arange(4) * np.pi / 2, z).reshape(-1, 3)


def off_outline(turned: Turned, points: Floats) -> Floats:
    """How far points (n, 3) lie from a turned surface."""
    start, end = np.moveaxis(turned.sides, 1, 0)
    apart, run = np.c_[norm(points[:, :2]), points[:, 2]][:, None] - start, end - start
    along = np.clip(dot(apart, run) / dot(run, run), 0, 1)
    return np.asarray(norm(apart - along[..., None] * run).min(axis=1))


def upright_prism(outline: Floats, foot: float, top: float, radii: Floats | None = None) -> Prism:
    """A prism along z, from an outline in plan."""
    return Prism(outline, xyz(0, 0, foot), np.eye(3), top - foot, radii)


def bar(start: Floats, end: Floats, up: Floats, height: float, width: float) -> Prism:
    """A rectangular bar about the line from `start` to `end`."""
    outline = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [height / 2, width / 2]
    return Prism(outline, start, frame_along(unit(end - start), up), float(norm(end - start)))


@dataclass(frozen=True)
class Hole:
    """A drilled hole or a slot, whose `shape` starts on the face that is drilled.

    `handles` is what it adds to the part's genus: 0 if blind, 1 if through, 2 across a bore.
    """

    purpose: str
    shape: Cylinder
    handles: int
    fit: str = ""
    overrun: float = 0.05  # in diameters: a cutter flush with a face would leave a film

    @property
    def is_through(self) -> bool:
        return self.handles > 0

    @property
    def cutter(self) -> Cylinder:
        """The cylinder to subtract: the hole, and a little more at each open end."""
        shape, extra = self.shape, self.overrun * self.shape.diameter
        length = shape.length + (2 * extra if self.is_through else extra)
        return replace(shape, start=shape.start - extra * shape.axis, length=length)


def join_patches(
    patches: Sequence[Patch], first_z: float | None, last_z: float
) -> tuple[Patch, ...]:
    """Join `patches` by ruled walls where they do not meet, and run the ends to flat rings."""

    def flat(row: Floats, z: float) -> Floats:
        return np.asarray(row * [1, 1, 0] + [0, 0, z])

    knots, row = patches[0].knots_v, patches[0].poles[0]
    links = [] if first_z is None else [ruled(flat(row, first_z), row, knots)]
    for patch in patches:
        if not np.allclose(row, patch.poles[0], rtol=0, atol=1e-9 * np.abs(row).max()):
            links.append(ruled(row, patch.poles[0], knots))
        links.append(patch)
        row = patch.poles[-1]
    return (*links, ruled(row, flat(row, last_z), knots))
