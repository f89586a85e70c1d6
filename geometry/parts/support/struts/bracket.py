"""A bolt-on bracket: a flat foot with two screws, and a block that takes a strut at its angle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, circle, unit
from ringfocus.geometry.parts.model.fasteners import Screw, preferred_size
from ringfocus.geometry.parts.model.features import Cylinder, Hole, Prism
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.outline import corner_turns, largest_radius, without_straights
from ringfocus.geometry.parts.model.part import EndMill, Part, Role

#: In strut diameters: the width of a bracket and of its block, and its foot's thickness.
WIDTH, FOOT = 1.8, 0.75
_LEAST_STEP = 0.25


@dataclass(frozen=True)
class Bracket:
    """It stands in the upright plane at `azimuth`. Its foot runs out from the radius `heel`.

    `level` is the foot's underside. `block` is the stretch of the strut's axis that it surrounds.
    """

    azimuth: float
    heel: float
    level: float
    bolt_radii: tuple[float, ...]
    bolt: Screw
    block: Cylinder
    joint: str

    @property
    def radial(self) -> Floats:
        return circle(1.0, np.array(self.azimuth))

    @property
    def thickness(self) -> float:
        return FOOT * self.block.diameter

    @property
    def corners(self) -> Floats:
        """The block's (4, 2), as radius and z."""
        ends = np.array([self.block.start, self.block.end]) @ np.c_[self.radial, Z_AXIS]
        across = unit(ends[1] - ends[0])[::-1] * [-1, 1] * WIDTH / 2 * self.block.diameter
        return np.vstack([ends + across, ends - across])

    def bolt_shapes(self, z: float, diameter: float, depth: float) -> list[Cylinder]:
        return [
            Cylinder(
                radius * self.radial + z * Z_AXIS,
                Z_AXIS,
                diameter,
                depth,
                joint=f"{self.joint} {k}",
            )
            for k, radius in enumerate(self.bolt_radii)
        ]

    def part(
        self, name: str, role: Role, number: int, material: Material, more: Sequence[Hole]
    ) -> Part:
        d, outline = self.block.diameter, self._outline()
        is_inside = 1.0 * (corner_turns(outline) < 0)
        tool = preferred_size(min(2 * largest_radius(outline, is_inside), d / 2))
        across = np.cross(self.radial, Z_AXIS)
        frame = np.array([self.radial, Z_AXIS, across])
        pad = Prism(outline, -WIDTH * d / 2 * across, frame, WIDTH * d, is_inside * tool / 2)
        shapes = self.bolt_shapes(self.level, self.bolt.clearance_hole, self.thickness)
        holes = (*(Hole("bolt", it, 1, self.bolt.clear_fit) for it in shapes), *more)
        return Part(
            name, role, material, d / 3, (), (pad,), holes, None, number, EndMill(tool, across)
        )

    def _outline(self) -> Floats:
        from scipy.spatial import ConvexHull

        corners, low, high = self.corners, self.level, self.level + self.thickness
        knee, stub = corners[:, 0].min(), np.ptp(corners[:, 0]) / 2
        points = np.vstack([[[knee, low], [knee, high], [knee + stub, low]], corners])
        # A corner that just passes the foot would leave a step too low for any cutter.
        z, step = corners[np.argmin(corners[:, 0]), 1], _LEAST_STEP * self.block.diameter
        if not low <= z <= high:
            points = np.vstack([points, [knee, high + step if z > high else low - step]])
        hull = points[ConvexHull(points).vertices]
        # The hull's inner side is upright. The foot leaves it between `low` and `high`.
        on_side = np.abs(hull[:, 0] - knee) < 1e-9 * knee
        hull = np.roll(hull, -int(np.argmin(np.where(on_side, hull[:, 1], np.inf))), axis=0)
        foot = [[knee, high], [self.heel, high], [self.heel, low], [knee, low]]
        return without_straights(np.vstack([hull, foot]))
