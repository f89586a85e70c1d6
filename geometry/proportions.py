"""The three numbers that turn an aperture into an antenna, and those of a design that has none."""

import math
from dataclasses import dataclass, replace

from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED

from .design import Design, is_sealed
from .frequencies import needed_band

# Where the search for a sealed antenna starts. Other starts end in poorer valleys. These are the
# half-angle in degrees, for an elliptic antenna and for a round one, and the focal ratio.
_HALF_ANGLE = 50.0
_ROUND_HALF_ANGLE = 52.0
_FOCAL_RATIO = 0.265
# Its subreflector is so many wavelengths across, and longer by this power of the axes' ratio.
_SUB_WAVELENGTHS = 3.8
_SUB_STRETCH = 0.25
# A larger feed may lead to a better valley: this half-angle, and a subreflector of at least so many
# wavelengths. An elliptic antenna for a wide band starts there. A round one tries both.
_LARGE_HALF_ANGLE = 55.0
_LARGE_SUB_WAVELENGTHS = 4.5
# A subreflector is held between these shares of the long axis and of the short.
_LEAST_OF_LONG = 0.085
_MOST_OF_SHORT = 0.45
_ONE_OF_TWO = "feed.half_angle, sub.apex_distance: give exactly one of them."


@dataclass(frozen=True)
class Proportions:
    """The subreflector's diameter is in mm, and the half-angle in degrees."""

    focal_ratio: float
    sub_diameter: float
    half_angle: float


def proportions_of(design: Design) -> Proportions:
    """The user's. One that is left free is that of the [shape], or else a usual one."""
    shape = design.shape
    focal_ratio = design.main.focal_ratio or (shape.focal_ratio if shape else _FOCAL_RATIO)
    sub_diameter = design.sub.diameter or (shape.sub_diameter if shape else _usual_sub(design))
    angle = design.feed.half_angle
    apex = design.sub.apex_distance
    if angle and apex:
        raise InputError(f"{_ONE_OF_TWO} Each fixes the other.")
    if apex:
        t2 = rim_tangent(design.main.long_axis, focal_ratio, sub_diameter)
        angle = math.degrees(2 * math.atan(sub_diameter / (4 * apex + sub_diameter * t2)))
    if angle is None and not is_sealed(design):
        raise InputError(f"{_ONE_OF_TWO} Both are missing.")
    return Proportions(
        focal_ratio=focal_ratio,
        sub_diameter=sub_diameter,
        half_angle=angle or (shape.half_angle if shape else _usual_angle(design)),
    )


def free_proportions(design: Design) -> list[str]:
    """The names of those that `optimise` may choose. A given apex ties all three together."""
    if design.sub.apex_distance:
        return []
    given = {
        "focal_ratio": design.main.focal_ratio,
        "sub_diameter": design.sub.diameter,
        "half_angle": design.feed.half_angle,
    }
    return [name for name, value in given.items() if value is None]


def second_start(design: Design) -> Proportions | None:
    """Other proportions from which to search, if the design is one that is worth two searches."""
    free = free_proportions(design)
    if design.shape or not free or not _is_round(design):
        return None
    usual = proportions_of(design)
    larger = {
        "sub_diameter": _usual_sub(design, is_large=True),
        "half_angle": _LARGE_HALF_ANGLE,
    }
    other = replace(usual, **{name: it for name, it in larger.items() if name in free})
    return None if other == usual else other


def rim_tangent(long_axis: float, focal_ratio: float, sub_diameter: float) -> float:
    """t2: the tangent of half the angle at which the ring focus sees the long axis's end."""
    return (long_axis - sub_diameter) / (4 * focal_ratio * long_axis)


def _is_round(design: Design) -> bool:
    return design.main.short_axis == design.main.long_axis


def _usual_angle(design: Design) -> float:
    band = needed_band(design, "a design with no feed.half_angle")
    if _is_round(design):
        return _ROUND_HALF_ANGLE
    return _LARGE_HALF_ANGLE if band.is_wide else _HALF_ANGLE


def _usual_sub(design: Design, is_large: bool = False) -> float:
    band = needed_band(design, "a design with no sub.diameter")
    wavelength = LIGHT_SPEED / math.sqrt(band.lowest * band.highest)
    long = design.main.long_axis
    short = design.main.short_axis
    across = _SUB_WAVELENGTHS * (long / short) ** _SUB_STRETCH
    if is_large or (band.is_wide and not _is_round(design)):
        across = max(across, _LARGE_SUB_WAVELENGTHS)
    diameter = wavelength * across
    return float(f"{min(max(diameter, _LEAST_OF_LONG * long), _MOST_OF_SHORT * short):.3g}")
