"""The designs that ship with the package: the presets, and the table of starting designs."""

from importlib.resources import files
from pathlib import Path

_FOLDER = Path(str(files("ringfocus.fixtures")))


def presets() -> dict[str, Path]:
    """Return each preset's file, by its name."""
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}


def starting_files() -> list[Path]:
    """Return the file of each starting design. scripts/starting_designs.py writes them."""
    return sorted((_FOLDER / "starts").glob("*.toml"))
