"""Reading a design from TOML."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ringfocus.core.errors import InputError
from ringfocus.core.files import UNREADABLE, read_text

from .design import Design
from .design_keys import keys_of, validated
from .presets import presets

MAX_DESIGN_MB = 1
#: The maximum number of parts in a dotted key. The TOML reader's memory grows as their square.
MAX_KEY_PARTS = 100
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+"""
_LONG_KEY = re.compile(rf"(?:^|[\[{{,])(?:{_KEY_PART}\.){{{MAX_KEY_PARTS}}}", re.MULTILINE)

_SYNTAX_HINTS = (
    (UNREADABLE, "It has letters of an unknown code page; save the file as UTF-8."),
    (r"[\u201c\u201d\u2018\u2019]", 'Use straight quotes (").'),
    (r"=\s*[+-]?\d+,\d", "Write numbers with a decimal point and no thousands separator."),
    (r"=\s*[+-]?\.\d", "Write a zero before the decimal point."),
    (r"=\s*[+-]?[\d.]+\s*[^\d\s.#]", 'Put a value with a unit in quotes, as in "1.2 m".'),
    (r"=\s*[^\W\d]", "Put text in quotes."),
    (r"^[^=\[]*$", "A line is `key = value`, `[table]`, or a comment that starts with #."),
)


def load_design(source: str | os.PathLike[str] | Mapping[str, Any]) -> Design:
    """Read a design from a TOML file, a preset's name, or a mapping with a file's keys."""
    if isinstance(source, Mapping):
        return validated(Design, source)
    path = design_path(source)
    text = read_text(path, MAX_DESIGN_MB)
    if _LONG_KEY.search(text):
        raise InputError(f"{path}: has a dotted key of over {MAX_KEY_PARTS} parts, the limit.")
    try:
        return validated(Design, tomllib.loads(text), where=f"{path}: ")
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}. {_hint(text, error)}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{path}: holds a number with too many digits.") from None
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply to be a design.") from None


def design_path(source: str | os.PathLike[str]) -> Path:
    """Return a design's file. A preset's bare name stands for the preset, unless a file has it."""
    path = Path(source)
    preset = presets().get(str(path).casefold())
    if preset is None or path.is_file():
        return path
    # `init` writes a copy under that name, which the user may have changed.
    own = Path(f"{path}.toml")
    if own.is_file():
        raise InputError(
            f"{path}: is a preset's name, but there is also a file {own} here. Write {own} for "
            "that file, or use the preset from another folder."
        )
    return preset


def known_keys() -> list[str]:
    """Return the name of every table and dotted key of a design."""
    return keys_of(Design)


def _hint(text: str, error: tomllib.TOMLDecodeError) -> str:
    found = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1 if found else -1].strip()[:80]
    hints = (hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line))
    return f"The line reads `{line}`. {next(hints, '')}".strip() if line else ""
