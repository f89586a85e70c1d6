"""The sizes of a kit in mm, and the outlines of its horn. Joints do not shrink with the scale."""

from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats
from ringfocus.geometry.antenna import Antenna, scaled, shadow_radius
from ringfocus.geometry.horn import Connection
from ringfocus.geometry.parts.dish import hub_levels
from ringfocus.geometry.parts.features import ModelScale
from ringfocus.geometry.parts.feed.horn import HornPlan
from ringfocus.geometry.parts.feed.seated import SeatedHorn, lip_line
from ringfocus.geometry.parts.joints import ConeWall
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.part import Cap
from ringfocus.geometry.parts.subreflector import face_top, min_capped_thickness
from ringfocus.geometry.parts.supports.base import KitForm
from ringfocus.geometry.waveguides import Flange

from .bed import TooFine

#: Left between faces that bear on each other, so that rounding cannot make them overlap.
SEAM_GAP = 0.02
# The minimum wall round a socket.
MIN_WALL = 0.8
#: A feed that stands this far above the hub is printed as a horn. A lower one is a plug.
MIN_HORN = 3.0

# The chord error is at most the wall over the first. The short semi-axis is at least the second
# times the wall.
_WALLS_PER_CHORD = 10
_MIN_WALLS_ACROSS = 6
# In radii of the subreflector's shadow: the hub's radius, and the feed's peg if there is no bore.
_HUB = 0.96
_PEG = 0.8
_MIN_PEG = 2.0
# At least this fraction of the hub's radius stays round the peg.
_ROUND_PEG = 0.2
# A leg is the long semi-axis over the first, within the range of the second.
_LEG = 30
_LEG_RANGE = 2.4, 12
# A socket is this many legs deep, and at least the second.
_SOCKET = 1.2
_MIN_SOCKET = 4.0
# From this long semi-axis up, pieces are screwed together and not pinned.
_SCREWED_FROM = 200


@dataclass(frozen=True, kw_only=True)
class FeedLines:
    """A printed horn's outlines: `flare` up from the throat, and `outside` down from the lip.

    With a `connection` the bore is open, and leads to that. A sealed horn has a `cone_wall`.
    """

    flare: Floats
    outside: Floats
    connection: Connection | None
    cone_wall: ConeWall | None = None


def plain_lines(horn: HornPlan, connection: Connection, min_wall: float) -> FeedLines:
    """Return the outlines of a full-size horn that would stand in a clamp: a plain tube."""
    radius = max(horn.sizes.bore.outer_radius, horn.flare[-1, 0] + min_wall)
    return FeedLines(
        flare=horn.flare, outside=np.array([[radius, horn.mouth]]), connection=connection
    )


def sealed_lines(
    horn: SeatedHorn,
    full: ConeWall,
    antenna: Antenna,
    scale: ModelScale,
    connection: Connection | None,
) -> FeedLines:
    """Return a sealed horn's outlines, with printable walls. `antenna` is already to scale."""
    factor = scale.factor
    seat = replace(
        full.cap.seat.to_scale(scale),
        wall=max(full.cap.seat.wall * factor, scale.min_wall),
        glue=antenna.design.print.clearance,
    )
    back = max(full.cap.back * factor, face_top(antenna) + min_capped_thickness(seat))
    cap = Cap(seat=seat, radius=antenna.sub.semi_long + seat.margin, back=back)
    flare = horn.flare * factor
    mouth = full.mouth * factor
    lip = max(full.lip * factor, flare[-1, 0] + scale.min_wall)
    ends = np.array([lip, cap.radius]) + seat.glue
    knees = np.c_[
        np.interp(full.knees[:, 0], full.inside[[0, -1], 0], ends), full.knees[:, 1] * factor
    ]

    rows = horn.outside * factor
    z = np.union1d(rows[:, 1], flare[flare[:, 1] > rows[0, 1], 1])
    z = z[z < mouth - seat.cuff - scale.min_wall / 10][::-1]
    bore_radius, radius = (np.interp(z, line[:, 1], line[:, 0]) for line in (flare, rows))
    below_lip = np.c_[np.maximum(radius, bore_radius + scale.min_wall), z]
    return FeedLines(
        flare=flare,
        outside=np.vstack([lip_line(lip, mouth, seat), below_lip]),
        connection=connection,
        cone_wall=ConeWall(lip=lip, mouth=mouth, knees=knees, cap=cap),
    )


def own_connection(horn: HornPlan) -> Connection:
    """Return the horn's own round flange, with holes that clear its screws."""
    pattern = horn.sizes.pattern
    holes = pattern.holes(z=0, axis=Z_AXIS, depth=1, blind=False, slot=False)
    flange = Flange(
        name="round flange",
        size=2 * horn.sizes.flange_radius,
        is_round=True,
        holes=tuple((float(hole.shape.start[0]), float(hole.shape.start[1])) for hole in holes),
        hole=pattern.screw.clearance_hole,
    )
    return Connection(flange=flange, is_rotated=True)


@dataclass(frozen=True, kw_only=True)
class SeamFastener:
    """The fastener across a seam. Its head, or the plastic round it, needs `clear_radius`.

    It goes through two flanges, each at least `flange` thick, and then through its `nut`.
    """

    name: str
    diameter: float
    clear_radius: float
    flange: float
    nut: float


FILAMENT = SeamFastener(
    name="pin cut from 1.75 mm filament", diameter=1.75, clear_radius=2.8, flange=3.0, nut=0.0
)
M3 = SeamFastener(name="M3 screw with nut", diameter=3.0, clear_radius=3.8, flange=4.0, nut=3.0)


@dataclass(frozen=True, kw_only=True)
class KitSizes:
    """A kit's sizes. `antenna` is already to scale, and `tolerance` is the chord error.

    Seams' flanges reach `flange_depth` below the back, whose lowest z is `back_floor`. `peg` is the
    diameter that goes into the hub, and `leg` a leg's width. `feed_outline` and `horn_bore` are
    rows of radius and z. A horn that is printed whole has the lines of its `feed`.
    """

    antenna: Antenna
    wall: float
    clearance: float
    tolerance: float
    fastener: SeamFastener
    flange_depth: float
    hub_radius: float
    hub_top: float
    back_floor: float
    peg: float
    leg: float
    feed_outline: Floats
    horn_bore: Floats | None
    form: KitForm
    feed: FeedLines | None = None

    @property
    def flange(self) -> float:
        """A flange's thickness."""
        return max(self.fastener.flange, self.wall)

    @property
    def sleeve_wall(self) -> float:
        """The minimum wall, plus what the chords of both its sides may take."""
        return MIN_WALL + 2 * self.tolerance

    @property
    def socket_depth(self) -> float:
        return max(_MIN_SOCKET, _SOCKET * self.leg)

    @property
    def feed_stands_clear(self) -> bool:
        """Whether the feed's mouth is far enough above the hub to be printed as a horn."""
        return self.hub_top < -MIN_HORN

    def seat(self, is_cut: bool) -> float:
        """Return the z of the hub's foot, which reaches below all else, to stand on."""
        flanges = self.flange_depth if is_cut else 0
        return self.back_floor - flanges - self.socket_depth - 1


def kit_sizes(layout: Layout, scale: float, tolerance: float, for_show: bool) -> KitSizes:
    """Size a kit. Raise `TooFine` if the model is too small to carry its subreflector.

    At full size a horn is open from behind, unless the kit is `for_show`, on a stand.
    """
    antenna = scaled(layout.antenna, scale)
    printer = antenna.design.print
    dish = antenna.main
    shadow = shadow_radius(antenna)
    tolerance = min(tolerance, printer.wall / _WALLS_PER_CHORD)
    # Chords may take a little off the back, so the wall is built that much thicker.
    wall = printer.wall + tolerance
    hub_radius = layout.sizes.dish.hub_radius * scale if layout.sub.cap else _HUB * shadow
    round_peg = max(2 * MIN_WALL, _ROUND_PEG * hub_radius)
    peg = max(layout.sizes.dish.bore * scale or _PEG * shadow, _MIN_PEG)
    peg = min(peg, 2 * (hub_radius - printer.clearance - round_peg))
    if peg < _MIN_PEG or dish.semi_short < _MIN_WALLS_ACROSS * wall:
        raise TooFine(
            f"the support cannot be printed: the subreflector is {2 * shadow:.2g} mm wide"
        )

    fastener = M3 if dish.semi_long >= _SCREWED_FROM else FILAMENT
    # A level fastener must stay under the wall across both flanges, where the dish is steepest.
    steepest = dish.at(np.array(0.0), np.array(dish.semi_long)).normal
    flange_depth = 2 * (
        fastener.clear_radius + max(fastener.flange, wall) * abs(steepest[1] / steepest[2])
    )
    leg = round(float(np.clip(dish.semi_long / _LEG, *_LEG_RANGE)), 1)
    hub_top, back_floor = hub_levels(dish, hub_radius, wall)
    feed = None
    if layout.horn and hub_top < -MIN_HORN:
        has_space = peg > layout.horn.sizes.bore.guide + 2 * wall
        is_open = scale == 1 and has_space and not for_show
        feed = _feed_lines(
            layout, antenna, ModelScale(factor=scale, min_wall=MIN_WALL + tolerance), is_open
        )
    return KitSizes(
        feed=feed,
        antenna=antenna,
        wall=wall,
        clearance=printer.clearance,
        tolerance=tolerance,
        fastener=fastener,
        flange_depth=float(flange_depth),
        hub_radius=hub_radius,
        hub_top=hub_top,
        back_floor=back_floor,
        peg=peg,
        leg=max(leg, printer.wall),
        feed_outline=layout.feed_outline * scale,
        horn_bore=layout.horn.inside * scale if layout.horn else None,
        form=layout.sizes.support.kit_form if layout.sizes.support else KitForm.LEGS,
    )


def _feed_lines(
    layout: Layout, antenna: Antenna, scale: ModelScale, is_open: bool
) -> FeedLines | None:
    assert layout.horn
    connection = (layout.sizes.connection or own_connection(layout.horn)) if is_open else None
    if layout.cone_wall and isinstance(layout.horn, SeatedHorn):
        return sealed_lines(layout.horn, layout.cone_wall, antenna, scale, connection)
    return plain_lines(layout.horn, connection, scale.min_wall) if connection else None
