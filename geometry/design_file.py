"""Reading a design from TOML, and saying what is wrong with one."""

import difflib
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ringfocus.core.errors import InputError
from ringfocus.core.text import read_text

from .design import Design, Table

MAX_DESIGN_MB = 1

_OTHER_SPELLINGS = {"mold": "mould", "polarization": "polarisation"}
_PAPER_SYMBOLS = {
    "d1": "main.short_axis",
    "d2": "main.long_axis",
    "tau": "main.focal_ratio",
    "ds": "sub.diameter",
    "a0": "sub.apex_distance",
    "theta_m": "feed.half_angle",
}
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
    try:
        return _validate(tomllib.loads(text), f"{path}: ")
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}. {_hint(text, error)}") from None
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply to be a design.") from None


def known_keys() -> list[str]:
    """Every table and dotted key."""
    keys = []
    for name, field in Design.model_fields.items():
        keys.append(name)
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Table):
                keys += [f"{name}.{key}" for key in kind.model_fields]
    return keys


def _hint(text: str, error: tomllib.TOMLDecodeError) -> str:
    found = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1 if found else -1].strip()[:80]
    hints = (hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line))
    return f"The line reads `{line}`. {next(hints, '')}".strip() if line else ""


def _validate(tables: Mapping[str, Any], where: str) -> Design:
    try:
        return Design.model_validate(_folded(tables, where))
    except ValidationError as error:
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise InputError("\n".join(where + _explain(fault) for fault in faults[:10])) from None


def _folded(table: Mapping[str, Any], where: str) -> dict[str, Any]:
    """`table` with its keys in one spelling, whatever their case."""
    folded: dict[str, Any] = {}
    for key, value in table.items():
        name = re.sub(r"[- ]", "_", str(key).strip().casefold())
        name = _OTHER_SPELLINGS.get(name, name)
        if name in folded:
            raise InputError(f"{where}{key}: is given twice, in two spellings. Keep one.")
        if value is not None:
            folded[name] = _folded(value, where) if isinstance(value, Mapping) else value
    return folded


def _explain(fault: ErrorDetails) -> str:
    key = ".".join(part for part in fault["loc"] if isinstance(part, str))
    kind, given = fault["type"], fault["input"]
    if kind == "extra_forbidden":
        return f"{key}: unknown key. Did you mean {_nearest(key)}?"
    if kind == "missing":
        return f"{key}: is missing. `ringfocus init` writes a whole design to start from."
    if key == "format":
        return f"format: {given!r} is not a format of this release, which reads format 1."
    if kind == "value_error":
        return f"{key}: {fault['ctx']['error']}."
    if kind == "model_type":
        return f"{key}: must be a table. Write [{key}] on a line, and its keys below."
    if kind == "tuple_type":
        return f"{key}: must be a list, as in [40, 130, 230, 310]."
    advice = fault["msg"].replace("Input should", "it must").replace("String should", "it must")
    sign = " Give a taper as a positive number of dB." if key == "feed.edge_taper" else ""
    return f"{key}: {given!r:.60} will not do: {advice}.{sign}"


def _nearest(key: str) -> str:
    table, _, name = key.rpartition(".")

    def likeness(known: str) -> float:
        known_table, _, known_name = known.rpartition(".")
        ratio = difflib.SequenceMatcher(None, name, known_name).ratio()
        return ratio + 0.2 * (known_table == table) + 0.3 * (known_name == name)

    return _PAPER_SYMBOLS.get(name) or max(known_keys(), key=likeness)
