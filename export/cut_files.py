"""TICRA cut files, written and read back."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ringfocus.analysis.rf.feeds.horn.radiation import HornFeed
from ringfocus.core.errors import CheckError
from ringfocus.core.far_field import Cut
from ringfocus.formats.fields.cut import read_cuts, save_cuts


def save_checked_cuts(
    path: Path, sets: Sequence[tuple[float, Sequence[Cut]]], polarisation: str
) -> None:
    """`sets` has the cuts at each frequency."""
    save_cuts(path, sets, is_circular=polarisation.endswith("cp"))
    verify_cuts(path, [cuts for _, cuts in sets])


def save_horn_cuts(path: Path, feeds: Sequence[HornFeed]) -> None:
    """The horn's field about the origin, in the planes 0, 45, 90 and 135 degrees."""

    def cut(feed: HornFeed, phi: float) -> Cut:
        theta = np.r_[-feed.theta[:0:-1], feed.theta]
        return Cut(phi, theta, feed.ludwig(np.abs(theta), phi + np.pi * (theta < 0)))

    sets = [(it.field.frequency_ghz, [cut(it, k * np.pi / 4) for k in range(4)]) for it in feeds]
    save_checked_cuts(path, sets, feeds[0].polarisation)


def verify_cuts(path: Path, sets: Sequence[Sequence[Cut]]) -> None:
    """Refuse a file that does not hold these cuts, a list for each frequency."""
    try:
        is_true = all(
            _is_same(read, meant)
            for read_set, meant_set in zip(read_cuts(path), sets, strict=True)
            for read, meant in zip(read_set, meant_set, strict=True)
        )
    except ValueError:  # it cannot be read, or has other counts
        is_true = False
    if not is_true:
        raise CheckError(f"{path.name}: does not read back as the field that was computed.")


def _is_same(a: Cut, b: Cut) -> bool:
    has_same_angles = np.allclose(np.r_[a.phi, a.theta], np.r_[b.phi, b.theta])
    return has_same_angles and np.allclose(a.field, b.field, rtol=1e-6, atol=1e-5)
