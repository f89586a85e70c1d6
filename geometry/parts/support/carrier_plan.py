"""The size of a carrier, and the places of its push screws."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ringfocus.core.units import round_down, round_up
from ringfocus.core.vectors import Floats, circle, norm
from ringfocus.geometry.antenna import shadow_radius
from ringfocus.geometry.parts.model.bolt_circle import BoltCircle
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import Screw, common_screw
from ringfocus.geometry.parts.model.holes import Hole, Purpose

from .carrier import Carrier, oversize_holes
from .support import Site

# The metal between two oversize holes, as a share of their mean diameter.
_LIGAMENT = 0.15
# While the holes crowd each other, the play is cut to this share.
_LESS_PLAY = 0.8
# The plate covers this share of the shadow's radius, and this many diameters past its widest hole.
_OF_SHADOW = 0.9
_PAST_HOLES = 1.1
# Where the arms start, their middles are this many widths from the line between them.
_ARMS_APART = 0.75
# Arms too close would need a plate past both of these: in shadow radii, and in arm widths.
_LARGEST_BY_SHADOW = 3
_LARGEST_BY_ARM = 2.5
# A push screw is at most this share of the subreflector's screws, within this share of the plate.
_PUSHER = 0.8
_PUSHERS_WITHIN = 0.95
# In its own sizes: how far its middle keeps from the edge, and from a washer or a hole.
_PUSHER_TO_EDGE = 0.8
_PUSHER_TO_HOLE = 0.7


def plan_carrier(
    site: Site,
    azimuths: Sequence[float],
    *,
    arm_width: float,
    thickness: float,
    gap: float,
    play: float,
) -> Carrier:
    """With arms at these `azimuths`, in radians.

    `gap` and `play` are the adjustment wanted, in mm.
    """
    bolts = site.sub.bolts
    shadow = shadow_radius(site.antenna)
    if site.sub.is_printed:  # a model is glued
        gap = play = 0.0
    while play and not _has_ligaments(oversize_holes(bolts, play)):
        play = round_down(_LESS_PLAY * play) if play > bolts.screw.play / 4 else 0.0

    widest_hole = max((it.shape.diameter for it in oversize_holes(bolts, play)), default=0)
    for_holes = bolts.radius + _PAST_HOLES * widest_hole
    in_order = np.sort(np.mod(azimuths, 2 * np.pi))
    least_angle = np.diff(in_order, append=in_order[0] + 2 * np.pi).min()
    for_arms = _ARMS_APART * arm_width / math.sin(max(least_angle, 1e-3) / 2)
    if for_arms > max(_LARGEST_BY_SHADOW * shadow, _LARGEST_BY_ARM * arm_width):
        raise Clash("two struts collide at the carrier", "support.strut_diameter", "support.angles")
    radius = round_up(2 * max(_OF_SHADOW * shadow, for_holes, for_arms), digits=3) / 2

    foot = site.sub_plan.back + gap
    pusher = common_screw(_PUSHER * bolts.screw.size)
    places: Floats = np.empty((0, 3))
    if gap:
        places = _pusher_places(
            bolts, pusher, play, within=min(_PUSHERS_WITHIN * radius, shadow - play)
        )
    return Carrier(
        foot=foot,
        thickness=thickness,
        radius=radius,
        arm_width=arm_width,
        azimuths=tuple(azimuths),
        gap=gap,
        play=play,
        bolts=bolts,
        pusher=pusher,
        pusher_places=places + [0, 0, foot],
    )


def _has_ligaments(holes: Sequence[Hole]) -> bool:
    for a, b in itertools.combinations((hole.shape for hole in holes), 2):
        if norm(a.start - b.start) <= (0.5 + _LIGAMENT / 2) * (a.diameter + b.diameter):
            return False
    return True


def _pusher_places(bolts: BoltCircle, pusher: Screw, play: float, within: float) -> Floats:
    """Three places (3, 3) as far out as can be, clear of washers and dowels. Or none, (0, 3)."""
    holes = oversize_holes(bolts, play)
    centres = np.reshape([it.shape.start for it in holes], (-1, 3))
    washer = bolts.screw.size + play
    taken = [washer if it.purpose is Purpose.BOLT else it.shape.diameter / 2 for it in holes]

    # A polar grid of places (radius, azimuth, 3), from the outside in.
    radii = np.round(np.linspace(within - _PUSHER_TO_EDGE * pusher.size, within / 3, 6), 2)
    grid = circle(radii[:, None], np.radians(np.arange(0, 360, 7.5)))
    room = (norm(grid[:, :, None] - centres) - taken).min(axis=2, initial=np.inf)
    is_free = room > _PUSHER_TO_HOLE * pusher.size
    outermost = grid[np.argmax(is_free, axis=0), np.arange(grid.shape[1])]
    outermost = outermost[is_free.any(axis=0)]

    # The best triangle is the one whose nearest side is farthest from the axis.
    triples = list(itertools.combinations(range(len(outermost)), 3))
    corners = outermost[np.reshape(triples, (-1, 3)).astype(int)]
    onward = np.roll(corners, -1, axis=1)
    nearest_side = (np.cross(corners, onward)[..., 2] / norm(onward - corners)).min(axis=1)
    if nearest_side.max(initial=0) <= pusher.size / 2:
        return np.empty((0, 3))
    return np.asarray(corners[np.argmax(np.round(nearest_side, 6))])
