"""What every command does around its call: load the design, and report what goes wrong."""

import contextlib
import json
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import typer

from ringfocus.core.options import naming_flags

from .printing import wrapped

if TYPE_CHECKING:
    from ringfocus.geometry import Antenna


@contextlib.contextmanager
def reporting_errors(as_json: bool, design: Path | None = None) -> Iterator[None]:
    """Turn an error into a message and an exit status. One about a key also names the `design`."""
    from ringfocus.geometry import CheckError, InputError
    from ringfocus.geometry.design_file import known_keys

    def stop(message: str, status: int) -> NoReturn:
        # In a log or a pipe it stays one line, which can be searched.
        if sys.stderr.isatty():
            columns = shutil.get_terminal_size().columns
            typer.echo(
                "\n".join(it1 for line in message.splitlines() for it1 in wrapped(line, columns)),
                err=True,
            )
        else:
            typer.echo(message, err=True)
        if as_json:
            typer.echo(json.dumps({"error": message}))
        raise typer.Exit(status)

    try:
        with naming_flags():
            yield
    except InputError as error:
        is_about_a_key = re.split("[:,]", str(error))[0] in known_keys()
        stop(f"Error: {design}: {error}" if is_about_a_key else f"Error: {error}", 2)
    except CheckError as error:
        stop(f"Check failed: {error} Nothing was written.", 1)
    except BrokenPipeError:
        raise
    except OSError as error:
        stop(f"Error: {error.filename or 'writing failed'}: {error.strerror or error}.", 2)


@contextlib.contextmanager
def loaded(design: Path, as_json: bool, *, mould: bool = False) -> Iterator["Antenna"]:
    """Yield the antenna of a design file, under `reporting_errors`. With `mould`, it has one."""
    from ringfocus.geometry import load_design, synthesize
    from ringfocus.geometry.design import with_mould

    with reporting_errors(as_json, design):
        content = load_design(design)
        yield synthesize(with_mould(content) if mould else content)
