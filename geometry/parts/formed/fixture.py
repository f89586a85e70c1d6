"""The fixture on which a skin lies face down while its hub is bonded on the face's own axis.

Balls on studs carry the face, and four more at the rim centre and clock it. A locator stands on the
plate, and holds the hub by the hub's own dowels. Lengths are in mm.
"""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import QUADRANTS, SQUARE, Z_AXIS, Floats, unit, xyz
from ringfocus.geometry.parts.model.fasteners import TAP_DEPTH, Screw
from ringfocus.geometry.parts.model.features import Cylinder, turned_ring, upright_prism
from ringfocus.geometry.parts.model.holes import Hole, Purpose
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.parts.reflectors.dish import DishPlan
from ringfocus.geometry.parts.reflectors.fixture import fixture_stud, stud_places
from ringfocus.geometry.surface import offset_height, semi_axes

from .plan import FormedPlan
from .rim import edge_frame

# A ball is this many studs across, and the shortest stud this many long.
_BALL = 1.5
_SHORTEST_STUD = 5
# The plate is the long semi-axis over this, and at least two studs thick.
_LENGTHS_PER_THICKNESS = 15
# The rim's rests bear at this share of its bend, and at this share of each quadrant.
_ON_BEND = np.array([0.69, 0.7, 0.71])
_ROUND_RIM = np.array([0.49, 0.5, 0.51])
# The locator's bore is at least this share of its radius.
_LEAST_BORE = 0.2
_PLATE_NOTES = ("Tooling: the skin lies on it while the hub is bonded. See machining.pdf.",)
_LOCATOR_NOTES = ("Tooling: it stands on the fixture, and holds the hub. Keep its ends parallel.",)


@dataclass(frozen=True, kw_only=True)
class BondingFixture:
    """A plate from z = `level` up, with a `stud` under each ball, whose `centres` are (n, 3)."""

    hub: DishPlan
    level: float
    stud: Screw
    centres: Floats

    @property
    def ball(self) -> float:
        """The diameter of each."""
        return _BALL * self.stud.size

    @property
    def heights(self) -> Floats:
        """From the plate to the top of each ball."""
        return self.level - self.centres[:, 2] + self.ball / 2

    def parts(self, material: Material) -> list[Part]:
        return [self._plate(material), self._locator(material)]

    def _plate(self, material: Material) -> Part:
        thickness = round_up(
            max(self.hub.surface.semi_long / _LENGTHS_PER_THICKNESS, 2 * self.stud.size)
        )
        reach = np.maximum(np.abs(self.centres[:, :2]).max(axis=0), semi_axes(self.hub.surface))
        half_sides = [round_up(it + 2 * self.stud.size, digits=3) for it in reach]
        outline = np.roll(SQUARE, -1, axis=0) * half_sides
        pattern = self.hub.sizes.hub_bolts
        holes = list(pattern.holes(self.level, Z_AXIS, thickness, blind=False, slot=False))
        for x, y, _ in self.centres:
            start = xyz(x, y, self.level)
            shape = Cylinder(
                start=start, axis=Z_AXIS, diameter=self.stud.tap_hole, length=thickness
            )
            holes.append(Hole(purpose=Purpose.STUD, shape=shape, handles=1, thread=self.stud))
        return Part(
            name="fixture",
            role=Role.FIXTURE,
            material=material,
            thinnest=thickness / 4,
            pads=(upright_prism(outline, foot=self.level, top=self.level + thickness),),
            holes=tuple(holes),
            notes=_PLATE_NOTES,
        )

    def _locator(self, material: Material) -> Part:
        sizes = self.hub.sizes
        top = self.hub.top
        depth = TAP_DEPTH * sizes.hub_bolts.screw.size
        holes = sizes.hub_bolts.holes(top, Z_AXIS, depth, blind=True, slot=False)
        holes += sizes.hub_bolts.holes(self.level, -Z_AXIS, depth, blind=True, slot=False)
        bore = sizes.bore / 2 or _LEAST_BORE * sizes.hub_bolts.radius
        return Part(
            name="locator",
            role=Role.LOCATOR,
            material=material,
            thinnest=(sizes.hub_radius - bore) / 4,
            pads=(turned_ring(bore, outer=sizes.hub_radius, foot=top, top=self.level),),
            holes=holes,
            notes=_LOCATOR_NOTES,
        )


def bonding_fixture(plan: FormedPlan) -> BondingFixture:
    face = plan.face
    stud = fixture_stud(face)
    radius = _BALL * stud.size / 2
    x, y = stud_places(face, plan.hub.sizes.hub_radius).T
    # A stud's place is a round number, so its ball touches the face a little to one side.
    on_face = xyz(x, y, offset_height(face, x=x, y=y, depth=-radius))
    if rim := plan.rim:
        bend = rim.outside()[0](_ON_BEND, _ROUND_RIM)
        point = bend[1, 1]
        normal = unit(np.cross(bend[2, 1] - bend[0, 1], bend[1, 2] - bend[1, 0]))
    else:
        edge, outward = edge_frame(face, _ROUND_RIM)
        point = edge.point[1]
        normal = unit(edge.normal[1] + 2 * outward[1])
    centres = np.vstack([on_face, (point + radius * normal) * QUADRANTS])
    highest = max(float(centres[:, 2].max()), float(edge_frame(face, np.ones(1))[0].z[0]))
    for_threads = 2 * (TAP_DEPTH + 1) * plan.hub.sizes.hub_bolts.screw.size
    length = max(highest + _SHORTEST_STUD * stud.size - plan.hub.top, for_threads)
    level = plan.hub.top + round_up(length, digits=3)
    return BondingFixture(hub=plan.hub, level=level, stud=stud, centres=centres)
