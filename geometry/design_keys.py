"""Validation of a design's keys in any accepted spelling, and the messages for invalid ones."""

import difflib
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ringfocus.core.errors import InputError
from ringfocus.core.units import LENGTH, length_hint, quantity

Model = TypeVar("Model", bound=BaseModel)

#: The range of a dish's long axis in mm, and of its focal ratio.
AXIS_RANGE = 5, 100_000
FOCAL_RATIO_RANGE = 0.05, 5

#: The message for a required key that is absent.
MISSING = "is missing. `ringfocus init` writes a whole design to start from."

# Keys of [main] that a file may use in place of others.
_SHORTHAND_KEYS = {"diameter": ("long_axis", "short_axis"), "focal_length": ("focal_ratio",)}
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
_LISTS = {
    "support.angles": "[40, 130, 230, 310]",
    "support.profile": "[[8, 40], [25, 52]]",
    "horn.profile": "[[0, 9], [30, 9], [60, 15]]",
    "horn.outside": "[[-40, 33], [20, 24], [45, 26]]",
}
_MAX_ERRORS = 10
# When suggesting the intended key, the same table or the same name adds this to the similarity.
_SAME_TABLE = 0.2
_SAME_NAME = 0.3


def validated(model: type[Model], tables: Mapping[str, Any], where: str = "") -> Model:
    """Validate `tables` against `model`. Each line of an error starts with `where`."""
    try:
        return model.model_validate(_with_axes(_canonical_table(tables, where), where))
    except ValidationError as error:
        # A misspelt key comes first, for it explains why another is missing.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        lines = [where + _explain(fault, model) for fault in faults[:_MAX_ERRORS]]
        raise InputError("\n".join(lines)) from None


def with_keys_set(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return a copy of `tables` with keys set as if the file were edited, without validation.

    A key is dotted, or names a whole table. A table that is missing is added.
    """
    edited = dict(tables)
    main_keys = set()
    for key, value in changes.items():
        table, _, name = (canonical_key(word) for word in str(key).partition("."))
        if not name:
            edited[table] = value
        elif table in edited or value is not None:
            keys = edited.get(table) or {}
            if not isinstance(keys, Mapping):
                raise InputError(f"{key}: {table} is not a table.")
            edited[table] = {**keys, name: value}
        if table == "main":
            main_keys.add(name)
    for name in main_keys & _SHORTHAND_KEYS.keys():
        outdated = set(_SHORTHAND_KEYS[name]) - main_keys
        edited["main"] = {key: kept for key, kept in edited["main"].items() if key not in outdated}
    return edited


def keys_of(model: type[BaseModel]) -> list[str]:
    """Return the name of every table and dotted key of `model`."""
    keys = [f"main.{name}" for name in _SHORTHAND_KEYS]
    for name, info in model.model_fields.items():
        keys.append(name)
        if table := model_within(info.annotation):
            keys += [f"{name}.{key}" for key in table.model_fields]
    return keys


def model_within(annotation: object) -> type[BaseModel] | None:
    """Return the table's class in a field's annotation, or None if the field is a plain key."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(model_within, get_args(annotation))), None)


def canonical_key(key: str) -> str:
    """Return the canonical spelling of a key."""
    name = re.sub(r"[- ]", "_", key.strip().casefold())
    return _OTHER_SPELLINGS.get(name, name)


def _canonical_table(table: Mapping[str, Any], where: str) -> dict[str, Any]:
    """Return `table` with canonical keys, leaving out those whose value is None."""
    folded: dict[str, Any] = {}
    for key, value in table.items():
        name = canonical_key(str(key))
        if name in folded:
            raise InputError(f"{where}{key}: is given twice, in two spellings. Keep one.")
        if value is not None:
            folded[name] = _canonical_table(value, where) if isinstance(value, Mapping) else value
    return folded


def _with_axes(tables: dict[str, Any], where: str) -> dict[str, Any]:
    """Replace main.diameter and main.focal_length in `tables` by the keys they stand for."""
    if not isinstance(tables.get("main"), dict):
        return tables
    main = dict(tables["main"])

    def take_length(key: str) -> float:
        for rival in _SHORTHAND_KEYS[key]:
            if rival in main:
                raise InputError(
                    f"{where}main.{key}, main.{rival}: each fixes the other. Keep one."
                )
        try:
            return quantity(main.pop(key), LENGTH)
        except InputError as error:
            raise InputError(f"{where}main.{key}: {error}.") from None

    if "diameter" in main:
        size = take_length("diameter")
        low, high = AXIS_RANGE
        if not low <= size <= high:
            hint = length_hint(size, minimum=low)
            raise InputError(f"{where}main.diameter: use {low} to {high} mm, not {size:g}.{hint}")
        main |= {"long_axis": size, "short_axis": size}
    if "focal_length" in main:
        length = take_length("focal_length")
        span = 0.0
        with suppress(InputError):  # a fault in the long axis is reported under its own name
            span = quantity(main.get("long_axis"), LENGTH)
        shortest, longest = (span * ratio for ratio in FOCAL_RATIO_RANGE)
        if span > 0 and not shortest <= length <= longest:
            raise InputError(
                f"{where}main.focal_length: use {shortest:g} to {longest:g} mm, not {length:g}."
            )
        main["focal_ratio"] = length / span if span > 0 else 1
    return tables | {"main": main}


def _explain(fault: ErrorDetails, model: type[BaseModel]) -> str:
    key = ".".join(part for part in fault["loc"] if isinstance(part, str))
    kind = fault["type"]
    given = fault["input"]
    if kind == "extra_forbidden" and key in ("main.depth", "depth"):
        return (
            f"{key}: unknown key. Give main.focal_length instead. With no shaping, it is "
            "(D - d)^2 / (16 depth), for a dish of diameter D and a subreflector of diameter d."
        )
    if kind == "extra_forbidden":
        return f"{key}: unknown key. Did you mean {_nearest(key, keys_of(model))}?"
    if key == "panels.stock" and kind in ("missing", "too_long", "tuple_type"):
        return f'{key}: give three sides, as in "700x600x150".'
    if kind == "missing" and key.startswith("shape."):
        return f"{key}: is missing. Delete [shape], and run `ringfocus optimise` again."
    if kind == "missing":
        return f"{key}: {MISSING}"
    if not key and kind == "value_error":
        return str(fault["ctx"]["error"])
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
    hints = {
        "feed.edge_taper": " Give a taper as a positive number of dB.",
        "main.long_axis": length_hint(given, minimum=AXIS_RANGE[0]),
    }
    return f"{key}: {given!r:.60} will not do: {advice}.{hints.get(key, '')}"


def _nearest(key: str, known_keys: list[str]) -> str:
    table, _, name = key.rpartition(".")

    def similarity(known: str) -> float:
        known_table, _, known_name = known.rpartition(".")
        score = difflib.SequenceMatcher(None, name, known_name).ratio()
        if known_table == table:
            score += _SAME_TABLE
        if known_name == name:
            score += _SAME_NAME
        # Nobody types the keys of [shape], and [beam] has the names of those of [main].
        if known_table in ("shape", "beam") and table != known_table:
            score -= 1
        return score

    return _PAPER_SYMBOLS.get(name) or max(known_keys, key=similarity)
