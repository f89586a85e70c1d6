"""A design for someone who knows only the space and the band."""

import tomllib

from ringfocus.analysis.mechanics.loads import quick_sag, remedy_for
from ringfocus.analysis.rf.sizing import proportions_for
from ringfocus.analysis.rf.tolerances import surface_limits
from ringfocus.core import units
from ringfocus.core.errors import InputError
from ringfocus.core.units import LENGTH, LIGHT_SPEED, parse_option
from ringfocus.export.library.request import parse_band
from ringfocus.export.writers.init import Starter
from ringfocus.export.writers.show import describe
from ringfocus.geometry.design import AXIS_RANGE
from ringfocus.geometry.design_file import load_design
from ringfocus.geometry.parts.layout import Layout, lay_out
from ringfocus.geometry.synthesis import synthesize

# The equal-area diameter in wavelengths: under the first it is refused, under the second poor.
_SMALLEST, _SMALL = 5, 20
_NARROWEST = 0.25
_STRUTS, _SLEEVE = "\n[support]\n", '\n[support]\nkind = "sleeve"\n'
# Of the limit on sag. The rest is left for what shaping changes.
_SAG_SHARE = 0.9


def sized_starter(size: str | None, frequency: str | None, horn: bool = False) -> Starter:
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
    found, name = proportions_for(long, short, middle, horn), f"dish-{long:g}x{short:g}"
    title = f"{long:g} x {short:g} mm at {middle:g} GHz"
    text = (
        f'# Proportioned for {title}\nname = "{title}"\nfrequency = "{middle:g} GHz"\n\n'
        f"[main]\nlong_axis = {long:g}\nshort_axis = {short:g}\n"
        f"focal_ratio = {found.focal_ratio:g}\n\n"
        f"[sub]\ndiameter = {found.sub_diameter:g}\n\n"
        f"[feed]\nhalf_angle = {found.half_angle:g}\nedge_taper = 12\n"
    )
    text, layout, warnings = _with_hardware(text, horn)
    if wall := _wall_that_holds(layout):
        text = text.replace("\n\n[sub]", f"\nthickness = {wall:g}\n\n[sub]")
    # The others ask for changes to the proportions that were just chosen.
    warnings += [it for it in describe(layout).warnings if it.startswith(("A feed", "The feed"))]
    return Starter(name, text, [small, *warnings] if across < _SMALL else warnings)


def _with_hardware(text: str, horn: bool) -> tuple[str, Layout, list[str]]:
    """With the first support that fits, and why the one before it did not."""
    warnings = list[str]()
    for support in (_SLEEVE, _STRUTS, "") if horn else (_STRUTS, ""):
        whole = text + ("\n[horn]\n" if horn else "") + support
        try:
            return whole, lay_out(synthesize(load_design(tomllib.loads(whole)))), warnings
        except InputError as error:
            fault = str(error)
            kind = "A sleeve does" if support == _SLEEVE else "Struts do"
            warnings.append(f"{kind} not fit this antenna: {fault}")
    raise InputError(f"--size, --horn: no horn fits this antenna: {fault}" if horn else fault)


def _wall_that_holds(layout: Layout) -> float | None:
    """None if the usual wall holds the face under weight and wind, or if no wall does."""
    sag, limit = quick_sag(layout), _SAG_SHARE * surface_limits(layout.antenna.design).rms
    return remedy_for(layout, sag, limit).wall_mm if sag and sag.worst_rms_mm > limit else None


def _axes(size: str) -> tuple[float, float]:
    """The long axis and the short one. A unit after the last number holds for both."""
    sides = sorted(parse_option(it, LENGTH, "--size") for it in units.split_sides(size))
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
