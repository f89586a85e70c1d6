"""A dish construction that the product does not have. It is written as a new one would be."""

from dataclasses import dataclass, replace

import numpy as np

from ringfocus.geometry.parts.construction import Construction, DishKind
from ringfocus.geometry.parts.dish import dish_part, plan_dish
from ringfocus.geometry.parts.fasteners import Fastener
from ringfocus.geometry.parts.shell_model import ShellModel, ring_triangles


@dataclass(frozen=True)
class CastKind(DishKind):
    """A sand casting, whose wall must be thick enough to fill."""

    @classmethod
    def wall(cls, design):
        return design.main.thickness or design.main.long_axis / 60

    def place(self, antenna, sizes, mould, fittings):
        centre = plan_dish(antenna.main, sizes, fittings)
        return CastDish(antenna=antenna, centre=centre, mould=mould)


class CastDish(Construction):
    def main_part(self, material, tolerance):
        return dish_part(self.centre, replace(material, name="Aluminium A356, cast"), tolerance)

    def shell_model(self, surface, azimuth, fineness):
        wall = self.centre.sizes.wall
        triangles = ring_triangles(*surface.z.shape)
        return ShellModel(
            nodes=(surface.point - wall / 2 * surface.normal).reshape(-1, 3),
            triangles=triangles,
            thickness=np.full(len(triangles), wall),
            bars=[],
            held=len(azimuth),
            follows_grid=True,
        )

    def fasteners(self):
        return [Fastener(description="Resin, to seal the casting's pores", size="100 ml")]

    def figures(self):
        return {"cast_wall_mm": self.centre.sizes.wall}

    def operations(self, length_text, rms):
        return {"THE CASTING": ["Pour it in sand, with the hub upwards."]}

    def drawing_notes(self, part, length_text, zone):
        return ["The back stays as cast."] if part.name == "main" else []
