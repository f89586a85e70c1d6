"""A design for someone who knows only the space or the beam, and the band."""

import tomllib
from collections.abc import Callable

import numpy as np

from ringfocus.analysis.mechanics.loads import quick_sag, remedy_for
from ringfocus.analysis.rf.sizing import proportions_for, solved_widths
from ringfocus.analysis.rf.tolerances import surface_limits
from ringfocus.core.band import band_text
from ringfocus.core.errors import InputError
from ringfocus.export.views.design import design_view
from ringfocus.export.views.horn import guide_remarks
from ringfocus.export.views.view import Caution, Concern
from ringfocus.geometry.design_file import load_design
from ringfocus.geometry.horn import standard_guide
from ringfocus.geometry.parts.layout import Layout, lay_out
from ringfocus.geometry.proportions import Proportions
from ringfocus.geometry.synthesis import synthesize

from .starter import Starter
from .wishes import SMALL, Wishes

# The tables of the supports that are tried, and how a warning starts if one does not fit.
_SLEEVE = '\n[support]\nkind = "sleeve"\n', "A sleeve does"
_STRUTS = "\n[support]\n", "Struts do"
# Of the limit on sag. The rest is left for what shaping changes.
_SAG_SHARE = 0.9
# The search is this share of the work.
_SEARCH_SHARE = 0.9
# A beam's size is settled when its widths are within this share, or after so many tries.
_NEAR_WIDTH = 0.007
_BEAM_TRIES = 6


def sized_starter(wishes: Wishes, progress: Callable[[float], None] = lambda done: None) -> Starter:
    """`progress` gets the share that is done."""
    share = _SEARCH_SHARE / 2 if wishes.widths else _SEARCH_SHARE
    # With two bands the subreflector must be large enough for the lower.
    frequency = min((it.middle for it in wishes.named.values()), default=wishes.frequency)
    axes = wishes.axes
    best = proportions_for(
        *axes,
        frequency=frequency,
        for_horn=wishes.horn,
        progress=lambda done: progress(share * done),
    )
    if wishes.widths:
        axes = _axes_for_beam(wishes, best, lambda done: progress(share * (1 + done)))
    text, layout, found = _with_hardware(_design_text(wishes, axes, best), wishes.horn)
    if layout.horn:
        found += guide_remarks(layout.horn.sizes.bore, wishes.band.highest).cautions
    if wall := _wall_that_holds(layout):
        text = text.replace("\n\n[sub]", f"\nthickness = {wall:g}\n\n[sub]")
    if wishes.wavelengths(axes) < SMALL:
        found.insert(0, Caution(Concern.PROPORTIONS, wishes.too_small(axes)))
    # The others ask for changes to the proportions that were just chosen.
    found += [it for it in design_view(layout).cautions if it.concern is Concern.FEED_ROOM]
    progress(1)
    if wishes.widths:
        return Starter("beam-{:g}x{:g}".format(*wishes.widths), text, found)
    return Starter("dish-{:g}x{:g}".format(*axes), text, found)


def _design_text(wishes: Wishes, axes: tuple[float, float], best: Proportions) -> str:
    """With the subreflector in the same proportion as it has to the first axes."""
    long, short = axes
    subject = f"{long:g} x {short:g} mm"
    tables = ""
    if wishes.named:
        at = " and ".join(band_text(it).replace(":", " to ") for it in wishes.named.values())
        tables += "\n[bands]\n"
        tables += "".join(f'{use} = "{band_text(it)}"\n' for use, it in wishes.named.items())
    else:
        at = f"{wishes.frequency:g}"
        tables += f'frequency = "{at} GHz"\n'
    if wishes.widths:
        subject = "{:g} x {:g} degrees".format(*wishes.widths)
        tables += "\n[beam]\nlong_axis = {:g}\nshort_axis = {:g}\n".format(*wishes.widths)
    title = f"{subject} at {at} GHz"
    diameter = float(f"{best.sub_diameter * long / wishes.axes[0]:.4g}")
    text = (
        f'# Proportioned for {title}\nname = "{title}"\n{tables}\n'
        f"[main]\nlong_axis = {long:g}\nshort_axis = {short:g}\n"
        f"focal_ratio = {best.focal_ratio:g}\n\n"
        f"[sub]\ndiameter = {diameter:g}\n\n"
        f"[feed]\nhalf_angle = {best.half_angle:g}\nedge_taper = 12\n"
    )
    return text + _horn_table(wishes) if wishes.horn else text


def _axes_for_beam(
    wishes: Wishes, best: Proportions, progress: Callable[[float], None]
) -> tuple[float, float]:
    """Those that come nearest to the wanted widths, as solved with all hardware."""
    assert wishes.widths
    wanted = np.array(wishes.widths)
    axes = wishes.axes
    tried = []
    for done in range(_BEAM_TRIES):
        progress(done / _BEAM_TRIES)
        _, layout, _ = _with_hardware(_design_text(wishes, axes, best), wishes.horn)
        ratios = solved_widths(layout, wishes.frequency) / wanted
        if wanted[0] == wanted[1]:  # a round dish stays round
            ratios[:] = ratios.mean()
        tried.append((float(np.abs(ratios - 1).max()), axes))
        if tried[-1][0] < _NEAR_WIDTH:
            break
        # The gain ripples with size, so later steps are shorter.
        long, short = (float(f"{it:.4g}") for it in axes * ratios ** (1 if done < 2 else 0.6))
        axes = long, min(short, long)
    return min(tried)[1]


def _horn_table(wishes: Wishes) -> str:
    """With the guide for the whole band, where the design's one frequency would choose another."""
    guide = standard_guide(wishes.band.lowest, wishes.band.highest)
    is_usual = wishes.named or guide == standard_guide(wishes.frequency, wishes.frequency)
    return "\n[horn]\n" if is_usual else f"\n[horn]\nguide = {guide:g}\n"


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
