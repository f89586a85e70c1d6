"""A part as plain data: what it is for, what it is made of, and its shape."""

from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from ringfocus.core.vectors import Floats, turn_about_z
from ringfocus.geometry.patches import Patch
from ringfocus.geometry.sector import Sector
from ringfocus.geometry.surface import Surface

from .features import Capped, Cylinder, Pad, Prism, Taper, Turned
from .holes import Hole, Purpose
from .material import Material
from .seat import Cap


class Role(Enum):
    """What a part or a printed piece is for. The value is its title on a drawing."""

    DISH = "Main reflector"
    SUBREFLECTOR = "Subreflector"
    CARRIER = "Carrier"
    STRUT = "Strut"
    BRACKET = "Rim bracket"
    SOCKET = "Strut socket"
    HORN = "Horn"
    GUIDE = "Guide"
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
    """The face that a part carries, from `inner_radius` to its rim, on a shell of `wall`.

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
    """The part `original`, turned about z by an angle and then shifted."""

    original: str
    turn: float
    shift: Floats = field(default_factory=lambda: np.zeros(3))

    @staticmethod
    def taking(original: str, turn: float, point: Floats, place: Floats) -> "Copy":
        """The one that takes the original's `point` to `place`."""
        return Copy(original, turn, place - point @ turn_about_z(turn))

    @property
    def pose(self) -> Floats:
        """As a rigid motion (3, 4)."""
        return np.asarray(np.c_[turn_about_z(self.turn).T, self.shift])

    def moved(self, points: Floats) -> Floats:
        """Where the original's points (..., 3) lie on the copy."""
        return np.asarray(points @ turn_about_z(self.turn) + self.shift)


@dataclass(frozen=True, kw_only=True)
class Part:
    """A body and pads, less holes. `name` names its files. A `number` or `label` ends its title.

    `body` is a chain of patches over one quadrant. Each end of it is a point or a flat ring.
    A panel has a `slab` in its place: a face and a back. `thinnest` is its thinnest wall in mm,
    which sets how finely it is meshed. `notes` are for its drawing, and hold no sizes. A part that
    is a `copy_of` another has no files of its own. One that is only `like` another has.
    A `taper` is cut right through it, and `pockets` are milled in it. `datum_faces` are B and C, if
    it has no holes that can serve: each a point and its outward normal (2, 3). A turned part that
    stands on a shoulder has a `datum_corner`: the radius and z at which that meets its spigot.
    A subreflector that sits in a cone has a `cap`. Its seat is datum B, and any key's hole is C.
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
    like: Copy | None = None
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
        """How many handles its surface has. A turned part has one in its bore."""
        bores = 1 if self.turned or self.taper else 0
        return bores + sum(hole.handles for hole in self.holes)

    @property
    def stock_frame(self) -> Floats:
        """The axes (3, 3) of the block that it is cut from. The last is its cutter's."""
        if self.stock_axes is not None:
            return self.stock_axes
        if bar := self.round_bar:
            return bar.frame
        if not self.body and self.pads and isinstance(self.pads[0], Prism):
            return self.pads[0].frame
        return np.eye(3)

    @property
    def turned(self) -> Turned | None:
        """Its outline, if a lathe makes it. Such a part has that one pad, and holes."""
        return next((pad for pad in self.pads if isinstance(pad, Turned)), None)

    @property
    def is_mounted(self) -> bool:
        """Whether it belongs to the assembled antenna. Tooling does not."""
        return self.role not in (Role.MOULD, Role.BACKING_MOULD, Role.FIXTURE, Role.LOCATOR)

    @property
    def original(self) -> Copy:
        """The first part of its kind, and how that is moved to this one's place."""
        return self.copy_of or self.like or Copy(self.name, turn=0)

    @property
    def is_first_of_kind(self) -> bool:
        return self.original.original == self.name

    @property
    def round_bar(self) -> Cylinder | None:
        """The length of bar that it is, if it is no more than that with holes in it."""
        if self.body or self.slab or len(self.pads) != 1:
            return None
        return self.pads[0] if isinstance(self.pads[0], Cylinder) else None

    def holes_for(self, *purposes: Purpose) -> list[Hole]:
        return [hole for hole in self.holes if hole.purpose in purposes]
