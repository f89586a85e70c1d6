"""The moulds of a formed dish, their trim lines, and the flat blanks that cover them.

Each mould is male, and lies on its face in the antenna's frame. Lengths are in mm.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.vectors import QUADRANTS, Z_AXIS, Floats, norm, unit, xyz
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.model.bolt_circle import SECOND_DOWEL
from ringfocus.geometry.parts.model.fasteners import PINS, pin_within
from ringfocus.geometry.parts.model.features import Cylinder, join_patches
from ringfocus.geometry.parts.model.holes import DRILL_REACH, Hole, Purpose
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.parts.reflectors.mould import (
    base_level,
    mould_face,
    mould_part,
    plain_run_off,
)
from ringfocus.geometry.parts.reflectors.sizes import MouldSizes
from ringfocus.geometry.patches import ParametricSurface, skin
from ringfocus.geometry.quadrants import dish_quadrant
from ringfocus.geometry.surface import Surface, semi_axes

from .backing import Backing
from .plan import SHEET_FIT, FormedPlan, rim_of, trim_line
from .sizes import FormedSizes

# A tooling hole is the run-off over the first, and at most the second share of it. The second of
# the two holes is one size smaller.
_RUN_OFFS_PER_HOLE = 3
_WIDEST_HOLE = 0.55
_MERIDIAN = np.linspace(0, 1, 60)
_QUADRANT = np.linspace(0, 1, 91)
_BACKING_NOTES = ("Its face is the side of the backing dish that looks at the skin.",)


@dataclass(frozen=True, kw_only=True)
class Draping:
    """How the sheet of one formed `part` lies on its `mould`, each by its name.

    `trim` (n, 3) is right round on the mould, and `blank` (n, 2) is the flat sheet's outline.
    """

    part: str
    mould: str
    trim: Floats
    blank: Floats


def unrolled(surfaces: Sequence[ParametricSurface]) -> Floats:
    """The outline (n, 2) with each meridian laid flat.

    Sheet stretches, so this errs to the large.
    """
    meridians = np.vstack([it(_MERIDIAN, _QUADRANT) for it in surfaces])
    lengths = norm(meridians[0, :, :2]) + norm(np.diff(meridians, axis=0)).sum(axis=0)
    return right_round(unit(meridians[-1] * [1, 1, 0]) * lengths[:, None])[:, :2]


def right_round(quadrant: Floats) -> Floats:
    """A line (n, 3) from the x axis to the y axis, with its three mirror images."""
    lines = [(quadrant * signs)[:: -1 if k % 2 else 1] for k, signs in enumerate(QUADRANTS)]
    return np.asarray(np.vstack([it[:-1] for it in lines]) + 0.0)


def drapings(antenna: Antenna, plan: FormedPlan, mould: MouldSizes) -> list[Draping]:
    """The skin's, and then any backing dish's."""
    face = mould_face(antenna, mould)
    hub = (plan.hub.sizes.hub_radius * mould.shrink_factor,) * 2
    surfaces = [dish_quadrant(face, hub, semi_axes(face)), *_past_rim(face, plan.sizes, mould)]
    trim = right_round(trim_line(face, plan.sizes, _QUADRANT))
    found = [Draping(part="main", mould="mould", trim=trim, blank=unrolled(surfaces))]
    if backing := plan.backing:
        trim = right_round(mould.shrink_factor * backing.land(0)(np.ones(1), _QUADRANT)[0])
        blank = unrolled(_under_backing(backing, mould))
        found.append(Draping(part="backing", mould="backing-mould", trim=trim, blank=blank))
    return found


def skin_mould(antenna: Antenna, plan: FormedPlan, mould: MouldSizes, tolerance: float) -> Part:
    """With two tooling holes right through its run-off, which take the blank and a trimming jig."""
    past_rim = _past_rim(mould_face(antenna, mould), plan.sizes, mould)
    part = mould_part(antenna, plan.hub.sizes, mould, tolerance, past_rim)
    base = base_level(antenna, plan.hub.sizes, mould)
    return replace(part, holes=part.holes + _tooling_holes(past_rim[-1], base, mould.run_off))


def backing_mould(backing: Backing, mould: MouldSizes) -> Part:
    surfaces = _under_backing(backing, mould)
    patches = skin([(it, SHEET_FIT * backing.behind) for it in surfaces])
    base = float(patches[-1].poles[..., 2].max()) + mould.thickness
    return Part(
        name="backing-mould",
        role=Role.BACKING_MOULD,
        material=mould.material,
        thinnest=backing.behind,
        body=join_patches(patches, first_z=None, last_z=base),
        holes=_tooling_holes(surfaces[-1], base, mould.run_off, share=1, within=mould.run_off / 2),
        notes=_BACKING_NOTES,
    )


def _past_rim(face: Surface, sizes: FormedSizes, mould: MouldSizes) -> list[ParametricSurface]:
    if rim := rim_of(face, sizes):
        return [*rim.outside(), *rim.run_off(mould.run_off)]
    return [plain_run_off(face, mould.run_off)]


def _under_backing(backing: Backing, mould: MouldSizes) -> list[ParametricSurface]:
    def scaled_by_shrink(surface: ParametricSurface) -> ParametricSurface:
        return lambda s, v: mould.shrink_factor * surface(s, v)

    return [scaled_by_shrink(it) for it in (backing.flank(0), backing.land(0, mould.run_off))]


def _tooling_holes(
    run_off: ParametricSurface, base: float, width: float, share: float = 0.5, within: float = 0
) -> tuple[Hole, ...]:
    """Half a turn apart, and `within` the given `share` of a run-off of this `width`."""
    across = run_off(np.array([0, share, 1]), np.array([0.4, 0.5, 0.6]))
    x, y, _ = across[1, 1] - within * unit(across[1, 1] * [1, 1, 0])
    depth = base - float(across[..., 2].min())

    def hole(way: int, diameter: float) -> Hole:
        start = xyz(way * round(x, 2), way * round(y, 2), base)
        shape = Cylinder(start=start, axis=-Z_AXIS, diameter=diameter, length=depth + diameter)
        return Hole(purpose=Purpose.TOOLING, shape=shape, handles=1, fit="H7")

    # The usual size, or a larger one if a drill would not reach.
    usual = pin_within(width / _RUN_OFFS_PER_HOLE)
    larger = [it for it in PINS if usual < it <= _WIDEST_HOLE * width]
    for diameter in (usual, *larger):
        second = hole(way=-1, diameter=pin_within(SECOND_DOWEL * diameter))
        if second.diameters_deep <= DRILL_REACH:
            break
    return hole(way=1, diameter=diameter), second
