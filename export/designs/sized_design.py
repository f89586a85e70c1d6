"""A design for someone who knows only the space or the beam, and the band."""

import re
import tomllib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ringfocus.analysis.mechanics.holding import holding_of
from ringfocus.analysis.mechanics.loads import quick_sag, remedy_for
from ringfocus.analysis.mechanics.machining import THICKEST_PLATE, WIDEST_SHEET
from ringfocus.analysis.rf.alignment.budget import alignment_budget
from ringfocus.analysis.rf.as_built import AsBuilt
from ringfocus.analysis.rf.sizing import proportions_for, solved_widths
from ringfocus.analysis.rf.tolerances import surface_limits
from ringfocus.core.band import band_text
from ringfocus.core.errors import InputError
from ringfocus.export.views.design import design_view
from ringfocus.export.views.holding import excess_text
from ringfocus.export.views.horn import guide_remarks
from ringfocus.export.views.view import Caution, Concern
from ringfocus.geometry.design_file import load_design
from ringfocus.geometry.horn import standard_guide
from ringfocus.geometry.parts.formed.moulds import drapings
from ringfocus.geometry.parts.layout import Layout, lay_out
from ringfocus.geometry.parts.model.stock import with_allowance
from ringfocus.geometry.proportions import Proportions
from ringfocus.geometry.surface import rim_points
from ringfocus.geometry.synthesis import synthesize

from .starter import Starter
from .wishes import SMALL, Wishes

_CONE = '\n[support]\nkind = "cone"\n'
_STRUTS = "\n[support]\n"
# Of the limit on sag. The rest is left for what shaping changes.
_SAG_SHARE = 0.9
# The search is this share of the work.
_SEARCH_SHARE = 0.9
# A beam's size is settled when its widths are within this share, or after so many tries.
_NEAR_WIDTH = 0.007
_BEAM_TRIES = 6


def sized_starter(wishes: Wishes, progress: Callable[[float], None] = lambda done: None) -> Starter:
    """`progress` gets the share that is done."""
    misfits = []
    if wishes.horn:
        try:
            return _starter(wishes, None, progress)
        except InputError as error:
            misfits = [Caution(Concern.SUPPORT, f"A cone will not do for this antenna: {error}")]
    share = _SEARCH_SHARE / 2 if wishes.widths else _SEARCH_SHARE
    # With two bands the subreflector must be large enough for the lower.
    frequency = min((it.middle for it in wishes.named.values()), default=wishes.frequency)
    best = proportions_for(*wishes.axes, frequency, lambda done: progress(share * done))
    starter = _starter(wishes, best, lambda done: progress(share + (1 - share) * done))
    return replace(starter, cautions=[*starter.cautions, *misfits])


def _starter(
    wishes: Wishes, best: Proportions | None, progress: Callable[[float], None]
) -> Starter:
    """With these proportions and struts, or else with a cone, which leaves them to `optimise`."""
    axes = _axes_for_beam(wishes, best, progress) if wishes.widths else wishes.axes
    text, layout, found = _with_hardware(
        _design_text(wishes, axes, best), wishes.horn, best is None
    )
    if layout.horn:
        found += guide_remarks(layout.horn.sizes.bore, wishes.band.highest).cautions
    text, remarks = _with_back(text, layout)
    found += remarks
    if best is None:
        _check_cone(_layout_of(text), wishes)
    if wishes.wavelengths(axes) < SMALL:
        found.insert(0, Caution(Concern.PROPORTIONS, wishes.too_small(axes)))
    # The others ask for changes to the proportions that were just chosen.
    found += [it for it in design_view(layout).cautions if it.concern is Concern.FEED_ROOM]
    progress(1)
    if wishes.widths:
        return Starter("beam-{:g}x{:g}".format(*wishes.widths), text, found)
    return Starter("dish-{:g}x{:g}".format(*axes), text, found)


def _check_cone(layout: Layout, wishes: Wishes) -> None:
    """Refuse one that does not hold, or that `optimise` could not shape."""
    if AsBuilt(layout, highest=wishes.band.highest).section is None:
        raise InputError("it is too large to be shaped by full wave.")
    sag = quick_sag(layout)
    holding = sag and holding_of(layout, sag, alignment_budget(layout, by_rays=True))
    if holding and holding.excesses:
        text = excess_text(holding.excesses[0])
        raise InputError(f"{text[0].lower()}{text[1:]}.")


def _design_text(wishes: Wishes, axes: tuple[float, float], best: Proportions | None) -> str:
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
    text = f'name = "{title}"\n{tables}\n[main]\nlong_axis = {long:g}\nshort_axis = {short:g}\n'
    if best is None:
        text = f"# Sealed, with its proportions left to `ringfocus optimise`\n{text}"
    else:
        diameter = float(f"{best.sub_diameter * long / wishes.axes[0]:.4g}")
        text = (
            f"# Proportioned for {title}\n{text}focal_ratio = {best.focal_ratio:g}\n\n"
            f"[sub]\ndiameter = {diameter:g}\n\n"
            f"[feed]\nhalf_angle = {best.half_angle:g}\nedge_taper = 12\n"
        )
    return text + _horn_table(wishes) if wishes.horn else text


def _axes_for_beam(
    wishes: Wishes, best: Proportions | None, progress: Callable[[float], None]
) -> tuple[float, float]:
    """Those that come nearest to the wanted widths, as solved with all hardware."""
    assert wishes.widths
    wanted = np.array(wishes.widths)
    axes = wishes.axes
    tried = []
    for done in range(_BEAM_TRIES):
        progress(done / _BEAM_TRIES)
        _, layout, _ = _with_hardware(_design_text(wishes, axes, best), wishes.horn, best is None)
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


def _with_hardware(text: str, horn: bool, is_sealed: bool) -> tuple[str, Layout, list[Caution]]:
    """`text` with its support. Struts that do not fit are left out, with a warning."""
    if is_sealed:
        return text + _CONE, _layout_of(text + _CONE), []
    try:
        return text + _STRUTS, _layout_of(text + _STRUTS), []
    except InputError as error:
        misfits = [Caution(Concern.SUPPORT, f"Struts do not fit this antenna: {error}")]
    try:
        return text, _layout_of(text), misfits
    except InputError as error:
        if horn:
            raise InputError(f"--size, --horn: no horn fits this antenna: {error}") from None
        raise


def _layout_of(text: str) -> Layout:
    return lay_out(synthesize(load_design(tomllib.loads(text))))


def _with_back(text: str, layout: Layout) -> tuple[str, list[Caution]]:
    """`text` with a back that holds: machined if plate is sold thick enough, and else formed."""
    machined = _stiffened(text, layout)
    depth = _billet_depth(_layout_of(machined))
    if depth <= THICKEST_PLATE:
        return machined, []
    formed = _with_main_key(text, 'back = "formed"')
    try:
        layout = _layout_of(formed)
    except InputError:
        return machined, []
    assert layout.formed and layout.sizes.mould
    blank = drapings(layout.antenna, layout.formed, layout.sizes.mould)[0].blank
    if np.ptp(blank[:, 0]) > WIDEST_SHEET:
        return machined, []
    reason = (
        f"The dish is formed on a mould, for its billet would be {depth:.0f} mm thick, and plate "
        f"is sold up to {THICKEST_PLATE}."
    )
    return _stiffened(formed, layout), [Caution(Concern.MACHINING, reason)]


def _stiffened(text: str, layout: Layout) -> str:
    """With ribs, or failing those a thicker wall, if the face sags under weight or wind."""
    sag = quick_sag(layout)
    limit = _SAG_SHARE * surface_limits(layout.antenna.design).rms
    if sag is None or sag.worst_rms_mm <= limit:
        return text
    remedy = remedy_for(layout, sag, limit)
    if remedy.ribs_do:
        return _with_main_key(text, 'back = "ribbed"')
    return _with_main_key(text, f"thickness = {remedy.wall_mm:g}") if remedy.wall_mm else text


def _billet_depth(layout: Layout) -> float:
    """In mm, with its allowance."""
    dish = layout.antenna.main
    depth = float(rim_points(dish, np.array(np.pi / 2))[2]) - layout.dish.seat
    return float(with_allowance(np.array([2 * dish.semi_short, 2 * dish.semi_long, depth]))[2])


def _with_main_key(text: str, line: str) -> str:
    return re.sub(r"(\[main\]\n(?:.+\n)+)", rf"\1{line}\n", text)
