"""The plate on which a shell is held, by its seat and on studs, while its face is cut."""

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import SQUARE, Z_AXIS, Floats, midpoints, xyz
from ringfocus.geometry.parts.model.fasteners import MOUNT_DEPTH, Screw, common_screw
from ringfocus.geometry.parts.model.features import Cylinder, upright_prism
from ringfocus.geometry.parts.model.holes import Hole, Purpose
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.surface import Surface, semi_axes

from .dish import DishPlan

# Each ring of studs: its share of the way from the hub to the rim, and how many it has.
_RINGS = ((0.45, 8), (0.85, 16))
# A stud is the short semi-axis over the first, up to the second in mm.
_WIDTHS_PER_STUD = 25
_LARGEST_STUD = 24
# The plate is the long semi-axis over the first, and the second times its threads' depth.
_LENGTHS_PER_THICKNESS = 15
_THREAD_ROOM = 1.3
_NOTES = ("Tooling: it holds the dish for its second set-up. See machining.pdf.",)


def fixture_part(plan: DishPlan, material: Material) -> Part:
    """A plate under the whole dish, with the mount's holes and a thread for each stud."""
    semi_short, semi_long = semi_axes(plan.surface)
    pattern = plan.sizes.hub_bolts
    for_threads = _THREAD_ROOM * MOUNT_DEPTH * pattern.screw.size
    thickness = round_up(max(for_threads, semi_long / _LENGTHS_PER_THICKNESS))
    half_sides = [round_up(semi_short, digits=3), round_up(semi_long, digits=3)]
    outline = np.roll(SQUARE, -1, axis=0) * half_sides
    plate = upright_prism(outline, foot=plan.seat - thickness, top=plan.seat)

    holes = list(pattern.holes(plan.seat, -Z_AXIS, thickness, blind=False, slot=False))
    stud = fixture_stud(plan.surface)
    for x, y in stud_places(plan.surface, plan.sizes.hub_radius):
        shape = Cylinder(
            start=xyz(x, y, plan.seat), axis=-Z_AXIS, diameter=stud.tap_hole, length=thickness
        )
        holes.append(Hole(purpose=Purpose.STUD, shape=shape, handles=1, thread=stud))
    return Part(
        name="fixture",
        role=Role.FIXTURE,
        material=material,
        thinnest=thickness / 4,
        pads=(plate,),
        holes=tuple(holes),
        notes=_NOTES,
    )


def fixture_stud(dish: Surface) -> Screw:
    return common_screw(min(dish.semi_short / _WIDTHS_PER_STUD, _LARGEST_STUD))


def stud_places(dish: Surface, hub_radius: float) -> Floats:
    """Their places (n, 2) in plan, in round numbers."""
    rings = []
    for share, count in _RINGS:
        turn = midpoints(0, 2 * np.pi, count)
        ring = hub_radius + share * (np.array(semi_axes(dish)) - hub_radius)
        rings.append(np.c_[np.cos(turn), np.sin(turn)] * ring)
    decimals = 1 if dish.semi_short > 50 else 3
    return np.round(np.vstack(rings), decimals)
