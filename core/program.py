"""The name and version that every file is signed with."""

from importlib.metadata import version


def program() -> str:
    """Return the program's name and version, as in "ringfocus 0.4.0"."""
    return f"ringfocus {version('ringfocus')}"
