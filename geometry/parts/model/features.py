"""The shapes of a part: a spline body, the pads added to it, and the cylinders cut from both.

Lengths are in mm, in the antenna's frame.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, circle, dot, frame_along, norm, unit, xyz
from ringfocus.geometry.patches import Patch, ruled

# A cylinder is sampled at this many points round its wall.
_SKIN_POINTS = 16
# An axis counts as upright if its z part is at least this.
UPRIGHT = 0.999


@dataclass(frozen=True, kw_only=True)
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
        if self.is_slot:
            return frame_along(self.axis, across=unit(self.travel))
        if abs(self.axis[2]) < UPRIGHT:
            return frame_along(self.axis, across=Z_AXIS)
        return frame_along(self.axis)

    def skin_points(self, stations: int = 2) -> Floats:
        """Points (stations, 16, 3) on its wall, from start to end, for judging clearances."""
        turn = np.arange(_SKIN_POINTS)[:, None] * np.pi / (_SKIN_POINTS / 2)
        first, second, _ = self.frame
        ring = self.diameter / 2 * (np.cos(turn) * first + np.sin(turn) * second)
        ring = ring + np.sign(np.cos(turn)) * self.travel
        return np.asarray(np.linspace(self.start, self.end, stations)[:, None] + ring)


@dataclass(frozen=True, kw_only=True)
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


@dataclass(frozen=True, kw_only=True)
class Taper:
    """A hole along the axis, ruled from a rectangle at z = `foot` to a circle at z = `top`.

    The rectangle has `half_sides` along x and y, and corners of the radius `corner`. Each section
    between is a rounded rectangle too.
    """

    foot: float
    top: float
    half_sides: tuple[float, float]
    corner: float
    radius: float

    @property
    def corner_centre(self) -> Floats:
        """That of the rectangle's corner in the first quadrant: x and y."""
        return np.subtract(self.half_sides, self.corner)

    def outside(self, points: Floats) -> Floats:
        """How far points (n, 3) lie outside its wall, each in its own section."""
        share = (points[:, 2] - self.foot) / (self.top - self.foot)
        past = np.abs(points[:, :2]) - np.outer(1 - share, self.corner_centre)
        from_centres = norm(np.maximum(past, 0)) + np.minimum(past.max(axis=1), 0)
        return np.asarray(from_centres - self.corner - share * (self.radius - self.corner))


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
    """How far points (n, 3) lie from a turned surface, in mm."""
    start, end = np.moveaxis(turned.sides, 1, 0)
    run = end - start
    in_section = np.c_[norm(points[:, :2]), points[:, 2]]
    apart = in_section[:, None] - start
    along = np.clip(dot(apart, run) / dot(run, run), 0, 1)
    return np.asarray(norm(apart - along[..., None] * run).min(axis=1))


def upright_prism(outline: Floats, foot: float, top: float, radii: Floats | None = None) -> Prism:
    """A prism along z, from an outline in plan."""
    return Prism(
        outline=outline, origin=xyz(0, 0, foot), frame=np.eye(3), length=top - foot, radii=radii
    )


def turned_ring(inner: float, outer: float, foot: float, top: float) -> Turned:
    """A plain ring about the axis, between two radii and two levels."""
    return Turned(np.array([[inner, foot], [inner, top], [outer, top], [outer, foot]]))


def join_patches(
    patches: Sequence[Patch], first_z: float | None, last_z: float | None
) -> tuple[Patch, ...]:
    """A part's body: `patches`, joined by ruled walls where they do not meet.

    The ends run on to flat rings at `first_z` and `last_z`. With None, that end is a point or a
    flat ring already.
    """

    def flat(row: Floats, z: float) -> Floats:
        return np.asarray(row * [1, 1, 0] + [0, 0, z])

    knots = patches[0].knots_v
    row = patches[0].poles[0]
    links = []
    if first_z is not None:
        links.append(ruled(flat(row, first_z), row, knots))
    for patch in patches:
        meets = np.allclose(row, patch.poles[0], rtol=0, atol=1e-9 * np.abs(row).max())
        if not meets:
            links.append(ruled(row, patch.poles[0], knots))
        links.append(patch)
        row = patch.poles[-1]
    if last_z is not None:
        links.append(ruled(row, flat(row, last_z), knots))
    return tuple(links)
