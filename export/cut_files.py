"""TICRA cut files, written and read back."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ringfocus.analysis.rf.feeds.horn.radiation import HornFeed
from ringfocus.core.errors import CheckError, InputError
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
    try:
        pairs = [
            pair
            for both in zip(read_cuts(path), sets, strict=True)
            for pair in zip(*both, strict=True)
        ]
        is_true = all(
            np.allclose(a.field, b.field, rtol=1e-6, atol=1e-5)
            and np.allclose(np.r_[a.phi, a.theta], np.r_[b.phi, b.theta])
            for a, b in pairs
        )
    except (InputError, ValueError):
        is_true = False
    if not is_true:
        raise CheckError(f"{path.name}: does not read back as the field that was computed.")
