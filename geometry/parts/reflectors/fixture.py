"""The plate on which a shell is held, by its seat and on studs, while its face is cut."""

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS, Floats, midpoints, xyz
from ringfocus.geometry.parts.model.fasteners import MOUNT_DEPTH, Screw, common_screw
from ringfocus.geometry.parts.model.features import Cylinder, Hole, upright_prism
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.parts.sizes import Sizes
from ringfocus.geometry.surface import Surface, semi_axes

from .dish import DishPlan

# Each ring of studs: its share of the way from the hub to the rim, and how many it has.
_RINGS = ((0.45, 8), (0.85, 16))
_NOTES = ("Tooling: it holds the dish for its second set-up. See machining.pdf.",)


def stud_screw(dish: Surface) -> Screw:
    return common_screw(min(dish.semi_short / 25, 24))


def stud_places(dish: Surface, sizes: Sizes) -> Floats:
    """Their places (n, 2) in plan."""
    rings, hub = [], sizes.hub_radius
    for share, count in _RINGS:
        turn = midpoints(0, 2 * np.pi, count)
        rings.append(
            np.c_[np.cos(turn), np.sin(turn)] * (hub + share * (np.array(semi_axes(dish)) - hub))
        )
    return np.round(np.vstack(rings), 1 if dish.semi_short > 50 else 3)


def fixture_part(dish: Surface, sizes: Sizes, plan: DishPlan, material: Material) -> Part:
    stud, (a, b) = stud_screw(dish), semi_axes(dish)
    thickness = round_up(max(1.3 * MOUNT_DEPTH * sizes.hub_bolts.screw.size, b / 15))
    corners = np.array([[1, -1], [1, 1], [-1, 1], [-1, -1]]) * [round_up(a, 3), round_up(b, 3)]
    depth = MOUNT_DEPTH * sizes.hub_bolts.screw.size
    holes = sizes.hub_bolts.holes(plan.seat, -Z_AXIS, depth, blind=True, slot=False)
    shapes = (
        Cylinder(xyz(x, y, plan.seat), -Z_AXIS, stud.tap_hole, thickness)
        for x, y in stud_places(dish, sizes)
    )
    holes += tuple(Hole("stud", it, 1, stud.thread) for it in shapes)
    pad = upright_prism(corners, plan.seat - thickness, plan.seat)
    return Part("fixture", Role.FIXTURE, material, thickness / 4, (), (pad,), holes, notes=_NOTES)
