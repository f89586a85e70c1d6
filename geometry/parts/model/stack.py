"""Worst-case sums of tolerances, each against the room that must take it up."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

#: The tolerance on the angle of a bracket's bore, in degrees to either side.
BORE_ANGLE = 0.05


@dataclass(frozen=True, kw_only=True)
class Stack:
    """`terms` and `room` are to either side, in mm, or in degrees if it `is_angle`.

    A stack that screws take up has the `step` to which they can be set, and names the `freedoms`
    of the alignment table that they serve. One that nothing takes up has their limit as its room.
    """

    name: str
    terms: Mapping[str, float]
    room: float = math.inf
    taken_by: str = "the alignment limit"
    is_angle: bool = False
    step: float | None = None
    freedoms: tuple[str, ...] = ()

    @property
    def total(self) -> float:
        return float(sum(self.terms.values()))

    @property
    def is_covered(self) -> bool:
        return bool(self.total <= self.room * (1 + 1e-9))
