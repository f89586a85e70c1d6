"""The files that a forming shop needs beside the mould: each blank's outline, and its trim line."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ringfocus.formats.cad.dxf import save_dxf, verify_dxf
from ringfocus.formats.cad.sheet import Sheet, Units
from ringfocus.formats.csv_file import save_csv
from ringfocus.geometry.parts.formed.moulds import Draping

# In mm: what a trim line's file keeps. A label is the blank's length over the second high.
_TRIM_DECIMALS = 3
_LENGTHS_PER_LABEL = 60


def save_forming(
    draping: Draping, material: str, units: Units, path_of: Callable[[str], Path]
) -> None:
    """NAME-blank.dxf at true size, and NAME-trim.csv in mm, in the mould's own STEP frame."""
    sheet = Sheet()
    sheet.line(np.vstack([draping.blank, draping.blank[:1]]), "section")
    width, length = np.ptp(draping.blank, axis=0) / 2
    sheet.line([[-width, 0], [width, 0]], "centre")
    sheet.line([[0, -length], [0, length]], "centre")
    label = f"{draping.part}: {material}"
    sheet.text(0, length / 4, label, height=length / _LENGTHS_PER_LABEL, align="centre")
    path = path_of(f"{draping.part}-blank.dxf")
    save_dxf(path, [sheet], units)
    verify_dxf(path, [sheet])
    rows = (np.round(draping.trim, _TRIM_DECIMALS) + 0.0).tolist()
    save_csv(path_of(f"{draping.part}-trim.csv"), [["x_mm", "y_mm", "z_mm"], *rows])
