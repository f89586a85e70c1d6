"""A horn's inner wall as a table, for a lathe or another solver."""

from pathlib import Path

import numpy as np

from ringfocus.formats.csv_file import save_csv
from ringfocus.geometry.parts.feed.horn import HornPlan


def save_bore(path: Path, horn: HornPlan) -> None:
    """From the flange to the mouth, in the antenna's frame. Straight lines join the rows."""
    rows = np.round(horn.inside[:, ::-1], 4) + 0.0
    save_csv(path, [["z_mm", "radius_mm"], *rows.tolist()])
