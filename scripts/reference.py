"""Rewrite the manual's tables of options and design keys from their declarations.

A table stands between a line such as `<!-- options step -->`, `<!-- options shared -->` or
`<!-- keys main sub -->`, and the line `<!-- end -->`.
"""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from pydantic.fields import FieldInfo

from ringfocus.core.options import flag_of
from ringfocus.export.commands import COMMANDS, load_command
from ringfocus.geometry.design import key_field
from ringfocus.geometry.design_file import known_keys

DOCS = Path(__file__).parents[1] / "docs"
# Every command that writes has these, and the manual gives them once.
COMMON = ("directory", "force")
OPTION_HEADER = ("Flag", "Keyword", "Meaning", "Default")

Row = tuple[str, ...]


def option_rows(name: str) -> list[Row]:
    """Return a row for each option of one command."""
    command = load_command(name)
    rows: list[Row] = []
    for keyword, option in command.options.items():
        flags = [] if command.is_argument(keyword) else [flag_of(keyword), option.also]
        spellings = ", ".join(f"`{flag}`" for flag in flags if flag)
        usage = f"{spellings} {option.metavar or ''}".strip()
        if keyword not in COMMON or name == "init":
            rows.append((usage, f"`{keyword}`", option.help, command.default_text(keyword) or ""))
    return rows


@cache
def shared_rows() -> list[Row]:
    """Return the rows of the options that several commands have alike."""
    counts = Counter(row for name in COMMANDS for row in option_rows(name))
    return [row for row, count in counts.items() if count > 1]


def options_table(name: str) -> str:
    """Return the table of one command's own options, or of the `shared` ones."""
    if name == "shared":
        return _table(OPTION_HEADER, shared_rows())
    own = [row for row in option_rows(name) if row not in shared_rows()]
    shared = [row[0].split()[0].rstrip(",") for row in option_rows(name) if row not in own]
    paragraphs = [
        shared and f"[Shared options](#shared-options): {', '.join(shared)}.",
        own and _table(OPTION_HEADER, own),
    ]
    return "\n\n".join(text for text in paragraphs if text)


def keys_table(*names: str) -> str:
    """Return the table of these top-level keys and tables of a design file."""
    rows = [
        [f"`{key}`", field.description, _default_text(field)]
        for name in names
        for key in known_keys()
        if key.partition(".")[0] == name and (field := key_field(key)) and field.description
    ]
    return _table(["Key", "Meaning", "Default"], rows)


def updated(page: str) -> str:
    """Return a page of the manual with each generated table up to date."""

    def table(found: re.Match[str]) -> str:
        write = options_table if found[2] == "options" else keys_table
        return f"{found[1]}\n{write(*found[3].split())}\n<!-- end -->"

    return re.sub(r"(<!-- (options|keys) (.*?) -->).*?<!-- end -->", table, page, flags=re.DOTALL)


def _default_text(field: FieldInfo) -> str:
    if isinstance(field.json_schema_extra, dict):
        return str(field.json_schema_extra["default_text"])
    if field.is_required():
        return "required"
    if isinstance(field.default, str):
        return f"`{field.default}`"
    return "none" if field.default is None else f"{field.default:g}"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_text(updated(path.read_text(encoding="utf-8")), encoding="utf-8")
