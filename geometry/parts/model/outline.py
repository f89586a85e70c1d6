"""Flat outlines whose corners are rounded, as a cutter leaves them."""

import math
from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Floats, norm, unit

# A corner that turns by less than this, in radians, is no corner.
_STRAIGHT = 1e-6
# Two roundings leave this share of the side between them straight.
_LAND = 0.04


@dataclass(frozen=True, kw_only=True)
class Arc:
    """A rounded corner: about `centre`, from the angle `start`, through `sweep` radians."""

    centre: Floats
    radius: float
    start: float
    sweep: float

    def points(self, count: int) -> Floats:
        turn = self.start + np.linspace(0, self.sweep, count)
        return np.asarray(self.centre + self.radius * np.c_[np.cos(turn), np.sin(turn)])


def corner_turns(outline: Floats) -> Floats:
    """The angle by which it turns at each corner: positive if convex, negative if inside."""
    onward = np.diff(outline, axis=0, append=outline[:1]) @ [1, 1j]
    angles = np.angle(onward / np.roll(onward, 1))
    return np.asarray(angles * np.sign(angles.sum()))


def without_straights(outline: Floats) -> Floats:
    """A closed outline (n, 2), less repeated points and those at which it does not turn."""
    is_new = norm(outline - np.roll(outline, 1, axis=0)) > 1e-9 * np.ptp(outline)
    outline = outline[is_new]
    return np.asarray(outline[np.abs(corner_turns(outline)) > _STRAIGHT])


def inside_corners(outline: Floats) -> Floats:
    """1 at each corner (n,) that a cutter leaves rounded, and 0 at the others."""
    return 1.0 * (corner_turns(outline) < 0)


def largest_radius(outline: Floats, rounded: Floats) -> float:
    """The largest radius that fits all the corners that are marked in `rounded`."""
    reach = np.tan(np.abs(corner_turns(outline)) / 2) * rounded
    sides = norm(np.diff(outline, axis=0, append=outline[:1]))
    return float(np.min((1 - _LAND) * sides / np.maximum(reach + np.roll(reach, -1), 1e-9)))


def rounded_corners(outline: Floats, radii: Floats | None) -> list[Floats | Arc]:
    """Each corner of `outline` (n, 2): as it is, or as the arc of its radius in `radii` (n,)."""
    if radii is None:
        return list(outline)
    corners: list[Floats | Arc] = []
    for k, (here, radius) in enumerate(zip(outline, radii, strict=True)):
        if not radius:
            corners.append(here)
            continue
        inward = unit(here - outline[k - 1])
        onward = unit(outline[(k + 1) % len(outline)] - here)
        sweep = math.atan2(inward[0] * onward[1] - inward[1] * onward[0], inward @ onward)
        side = math.copysign(1, sweep) * np.array([-inward[1], inward[0]])
        centre = here - radius * math.tan(abs(sweep) / 2) * inward + radius * side
        corners.append(
            Arc(
                centre=centre,
                radius=float(radius),
                start=math.atan2(-side[1], -side[0]),
                sweep=sweep,
            )
        )
    return corners


def flattened(outline: Floats, radii: Floats | None, tolerance: float) -> Floats:
    """A polygon within `tolerance` of the rounded outline."""

    def points(corner: Floats | Arc) -> Floats:
        if not isinstance(corner, Arc):
            return corner[None]
        step = min(math.sqrt(8 * tolerance / corner.radius), math.pi / 16)
        return corner.points(2 + int(abs(corner.sweep) / step))

    return np.vstack([points(it) for it in rounded_corners(outline, radii)])
