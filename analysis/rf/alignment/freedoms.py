"""The ways in which the subreflector and feed can be out of place."""

import math
from dataclasses import dataclass

from ringfocus.core.vectors import X_AXIS, Y_AXIS, Z_AXIS, Floats


@dataclass(frozen=True)
class DegreeOfFreedom:
    """A shift along `axis` in mm, or a turn about it through the apex, in degrees."""

    name: str
    axis: Floats
    is_turn: bool = False
    of_feed: bool = False

    @property
    def is_axial_shift(self) -> bool:
        return bool(self.axis[2]) and not self.is_turn


DEGREES_OF_FREEDOM = (
    DegreeOfFreedom("sub_shift_x", X_AXIS),
    DegreeOfFreedom("sub_shift_y", Y_AXIS),
    DegreeOfFreedom("sub_shift_z", Z_AXIS),
    DegreeOfFreedom("sub_tilt_about_x", X_AXIS, is_turn=True),
    DegreeOfFreedom("sub_tilt_about_y", Y_AXIS, is_turn=True),
    DegreeOfFreedom("sub_turn_about_z", Z_AXIS, is_turn=True),
    DegreeOfFreedom("feed_shift_x", X_AXIS, of_feed=True),
    DegreeOfFreedom("feed_shift_y", Y_AXIS, of_feed=True),
    DegreeOfFreedom("feed_shift_z", Z_AXIS, of_feed=True),
)


@dataclass(frozen=True)
class Misalignment:
    """A freedom moved by `amount`: the loss at the beam's new peak, and how far that peak moves."""

    freedom: DegreeOfFreedom
    amount: float
    loss_db: float
    squint_deg: float

    def at(self, amount: float) -> "Misalignment":
        ratio = amount / self.amount
        return Misalignment(self.freedom, amount, self.loss_db * ratio**2, self.squint_deg * ratio)

    def amount_for(self, loss_db: float) -> float:
        return self.amount * math.sqrt(loss_db / max(self.loss_db, 1e-30))
