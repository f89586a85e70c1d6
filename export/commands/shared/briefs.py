"""What each command prints by default: the figures that its user came for."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ...labels import TextRows, label, rows, table, transposed, value_text

Figures = Mapping[str, Any]

# A longer list than this is left to the files.
_MOST_ROWS = 7


def brief(command: str, figures: Figures) -> list[TextRows]:
    """Tables of some of the `figures` that this command gave. Each has a header, perhaps blank."""
    return list(_BRIEFS[command](figures))


def _pairs(figures: Figures, keys: str, more: Figures | None = None) -> TextRows:
    """Those of `keys` that apply, and then `more`. A figure by plane has one line."""
    chosen = {key: figures[key] for key in keys.split() if figures.get(key) is not None}
    lines = [["", ""]]
    for key, value in (chosen | dict(more or {})).items():
        if isinstance(value, Mapping):
            texts = (value_text(key, value[it1]) for it1 in ("long_axis", "short_axis"))
            lines.append([f"{label(key)}, long / short", " / ".join(texts)])
        else:
            lines += rows({key: value})
    return lines


def _columns(items: Mapping[str, Figures], keys: str) -> TextRows:
    """Return a column for each item, and a row for each of `keys`."""
    chosen = {
        name: {key: item[key] for key in keys.split() if key in item}
        for name, item in items.items()
    }
    return transposed(table(chosen))


def _largest(parts: Mapping[str, Figures], key: str) -> float:
    return float(max(part.get(key, 0) for part in parts.values()))


def _show(figures: Figures) -> Iterator[TextRows]:
    keys = (
        "apex_distance_mm half_angle_deg dish_depth_mm wall_mm hub_diameter_mm sub_wavelengths "
        "spillover_share ridge_power_share feed_blockage_share support_shadow_share"
    )
    more = {}
    if "horn" in figures:
        more["guide_mm"] = figures["horn"]["guide_mm"]
    if "panels" in figures:
        more["panels"] = figures["panels"]["count"]
    yield _pairs(figures, keys, more)


def _solids(figures: Figures) -> dict[str, Any]:
    return {
        "solids_read_back": len(figures["parts"]),
        "largest_surface_error_mm": _largest(figures["parts"], "surface_error_mm"),
        "allowed_mm": figures["tolerance_mm"],
        "overlap_mm3": figures["assembly"]["overlap_mm3"],
    }


def _step(figures: Figures) -> Iterator[TextRows]:
    yield _pairs(figures, "", _solids(figures))


def _shop(figures: Figures) -> Iterator[TextRows]:
    more = _solids(figures)
    shifts = [it2["tolerance_mm"] for it2 in figures["alignment"].values() if "tolerance_mm" in it2]
    if shifts:
        more["tightest_alignment_mm"] = min(shifts)
    more["fasteners_placed"] = figures["fasteners"]["placed"]
    if "formed" in figures:
        more["whole_dish_kg"] = figures["formed"]["mass_kg"]
    yield _pairs(figures, "rms_limit_mm profile_zone_mm", more)
    reflectors = {name: figures["machining"][name] for name in ("main", "sub")}
    yield _columns(reflectors, "stock_mm mass_kg ball_diameter_mm")


def _stl(figures: Figures) -> Iterator[TextRows]:
    parts = figures["parts"]
    more = {
        "meshes_read_back": len(parts),
        "triangles": sum(part["triangles"] for part in parts.values()),
        "largest_chord_error_mm": _largest(parts, "chord_error_mm"),
        "allowed_mm": figures["tolerance_mm"],
    }
    yield _pairs(figures, "scale wall_mm", more)


def _kit(figures: Figures) -> Iterator[TextRows]:
    more = {"gain_dbi": figures["on_air"]["gain_dbi"]} if "on_air" in figures else {}
    yield _pairs(figures, "scale frequency_ghz piece_count plate_count filament_g", more)
    yield [["Hardware", ""], *([name, str(it3)] for name, it3 in figures["hardware"].items())]


def _grasp(figures: Figures) -> Iterator[TextRows]:
    yield _pairs(figures, "tolerance_mm")
    yield _columns(figures["parts"], "grid surface_error_mm rim_error_mm")


def _pattern(figures: Figures) -> Iterator[TextRows]:
    yield _pairs(
        figures,
        "expected_gain_dbi directivity_dbi aperture_efficiency beamwidth_deg highest_sidelobe_db "
        "cross_polar_db return_loss_db frequency_ghz",
    )
    if 1 < len(figures.get("band", ())) <= _MOST_ROWS:
        keys = "directivity_dbi", "aperture_efficiency", "highest_sidelobe_db"
        by_frequency = {
            f"{it4['frequency_ghz']:g} GHz": {k: it4[k] for k in keys} for it4 in figures["band"]
        }
        yield table(by_frequency)
    if "measured" in figures:
        yield transposed(table(figures["measured"]))


def _optimise(figures: Figures) -> Iterator[TextRows]:
    yield _pairs(figures, "target target_reached gain_won_db")
    compared = {name.title(): figures[name] for name in ("before", "after")}
    if "worst" in figures:
        compared["After, worst"] = figures["worst"]["after"]
    yield _columns(
        compared,
        "directivity_dbi aperture_efficiency flange_efficiency highest_sidelobe_db "
        "feed_reflection_db eirp_density_dbw beamwidth_deg",
    )


def _loads(figures: Figures) -> Iterator[TextRows]:
    yield _pairs(figures, "wind_mps warming_k mass_kg first_mode_hz rms_limit_mm")
    yield _columns(figures["cases"], "rms_normal_mm gain_loss_db squint_deg peak_stress_mpa")


def _inspect(figures: Figures) -> Iterator[TextRows]:
    more = {"points_used": figures["points"]["used"], "outliers": figures["points"]["outliers"]}
    panels = figures.get("panel_moves", {})
    if moves := {
        name: panel for name, panel in panels.items() if panel and panel.get("largest_move_mm")
    }:
        worst = max(moves, key=lambda name: abs(moves[name]["largest_move_mm"]))
        more |= {"panel_to_move_most": worst, "largest_move_mm": moves[worst]["largest_move_mm"]}
    if correction := figures.get("mould_correction"):
        more |= {"mould_moved_mm": correction["largest_move_mm"]}
        more |= {"rms_left_by_new_mould_mm": correction["left_rms_mm"]}
    keys = "part rms_normal_mm rms_limit_mm peak_normal_mm peak_limit_mm gain_loss_db covered_share"
    yield _pairs(figures, keys, more)


def _datasheet(figures: Figures) -> Iterator[TextRows]:
    bands = {}
    for name, band in figures["bands"].items():
        bands[label(name)] = dict(band)
        if densities := band.get("eirp_density"):
            least = min(densities.values(), key=lambda it5: it5["density_dbw"])
            text = f"{least['density_dbw']:.1f} dBW/{least['bandwidth_khz']} kHz"
            bands[label(name)]["eirp_density"] = text
    yield _columns(
        bands,
        "lowest_ghz highest_ghz min_gain_dbi min_efficiency max_sidelobe_db max_cross_polar_db "
        "max_axial_ratio_db min_return_loss_db noise_temperature_k g_over_t_db_k eirp_density",
    )


_BRIEFS: dict[str, Callable[[Figures], Iterator[TextRows]]] = {
    "show": _show,
    "step": _step,
    "shop": _shop,
    "stl": _stl,
    "kit": _kit,
    "grasp": _grasp,
    "pattern": _pattern,
    "report": _pattern,
    "optimise": _optimise,
    "loads": _loads,
    "inspect": _inspect,
    "datasheet": _datasheet,
}
