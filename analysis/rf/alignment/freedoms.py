"""The ways in which the subreflector and feed can be out of place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ringfocus.core.vectors import X_AXIS, Y_AXIS, Z_AXIS, Floats


@dataclass(frozen=True, kw_only=True)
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
    DegreeOfFreedom(name="sub_shift_x", axis=X_AXIS),
    DegreeOfFreedom(name="sub_shift_y", axis=Y_AXIS),
    DegreeOfFreedom(name="sub_shift_z", axis=Z_AXIS),
    DegreeOfFreedom(name="sub_tilt_about_x", axis=X_AXIS, is_turn=True),
    DegreeOfFreedom(name="sub_tilt_about_y", axis=Y_AXIS, is_turn=True),
    DegreeOfFreedom(name="sub_turn_about_z", axis=Z_AXIS, is_turn=True),
    DegreeOfFreedom(name="feed_shift_x", axis=X_AXIS, of_feed=True),
    DegreeOfFreedom(name="feed_shift_y", axis=Y_AXIS, of_feed=True),
    DegreeOfFreedom(name="feed_shift_z", axis=Z_AXIS, of_feed=True),
)


@dataclass(frozen=True, kw_only=True)
class Misalignment:
    """A freedom moved by `amount`: the loss at the beam's new peak, and how far that peak moves."""

    freedom: DegreeOfFreedom
    amount: float
    loss_db: float
    squint_deg: float

    def at(self, amount: float) -> "Misalignment":
        """The same freedom moved by another amount. Loss goes as its square."""
        ratio = amount / self.amount
        return Misalignment(
            freedom=self.freedom,
            amount=amount,
            loss_db=self.loss_db * ratio**2,
            squint_deg=self.squint_deg * ratio,
        )

    def amount_for(self, loss_db: float) -> float:
        """The amount that would cost this loss."""
        return self.amount * math.sqrt(loss_db / max(self.loss_db, 1e-30))


def tightest(budget: Sequence[Misalignment], names: Sequence[str]) -> float | None:
    """The least limit among the freedoms of these names. None if none of them has one."""
    return min((it.amount for it in budget if it.freedom.name in names), default=None)
