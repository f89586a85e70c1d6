"""A `Command` as a subcommand: its flags, the call, and errors as messages and exit statuses."""

import contextlib
import inspect
import json
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.options import flag_of, naming_flags
from ringfocus.core.workers import stop_workers
from ringfocus.export.commands import COMMANDS, load_command
from ringfocus.export.commands.shared.command import Command
from ringfocus.geometry.design_file import known_keys, load_design
from ringfocus.geometry.synthesis import synthesize

from .printing import print_json, print_text, progress_bar, wrapped

_Design = Annotated[
    Path, typer.Argument(metavar="DESIGN", help="A design file, or a preset's name.")
]
_Verbose = Annotated[
    bool, typer.Option("--verbose", help="Print every figure, and the notes on method.")
]
_Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]


def subcommand(name: str) -> Any:
    """Return the Click command that runs the command with this name."""
    command = load_command(name)

    def call(
        context: typer.Context,
        verbose: bool,
        as_json: bool,
        design: Path | None = None,
        **typed: Any,
    ) -> None:
        with _reporting_errors(as_json, design):
            result = _run(command, design, _keywords(command, context, typed))
            if as_json:
                print_json(result)
            else:
                print_text(command, result, verbose)
        raise typer.Exit(0 if command.passed(result) else 1)

    parameters = [_parameter("context", typer.Context)]
    if "antenna" in command.parameters:
        parameters.append(_parameter("design", _Design))
    parameters += [_declared(command, name, keyword) for keyword in command.options]
    parameters += [_parameter("verbose", _Verbose, False), _parameter("as_json", _Json, False)]
    # Typer reads a command's flags from its function's signature.
    vars(call)["__signature__"] = inspect.Signature(parameters)
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    single = typer.Typer(add_completion=False, rich_markup_mode=None)
    single.command(name, help=COMMANDS[name][1])(call)
    return typer.main.get_command(single)


def _parameter(
    name: str, annotation: Any, default: Any = inspect.Parameter.empty
) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, annotation=annotation, default=default)


def _declared(command: Command[Any], name: str, keyword: str) -> inspect.Parameter:
    """Return the Typer parameter that stands for one of a command's options."""
    option = command.options[keyword]
    default = command.default_text(keyword)
    if command.is_argument(keyword):
        argument = typer.Argument(metavar=option.metavar, help=option.help)
        annotation = Annotated[list[str], argument] if option.repeats else Annotated[str, argument]
        return _parameter(keyword, annotation, default or inspect.Parameter.empty)
    flags = filter(None, (flag_of(keyword), option.also))
    flag = typer.Option(*flags, metavar=option.metavar or None, help=option.help)
    if not option.metavar:
        return _parameter(keyword, Annotated[bool, flag], False)
    if keyword == "directory":
        default = default or f"out/{name}"
    # Every flag takes a list, so that one which is given twice is noticed.
    return _parameter(keyword, Annotated[list[str] | None, flag], default and [default])


def _keywords(
    command: Command[Any], context: typer.Context, typed: dict[str, Any]
) -> dict[str, Any]:
    """Return the values of the options that were given. The function has the others' defaults."""
    keywords = {}
    for keyword, option in command.options.items():
        source = context.get_parameter_source(keyword)
        if source and source.name == "DEFAULT" and keyword != "directory":
            continue
        value = typed[keyword]
        if isinstance(value, list) and not option.repeats:
            if len(set(value)) > 1:
                given = " and ".join(dict.fromkeys(value))
                raise InputError(f"{flag_of(keyword)}: is given twice, as {given}. Keep one.")
            value = value[0]
        if option.metavar:
            keywords[keyword] = option.parse(value) if option.parse else value
        else:
            keywords[keyword] = not command.parameters[keyword].default
    return keywords


def _run(command: Command[Any], design: Path | None, keywords: dict[str, Any]) -> Any:
    wanted = command.parameters
    supplied: dict[str, Any] = {"source": design}
    if design:
        loaded = load_design(design)
        supplied["antenna"] = loaded if command.takes_design else synthesize(loaded)
    with contextlib.ExitStack() as stack:
        stack.callback(stop_workers)
        if "progress" in wanted:
            bar = stack.enter_context(progress_bar(command.progress_title, command.logs_progress))
            supplied |= {"progress": bar, "best_so_far": bar.remark}
        return command.run(**keywords, **{key: supplied[key] for key in supplied if key in wanted})


@contextlib.contextmanager
def _reporting_errors(as_json: bool, design: Path | None) -> Iterator[None]:
    """Turn an error into a message and an exit status. An error in a key also names the file."""

    def stop(message: str, status: int) -> NoReturn:
        lines = message.splitlines()
        # In a log or a pipe the message stays one line, which can be searched.
        if sys.stderr.isatty():
            columns = shutil.get_terminal_size().columns
            lines = [piece for line in lines for piece in wrapped(line, columns)]
        typer.echo("\n".join(lines), err=True)
        if as_json:
            typer.echo(json.dumps({"error": message}))
        raise typer.Exit(status)

    try:
        with naming_flags():
            yield
    except InputError as error:
        is_about_a_key = design and re.split("[:,]", str(error))[0] in known_keys()
        stop(f"Error: {design}: {error}" if is_about_a_key else f"Error: {error}", 2)
    except CheckError as error:
        stop(f"Check failed: {error} Nothing was written.", 1)
    except BrokenPipeError:
        raise
    except OSError as error:
        stop(f"Error: {error.filename or 'writing failed'}: {error.strerror or error}.", 2)
