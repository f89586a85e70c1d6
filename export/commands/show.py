"""The `show` command: the derived geometry of a design, and warnings where it is poor."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from ringfocus.analysis.pattern.rays import ray_figures
from ringfocus.geometry.antenna import Antenna, shaping_displacements
from ringfocus.geometry.parts.feed.horn import mouth_diameter
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.synthesis import free_proportions, proportions_of

from .. import plots
from ..labels import TextRows, brief_rows
from ..meshes.build import bulk_of, coarse_parts
from ..result import Figures, MethodNote, Summary, present
from .shared.command import Command
from .shared.notes import bore_figures
from .shared.validation import validate

_SHAPED = MethodNote(
    "Both reflectors are shaped. The path length and planes are those of the paper's surfaces, "
    "from which they start. The other figures trace rays off the shaped surfaces. Shaping allows "
    "for diffraction, and rays do not, so use `pattern` for the performance."
)
_FOR_GAIN = "ringfocus.predict(antenna) solves the gain and the pattern."
_MAIN_KEYS = (
    "apex_distance_mm half_angle_deg dish_depth_mm wall_mm hub_diameter_mm sub_wavelengths "
    "spillover_share ridge_power_share feed_blockage_share support_shadow_share"
)


def design_summary(layout: Layout) -> Summary:
    """Return the derived geometry, and where the rays go."""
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
    return Summary(figures, [_SHAPED] if is_shaped else [])


def move_figures(antenna: Antenna) -> Figures:
    """Return each surface's maximum displacement from the paper's."""
    main, sub = (float(np.abs(move[..., 2]).max()) for move in shaping_displacements(antenna))
    return {"main_moved_mm": main, "sub_moved_mm": sub}


def support_figures(layout: Layout) -> Figures:
    """Return the figures of the support, and of the dish's construction."""
    if not layout.support:
        return layout.construction.figures()
    return layout.construction.figures() | {
        "strut_lengths_mm": [rod.length for rod in layout.support.rods],
        "support_shadow_share": layout.blockage,
    }


def describe(antenna: Antenna) -> Summary:
    """Return the derived geometry, and warnings where the design is poor."""
    layout, remarks = validate(antenna)
    return design_summary(layout) + remarks


def antenna_html(antenna: Antenna) -> str:
    """Return an antenna's picture, size, mass and main figures, as a notebook shows them."""
    layout, remarks = validate(antenna)
    parts = coarse_parts(layout)
    bulk = bulk_of(parts)
    main = antenna.design.main
    figures = present(
        name=antenna.design.name,
        aperture_mm=[main.long_axis, main.short_axis],
        overall_size_mm=[round(side) for side in bulk.size_mm],
        mass_kg=bulk.mass_kg and float(f"{bulk.mass_kg:.3g}"),
    )
    geometry = design_summary(layout).figures
    figures |= {key: geometry[key] for key in _MAIN_KEYS.split() if key in geometry}
    return plots.antenna_html(layout, parts, figures, [_FOR_GAIN, *remarks.notes], remarks.warnings)


def _brief(figures: Figures) -> Iterator[TextRows]:
    extra = {}
    if "horn" in figures:
        extra["guide_mm"] = figures["horn"]["guide_mm"]
    if "panels" in figures:
        extra["panels"] = figures["panels"]["count"]
    yield brief_rows(figures, _MAIN_KEYS, extra)


COMMAND = Command(run=describe, brief=_brief)
