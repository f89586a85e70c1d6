"""Holes, each with what it is for."""

from dataclasses import dataclass, replace
from enum import Enum

from .fasteners import Screw
from .features import Cylinder, Pad

#: The fit of a pin's hole that is left until the parts are in place.
AT_ASSEMBLY = "drill and ream H7 at assembly"
#: A long drill, pecking, goes this many of its diameters deep.
DRILL_REACH = 12.0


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
    overrun: float = 0.05  # in diameters: a cutter flush with a face would leave a film

    @property
    def name(self) -> str:
        return self.label or self.purpose.value

    @property
    def is_through(self) -> bool:
        return self.handles > 0

    @property
    def diameters_deep(self) -> float:
        """How far a drill must reach. A hole right through can be drilled from both ends."""
        ends = 2 if self.is_through else 1
        return self.shape.length / ends / self.shape.diameter

    @property
    def is_drilled_at_assembly(self) -> bool:
        return self.fit == AT_ASSEMBLY

    @property
    def is_tapped(self) -> bool:
        """Below M1 there is no thread, and the hole is plain."""
        return self.thread is not None and self.thread.pitch > 0

    @property
    def callout(self) -> str:
        """Its thread or fit, as a drawing gives it."""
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
    """What another part needs on the dish's back, and the width in mm of its feet there."""

    pads: tuple[Pad, ...] = ()
    holes: tuple[Hole, ...] = ()
    foot_width: float = 0.0
