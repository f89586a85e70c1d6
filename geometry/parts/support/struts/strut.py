"""One strut, with the socket and the bracket that hold its ends."""

from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, midpoints, unit
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.model.fastener_solids import Place
from ringfocus.geometry.parts.model.features import Cylinder
from ringfocus.geometry.parts.model.holes import AT_ASSEMBLY, Hole, Purpose
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.surface import rim_fraction

from .bracket import BLOCK_WIDTH, Bracket
from .rim_seat import RimSeat

#: In strut diameters: the length of a bracket's block, and the depth of a socket's bore.
BRACKET_LENGTH = 2.8
SOCKET_DEPTH = 2.0
# How far the pin and the set screw lie from the bracket's far face, as shares of its length.
_PIN_AT = 0.3
_SET_SCREW_AT = 0.66
# The bracket's bore runs on by this many diameters, to clear the foot that may lie in its line.
_BORE_OVERRUN = 6


@dataclass(frozen=True, kw_only=True)
class Strut:
    """`rod` runs from the floor of its `socket` to the far face of its `bracket`.

    `pin` is the diameter in mm of its two cross pins, or 0 if it is bonded.
    """

    number: int
    rod: Cylinder
    socket: Bracket
    bracket: Bracket
    seat: RimSeat
    pin: float

    def from_socket(self, diameters: float) -> Floats:
        """The point on its axis that lies so many diameters from the carrier's end."""
        return self.rod.start + diameters * self.rod.diameter * self.rod.axis

    def from_rim(self, diameters: float) -> Floats:
        """The point on its axis that lies so many diameters from the dish's end."""
        return self.rod.end - diameters * self.rod.diameter * self.rod.axis

    @property
    def set_screw_point(self) -> Place:
        """Where it bears on the rod."""
        on_axis = self.from_rim(_SET_SCREW_AT * BRACKET_LENGTH)
        return Place(point=on_axis + self.rod.diameter / 2 * self._sideways, inward=-self._sideways)

    @property
    def pin_shapes(self) -> list[Cylinder]:
        """The holes for its pins, right through each block."""
        ends = (self._pin_holes(at_rim=it, in_block=True) for it in (False, True))
        return [hole.shape for holes in ends for hole in holes]

    def rod_part(self, material: Material) -> Part:
        holes = self._pin_holes(at_rim=False, in_block=False)
        holes += self._pin_holes(at_rim=True, in_block=False)
        return Part(
            name=f"strut-{self.number}",
            role=Role.STRUT,
            material=material,
            thinnest=self.rod.diameter / 2,
            pads=(self.rod,),
            holes=tuple(holes),
            number=self.number,
        )

    def socket_part(self, material: Material) -> Part:
        bore = self._bore(self.from_socket(SOCKET_DEPTH), SOCKET_DEPTH)
        holes = [Hole(purpose=Purpose.STRUT_BORE, shape=bore, handles=0, fit="H8")]
        holes += self._pin_holes(at_rim=False, in_block=True)
        return self.socket.part(f"socket-{self.number}", Role.SOCKET, self.number, material, holes)

    def bracket_part(self, material: Material) -> Part:
        bore = self._bore(self.rod.end, BRACKET_LENGTH)
        holes = [
            Hole(purpose=Purpose.STRUT_BORE, shape=bore, handles=1, fit="H8", overrun=_BORE_OVERRUN)
        ]
        holes += self._pin_holes(at_rim=True, in_block=True)
        if self.bracket.bolt_radii:
            lock = self.bracket.bolt
            depth = BLOCK_WIDTH / 2 * self.rod.diameter
            start = self.from_rim(_SET_SCREW_AT * BRACKET_LENGTH) + depth * self._sideways
            shape = Cylinder(
                start=start, axis=-self._sideways, diameter=lock.tap_hole, length=depth
            )
            holes.append(Hole(purpose=Purpose.SET_SCREW, shape=shape, handles=1, thread=lock))
        return self.bracket.part(
            f"bracket-{self.number}", Role.BRACKET, self.number, material, holes
        )

    def shadow_area(self, antenna: Antenna) -> float:
        """What it hides of the lit aperture, with its arm, socket and bracket, in mm2."""
        diameter = self.rod.diameter
        radial = self.bracket.radial
        run = float(self.rod.end @ radial)
        half_width = BLOCK_WIDTH * diameter / 2
        along, across = np.meshgrid(midpoints(0, run, 2000), midpoints(-half_width, half_width, 36))
        points = along[..., None] * radial + across[..., None] * np.cross(Z_AXIS, radial)
        under_rod = np.abs(across) < diameter / 2
        under_socket = along < self.socket.corners[:, 0].max()
        under_bracket = along > min(self.bracket.heel, self.bracket.corners[:, 0].min())
        is_lit = (rim_fraction(antenna.sub, points) > 1) & (rim_fraction(antenna.main, points) < 1)
        share = float(np.mean((under_rod | under_socket | under_bracket) & is_lit))
        return share * run * BLOCK_WIDTH * diameter

    @property
    def _sideways(self) -> Floats:
        return unit(np.cross(Z_AXIS, self.rod.axis))

    def _bore(self, mouth: Floats, diameters: float) -> Cylinder:
        """A hole for the rod, drilled from `mouth` towards the carrier."""
        length = diameters * self.rod.diameter
        return replace(self.rod, start=mouth, axis=-self.rod.axis, length=length)

    def _pin_holes(self, *, at_rim: bool, in_block: bool) -> list[Hole]:
        """The hole for one end's pin, if there is one: through the rod, or the block round it."""
        if not self.pin:
            return []
        if at_rim:
            centre = self.from_rim(_PIN_AT * BRACKET_LENGTH)
        else:
            centre = self.from_socket(SOCKET_DEPTH / 2)
        length = (BLOCK_WIDTH if in_block else 1) * self.rod.diameter
        start = centre - length / 2 * self._sideways
        joint = f"{self.rod.joint} {'rim' if at_rim else 'socket'} pin"
        shape = Cylinder(
            start=start, axis=self._sideways, diameter=self.pin, length=length, joint=joint
        )
        return [
            Hole(purpose=Purpose.PIN, shape=shape, handles=2 if in_block else 1, fit=AT_ASSEMBLY)
        ]
