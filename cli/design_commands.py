"""Starting a design, and looking at it."""

import json
from pathlib import Path
from typing import Annotated

import typer

from .options import DesignFile, Json
from .printing import print_figures
from .running import loaded, reporting_errors


def init(
    preset: Annotated[
        str, typer.Argument(help="ka-600, ku-1200, ku-900, round-600 or ka-2400.")
    ] = "ka-600",
    out: Annotated[
        Path,
        typer.Option("--out", "-o", metavar="DIR", help="A folder, or a name ending in .toml."),
    ] = Path(),
    force: Annotated[bool, typer.Option("--force", help="Overwrite an existing file.")] = False,
    as_json: Json = False,
) -> None:
    """Write a commented design file, PRESET.toml, to start from."""
    from ringfocus.export.writers.init import write_starter

    with reporting_errors(as_json):
        path = write_starter(preset, out, force)
    text = f"Wrote {path}. Edit it, then run: ringfocus show {path}"
    typer.echo(json.dumps({"files": [str(path)]}) if as_json else text)


def show(design: DesignFile, as_json: Json = False) -> None:
    """Print the derived geometry, and warn where the design is poor."""
    from ringfocus.export.writers.show import describe
    from ringfocus.geometry.parts.layout import lay_out

    with loaded(design, as_json) as antenna:
        view = describe(lay_out(antenna))
    print_figures(view.figures, view.notes, view.warnings, as_json)
