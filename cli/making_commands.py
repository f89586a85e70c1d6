"""Commands that write files to machine or print."""

from pathlib import Path
from typing import Annotated

import typer

from ringfocus import export

from .options import Chord, DesignFile, Force, Json, Mould, Out, Scale, Verbose
from .printing import Printer
from .running import loaded


def step(
    design: DesignFile,
    out: Out = Path("out/step"),
    mould: Mould = False,
    force: Force = False,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Write STEP solids of every part, and the assembly."""
    with loaded(design, as_json, mould=mould) as antenna:
        Printer("step", as_json, verbose).output(export.write_step(antenna, out, force=force))


def stl(
    design: DesignFile,
    out: Out = Path("out/stl"),
    scale: Scale = "1:1",
    tolerance: Chord = "0.05",
    as_text: Annotated[bool, typer.Option("--ascii", help="Write text, not binary.")] = False,
    mould: Mould = False,
    force: Force = False,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Write STL meshes of every part, at full size or to scale."""
    with loaded(design, as_json, mould=mould) as antenna:
        output = export.write_stl(
            antenna, out, scale=scale, tolerance=tolerance, as_text=as_text, force=force
        )
        Printer("stl", as_json, verbose).output(output)


def shop(
    design: DesignFile,
    out: Out = Path("out/shop"),
    mould: Mould = False,
    force: Force = False,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Write all that a machine shop needs to quote, cut and inspect."""
    with loaded(design, as_json, mould=mould) as antenna:
        Printer("shop", as_json, verbose).output(export.write_shop(antenna, out, force=force))


def kit(
    design: DesignFile,
    out: Out = Path("out/kit"),
    scale: Scale = "1:4",
    bed: Annotated[str, typer.Option(metavar="XxYxZ", help="The printer's space.")] = "220x220x250",
    tolerance: Chord = "0.05",
    stand: Annotated[bool, typer.Option("--stand", help="Add a desk stand.")] = False,
    force: Force = False,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Write a model in pieces that fit a printer's bed and each other."""
    with loaded(design, as_json) as antenna:
        output = export.write_kit(
            antenna, out, scale=scale, bed=bed, tolerance=tolerance, stand=stand, force=force
        )
        Printer("kit", as_json, verbose).output(output)
