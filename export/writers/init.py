"""The `init` command's file."""

from pathlib import Path

from ringfocus.core.errors import InputError
from ringfocus.export.designs.starter import Starter


def write_starter(starter: Starter, out: Path, force: bool) -> Path:
    """`out` is a folder, or a name that ends in .toml. Gives the file's path."""
    path = out if out.suffix.casefold() == ".toml" else out / f"{starter.name}.toml"
    if path.exists() and not force:
        raise InputError(f"{path}: exists. Choose another -o, or pass --force to overwrite it.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(starter.commented(), encoding="utf-8")
    return path
