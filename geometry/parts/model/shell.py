"""A cone's shape: a cuff at each end, and straight sides between them.

Lengths are in mm. A line (n, 2) is rows of radius and z, from the horn upwards.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ringfocus.core.vectors import Floats, unit

from .seat import Cap

#: It keeps this share of the cap's margin from the subreflector's face.
CLEARANCE = 0.6
#: A side leans at most this far from the axis, as a tangent, so that it holds its shape.
STEEPEST_SIDE = 2.0
#: The drawing holds its wall within this share.
WALL_TOLERANCE = 0.05


@dataclass(frozen=True, kw_only=True)
class Shell:
    """From a horn's `lip`, of this radius and at z = `mouth`, by its `knees`, to the `cap`."""

    lip: float
    mouth: float
    knees: Floats
    cap: Cap

    @cached_property
    def inside(self) -> Floats:
        seat = self.cap.seat
        lower = self.lip + seat.glue
        upper = self.cap.radius + seat.glue
        return np.vstack(
            [
                [[lower, self.mouth - seat.cuff], [lower, self.mouth]],
                self.knees,
                [[upper, self.cap.underside], [upper, self.cap.shoulder]],
            ]
        )

    @cached_property
    def outside(self) -> Floats:
        """Each side lies one wall from that of the inside."""
        along = unit(np.diff(self.inside, axis=0))
        normals = np.c_[along[:, 1], -along[:, 0]]
        before = np.vstack([normals[:1], normals])
        after = np.vstack([normals, normals[-1:]])
        mitres = (before + after) / (1 + np.sum(before * after, axis=1, keepdims=True))
        return np.asarray(self.inside + self.cap.seat.wall * mitres)

    @property
    def outline(self) -> Floats:
        return np.vstack([self.inside, self.outside[::-1]])

    def clearance(self, radius: Floats, z: Floats) -> Floats:
        """How far inside it these points lie, along the radius."""
        return np.asarray(np.interp(z, self.inside[:, 1], self.inside[:, 0]) - radius)
