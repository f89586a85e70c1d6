"""Commands that judge an antenna, before it is made and after."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from ringfocus import export
from ringfocus.core.errors import InputError

from .options import (
    CentreFeed,
    DesignFile,
    FeedColumns,
    FeedFile,
    Force,
    Frequency,
    Json,
    Measured,
    MeasuredColumns,
    Optics,
    Out,
    Scale,
    Verbose,
)
from .printing import Printer, progress_bar
from .running import loaded


def _predicting(name: str, summary: str) -> Callable[..., None]:
    """`pattern` and `report` take the same options."""

    def command(
        design: DesignFile,
        out: Out = Path("out", name),
        feed: FeedFile = None,
        feed_columns: FeedColumns = None,
        centre_feed: CentreFeed = False,
        frequency: Frequency = None,
        measured: Measured = None,
        measured_columns: MeasuredColumns = None,
        geometrical: Optics = False,
        force: Force = False,
        verbose: Verbose = False,
        as_json: Json = False,
    ) -> None:
        cuts = dict(text.partition("=")[::2] for text in measured or ())
        with loaded(design, as_json) as antenna:
            if len(cuts) < len(measured or ()):
                raise InputError("--measured: names one plane twice. Give one file for each.")
            with progress_bar() as progress:
                output = getattr(export, f"write_{name}")(
                    antenna,
                    out,
                    feed=feed,
                    feed_columns=feed_columns,
                    centre_feed=centre_feed,
                    frequency=frequency,
                    measured=cuts,
                    measured_columns=measured_columns,
                    geometrical=geometrical,
                    progress=progress,
                    force=force,
                )
            Printer(name, as_json, verbose).output(output)

    command.__name__ = name
    command.__doc__ = summary
    return command


pattern = _predicting("pattern", "Compute gain, beamwidths and sidelobes, and plot them.")
report = _predicting("report", "Write one offline HTML page for a design review.")


def datasheet(
    design: DesignFile,
    out: Out = Path("out/datasheet"),
    frequency: Frequency = None,
    elevation: Annotated[str, typer.Option(metavar="DEG", help="For noise and G/T.")] = "30",
    receiver: Annotated[str, typer.Option(metavar="K", help="Its noise temperature.")] = "70",
    force: Force = False,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Write a datasheet: each band's worst figures, G/T, and the power allowed."""
    with loaded(design, as_json) as antenna:
        with progress_bar(logs=True) as progress:
            output = export.write_datasheet(
                antenna,
                out,
                frequency=frequency,
                elevation=elevation,
                receiver=receiver,
                progress=progress,
                force=force,
            )
        Printer("datasheet", as_json, verbose).output(output)


def grasp(
    design: DesignFile,
    out: Out = Path("out/grasp"),
    force: Force = False,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Write both reflectors as .sfc and .rim files for TICRA's tools."""
    with loaded(design, as_json) as antenna:
        Printer("grasp", as_json, verbose).output(export.write_grasp(antenna, out, force=force))


def loads(
    design: DesignFile,
    out: Out = Path("out/loads"),
    wind: Annotated[str, typer.Option(metavar="M/S", help="On the face; or as '100 km/h'.")] = "20",
    warming: Annotated[str, typer.Option(metavar="K", help="A change of temperature.")] = "20",
    force: Force = False,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Estimate how weight, wind and warmth bend the antenna, and what that costs."""
    with loaded(design, as_json) as antenna:
        output = export.write_loads(antenna, out, wind=wind, warming=warming, force=force)
        Printer("loads", as_json, verbose).output(output)


def inspect(
    design: DesignFile,
    points: Annotated[Path, typer.Argument(metavar="POINTS", help="A table, scan or mesh.")],
    out: Out = Path("out/inspect"),
    part: Annotated[
        str, typer.Option(metavar="NAME", help="main, sub, mould or panel-a1.")
    ] = "main",
    scale: Scale = "1:1",
    probe_radius: Annotated[
        str, typer.Option(metavar="MM", help="If points are ball centres.")
    ] = "0",
    units: Annotated[str | None, typer.Option(metavar="UNIT", help="mm, cm, m, um or in.")] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="X,Y,Z", help="Numbers from 1, or headings.")
    ] = None,
    no_fit: Annotated[bool, typer.Option("--no-fit", help="Judge in the drawing's frame.")] = False,
    drop_outliers: Annotated[
        bool, typer.Option("--drop-outliers", help="Leave them out of the verdict.")
    ] = False,
    partial: Annotated[
        bool, typer.Option("--partial", help="Let a patch of the face pass by itself.")
    ] = False,
    correct_mould: Annotated[
        bool,
        typer.Option(
            "--correct-mould", "--correct-mold", help="Also write a mould for springback."
        ),
    ] = False,
    force: Force = False,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Judge a measured part: pass or fail, and the gain lost."""
    with loaded(design, as_json) as antenna:
        output = export.write_inspection(
            antenna,
            points,
            out,
            part=part,
            scale=scale,
            probe_radius=probe_radius,
            units=units,
            columns=columns,
            fit=not no_fit,
            drop_outliers=drop_outliers,
            partial=partial,
            correct_mould=correct_mould,
            force=force,
        )
        Printer("inspect", as_json, verbose).output(output)
    if not as_json:
        typer.echo(output.figures["verdict"].upper())
    raise typer.Exit(0 if output.figures["passed"] else 1)
