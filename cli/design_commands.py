"""Starting a design, looking at it, and improving it."""

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from ringfocus import export

from .options import (
    CentreFeed,
    DesignFile,
    FeedColumns,
    FeedFile,
    Force,
    Frequency,
    Json,
    Out,
    Verbose,
)
from .printing import Printer, progress_bar, say
from .running import loaded, reporting_errors


def init(
    context: typer.Context,
    preset: Annotated[
        str, typer.Argument(help="Or ku-900-sealed, ku-900-formed, x-500-printable and others.")
    ] = "ka-600",
    size: Annotated[
        str | None, typer.Option(metavar="MM", help="In place of a preset: 900x450, or 600.")
    ] = None,
    beam: Annotated[
        str | None, typer.Option(metavar="DEG", help="In place of --size: widths, as in 1.5x3.")
    ] = None,
    frequency: Annotated[
        list[str] | None, typer.Option(metavar="GHZ", help="14.25, 14:14.5, or X, Ku or Ka.")
    ] = None,
    receive: Annotated[
        str | None, typer.Option(metavar="GHZ", help="A band, as in 10.7:12.75.")
    ] = None,
    transmit: Annotated[
        str | None, typer.Option(metavar="GHZ", help="A band, as in 13.75:14.5.")
    ] = None,
    horn: Annotated[bool, typer.Option("--horn", help="Add a horn, sealed by a cone.")] = False,
    out: Annotated[
        Path,
        typer.Option("--out", "-o", metavar="DIR", help="A folder, or a name ending in .toml."),
    ] = Path(),
    force: Annotated[bool, typer.Option("--force", help="Overwrite an existing file.")] = False,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Write a design file to start from: a preset, or one for a size or a beam."""
    from ringfocus.core.errors import InputError
    from ringfocus.export.commands.init import preset_starter, write_starter

    is_preset = not horn and all(it1 is None for it1 in (size, beam, frequency, receive, transmit))
    with reporting_errors(as_json):
        if is_preset:
            starter = preset_starter(preset)
        elif getattr(context.get_parameter_source("preset"), "name", "") != "DEFAULT":
            raise InputError("Give a preset, or --size and --frequency, but not both.")
        else:
            from ringfocus.export.commands.init import read_wishes, sized_starter

            wishes = read_wishes(
                size=size,
                beam=beam,
                frequency=frequency,
                receive=receive,
                transmit=transmit,
                horn=horn,
            )
            with progress_bar("Proportioning", logs=True) as progress:
                starter = sized_starter(wishes, progress)
        path = write_starter(starter, out, force)
    warnings = [caution.text for caution in starter.cautions]
    if as_json:
        typer.echo(json.dumps({"files": [str(path)], "warnings": warnings}))
        return
    if verbose:
        typer.echo(starter.text)
    for warning in warnings:
        say(f"Warning: {warning}")
    say(f"Wrote {path}.")
    if is_preset:
        typer.echo(f"Edit it, then run: ringfocus show {_as_typed(path)}")
    else:
        # A band that has no name is not in the file.
        flags = "".join(f" --frequency {_as_typed(it2)}" for it2 in frequency or [])
        typer.echo(
            f"Next: ringfocus optimise {_as_typed(path)}{flags if wishes.needs_flag else ''}"
        )


def show(design: DesignFile, verbose: Verbose = False, as_json: Json = False) -> None:
    """Print the derived geometry, and warn where the design is poor."""
    from ringfocus.export.commands.show import describe

    with loaded(design, as_json) as antenna:
        view = describe(antenna)
    Printer("show", as_json, verbose).figures(view.figures, view.notes, view.warnings)


def optimise(
    design: DesignFile,
    out: Out = Path("out/optimise"),
    sidelobe: Annotated[
        str | None, typer.Option(metavar="DB", help="The highest sidelobe; as a rule -17.")
    ] = None,
    mask: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="fcc, s580, s465, or eirp for the most density."),
    ] = None,
    return_loss: Annotated[
        str | None, typer.Option(metavar="DB", help="The least return loss, with a [horn].")
    ] = None,
    cross_polar: Annotated[
        str | None, typer.Option(metavar="DB", help="The highest cross-polar level, likewise.")
    ] = None,
    time_limit: Annotated[
        str | None, typer.Option(metavar="TIME", help="Stop by then, as in 90s or 10min.")
    ] = None,
    only: Annotated[
        str | None, typer.Option(metavar="STEP", help="horn or faces; both by default.")
    ] = None,
    feed: FeedFile = None,
    feed_columns: FeedColumns = None,
    centre_feed: CentreFeed = False,
    frequency: Frequency = None,
    force: Force = False,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Design the faces and the feed for the most gain, under a sidelobe target."""
    with loaded(design, as_json) as antenna:
        with progress_bar("Optimising", logs=True) as progress:
            output = export.write_optimise(
                antenna,
                out,
                source=design,
                sidelobe=sidelobe,
                mask=mask,
                only=only,
                feed=feed,
                feed_columns=feed_columns,
                centre_feed=centre_feed,
                frequency=frequency,
                return_loss=return_loss,
                cross_polar=cross_polar,
                time_limit=time_limit,
                progress=progress,
                best_so_far=progress.remark,
                force=force,
            )
        Printer("optimise", as_json, verbose).output(output)
    if not as_json:
        typer.echo(f"Next: ringfocus shop {_as_typed(out / 'optimised.toml')}")


def _as_typed(word: Path | str) -> str:
    """For a command to be pasted. Double quotes suit every shell."""
    return f'"{word}"' if re.search(r"[\s&()';]", str(word)) else str(word)
