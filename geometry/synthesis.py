"""Synthesis: from a design to its two reflector surfaces, by equations (1) to (4).

Three proportions turn an aperture into an antenna: the focal ratio, the subreflector's diameter and
the feed half-angle. A sealed design may leave them to the defaults here.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED, round_down, round_up
from ringfocus.core.vectors import Floats, dot, midpoints

from .antenna import Antenna, half_angle
from .design import Design, ShapeTable, value_of, with_changes
from .frequencies import required_band
from .optics import LAWS, Dish, LawEnds, Subreflector
from .sampling import trace
from .shaping import ShapedSurface, height_table
from .surface import polar_samples, rim_fraction

# The optimiser's starting point for a sealed antenna; other starts end in poorer local optima. The
# half-angles are in degrees.
_HALF_ANGLE = 50.0
_ROUND_HALF_ANGLE = 52.0
_FOCAL_RATIO = 0.265
# The starting subreflector's diameter in wavelengths, times the axis ratio to the power
# _SUB_STRETCH.
_SUB_WAVELENGTHS = 3.8
_SUB_STRETCH = 0.25
# A start with a larger feed may find a better optimum. A wideband elliptic antenna starts here, and
# a round one tries both starts.
_LARGE_HALF_ANGLE = 55.0
_LARGE_SUB_WAVELENGTHS = 4.5
# The limits on the default subreflector diameter, as fractions of the dish's axes.
_MIN_SUB_OF_LONG_AXIS = 0.085
_MAX_SUB_OF_SHORT_AXIS = 0.45

# In mm: it must shade the smallest hub that has space for screws.
_SMALLEST_DEFAULT_SUB = 13.0
#: The keys by which a design gives its proportions.
PROPORTION_KEYS = "main.focal_ratio", "sub.diameter", "feed.half_angle", "sub.apex_distance"
MIN_AXIS_RATIO = 0.1
MAX_HALF_ANGLE = 85.0
#: The largest angle in degrees by which shaping may rotate a surface's normal.
MAX_NORMAL_CHANGE = 60
_SAME_SIZE = 1e-7
# The subreflector's diameter lies within these fractions of the long axis.
_SMALLEST_SUB = 0.005
_LARGEST_SUB = 0.8
# The largest fraction of the dish's width that the subreflector may shade, and the one advised.
_MAX_COVER = 0.9
_ADVISED_COVER = 0.7
# At t2 T = 1 the apex touches the feed. Past this, no solid can be made.
_NEAREST_APEX = 0.98
# The envelope and the rays are two routes to one surface, and agree to rounding error.
_ENVELOPE_AGREEMENT = 1e-9


@dataclass(frozen=True)
class Proportions:
    """The focal ratio, the subreflector's diameter in mm, and the feed half-angle in degrees."""

    focal_ratio: float
    sub_diameter: float
    half_angle: float


def proportions_of(design: Design) -> Proportions:
    """Return the design's proportions. One left out comes from [shape], or else is the default."""
    shape = design.shape
    focal_ratio = design.main.focal_ratio or (shape.focal_ratio if shape else _FOCAL_RATIO)
    sub_diameter = design.sub.diameter or (shape.sub_diameter if shape else _default_sub(design))
    angle = design.feed.half_angle
    apex = design.sub.apex_distance

    if apex:
        t2 = rim_tangent(design.main.long_axis, focal_ratio, sub_diameter)
        angle = math.degrees(2 * math.atan(sub_diameter / (4 * apex + sub_diameter * t2)))

    return Proportions(
        focal_ratio=focal_ratio,
        sub_diameter=sub_diameter,
        half_angle=angle or (shape.half_angle if shape else _default_angle(design)),
    )


def free_proportions(design: Design) -> list[str]:
    """Return the names of the proportions that `optimise` may choose.

    A given apex distance fixes all three.
    """
    if design.sub.apex_distance:
        return []
    given = {
        "focal_ratio": design.main.focal_ratio,
        "sub_diameter": design.sub.diameter,
        "half_angle": design.feed.half_angle,
    }
    return [name for name, value in given.items() if value is None]


def fixed_proportions(design: Design) -> list[str]:
    """Return the keys of the proportions that a design gives, which `optimise` does not change."""
    return [key for key in PROPORTION_KEYS if value_of(design, key) is not None]


def second_start(design: Design) -> Proportions | None:
    """Return the proportions of a second starting design, if two searches are worthwhile."""
    free = free_proportions(design)
    if design.shape or not free or not _is_round(design):
        return None
    default = proportions_of(design)
    larger = {
        "sub_diameter": _default_sub(design, is_large=True),
        "half_angle": _LARGE_HALF_ANGLE,
    }
    other = replace(default, **{name: value for name, value in larger.items() if name in free})
    return None if other == default else other


def rim_tangent(long_axis: float, focal_ratio: float, sub_diameter: float) -> float:
    """Return t2: the tangent of half the angle at which the ring focus sees the long axis's end."""
    return (long_axis - sub_diameter) / (4 * focal_ratio * long_axis)


def _is_round(design: Design) -> bool:
    return design.main.short_axis == design.main.long_axis


def _default_angle(design: Design) -> float:
    band = required_band(design, "a design with no feed.half_angle")
    if _is_round(design):
        return _ROUND_HALF_ANGLE
    return _LARGE_HALF_ANGLE if band.is_wide else _HALF_ANGLE


def _default_sub(design: Design, is_large: bool = False) -> float:
    band = required_band(design, "a design with no sub.diameter")
    wavelength = LIGHT_SPEED / math.sqrt(band.lowest * band.highest)
    long = design.main.long_axis
    short = design.main.short_axis
    across = _SUB_WAVELENGTHS * (long / short) ** _SUB_STRETCH
    if is_large or (band.is_wide and not _is_round(design)):
        across = max(across, _LARGE_SUB_WAVELENGTHS)
    diameter = max(wavelength * across, _SMALLEST_DEFAULT_SUB)
    return float(
        f"{min(max(diameter, _MIN_SUB_OF_LONG_AXIS * long), _MAX_SUB_OF_SHORT_AXIS * short):.3g}"
    )


def synthesize(design: Design) -> Antenna:
    """Derive both surfaces, or refuse a design that has none."""
    proportions = proportions_of(design)
    _check_sizes(design, proportions.sub_diameter)
    _check_feed_angle(design, proportions)
    dish = paper_dish(design, proportions)
    antenna = Antenna(design, main=dish, sub=dish.sub, equations=dish)
    _check_shadow(antenna)
    _check_envelope(antenna)
    return _shaped(antenna, design.shape) if design.shape else antenna


def paper_dish(design: Design, proportions: Proportions) -> Dish:
    """Return the paper's dish and subreflector for the design's aperture, without any check."""
    D2 = design.main.long_axis
    D1 = design.main.short_axis
    Ds = proportions.sub_diameter
    t2 = rim_tangent(D2, proportions.focal_ratio, Ds)
    T = math.tan(math.radians(proportions.half_angle / 2))
    if apex := design.sub.apex_distance:  # to the last digit, which the angle would not keep
        T = Ds / 2 / (2 * apex + Ds / 2 * t2)
    a0 = Ds * (1 - t2 * T) / (4 * T)  # (3) and (4)
    ends = LawEnds(t1=t2 * D1 / D2, t2=t2, T=T)  # (2)
    sub = Subreflector(a0=a0, ends=ends, law=LAWS[design.sub.transition])
    return Dish(sub, C=D2 / (2 * t2), semi_short=D1 / 2, semi_long=D2 / 2)  # (1)


def with_shape(antenna: Antenna, main: Floats, sub: Floats, frequency: float) -> Antenna:
    """Return the antenna with these shaping coefficients in place of any that it has."""
    design = antenna.design
    shape = shape_table(design, proportions_of(design), main=main, sub=sub, frequency=frequency)
    return _shaped(replace(antenna, design=with_changes(design, {"shape": shape})), shape)


def shape_table(
    design: Design, proportions: Proportions, *, main: Floats, sub: Floats, frequency: float
) -> ShapeTable:
    """Build the [shape] table for these coefficients and proportions."""
    return ShapeTable(
        frequency=frequency,
        long_axis=design.main.long_axis,
        short_axis=design.main.short_axis,
        focal_ratio=proportions.focal_ratio,
        sub_diameter=proportions.sub_diameter,
        half_angle=round(proportions.half_angle, 9),
        transition=design.sub.transition,
        main=height_table(main),
        sub=height_table(sub),
    )


def unsuited_key(design: Design) -> tuple[str, str] | None:
    """Return a key that has changed since the design's [shape] was made, and what it was then."""
    shape = design.shape
    if shape is None:
        return None
    proportions = proportions_of(design)
    angle_key = "sub.apex_distance" if design.sub.apex_distance else "feed.half_angle"
    pairs = {
        "main.long_axis": (design.main.long_axis, shape.long_axis),
        "main.short_axis": (design.main.short_axis, shape.short_axis),
        "main.focal_ratio": (proportions.focal_ratio, shape.focal_ratio),
        "sub.diameter": (proportions.sub_diameter, shape.sub_diameter),
        angle_key: (proportions.half_angle, shape.half_angle),
    }
    for key, (value, stored) in pairs.items():
        if not math.isclose(value, stored, rel_tol=_SAME_SIZE):
            what = "a half-angle of " if key == "sub.apex_distance" else ""
            return key, f"{what}{stored:.8g}, not {value:.8g}"
    if design.sub.transition != shape.transition:
        return "sub.transition", f'"{shape.transition}"'
    return None


def _shaped(antenna: Antenna, shape: ShapeTable) -> Antenna:
    design = antenna.design
    dish = antenna.equations
    if changed := unsuited_key(design):
        raise InputError(
            f"{changed[0]}: [shape] was made for {changed[1]}. Change it back, or run "
            "`ringfocus optimise`, which carries the shape over."
        )
    main = ShapedSurface(dish, shape.main)
    sub = ShapedSurface(dish.sub, shape.sub)
    for name, face in (("main", main), ("sub", sub)):
        grid = 0, np.linspace(0.02, 1, 50), np.linspace(0, np.pi / 2, 46)
        turn = dot(polar_samples(face, *grid).normal, polar_samples(face.base, *grid).normal).min()
        if turn < math.cos(math.radians(MAX_NORMAL_CHANGE)):
            raise InputError(
                f"shape.{name}: rotates the surface's normal by "
                f"{math.degrees(math.acos(turn)):.0f} degrees, and {MAX_NORMAL_CHANGE} is the "
                "maximum. Are its heights in mm?"
            )
    return Antenna(design, main, sub, equations=dish)


def _check_sizes(design: Design, Ds: float) -> None:
    D2 = design.main.long_axis
    D1 = design.main.short_axis
    if not MIN_AXIS_RATIO * D2 <= D1 <= D2:
        cause = "exceeds main.long_axis: are they swapped?" if D1 > D2 else "is too narrow."
        raise InputError(
            f"main.short_axis: {D1:g} mm {cause} Use {MIN_AXIS_RATIO * D2:g} to {D2:g} mm."
        )
    if not _SMALLEST_SUB * D2 <= Ds <= _LARGEST_SUB * D2:
        raise InputError(
            f"sub.diameter: {Ds:g} mm is too {'large' if Ds > D2 / 2 else 'small'} for this dish. "
            f"Use {0.05 * D2:g} to {min(0.25 * D2, 0.75 * D1):g} mm."
        )


def _check_feed_angle(design: Design, proportions: Proportions) -> None:
    """Refuse a half-angle or apex distance that puts the apex too near the feed."""
    angle = proportions.half_angle
    s2 = proportions.sub_diameter / 2
    t2 = rim_tangent(design.main.long_axis, proportions.focal_ratio, proportions.sub_diameter)
    widest = min(_NEAREST_APEX / t2, math.tan(math.radians(MAX_HALF_ANGLE / 2)))
    if a0 := design.sub.apex_distance:
        low, high = (s2 * (1 / T - t2) / 2 for T in (widest, math.tan(math.radians(1))))
        if not low <= a0 <= high:
            raise InputError(
                f"sub.apex_distance: {a0:g} mm gives no usable feed angle. "
                f"Use {round_up(low, digits=3):g} to {round_down(high, digits=3):g} mm."
            )
    elif widest < (T := math.tan(math.radians(angle / 2))):
        raise InputError(
            f"feed.half_angle: {angle:g} degrees leaves no space between feed and apex (t2 T = "
            f"{t2 * T:.3f}, and must be below 1). Use 2 to "
            f"{round_down(math.degrees(2 * math.atan(widest)), digits=3):g} degrees, or a larger "
            "main.focal_ratio."
        )


def _check_shadow(antenna: Antenna) -> None:
    azimuth = np.linspace(0, np.pi / 2, 46)
    cover = float(np.max(antenna.sub.rim_radius(azimuth) / antenna.main.rim_radius(azimuth)))
    if cover > _MAX_COVER:
        size = proportions_of(antenna.design).sub_diameter
        raise InputError(
            f"sub.diameter: {size:g} mm is too large: its shadow covers {cover:.0%} of the "
            f"dish's width. Use up to {round_down(_ADVISED_COVER * size / cover):g} mm."
        )


def _check_envelope(antenna: Antenna) -> None:
    """Refuse a dish whose lower envelope misses rays that do not cross the ridge."""
    with np.errstate(all="ignore"):
        theta = midpoints(0, half_angle(antenna), 24)[:, None]
        rays = trace(antenna, theta, midpoints(0, np.pi / 2, 32))
        lands = ~rays.crosses_ridge & (rim_fraction(antenna.main, rays.main_point) <= 1)
        kept = rays.main_point[lands]
        gap = np.abs(antenna.main_height(kept[:, 0], kept[:, 1]) - kept[:, 2])
        whole = polar_samples(
            antenna.main,
            inner=0,
            fraction=np.linspace(0.01, 1, 16),
            azimuth=np.linspace(0, 1.57, 16),
        )
    agrees = gap.size and gap.max() < _ENVELOPE_AGREEMENT * antenna.main.semi_long
    if agrees and np.isfinite(whole.normal).all():
        return
    law = antenna.design.sub.transition
    advice = (
        "Use a main.focal_ratio of 0.2 to 0.6, a feed.half_angle of 12 to 70 degrees, and a "
        "main.short_axis of at least a third of the long one."
        if law == "ellipse"
        else 'Use "ellipse", a rounder aperture or a larger main.focal_ratio.'
    )
    raise InputError(
        f'sub.transition: under "{law}" this dish folds away from its long axis too, so no single '
        f"surface meets all the rays. {advice}"
    )
