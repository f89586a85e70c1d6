"""Results on the terminal, as tables or as JSON."""

import contextlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    from ringfocus.export import Output

_WIDTH = 120


def print_figures(
    figures: Mapping[str, Any], notes: Sequence[str], warnings: Sequence[str], as_json: bool
) -> None:
    if as_json:
        typer.echo(
            json.dumps({**figures, "notes": notes, "warnings": warnings}, indent=2, allow_nan=False)
        )
        return
    from ringfocus.export.labels import tables

    for grid in tables(figures):
        for piece in _narrowed(grid):
            _print_table(piece)
    for kind, texts in (("Note", notes), ("Warning", warnings)):
        for text in texts:
            typer.echo(f"{kind}: {text}")


def print_output(output: "Output", as_json: bool) -> None:
    files = {"files": [str(path) for path in output.files]} if as_json else {}
    print_figures(
        {**output.figures, **files}, notes=output.notes, warnings=output.warnings, as_json=as_json
    )
    if not as_json:
        names = [path.relative_to(output.directory).as_posix() for path in output.files]
        listed = ", ".join(names) if len(names) <= 10 else f"{len(names)} files"
        typer.echo(f"Wrote to {output.directory}: {listed}")


@contextlib.contextmanager
def progress_bar(title: str = "Solving", logs: bool = False) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the share done. The bar goes to standard error.

    Where that is no terminal, one that `logs` prints a line for each step.
    """
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    if logs and not console.is_terminal:
        yield lambda done: typer.echo(f"{title}: {done:.0%}", err=True)
        return
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=1)
        yield lambda done: bar.update(task, completed=done)


def _narrowed(grid: Sequence[Sequence[str]]) -> Iterator[list[tuple[str, ...]]]:
    """A wide table as several, each with the first column."""
    first, *others = zip(*grid, strict=True)
    kept = [first]
    for column in others:
        if len(kept) > 1 and sum(max(map(len, it)) + 2 for it in (*kept, column)) > _WIDTH:
            yield [*zip(*kept, strict=True)]
            kept = [first]
        kept.append(column)
    yield [*zip(*kept, strict=True)]


def _print_table(grid: Sequence[Sequence[str]]) -> None:
    from rich.console import Console
    from rich.table import Table

    header, *body = grid
    layout = Table(box=None, show_header=any(header), pad_edge=False)
    for index, title in enumerate(header):
        layout.add_column(
            title, justify="right" if index and len(header) > 2 else "left", overflow="fold"
        )
    for row in body:
        layout.add_row(*row)
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = _WIDTH
    if body:
        console.print(layout)
        console.print()
