"""Results on the terminal, as tables or as JSON."""

import contextlib
import json
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    from ringfocus.export import Output

_WIDTH = 80
_GAP = "  "
# A cell is wrapped to this width, so that any two fit side by side.
_WIDEST_CELL = 39
_MOST_NAMED_FILES = 8
# Where there is no terminal, progress is told each time that it has grown by this much.
_LOG_STEP = 0.1


@dataclass(frozen=True)
class Printer:
    """How a `command` was asked to print: as JSON, every figure, or its brief."""

    command: str
    as_json: bool
    verbose: bool

    def figures(
        self, figures: Mapping[str, Any], notes: Sequence[str], warnings: Sequence[str]
    ) -> None:
        if self.as_json:
            whole = {**figures, "notes": notes, "warnings": warnings}
            typer.echo(json.dumps(whole, indent=2, allow_nan=False))
            return
        from ringfocus.export.commands.shared.briefs import brief
        from ringfocus.export.labels import tables

        for grid in tables(figures) if self.verbose else brief(self.command, figures):
            for piece in _narrowed(grid) if len(grid) > 1 else ():
                typer.echo("\n".join(_table_lines(piece)) + "\n")
        for kind, texts in (("Note", notes), ("Warning", warnings)):
            for text in texts:
                say(f"{kind}: {text}")

    def output(self, output: "Output") -> None:
        files = {"files": [str(path) for path in output.files]} if self.as_json else {}
        self.figures({**output.figures, **files}, notes=output.notes, warnings=output.warnings)
        if self.as_json:
            return
        names = [path.relative_to(output.directory).as_posix() for path in output.files]
        listed = ", ".join(names)
        if len(names) > _MOST_NAMED_FILES and not self.verbose:
            listed = f"{len(names)} files"
        say(f"Wrote to {output.directory}: {listed}")


def say(text: str) -> None:
    """Print a paragraph, broken between words."""
    typer.echo("\n".join(wrapped(text, _WIDTH, indent=_GAP)))


def wrapped(text: str, width: int, indent: str = "") -> list[str]:
    """At least one line. A word that is too long, such as a path, stays whole."""
    lines = textwrap.wrap(
        text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return lines or [""]


class Gauge:
    """Takes the share that is done. `remark` takes a line to show beside it."""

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
def progress_bar(title: str = "Solving", logs: bool = False) -> Iterator[Gauge]:
    """Yield the bar goes to standard error.

    Where that is no terminal, one that `logs` prints a line now and then.
    """
    from rich.console import Console
    from rich.progress import Progress, TextColumn

    console = Console(stderr=True)
    if logs and not console.is_terminal:
        told = -_LOG_STEP

        def log(done: float, remark: str) -> None:
            nonlocal told
            if done >= told + _LOG_STEP or told < done == 1:
                told = done
                typer.echo(f"{title}: {done:.0%} {remark}".rstrip(), err=True)

        yield Gauge(log)
        return
    columns = *Progress.get_default_columns(), TextColumn("{task.fields[remark]}", markup=False)
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(title, total=1, remark="")
        yield Gauge(lambda done, remark: bar.update(task, completed=done, remark=remark))


def _column_width(column: Sequence[str]) -> int:
    """Return a heading may take two lines or more, rather than widen its column."""
    heading, *cells = column
    longest = max(len(line) for cell in cells for line in wrapped(cell, _WIDEST_CELL))
    return max(longest, *map(len, wrapped(heading, max(longest, _WIDEST_CELL // 2))))


def _narrowed(grid: Sequence[Sequence[str]]) -> Iterator[list[tuple[str, ...]]]:
    """Yield a wide table as several, each with the first column. Each is given as its columns."""
    first, *others = zip(*grid, strict=True)
    kept = [first]
    for column in others:
        width = sum(_column_width(it1) + len(_GAP) for it1 in kept) + _column_width(column)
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
