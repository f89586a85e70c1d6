"""The entry point: a Typer app with a subcommand for each entry of `COMMANDS`."""

import io
import os
import sys
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ringfocus.core.program import program
from ringfocus.export.commands import ALIASES, COMMANDS


class _LazyCommands(Mapping[str, Any]):
    """The subcommands by name. Each is imported when it is looked up, so that --help is quick."""

    def __getitem__(self, name: str) -> Any:
        from .subcommand import subcommand

        return subcommand(ALIASES.get(name, name))

    def __iter__(self) -> Iterator[str]:
        return iter([*COMMANDS, *ALIASES])

    def __len__(self) -> int:
        return len(COMMANDS) + len(ALIASES)


class _CommandGroup(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.commands: Any = _LazyCommands()

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])


app = typer.Typer(
    cls=_CommandGroup,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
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
    app(prog_name="ringfocus")
