"""A metric O-ring in a groove in a flat face. Lengths are in mm."""

import math
from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Floats

from .bought import Fastener

# Each cord that is sold in whole millimetres of bore, by the largest bore that it is used for.
_CORDS = {14: 1.0, 40: 1.5, 80: 2.0, math.inf: 3.0}
# In cords: the groove's depth, which squeezes it by a quarter, and a width that it fills to 78%.
_DEPTH = 0.75
_WIDTH = 1.35
# The flanges meet on a land inside the groove, which is at least this many cords wide.
_LAND = 0.6


@dataclass(frozen=True, kw_only=True)
class ORing:
    """Its inside diameter is `bore`, and it lies against the groove's inner wall."""

    bore: float
    cord: float

    @property
    def outer_radius(self) -> float:
        """That of the groove."""
        return self.bore / 2 + round(_WIDTH * self.cord, 2)

    def groove(self, face: float) -> Floats:
        """The line (4, 2) of radius and z, outwards, in a face at this z that looks along -z."""
        inner = self.bore / 2
        floor = face + round(_DEPTH * self.cord, 2)
        return np.array(
            [[inner, face], [inner, floor], [self.outer_radius, floor], [self.outer_radius, face]]
        )

    def fastener(self, use: str) -> Fastener:
        return Fastener(
            description=f"O-ring, {use}",
            material="Silicone, 70 Shore A",
            size=f"{self.bore:g} x {self.cord:g} mm",
        )


def o_ring_round(radius: float) -> ORing:
    """The smallest that seals round an opening of this radius."""
    cord = next(cord for most, cord in _CORDS.items() if 2 * radius <= most)
    return ORing(bore=math.ceil(2 * (radius + _LAND * cord)), cord=cord)
