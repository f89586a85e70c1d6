"""The bonded joint at each end of a cone: a plastic cuff over a turned spigot, up to a shoulder."""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats

from .features import Cylinder
from .holes import Hole, Purpose
from .scaling import MIN_PRINTED_LIGAMENT, ModelScale

# A key stands on the long axis, where the subreflector's rim lies right under it.
_KEY_WAY = np.array([0.0, 1, 0])
#: It goes this many of its diameters into the metal.
KEY_DEPTH = 0.9
#: Behind its hole, the horn's lip keeps this share of its diameter.
BEHIND_KEY = 0.3
# A printer needs this much play in a fit, in mm.
_PRINTED_GLUE = 0.1


@dataclass(frozen=True, kw_only=True)
class ConeSeat:
    """In mm: the cone's `wall`, the `glue` under its cuff, and the length of that `cuff`.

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
        """A printed model has no keys."""
        return ConeSeat(
            wall=scale.size("Cone wall", self.wall, MIN_PRINTED_LIGAMENT),
            glue=_PRINTED_GLUE,
            cuff=scale.size("Cone cuff", self.cuff),
            lid=scale.size("Subreflector lid", self.lid, MIN_PRINTED_LIGAMENT),
            margin=max(self.margin * scale.factor, MIN_PRINTED_LIGAMENT),
            key=None,
        )

    def glue_line(self, spigot: float, foot: float) -> Floats:
        """The outline (4, 2) of the glue round a spigot of this radius, from z = `foot` up."""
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
        """Radius and z (n, 2), from the axis under it, round its edge, and back to the axis."""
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
