"""The tongue that reaches out from under the dish's rim to carry a strut or a leg."""

from dataclasses import dataclass

import numpy as np

from ringfocus.geometry.dish import Dish
from ringfocus.geometry.surface import deviation, reach
from ringfocus.geometry.vectors import Floats, circle, unit

from .clash import Clash
from .features import Prism, bar


@dataclass(frozen=True)
class Tongue:
    """Its top lies in the middle of the wall, so it joins the back and never touches the face."""

    root: Floats
    outward: Floats
    normal: Floats
    height: float
    width: float
    to_rim: float

    def tip(self, overhang: float) -> Floats:
        return self.root + (self.to_rim + overhang) * self.outward

    def pad(self, overhang: float) -> Prism:
        return bar(self.root, self.tip(overhang), self.normal, self.height, self.width)


def tongue(dish: Dish, wall: float, azimuth: float, height: float, width: float) -> Tongue:
    radial = circle(1.0, np.array(azimuth))
    rim, beside = dish.rim_radius(azimuth + np.array([0, 1e-4]))
    grip = width * (1.2 + abs(beside - rim) / (2e-4 * rim))
    anchor = dish.at(*((rim - grip / 2) * radial[:2]))
    normal = anchor.normal
    outward = unit(radial - [0, 0, radial @ normal / normal[2]])
    length = grip / (outward @ radial)
    root = anchor.point - (wall + height) / 2 * normal - length / 2 * outward
    top = root + height / 2 * normal + np.linspace(0, 2 * length, 21)[:, None, None] * outward
    top = top + np.array([[-0.5], [0], [0.5]]) * width * np.cross(normal, outward)
    depth = -deviation(dish, top[reach(dish, top) < 1], steps=2)
    if grip > rim / 2 or not depth.size or np.abs(depth / wall - 0.5).max() > 0.35:
        raise Clash("a lug this large breaks the wall", "support.strut_diameter", "main.thickness")
    return Tongue(root, outward, normal, height, width, length)
