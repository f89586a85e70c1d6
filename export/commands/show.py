"""The `show` command: the derived geometry of a design, and warnings where it is poor."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from ringfocus.analysis.pattern.rays import RayFigures, blocked_fraction, ray_figures
from ringfocus.core.errors import InputError
from ringfocus.core.units import round_up
from ringfocus.geometry.antenna import Antenna, shadow_radius, shaping_displacements
from ringfocus.geometry.design import with_changes
from ringfocus.geometry.frequencies import design_band
from ringfocus.geometry.parts.feed.horn import bore_for_feed, mouth_diameter
from ringfocus.geometry.parts.layout import Layout, lay_out
from ringfocus.geometry.synthesis import free_proportions, proportions_of, synthesize

from ..labels import TextRows, brief_rows
from ..result import Caution, Concern, Figures, Summary, cautions, present
from .shared.command import Command
from .shared.notes import bore_figures, waveguide_summary

MIN_SUB_WAVELENGTHS = 5
# Fractions of the feed's power above which a loss draws a warning.
_RIDGE_WARNING = 0.1
_SPILLOVER_WARNING = 0.2
_BLOCKAGE_WARNING = 0.02
# As a fraction of the rim's radius.
_RIM_ERROR_WARNING = 0.01
_SHAPED = (
    "Both reflectors are shaped. The path length and planes are those of the paper's surfaces, "
    "from which they start. The other figures trace rays off the shaped surfaces. Shaping allows "
    "for diffraction, and rays do not, so use `pattern` for the performance."
)
# A subreflector that clears the horn is looked for in these steps of size.
_SUB_GROWTHS = [1.1**k for k in range(1, 12)]
_ONLY_A_START = "A sealed antenna is poor until it is shaped. Run `ringfocus optimise` on it."


def design_summary(layout: Layout) -> Summary:
    """Return the derived geometry, where the rays go, and what is poor about either."""
    antenna = layout.antenna
    dish = layout.sizes.dish
    rays = ray_figures(antenna, mouth_diameter(antenna))
    figures = present(
        apex_distance_mm=antenna.apex_distance_mm,
        path_length_mm=antenna.path_length_mm,
        half_angle_deg=antenna.half_angle_deg,
        planes={"short_axis": asdict(rays.short_plane), "long_axis": asdict(rays.long_plane)},
        dish_depth_mm=rays.dish_depth_mm,
        rim_error_mm=rays.rim_error_mm,
        ridge_length_mm=rays.ridge_length_mm,
        ridge_power_share=rays.ridge_power_share,
        spillover_share=rays.spillover_share,
        sub_wavelengths=rays.sub_wavelengths,
        feed_blockage_share=rays.feed_blockage_share if rays.feed_diameter_mm else None,
        wall_mm=dish.wall,
        hub_diameter_mm=2 * dish.hub_radius,
        bore_mm=dish.bore,
        seat_z_mm=layout.dish.seat,
        sub_back_z_mm=layout.sub.back,
    )
    if free_proportions(antenna.design):
        chosen = proportions_of(antenna.design)
        figures |= {"focal_ratio": chosen.focal_ratio, "sub_diameter_mm": chosen.sub_diameter}
    figures |= support_figures(layout)
    is_shaped = antenna.design.shape is not None
    if is_shaped:
        figures |= move_figures(antenna)
    if layout.horn:
        figures["horn"] = bore_figures(layout.horn.sizes.bore)
    found = []
    if not layout.sub.cap:  # a sealed antenna is proportioned by waves, and rays misjudge it
        found += cautions(Concern.PROPORTIONS, _proportion_warnings(rays, is_shaped))
    elif not is_shaped:
        found.append(Caution(Concern.PROPORTIONS, _ONLY_A_START))
    found += cautions(Concern.FEED_CLEARANCE, _clearance_warnings(rays, layout))
    found += feed_cautions(layout)
    notes = [_SHAPED] if is_shaped else []
    given = antenna.design.frequency
    band = design_band(antenna.design)
    if band and given and given not in band:
        notes.append(
            f"frequency = {given:g} GHz lies outside [bands], which are used in its place."
        )
    if layout.horn and band:
        waveguide = waveguide_summary(layout.horn.sizes.bore, highest=band.highest)
        notes += waveguide.notes
        found += waveguide.cautions
    return Summary(figures, notes, found)


def move_figures(antenna: Antenna) -> Figures:
    """Return each surface's maximum displacement from the paper's."""
    main, sub = (float(np.abs(move[..., 2]).max()) for move in shaping_displacements(antenna))
    return {"main_moved_mm": main, "sub_moved_mm": sub}


def feed_cautions(layout: Layout) -> list[Caution]:
    """Return the warnings that `step` repeats: a feed or horn in the way, and gaps that leak."""
    needed = bore_for_feed(layout.antenna, layout.dish)
    if needed is None:
        blocking = cautions(Concern.HORN, [*blocking_warnings(layout), *_hub_warnings(layout)])
        return (
            blocking
            + cautions(Concern.CONSTRUCTION, layout.construction.warnings())
            + support_cautions(layout)
        )
    text = (
        f"With this feed.diameter, the feed's outline runs into the hub: it is {needed:.3g} mm "
        f"wide there, and hub.bore is {layout.sizes.dish.bore:g} mm."
    )
    return [Caution(Concern.FEED_BORE, text)]


def support_cautions(layout: Layout) -> list[Caution]:
    """Return a warning of any drawbacks of this kind of support."""
    faults = layout.sizes.support.drawbacks if layout.sizes.support else ""
    return [Caution(Concern.SUPPORT, faults)] if faults else []


def support_figures(layout: Layout) -> Figures:
    """Return the figures of the support, and of the dish's construction."""
    if not layout.support:
        return layout.construction.figures()
    return layout.construction.figures() | {
        "strut_lengths_mm": [rod.length for rod in layout.support.rods],
        "support_shadow_share": layout.blockage,
    }


def blocking_warnings(layout: Layout) -> Iterator[str]:
    """Yield a warning if the design's horn blocks rays, with a subreflector size that clears it."""
    # A sealed horn is within a wavelength of the subreflector, where ray optics do not hold.
    if not layout.horn or layout.sub.cap:
        return
    design = layout.antenna.design
    given = proportions_of(design).sub_diameter
    mouth = 2 * layout.horn.sizes.bore.outer_radius
    level = layout.horn.mouth

    def clears(diameter: float, limit: float = _BLOCKAGE_WARNING / 2) -> bool:
        unshaped = with_changes(design, {"shape": None, "sub.diameter": diameter})
        try:
            return blocked_fraction(synthesize(unshaped), mouth, level) <= limit
        except InputError:
            return False

    fraction = blocked_fraction(layout.antenna, mouth, level)
    if fraction <= _BLOCKAGE_WARNING:
        return
    # Shaping bends the tip within a wavelength or two, where waves do not follow rays. Only a horn
    # that is too large for the proportions is a fault that a larger subreflector mends.
    if design.shape and clears(given, limit=_BLOCKAGE_WARNING):
        return
    sizes = (round_up(given * growth) for growth in _SUB_GROWTHS)
    size = next(filter(clears, sizes), None)
    advice = f"sub.diameter = {size:g} clears it" if size else "Raise feed.half_angle"
    yield f"The horn, {mouth:.3g} mm across, blocks {fraction:.0%} of the power. {advice}."


def _hub_warnings(layout: Layout) -> Iterator[str]:
    hub = layout.sizes.dish.hub_radius
    shadow = layout.antenna.sub.semi_long if layout.sub.cap else shadow_radius(layout.antenna)
    if hub > shadow:
        yield (
            f"The hub under the horn is {2 * hub:g} mm wide, and the subreflector shades only "
            f"{2 * shadow:.4g} mm. That costs gain: raise sub.diameter."
        )


def _proportion_warnings(rays: RayFigures, is_shaped: bool) -> Iterator[str]:
    """Yield warnings on the proportions. Shaping has already allowed for the ridge and the rim."""
    if rays.sub_wavelengths and rays.sub_wavelengths < MIN_SUB_WAVELENGTHS:
        yield (
            f"The subreflector is only {rays.sub_wavelengths:.1f} wavelengths across, so "
            f"diffraction will cost gain. Aim for {MIN_SUB_WAVELENGTHS}: raise sub.diameter."
        )
    if rays.ridge_power_share > _RIDGE_WARNING and not is_shaped:
        yield (
            f"{rays.ridge_power_share:.0%} of the subreflector's power crosses the ridge and "
            "is lost to the beam. `ringfocus optimise` wins most of it back."
        )
    if rays.spillover_share > _SPILLOVER_WARNING:
        yield (
            f"{rays.spillover_share:.0%} of the power misses the subreflector. "
            "Raise feed.edge_taper."
        )
    if rays.rim_error_share > _RIM_ERROR_WARNING and not is_shaped:
        yield (
            f"The rays miss the rim by {rays.rim_error_share:.1%}. "
            'sub.transition = "ellipse" is exact.'
        )


def _clearance_warnings(rays: RayFigures, layout: Layout) -> Iterator[str]:
    feed = rays.feed_diameter_mm
    if feed and not layout.horn:
        is_wider_than_sub = feed > 2 * rays.short_plane.s_mm
        if is_wider_than_sub or rays.feed_blockage_share > _BLOCKAGE_WARNING:
            yield (
                f"A feed {feed:.3g} mm across would block rays: it stands in the way of "
                f"{rays.feed_blockage_share:.0%} of the power. Raise sub.diameter or "
                "feed.half_angle, or give the real feed.diameter."
            )
    behind = "The feed stands behind the dish and shines through the hub."
    if rays.beam_at_hub_mm > layout.sizes.dish.bore:
        yield (
            f"{behind} Its beam is {rays.beam_at_hub_mm:.3g} mm wide there, and hub.bore blocks it."
        )
    elif rays.beam_at_hub_mm > 0:
        yield behind


def describe(antenna: Antenna) -> Summary:
    """Return the derived geometry, and warnings where the design is poor."""
    return design_summary(lay_out(antenna))


def _brief(figures: Figures) -> Iterator[TextRows]:
    keys = (
        "apex_distance_mm half_angle_deg dish_depth_mm wall_mm hub_diameter_mm sub_wavelengths "
        "spillover_share ridge_power_share feed_blockage_share support_shadow_share"
    )
    extra = {}
    if "horn" in figures:
        extra["guide_mm"] = figures["horn"]["guide_mm"]
    if "panels" in figures:
        extra["panels"] = figures["panels"]["count"]
    yield brief_rows(figures, keys, extra)


COMMAND = Command(run=describe, brief=_brief)
