"""Reading a design from TOML, and saying what is wrong with one."""

import difflib
import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ringfocus.core.errors import InputError
from ringfocus.core.text import UNREADABLE, is_japanese, read_bytes, read_text
from ringfocus.core.units import LENGTH, quantity

from .design import AXIS_RANGE, FOCAL_RATIO_RANGE, Design, DesignTable

MAX_DESIGN_MB = 1

_OTHER_SPELLINGS = {"mold": "mould", "polarization": "polarisation", "phase_center": "phase_centre"}
_PAPER_SYMBOLS = {
    "d1": "main.short_axis",
    "d2": "main.long_axis",
    "tau": "main.focal_ratio",
    "f2": "main.focal_length",
    "ds": "sub.diameter",
    "a0": "sub.apex_distance",
    "theta_m": "feed.half_angle",
}
_LISTS = {"support.angles": "[40, 130, 230, 310]", "horn.profile": "[[0, 9], [30, 9], [60, 15]]"}
_SYNTAX_HINTS = (
    (r"[\u201c\u201d\u2018\u2019]", 'Use straight quotes (").'),
    (r"=\s*[+-]?\d+,\d", "Write numbers with a decimal point and no thousands separator."),
    (r"=\s*[+-]?\.\d", "Write a zero before the decimal point."),
    (r"=\s*[+-]?[\d.]+\s*[^\d\s.#]", 'Put a value with a unit in quotes, as in "1.2 m".'),
    (r"=\s*[^\W\d]", "Put text in quotes."),
    (r"^[^=\[]*$", "A line is `key = value`, `[table]`, or a comment that starts with #."),
)


def load_design(source: str | os.PathLike[str] | Mapping[str, Any]) -> Design:
    """Read a design from a TOML file, or from a mapping with the same keys."""
    if isinstance(source, Mapping):
        return _validate(source, "")
    path = Path(source)
    text = read_text(path, MAX_DESIGN_MB)
    code = re.sub(r"""^((?:[^#"'\n]|"[^"\n]*"|'[^'\n]*')*+)#.*""", r"\1", text, flags=re.MULTILINE)
    if UNREADABLE in code and is_japanese(read_bytes(path, MAX_DESIGN_MB)):
        raise InputError(
            f"{path}: seems to be saved in a Japanese code page (Shift-JIS or EUC-JP). "
            "Save it as UTF-8."
        )
    try:
        return _validate(tomllib.loads(text), f"{path}: ")
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}. {_hint(text, error)}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{path}: holds a number with too many digits.") from None
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply to be a design.") from None


def known_keys() -> list[str]:
    """Every table and dotted key."""
    keys = ["main.diameter", "main.focal_length"]
    for name, field in Design.model_fields.items():
        keys.append(name)
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, DesignTable):
                keys += [f"{name}.{key}" for key in kind.model_fields]
    return keys


def plain_key(key: str) -> str:
    """A key in its one spelling."""
    name = re.sub(r"[- ]", "_", key.strip().casefold())
    return _OTHER_SPELLINGS.get(name, name)


def _hint(text: str, error: tomllib.TOMLDecodeError) -> str:
    found = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1 if found else -1].strip()[:80]
    hints = (hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line))
    return f"The line reads `{line}`. {next(hints, '')}".strip() if line else ""


def _validate(tables: Mapping[str, Any], where: str) -> Design:
    try:
        return Design.model_validate(_with_axes(_folded(tables, where), where))
    except ValidationError as error:
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise InputError("\n".join(where + _explain(fault) for fault in faults[:10])) from None


def _folded(table: Mapping[str, Any], where: str) -> dict[str, Any]:
    """`table` with its keys in one spelling, whatever their case."""
    folded: dict[str, Any] = {}
    for key, value in table.items():
        name = plain_key(str(key))
        if name in folded:
            raise InputError(f"{where}{key}: is given twice, in two spellings. Keep one.")
        if value is not None:
            folded[name] = _folded(value, where) if isinstance(value, Mapping) else value
    return folded


def _with_axes(tables: dict[str, Any], where: str) -> dict[str, Any]:
    """`tables`, with main.diameter and main.focal_length turned into the keys they stand for."""
    if not isinstance(tables.get("main"), dict):
        return tables
    main = dict(tables["main"])

    def take(key: str, *rivals: str) -> float:
        if given := [f"main.{it}" for it in rivals if it in main]:
            raise InputError(f"{where}main.{key}, {given[0]}: each fixes the other. Keep one.")
        try:
            return quantity(main.pop(key), LENGTH)
        except InputError as error:
            raise InputError(f"{where}main.{key}: {error}.") from None

    if "diameter" in main:
        size = take("diameter", "long_axis", "short_axis")
        if not AXIS_RANGE[0] <= size <= AXIS_RANGE[1]:
            raise InputError(
                f"{where}main.diameter: use {AXIS_RANGE[0]} to {AXIS_RANGE[1]} mm, not {size:g}."
            )
        main |= {"long_axis": size, "short_axis": size}
    if "focal_length" in main:
        length, span = take("focal_length", "focal_ratio"), 0.0
        with suppress(InputError):  # a fault in the long axis is reported under its own name
            span = quantity(main.get("long_axis"), LENGTH)
        low, high = (span * ratio for ratio in FOCAL_RATIO_RANGE)
        if span > 0 and not low <= length <= high:
            raise InputError(
                f"{where}main.focal_length: use {low:g} to {high:g} mm, not {length:g}."
            )
        main["focal_ratio"] = length / span if span > 0 else 1
    return tables | {"main": main}


def _explain(fault: ErrorDetails) -> str:
    key = ".".join(part for part in fault["loc"] if isinstance(part, str))
    kind, given = fault["type"], fault["input"]
    if kind == "extra_forbidden":
        return f"{key}: unknown key. Did you mean {_nearest(key)}?"
    if key == "panels.stock" and kind in ("missing", "too_long", "tuple_type"):
        return f'{key}: give three sides, as in "700x600x150".'
    if kind == "missing" and key.startswith("shape."):
        return f"{key}: is missing. Delete [shape], and run `ringfocus optimise` again."
    if kind == "missing":
        return f"{key}: is missing. `ringfocus init` writes a whole design to start from."
    if key == "format":
        return f"format: {given!r} is not a format of this release, which reads format 1."
    if kind == "value_error":
        return f"{key}: {fault['ctx']['error']}."
    if kind == "model_type":
        return f"{key}: must be a table. Write [{key}] on a line, and its keys below."
    if kind == "tuple_type":
        example = _LISTS.get(key, "[[0, 0], [0.1, 0], [0.2, 0]]")
        return f"{key}: must be a list, as in {example}."
    advice = fault["msg"].replace("Input should", "it must").replace("String should", "it must")
    sign = " Give a taper as a positive number of dB." if key == "feed.edge_taper" else ""
    return f"{key}: {given!r:.60} will not do: {advice}.{sign}"


def _nearest(key: str) -> str:
    table, _, name = key.rpartition(".")

    def likeness(known: str) -> float:
        known_table, _, known_name = known.rpartition(".")
        ratio = difflib.SequenceMatcher(None, name, known_name).ratio()
        is_stored = known_table == "shape" != table
        return ratio + 0.2 * (known_table == table) + 0.3 * (known_name == name) - is_stored

    return _PAPER_SYMBOLS.get(name) or max(known_keys(), key=likeness)
