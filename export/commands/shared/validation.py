"""The one check of a design, which every command and every function of the library makes first.

An error means that the design cannot work. A warning means that it can, but poorly or not as its
keys suggest. A remedy is named only if it was tried on this design, and never changes a key that an
optimised shape rests on.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from operator import le
from typing import Any

import numpy as np

from ringfocus.analysis.machining import cusp_for_finish
from ringfocus.analysis.pattern.rays import RayFigures, blocked_fraction, ray_figures
from ringfocus.analysis.tolerances import surface_limits
from ringfocus.core.band import Band
from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED, round_down, round_up
from ringfocus.geometry.antenna import (
    Antenna,
    check_is_antenna,
    dish_record,
    half_angle,
    shadow_radius,
    unshaped,
)
from ringfocus.geometry.design import (
    Design,
    is_optimised,
    is_sealed,
    key_field,
    rectangular_waveguide,
    value_of,
)
from ringfocus.geometry.frequencies import design_band
from ringfocus.geometry.horn import CUT_OFFS, MIN_OVER_CUT_OFF, STANDARD_GUIDES, Bore, bore_of
from ringfocus.geometry.parts.feed.horn import bore_for_feed, mouth_diameter
from ringfocus.geometry.parts.layout import Layout, lay_out
from ringfocus.geometry.synthesis import proportions_of, synthesize
from ringfocus.geometry.waveguides import GUIDES

from ...result import Caution, Concern, Summary, cautions

MIN_SUB_WAVELENGTHS = 5
# A circular waveguide passes nothing useful under this multiple of its cut-off. A rectangular one
# is used from the second, up to its next mode.
_ABOVE_CUT_OFF = 1.02
_RECTANGULAR_ABOVE_CUT_OFF = 1.15
# In mm: a wall under the first cannot be made, and one under the second hardly.
_WALL_KEYS = (
    *("main.thickness", "ribs.thickness", "ribs.band_width", "hub.thickness", "sub.thickness"),
    *("horn.wall", "support.wall", "support.strut_diameter", "formed.core", "mould.thickness"),
)
_IMPOSSIBLE_WALL = 0.05
_FRAGILE_WALL = 0.25
# Fractions of the feed's power above which a loss draws a warning.
_RIDGE_WARNING = 0.1
_SPILLOVER_WARNING = 0.2
_BLOCKAGE_WARNING = 0.02
# As a fraction of the rim's radius.
_RIM_ERROR_WARNING = 0.01
# A phase centre this many wavelengths from its stated position draws a warning.
_PHASE_CENTRE_WARNING = 0.2
# In mm: dishes that differ by less spring back alike.
_SAME_DISH = 0.05
_RAY_RINGS = 60
# A remedy is looked for among sizes that are larger by these factors.
_GROWTHS = [1.1**k for k in range(1, 12)]
_ONLY_A_START = (
    "This antenna must be optimised: a sealed one is poor until it is shaped. Run "
    "`ringfocus optimise` on it."
)

Changes = Mapping[str, Any]


def validate(antenna: Antenna, band: Band | None = None) -> tuple[Layout, Summary]:
    """Return an antenna's layout, and the notes and warnings on its design. Refuse a bad one.

    The waveguide is checked over the design's own bands, and over any other `band` that is asked
    for.
    """
    check_is_antenna(antenna)
    design = antenna.design
    bands = [one for one in (design_band(design), band) if one]
    bore = bore_of(antenna)
    for one in bands:
        if fault := bore and _waveguide_fault(design, bore, one):
            raise InputError(f"horn.guide: {fault}{_waveguide_remedy(antenna, bands)}")
    _check_walls(antenna)
    _check_correction(antenna)
    layout = _laid_out(antenna)

    found = []
    if is_sealed(design) and not design.shape:
        found.append(Caution(Concern.PROPORTIONS, _ONLY_A_START))
    found += cautions(Concern.KEYS, [*_idle_keys(layout), *_contradictions(design)])
    if not is_sealed(design):  # a sealed antenna is proportioned by waves, and rays misjudge it
        rays = _rays(antenna)
        found += cautions(Concern.PROPORTIONS, _proportion_warnings(antenna, rays))
        found += cautions(Concern.FEED_CLEARANCE, _clearance_warnings(layout, rays))
    found += cautions(Concern.HORN, _horn_warnings(layout))
    found += cautions(Concern.CONSTRUCTION, _construction_warnings(layout))
    waveguide = _waveguide_summary(antenna, bore, bands) if bore and bands else Summary({})
    return layout, Summary({}, cautions=found) + waveguide


def remedy(
    antenna: Antenna, candidates: Iterable[Changes], mends: Callable[[Layout], object]
) -> str:
    """Return a sentence with the first candidate that builds and `mends` a fault, or ""."""
    design = antenna.design
    for changes in candidates:
        if any(is_optimised(design, key) for key in changes):
            continue
        try:
            if mends(lay_out(synthesize(design.replace(changes)))):
                return f" {changes_text(changes)} mends that."
        except InputError:
            continue
    return ""


def changes_text(changes: Changes) -> str:
    """Return changes to design keys as the user would type them, joined as a phrase."""

    def typed(key: str, value: object) -> str:
        if value is None:
            return f"leaving out {key}"
        if isinstance(value, dict):
            return f"[{key}]"
        if isinstance(value, tuple):
            value = "x".join(f"{side:g}" for side in value)
        return f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {value:g}"

    *others, last = (typed(key, value) for key, value in changes.items())
    text = f"{', '.join(others)} and {last}" if others else last
    return re.sub("^leaving", "Leaving", text)


def larger(key: str, size: float) -> Iterator[Changes]:
    """Yield ever larger round values of a key."""
    for value in dict.fromkeys(round_up(size * growth) for growth in _GROWTHS):
        yield {key: value}


def _larger_subs(antenna: Antenna) -> Iterator[Changes]:
    return larger("sub.diameter", proportions_of(antenna.design).sub_diameter)


def _laid_out(antenna: Antenna) -> Layout:
    """Lay out the antenna. A horn that is out of place makes other things seem not to fit."""
    try:
        return lay_out(antenna)
    except InputError:
        horn = antenna.design.horn
        if not (horn and horn.profile and horn.phase_centre is None):
            raise
        centre = _phase_centre(antenna)
        if advice := centre and remedy(antenna, [{"horn.phase_centre": centre}], bool):
            raise InputError(
                "horn.phase_centre: is missing, so the horn's aperture was put at the focus, where "
                f"the horn does not fit.{advice}"
            ) from None
        raise


def _phase_centre(antenna: Antenna) -> float | None:
    """Return the depth in mm of the horn's phase centre behind its aperture, over the band."""
    # The horn's solver is slow to import, and most designs do not need it here.
    from ringfocus.analysis.feeds.horn import solve_horn

    bore = bore_of(antenna)
    band = design_band(antenna.design)
    if not (bore and band):
        return None
    beams = (solve_horn(bore, one).beam(half_angle(antenna)) for one in band.frequencies)
    return round(float(np.mean([beam.phase_centre_mm for beam in beams])), 1)


# The waveguide


def _waveguide_fault(design: Design, bore: Bore, band: Band) -> str:
    """Return why the waveguide cannot carry a band, or ""."""
    if rectangle := rectangular_waveguide(design):
        is_too_high = band.highest >= 2 * rectangle.cut_off
        if is_too_high or band.lowest < _RECTANGULAR_ABOVE_CUT_OFF * rectangle.cut_off:
            low, high = rectangle.band
            outside = band.highest if is_too_high else band.lowest
            return (
                f"{rectangle.name} is for {low:g} to {high:g} GHz, and will not do at {outside:g}."
            )
    cut_off = CUT_OFFS["TE11"] / bore.guide
    if band.lowest < _ABOVE_CUT_OFF * cut_off:
        return (
            f"a waveguide of {bore.guide:g} mm cuts off at {cut_off:.3g} GHz, and passes nothing "
            f"useful at {band.lowest:g}."
        )
    return ""


def _waveguide_remedy(antenna: Antenna, bands: list[Band]) -> str:
    """Return a standard waveguide that carries all the bands well, and lets the design build."""
    assert antenna.design.horn
    lowest, highest = min(band.lowest for band in bands), max(band.highest for band in bands)
    narrowest = MIN_OVER_CUT_OFF * CUT_OFFS["TE11"] / lowest
    widest = CUT_OFFS["TM11"] / highest
    sizes = [size for size in sorted(STANDARD_GUIDES) if size >= narrowest][:1]
    sizes.append(round_up(narrowest, digits=3))
    sizes.sort(key=lambda size: size > widest)
    guides: list[float | str] = [*sizes]
    if rectangular_waveguide(antenna.design):
        guides[:0] = [
            one.name for one in GUIDES if one.band[0] <= lowest and highest <= one.band[1]
        ]
    stale = dict.fromkeys(
        ["horn.profile", "horn.phase_centre"] if antenna.design.horn.profile else []
    )

    def carries(layout: Layout) -> bool:
        assert layout.horn
        design, bore = layout.antenna.design, layout.horn.sizes.bore
        return not any(_waveguide_fault(design, bore, band) for band in bands)

    return remedy(antenna, ({"horn.guide": guide, **stale} for guide in guides), carries)


def _waveguide_summary(antenna: Antenna, bore: Bore, bands: list[Band]) -> Summary:
    """Return remarks on a band that comes near the cut-off, or that lets other modes propagate."""
    lowest, highest = min(band.lowest for band in bands), max(band.highest for band in bands)
    te11, tm01, tm11 = (CUT_OFFS[mode] / bore.guide for mode in ("TE11", "TM01", "TM11"))
    rectangle = rectangular_waveguide(antenna.design)
    notes = []
    faults = []
    if highest > tm01 and not rectangle:
        notes.append(
            f"Above {tm01:.3g} GHz the waveguide also carries TM01. The horn does not excite it, "
            "but a one-sided probe or a bend does, and that squints the beam. Use a symmetric "
            "OMT, or feed through a narrower waveguide."
        )
    if lowest < MIN_OVER_CUT_OFF * te11:
        faults.append(
            f"{lowest:g} GHz is only {lowest / te11 - 1:.0%} above the waveguide's cut-off, where "
            "its loss is high and it is hard to match."
        )
    if highest > tm11:
        faults.append(
            f"above {tm11:.3g} GHz the waveguide of {bore.guide:g} mm also carries TM11, and the "
            f"band reaches {highest:g}. Any step excites that mode, so the beam and the return "
            "loss will depend on the OMT."
        )
    if rectangle and not rectangle.band[0] <= lowest <= highest <= rectangle.band[1]:
        low, high = rectangle.band
        faults.append(f"{rectangle.name} is sold for {low:g} to {high:g} GHz only.")
    has_remedy = faults and MIN_OVER_CUT_OFF * te11 / lowest < tm11 / highest
    advice = _waveguide_remedy(antenna, bands) if has_remedy else ""
    warnings = [f"horn.guide: {fault}{advice}" for fault in faults]
    return Summary({}, notes, cautions(Concern.HORN, warnings))


# The keys


def _check_walls(antenna: Antenna) -> None:
    for key in _WALL_KEYS:
        if (wall := value_of(antenna.design, key)) and wall < _IMPOSSIBLE_WALL:
            advice = remedy(antenna, [{key: None}], bool)
            raise InputError(f"{key}: {wall:g} mm is too thin to be made.{advice}")


def _check_correction(antenna: Antenna) -> None:
    mould = antenna.design.mould
    if not (mould and mould.correction and (then := mould.corrected_dish)):
        return
    now = dish_record(antenna)
    if len(then) != len(now) or not np.allclose(then, now, rtol=0, atol=_SAME_DISH):
        size = " x ".join(f"{axis:g}" for axis in then[:2])
        raise InputError(
            f"mould.correction: was measured on another dish, of {size} mm, whose surface is not "
            "this one's. Delete it, and correct the mould from a part of this design."
        )


def _idle_keys(layout: Layout) -> Iterator[str]:
    """Yield a warning for the keys that were given, and that nothing in this design reads."""
    design = layout.antenna.design
    sizes = layout.sizes
    has_ribs = "ribs" in design.model_fields_set
    sub_holes = "sub.bolt", "sub.bolt_circle", "sub.hole_depth"
    is_bare_hub = not (sizes.dish.hub_bolts.bolts or sizes.dish.hub_bolts.dowels)
    is_bare_sub = not (sizes.sub.bolts.bolts or sizes.sub.bolts.dowels)
    is_round = design.main.long_axis == design.main.short_axis
    has_own_horn = is_sealed(design) and not design.shape
    has_eirp = design.target and design.target.mask == "eirp"
    conditions: list[tuple[object, Iterable[str], str]] = [
        (design.bands, ["frequency"], "beside [bands], which is used in its place"),
        (layout.construction.panels, ["main.back"], "on a dish in panels"),
        (is_bare_hub, ["hub.bolt", "hub.bolt_circle"], "on a hub with no bolts or dowels"),
        (is_bare_sub, sub_holes, "on a subreflector with no bolts or dowels"),
        (is_round, ["sub.transition"], "on a round dish"),
        (design.horn, ["feed.model", "feed.diameter"], "beside [horn], which is the feed"),
        (has_own_horn, ["feed.edge_taper"], "on a sealed antenna, whose horn is not set by it"),
        (design.tolerance.rms, ["tolerance.gain_loss"], "beside tolerance.rms"),
        (not value_of(design, "formed.cure"), ["mould.expansion"], "without formed.cure"),
        (not has_eirp, ["target.skew"], 'without target.mask = "eirp"'),
    ]
    if has_ribs and not sizes.dish.ribs:
        keys = [f"ribs.{key}" for key in sorted(design.ribs.model_fields_set)] or ["ribs"]
        where = (
            "on a dish in panels" if layout.construction.panels else 'without main.back = "ribbed"'
        )
        yield f"{', '.join(keys)}: has no effect {where}."
    for holds, idle, where in conditions:
        if holds and (keys := [key for key in idle if _is_given(design, key)]):
            yield f"{', '.join(keys)}: has no effect {where}."


def _is_given(design: Design, key: str) -> bool:
    field = key_field(key)
    assert field
    value = value_of(design, key) if "." in key else getattr(design, key)
    return value not in (None, field.default)


def _contradictions(design: Design) -> Iterator[str]:
    given = design.tolerance
    if given.rms and given.profile and given.rms > given.profile / 2:
        yield (
            f"tolerance.rms, tolerance.profile: no surface within a zone of {given.profile:g} mm "
            f"has an RMS error of {given.rms:g}. The drawings allow {given.profile / 2:g}."
        )
    cusp = design.shop.cusp
    if cusp and cusp > cusp_for_finish(design.shop):
        yield (
            "shop.cusp is too high for the Ra in shop.finish, which needs "
            f"{round_down(cusp_for_finish(design.shop)):g} mm or less, or polishing."
        )
    if not (design_band(design) or given.rms or given.profile):
        return
    rms = surface_limits(design).rms
    for key, error in (("tolerance.model", given.model), ("shop.cusp", cusp)):
        if _is_given(design, key) and error and error > rms:
            yield f"{key}: {error:g} mm is more than the whole surface's RMS limit of {rms:g} mm."


def _construction_warnings(layout: Layout) -> Iterator[str]:
    design = layout.antenna.design
    for key in _WALL_KEYS:
        if (wall := value_of(design, key)) and wall < _FRAGILE_WALL:
            yield f"{key}: {wall:g} mm is too thin for an ordinary shop to make."
    if design.mould and design.mould.correction and not design.mould.corrected_dish:
        yield (
            "mould.correction: does not record the dish that it was measured on. If this design "
            "has changed since, the mould will be wrong."
        )
    yield from layout.construction.warnings()
    if layout.support:
        yield from layout.support.warnings()
    if layout.sizes.support and layout.sizes.support.drawbacks:
        sealed = remedy(layout.antenna, [{"support.kind": "cone"}], bool)
        yield layout.sizes.support.drawbacks + sealed


# The optics


def _rays(antenna: Antenna) -> RayFigures:
    return ray_figures(antenna, mouth_diameter(antenna), rings=_RAY_RINGS)


def _proportion_warnings(antenna: Antenna, rays: RayFigures) -> Iterator[str]:
    """Yield warnings on the proportions. Shaping has already allowed for most of them."""
    design = antenna.design

    def advice(candidates: Iterable[Changes], holds: Callable[[RayFigures], bool]) -> str:
        return remedy(antenna, candidates, lambda layout: holds(_rays(layout.antenna)))

    if rays.sub_wavelengths and rays.sub_wavelengths < MIN_SUB_WAVELENGTHS and not design.shape:
        enough = proportions_of(design).sub_diameter * MIN_SUB_WAVELENGTHS / rays.sub_wavelengths
        sizes = larger("sub.diameter", enough / _GROWTHS[0])
        yield (
            f"The subreflector is only {rays.sub_wavelengths:.1f} wavelengths across, under "
            f"{MIN_SUB_WAVELENGTHS}, so diffraction will cost gain."
        ) + advice(
            islice(sizes, 3), lambda found: (found.sub_wavelengths or 0) >= MIN_SUB_WAVELENGTHS
        )
    if rays.ridge_power_share > _RIDGE_WARNING and not design.shape:
        yield (
            f"{rays.ridge_power_share:.0%} of the subreflector's power crosses the ridge and is "
            "lost to the beam, until `ringfocus optimise` shapes the reflectors."
        )
    if rays.spillover_share > _SPILLOVER_WARNING:
        yield f"{rays.spillover_share:.0%} of the power misses the subreflector." + advice(
            [{"feed.edge_taper": 12}], lambda found: found.spillover_share <= _SPILLOVER_WARNING
        )
    if rays.rim_error_share > _RIM_ERROR_WARNING and not design.shape:
        yield f"The rays miss the rim by {rays.rim_error_share:.1%}." + advice(
            [{"sub.transition": "ellipse"}],
            lambda found: found.rim_error_share <= _RIM_ERROR_WARNING,
        )


def _clearance_warnings(layout: Layout, rays: RayFigures) -> Iterator[str]:
    antenna = layout.antenna

    def blocks(found: RayFigures) -> bool:
        is_wider_than_sub = (found.feed_diameter_mm or 0) > 2 * found.short_plane.s_mm
        return is_wider_than_sub or found.feed_blockage_share > _BLOCKAGE_WARNING

    if rays.feed_diameter_mm and not layout.horn and blocks(rays):
        kind = "A feed" if antenna.design.feed.diameter else "A typical feed"
        yield (
            f"{kind} {rays.feed_diameter_mm:.3g} mm across would block rays: it stands in the way "
            f"of {rays.feed_blockage_share:.0%} of the power."
        ) + remedy(antenna, _larger_subs(antenna), lambda other: not blocks(_rays(other.antenna)))
    behind = "The feed stands behind the dish and shines through the hub."
    if rays.beam_at_hub_mm > layout.sizes.dish.bore:
        yield (
            f"{behind} Its beam is {rays.beam_at_hub_mm:.3g} mm wide there, and hub.bore blocks it."
        )
    elif rays.beam_at_hub_mm > 0:
        yield behind
    if needed := bore_for_feed(antenna, layout.dish):
        yield (
            f"With this feed.diameter, the feed's outline runs into the hub: it is {needed:.3g} mm "
            f"wide there, and hub.bore is {layout.sizes.dish.bore:g} mm."
        )


def _horn_warnings(layout: Layout) -> Iterator[str]:
    antenna = layout.antenna
    design = antenna.design
    if not (layout.horn and design.horn):
        return
    hub, shadow = _hub_and_shadow(layout)
    if hub > shadow:
        yield (
            f"The hub under the horn is {hub:g} mm wide, and the subreflector shades only "
            f"{shadow:.4g} mm. That costs gain."
        ) + remedy(antenna, _larger_subs(antenna), lambda other: le(*_hub_and_shadow(other)))
    # A sealed horn is within a wavelength of the subreflector, where ray optics do not hold.
    if is_sealed(design):
        return
    bore = layout.horn.sizes.bore
    # Shaping bends the tip within a wavelength or two, where waves do not follow rays.
    paper = replace(layout, antenna=unshaped(antenna))
    if min(_blocked(layout), _blocked(paper)) > _BLOCKAGE_WARNING:
        yield (
            f"The horn, {2 * bore.outer_radius:.3g} mm across, blocks {_blocked(layout):.0%} of "
            "the power."
        ) + remedy(
            antenna, _larger_subs(antenna), lambda other: _blocked(other) <= _BLOCKAGE_WARNING / 2
        )
    band = design_band(design)
    if band and design.horn.profile and not design.shape:
        centre = _phase_centre(antenna) or 0.0
        if abs(centre - bore.phase_centre) > _PHASE_CENTRE_WARNING * LIGHT_SPEED / band.lowest:
            yield (
                f"horn.phase_centre: the horn is placed for one {bore.phase_centre:g} mm behind "
                f"its aperture, but it is at {centre:g}."
            ) + remedy(antenna, [{"horn.phase_centre": centre}], bool)


def _hub_and_shadow(layout: Layout) -> tuple[float, float]:
    """Return the diameters of the hub, and of the subreflector's shadow that should hide it."""
    antenna = layout.antenna
    shadow = antenna.sub.semi_long if layout.sub.cap else shadow_radius(antenna)
    return 2 * layout.sizes.dish.hub_radius, 2 * shadow


def _blocked(layout: Layout) -> float:
    """Return the fraction of the subreflector's power that the design's horn blocks."""
    assert layout.horn
    width = 2 * layout.horn.sizes.bore.outer_radius
    return blocked_fraction(layout.antenna, width, layout.horn.mouth)
