"""A kit's pieces in their assembled positions, their joints, and their basic shapes."""

from dataclasses import dataclass, field, replace

import numpy as np
from manifold3d import CrossSection, JoinType, Manifold
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextPath

from ringfocus.core.vectors import Floats, circle
from ringfocus.geometry.parts.features import Cylinder
from ringfocus.geometry.parts.part import Role

from ..meshes.build import pad_manifold
from .sizes import SEAM_GAP, KitSizes

# How far past a surface the check probes for plastic, or for air.
_PROBE_DEPTH = 0.08
#: How far a solid reaches into one that it joins, or out of one that it cuts.
MIN_OVERLAP = 0.3
#: Stands in a joint for the hub, which several pieces of the dish may share.
HUB = None
# The lengths in which pins are listed. Longer ones go in steps of the second.
_PIN_LENGTHS = (6, 8, 10, 12, 16, 20, 25)
_LONG_PIN_STEP = 5


def lettering(text: str, height: float) -> CrossSection:
    """Return the outline of bold capitals of this `height` in mm, centred on the origin."""
    font = FontProperties(family="DejaVu Sans", weight="bold")
    path = TextPath((0, 0), text, size=40, prop=font)  # large, so that curves get enough corners
    loops = [np.array(loop)[:-1] for loop in path.to_polygons()]
    low = np.vstack(loops).min(axis=0)
    high = np.vstack(loops).max(axis=0)
    to_size = [(loop - (low + high) / 2) * height / (high - low)[1] for loop in loops]
    return CrossSection.even_odd(to_size).simplify(0.02)


@dataclass(frozen=True, kw_only=True)
class Piece:
    """One printed body. `faces` are the outward normals of the flats that it may be printed on."""

    name: str
    role: Role
    solid: Manifold
    faces: list[Floats]


@dataclass(frozen=True)
class Probe:
    """Points (n, 3) that must be in a piece's plastic, or clear of it.

    `HUB` is any of the dish's.
    """

    piece: str | None
    points: Floats
    is_plastic: bool


@dataclass(frozen=True)
class Joint:
    """The probes that the written pieces must pass for a joint to go together, and its hardware."""

    probes: list[Probe]
    hardware: str = ""


@dataclass
class Subassembly:
    """Some pieces with their joints. Two can be added."""

    pieces: list[Piece] = field(default_factory=list)
    joints: list[Joint] = field(default_factory=list)

    def __add__(self, other: "Subassembly") -> "Subassembly":
        return Subassembly(self.pieces + other.pieces, self.joints + other.joints)


@dataclass(frozen=True)
class Plug:
    """A peg and its socket: an outline in plan, from the level `mouth` to the level `tip`."""

    outline: CrossSection
    mouth: float
    tip: float

    @property
    def direction(self) -> float:
        """The sign of z in which the peg points."""
        return float(np.sign(self.tip - self.mouth))

    def peg(self) -> Manifold:
        root = self.mouth - self.direction * MIN_OVERLAP
        return extruded(self.outline, root, self.tip - self.direction * SEAM_GAP / 2)

    def socket(self, clearance: float) -> Manifold:
        """Return the solid that is cut from the piece that takes the peg."""
        opening = self.mouth - self.direction * MIN_OVERLAP
        return extruded(offset_outline(self.outline, clearance), opening, self.tip)

    def joint(
        self, peg: str | None, socket: str | None, clearance: float, has_floor: bool = True
    ) -> Joint:
        """Return probes that show that `peg` fills this plug, and `socket` just clears it."""

        def ring(offset: float, z: float) -> Floats:
            corners = offset_outline(self.outline, offset).to_polygons()[0]
            return np.column_stack([corners, np.full(len(corners), z)])

        middle = (self.mouth + self.tip) / 2
        in_peg = np.vstack(
            [
                ring(-_PROBE_DEPTH, middle),
                ring(-_PROBE_DEPTH, self.tip - self.direction * _PROBE_DEPTH),
            ]
        )
        probes = [
            Probe(peg, in_peg, is_plastic=True),
            Probe(socket, ring(clearance - _PROBE_DEPTH / 2, middle), is_plastic=False),
            Probe(socket, ring(clearance + _PROBE_DEPTH, middle), is_plastic=True),
        ]
        if has_floor:
            probes.append(
                Probe(
                    socket,
                    ring(-_PROBE_DEPTH, self.tip + self.direction * _PROBE_DEPTH),
                    is_plastic=True,
                )
            )
        return Joint(probes)


def offset_outline(outline: CrossSection, offset: float) -> CrossSection:
    """Return `outline` grown by `offset` all round, with sharp corners."""
    return outline.offset(offset, JoinType.Miter, 10.0)


def extruded(outline: CrossSection, first: float, second: float) -> Manifold:
    """Return `outline` extruded between two levels of z, in either order."""
    return outline.extrude(abs(second - first)).translate((0, 0, min(first, second)))


def disc(diameter: float) -> CrossSection:
    """Return a polygon for a circle. A larger one has more sides."""
    sides = 4 * int(np.clip(4 * np.sqrt(diameter), 8, 60))
    corners = circle(diameter / 2, (np.arange(sides) + 0.5) * 2 * np.pi / sides)
    return CrossSection([np.ascontiguousarray(corners[:, :2])])


def round_bar(diameter: float, first: float, second: float) -> Manifold:
    """Return a cylinder on the axis, between two levels of z."""
    return extruded(disc(diameter), first, second)


def radial_rectangle(azimuth: float, start: float, end: float, width: float) -> CrossSection:
    """Return a rectangle from the radius `start` to `end`, along `azimuth` in radians."""
    half = width / 2
    outline = np.array([[start, -half], [end, -half], [end, half], [start, half]])
    return CrossSection([outline]).rotate(float(np.degrees(azimuth)))


def pin_joint(
    centre: Floats, axis: Floats, grip: float, names: tuple[str, str], sizes: KitSizes
) -> tuple[Manifold, Joint]:
    """Return a hole through `grip` of two pieces, and its joint. `axis` points to the first."""
    fastener = sizes.fastener
    reach = grip + MIN_OVERLAP
    hole = Cylinder(
        start=centre - reach * axis,
        axis=axis,
        diameter=fastener.diameter + sizes.clearance,
        length=2 * reach,
    )
    probes = []
    for name, side in zip(names, (1, -1), strict=True):
        shank = Cylinder(
            start=centre + side * _PROBE_DEPTH * axis,
            axis=side * axis,
            diameter=fastener.diameter,
            length=grip - 2 * _PROBE_DEPTH,
        )
        around = replace(shank, diameter=hole.diameter + 2 * _PROBE_DEPTH)
        probes.append(Probe(name, shank.wall_points(stations=3).reshape(-1, 3), is_plastic=False))
        probes.append(Probe(name, around.wall_points(stations=3).reshape(-1, 3), is_plastic=True))
    needed = 2 * grip + fastener.nut
    long_pin = _LONG_PIN_STEP * np.ceil(needed / _LONG_PIN_STEP)
    length = next((length for length in _PIN_LENGTHS if length >= needed), long_pin)
    joint = Joint(probes, hardware=f"{fastener.name}, {length:g} mm long")
    return pad_manifold(hole, sizes.tolerance), joint
