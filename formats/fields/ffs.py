"""CST far-field source files."""

import re
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import FarField
from ringfocus.formats.numerals import numbers_in

from .samples import VOLTS_SQUARED, complex_pairs, polar_cuts, rows_of


def is_ffs(text: str) -> bool:
    return "farfield source" in text[:500].casefold() or "#phi samples" in text[:20_000].casefold()


def read_ffs(path: Path, text: str) -> list[FarField]:
    """The field at each frequency, over the power that the file says was radiated."""
    _, *pieces = re.split(r"^ *//(.*)", text, flags=re.MULTILINE)
    sections = [(a.casefold(), b) for a, b in zip(pieces[::2], pieces[1::2], strict=True)]
    counts = [
        rows_of(path, text=body, width=2, count=1).prod()
        for name, body in sections
        if "samples" in name
    ]
    blocks = [body for name, body in sections if "e_theta" in name]
    powers = numbers_in(" ".join(body for name, body in sections if "power" in name))
    if not blocks or len(counts) != len(blocks) or powers is None or len(powers) != 4 * len(blocks):
        raise InputError(f"{path}: is cut short or damaged: a frequency lacks its field or power.")
    found = []
    for body, count, (power, _, _, hertz) in zip(
        blocks, counts, powers.reshape(-1, 4), strict=True
    ):
        rows = rows_of(path, text=body, width=6, count=count)
        field = complex_pairs(rows[:, 2:]) / np.sqrt(VOLTS_SQUARED * (power if power > 0 else 0.5))
        cuts = polar_cuts(
            path, theta_deg=rows[:, 1], phi_deg=rows[:, 0], field=field, basis="spherical"
        )
        found.append(FarField(cuts, float(hertz) / 1e9))
    return found
