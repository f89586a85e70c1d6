"""The sizes of struts, and their angles round the dish."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ringfocus.geometry.antenna import Antenna, shadow_radius
from ringfocus.geometry.design import SupportTable, is_formed
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import pin_within, preferred_size
from ringfocus.geometry.parts.model.scaling import MIN_PRINTED_HOLE, ModelScale
from ringfocus.geometry.parts.reflectors.sizes import DishSizes, machined_wall
from ringfocus.geometry.parts.support.support import Site, Support, SupportSizes, diagonal_azimuth

from .plan import plan_struts

# A strut is at most the long axis over the first, the shadow's radius over the second, and the
# third times the dish's wall.
_SPANS_PER_STRUT = 75
_SHADOWS_PER_STRUT = 4
_WALLS_PER_STRUT = 4
# A pin is at most this share of its strut.
_PIN = 0.4
# In degrees. The first strut is turned off the pattern by the first, so that the carrier fits one
# way only. Gaps between struts that differ by less than the second are alike.
_CLOCKING_OFFSET = 10
_ALIKE = 2
_FEWEST = 3
_MOST = 8


@dataclass(frozen=True, kw_only=True)
class StrutSizes(SupportSizes):
    """The struts' and their pins' diameters in mm, and their azimuths in degrees."""

    diameter: float
    pin: float
    angles: tuple[float, ...]

    keys = "strut_diameter", "pin", "angles"

    @classmethod
    def from_design(cls, antenna: Antenna, given: SupportTable, dish: DishSizes) -> Self:
        wall = machined_wall(antenna.design) if is_formed(antenna.design) else dish.wall
        largest = min(
            antenna.design.main.long_axis / _SPANS_PER_STRUT,
            shadow_radius(antenna) / _SHADOWS_PER_STRUT,
            _WALLS_PER_STRUT * wall,
        )
        diameter = given.strut_diameter or preferred_size(largest)
        pin = pin_within(preferred_size(_PIN * diameter)) if given.pin is None else given.pin
        angles = default_angles(antenna) if given.angles is None else given.angles
        return cls(diameter=diameter, pin=pin, angles=angles)

    def to_scale(self, scale: ModelScale) -> Self | None:
        diameter = self.diameter * scale.factor
        pin = self.pin * scale.factor
        if diameter < 2 * scale.min_wall:
            scale.notes.append(
                "The support is too fine to print: left out. `ringfocus kit` prints one."
            )
            return None
        if 0 < pin < MIN_PRINTED_HOLE:
            scale.notes.append("The struts' pins are too fine to print: left out.")
            pin = 0.0
        return replace(self, diameter=diameter, pin=pin)

    def place(self, site: Site) -> Support:
        _check_angles(self.angles)
        if self.pin > self.diameter / 2:
            raise Clash(
                "the pin is over half the strut's width", "support.pin", "support.strut_diameter"
            )
        return plan_struts(
            site, azimuths=np.radians(self.angles).tolist(), diameter=self.diameter, pin=self.pin
        )


def default_angles(antenna: Antenna) -> tuple[float, ...]:
    """Azimuths in degrees: one near each diagonal."""
    angle = diagonal_azimuth(antenna)
    return angle - _CLOCKING_OFFSET, 180 - angle, 180 + angle, 360 - angle


def _check_angles(angles: Sequence[float]) -> None:
    if not _FEWEST <= len(angles) <= _MOST:
        raise Clash("give three to eight angles", "support.angles")
    in_order = np.sort(np.mod(angles, 360))
    gaps = np.diff(in_order, append=in_order[0] + 360)
    if gaps.max() >= 180:
        raise Clash("the struts all stand on one side of the dish", "support.angles")
    if any(np.abs(np.roll(gaps, k) - gaps).max() < _ALIKE for k in range(1, len(gaps))):
        raise Clash(
            "the carrier would fit more than one way round; move one strut by 5 degrees or more",
            "support.angles",
        )
