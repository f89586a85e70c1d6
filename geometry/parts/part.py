"""A part as plain data: its role, material, shape, stock and coordinate system."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import Enum

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Colour, Floats, rotation_about_z, xyz

from ..patches import Sector
from ..splines import Patch, revolved, with_flat_tip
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
from .tolerances import BONDED_HOLE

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
_MIN_ALLOWANCE = 1
_MAX_ALLOWANCE = 20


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
    #: The step of the spigots' round diameters, or 0 to leave them as they fall.
    diameter_step: float = 0.0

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
        """Return the outline (4, 2) of the bond line round a spigot, up from z = `foot`."""
        top = foot + self.cuff
        outer = spigot + self.glue
        return np.array([[spigot, foot], [outer, foot], [outer, top], [spigot, top]])

    def key_in_metal(self, spigot: float, foot: float, joint: str) -> tuple[Hole, ...]:
        if self.key is None:
            return ()
        shape = self._key_hole(spigot, foot, depth=KEY_DEPTH * self.key, joint=joint)
        return (Hole(purpose=Purpose.PIN, shape=shape, handles=0, fit=BONDED_HOLE, label="key"),)

    def key_in_cuff(self, spigot: float, foot: float, joint: str) -> tuple[Hole, ...]:
        if self.key is None:
            return ()
        shape = self._key_hole(spigot + self.step, foot, depth=self.step, joint=joint)
        return (Hole(purpose=Purpose.PIN, shape=shape, handles=1, fit=BONDED_HOLE, label="key"),)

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


_GREY = 0.78, 0.8, 0.84
_DARK_GREY = 0.36, 0.38, 0.42
_BLUE = 0.22, 0.42, 0.66
_LIGHT_BLUE = 0.3, 0.55, 0.78
_COPPER = 0.72, 0.3, 0.2
_CLEAR = 0.74, 0.88, 0.86
_GREEN = 0.3, 0.52, 0.42


@dataclass(frozen=True)
class RoleTraits:
    """How the parts of one role are titled, coloured and drawn."""

    title: str
    colour: Colour
    _: KW_ONLY
    #: The part's place along the axis in the exploded view, from the mount. None is off the axis.
    axial_order: int | None = None
    #: How far an exploded picture of a kit lifts the part, in lengths of the dish.
    lift: float = 0.0
    #: The face that is datum A, and the side that the plan shows if no reflector surface does.
    datum_face: str = "flat back"
    plan_side: str = "side away from datum A"
    is_tooling: bool = False
    is_mould: bool = False
    is_transparent: bool = False
    #: The part is drawn in the assembly's view from behind.
    is_behind: bool = False
    #: There are many of the part, so the assembly's plan shows only their outlines.
    is_repeated: bool = False
    #: The part is the subreflector, or moves with it.
    is_in_head: bool = False
    #: The part guides the wave, so it is turned to the horn's tolerance.
    guides_wave: bool = False
    #: The part is a small block with two screws, which has a drawing of one sheet.
    is_block: bool = False
    #: A block's datum A is its top, or it is drawn from below.
    bears_on_top: bool = False
    is_drawn_from_below: bool = False
    #: The part's working face points along -z, though it is no reflector surface.
    faces_down: bool = False
    #: The view of the part's holes shows only the hub's region.
    shows_hub_only: bool = False


class Role(Enum):
    """The function of a part or a printed piece."""

    DISH = RoleTraits(
        "Main reflector",
        _GREY,
        axial_order=5,
        datum_face="flat seat",
        is_behind=True,
        shows_hub_only=True,
    )
    SUBREFLECTOR = RoleTraits(
        "Subreflector", (0.9, 0.62, 0.18), axial_order=10, lift=0.2, is_in_head=True
    )
    CARRIER = RoleTraits(
        "Carrier",
        _BLUE,
        axial_order=11,
        lift=0.3,
        datum_face="face towards the subreflector",
        plan_side="side towards +Z",
        is_in_head=True,
    )
    STRUT = RoleTraits("Strut", _DARK_GREY, lift=0.12)
    BRACKET = RoleTraits("Rim bracket", _BLUE, is_behind=True, is_block=True, bears_on_top=True)
    SOCKET = RoleTraits("Strut socket", _LIGHT_BLUE, is_block=True)
    HORN = RoleTraits("Horn", _COPPER, axial_order=7, guides_wave=True)
    GUIDE = RoleTraits(
        "Waveguide", (0.6, 0.36, 0.28), axial_order=2, is_behind=True, guides_wave=True
    )
    CLAMP = RoleTraits("Feed clamp", _BLUE, axial_order=6)
    FLANGE = RoleTraits(
        "Flange adapter", _LIGHT_BLUE, axial_order=1, lift=-0.3, is_behind=True, guides_wave=True
    )
    TRANSITION = RoleTraits(
        "Transition",
        _LIGHT_BLUE,
        axial_order=0,
        datum_face="face with the rectangle",
        is_behind=True,
    )
    SLEEVE = RoleTraits("Sleeve", _CLEAR, axial_order=8, lift=0.14, is_transparent=True)
    CONE = RoleTraits(
        "Cone", _CLEAR, axial_order=9, lift=0.14, is_transparent=True, guides_wave=True
    )
    ROD = RoleTraits("Clocking rod", _DARK_GREY)
    PANEL = RoleTraits("Panel", (0.7, 0.74, 0.8), is_repeated=True)
    SPLICE = RoleTraits("Splice", _LIGHT_BLUE, is_repeated=True, is_block=True, bears_on_top=True)
    HUB = RoleTraits("Hub", _BLUE, axial_order=4, datum_face="flat seat", is_behind=True)
    BACKING = RoleTraits(
        "Backing dish",
        (0.62, 0.67, 0.74),
        axial_order=3,
        plan_side="side towards +Z",
        is_behind=True,
    )
    PAD = RoleTraits(
        "Bracket pad", _LIGHT_BLUE, is_behind=True, is_block=True, is_drawn_from_below=True
    )
    FIXTURE = RoleTraits(
        "Fixture plate",
        _GREEN,
        datum_face="face towards the dish",
        plan_side="side towards +Z",
        is_tooling=True,
        shows_hub_only=True,
    )
    LOCATOR = RoleTraits("Hub locator", _GREEN, is_tooling=True)
    BACKING_MOULD = RoleTraits(
        "Mould of the backing dish", _GREY, is_tooling=True, is_mould=True, faces_down=True
    )
    MOULD = RoleTraits("Mould", _GREY, is_tooling=True, is_mould=True)
    FEED = RoleTraits("Feed", _COPPER, lift=0.1)
    STAND = RoleTraits("Stand", _GREEN, lift=-0.33)

    @property
    def traits(self) -> RoleTraits:
        return self.value


@dataclass(frozen=True, kw_only=True)
class Reflector:
    """A part's reflector surface, from `inner_radius` to its rim, on a shell of `wall`.

    A panel carries only a `sector` of it.
    """

    surface: Surface
    inner_radius: float = 0.0
    wall: float | None = None
    sector: Sector | None = None
    #: The radius within which the part is solid behind its surface, and has no wall.
    solid_radius: float = 0.0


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
    pockets: tuple[Capped | Prism, ...] = ()
    datum_faces: tuple[Floats, ...] = ()
    datum_corner: tuple[float, float] | None = None
    cap: Cap | None = None
    is_formed: bool = False
    #: The profile zone in mm of a curved face that is no reflector surface, if it has its own.
    profile_zone: float | None = None
    #: The radius in mm of the flat that a solid has for an apex. Meshers fail on a true point.
    tip_radius: float = 0.0

    @property
    def solid_body(self) -> list[Patch]:
        """The body's patches as its solid has them: with any flat tip, and truly round if round."""
        body = list(self.body)
        if self.tip_radius:
            body[0] = with_flat_tip(body[0], self.tip_radius)
        if self.is_round:
            return [revolved(patch.poles[:, 0, ::2], patch.knots_s) for patch in body]
        return body

    @property
    def facing(self) -> float:
        """The sign of z in which the part's reflecting or forming face looks, or else +1."""
        if self.role.traits.faces_down:
            return -1
        return self.reflector.surface.facing if self.reflector else 1

    @property
    def title(self) -> str:
        return f"{self.role.traits.title} {self.label or self.number or ''}".rstrip()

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
    def is_round(self) -> bool:
        """Whether the part has a body, and that is a solid of revolution."""
        return bool(self.body) and all(patch.is_round for patch in self.body)

    @property
    def is_mounted(self) -> bool:
        """Whether it belongs to the assembled antenna. Tooling does not."""
        return not self.role.traits.is_tooling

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
    """Return points (n, 3) that identify a part with no spline. A diameter is an axial point."""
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
    if part.facing * axes[2, 2] < 0:
        axes[2] *= -1
    axes[0] = np.cross(axes[1], axes[2])
    in_stock = points @ axes.T
    low = in_stock.min(axis=0)
    high = in_stock.max(axis=0)
    is_on_axis = abs(axes[2, 2]) == 1 and (low[:2] < 0).all() and (high[:2] > 0).all()
    origin = xyz(0, 0, low[2]) if is_on_axis else np.r_[(low + high)[:2] / 2, low[2]]
    return np.asarray(np.c_[axes, -origin] + 0.0)


def as_programmed(part: Part) -> Part:
    """Return the part as its machinist programs it.

    Holes that are drilled at assembly are left out, and a holding thread has its tap drill's size.
    """
    holes = [
        replace(hole, shape=replace(hole.shape, diameter=hole.holding_thread.tap_hole))
        if hole.holding_thread
        else hole
        for hole in part.holes
        if not hole.is_drilled_at_assembly
    ]
    is_same = not any(hole.is_drilled_at_assembly or hole.holding_thread for hole in part.holes)
    return part if is_same else replace(part, holes=tuple(holes))


def allowance(extent: Floats) -> Floats:
    """Return the machining allowance (..., 1) in mm on each side of this extent (..., 3)."""
    longest = extent.max(axis=-1, keepdims=True)
    return np.asarray(np.clip(longest / _LENGTHS_PER_ALLOWANCE, _MIN_ALLOWANCE, _MAX_ALLOWANCE))


def with_allowance(extent: Floats) -> Floats:
    """Return the sides (..., 3) of the stock for a part of this extent."""
    return np.asarray(extent + 2 * allowance(extent))
