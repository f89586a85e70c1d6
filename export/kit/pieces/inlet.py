"""The piece behind the hub of a working kit: a mounting plate, and the user's flange or socket."""

import math

import numpy as np
from manifold3d import Manifold

from ringfocus.core.vectors import Z_AXIS, Floats, circle
from ringfocus.export.kit.sizes import SEAM_GAP, KitSizes
from ringfocus.export.meshes.build import taper_manifold, union
from ringfocus.geometry.connection import Connection
from ringfocus.geometry.parts.feed.adapter import taper_of
from ringfocus.geometry.parts.model.part import Role

from .piece import MIN_OVERLAP, Piece, Plug, Subassembly, disc, extruded, round_bar

#: The mounting plate has four holes of this diameter, this far outside the hub, in mm.
MOUNT_HOLE = 5.5
MOUNT_REACH = 9.0
# The thickness of that plate and of the flange, in mm, and their edge round a hole, in its sizes.
_PLATE = 6.0
_EDGE = 1.2
# The neck has room for screws of this many sizes. A pipe goes this many of its diameters in.
_SCREW_ROOM = 6
_PIPE_DEPTH = 1.0


def inlet(
    sizes: KitSizes, connection: Connection, *, guide: float, seat: float, horn: str
) -> Subassembly:
    """It is glued on the peg of the piece `horn`, hard against the hub's `seat`."""
    top = seat - SEAM_GAP
    plug = Plug(disc(sizes.peg), mouth=top, tip=seat - sizes.socket_depth)
    under_cup = plug.tip - 2 * sizes.wall
    places = circle(sizes.hub_radius + MOUNT_REACH, np.pi / 4 + np.pi / 2 * np.arange(4))
    solid = round_bar(2 * (sizes.hub_radius + MOUNT_REACH + _EDGE * MOUNT_HOLE), top - _PLATE, top)
    solid += round_bar(sizes.peg + 2 * sizes.clearance + 4 * sizes.wall, under_cup, top - 1)
    cutters = [plug.socket(sizes.clearance), _holes(places[:, :2], MOUNT_HOLE, top - _PLATE)]

    if flange := connection.flange:
        end = under_cup - max(connection.length, _SCREW_ROOM * flange.hole + _PLATE)
        reach = math.hypot(*connection.half_sides) if connection.rectangle else 0
        solid += round_bar(max(guide, 2 * reach) + 2 * sizes.wall, end + 1, under_cup + 1)
        solid += round_bar(
            2 * (math.hypot(*flange.holes[0]) + _EDGE * flange.hole), end, end + _PLATE
        )
        cutters.append(_holes(np.array(connection.holes), flange.hole + sizes.clearance, end))
    else:
        assert connection.pipe
        socket = connection.pipe + 2 * sizes.clearance
        end = under_cup - _PIPE_DEPTH * connection.pipe
        solid += round_bar(socket + 4 * sizes.wall, end, under_cup + sizes.wall)
        cutters.append(round_bar(socket, end - MIN_OVERLAP, under_cup))
    if taper := taper_of(connection, guide, foot=end - SEAM_GAP, top=under_cup):
        cutters.append(taper_manifold(taper, sizes.tolerance / 2))
    cutters.append(round_bar(guide, under_cup - SEAM_GAP if taper else end - MIN_OVERLAP, top))

    piece = Piece(name="inlet", role=Role.FLANGE, solid=solid - union(cutters), faces=[Z_AXIS])
    return Subassembly([piece], [plug.joint(horn, "inlet", sizes.clearance)])


def _holes(places: Floats, diameter: float, foot: float) -> Manifold:
    """Through a plate whose underside is at z = `foot`."""
    hole = extruded(disc(diameter), foot - MIN_OVERLAP, foot + _PLATE + MIN_OVERLAP)
    return union(hole.translate((x, y, 0)) for x, y in places.tolist())
