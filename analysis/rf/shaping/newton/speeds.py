"""How fast each boundary of a section moves along its normal, as each of the numbers changes.

The solver knows only points and normals, so each is matched here to the line or face that it lies
on. What lies on none stands still. Lengths are in mm.
"""

import numpy as np

from ringfocus.core.vectors import Floats, Mask, dot, norm, unit
from ringfocus.geometry.parts.layout import Layout

from .freedoms import Freedoms

# A point lies on a line or a face if it is within this many wavelengths of it.
_NEAR = 1 / 300
# On a line, its normal must also be this near the line's, as a cosine.
_ALIGNED = 0.8
# A wall's normal has no more than this along z.
_UPRIGHT = 0.05
# The dish's back and rim move with its face. They lie within so many of its walls of it.
_WALLS = 2.5


class BoundarySpeeds:
    """At these `values` of the `freedoms`, which give this `layout`."""

    def __init__(self, freedoms: Freedoms, values: Floats, layout: Layout) -> None:
        self._freedoms = freedoms
        self._values = values
        self._layout = layout
        self._near = _NEAR * freedoms.wavelength
        self._sides: Floats = np.zeros((0, 2, 2))
        self._side_speeds: Floats = np.zeros((0, 2, 2, len(values)))
        if freedoms.head:
            self._sides = self._head_sides(values)
            steps = freedoms.step * np.eye(len(values))
            moved = [self._head_sides(values + it) - self._sides for it in steps]
            self._side_speeds = np.stack(moved, axis=-1) / freedoms.step

    def __call__(self, points: Floats, normals: Floats) -> Floats:
        """(point, number), for points (n, 3) in one quadrant."""
        antenna = self._layout.antenna
        sizes = self._layout.sizes.dish
        radius = norm(points[:, :2])
        azimuth = np.arctan2(points[:, 1], points[:, 0])
        outward = dot(normals[:, :2], points[:, :2]) / radius
        speeds, on_head = self._of_head(np.c_[radius, points[:, 2]], np.c_[outward, normals[:, 2]])

        past_rim = radius - antenna.sub.rim_radius(azimuth)
        over_sub = points[:, 2] - antenna.sub_height(points[:, 0], points[:, 1])
        over_main = points[:, 2] - antenna.main_height(points[:, 0], points[:, 1])
        is_upright = np.abs(normals[:, 2]) < _UPRIGHT
        on_sub = (past_rim < self._near) & (np.abs(over_sub) < self._near) & (normals[:, 2] < 0)
        on_main = (radius > sizes.hub_radius) & (np.abs(over_main) < _WALLS * sizes.wall)
        faces = self._freedoms.of_faces
        for which, on_face in enumerate((on_sub & ~is_upright, on_main & ~on_head)):
            rises = self._freedoms.faces.rises(
                self._values[faces], which, points[on_face], self._freedoms.step
            )
            speeds[on_face] = 0
            speeds[on_face, faces] = normals[on_face, 2:] * rises
        on_wall = is_upright & (np.abs(past_rim) < self._near) & (over_sub > 0) & ~on_head
        speeds[on_wall] = outward[on_wall, None] * self._of_rim(azimuth[on_wall])
        return speeds

    def _head_sides(self, values: Floats) -> Floats:
        """(side, end, radius and z)."""
        lines = self._freedoms.head_at(values).lines
        return np.concatenate([np.stack([it[:-1], it[1:]], axis=1) for it in lines])

    def _of_head(self, points: Floats, normals: Floats) -> tuple[Floats, Mask]:
        """The speeds of points (n, 2) in the section, and which of them lie on the head."""
        if not len(self._sides):
            return np.zeros((len(points), len(self._values))), np.zeros(len(points), dtype=bool)
        run = self._sides[:, 1] - self._sides[:, 0]
        apart = points[:, None] - self._sides[:, 0]
        along = np.clip(dot(apart, run) / dot(run, run), 0, 1)
        distance = norm(apart - along[..., None] * run)
        is_aligned = np.abs(normals @ (unit(run)[:, ::-1] * [1, -1]).T) > _ALIGNED
        distance[~is_aligned] = np.inf
        side = np.argmin(distance, axis=1)
        each = np.arange(len(points))
        is_on = distance[each, side] < self._near
        shares = np.c_[1 - along[each, side], along[each, side]] * is_on[:, None]
        speeds = np.einsum("ne,nc,necp->np", shares, normals, self._side_speeds[side])
        return speeds, is_on

    def _of_rim(self, azimuth: Floats) -> Floats:
        """How fast the subreflector's outline grows, which only the proportions change."""
        faces = self._freedoms.faces
        values = self._values[self._freedoms.of_faces]
        step = self._freedoms.step
        here = faces.surfaces(values)[0].rim_radius(azimuth)
        speeds = np.zeros((len(azimuth), len(self._values)))
        for k, move in enumerate(step * np.eye(3, len(values))):
            speeds[:, k] = (faces.surfaces(values + move)[0].rim_radius(azimuth) - here) / step
        return speeds
