"""Figures in words, for the terminal and the pages. A key's ending gives its unit."""

from collections.abc import Iterator, Mapping
from typing import Any

_UNITS = {"mm": "mm", "mm2": "mm²", "mm3": "mm³", "deg": "°", "db": "dB", "dbi": "dBi"}
_UNITS |= {"ghz": "GHz", "kg": "kg", "g": "g", "bytes": "bytes"}
_WORDS = {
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
    "s_mm": "s",
    "ridge_power_share": "Power that crosses the ridge",
    "feed_blockage_share": "Power that meets the feed",
    "sub_wavelengths": "Subreflector, in wavelengths",
    "path_error_mm": "Largest path error",
    "ray_error_deg": "Largest ray tilt",
}
_CAPITALS = {"rms": "RMS", "itu": "ITU-R", "s580": "S.580", "s465": "S.465"}


def label(key: str) -> str:
    words = key.split("_")
    if len(words) > 1 and words[-1] in (*_UNITS, "share"):
        words.pop()
    text = " ".join(_CAPITALS.get(word, word) for word in words)
    return _WORDS.get(key, text[:1].upper() + text[1:])


def value_text(key: str, value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if isinstance(value, list | tuple):
        return ", ".join(value_text(key, item) for item in value) or "none"
    ending = key.rpartition("_")[2]
    if ending in ("share", "efficiency"):
        return f"{value:.1%}"
    unit = _UNITS.get(ending, "")
    return f"{_number(value, ending)} {unit}".replace(" °", "°").strip()


def rows(figures: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """The label and text of each plain figure. A pair of axes is spelt out; tables are left."""
    for key, value in figures.items():
        if isinstance(value, Mapping) and "long_axis" in value and not is_table(value):
            for axis, item in value.items():
                yield f"{label(key)}, {label(axis).lower()}", value_text(key, item)
        elif not isinstance(value, Mapping):
            yield label(key), value_text(key, value)


def is_table(value: object) -> bool:
    return isinstance(value, Mapping) and all(isinstance(it, Mapping) for it in value.values())


def table(items: Mapping[str, Mapping[str, Any]], keys: tuple[str, ...] = ()) -> list[list[str]]:
    """A header, then a row for each item."""
    keys = keys or tuple(dict.fromkeys(key for item in items.values() for key in item))
    body = [
        [label(name) if "_" in name else name, *(value_text(key, item.get(key)) for key in keys)]
        for name, item in items.items()
    ]
    return [["", *map(label, keys)], *body]


def _number(value: float, ending: str) -> str:
    if isinstance(value, int) or abs(value) >= 1e4:
        return f"{value:,.0f}"
    if ending in ("db", "dbi"):
        return f"{value + 0.0:.3f}" if 0 < abs(value) < 0.1 else f"{value + 0.0:.2f}"
    if abs(value) < 1e-7:
        return "0"
    digits = 5 if abs(value) >= 10 else 4 if abs(value) >= 0.1 else 2 if abs(value) < 0.01 else 3
    return f"{float(f'{value:.{digits}g}'):.9f}".rstrip("0").rstrip(".")
