"""The plate that joins two pieces of a dish from behind, with its screws and pins along z."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.vectors import SQUARE, Z_AXIS, Floats, axes_along

from ..fasteners import Fastener, at_mouths, pins, socket_screws
from ..features import AT_ASSEMBLY, Cylinder, Hole, Prism, Purpose
from ..materials import Material
from ..part import Copy, Part, Role
from ..standards import TAP_DEPTH, THREADED_FRACTION, Screw, pin_within, preferred_size

# In screw sizes: how far from a piece's edge its screw and its pin lie, and the width of its boss.
_SCREW_AT = 1.35
_PIN_AT = 2.85
_WIDTH = 2.2
# In screw sizes: the width of a pocket, and how far its outer end's centre lies past the edge.
_POCKET = 2.8
_POCKET_PAST = 0.3
# In screw diameters: a screw's float, the plate's corner radius, and the maximum thickness and pin.
_PLAY = 0.15
_CORNER = 0.8
_THICKNESS = 3.4
_PIN = 0.65


@dataclass(frozen=True)
class Splice:
    """The sizes of every splice of a dish, whose seams are `gap` wide. In mm."""

    bolt: Screw
    gap: float

    @property
    def width(self) -> float:
        return _WIDTH * self.bolt.size

    @property
    def reach(self) -> float:
        """The distance from the middle of the seam to either end."""
        return self.pin_at + self.width / 2

    @property
    def screw_at(self) -> float:
        return self.gap / 2 + _SCREW_AT * self.bolt.size

    @property
    def pin_at(self) -> float:
        return self.gap / 2 + _PIN_AT * self.bolt.size

    @property
    def thickness(self) -> float:
        return preferred_size(_THICKNESS * self.bolt.size)

    @property
    def play(self) -> float:
        """How far a screw can stand off the middle of its hole."""
        return round(_PLAY * self.bolt.size, 2)

    @property
    def shim(self) -> float:
        """The nominal shim stack between the plate and each piece.

        It can range from zero to double.
        """
        return self.play

    @property
    def pin(self) -> float:
        return pin_within(_PIN * self.bolt.size)

    @property
    def pocket_width(self) -> float:
        return round(_POCKET * self.bolt.size, 2)

    def fasteners(self, seats: Sequence["Seat"]) -> list[Fastener]:
        """Return the screws, shims and pins for these `seats`. The screws suit every shim stack."""
        depth = TAP_DEPTH * self.bolt.size
        keys = ("panels.depth",)
        screw_holes, pin_holes = zip(*(seat.plate_holes() for seat in seats), strict=True)
        screws = socket_screws(
            "splices",
            self.bolt,
            at_mouths(hole.shape for hole in screw_holes),
            grip=self.thickness + 2 * self.shim,
            max_engagement=THREADED_FRACTION * depth - 2 * self.shim,
            keys=keys,
            washer_radius=min(self.screw_at, self.pin_at - self.screw_at - self.pin / 2),
            hole=screw_holes[0].shape.diameter,
        )
        length = self.reach - self.gap / 2
        shims = Fastener(
            description="Shim strip ISO 9445, cut and punched, splices",
            size=f"{self.width:g} x {length:.3g} mm, a stack of {self.shim:g} mm",
            count=len(seats),
        )
        longest = self.thickness + depth / 2
        ends = [mouth.moved_in(longest) for mouth in at_mouths(hole.shape for hole in pin_holes)]
        return [
            *screws,
            shims,
            pins("Dowel", "splices", self.pin, ends, longest=longest, keys=keys),
        ]


@dataclass(frozen=True, kw_only=True)
class Seat:
    """The seat of one end of a splice on a piece: from `point` on the seam, along `inward`."""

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

    @property
    def outline(self) -> Floats:
        """The points (16, 3) round the foot of the seat's boss."""
        return np.asarray(self.boss(height=1).wall_points()[0])

    def boss(self, height: float) -> Cylinder:
        """Return a pad with round ends, under both the screw and the pin."""
        middle = (self.pin + self.screw) / 2
        return Cylinder(
            start=middle,
            axis=Z_AXIS,
            diameter=self.splice.width,
            length=height,
            travel=(self.pin - self.screw) / 2,
        )

    def pocket(self, back: float) -> Hole:
        """Return the recess for the splice, open to the edge of a solid piece whose back is at z =
        `back`.
        """
        outer = self.point - _POCKET_PAST * self.splice.bolt.size * self.inward
        depth = float(self.point[2] - back)
        travel = (self.pin - outer) / 2
        shape = Cylinder(
            start=outer + travel - depth * Z_AXIS,
            axis=Z_AXIS,
            diameter=self.splice.pocket_width,
            length=depth,
            travel=travel,
        )
        return Hole(purpose=Purpose.RECESS, shape=shape, handles=0, label="pocket")

    def holes(self) -> tuple[Hole, Hole]:
        """Return the piece's tapped hole and pin hole."""
        bolt = self.splice.bolt
        screw, pin = self._shapes(below=0, screw_hole=bolt.tap_hole, depth=TAP_DEPTH * bolt.size)
        return (
            Hole(purpose=Purpose.SCREW, shape=screw, handles=0, thread=bolt, label="splice screw"),
            Hole(purpose=Purpose.PIN, shape=pin, handles=0, fit=AT_ASSEMBLY, label="splice pin"),
        )

    def plate_holes(self) -> tuple[Hole, Hole]:
        """Return the splice's matching screw hole and pin hole."""
        splice = self.splice
        screw, pin = self._shapes(
            below=splice.shim + splice.thickness,
            screw_hole=round(splice.bolt.size + 2 * splice.play, 2),
            depth=splice.thickness,
        )
        return (
            Hole(purpose=Purpose.BOLT, shape=screw, handles=1, fit=splice.bolt.clear_fit),
            Hole(purpose=Purpose.PIN, shape=pin, handles=1, fit=AT_ASSEMBLY),
        )

    def _shapes(self, below: float, screw_hole: float, depth: float) -> tuple[Cylinder, Cylinder]:
        """Return the screw's and the pin's holes, drilled upwards from so far `below` the seat."""
        drop = below * Z_AXIS
        return (
            Cylinder(
                start=self.screw - drop,
                axis=Z_AXIS,
                diameter=screw_hole,
                length=depth,
                joint=f"{self.joint} screw",
            ),
            Cylinder(
                start=self.pin - drop,
                axis=Z_AXIS,
                diameter=self.splice.pin,
                length=depth,
                joint=f"{self.joint} pin",
            ),
        )


def splice_parts(seat_pairs: list[tuple[Seat, Seat]], material: Material) -> list[Part]:
    """Return a splice for each pair of seats. All are copies of the first."""
    first = seat_pairs[0][1]
    splice = first.splice
    outline = SQUARE * [splice.reach, splice.width / 2]
    beside_hole = splice.width / 2 - splice.bolt.size / 2 - splice.play
    parts: list[Part] = []
    for number, (one, other) in enumerate(seat_pairs, 1):
        plate = Prism(
            outline=outline,
            origin=one.point - (splice.shim + splice.thickness) * Z_AXIS,
            axes=axes_along(Z_AXIS, across=other.inward),
            length=splice.thickness,
            radii=np.full(4, _CORNER * splice.bolt.size),
        )
        bolts, dowels = zip(one.plate_holes(), other.plate_holes(), strict=True)
        # The screws' holes are oversize, and so a side and an end are its datums.
        middle = plate.origin + splice.thickness / 2 * Z_AXIS
        along, across, _ = plate.axes
        side = np.array([middle + splice.width / 2 * across, across])
        end = np.array([middle + splice.reach * along, along])
        part = Part(
            name="splice",
            role=Role.SPLICE,
            material=material,
            thinnest=beside_hole,
            pads=(plate,),
            holes=(*bolts, *dowels),
            datum_faces=(side, end),
        )
        if parts:
            rotation = float(np.angle(complex(*other.inward[:2]) / complex(*first.inward[:2])))
            copy = Copy.mapping(
                part.name, rotation=rotation, point=first.point, position=other.point
            )
            part = replace(part, name=f"splice-{number}", copy_of=copy)
        parts.append(part)
    return parts
