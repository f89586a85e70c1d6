"""The adapter from the waveguide's far end to the user's equipment: a spool between two flanges.

It is screwed on last, from behind the mount, and so may be wider than the hub's bore. Lengths are
in mm.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS, Floats, xyz

from ...horn import Connection
from ...waveguides import PIN_HOLE
from ..fasteners import Fastener, socket_screws
from ..features import Clash, Cylinder, Hole, Purpose, Taper, Turned, without_collinear
from ..materials import Material
from ..part import Part, Role
from ..standards import TAP_DEPTH, THREADED_FRACTION
from .horn import BORE_NOTES, HornPlan, neck_for_adapter
from .seated import SCREW_TO_NECK

# In screw diameters: a flange's thickness, and the neck length needed to insert a screw.
_THICKNESS = 1.3
_SCREW_ACCESS = 5.0
# The minimum wall round the bore, in waveguide diameters and in mm.
_WALL = 0.04
_THINNEST_WALL = 0.6
# The corner radius in mm that a 0.25 mm EDM wire leaves, limited to a fraction of the narrow wall.
_CORNER = 0.2
_CORNER_FRACTION = 0.06
# A pipe socket's depth in pipe diameters, its clearance in mm, and its wall in pipe diameters.
_SOCKET_DEPTH = 0.9
_SOCKET_PLAY = 0.1
_SOCKET_WALL = 0.12
_GASKET_NOTE = (
    "The face for your equipment has no seal. Outdoors it needs a gasket or a grooved mate."
)
_FLANGE_NOTES = (*BORE_NOTES, _GASKET_NOTE)
_SOCKET_NOTES = (*BORE_NOTES, "Cut the pipe square, and bond it hard against the socket's floor.")
_TRANSITION_NOTES = (
    "Wire-cut the bore: it is ruled from the rectangle at datum A to the circle at the other end.",
    *_FLANGE_NOTES,
)


@dataclass(frozen=True, kw_only=True)
class Adapter:
    """The flange, socket or transition between the `horn`'s inlet and the user's `connection`."""

    horn: HornPlan
    connection: Connection

    @property
    def end(self) -> float:
        """The z of the face that the user's equipment meets, or of a socket's mouth."""
        return self.horn.inlet - self._length

    @property
    def taper(self) -> Taper | None:
        return taper_of(self.connection, self._guide, foot=self.end, top=self.horn.inlet)

    def part(self, material: Material) -> Part:
        if taper := self.taper:
            return self._transition(material, taper)
        bore = self._guide / 2
        top = self.horn.inlet
        inside = [[bore, self.end], [bore, top]]
        if pipe := self.connection.pipe:
            socket = (pipe + _SOCKET_PLAY) / 2
            floor = self.end + round_up(_SOCKET_DEPTH * pipe)
            inside = [[socket, self.end], [socket, floor], [bore, floor], [bore, top]]

        return Part(
            name="flange",
            role=Role.FLANGE,
            material=material,
            thinnest=min(self._neck, self._lower_neck) - bore,
            pads=(Turned(without_collinear(np.vstack([inside, self.envelope]))),),
            holes=self._holes(),
            notes=_SOCKET_NOTES if self.connection.pipe else _FLANGE_NOTES,
        )

    def fasteners(self) -> list[Fastener]:
        """Return the screws into the waveguide. A horn with an untapped flange lists its own."""
        pattern = self.horn.sizes.pattern
        if not self.horn.is_inlet_tapped:
            return []
        return socket_screws(
            "adapter to waveguide",
            pattern.screw,
            pattern.screw_placements(self.horn.inlet - self._upper_thickness, inward=Z_AXIS),
            grip=self._upper_thickness,
            max_engagement=THREADED_FRACTION * TAP_DEPTH * pattern.screw.size,
            keys=("horn.flange", "horn.guide"),
            washer_radius=pattern.max_washer_radius(within=self._neck),
        )

    def assembly_steps(self) -> list[str]:
        name = "transition" if self.taper else "flange adapter"
        steps = [f"From behind the mount, screw the {name} to the waveguide's end."]
        if self.taper:
            axis = "X" if self.connection.is_rotated else "Y"
            steps[0] += f" The rectangle's broad wall must lie along {axis}."
        return steps

    def check(self) -> None:
        """Raise a `Clash` if the screws of the user's flange come too near the bore."""
        flange = self.connection.flange
        if flange is None:
            return
        for_heads = 0 if flange.thread else flange.hole / 4
        if self._to_holes - flange.hole / 2 < self._thinnest_neck + for_heads:
            raise Clash(
                f"its screws come too near a bore of {2 * self._widest_bore:.3g} mm",
                "horn.flange",
                "horn.guide",
            )

    @property
    def _guide(self) -> float:
        return self.horn.sizes.bore.guide

    @property
    def _wall(self) -> float:
        return max(_WALL * self._guide, _THINNEST_WALL)

    @property
    def _upper_thickness(self) -> float:
        return round_up(_THICKNESS * self.horn.sizes.pattern.screw.size)

    @property
    def _lower_thickness(self) -> float:
        """The thickness of the user's flange, or the length of a socket with its floor."""
        if pipe := self.connection.pipe:
            return round_up((_SOCKET_DEPTH + _SOCKET_WALL) * pipe) + 1
        assert self.connection.flange
        return round_up(_THICKNESS * self.connection.flange.hole)

    @property
    def _length(self) -> float:
        flange = self.connection.flange
        screw = max(self.horn.sizes.pattern.screw.size, flange.hole if flange else 0)
        for_screws = self._upper_thickness + _SCREW_ACCESS * screw + self._lower_thickness
        return max(round_up(for_screws), self.connection.length)

    @property
    def _neck(self) -> float:
        """The neck's radius under the upper flange, clear of the screws' heads."""
        pattern = self.horn.sizes.pattern
        return round(pattern.radius - SCREW_TO_NECK * pattern.screw.size, 1)

    @property
    def _widest_bore(self) -> float:
        """The bore's radius, or the reach of the rectangle's corners."""
        corner = math.hypot(*self.connection.half_sides) if self.connection.rectangle else 0
        return max(self._guide / 2, corner)

    @property
    def _to_holes(self) -> float:
        """The distance from the axis to the nearest hole of the user's flange."""
        return min((math.hypot(*hole) for hole in self.connection.holes), default=math.inf)

    @property
    def _thinnest_neck(self) -> float:
        return round_up(self._widest_bore + self._wall, digits=3)

    @property
    def _lower_neck(self) -> float:
        """The neck's radius: what the payload needs, as far as the user's screws leave space."""
        wanted = neck_for_adapter(self.horn.sizes.payload, self._guide, self.connection)
        hole = self.connection.flange.hole if self.connection.flange else 0
        free = math.floor(10 * (self._to_holes - SCREW_TO_NECK * hole)) / 10 if hole else wanted
        return max(min(wanted, free), self._thinnest_neck)

    @property
    def envelope(self) -> Floats:
        """The line of the outside, from the waveguide back to the user's equipment."""
        return np.array([[radius, z] for radius, *levels in self._steps for z in levels])

    @property
    def _steps(self) -> list[tuple[float, float, float]]:
        """The radius, top and foot of each step of the outside, from the waveguide back."""
        flange = self.connection.flange
        if flange is None:
            outer = round_up((1 + 2 * _SOCKET_WALL) * (self.connection.pipe or 0)) / 2
            outer = max(outer, self._lower_neck)
        elif flange.is_round:
            outer = flange.size / 2
        else:  # a disc that covers the holes of the square
            outer = math.ceil(2 * (math.hypot(*flange.holes[0]) + flange.hole)) / 2
        top = self.horn.inlet
        under_flange = top - self._upper_thickness
        over_flange = self.end + self._lower_thickness
        steps = [(self.horn.sizes.flange_radius, top, under_flange)]
        if self._lower_neck > self._neck:  # the taper widens, but not yet beside the screws
            waist = under_flange - _SCREW_ACCESS * self.horn.sizes.pattern.screw.size
            waist = max(waist, (under_flange + over_flange) / 2)
            steps += [(self._neck, under_flange, waist), (self._lower_neck, waist, over_flange)]
        else:
            steps.append((self._lower_neck, under_flange, over_flange))
        return [*steps, (outer, over_flange, self.end)]

    def _holes(self) -> tuple[Hole, ...]:
        holes = []
        for x, y in self.connection.holes:
            flange = self.connection.flange
            assert flange
            shape = Cylinder(
                start=xyz(x, y, self.end),
                axis=Z_AXIS,
                diameter=flange.hole,
                length=self._lower_thickness,
            )
            fit = flange.thread and f"tap {flange.thread}"
            holes.append(
                Hole(purpose=Purpose.SCREW, shape=shape, handles=1, fit=fit, label=flange.name)
            )
        for x, y in self.connection.flange.pins if self.connection.flange else ():
            shape = Cylinder(
                start=xyz(x, y, self.end),
                axis=Z_AXIS,
                diameter=PIN_HOLE,
                length=self._lower_thickness,
            )
            holes.append(Hole(purpose=Purpose.PIN, shape=shape, handles=1, label="mate's pin"))
        is_tapped = not self.horn.is_inlet_tapped
        to_waveguide = self.horn.sizes.pattern.holes(
            self.horn.inlet,
            -Z_AXIS,
            self._upper_thickness,
            blind=is_tapped,
            slot=False,
            joint="flange" if is_tapped else "inlet",
        )
        return (*holes, *(replace(hole, handles=1) for hole in to_waveguide))

    def _transition(self, material: Material, taper: Taper) -> Part:
        steps = self._steps
        pads = []
        for k, (radius, top, foot) in enumerate(steps):
            # A narrower step reaches into its wider neighbours, so that they join.
            if k > 0 and steps[k - 1][0] > radius:
                top += self._wall
            if k < len(steps) - 1 and steps[k + 1][0] > radius:
                foot -= self._wall
            pads.append(
                Cylinder(start=foot * Z_AXIS, axis=Z_AXIS, diameter=2 * radius, length=top - foot)
            )
        return Part(
            name="transition",
            role=Role.TRANSITION,
            material=material,
            thinnest=self._wall,
            pads=tuple(pads),
            holes=self._holes(),
            taper=taper,
            notes=_TRANSITION_NOTES,
        )


def taper_of(connection: Connection, guide: float, foot: float, top: float) -> Taper | None:
    """Return the taper from the connection's rectangular waveguide, if any, to this diameter."""
    if connection.rectangle is None:
        return None
    return Taper(
        foot=foot,
        top=top,
        half_sides=connection.half_sides,
        corner=min(_CORNER, round(_CORNER_FRACTION * connection.rectangle.narrow, 2)),
        radius=guide / 2,
    )
