"""The entry point: gathers the commands, and turns errors into messages and exit statuses."""

import contextlib
import gc
import io
import os
import sys
from typing import Annotated

import typer

from ringfocus.core.workers import allow_forks

from . import design_commands, making_commands, testing_commands

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    design_commands.init,
    design_commands.show,
    design_commands.optimise,
    making_commands.step,
    making_commands.stl,
    making_commands.shop,
    making_commands.kit,
    testing_commands.pattern,
    testing_commands.datasheet,
    testing_commands.grasp,
    testing_commands.report,
    testing_commands.loads,
    testing_commands.inspect,
):
    app.command()(command)
app.command("optimize", hidden=True)(design_commands.optimise)


def _print_version(wanted: bool) -> None:
    if wanted:
        from ringfocus.core.program import program

        typer.echo(program())
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Ring-focus antennas with an elliptic aperture, from a design file to checked CAD files.

    Exit status: 0 done, 1 a check failed, 2 bad input.
    """


def main() -> None:
    # The matrices here are small, and idle threads of the linear algebra library only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # The libraries load a million objects and no garbage, and take a second to unload.
    gc.set_threshold(500_000)
    allow_forks()
    try:
        app(prog_name="ringfocus")
    except SystemExit as stop:
        with contextlib.suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(int(stop.code or 0))
