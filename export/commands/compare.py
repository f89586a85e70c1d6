"""The `compare` command: the datasheets of several designs side by side, and their cuts."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from ringfocus.analysis.link.eirp import RULES
from ringfocus.analysis.link.noise import DEFAULT_ELEVATION, DEFAULT_RECEIVER
from ringfocus.core.band import BandLike
from ringfocus.core.errors import InputError
from ringfocus.core.options import Option
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.design import Design
from ringfocus.geometry.design_file import load_design
from ringfocus.geometry.synthesis import synthesize

from ..labels import TextRows, label, tables, value_text
from ..plots.comparison import MAX_COMPARED, legend, overlaid_cuts_svg
from ..plots.page import filled, save_page
from ..result import Caution, Figures, MethodNote, Summary
from ..staging import Output, staged
from .datasheet import (
    Datasheet,
    Elevation,
    RatedAntenna,
    RatingRequest,
    Receiver,
    datasheet_of,
    read_rating,
    run_rating,
)
from .shared.command import Command, Force, Frequencies, OutFolder, PathLike, ProgressCallback
from .shared.workers import Jobs, Scheduler, chosen_workers

#: An antenna, its design, a design file, or a preset's name.
Compared = Antenna | Design | PathLike

_PAGE = "compare.html"
_BAND_KEYS = (
    *("min_gain_dbi", "min_efficiency", "max_sidelobe_db", "max_cross_polar_db"),
    *("min_return_loss_db", "min_g_over_t_db_k"),
)


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison:
    """The `datasheets` of several designs, by name and in their given order.

    `figures` has just what `ringfocus compare --json` prints.
    """

    datasheets: Mapping[str, Datasheet]
    figures: Mapping[str, Any]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _content: Callable[[], dict[str, Any]] = field(compare=False)

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.datasheets)}>"

    def _repr_html_(self) -> str:
        return filled("comparison.html", **self._content())


def compare(
    designs: Sequence[Compared] | Mapping[str, Compared],
    *,
    frequency: BandLike | None = None,
    elevation: float | str = DEFAULT_ELEVATION,
    receiver: float | str = DEFAULT_RECEIVER,
    executor: Executor | None = None,
    progress: Callable[[float], None] | None = None,
) -> Comparison:
    """Set designs side by side, as `ringfocus compare` does.

    Each is an antenna, a design, a file or a preset's name. A mapping gives them your own names.
    The other arguments are those of `datasheet`.
    """
    requests = _read_all(designs, frequency, elevation, receiver)
    with chosen_workers(executor=executor):
        rated = _rate_all(requests, progress)
    summary = _summary(rated)
    return Comparison(
        datasheets={name: datasheet_of(antenna) for name, antenna in rated.items()},
        figures=summary.figures,
        notes=tuple(summary.notes),
        warnings=tuple(summary.warnings),
        _content=partial(_page_content, rated, summary),
    )


def write_compare(
    designs: Annotated[
        Sequence[Compared] | Mapping[str, Compared],
        Option("Two or more design files, or names of presets.", "DESIGN...", repeats=True),
    ],
    directory: OutFolder,
    *,
    frequency: Frequencies = None,
    elevation: Elevation = DEFAULT_ELEVATION,
    receiver: Receiver = DEFAULT_RECEIVER,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    executor: Executor | None = None,
    progress: ProgressCallback = None,
    force: Force = False,
) -> Output:
    """Write one offline page with the designs' figures side by side, and their cuts overlaid."""
    requests = _read_all(designs, frequency, elevation, receiver)
    recorded = {name: request.layout.antenna.design for name, request in requests.items()}
    with staged(directory, command="compare", design=recorded, force=force) as stage:
        stage.claim(_PAGE)
        with chosen_workers(jobs, scheduler, executor):
            rated = _rate_all(requests, progress)
        summary = _summary(rated)
        content = _page_content(rated, summary)
        save_page(stage.path(_PAGE), "compare.html", name=f"{len(rated)} designs", **content)
        return stage.finish(summary)


def _read_all(
    designs: Sequence[Compared] | Mapping[str, Compared],
    frequency: BandLike | None,
    elevation: float | str,
    receiver: float | str,
) -> dict[str, RatingRequest]:
    """Read and check every design, before any is solved. An error names its design."""
    if isinstance(designs, str) or not isinstance(designs, Sequence | Mapping):
        raise InputError("designs: give a list of them, as in compare([first, second]).")
    if not 2 <= len(designs) <= MAX_COMPARED:
        raise InputError(
            f"Give 2 to {MAX_COMPARED} designs to compare, not {len(designs)}. "
            "`ringfocus datasheet` rates one."
        )
    named = designs if isinstance(designs, Mapping) else _named(designs)
    requests = {}
    for name, given in named.items():
        design = given if isinstance(given, Antenna | Design) else load_design(given)
        try:
            antenna = design if isinstance(design, Antenna) else synthesize(design)
            requests[str(name)] = read_rating(antenna, frequency, elevation, receiver)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return requests


def _named(designs: Sequence[Compared]) -> dict[str, Compared]:
    """Name each design by its file, or by its own name. Equal names get a path or a number."""

    def name_of(given: Compared) -> str:
        if isinstance(given, Antenna | Design):
            return (given.design if isinstance(given, Antenna) else given).name
        return Path(given).stem

    counts = Counter(map(name_of, designs))
    named: dict[str, Compared] = {}
    for number, given in enumerate(designs, 1):
        name = name_of(given)
        if counts[name] > 1 and not isinstance(given, Antenna | Design):
            name = os.fspath(given).removesuffix(".toml")
        while name in named or (counts[name] > 1 and isinstance(given, Antenna | Design)):
            name = f"{name} ({number})"
        named[name] = given
    return named


def _rate_all(
    requests: Mapping[str, RatingRequest], progress: ProgressCallback
) -> dict[str, RatedAntenna]:
    rated: dict[str, RatedAntenna] = {}

    def of_all(done: float) -> None:
        if progress:
            progress((len(rated) + done) / len(requests))

    for name, request in requests.items():
        rated[name] = run_rating(request, of_all)
    return rated


def _summary(rated: Mapping[str, RatedAntenna]) -> Summary:
    """Return each datasheet's figures. A note that is not true of every design names its own."""
    designs = {}
    notes: dict[str, list[str]] = {}
    found = []
    for name, antenna in rated.items():
        design = antenna.rating.built.antenna.design
        aperture = [design.main.long_axis, design.main.short_axis]
        designs[name] = {"name": design.name, "aperture_mm": aperture} | antenna.summary.figures
        for note in antenna.summary.notes:
            notes.setdefault(note, []).append(name)
        found += [Caution(one.concern, f"{name}: {one.text}") for one in antenna.summary.cautions]

    def attributed(note: str, names: Sequence[str]) -> str:
        text = note if len(names) == len(rated) else f"{', '.join(names)}: {note}"
        return MethodNote(text) if isinstance(note, MethodNote) else text

    return Summary({"designs": designs}, [attributed(*pair) for pair in notes.items()], found)


def _tables(figures: Figures) -> Iterator[TextRows]:
    """Yield a table of size and mass, and one for each band, with a column for each design."""
    designs: dict[str, Figures] = figures["designs"]

    def table(title: str, columns: Sequence[Mapping[str, str]]) -> TextRows:
        names = dict.fromkeys(name for column in columns for name in column)
        rows = ([name, *(column.get(name, "-") for column in columns)] for name in names)
        return [[title, *designs], *rows]

    yield table("", [_bulk_cells(design) for design in designs.values()])
    for name in dict.fromkeys(name for design in designs.values() for name in design["bands"]):
        bands = (design["bands"].get(name) for design in designs.values())
        yield table(label(name), [_band_cells(band) if band else {} for band in bands])


def _bulk_cells(design: Figures) -> dict[str, str]:
    return {
        "Aperture, mm": "{:g} x {:g}".format(*design["aperture_mm"]),
        "Overall size, mm": "{:.0f} x {:.0f} x {:.0f}".format(*design["size_mm"]),
        "Mass": f"{design['mass_kg']:.3g} kg" if design["mass_kg"] else "-",
    }


def _band_cells(band: Figures) -> dict[str, str]:
    ends = dict.fromkeys(f"{band[end]:g}" for end in ("lowest_ghz", "highest_ghz"))
    cells = {"Frequency, GHz": " to ".join(ends)}
    cells |= {label(key): value_text(key, band[key]) for key in _BAND_KEYS if key in band}
    for rule in RULES:
        if density := band.get("eirp_density", {}).get(rule.name):
            title = f"{label(rule.name)}, EIRP in {rule.bandwidth_khz} kHz"
            cells[title] = f"{density['density_dbw']:.1f} dBW"
    return cells


def _page_content(rated: Mapping[str, RatedAntenna], summary: Summary) -> dict[str, Any]:
    return {
        "tables": list(_tables(summary.figures)),
        "legend": legend(list(rated)),
        "cuts": overlaid_cuts_svg([antenna.rating for antenna in rated.values()]),
        "notes": summary.notes,
        "warnings": summary.warnings,
    }


def _all_tables(figures: Figures) -> Iterator[TextRows]:
    """Yield the tables side by side, and then every figure of each design."""
    yield from _tables(figures)
    for name, design in figures["designs"].items():
        for grid in tables(design):
            grid[0][0] = f"{name}: {grid[0][0]}".removesuffix(": ")
            yield grid


COMMAND = Command(run=write_compare, brief=_tables, whole=_all_tables, logs_progress=True)
