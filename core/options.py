"""Options: how a command declares one, and how a message names one."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

# The keywords whose flags are not their own names. `fit` is on by default, so its flag negates it.
_FLAGS = {"directory": "-o", "fit": "--no-fit", "as_text": "--ascii"}
_is_command = False


@dataclass(frozen=True)
class Option:
    """The meaning of a keyword, given as `Annotated[type, Option(...)]` in a command's function.

    The command's flag, its help and its row in the manual all follow from this. `metavar` names
    the value, and a switch has none. `also` is another spelling of the flag, and `default_text` is
    the default as a user would type it. The flag may be given several times if it `repeats`, and
    `parse` turns what was typed into the keyword's value.
    """

    help: str
    metavar: str = ""
    also: str = ""
    default_text: str = ""
    repeats: bool = False
    parse: Callable[[Any], Any] | None = None


def flag_of(keyword: str) -> str:
    """Return the command-line flag that stands for a keyword."""
    return _FLAGS.get(keyword, "--" + keyword.replace("_", "-"))


@contextlib.contextmanager
def naming_flags() -> Iterator[None]:
    """Make `option` give the command's flags instead of keywords, within this context."""
    global _is_command
    before = _is_command
    _is_command = True
    try:
        yield
    finally:
        _is_command = before


def are_flags_named() -> bool:
    """Return whether the caller is within `naming_flags`."""
    return _is_command


def option(keyword: str, value: str | float | None = None) -> str:
    """Return an option's name, or its name with a value, as the caller would write it.

    `option("scale", "1:4")` is `scale="1:4"` or `--scale 1:4`. A bool is a flag with no value.
    """
    if _is_command:
        flag = flag_of(keyword)
        return flag if value is None or isinstance(value, bool) else f"{flag} {value}"
    if value is None:
        return keyword
    return f'{keyword}="{value}"' if isinstance(value, str) else f"{keyword}={value}"


def options(*keywords: str) -> str:
    """Return several options' names as a phrase, such as "units, part and scale"."""
    *others, last = map(option, keywords)
    return f"{', '.join(others)} and {last}"
