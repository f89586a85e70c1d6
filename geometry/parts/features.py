"""The features of a part: its spline body, the pads added to it, and the holes cut from both.

Lengths are in mm, in the antenna's coordinate system.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.vectors import Z_AXIS, Floats, axes_along, circle, dot, norm, unit, xyz

from ..splines import Patch, ruled
from .standards import Screw

# A cylinder is sampled at this many points round its wall.
_SKIN_POINTS = 16
# An axis counts as upright if its z part is at least this.
UPRIGHT = 0.999

#: The fit of a pin's hole that is left until the parts are in place.
AT_ASSEMBLY = "drill and ream H7 at assembly"
#: A long drill, pecking, goes this many of its diameters deep.
DRILL_REACH = 12.0

#: A corner that turns by less than this, in radians, is no corner.
STRAIGHT = 1e-6
# Two fillets leave this fraction of the side between them straight.
_LAND = 0.04

#: In mm: the smallest hole that prints, and the thinnest ligament beside a hole.
MIN_PRINTED_HOLE = 2.0
MIN_PRINTED_LIGAMENT = 0.8


class Clash(InputError):
    """Raised when features do not fit. `keys` are the design keys that could resolve it."""

    def __init__(self, cause: str, *keys: str) -> None:
        super().__init__(f"{', '.join(keys)}: {cause}.")
        self.keys = keys

    def __reduce__(self) -> tuple[type, tuple[str]]:
        """Pickle as a plain InputError, since another process needs only the message."""
        return InputError, (str(self),)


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
    def axes(self) -> Floats:
        """The cylinder's axes, as rows (3, 3).

        The first runs along a slot, or up an inclined cylinder.
        """
        if self.is_slot:
            return axes_along(self.axis, across=unit(self.travel))
        if abs(self.axis[2]) < UPRIGHT:
            return axes_along(self.axis, across=Z_AXIS)
        return axes_along(self.axis)

    def wall_points(self, stations: int = 2) -> Floats:
        """Return points (stations, 16, 3) on the wall, from start to end, for clearance checks."""
        angle = np.arange(_SKIN_POINTS)[:, None] * np.pi / (_SKIN_POINTS / 2)
        first, second, _ = self.axes
        ring = self.diameter / 2 * (np.cos(angle) * first + np.sin(angle) * second)
        ring = ring + np.sign(np.cos(angle)) * self.travel
        return np.asarray(np.linspace(self.start, self.end, stations)[:, None] + ring)


@dataclass(frozen=True, kw_only=True)
class Prism:
    """An outline (n, 2) on the first two rows of `axes`, extruded along the third.

    `radii` (n,) round its corners.
    """

    outline: Floats
    origin: Floats
    axes: Floats
    length: float
    radii: Floats | None = None

    @property
    def corners(self) -> Floats:
        """The outline at each end (2, n, 3), before any fillets."""
        base = self.origin + self.outline @ self.axes[:2]
        return np.stack([base, base + self.length * self.axes[2]])


@dataclass(frozen=True)
class Turned:
    """A closed outline (n, 2) of radius and z, revolved about the z axis, which it does not touch.

    Any `radii` (n,) round its corners.
    """

    outline: Floats
    radii: Floats | None = None

    @property
    def sides(self) -> Floats:
        """The two ends (n, 2, 2) of each line of the outline, before any radii."""
        return np.stack([self.outline, np.roll(self.outline, -1, axis=0)], axis=1)

    @property
    def corners(self) -> list[Floats]:
        """Each corner as one point (1, 2), or as the start, middle and end (3, 2) of its arc."""
        corners = rounded_corners(self.outline, self.radii)
        return [corner.points(3) if isinstance(corner, Arc) else corner[None] for corner in corners]

    def flattened(self, tolerance: float) -> "Turned":
        """Return the outline with chords within `tolerance` in place of its arcs."""
        return Turned(flattened(self.outline, self.radii, tolerance))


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
        """The x and y of the centre of the rectangle's corner in the first quadrant."""
        return np.subtract(self.half_sides, self.corner)

    def outside(self, points: Floats) -> Floats:
        """Return how far points (n, 3) lie outside the taper's wall, each in its own section."""
        fraction = (points[:, 2] - self.foot) / (self.top - self.foot)
        past = np.abs(points[:, :2]) - np.outer(1 - fraction, self.corner_centre)
        from_centres = norm(np.maximum(past, 0)) + np.minimum(past.max(axis=1), 0)
        return np.asarray(from_centres - self.corner - fraction * (self.radius - self.corner))


Pad = Cylinder | Prism | Turned | Capped


def extreme_points(pad: Pad) -> Floats:
    """Return points (n, 3) whose convex hull bounds a pad."""
    match pad:
        case Cylinder():
            return pad.wall_points().reshape(-1, 3)
        case Prism():
            return pad.corners.reshape(-1, 3)
        case Capped():
            return extreme_points(pad.pad)
    radius, z = pad.outline.T[..., None]
    return circle(radius, np.arange(4) * np.pi / 2, z).reshape(-1, 3)


def distance_to_turned(turned: Turned, points: Floats) -> Floats:
    """Return the distance in mm of points (n, 3) from a turned surface."""
    start, end = np.moveaxis(turned.sides, 1, 0)
    run = end - start
    in_section = np.c_[norm(points[:, :2]), points[:, 2]]
    apart = in_section[:, None] - start
    along = np.clip(dot(apart, run) / dot(run, run), 0, 1)
    return np.asarray(norm(apart - along[..., None] * run).min(axis=1))


def upright_prism(outline: Floats, foot: float, top: float, radii: Floats | None = None) -> Prism:
    """Return a prism along z, from an outline in plan."""
    return Prism(
        outline=outline, origin=xyz(0, 0, foot), axes=np.eye(3), length=top - foot, radii=radii
    )


def turned_ring(inner: float, outer: float, foot: float, top: float) -> Turned:
    """Return a plain ring about the axis, between two radii and two levels."""
    return Turned(np.array([[inner, foot], [inner, top], [outer, top], [outer, foot]]))


def join_patches(
    patches: Sequence[Patch], first_z: float | None, last_z: float | None
) -> tuple[Patch, ...]:
    """Return a part's body: `patches`, joined by ruled walls where they do not meet.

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


class Purpose(Enum):
    """What a hole is for. The value is its usual name in a drawing's table."""

    BOLT = "bolt"
    DOWEL = "dowel"
    SLOT = "slot"
    SCREW = "screw"
    SET_SCREW = "set screw"
    PIN = "pin"
    BRACKET_THREAD = "bracket"
    STUD = "stud"
    STRUT_BORE = "strut"
    FEED_BORE = "feed bore"
    RECESS = "recess"
    OPENING = "opening"
    TOOLING = "tooling hole"
    MOUNT = "mount"
    COUNTERBORE = "counterbore"
    CLAMPING = "clamping hole"
    VENT = "vent"


@dataclass(frozen=True, kw_only=True)
class Hole:
    """A drilled hole or a slot, whose `shape` starts on the face that is drilled.

    `handles` is what it adds to the part's genus: 0 if blind, 1 if through, 2 across a bore.
    It is tapped for the screw `thread`, or else has a `fit`. A `label` is a closer name than its
    purpose gives.
    """

    purpose: Purpose
    shape: Cylinder
    handles: int
    fit: str = ""
    thread: Screw | None = None
    label: str = ""
    #: The thread that the hole has until the part is finished, to hold it by.
    holding_thread: Screw | None = None
    overrun: float = 0.05  # in diameters: a cutter flush with a face would leave a film

    @property
    def name(self) -> str:
        return self.label or self.purpose.value

    @property
    def is_through(self) -> bool:
        return self.handles > 0

    @property
    def diameters_deep(self) -> float:
        """The depth that a drill must reach, in diameters.

        A through hole is drilled from both ends.
        """
        ends = 2 if self.is_through else 1
        return self.shape.length / ends / self.shape.diameter

    @property
    def is_drilled_at_assembly(self) -> bool:
        return self.fit == AT_ASSEMBLY

    @property
    def is_tapped(self) -> bool:
        """Whether the hole has a thread. Below M1 it is left plain."""
        return self.thread is not None and self.thread.pitch > 0

    @property
    def callout(self) -> str:
        """The thread or fit, as a drawing states it."""
        return self.thread.thread if self.thread else self.fit

    @property
    def cutter(self) -> Cylinder:
        """The cylinder to subtract: the hole, and a little more at each open end."""
        extra = self.overrun * self.shape.diameter
        open_ends = 2 if self.is_through else 1
        start = self.shape.start - extra * self.shape.axis
        return replace(self.shape, start=start, length=self.shape.length + open_ends * extra)


@dataclass(frozen=True, kw_only=True)
class DishFittings:
    """The pads and holes that a support needs on the dish's back, and its feet's width in mm."""

    pads: tuple[Pad, ...] = ()
    holes: tuple[Hole, ...] = ()
    foot_width: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Arc:
    """A corner fillet about `centre`, from the angle `start` through `sweep` radians."""

    centre: Floats
    radius: float
    start: float
    sweep: float

    def points(self, count: int) -> Floats:
        angle = self.start + np.linspace(0, self.sweep, count)
        return np.asarray(self.centre + self.radius * np.c_[np.cos(angle), np.sin(angle)])


def exterior_angles(outline: Floats) -> Floats:
    """Return the exterior angle at each corner of an outline: positive if convex, else negative."""
    onward = np.diff(outline, axis=0, append=outline[:1]) @ [1, 1j]
    angles = np.angle(onward / np.roll(onward, 1))
    return np.asarray(angles * np.sign(angles.sum()))


def without_collinear(outline: Floats) -> Floats:
    """Return a closed outline (n, 2) without its repeated and collinear points."""
    is_new = norm(outline - np.roll(outline, 1, axis=0)) > 1e-9 * np.ptp(outline)
    outline = outline[is_new]
    return np.asarray(outline[np.abs(exterior_angles(outline)) > STRAIGHT])


def inside_corners(outline: Floats) -> Floats:
    """Return 1 at each concave corner (n,), which a cutter leaves rounded, and 0 at the others."""
    return 1.0 * (exterior_angles(outline) < 0)


def largest_radius(outline: Floats, rounded: Floats) -> float:
    """Return the largest radius that fits all the corners that are marked in `rounded`."""
    reach = np.tan(np.abs(exterior_angles(outline)) / 2) * rounded
    sides = norm(np.diff(outline, axis=0, append=outline[:1]))
    return float(np.min((1 - _LAND) * sides / np.maximum(reach + np.roll(reach, -1), 1e-9)))


def rounded_corners(outline: Floats, radii: Floats | None) -> list[Floats | Arc]:
    """Return each corner of `outline` (n, 2) as a point, or as an arc if it has a radius."""
    if radii is None:
        return list(outline)
    corners: list[Floats | Arc] = []
    for k, (here, radius) in enumerate(zip(outline, radii, strict=True)):
        if not radius:
            corners.append(here)
            continue
        inward = unit(here - outline[k - 1])
        onward = unit(outline[(k + 1) % len(outline)] - here)
        sweep = math.atan2(inward[0] * onward[1] - inward[1] * onward[0], inward @ onward)
        side = math.copysign(1, sweep) * np.array([-inward[1], inward[0]])
        centre = here - radius * math.tan(abs(sweep) / 2) * inward + radius * side
        corners.append(
            Arc(
                centre=centre,
                radius=float(radius),
                start=math.atan2(-side[1], -side[0]),
                sweep=sweep,
            )
        )
    return corners


def flattened(outline: Floats, radii: Floats | None, tolerance: float) -> Floats:
    """Return a polygon within `tolerance` of the rounded outline."""

    def points(corner: Floats | Arc) -> Floats:
        if not isinstance(corner, Arc):
            return corner[None]
        step = min(math.sqrt(8 * tolerance / corner.radius), math.pi / 16)
        return corner.points(2 + int(abs(corner.sweep) / step))

    return np.vstack([points(corner) for corner in rounded_corners(outline, radii)])


@dataclass(frozen=True, kw_only=True)
class ModelScale:
    """A model's scale, and the thinnest printable wall in mm. `notes` collects the changes made."""

    factor: float
    min_wall: float
    notes: list[str] = field(default_factory=list)

    def size(self, name: str, full_size: float, floor: float | None = None) -> float:
        """Scale `full_size`, but keep at least `floor`, by default the thinnest wall.

        Zero stays zero.
        """
        if not full_size:
            return 0.0
        floor = floor or self.min_wall
        if full_size * self.factor < floor:
            self.note_raised(name, full_size * self.factor, floor)
        return max(full_size * self.factor, floor)

    def note_raised(self, name: str, size: float, floor: float) -> None:
        self.notes.append(f"{name}: {size:.3g} mm raised to {floor:g} mm to print.")


def min_ligament(is_printed: bool) -> float:
    """Return the minimum ligament beside a hole in mm. In metal, only the hole's size sets it."""
    return MIN_PRINTED_LIGAMENT if is_printed else 0.0
