"""A design for someone who knows only the space and the band."""

import tomllib

from ringfocus.analysis.rf.sizing import proportions_for
from ringfocus.core import units
from ringfocus.core.errors import InputError
from ringfocus.core.units import LENGTH, LIGHT_SPEED, parse_option
from ringfocus.geometry.design import AXIS_RANGE
from ringfocus.geometry.design_file import load_design
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.synthesis import synthesize

from .init import Starter
from .pattern_request import parse_band
from .show import describe

# The equal-area diameter in wavelengths: under the first it is refused, under the second poor.
_SMALLEST, _SMALL = 5, 20
_NARROWEST = 0.25


def sized_starter(size: str | None, frequency: str | None) -> Starter:
    if size is None or frequency is None:
        raise InputError("--size, --frequency: give both, as in --size 900x450 --frequency 14.25.")
    (long, short), band = _axes(size), parse_band(frequency)
    middle = float(f"{(band[0] + band[-1]) / 2:.6g}")
    across = (long * short) ** 0.5 * band[0] / LIGHT_SPEED
    small = (
        f"{long:g} x {short:g} mm is {across:.2g} wavelengths across at {band[0]:g} GHz: too small "
        f"for a dual reflector, which needs about {_SMALL}. A horn or an array will do better."
    )
    if across < _SMALLEST:
        raise InputError(f"--size: {small}")
    load_design(
        {"frequency": middle, "main": {"diameter": long, "focal_ratio": 1}, "sub": {"diameter": 1}}
    )
    found = proportions_for(long, short, middle)
    title = f"{long:g} x {short:g} mm at {middle:g} GHz"
    text = (
        f'# Proportioned for {title}\nname = "{title}"\nfrequency = "{middle:g} GHz"\n\n'
        f"[main]\nlong_axis = {long:g}\nshort_axis = {short:g}\n"
        f"focal_ratio = {found.focal_ratio:g}\n\n"
        f"[sub]\ndiameter = {found.sub_diameter:g}\n\n"
        f"[feed]\nhalf_angle = {found.half_angle:g}\nedge_taper = 12\n"
    )
    try:
        layout, text = (
            lay_out(synthesize(load_design(tomllib.loads(text + "[support]")))),
            text + "\n[support]\n",
        )
    except InputError:
        layout = lay_out(synthesize(load_design(tomllib.loads(text))))
    # The others ask for changes to the proportions that were just chosen.
    crowded = [it for it in describe(layout).warnings if it.startswith(("A feed", "The feed"))]
    return Starter(
        f"dish-{long:g}x{short:g}", text, [small, *crowded] if across < _SMALL else crowded
    )


def _axes(size: str) -> tuple[float, float]:
    """The long axis and the short one. A unit after the last number holds for both."""
    sides = sorted(parse_option(it, LENGTH, "--size") for it in units.sides(size))
    if len(sides) > 2 or not AXIS_RANGE[0] <= sides[0] <= sides[-1] <= AXIS_RANGE[1]:
        raise InputError(
            f"--size: {size!r} is no aperture. Write 900x450, or 600 for a round one, "
            f"from {AXIS_RANGE[0]} to {AXIS_RANGE[1]} mm."
        )
    if sides[0] < _NARROWEST * sides[-1]:
        raise InputError(
            f"--size: {size!r} is too narrow. The axes may differ by four times at most."
        )
    return float(f"{sides[-1]:.6g}"), float(f"{sides[0]:.6g}")
