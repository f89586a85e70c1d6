"""How messages name an option: as an argument in Python, and as a flag in the command."""

import contextlib
from collections.abc import Iterator

# The arguments whose flags are not their own names.
_FLAGS = {"directory": "-o", "fit": "--no-fit"}
_is_command = False


@contextlib.contextmanager
def naming_flags() -> Iterator[None]:
    """Within this, `option` gives the command's flags."""
    global _is_command
    before = _is_command
    _is_command = True
    try:
        yield
    finally:
        _is_command = before


def option(argument: str, value: str | float | None = None) -> str:
    """Return an option's name, or its name with a value, as the caller would write it.

    `option("scale", "1:4")` is `scale="1:4"` or `--scale 1:4`. A bool is a flag with no value.
    """
    if _is_command:
        flag = _FLAGS.get(argument, "--" + argument.replace("_", "-"))
        return flag if value is None or isinstance(value, bool) else f"{flag} {value}"
    if value is None:
        return argument
    return f'{argument}="{value}"' if isinstance(value, str) else f"{argument}={value}"


def options(*arguments: str) -> str:
    """Several names, as in "units, part and scale"."""
    *others, last = map(option, arguments)
    return f"{', '.join(others)} and {last}"
