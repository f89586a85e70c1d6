"""The desk stand."""

from ringfocus.core.vectors import Z_AXIS
from ringfocus.export.kit.bed import Bed
from ringfocus.export.kit.sizes import SEAM_GAP, KitSizes
from ringfocus.geometry.parts.model.part import Role

from .feed import plug_floor
from .piece import HUB, Piece, Plug, Subassembly, disc, round_bar

# Its wall, in walls of the dish.
_WALL = 1.5
# In short semi-axes of the dish: the foot's diameter, and the cup's height, up to the last in mm.
_FOOT = 1.1
_HEIGHT = 0.15
_TALLEST = 40
# The foot is this much wider than the cup, and narrower than the bed, in mm.
_MARGIN = 2


def desk_stand(sizes: KitSizes, seat: float, bed: Bed) -> Subassembly:
    """A foot with a cup for the hub, whose `seat` is at this z. The antenna looks straight up."""
    semi_short = sizes.antenna.main.semi_short
    floor = seat if sizes.feed_stands_clear else plug_floor(sizes, seat)
    hub = Plug(disc(2 * sizes.hub_radius), mouth=seat + sizes.socket_depth - 1, tip=seat)
    wall = _WALL * sizes.wall
    cup = 2 * (sizes.hub_radius + sizes.clearance + wall)
    foot = max(min(_FOOT * semi_short, min(bed.x, bed.y) - _MARGIN), cup + _MARGIN)
    ground = floor - wall - min(_HEIGHT * semi_short, _TALLEST)
    solid = round_bar(cup, ground + wall / 2, hub.mouth) + round_bar(foot, ground, ground + wall)
    solid -= round_bar(2 * (sizes.hub_radius + sizes.clearance), floor - SEAM_GAP, hub.mouth + 1)
    return Subassembly(
        [Piece(name="stand", role=Role.STAND, solid=solid, faces=[-Z_AXIS])],
        [hub.joint(HUB, "stand", sizes.clearance, has_floor=False)],
    )
