"""Results on the terminal, as tables or as JSON."""

import contextlib
import json
import textwrap
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from typing import Any

import typer
from rich.console import Console
from rich.progress import Progress, TextColumn

from ringfocus.export.commands.shared.command import Command
from ringfocus.export.result import MethodNote, Summary
from ringfocus.export.staging import Output

_WIDTH = 80
_GAP = "  "
# A cell is wrapped to this width, so that any two fit side by side.
_WIDEST_CELL = 39
_MAX_NAMED_FILES = 8
# Where there is no terminal, progress is logged in steps of this fraction.
_LOG_STEP = 0.1


def print_json(result: Output | Summary) -> None:
    """Print all figures, notes and warnings, and any files, as one JSON object."""
    files = {"files": [str(path) for path in result.files]} if isinstance(result, Output) else {}
    whole = {**result.figures, **files, "notes": result.notes, "warnings": result.warnings}
    typer.echo(json.dumps(whole, indent=2, allow_nan=False))


def print_text(command: Command[Any], result: Output | Summary, verbose: bool) -> None:
    """Print a command's main figures, or all if `verbose`, and then its notes and files."""
    if verbose and (details := command.details(result)):
        typer.echo(details)
    for grid in (command.whole if verbose else command.brief)(dict(result.figures)):
        for piece in _split_table(grid) if len(grid) > 1 else ():
            typer.echo("\n".join(_table_lines(piece)) + "\n")
    notes = [note for note in result.notes if verbose or not isinstance(note, MethodNote)]
    for kind, texts in (("Note", notes), ("Warning", result.warnings)):
        for text in texts:
            _print_paragraph(f"{kind}: {text}")
    if len(notes) < len(result.notes):
        typer.echo("These figures are predicted. --verbose says how, and how far to trust them.")
    if isinstance(result, Output):
        _print_paragraph(_files_text(result, verbose))
    if last_line := command.last_line(result):
        typer.echo(last_line)


def _files_text(output: Output, verbose: bool) -> str:
    if len(output.files) == 1:
        return f"Wrote {output.files[0]}."
    listed = ", ".join(path.relative_to(output.directory).as_posix() for path in output.files)
    if len(output.files) > _MAX_NAMED_FILES and not verbose:
        listed = f"{len(output.files)} files"
    return f"Wrote to {output.directory}: {listed}"


def _print_paragraph(text: str) -> None:
    """Print a paragraph, broken between words."""
    typer.echo("\n".join(wrapped(text, _WIDTH, indent=_GAP)))


def wrapped(text: str, width: int, indent: str = "") -> list[str]:
    """Break text into at least one line. A word that is too long, such as a path, stays whole."""
    lines = textwrap.wrap(
        text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return lines or [""]


class ProgressBar:
    """A progress bar, to be called with the fraction done. `remark` sets the text beside it."""

    def __init__(self, show: Callable[[float, str], None]) -> None:
        self._show = show
        self._done = 0.0
        self._remark = ""

    def __call__(self, done: float) -> None:
        self._done = done
        self._show(done, self._remark)

    def remark(self, text: str) -> None:
        self._remark = f"({text})"
        self._show(self._done, self._remark)


@contextlib.contextmanager
def progress_bar(title: str, logs: bool) -> Iterator[ProgressBar]:
    """Show a progress bar on standard error.

    Where that is not a terminal, a bar that `logs` prints a line now and then.
    """
    console = Console(stderr=True)
    if logs and not console.is_terminal:
        logged = -_LOG_STEP

        def log(done: float, remark: str) -> None:
            nonlocal logged
            if done >= logged + _LOG_STEP or logged < done == 1:
                logged = done
                typer.echo(f"{title}: {done:.0%} {remark}".rstrip(), err=True)

        yield ProgressBar(log)
        return
    columns = *Progress.get_default_columns(), TextColumn("{task.fields[remark]}", markup=False)
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(title, total=1, remark="")
        yield ProgressBar(lambda done, remark: bar.update(task, completed=done, remark=remark))


def _column_width(column: Sequence[str]) -> int:
    """Return a column's width. A long heading is wrapped rather than widen its column."""
    heading, *cells = column
    longest = max(len(line) for cell in cells for line in wrapped(cell, _WIDEST_CELL))
    return max(longest, *map(len, wrapped(heading, max(longest, _WIDEST_CELL // 2))))


def _split_table(grid: Sequence[Sequence[str]]) -> Iterator[list[tuple[str, ...]]]:
    """Split a wide table into several that repeat its first column. Yield each one's columns."""
    first, *others = zip(*grid, strict=True)
    kept = [first]
    for column in others:
        width = sum(_column_width(shown) + len(_GAP) for shown in kept) + _column_width(column)
        if len(kept) > 1 and width > _WIDTH:
            yield kept
            kept = [first]
        kept.append(column)
    yield kept


def _table_lines(columns: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [_column_width(column) for column in columns]
    # A list of pairs reads best from the left, and columns of figures from the right.
    others = str.rjust if len(columns) > 2 else str.ljust
    aligns = [str.ljust] + [others] * (len(columns) - 1)
    for row in zip(*columns, strict=True):
        cells = [wrapped(text, width) for text, width in zip(row, widths, strict=True)]
        for line in zip_longest(*cells, fillvalue="") if any(row) else ():
            texts = (
                align(text, width) for align, text, width in zip(aligns, line, widths, strict=True)
            )
            yield _GAP.join(texts).rstrip()
