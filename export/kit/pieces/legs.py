"""A kit's flat legs. One that is too long for the bed is lapped, and pinned twice at each lap."""

import itertools
import string
from dataclasses import dataclass

import numpy as np
from manifold3d import CrossSection, Manifold

from ringfocus.core.vectors import Z_AXIS, Floats, norm, radial_at, unit
from ringfocus.export.kit.bed import Bed, NoRoom, TooFine
from ringfocus.export.kit.sizes import MIN_WALL, SEAM_GAP, KitSizes
from ringfocus.export.meshes.build import to_mesh, union
from ringfocus.geometry.parts.model.part import Role

from .label import lettering
from .mounting import LegMount
from .piece import Piece, Subassembly, extruded, pin_joint

_MAX_LENGTHS = 12
# A leg runs straight out of each socket for this many of its widths.
_SHANK = 1.5
# A lap reaches each way by the larger of: so many widths, and so many times a pin's room.
_LAP_BY_WIDTH = 2
_LAP_BY_PIN = 3
# A leg of this width in mm or more is labelled, in letters this share of it, cut this deep.
_NARROWEST_LABELLED = 4
_LABEL_HEIGHT = 0.6
_LABEL_DEPTH = 0.4


@dataclass(frozen=True, kw_only=True)
class _Blank:
    """A whole leg.

    `outline` and `knees` (2, 2) are in radius and z, the first two rows of `frame`.
    """

    outline: CrossSection
    knees: Floats
    frame: Floats
    thickness: float

    @property
    def along(self) -> Floats:
        """The direction (2,) from the foot's knee to the head's."""
        return unit(self.knees[1] - self.knees[0])

    @property
    def length(self) -> float:
        return float(norm(self.knees[1] - self.knees[0]))

    def point(self, run: float) -> Floats:
        """On its middle line (2,), so far from the foot's knee."""
        return np.asarray(self.knees[0] + run * self.along)

    def slab(self, outline: CrossSection, first: float, second: float) -> Manifold:
        """An outline in the leg's plane, drawn out between two distances from it."""
        return extruded(outline, first, second).transform(np.c_[self.frame.T, np.zeros(3)])


def leg(sizes: KitSizes, mount: LegMount, holder: str, bed: Bed) -> Subassembly:
    """One leg, in as few lengths as fit the bed. `holder` is the piece with its lug."""
    blank = _blank(sizes, mount)
    for count in range(1, _MAX_LENGTHS + 1):
        parts = _lapped(sizes, blank, mount.name, count)
        clouds = (to_mesh(piece.solid).vertices for piece in parts.pieces)
        if all(bed.turn_to_fit(points, blank.frame[2]) is not None for points in clouds):
            parts.joints.append(mount.foot.joint(parts.pieces[0].name, holder, sizes.clearance))
            parts.joints.append(mount.head.joint(parts.pieces[-1].name, "carrier", sizes.clearance))
            return parts
    raise NoRoom("a leg does not fit")


def _blank(sizes: KitSizes, mount: LegMount) -> _Blank:
    """Two upright shanks, and a bar between their knees."""
    width = sizes.leg
    if mount.foot_radius - mount.head_radius < 2 * width + sizes.wall + sizes.clearance:
        raise TooFine(
            "the support cannot be printed: its legs have no room beside the subreflector"
        )
    knees = np.array(
        [
            [mount.foot_radius, mount.foot.mouth + _SHANK * width],
            [mount.head_radius, mount.head.mouth - _SHANK * width],
        ]
    )
    tips = [
        [mount.foot_radius, mount.foot.tip + SEAM_GAP / 2],
        [mount.head_radius, mount.head.tip - SEAM_GAP / 2],
    ]
    across_shank = np.array([width / 2, 0])
    across_bar = unit((knees[1] - knees[0])[::-1] * [1, -1]) * width / 2
    offsets = np.array([-across_shank, across_shank, -across_bar, across_bar])
    outline = CrossSection.hull_points(np.vstack([knee + offsets for knee in knees]))
    for tip, knee in zip(tips, knees, strict=True):
        outline += CrossSection.hull_points(np.vstack([tip + offsets[:2], knee + offsets[:2]]))
    radial = radial_at(mount.azimuth)
    frame = np.array([radial, Z_AXIS, np.cross(radial, Z_AXIS)])
    return _Blank(
        outline=outline.simplify(1e-6), knees=knees, frame=frame, thickness=mount.thickness
    )


def _lapped(sizes: KitSizes, blank: _Blank, name: str, count: int) -> Subassembly:
    """`count` lengths. Each keeps one half of the thickness in its laps, and the next the other."""
    lap = max(_LAP_BY_WIDTH * sizes.leg, _LAP_BY_PIN * sizes.fastener.room)
    is_stout = sizes.leg >= sizes.fastener.diameter + sizes.clearance + 2 * MIN_WALL
    if count > 1 and not (is_stout and blank.length / count > 2 * lap + 2 * sizes.leg):
        raise NoRoom("a leg does not fit, and is too slight to be jointed")
    names = [name + letter for letter in string.ascii_lowercase[:count]] if count > 1 else [name]
    kept_sides = [blank.frame[2] * (-1) ** k for k in range(count)]
    half = blank.thickness / 2

    holes = []
    joints = []
    for k, offset in itertools.product(range(1, count), (-lap / 2, lap / 2)):
        centre = blank.point(blank.length * k / count + offset) @ blank.frame[:2]
        hole, joint = pin_joint(
            centre, axis=kept_sides[k - 1], grip=half, names=(names[k - 1], names[k]), sizes=sizes
        )
        holes.append(hole)
        joints.append(joint)

    whole = blank.slab(blank.outline, -half, half)
    ends = blank.knees[0] @ blank.along + blank.length * np.arange(count + 1) / count
    pieces = []
    for k, side in enumerate(kept_sides):
        solid = whole
        if k > 0:
            solid = _with_lap(
                solid, blank, side, end=ends[k], way=1, lap=lap, clearance=sizes.clearance
            )
        if k < count - 1:
            solid = _with_lap(
                solid, blank, side, end=ends[k + 1], way=-1, lap=lap, clearance=sizes.clearance
            )
        if sizes.leg >= _NARROWEST_LABELLED:
            text = lettering(names[k].removeprefix("leg-").upper(), _LABEL_HEIGHT * sizes.leg)
            solid -= _label(blank, text, blank.length * (k + 0.5) / count, is_on_front=k % 2 == 1)
        pieces.append(
            Piece(name=names[k], role=Role.STRUT, solid=solid - union(holes), faces=[side])
        )
    return Subassembly(pieces, joints)


def _with_lap(
    solid: Manifold, blank: _Blank, side: Floats, end: float, way: int, lap: float, clearance: float
) -> Manifold:
    """What lies on this `way` along the leg from `end`, and a lap about `end` on this `side`."""
    heading = way * (blank.along @ blank.frame[:2])
    kept = solid.trim_by_plane(heading, way * end - lap + clearance / 2)
    reach = blank.thickness / 2 + 1
    everything = blank.slab(blank.outline.hull().offset(1), -reach, reach)
    other_side = everything.trim_by_plane(-side, -SEAM_GAP / 2)
    return kept - other_side.trim_by_plane(-heading, -way * end - lap - clearance / 2)


def _label(blank: _Blank, text: CrossSection, run: float, is_on_front: bool) -> Manifold:
    """What is cut from the face that lies upwards on the bed."""
    face = blank.thickness / 2
    if not is_on_front:
        text = text.mirror((1, 0))
        face = -face
    slope = np.degrees(np.arctan2(blank.along[1], blank.along[0]))
    placed = text.rotate(slope).translate(blank.point(run))
    return blank.slab(placed, face - _LABEL_DEPTH, face + _LABEL_DEPTH)
