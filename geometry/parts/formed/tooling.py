"""The tooling of a formed dish: male moulds, trim lines, flat blanks and the bonding fixture.

Each mould lies face down in the antenna's coordinate system. On the fixture, balls on studs carry
the skin while the hub is bonded, and four more at the rim centre and clock it. A locator on the
plate holds the hub by its dowels. Lengths are in mm.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import QUADRANTS, Z_AXIS, Floats, norm, unit, xyz

from ...antenna import Antenna
from ...patches import dish_quadrant
from ...splines import ParametricSurface, skin
from ...surface import Surface, edge_directions, offset_height, semi_axes
from ..construction import Draping
from ..dish import DishPlan
from ..features import (
    DRILL_REACH,
    Cylinder,
    Hole,
    Purpose,
    join_patches,
    turned_ring,
)
from ..joints import SECOND_DOWEL
from ..materials import Material
from ..part import EndMill, Part, Role
from ..reflector_sizes import MouldSizes
from ..standards import PINS, TAP_DEPTH, Screw, pin_within, preferred_size
from ..tooling import (
    base_level,
    fixture_plate,
    fixture_stud,
    mould_face,
    mould_part,
    mould_pockets,
    plain_run_off,
    stud_positions,
)
from .sizes import FormedSizes
from .skin import SHEET_FIT, Backing, FormedPlan, rim_of, trim_line

# In stud diameters: a ball's diameter, and the shortest stud's length.
_BALL = 1.5
_SHORTEST_STUD = 5
# The plate is the long semi-axis over this, and at least two studs thick.
_LENGTHS_PER_THICKNESS = 15
# The rim's rests bear at this fraction of its bend, and at this fraction of each quadrant.
_ON_BEND = np.array([0.69, 0.7, 0.71])
_ROUND_RIM = np.array([0.49, 0.5, 0.51])
# The locator's bore is at least this fraction of its radius.
_MIN_BORE = 0.2
_PLATE_NOTES = ("Tooling: the skin lies on it while the hub is bonded. See machining.pdf.",)
_LOCATOR_NOTES = ("Tooling: it stands on the fixture, and holds the hub. Keep its ends parallel.",)

# The run-off's width over a tooling hole's diameter, and the largest fraction of it that the hole
# may take. The second hole is one size smaller.
_RUN_OFFS_PER_HOLE = 3
_WIDEST_HOLE = 0.55
# A vent's diameter over the gutter's radius, and its place as a fraction of the quadrant.
_VENT = 0.7
_VENT_AT = 0.9
_MERIDIAN = np.linspace(0, 1, 60)
_QUADRANT = np.linspace(0, 1, 91)
_BACKING_NOTES = ("Its face is the side of the backing dish that looks at the skin.",)


@dataclass(frozen=True, kw_only=True)
class BondingFixture:
    """A plate from z = `level` up, with a `stud` under each ball, whose `centres` are (n, 3)."""

    hub: DishPlan
    level: float
    stud: Screw
    centres: Floats

    @property
    def ball(self) -> float:
        """The diameter of each ball."""
        return _BALL * self.stud.size

    @property
    def heights(self) -> Floats:
        """The height from the plate to the top of each ball."""
        return self.level - self.centres[:, 2] + self.ball / 2

    def parts(self, material: Material) -> list[Part]:
        return [self._plate(material), self._locator(material)]

    def _plate(self, material: Material) -> Part:
        pattern = self.hub.sizes.hub_bolts
        for_screws = 2 * max(self.stud.size, pattern.screw.size)
        thickness = round_up(max(self.hub.surface.semi_long / _LENGTHS_PER_THICKNESS, for_screws))
        reach = np.maximum(np.abs(self.centres[:, :2]).max(axis=0), semi_axes(self.hub.surface))
        short, long = (round_up(extent + 2 * self.stud.size, digits=3) for extent in reach)
        return fixture_plate(
            material,
            half_sides=(short, long),
            face=self.level,
            back=self.level + thickness,
            pattern=pattern,
            hub=pattern,
            stud=self.stud,
            studs=self.centres[:, :2],
            notes=_PLATE_NOTES,
        )

    def _locator(self, material: Material) -> Part:
        sizes = self.hub.sizes
        top = self.hub.top
        depth = TAP_DEPTH * sizes.hub_bolts.screw.size
        holes = sizes.hub_bolts.holes(top, Z_AXIS, depth, blind=True, slot=False)
        holes += sizes.hub_bolts.holes(self.level, -Z_AXIS, depth, blind=True, slot=False)
        bore = sizes.bore / 2 or _MIN_BORE * sizes.hub_bolts.radius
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
    x, y = stud_positions(face, plan.hub.sizes.hub_radius).T
    # A stud's place is a round number, so its ball touches the face a little to one side.
    on_face = xyz(x, y, offset_height(face, x=x, y=y, depth=-radius))
    if rim := plan.rim:
        bend = rim.outside()[0](_ON_BEND, _ROUND_RIM)
        point = bend[1, 1]
        normal = unit(np.cross(bend[2, 1] - bend[0, 1], bend[1, 2] - bend[1, 0]))
    else:
        edge, outward = edge_directions(face, _ROUND_RIM)
        point = edge.point[1]
        normal = unit(edge.normal[1] + 2 * outward[1])
    centres = np.vstack([on_face, (point + radius * normal) * QUADRANTS])
    highest = max(float(centres[:, 2].max()), float(edge_directions(face, np.ones(1))[0].z[0]))
    for_threads = 2 * (TAP_DEPTH + 1) * plan.hub.sizes.hub_bolts.screw.size
    length = max(highest + _SHORTEST_STUD * stud.size - plan.hub.top, for_threads)
    level = plan.hub.top + round_up(length, digits=3)
    return BondingFixture(hub=plan.hub, level=level, stud=stud, centres=centres)


def flat_pattern(surfaces: Sequence[ParametricSurface]) -> Floats:
    """Return the outline (n, 2) with each meridian laid flat. Sheet stretches, so it errs large."""
    meridians = np.vstack([surface(_MERIDIAN, _QUADRANT) for surface in surfaces])
    lengths = norm(meridians[0, :, :2]) + norm(np.diff(meridians, axis=0)).sum(axis=0)
    return mirrored_loop(unit(meridians[-1] * [1, 1, 0]) * lengths[:, None])[:, :2]


def mirrored_loop(quadrant: Floats) -> Floats:
    """Close a line (n, 3) from the x axis to the y axis with its three mirror images."""
    lines = [(quadrant * signs)[:: -1 if k % 2 else 1] for k, signs in enumerate(QUADRANTS)]
    return np.asarray(np.vstack([line[:-1] for line in lines]) + 0.0)


def drapings(antenna: Antenna, plan: FormedPlan, mould: MouldSizes) -> list[Draping]:
    """Return the draping of the skin, and then of any backing dish."""
    draping = partial(Draping, material=plan.sizes.material.name)
    face = mould_face(antenna, mould)
    hub = (plan.hub.sizes.hub_radius * mould.shrink_factor,) * 2
    surfaces = [dish_quadrant(face, hub, semi_axes(face)), *_past_rim(face, plan.sizes, mould)]
    trim = mirrored_loop(trim_line(face, plan.sizes, _QUADRANT))
    found = [draping(part="main", mould="mould", trim=trim, blank=flat_pattern(surfaces))]
    if backing := plan.backing:
        trim = mirrored_loop(mould.shrink_factor * backing.land(0)(np.ones(1), _QUADRANT)[0])
        blank = flat_pattern(_under_backing(backing, mould))
        found.append(draping(part="backing", mould="backing-mould", trim=trim, blank=blank))
    return found


def skin_mould(antenna: Antenna, plan: FormedPlan, mould: MouldSizes, tolerance: float) -> Part:
    """Return the skin's mould, with two tooling holes for the blank and a trim jig."""
    past_rim = _past_rim(mould_face(antenna, mould), plan.sizes, mould)
    part = mould_part(antenna, plan.hub.sizes, mould, tolerance, past_rim)
    base = base_level(antenna, plan.hub.sizes, mould)
    holes = _tooling_holes(past_rim[-1], base, mould.run_off)
    if plan.rim:
        holes += _vents(past_rim[0], base, plan.rim.bend)
    return replace(part, holes=part.holes + holes)


def _vents(gutter: ParametricSurface, base: float, bend: float) -> tuple[Hole, ...]:
    """Return a hole from the base into the gutter in each quadrant, near its deepest points."""
    section = gutter(_MERIDIAN, np.array([_VENT_AT]))[:, 0]
    x, y, z = np.round(section[np.argmax(section[:, 2])], 1)
    diameter = preferred_size(_VENT * bend)
    shape = partial(Cylinder, axis=-Z_AXIS, diameter=diameter, length=base - z + diameter / 2)
    return tuple(
        Hole(purpose=Purpose.VENT, shape=shape(start=xyz(x, y, base) * signs), handles=1)
        for signs in QUADRANTS
    )


def backing_mould(backing: Backing, mould: MouldSizes) -> Part:
    surfaces = _under_backing(backing, mould)
    patches = skin([(surface, SHEET_FIT * backing.behind) for surface in surfaces])
    base = float(patches[-1].poles[..., 2].max()) + mould.thickness
    # The dish's own face lies nearer the base than this mould's does, so it bounds the pockets.
    face = backing.face.scaled(mould.shrink_factor)
    within = backing.sizes.end
    pockets, mill = mould_pockets(face, within, mould, base, pitch=within[0] / 2)
    return Part(
        name="backing-mould",
        pockets=pockets,
        end_mill=EndMill(mill, Z_AXIS) if pockets else None,
        role=Role.BACKING_MOULD,
        material=mould.material,
        thinnest=backing.behind,
        body=join_patches(patches, first_z=None, last_z=base),
        holes=_tooling_holes(
            surfaces[-1], base, mould.run_off, fraction=1, within=mould.run_off / 2
        ),
        notes=_BACKING_NOTES,
    )


def _past_rim(face: Surface, sizes: FormedSizes, mould: MouldSizes) -> list[ParametricSurface]:
    if rim := rim_of(face, sizes):
        return [*rim.outside(), *rim.run_off(mould.run_off)]
    return [plain_run_off(face, mould.run_off)]


def _under_backing(backing: Backing, mould: MouldSizes) -> list[ParametricSurface]:
    def scaled_by_shrink(surface: ParametricSurface) -> ParametricSurface:
        return lambda s, v: mould.shrink_factor * surface(s, v)

    return [
        scaled_by_shrink(surface) for surface in (backing.flank(0), backing.land(0, mould.run_off))
    ]


def _tooling_holes(
    run_off: ParametricSurface, base: float, width: float, fraction: float = 0.5, within: float = 0
) -> tuple[Hole, ...]:
    """Return two opposite holes, `within` mm inside this `fraction` of the run-off's `width`."""
    across = run_off(np.array([0, fraction, 1]), np.array([0.4, 0.5, 0.6]))
    x, y, _ = across[1, 1] - within * unit(across[1, 1] * [1, 1, 0])
    depth = base - float(across[..., 2].min())

    def hole(side: int, diameter: float) -> Hole:
        start = xyz(side * round(x, 2), side * round(y, 2), base)
        shape = Cylinder(start=start, axis=-Z_AXIS, diameter=diameter, length=depth + diameter)
        return Hole(purpose=Purpose.TOOLING, shape=shape, handles=1, fit="H7")

    # The default size, or a larger one if a drill would not reach.
    default = pin_within(width / _RUN_OFFS_PER_HOLE)
    larger = [pin for pin in PINS if default < pin <= _WIDEST_HOLE * width]
    for diameter in (default, *larger):
        second = hole(side=-1, diameter=pin_within(SECOND_DOWEL * diameter))
        if second.diameters_deep <= DRILL_REACH:
            break
    return hole(side=1, diameter=diameter), second
