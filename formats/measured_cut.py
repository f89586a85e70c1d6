"""A pattern cut from an antenna range: angle in degrees, and level in dB."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.vectors import Floats

from .table import read_table

MAX_MEASURED_MB = 20


@dataclass(frozen=True)
class MeasuredCut:
    """`level_db` is below the cut's own peak."""

    name: str
    angle_deg: Floats
    level_db: Floats
    rows_set_aside: int


def read_measured_cut(path: Path) -> MeasuredCut:
    table = read_table(path, MAX_MEASURED_MB, 2)
    angles = table.named(r"angle|theta|deg|azim|elev|^az|^el|winkel")
    levels = [k for k in table.named(r"db|gain|level|amp|pegel") if k not in angles]
    columns = angles + levels if len(angles) == len(levels) == 1 else table.numeric_columns
    if len(columns) != 2:
        raise InputError(
            f"{path}: which columns to use is ambiguous: {len(columns)} hold plain numbers such "
            "as -12.5. Keep two, angle then dB, or head one `angle` and one `dB`."
        )
    values, _, others = table.take(columns)
    angle, level = values.T
    if len(angle) < 5 or np.abs(angle).max() > 360:
        raise InputError(
            f"{path}: needs five or more rows of an angle in degrees and a level in dB."
        )
    if columns[0] in table.named(r"\brad"):
        angle = np.degrees(angle)
    angle = np.where(angle > 180, angle - 360, angle)
    order = np.argsort(angle, kind="stable")
    set_aside = len(others) + len(table.preamble[1:])
    return MeasuredCut(path.name, angle[order], level[order] - level.max(), set_aside)
