"""Writing a changed design as TOML, in the user's own text and with the user's comments."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Array, Item, Table

from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.files import read_text
from ringfocus.geometry.design import Design, DesignTable
from ringfocus.geometry.design_file import MAX_DESIGN_MB, design_path, load_design
from ringfocus.geometry.design_keys import canonical_key

_COMMENT = "From `ringfocus {}`."
_COMMENTS = {
    "horn": "From `ringfocus {}`: rows of z and radius, from the throat to the mouth.",
    "mould": "From `ringfocus inspect`: mm added to the mould's face, against springback.",
    "target": "What `ringfocus optimise` worked for.",
}
_SHAPE_COMMENT = "From `ringfocus {}`: mm added to each reflector's height. Do not edit."


def source_text(design: Design, source: str | os.PathLike[str] | None) -> str:
    """Return the text of the design's file. With no file, its keys that are not defaults."""
    if source is None:
        return design.to_toml()
    if load_design(source) != design:
        raise InputError(f"{source}: does not hold the design of this antenna.")
    return read_text(design_path(source), MAX_DESIGN_MB)


def save_design(path: Path, text: str, given: Design, found: Design) -> None:
    """Write `text`, the source of `given`, changed to hold `found`. Read it back."""
    path.write_text(changed_text(text, given, found), encoding="utf-8", newline="\n")
    verify_design(path, found)


def changed_text(text: str, given: Design, found: Design, command: str = "optimise") -> str:
    """Return `text`, the source of `given`, changed to hold what a `command` has `found`."""
    document = tomlkit.parse(text)
    if found.main != given.main:
        _resize(document, found)
    if (found.frequency, found.bands) != (given.frequency, given.bands):
        _retune(document, found)
    for name in ("beam", "target", "hub", "sub", "horn", "support", "mould"):
        old, new = getattr(given, name), getattr(found, name)
        if values := _changed(old, new):
            comment = _COMMENTS.get(name, _COMMENT).format(command)
            _update(document, name=name, values=values, comment=comment)
    if found.shape is None:
        document.pop(_spelling(document, "shape"), None)
    elif found.shape != given.shape:
        comment = _SHAPE_COMMENT.format(command)
        _update(document, name="shape", values=found.shape.model_dump(), comment=comment)
    return tomlkit.dumps(document)


def verify_design(path: Path, design: Design) -> None:
    """Refuse a file that does not read back as `design`."""
    try:
        matches = load_design(path) == design
    except InputError:
        matches = False
    if not matches:
        raise CheckError(f"{path.name}: does not read back as the design that was evaluated.")


def _changed(given: DesignTable | None, found: DesignTable | None) -> dict[str, Any]:
    """Return the keys of a table that have new values. None stands for one that is left out."""
    if found is None:
        return {}
    before = (given or type(found).model_construct()).model_dump()
    return {key: value for key, value in found.model_dump().items() if value != before.get(key)}


def _retune(document: Any, found: Design) -> None:
    """Set the frequency or the bands, in place of both."""
    for name, value in found.model_dump(mode="json", include={"frequency", "bands"}).items():
        key = _spelling(document, name)
        if isinstance(value, dict):
            document[key] = {use: band for use, band in value.items() if band}
        elif value:
            document[key] = value
        else:
            document.pop(key, None)


def _resize(document: Any, found: Design) -> None:
    """Set the axes, in place of any keys that stood for them."""
    main = document[_spelling(document, "main")]
    for key in ("diameter", "focal_length"):
        main.pop(_spelling(main, key), None)
    keys = {"long_axis", "short_axis", "focal_ratio"}
    _update(document, "main", found.main.model_dump(include=keys, exclude_none=True), comment="")


def _update(document: Any, name: str, values: Mapping[str, Any], comment: str) -> None:
    """Set keys of a table in place, however the user spelt them, so that comments stay."""
    name = _spelling(document, name)
    if name not in document:
        table: Table = tomlkit.table()
        table.add(tomlkit.comment(comment))
        document[name] = table
    # Comments after a table's last key belong to what follows, so new keys go before them.
    after = _pop_trailing(document[name])
    for key, value in values.items():
        key = _spelling(document[name], key)
        if value is None:
            document[name].pop(key, None)
        else:
            document[name][key] = _rows(value) if isinstance(value, tuple) else value
    for item in after:
        document[name].add(item)


def _pop_trailing(table: Any) -> list[Item]:
    """Remove and return the blank lines and comments after a table's last key."""
    body = table.value.body if isinstance(table, Table) else []
    tail: list[Item] = []
    while any(key for key, _ in body) and body[-1][0] is None:
        tail.insert(0, body.pop()[1])
    return tail


def _spelling(table: Mapping[str, Any], key: str) -> str:
    return next((written for written in table if canonical_key(written) == key), key)


def _rows(values: tuple[Any, ...]) -> Array:
    rows = tomlkit.array()
    rows.extend(list(value) if isinstance(value, tuple) else value for value in values)
    return rows.multiline(isinstance(values[0], tuple))
