"""The lines of a horn that is printed whole, to scale, and of any cone on it.

Each is (n, 2), of radius and z in mm.
"""

from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.connection import Connection
from ringfocus.geometry.parts.feed.horn import HornPlan
from ringfocus.geometry.parts.feed.seated_horn import SeatedHorn, lip_line
from ringfocus.geometry.parts.model.scaling import ModelScale
from ringfocus.geometry.parts.model.seat import Cap
from ringfocus.geometry.parts.model.shell import Shell
from ringfocus.geometry.parts.reflectors.sub import face_top, least_capped_thickness
from ringfocus.geometry.waveguides import Flange


@dataclass(frozen=True, kw_only=True)
class FeedLines:
    """The `flare` runs up from the throat, and the `outside` down from the lip.

    With a `connection` the bore is open, and leads to that. A sealed horn has a `shell`.
    """

    flare: Floats
    outside: Floats
    connection: Connection | None
    shell: Shell | None = None


def plain_lines(horn: HornPlan, connection: Connection, least_wall: float) -> FeedLines:
    """Of a full-size horn that would stand in a clamp: a tube as wide as its head."""
    radius = max(horn.sizes.bore.outer_radius, horn.flare[-1, 0] + least_wall)
    return FeedLines(
        flare=horn.flare, outside=np.array([[radius, horn.mouth]]), connection=connection
    )


def sealed_lines(
    horn: SeatedHorn,
    full: Shell,
    antenna: Antenna,
    scale: ModelScale,
    connection: Connection | None,
) -> FeedLines:
    """`antenna` is already to scale. Walls and seats grow to what can be printed."""
    factor = scale.factor
    seat = replace(
        full.cap.seat.to_scale(scale),
        wall=max(full.cap.seat.wall * factor, scale.min_wall),
        glue=antenna.design.print.clearance,
    )
    back = max(full.cap.back * factor, face_top(antenna) + least_capped_thickness(seat))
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
    of_bore, radius = (np.interp(z, it[:, 1], it[:, 0]) for it in (flare, rows))
    below_lip = np.c_[np.maximum(radius, of_bore + scale.min_wall), z]
    return FeedLines(
        flare=flare,
        outside=np.vstack([lip_line(lip, mouth, seat), below_lip]),
        connection=connection,
        shell=Shell(lip=lip, mouth=mouth, knees=knees, cap=cap),
    )


def own_connection(horn: HornPlan) -> Connection:
    """The horn's own round flange, with holes that clear its screws."""
    pattern = horn.sizes.pattern
    holes = pattern.holes(z=0, axis=Z_AXIS, depth=1, blind=False, slot=False)
    flange = Flange(
        name="round flange",
        size=2 * horn.sizes.flange_radius,
        is_round=True,
        holes=tuple((float(it.shape.start[0]), float(it.shape.start[1])) for it in holes),
        hole=pattern.screw.clearance_hole,
    )
    return Connection(flange=flange, is_turned=True)
