"""The name and version that every file is signed with."""

from importlib.metadata import version


def program() -> str:
    return f"ringfocus {version('ringfocus')}"
