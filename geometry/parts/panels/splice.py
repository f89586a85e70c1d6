"""The plate that joins two pieces of a dish from behind, with its screws and pins along z."""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, frame_along
from ringfocus.geometry.parts.model.fasteners import (
    TAP_DEPTH,
    THREADED_SHARE,
    Fastener,
    Screw,
    pin_within,
    pins,
    preferred_size,
    socket_screws,
)
from ringfocus.geometry.parts.model.features import Cylinder, Hole, Prism
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.part import Copy, Part, Role

# In screw sizes: how far from a piece's edge its screw and its pin lie, and the width of its boss.
_SCREW_AT, _PIN_AT, _WIDTH = 1.35, 2.85, 2.2
# In screw sizes: the width of a pocket, and how far its outer end's centre lies past the edge.
_POCKET, _POCKET_PAST = 2.8, 0.3
_PLAY, _CORNER = 0.15, 0.8
_AT_ASSEMBLY = "drill and ream H7 at assembly"


@dataclass(frozen=True)
class Splice:
    """The sizes of every splice of a dish, whose seams are `gap` wide."""

    bolt: Screw
    gap: float

    @property
    def width(self) -> float:
        return _WIDTH * self.bolt.size

    @property
    def reach(self) -> float:
        """From the middle of the seam to either end."""
        return self.pin_at + self.width / 2

    @property
    def screw_at(self) -> float:
        return self.gap / 2 + _SCREW_AT * self.bolt.size

    @property
    def pin_at(self) -> float:
        return self.gap / 2 + _PIN_AT * self.bolt.size

    @property
    def thickness(self) -> float:
        return preferred_size(3.4 * self.bolt.size)

    @property
    def play(self) -> float:
        """How far a screw can stand off the middle of its hole."""
        return round(_PLAY * self.bolt.size, 2)

    @property
    def shim(self) -> float:
        """The stack between the plate and each piece, as drawn. It can go to nothing, or double."""
        return self.play

    @property
    def pin(self) -> float:
        return pin_within(0.65 * self.bolt.size)

    @property
    def pocket_width(self) -> float:
        return round(_POCKET * self.bolt.size, 2)

    def fasteners(self, count: int) -> list[Fastener]:
        """For `count` splices. The screws suit every stack of shims."""
        depth, grip = TAP_DEPTH * self.bolt.size, self.thickness + 2 * self.shim
        thread = THREADED_SHARE * depth - 2 * self.shim
        length = self.reach - self.gap / 2
        shims = f"{self.width:g} x {length:.3g} mm, a stack of {self.shim:g} mm"
        return [
            *socket_screws("splices", self.bolt, grip, thread, 2 * count),
            Fastener("Shim strip ISO 9445, cut and punched, splices", shims, 2 * count),
            pins("Dowel", "splices", self.pin, self.thickness + depth / 2, 2 * count),
        ]


@dataclass(frozen=True)
class Seat:
    """Where a piece meets one end of a splice: from `point` on the seam, along `inward`."""

    splice: Splice
    point: Floats
    inward: Floats
    joint: str

    @property
    def screw(self) -> Floats:
        return self.point + self.splice.screw_at * self.inward

    @property
    def pin(self) -> Floats:
        return self.point + self.splice.pin_at * self.inward

    def boss(self, height: float) -> Cylinder:
        middle, travel = (self.pin + self.screw) / 2, (self.pin - self.screw) / 2
        return Cylinder(middle, Z_AXIS, self.splice.width, height, travel)

    def pocket(self, back: float) -> Hole:
        """Open to the edge of a solid piece, whose flat back is at z = `back`."""
        outer = self.point - _POCKET_PAST * self.splice.bolt.size * self.inward
        depth, travel = float(self.point[2] - back), (self.pin - outer) / 2
        start = outer + travel - depth * Z_AXIS
        return Hole("pocket", Cylinder(start, Z_AXIS, self.splice.pocket_width, depth, travel), 0)

    def holes(self) -> tuple[Hole, Hole]:
        bolt = self.splice.bolt
        screw, pin = self._shapes(0, bolt.tap_hole, TAP_DEPTH * bolt.size)
        return Hole("splice screw", screw, 0, bolt.thread), Hole("splice pin", pin, 0, _AT_ASSEMBLY)

    def plate_holes(self) -> tuple[Hole, Hole]:
        splice = self.splice
        size = round(splice.bolt.size + 2 * splice.play, 2)
        screw, pin = self._shapes(splice.shim + splice.thickness, size, splice.thickness)
        return Hole("bolt", screw, 1, splice.bolt.clear_fit), Hole("pin", pin, 1, _AT_ASSEMBLY)

    def _shapes(self, below: float, screw_hole: float, depth: float) -> list[Cylinder]:
        holes = (self.screw, screw_hole, "screw"), (self.pin, self.splice.pin, "pin")
        return [
            Cylinder(place - below * Z_AXIS, Z_AXIS, size, depth, joint=f"{self.joint} {name}")
            for place, size, name in holes
        ]


def splice_parts(ends: list[tuple[Seat, Seat]], material: Material) -> list[Part]:
    """One under each pair of seats. All are copies of the first."""
    parts, first = list[Part](), ends[0][1]
    for number, (one, other) in enumerate(ends, 1):
        splice = one.splice
        outline = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [splice.reach, splice.width / 2]
        plate = Prism(
            outline,
            one.point - (splice.shim + splice.thickness) * Z_AXIS,
            frame_along(Z_AXIS, other.inward),
            splice.thickness,
            np.full(4, _CORNER * splice.bolt.size),
        )
        bolts, dowels = zip(one.plate_holes(), other.plate_holes(), strict=True)
        turn = float(np.angle(complex(*other.inward[:2]) / complex(*first.inward[:2])))
        copy = Copy.taking("splice", turn, first.point, other.point) if parts else None
        name = f"splice-{number}" if copy else "splice"
        wall = splice.width / 2 - splice.bolt.size / 2 - splice.play
        parts.append(
            Part(name, Role.SPLICE, material, wall, (), (plate,), (*bolts, *dowels), copy_of=copy)
        )
    return parts
