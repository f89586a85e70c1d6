"""One quadrant of each face, ready to be skinned. The ridge lies on the edge v = 1."""

import numpy as np

from ringfocus.core.vectors import Floats, xyz

from .antenna import Antenna, half_angle
from .patches import ParametricSurface
from .rays import sub_chart
from .surface import Surface, offset_height

#: The semi-axes (x, y) of an ellipse about the axis.
Ring = tuple[float, float]


def sub_quadrant(antenna: Antenna) -> ParametricSurface:
    """The subreflector's face, from the apex to the rim."""

    def surface(s: Floats, v: Floats) -> Floats:
        points = sub_chart(antenna, s[:, None] * half_angle(antenna), v * np.pi / 2)[0].point
        points[:, v == 1, 0] = 0
        return points

    return surface


def dish_quadrant(
    dish: Surface, start: Ring, end: Ring, depth: float = 0, drop: float = 0
) -> ParametricSurface:
    """The dish between two ellipses, moved `depth` into the metal, then `drop` along -z."""

    def surface(s: Floats, v: Floats) -> Floats:
        # sin((1 - v) pi / 2) is exactly zero on the ridge, which a cosine is not.
        x = np.outer(start[0] + s * (end[0] - start[0]), np.sin((1 - v) * np.pi / 2))
        y = np.outer(start[1] + s * (end[1] - start[1]), np.sin(v * np.pi / 2))
        z = offset_height(dish, x=x, y=y, depth=depth) if depth else dish.at(x, y).z
        return xyz(x, y, z - drop)

    return surface
