"""The exhibits for a licence: `exhibits.pdf` with plots and tables, and `exhibits.csv`."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ringfocus.analysis.link.exhibits import STEP_DEG, Exhibit, ExhibitCut
from ringfocus.analysis.link.rating import Rating
from ringfocus.core.program import program
from ringfocus.formats.cad.document import Block, Grid, Illustration, Paragraph, save_document
from ringfocus.formats.csv_file import Cell, save_csv

from .labels import label
from .plots.pattern import exhibit_png

_PREDICTED = (
    "PREDICTED, NOT MEASURED. The FCC asks for patterns that were measured on a range. These show "
    "what that measurement should give. The limits are from an unofficial copy of 47 CFR."
)
_TABLE = (
    "Each cell has the angle in degrees, the gain in dBi, and the margin under 25.209 in dB. The "
    f"steps are {STEP_DEG:g} degree, and run on 1 degree to each side of an excess."
)
_CELLS_PER_ROW = 5
_ROWS_PER_PAGE = 46
_HEADINGS = (
    "source rule frequency_ghz polarisation skew_deg plane component angle_deg gain_dbi "
    "envelope_dbi margin_db eirp_density_dbw eirp_limit_dbw in_excess_table"
)

#: Each exhibit, with the highest density at the flange in dBW that meets its rule at its skew.
Exhibits = Sequence[tuple[Exhibit, float]]


def exhibits_in(rating: Rating) -> Exhibits:
    """Return a rating's exhibits, by rule, skew and frequency."""
    found = [
        (exhibit, swept.input_density(exhibit.rule.name, exhibit.skew_deg))
        for swept in rating.sweeps.values()
        for reading in swept.readings
        for exhibit in reading.exhibits
    ]
    return sorted(found, key=lambda pair: (pair[0].rule.name, pair[0].skew_deg))


def save_exhibit_pages(path: Path, exhibits: Exhibits, name: str) -> None:
    """Write a page of plots for each exhibit, and then its tables."""
    pages: list[list[Block]] = []
    for exhibit, density in exhibits:
        title = (
            f"{name}: {label(exhibit.rule.name)}, {exhibit.frequency_ghz:g} GHz, "
            f"{exhibit.polarisation} polarisation, skew {exhibit.skew_deg:g}°"
        )
        head = [Paragraph(title, "heading"), Paragraph(_PREDICTED)]
        figures = (
            f"Gain of the main beam: {exhibit.gain_dbi:.2f} dBi. Maximum density at the flange "
            f"under 25.218, with no allowance: {density:.1f} dBW in {exhibit.rule.bandwidth_khz} "
            "kHz."
        )
        written = Paragraph(f"Written by {program()}.", "small")
        pages.append(
            [*head, Paragraph(figures), Illustration(exhibit_png(exhibit, density)), written]
        )
        rows = [row for cut in exhibit.cuts for row in _excess_rows(cut)]
        for start in range(0, len(rows), _ROWS_PER_PAGE):
            header = ["Cut", *["Angle; gain; margin"] * _CELLS_PER_ROW]
            table = Grid([header, *rows[start : start + _ROWS_PER_PAGE]], first_fraction=0.14)
            pages.append([*head, Paragraph(_TABLE, "small"), table])
    save_document(path, pages, title=f"{name}: predicted exhibits")


def _excess_rows(cut: ExhibitCut) -> Iterator[list[str]]:
    margins = cut.envelope_dbi - cut.gain_dbi
    cells = [
        f"{angle:.1f}; {gain:.1f}; " + (f"{margin:.1f}" if np.isfinite(margin) else "-")
        for angle, gain, margin in np.c_[cut.angle_deg, cut.gain_dbi, margins][cut.is_tabulated]
    ]
    cells += [""] * (-len(cells) % _CELLS_PER_ROW)
    name = f"{cut.plane}, {'cross' if cut.is_cross_polar else 'co'}"
    for start in range(0, len(cells), _CELLS_PER_ROW):
        yield [name, *cells[start : start + _CELLS_PER_ROW]]


def save_exhibit_table(path: Path, exhibits: Exhibits) -> None:
    """Write every cut whole. A limit that does not apply is left empty."""
    rows: list[list[Cell]] = [list(_HEADINGS.split())]
    for exhibit, density in exhibits:
        case = exhibit.rule.name, exhibit.frequency_ghz, exhibit.polarisation, exhibit.skew_deg
        for cut in exhibit.cuts:
            component = "cross-polar" if cut.is_cross_polar else "co-polar"
            gain, envelope = cut.gain_dbi, cut.envelope_dbi
            levels = np.c_[cut.angle_deg, gain, envelope, envelope - gain, gain + density]
            levels = np.c_[levels, cut.limit_dbw].round(3) + 0.0
            for values, is_tabulated in zip(levels.tolist(), cut.is_tabulated, strict=True):
                cells = (value if np.isfinite(value) else "" for value in values)
                flag = "yes" if is_tabulated else "no"
                rows.append(["predicted", *case, cut.plane, component, *cells, flag])
    save_csv(path, rows)
