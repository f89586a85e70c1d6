"""What `show` and the report say of a design before any file is made."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from ringfocus.analysis.rf.pattern.ray_figures import RayFigures, blocked_share
from ringfocus.core.errors import InputError
from ringfocus.core.units import round_up
from ringfocus.geometry.antenna import Antenna, face_moves
from ringfocus.geometry.design import with_changes
from ringfocus.geometry.parts.feed.envelope import bore_for_feed
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.synthesis import synthesize

from .horn import bore_figures
from .panels import gap_warnings, panel_figures
from .view import Figures, View, present

MIN_SUB_WAVELENGTHS = 5
# Shares of the feed's power above which a loss is worth a warning.
_MUCH_FOLDED, _MUCH_SPILT, _MUCH_BLOCKED = 0.1, 0.2, 0.02
_POOR_RIM = 0.01
_SHAPED = (
    "Both faces are shaped. The path length, planes, rim error and ridge's power are those of the "
    "paper's faces, from which they start."
)


def design_view(layout: Layout, summary: RayFigures) -> View:
    antenna, sizes = layout.antenna, layout.sizes
    figures = present(
        apex_distance_mm=antenna.apex_distance_mm,
        path_length_mm=antenna.path_length_mm,
        half_angle_deg=antenna.half_angle_deg,
        planes={"short_axis": asdict(summary.short_plane), "long_axis": asdict(summary.long_plane)},
        dish_depth_mm=summary.dish_depth_mm,
        rim_error_mm=summary.rim_error_mm,
        ridge_length_mm=summary.ridge_length_mm,
        ridge_power_share=summary.ridge_power_share,
        spillover_share=summary.spillover_share,
        sub_wavelengths=summary.sub_wavelengths,
        feed_blockage_share=summary.feed_blockage_share if summary.feed_diameter_mm else None,
        wall_mm=sizes.wall,
        hub_diameter_mm=2 * sizes.hub_radius,
        bore_mm=sizes.bore,
        seat_z_mm=layout.dish.seat,
        sub_back_z_mm=layout.sub.back,
    )
    is_shaped = antenna.design.shape is not None
    warnings = [*_warnings(summary, layout, is_shaped), *feed_warnings(layout)]
    figures |= support_figures(layout) | (move_figures(antenna) if is_shaped else {})
    if layout.horn:
        figures |= {"horn": bore_figures(layout.horn.sizes.bore)}
    return View(figures, [_SHAPED] if is_shaped else [], warnings)


def move_figures(antenna: Antenna) -> Figures:
    """How far each face lies from the paper's, at most."""
    main, sub = (float(np.abs(it[..., 2]).max()) for it in face_moves(antenna))
    return {"main_moved_mm": main, "sub_moved_mm": sub}


def feed_warnings(layout: Layout) -> list[str]:
    if (needed := bore_for_feed(layout)) is None:
        return [*blocking_warnings(layout), *gap_warnings(layout)]
    return [
        f"With this feed.diameter, the feed's outline runs into the hub: it is {needed:.3g} mm "
        f"wide there, and hub.bore is {layout.sizes.bore:g} mm."
    ]


def support_figures(layout: Layout) -> Figures:
    """Those of the support, and of any panels."""
    if not layout.support:
        return panel_figures(layout)
    return panel_figures(layout) | {
        "strut_lengths_mm": [rod.length for rod in layout.support.rods],
        "support_shadow_share": layout.shadow_share,
    }


def blocking_warnings(layout: Layout) -> Iterator[str]:
    """A warning if the design's own horn stands in the rays, with a subreflector that clears it."""
    antenna, size = layout.antenna, layout.antenna.design.sub.diameter
    if not layout.horn:
        return
    mouth, level = 2 * layout.horn.sizes.bore.outer_radius, layout.horn.mouth

    def blocked(diameter: float) -> float:
        design = with_changes(antenna.design, {"shape": None, "sub.diameter": diameter})
        try:
            return blocked_share(synthesize(design), mouth, level)
        except InputError:
            return 1.0

    if (share := blocked(size)) > _MUCH_BLOCKED:
        sizes = (round_up(size * 1.1**k) for k in range(1, 12))
        clear = next((it for it in sizes if blocked(it) <= _MUCH_BLOCKED / 2), None)
        advice = f"sub.diameter = {clear:g} clears it" if clear else "Raise feed.half_angle"
        yield f"The horn, {mouth:.3g} mm across, blocks {share:.0%} of the power. {advice}."


def _warnings(summary: RayFigures, layout: Layout, is_shaped: bool) -> Iterator[str]:
    bore = layout.sizes.bore
    across, feed = summary.sub_wavelengths, summary.feed_diameter_mm
    if across and across < MIN_SUB_WAVELENGTHS:
        yield (
            f"The subreflector is only {across:.1f} wavelengths across, so diffraction will "
            f"cost gain. Aim for {MIN_SUB_WAVELENGTHS}: raise sub.diameter."
        )
    if summary.ridge_power_share > _MUCH_FOLDED and not is_shaped:
        yield (
            f"{summary.ridge_power_share:.0%} of the subreflector's power crosses the ridge and "
            "is lost to the beam. `ringfocus optimise` wins most of it back."
        )
    if summary.spillover_share > _MUCH_SPILT:
        yield (
            f"{summary.spillover_share:.0%} of the power misses the subreflector. "
            "Raise feed.edge_taper."
        )
    if summary.rim_error_share > _POOR_RIM and not is_shaped:
        yield (
            f"The rays miss the rim by {summary.rim_error_share:.1%}. "
            'sub.transition = "ellipse" is exact.'
        )
    blocked = summary.feed_blockage_share
    if (
        feed
        and not layout.horn
        and (blocked > _MUCH_BLOCKED or feed > 2 * summary.short_plane.s_mm)
    ):
        yield (
            f"A feed {feed:.3g} mm across would block rays: it stands in the way of "
            f"{blocked:.0%} of the power. Raise sub.diameter or feed.half_angle, or give the "
            "real feed.diameter."
        )
    behind, beam = (
        "The feed stands behind the dish and shines through the hub.",
        summary.beam_at_hub_mm,
    )
    if beam > bore:
        yield f"{behind} Its beam is {beam:.3g} mm wide there, and hub.bore blocks it."
    elif beam > 0:
        yield behind
