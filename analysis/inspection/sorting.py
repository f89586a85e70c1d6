"""Which measured points are on the reflecting face, and which of those are outliers."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ringfocus.core.errors import InputError
from ringfocus.core.options import option, options
from ringfocus.core.vectors import Floats, Mask, norm
from ringfocus.geometry.surface import Samples, rim_fraction, semi_axes

from .nominal import NominalPart
from .registration import median, robust_sigma

MIN_POINTS = 12
# An edge may be out by the profile zone, kept within these shares of the half-width.
_EDGE_SHARES = np.array([0.004, 0.03])
_OUTLIER_SPREADS = 5
_NEIGHBOURS = 8
# As shares of the wall. The drawing lets the back be out by the first. Up to the second, a point
# is still on the back if the face was measured right over it.
_BACK_TOLERANCE = 0.05
_THIN_BACK = 0.2
_SAMPLE = 20_000
# The back was measured if it has these shares of the deep points, and of all, and more than two.
_OF_DEEP = 0.15
_OF_ALL = 0.005
# A point is deep once it is past the profile zone, kept within these shares of the metal.
_DEEP_SHARES = np.array([0.5, 0.8])
# A point on the back may be out by this many times the face's noise besides.
_NOISE_SPREADS = 4


@dataclass(frozen=True)
class Places:
    """Where each point is, if it is not on the face."""

    on_back: Mask
    on_hub: Mask
    on_edge: Mask

    @property
    def on_face(self) -> Mask:
        on_face = ~(self.on_back | self.on_hub | self.on_edge)
        if on_face.sum() < MIN_POINTS:
            raise InputError(
                f"Only {on_face.sum()} points lie on the reflecting face, and {MIN_POINTS} are "
                f"needed. Check {options('part', 'units', 'scale')}. "
                f"With {option('fit', value=False)}, use the antenna's frame."
            )
        return on_face


def places_of(
    part: NominalPart, centres: Floats, errors: Floats, near: Samples, radii: Floats
) -> Places:
    """Sort the probe's `centres` by where the part has a surface. One in its metal is a fault."""
    touched = near.point + errors[:, None] * near.normal
    radius = norm(touched[:, :2])
    out = np.maximum(rim_fraction(part.surface, touched), 1e-9)
    margin = np.clip(part.limits.profile, *_EDGE_SHARES * semi_axes(part.surface)[0])
    metal = min(part.wall, part.metal)
    # A ball that rolls over an edge touches it with its side.
    edge = (radius * (1 / out - 1) < margin) | (rim_fraction(part.surface, near.point) > 1)
    if part.sector:
        edge |= part.past_panel(touched) > -part.limits.profile
    hub = ~edge & (radius < part.hub_radius + margin + (0 if part.is_sub else radii))
    deep = ~edge & ~hub & (errors < -np.clip(part.limits.profile, *_DEEP_SHARES * metal))
    face = ~edge & ~hub & (np.abs(errors) < metal / 4)
    inside = errors + part.wall + 2 * radii
    if not part.is_shell:
        inside = part.surface.facing * (centres[:, 2] - part.back_z) + radii
    at_back = deep & (np.abs(inside) < _THIN_BACK * part.wall)
    # If the back was measured, so were its ribs and holes. If not, a deep point is a fault.
    was_measured = at_back.sum() > max(_OF_DEEP * deep.sum(), _OF_ALL * len(errors), 2)
    if part.is_shell:  # a face that sinks as far as the back is seen on its way through the wall
        within = ~edge & ~hub & (errors < -metal / 4) & (inside >= _THIN_BACK * part.wall)
        was_measured &= within.sum() < at_back.sum() / 2
    if not (was_measured and _lie_behind(near.point[at_back], near.point[face]).mean() > 0.5):
        return Places(np.zeros_like(deep), hub, edge)
    slack = _BACK_TOLERANCE * part.wall + _NOISE_SPREADS * robust_sigma(errors[face])
    back = deep & (inside < min(slack, _THIN_BACK * part.wall))
    if (thin := at_back & ~back).any():
        back[thin] = _lie_behind(near.point[thin], near.point[face], whole=True)
    for hole in part.holes:
        shape = hole.shape
        offset = centres[deep] - hole.shape.start
        wall = shape.diameter / 2 + norm(shape.travel) + margin + slack
        # A drill's point goes a third of its diameter past the floor.
        floor = shape.length + shape.diameter / 3 + slack
        back[deep] |= (norm(np.cross(offset, shape.axis)) < wall) & (offset @ shape.axis < floor)
    return Places(back, hub, edge)


def outliers(points: Floats, errors: Floats, areas: Floats, floor: float) -> Mask:
    """Gross errors that their neighbours do not share. A dent is no outlier."""
    limit = max(_OUTLIER_SPREADS * robust_sigma(errors, areas), floor)
    suspects = np.abs(errors - median(errors, areas)) > limit
    if suspects.any():
        tree = KDTree(points[:, :2], balanced_tree=False, compact_nodes=False)
        others = tree.query(points[suspects, :2], list(range(2, _NEIGHBOURS + 2)))[1]
        around = np.median(errors[others], axis=1)
        spread = np.median(np.abs(errors[others]), axis=1)
        gross = errors[suspects]
        # In a rough patch the neighbours are as far out, though on both sides.
        is_among_smooth = spread < np.abs(gross) / 8 + limit / 5
        suspects[suspects] = is_among_smooth & (np.abs(gross - around) > limit)
    return np.asarray(suspects)


def _lie_behind(deep: Floats, face: Floats, whole: bool = False) -> Mask:
    """Whether the face was measured over each point, or over a sample. Over a dent, it was not."""
    if not whole:
        deep = deep[:: 1 + len(deep) // 500]
        face = face[:: 1 + len(face) // _SAMPLE]
    if len(face) <= _NEIGHBOURS:
        return np.zeros(len(deep), bool)
    tree = KDTree(face[:, :2], balanced_tree=False, compact_nodes=False)
    distance, nearest = tree.query(deep[:, :2])
    spacing = np.ravel(tree.query(face[nearest, :2], [_NEIGHBOURS + 1])[0])
    return np.asarray(distance < (1.5 if whole else 1) * spacing)
