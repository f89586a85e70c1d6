"""A bolt-on bracket: a flat foot with two screws, and a block that takes a strut at its angle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, circle, unit
from ringfocus.geometry.parts.model.fasteners import Screw, preferred_size
from ringfocus.geometry.parts.model.features import Cylinder, Prism
from ringfocus.geometry.parts.model.holes import Hole, Purpose
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.outline import (
    inside_corners,
    largest_radius,
    without_straights,
)
from ringfocus.geometry.parts.model.part import EndMill, Part, Role

#: In strut diameters: the width of a bracket and of its block, and its foot's thickness.
BLOCK_WIDTH = 1.8
FOOT_THICKNESS = 0.75
# The lowest step in its outline that a cutter can make, in strut diameters.
_LEAST_STEP = 0.25


@dataclass(frozen=True, kw_only=True)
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
        return FOOT_THICKNESS * self.block.diameter

    @property
    def corners(self) -> Floats:
        """The block's (4, 2), as radius and z."""
        ends = np.array([self.block.start, self.block.end]) @ np.c_[self.radial, Z_AXIS]
        across = unit(ends[1] - ends[0])[::-1] * [-1, 1]
        to_side = across * BLOCK_WIDTH / 2 * self.block.diameter
        return np.vstack([ends + to_side, ends - to_side])

    @property
    def room_for_washers(self) -> float:
        """The radius that is free round each screw: of the other, and of the web."""
        inner, outer = self.bolt_radii
        return min((outer - inner) / 2, float(self.corners[:, 0].min()) - outer)

    def screw_holes(self) -> list[Cylinder]:
        """Its own, drilled upwards."""
        return self.bolt_shapes(self.level, self.bolt.clearance_hole, self.thickness)

    def bolt_shapes(self, z: float, diameter: float, depth: float) -> list[Cylinder]:
        """A hole at each of its screws, drilled upwards from the level `z`."""
        shapes = []
        for k, radius in enumerate(self.bolt_radii):
            start = radius * self.radial + z * Z_AXIS
            shapes.append(
                Cylinder(
                    start=start,
                    axis=Z_AXIS,
                    diameter=diameter,
                    length=depth,
                    joint=f"{self.joint} {k}",
                )
            )
        return shapes

    def part(
        self, name: str, role: Role, number: int, material: Material, block_holes: Sequence[Hole]
    ) -> Part:
        """Its outline, cut from plate, with its two screws' holes and then `block_holes`."""
        strut = self.block.diameter
        outline = self._outline()
        is_rounded = inside_corners(outline)
        tool = preferred_size(min(2 * largest_radius(outline, is_rounded), strut / 2))
        across = np.cross(self.radial, Z_AXIS)
        frame = np.array([self.radial, Z_AXIS, across])
        width = BLOCK_WIDTH * strut
        plate = Prism(
            outline=outline,
            origin=-width / 2 * across,
            frame=frame,
            length=width,
            radii=is_rounded * tool / 2,
        )
        holes = [
            Hole(purpose=Purpose.BOLT, shape=it, handles=1, fit=self.bolt.clear_fit)
            for it in self.screw_holes()
        ]
        return Part(
            name=name,
            role=role,
            material=material,
            thinnest=strut / 3,
            pads=(plate,),
            holes=(*holes, *block_holes),
            number=number,
            end_mill=EndMill(tool, across),
        )

    def _outline(self) -> Floats:
        """Rows of radius and z: a convex web round the block, and the foot that leaves it."""
        from scipy.spatial import ConvexHull

        corners = self.corners
        low = self.level
        high = self.level + self.thickness
        knee, knee_z = corners[np.argmin(corners[:, 0])]
        toe = knee + np.ptp(corners[:, 0]) / 2
        points = np.vstack([[[knee, low], [knee, high], [toe, low]], corners])
        # A corner that just passes the foot would leave a step too low for any cutter.
        step = _LEAST_STEP * self.block.diameter
        if knee_z > high:
            points = np.vstack([points, [knee, high + step]])
        elif knee_z < low:
            points = np.vstack([points, [knee, low - step]])
        web = points[ConvexHull(points).vertices]
        # The web's inner side is upright. The foot leaves it between `low` and `high`.
        on_side = np.abs(web[:, 0] - knee) < 1e-9 * knee
        lowest_on_side = int(np.argmin(np.where(on_side, web[:, 1], np.inf)))
        web = np.roll(web, -lowest_on_side, axis=0)
        foot = [[knee, high], [self.heel, high], [self.heel, low], [knee, low]]
        return without_straights(np.vstack([web, foot]))
