"""A design for someone who knows only the space and the band."""

import tomllib

from ringfocus.analysis.mechanics.loads import quick_sag, remedy_for
from ringfocus.analysis.rf.sizing import proportions_for
from ringfocus.analysis.rf.tolerances import surface_limits
from ringfocus.core.band import Band, BandLike, parse_band
from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED, frequency_hint, parse_length, split_sides
from ringfocus.export.views.design import design_view
from ringfocus.export.views.horn import guide_remarks
from ringfocus.export.views.view import Caution, Concern
from ringfocus.geometry.design_file import load_design
from ringfocus.geometry.design_keys import AXIS_RANGE
from ringfocus.geometry.horn import standard_guide
from ringfocus.geometry.parts.layout import Layout, lay_out
from ringfocus.geometry.synthesis import synthesize

from .starter import Starter

# The equal-area diameter in wavelengths: under the first it is refused, under the second poor.
_SMALLEST = 5
_SMALL = 20
_NARROWEST = 0.25
# In GHz. A bare number past this is more likely in MHz.
_HIGHEST_LIKELY = 900
# The tables of the supports that are tried, and how a warning starts if one does not fit.
_SLEEVE = '\n[support]\nkind = "sleeve"\n', "A sleeve does"
_STRUTS = "\n[support]\n", "Struts do"
# Of the limit on sag. The rest is left for what shaping changes.
_SAG_SHARE = 0.9


def sized_starter(size: str | None, frequency: BandLike | None, horn: bool = False) -> Starter:
    """From the text of `init`'s flags. With `horn`, the design has one."""
    if size is None or frequency is None:
        raise InputError("--size, --frequency: give both, as in --size 900x450 --frequency 14.25.")
    long, short = _axes(size)
    band = parse_band(frequency)
    middle = float(f"{(band.lowest + band.highest) / 2:.6g}")
    if middle not in band:
        middle = band.middle
    across = (long * short) ** 0.5 * band.lowest / LIGHT_SPEED
    too_small = (
        f"{long:g} x {short:g} mm is {across:.2g} wavelengths across at {band.lowest:g} GHz: too "
        f"small for a dual reflector, which needs about {_SMALL}. "
        "A horn or an array will do better."
    )
    if across < _SMALLEST:
        raise InputError(f"--size: {too_small}{_unit_hint(size, 'in')}")
    if middle > _HIGHEST_LIKELY and (
        hint := frequency_hint(frequency[0] if isinstance(frequency, list) else frequency)
    ):
        raise InputError(
            f"--frequency: {middle:g} GHz is unlikely.{hint} If not, write {middle:g}GHz."
        )

    best = proportions_for(long, short, frequency=middle, for_horn=horn)
    title = f"{long:g} x {short:g} mm at {middle:g} GHz"
    text = (
        f'# Proportioned for {title}\nname = "{title}"\nfrequency = "{middle:g} GHz"\n\n'
        f"[main]\nlong_axis = {long:g}\nshort_axis = {short:g}\n"
        f"focal_ratio = {best.focal_ratio:g}\n\n"
        f"[sub]\ndiameter = {best.sub_diameter:g}\n\n"
        f"[feed]\nhalf_angle = {best.half_angle:g}\nedge_taper = 12\n"
    )
    if horn:
        text += _horn_table(band, middle)
    text, layout, found = _with_hardware(text, horn)
    if layout.horn:
        found += guide_remarks(layout.horn.sizes.bore, band.highest).cautions
    if wall := _wall_that_holds(layout):
        text = text.replace("\n\n[sub]", f"\nthickness = {wall:g}\n\n[sub]")
    if across < _SMALL:
        found.insert(0, Caution(Concern.PROPORTIONS, too_small))
    # The others ask for changes to the proportions that were just chosen.
    found += [it for it in design_view(layout).cautions if it.concern is Concern.FEED_ROOM]
    return Starter(f"dish-{long:g}x{short:g}", text, found)


def _horn_table(band: Band, middle: float) -> str:
    """With the guide for the whole band, where the design's one frequency would choose another."""
    guide = standard_guide(band.lowest, band.highest)
    is_usual = guide == standard_guide(middle, middle)
    return "\n[horn]\n" if is_usual else f"\n[horn]\nguide = {guide:g}\n"


def _unit_hint(size: str, unit: str) -> str:
    """For a size that has no unit, and is too small in mm."""
    if not size.strip()[-1:].isdigit():
        return ""
    name = {"m": "metres", "in": "inches"}[unit]
    return f" A bare size is in mm: if this is in {name}, write {size.replace(' ', '')}{unit}."


def _with_hardware(text: str, horn: bool) -> tuple[str, Layout, list[Caution]]:
    """`text` with the first support that fits, and why those before it did not."""
    misfits: list[Caution] = []
    for table, subject in (_SLEEVE, _STRUTS) if horn else (_STRUTS,):
        try:
            return text + table, _layout_of(text + table), misfits
        except InputError as error:
            misfits.append(Caution(Concern.SUPPORT, f"{subject} not fit this antenna: {error}"))
    try:
        return text, _layout_of(text), misfits
    except InputError as error:
        if horn:
            raise InputError(f"--size, --horn: no horn fits this antenna: {error}") from None
        raise


def _layout_of(text: str) -> Layout:
    return lay_out(synthesize(load_design(tomllib.loads(text))))


def _wall_that_holds(layout: Layout) -> float | None:
    """None if the usual wall holds the face under weight and wind, or if no wall does."""
    sag = quick_sag(layout)
    limit = _SAG_SHARE * surface_limits(layout.antenna.design).rms
    if sag is None or sag.worst_rms_mm <= limit:
        return None
    return remedy_for(layout, sag, limit).wall_mm


def _axes(size: str) -> tuple[float, float]:
    """The long axis and the short one. A unit after the last number holds for both."""
    sides = [parse_length(it, "size") for it in split_sides(size)]
    long = max(sides)
    short = min(sides)
    least, most = AXIS_RANGE
    if len(sides) > 2 or short < least or long > most:
        raise InputError(
            f"--size: {size!r} is no aperture. Write 900x450, or 600 for a round one, "
            f"from {least} to {most} mm.{_unit_hint(size, 'm') if long < least else ''}"
        )
    if short < _NARROWEST * long:
        raise InputError(
            f"--size: {size!r} is too narrow. The axes may differ by four times at most."
        )
    return float(f"{long:.6g}"), float(f"{short:.6g}")
