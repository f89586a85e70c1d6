"""A part as plain data: its role, material, shape, stock and coordinate system."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, rotation_about_z, xyz

from ..patches import Sector
from ..splines import Patch
from ..surface import Surface
from .features import (
    MIN_PRINTED_LIGAMENT,
    Capped,
    Cylinder,
    Hole,
    ModelScale,
    Pad,
    Prism,
    Purpose,
    Taper,
    Turned,
    extreme_points,
)
from .materials import Material

# A key stands on the long axis, where the subreflector's rim lies right under it.
_KEY_WAY = np.array([0.0, 1, 0])
#: A key's depth in the metal, in key diameters.
KEY_DEPTH = 0.9
#: The metal that the horn's lip keeps behind a key's hole, in key diameters.
BEHIND_KEY = 0.3
# A printer needs this much play in a fit, in mm.
_PRINTED_GLUE = 0.1

# The distance in mm within which two parts are identical: well under a STEP file's precision.
_SAME = 1e-8

# The longest side over the machining allowance, which is kept within these limits in mm.
_LENGTHS_PER_ALLOWANCE = 100
_LEAST_ALLOWANCE = 1
_MOST_ALLOWANCE = 20


@dataclass(frozen=True, kw_only=True)
class ConeSeat:
    """The bonded joint at each end of a cone: its `wall`, `glue` line and `cuff` length, in mm.

    The subreflector's spigot is `margin` wider than its face, and lies under a `lid`. A `key` is
    the diameter of the pin that clocks each joint. A round antenna has none.
    """

    wall: float
    glue: float
    cuff: float
    lid: float
    margin: float
    key: float | None

    @property
    def step(self) -> float:
        """The shoulder's width, which leaves the cuff flush with the metal."""
        return self.glue + self.wall

    def to_scale(self, scale: ModelScale) -> "ConeSeat":
        """Return the seat for a printed model, which has no keys."""
        return ConeSeat(
            wall=scale.size("Cone wall", self.wall, MIN_PRINTED_LIGAMENT),
            glue=_PRINTED_GLUE,
            cuff=scale.size("Cone cuff", self.cuff),
            lid=scale.size("Subreflector lid", self.lid, MIN_PRINTED_LIGAMENT),
            margin=max(self.margin * scale.factor, MIN_PRINTED_LIGAMENT),
            key=None,
        )

    def glue_line(self, spigot: float, foot: float) -> Floats:
        """Return the outline (4, 2) of the bond line round a spigot of this radius, up from z =
        `foot`.
        """
        top = foot + self.cuff
        outer = spigot + self.glue
        return np.array([[spigot, foot], [outer, foot], [outer, top], [spigot, top]])

    def key_in_metal(self, spigot: float, foot: float, joint: str) -> tuple[Hole, ...]:
        if self.key is None:
            return ()
        shape = self._key_hole(spigot, foot, depth=KEY_DEPTH * self.key, joint=joint)
        return (Hole(purpose=Purpose.PIN, shape=shape, handles=0, fit="H7", label="key"),)

    def key_in_cuff(self, spigot: float, foot: float, joint: str) -> tuple[Hole, ...]:
        if self.key is None:
            return ()
        shape = self._key_hole(spigot + self.step, foot, depth=self.step, joint=joint)
        return (Hole(purpose=Purpose.PIN, shape=shape, handles=1, fit="H9", label="key"),)

    def _key_hole(self, radius: float, foot: float, depth: float, joint: str) -> Cylinder:
        assert self.key
        start = radius * _KEY_WAY + (foot + self.cuff / 2) * Z_AXIS
        return Cylinder(start=start, axis=-_KEY_WAY, diameter=self.key, length=depth, joint=joint)


@dataclass(frozen=True, kw_only=True)
class Cap:
    """The round back of a sealed subreflector: a spigot of `radius`, and a lid up to z = `back`."""

    seat: ConeSeat
    radius: float
    back: float

    @property
    def shoulder(self) -> float:
        """The z on which the cone's end bears."""
        return self.back - self.seat.lid

    @property
    def underside(self) -> float:
        return self.shoulder - self.seat.cuff

    @property
    def outer_radius(self) -> float:
        return self.radius + self.seat.step

    @property
    def line(self) -> Floats:
        """The cap's line (n, 2) in radius and z: from the axis below, round the edge, and back."""
        return np.array(
            [
                [0, self.underside],
                [self.radius, self.underside],
                [self.radius, self.shoulder],
                [self.outer_radius, self.shoulder],
                [self.outer_radius, self.back],
                [0, self.back],
            ]
        )

    @property
    def pads(self) -> tuple[Cylinder, Cylinder]:
        def disc(radius: float, foot: float, length: float) -> Cylinder:
            return Cylinder(start=foot * Z_AXIS, axis=Z_AXIS, diameter=2 * radius, length=length)

        spigot = disc(self.radius, foot=self.underside, length=self.seat.cuff + self.seat.lid / 2)
        return spigot, disc(self.outer_radius, foot=self.shoulder, length=self.seat.lid)


class Role(Enum):
    """The function of a part or a printed piece. The value is its title on a drawing."""

    DISH = "Main reflector"
    SUBREFLECTOR = "Subreflector"
    CARRIER = "Carrier"
    STRUT = "Strut"
    BRACKET = "Rim bracket"
    SOCKET = "Strut socket"
    HORN = "Horn"
    GUIDE = "Waveguide"
    CLAMP = "Feed clamp"
    FLANGE = "Flange"
    TRANSITION = "Transition"
    SLEEVE = "Sleeve"
    CONE = "Cone"
    ROD = "Clocking rod"
    PANEL = "Panel"
    SPLICE = "Splice"
    HUB = "Hub"
    BACKING = "Backing dish"
    PAD = "Bracket pad"
    FIXTURE = "Fixture plate"
    LOCATOR = "Hub locator"
    BACKING_MOULD = "Mould of the backing dish"
    MOULD = "Mould"
    FEED = "Feed"
    STAND = "Stand"


@dataclass(frozen=True, kw_only=True)
class Reflector:
    """The reflector surface that a part carries, from `inner_radius` to its rim, on a shell of
    `wall`.

    A panel carries only a `sector` of it.
    """

    surface: Surface
    inner_radius: float = 0.0
    wall: float | None = None
    sector: Sector | None = None


@dataclass(frozen=True)
class EndMill:
    """The cutter whose radius the inside corners along `axis` have."""

    diameter: float
    axis: Floats


@dataclass(frozen=True)
class Copy:
    """A rigid copy of the part `original`: rotated about z by `rotation`, and then shifted."""

    original: str
    rotation: float
    shift: Floats = field(default_factory=lambda: np.zeros(3))

    @staticmethod
    def mapping(original: str, rotation: float, point: Floats, position: Floats) -> "Copy":
        """Return the copy that maps the original's `point` to `position`."""
        return Copy(original, rotation, position - point @ rotation_about_z(rotation))

    @property
    def pose(self) -> Floats:
        """The copy's rigid transform (3, 4)."""
        return np.asarray(np.c_[rotation_about_z(self.rotation).T, self.shift])

    def moved(self, points: Floats) -> Floats:
        """Return where the original's points (..., 3) lie on the copy."""
        return np.asarray(points @ rotation_about_z(self.rotation) + self.shift)


@dataclass(frozen=True, kw_only=True)
class Part:
    """A body and pads, less holes. `name` names its files, and `number` or `label` ends its title.

    `body` is a chain of patches over one quadrant, each end of which is a point or a flat ring. A
    panel has a `slab` instead: a front and a back patch. A `taper` is cut right through the part,
    and `pockets` are milled in it. `thinnest` is the thinnest wall in mm, which sets the mesh
    density.

    A part that is a `copy_of` another has no files of its own. A part that is `identical_to`
    another has its own files, but reuses the other's solid.

    `notes` go on the drawing, and hold no dimensions. `datum_faces` are datums B and C of a part
    with no suitable holes, each a point and an outward normal (2, 3). A turned part on a shoulder
    has a `datum_corner`: the radius and z where shoulder and spigot meet. A subreflector in a cone
    has a `cap`, whose seat is datum B and whose key hole is datum C.
    """

    name: str
    role: Role
    material: Material
    thinnest: float
    body: tuple[Patch, ...] = ()
    pads: tuple[Pad, ...] = ()
    holes: tuple[Hole, ...] = ()
    reflector: Reflector | None = None
    number: int | None = None
    end_mill: EndMill | None = None
    notes: tuple[str, ...] = ()
    slab: tuple[Patch, ...] = ()
    stock_axes: Floats | None = None
    copy_of: Copy | None = None
    label: str = ""
    taper: Taper | None = None
    identical_to: Copy | None = None
    pockets: tuple[Capped, ...] = ()
    datum_faces: tuple[Floats, ...] = ()
    datum_corner: tuple[float, float] | None = None
    cap: Cap | None = None
    is_formed: bool = False

    @property
    def title(self) -> str:
        return f"{self.role.value} {self.label or self.number or ''}".rstrip()

    @property
    def genus(self) -> int:
        """The genus of the part's surface. A turned part has one handle in its bore."""
        bores = 1 if self.turned or self.taper else 0
        return bores + sum(hole.handles for hole in self.holes)

    @property
    def stock_orientation(self) -> Floats:
        """The axes (3, 3) of the part's block of stock. The last is the cutter's axis."""
        if self.stock_axes is not None:
            return self.stock_axes
        if bar := self.round_bar:
            return bar.axes
        if not self.body and self.pads and isinstance(self.pads[0], Prism):
            return self.pads[0].axes
        return np.eye(3)

    @property
    def turned(self) -> Turned | None:
        """The part's outline, if a lathe makes it. Such a part has only that pad, and holes."""
        return next((pad for pad in self.pads if isinstance(pad, Turned)), None)

    @property
    def is_mounted(self) -> bool:
        """Whether it belongs to the assembled antenna. Tooling does not."""
        return self.role not in (Role.MOULD, Role.BACKING_MOULD, Role.FIXTURE, Role.LOCATOR)

    @property
    def original(self) -> Copy:
        """The first part of this kind, and the transform from its position to this part's."""
        return self.copy_of or self.identical_to or Copy(self.name, rotation=0)

    @property
    def is_first_of_kind(self) -> bool:
        return self.original.original == self.name

    @property
    def round_bar(self) -> Cylinder | None:
        """The cylinder of bar stock that the part is, if it is only that with holes."""
        if self.body or self.slab or len(self.pads) != 1:
            return None
        return self.pads[0] if isinstance(self.pads[0], Cylinder) else None

    def holes_for(self, *purposes: Purpose) -> list[Hole]:
        return [hole for hole in self.holes if hole.purpose in purposes]


def mark_identical(parts: Sequence[Part]) -> list[Part]:
    """Mark each numbered part that is a rotated copy of an earlier one as `identical_to` it."""
    found: list[Part] = []
    for part in parts:
        candidates = (
            earlier for earlier in found if earlier.role is part.role and earlier.is_first_of_kind
        )
        match = None
        if part.number:
            match = next(
                filter(None, (_rotation_onto(candidate, part) for candidate in candidates)), None
            )
        found.append(replace(part, identical_to=match))
    return found


def _rotation_onto(first: Part, second: Part) -> Copy | None:
    points = _landmarks(first)
    others = _landmarks(second)
    if points.shape != others.shape:
        return None
    rotation = float(
        np.angle(complex(*others.mean(axis=0)[:2]) / complex(*points.mean(axis=0)[:2]))
    )
    copy = Copy(first.name, rotation)
    return copy if np.abs(copy.moved(points) - others).max() < _SAME else None


def _landmarks(part: Part) -> Floats:
    """Return points (n, 3) that identify a part with no spline. A diameter is a point on the
    axis.
    """
    points = []
    for shape in (*part.pads, *(hole.shape for hole in part.holes)):
        if isinstance(shape, Capped):
            points += [shape.point, shape.point + shape.upward]
        plain = shape.pad if isinstance(shape, Capped) else shape
        if isinstance(plain, Cylinder):
            points += [plain.start + plain.travel, plain.end, plain.diameter * Z_AXIS]
        else:
            points += list(extreme_points(plain))
    return np.array(points)


def machining_pose(part: Part, points: Floats) -> Floats:
    """Return the rigid transform (3, 4) to the coordinates in which a part is machined and drawn.

    Those are square to the stock, with the part's `points` (n, 3) standing on z = 0. A part on the
    antenna's axis keeps that axis, and a reflector surface faces up. Any other part is centred.
    """
    axes = part.stock_orientation.copy()
    way = part.reflector.surface.facing if part.reflector else 1
    if part.role is Role.BACKING_MOULD:
        way = -1
    if way * axes[2, 2] < 0:
        axes[2] *= -1
    axes[0] = np.cross(axes[1], axes[2])
    in_stock = points @ axes.T
    low = in_stock.min(axis=0)
    high = in_stock.max(axis=0)
    is_on_axis = abs(axes[2, 2]) == 1 and (low[:2] < 0).all() and (high[:2] > 0).all()
    origin = xyz(0, 0, low[2]) if is_on_axis else np.r_[(low + high)[:2] / 2, low[2]]
    return np.asarray(np.c_[axes, -origin] + 0.0)


def before_assembly(part: Part) -> Part:
    """Return the part without the holes that are drilled at assembly."""
    return replace(
        part, holes=tuple(hole for hole in part.holes if not hole.is_drilled_at_assembly)
    )


def allowance(extent: Floats) -> Floats:
    """Return the machining allowance (..., 1) in mm on each side of a part of this extent (...,
    3).
    """
    longest = extent.max(axis=-1, keepdims=True)
    return np.asarray(np.clip(longest / _LENGTHS_PER_ALLOWANCE, _LEAST_ALLOWANCE, _MOST_ALLOWANCE))


def with_allowance(extent: Floats) -> Floats:
    """Return the sides (..., 3) of the stock for a part of this extent."""
    return np.asarray(extent + 2 * allowance(extent))
