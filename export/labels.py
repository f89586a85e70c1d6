"""Figures as text and tables, for the terminal and the pages. A key's suffix gives its unit."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ringfocus.analysis.alignment import Misalignment

TextRows = list[list[str]]

_FEW_FIGURES = 4
_COMPARED = ("before", "after")
_UNITS = {"mm": "mm", "mm2": "mm²", "mm3": "mm³", "deg": "°", "db": "dB", "dbi": "dBi"}
_UNITS |= {"ghz": "GHz", "kg": "kg", "g": "g", "bytes": "bytes"}
_UNITS |= {"dbw": "dBW", "khz": "kHz"}
_UNITS |= {"hz": "Hz", "mpa": "MPa", "n": "N", "nm": "N m", "mps": "m/s", "k": "K"}
_LABELS = {
    "apex_distance_mm": "Feed to apex, a0",
    "path_length_mm": "Path length, C",
    "half_angle_deg": "Feed half-angle",
    "a0_mm": "a0",
    "f_mm": "f",
    "psi0_deg": "Psi_0",
    "beta_deg": "beta",
    "two_c_mm": "2c",
    "two_a_mm": "2a",
    "e": "e",
    "cross_polar_db": "Cross-polar peak",
    "convergence_db": "Change from a coarser grid",
    "flange_efficiency": "Efficiency at the flange",
    "s_mm": "s",
    "ridge_power_share": "Power that crosses the ridge",
    "feed_blockage_share": "Power that meets the feed",
    "gain_won_db": "Gain improvement",
    "guide_mm": "Waveguide diameter",
    "warming_k": "Temperature rise",
    "covered_share": "Coverage",
    "support_shadow_share": "Support blockage",
    "sub_wavelengths": "Subreflector, in wavelengths",
    "path_error_mm": "Largest path error",
    "ray_error_deg": "Largest ray tilt",
    "inertia_kg_m2": "Inertia, by rows, in kg m²",
}
_LABELS |= {"s580": "ITU-R S.580", "s465": "ITU-R S.465", "fcc_cross_polar": "FCC cross-polar"}
_LABELS |= {
    "wind_front": "wind, front",
    "wind_side": "wind, side",
    "g_over_t_db_k": "G/T",
    "extended_ku": "Extended Ku",
    "conventional_ku": "Conventional Ku",
    "conventional_c": "Conventional C",
    "min_g_over_t_db_k": "Minimum G/T",
    "min_gain_dbi": "Minimum gain",
    "min_efficiency": "Minimum efficiency",
    "max_sidelobe_db": "Maximum sidelobe level",
    "max_cross_polar_db": "Maximum cross-polar level",
    "max_axial_ratio_db": "Maximum axial ratio",
    "min_return_loss_db": "Minimum return loss",
    "on_dish": "Lands on the dish",
    "on_dish_efficiency": "Lands on the dish",
}
_CAPITALS = {
    "eirp": "EIRP",
    "rms": "RMS",
    "itu": "ITU-R",
    "s580": "S.580",
    "s465": "S.465",
    "fcc": "FCC",
}
# A number is given to so many digits, from each of these sizes up.
_DIGITS = (10, 5), (0.1, 4), (0.01, 3), (0, 2)


def label(key: str) -> str:
    """Return the label of a figure's key, without its unit."""
    words = key.split("_")
    if len(words) > 1 and words[-1] in (*_UNITS, "share"):
        words.pop()
    text = " ".join(_CAPITALS.get(word, word) for word in words)
    return _LABELS.get(key, text[:1].upper() + text[1:])


def value_text(key: str, value: Any) -> str:
    """Return a figure's value as text, with the unit that its key names."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if key == "stock_mm":
        sides = " x ".join(f"{side:g}" for side in value)
        return f"Ø{sides} mm" if len(value) == 2 else f"{sides} mm"
    if isinstance(value, list | tuple):
        between = "; " if value and isinstance(value[0], list) else ", "
        return between.join(value_text(key, item) for item in value) or "none"
    suffix = key.rpartition("_")[2]
    if suffix in ("share", "efficiency"):
        return f"{value:.1%}"
    if key.endswith("_db_k"):
        return f"{value:.2f} dB/K"
    unit = _UNITS.get(suffix, "")
    return f"{_number(value, suffix)} {unit}".replace(" °", "°").strip()


def rows(figures: Mapping[str, Any]) -> Iterator[list[str]]:
    """Yield the label and text of each single figure, and of each axis of a pair. Skip groups."""
    for key, value in figures.items():
        if _is_pair(value):
            yield from (
                [f"{label(key)}, {label(axis).lower()}", value_text(key, figure)]
                for axis, figure in value.items()
            )
        elif not _is_group(value):
            yield [label(key), value_text(key, value)]


def table(items: Mapping[str, Mapping[str, Any]]) -> TextRows:
    """Return a header, then a row for each item.

    Figures that differ only in their unit share a column.
    """
    cells = {name: {row[0]: row[1] for row in rows(item)} for name, item in items.items()}
    header = list(dict.fromkeys(text for row in cells.values() for text in row))
    grid = [["", *header]]
    for name, row in cells.items():
        is_key = "_" in name or name in (*_CAPITALS, *_COMPARED)  # and not a part's name
        grid.append([label(name) if is_key else name, *(row.get(text, "-") for text in header)])
    return grid


def alignment_rows(settings: Iterable["Misalignment"], length: Callable[[float], str]) -> TextRows:
    """Return the alignment table. `length` writes a length in the document's units."""
    rows = [["Misalignment", "Tolerance", "Loss", "Beam squint"]]
    for setting in settings:
        amount = f"{setting.amount:g}°" if setting.freedom.is_rotation else length(setting.amount)
        rows.append(
            [
                label(setting.freedom.name),
                f"±{amount}",
                f"{setting.loss_db:.3f} dB",
                f"{setting.squint_deg:.3f}°",
            ]
        )
    return rows


def numbered(items: Iterable[Mapping[str, Any]]) -> dict[str, Mapping[str, Any]]:
    return {str(number): item for number, item in enumerate(items, 1)}


def transposed(grid: TextRows) -> TextRows:
    return [list(row) for row in zip(*grid, strict=True)]


def brief_rows(figures: Mapping[str, Any], keys: str, extra: Mapping[str, Any] = {}) -> TextRows:
    """Return a table of the figures named in `keys` that apply, and then the `extra` ones."""
    chosen = {key: figures[key] for key in keys.split() if figures.get(key) is not None}
    lines = [["", ""]]
    for key, value in {**chosen, **extra}.items():
        if isinstance(value, Mapping):
            texts = (value_text(key, value[plane]) for plane in ("long_axis", "short_axis"))
            lines.append([f"{label(key)}, long / short", " / ".join(texts)])
        else:
            lines += rows({key: value})
    return lines


def brief_columns(items: Mapping[str, Mapping[str, Any]], keys: str) -> TextRows:
    """Return a table with a column for each item, and a row for each figure named in `keys`."""
    chosen = {
        name: {key: item[key] for key in keys.split() if key in item}
        for name, item in items.items()
    }
    return transposed(table(chosen))


def tables(figures: Mapping[str, Any]) -> Iterator[TextRows]:
    """Yield tables of all `figures`: the single ones, and then each group under its name."""
    yield [["", ""], *rows(figures)]
    if compared := {key.title(): figures[key] for key in _COMPARED if key in figures}:
        yield transposed(table(compared))
    for key, value in figures.items():
        if key in _COMPARED or not (value and _is_group(value)):
            continue
        items = numbered(value) if isinstance(value, list) else value
        if not all(isinstance(item, Mapping) for item in items.values()):
            yield [[label(key), ""], *rows(items)]
            yield from _inner_tables(items, owner=label(key))
            continue
        items = {name: item for name, item in items.items() if not _is_blank(item)}
        # Items with few figures, such as struts, go in a table apart from those with many.
        many = {name: item for name, item in items.items() if len(item) > _FEW_FIGURES}
        for group in filter(None, (many, {k: item for k, item in items.items() if k not in many})):
            grid = table(group)
            grid[0][0] = label(key)
            yield transposed(grid) if len(grid) <= 5 and len(grid[0]) > len(grid) else grid
        if key == "bands":
            for name, band in items.items():
                yield from _inner_tables(band, owner=label(name))


def _inner_tables(figures: Mapping[str, Any], owner: str) -> Iterator[TextRows]:
    """Yield the groups within a group, each headed with its `owner` too."""
    _, *grids = tables({key: figure for key, figure in figures.items() if _is_group(figure)})
    for grid in grids:
        grid[0][0] = f"{owner}: {grid[0][0]}"
        yield grid


def _is_blank(value: object) -> bool:
    """Return whether a value is None, or a group in which no figure applies."""
    return value is None or (isinstance(value, Mapping) and all(map(_is_blank, value.values())))


def _is_pair(value: object) -> bool:
    return isinstance(value, Mapping) and not isinstance(value.get("long_axis", {}), Mapping)


def _is_group(value: object) -> bool:
    is_list = isinstance(value, list) and any(isinstance(item, Mapping) for item in value)
    return is_list or (isinstance(value, Mapping) and not _is_pair(value))


def _number(value: float, suffix: str) -> str:
    if isinstance(value, int) or abs(value) >= 1e4:
        return f"{value:,.0f}"
    if suffix in ("db", "dbi"):
        return f"{value + 0.0:.3f}" if 0 < abs(value) < 0.1 else f"{value + 0.0:.2f}"
    if suffix == "g":
        return f"{value:.0f}" if value >= 10 else f"{value:.1f}"
    if abs(value) < 1e-7:
        return "0"
    digits = next(digits for threshold, digits in _DIGITS if abs(value) >= threshold)
    return f"{float(f'{value:.{digits}g}'):.9f}".rstrip("0").rstrip(".")
