"""A piece in its assembled place, and the joints that tie pieces together."""

from dataclasses import dataclass, field

import numpy as np
from manifold3d import CrossSection, JoinType, Manifold

from ringfocus.core.vectors import Floats, circle
from ringfocus.export.meshes.build import pad_manifold
from ringfocus.geometry.parts.model.features import Cylinder
from ringfocus.geometry.parts.model.part import Role

from .sizes import SEAM_GAP, KitSizes

# How far past a surface the proof looks for plastic, or for air.
_LOOK = 0.08
#: How far a solid reaches into one that it joins, or out of one that it cuts.
MIN_OVERLAP = 0.3


@dataclass(frozen=True)
class Piece:
    """One printed body. `faces` are the outward normals of the flats that it may be printed on."""

    name: str
    role: Role
    solid: Manifold
    faces: list[Floats]


@dataclass(frozen=True)
class Probe:
    """Points (n, 3) that must be in a piece's plastic, or clear of it. None: any of the dish's."""

    piece: str | None
    points: Floats
    is_plastic: bool


@dataclass(frozen=True)
class Joint:
    """What must be true of the written pieces for this joint to go together."""

    probes: list[Probe]
    hardware: str = ""


@dataclass
class Subassembly:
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
    def way(self) -> float:
        return float(np.sign(self.tip - self.mouth))

    def peg(self) -> Manifold:
        return extruded(
            self.outline, self.mouth - self.way * MIN_OVERLAP, self.tip - self.way * SEAM_GAP / 2
        )

    def socket(self, clearance: float) -> Manifold:
        return extruded(
            offset_outline(self.outline, clearance), self.mouth - self.way * MIN_OVERLAP, self.tip
        )

    def joint(
        self, peg: str | None, socket: str | None, clearance: float, has_floor: bool = True
    ) -> Joint:
        def ring(offset: float, z: float) -> Floats:
            corners = offset_outline(self.outline, offset).to_polygons()[0]
            return np.column_stack([corners, np.full(len(corners), z)])

        middle = (self.mouth + self.tip) / 2
        probes = [
            Probe(
                peg,
                np.vstack([ring(-_LOOK, z) for z in (middle, self.tip - self.way * _LOOK)]),
                True,
            ),
            Probe(socket, ring(clearance - _LOOK / 2, middle), False),
            Probe(socket, ring(clearance + _LOOK, middle), True),
        ]
        if has_floor:
            probes.append(Probe(socket, ring(-_LOOK, self.tip + self.way * _LOOK), True))
        return Joint(probes)


def offset_outline(outline: CrossSection, offset: float) -> CrossSection:
    return outline.offset(offset, JoinType.Miter, 10.0)


def extruded(outline: CrossSection, first: float, second: float) -> Manifold:
    return outline.extrude(abs(second - first)).translate((0, 0, min(first, second)))


def disc(diameter: float) -> CrossSection:
    sides = 4 * int(np.clip(4 * np.sqrt(diameter), 8, 60))
    return CrossSection(
        [
            np.ascontiguousarray(
                circle(diameter / 2, (np.arange(sides) + 0.5) * 2 * np.pi / sides)[:, :2]
            )
        ]
    )


def radial_rectangle(azimuth: float, start: float, end: float, width: float) -> CrossSection:
    outline = np.array(
        [[start, -width / 2], [end, -width / 2], [end, width / 2], [start, width / 2]]
    )
    return CrossSection([outline]).rotate(float(np.degrees(azimuth)))


def pin_joint(
    centre: Floats, axis: Floats, grip: float, names: tuple[str, str], sizes: KitSizes
) -> tuple[Manifold, Joint]:
    """A hole through `grip` of each of two pieces, the first on the side that `axis` points to."""
    fastener, reach = sizes.fastener, grip + MIN_OVERLAP
    hole = Cylinder(centre - reach * axis, axis, fastener.diameter + sizes.clearance, 2 * reach)
    probes = []
    for name, way in zip(names, (1, -1), strict=True):
        start = centre + way * _LOOK * axis
        shank = Cylinder(start, way * axis, fastener.diameter, grip - 2 * _LOOK)
        around = Cylinder(start, way * axis, hole.diameter + 2 * _LOOK, grip - 2 * _LOOK)
        probes += [
            Probe(name, it.skin_points(3).reshape(-1, 3), it is around) for it in (shank, around)
        ]
    needed = 2 * grip + fastener.nut
    length = next(
        (it for it in (6, 8, 10, 12, 16, 20, 25) if it >= needed), 5 * np.ceil(needed / 5)
    )
    return pad_manifold(hole, sizes.tolerance), Joint(
        probes, f"{fastener.name}, {length:g} mm long"
    )
