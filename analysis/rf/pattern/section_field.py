"""The field in the antenna's two planes of symmetry, for a picture of what the feed does."""

from dataclasses import dataclass

import numpy as np

from ringfocus.analysis.rf.solver.solution import AntennaSolution
from ringfocus.core.far_field import JONES
from ringfocus.core.vectors import Complexes, Floats, norm, xyz

# A picture has about this many points, and fewer if they and the sources make too many pairs.
_POINTS = 40_000
_MOST_PAIRS = 3e9
#: With fewer points than this there is no picture.
_FEWEST_POINTS = 6_000


@dataclass(frozen=True, kw_only=True)
class Window:
    """From `short` along x, through the axis, to `long` along y, and between two levels. In mm."""

    short: float
    long: float
    foot: float
    top: float


@dataclass(frozen=True, kw_only=True)
class SectionField:
    """E on a grid (z, across). `across` is in mm: minus x to the left, and y to the right.

    `size` is the whole field's, and `co_polar` its part along the antenna's polarisation.
    """

    across: Floats
    z: Floats
    size: Floats
    co_polar: Complexes


def section_fields(
    solution: AntennaSolution, wavelength: float, windows: list[Window]
) -> list[SectionField]:
    """One for each window, or none if the antenna is too large. `wavelength` is in mm."""
    sources = solution.close_up() if solution.close_up else solution.sources
    count = sum(len(it.elements.whole().points) for it in sources.electric + sources.magnetic)
    points = min(_POINTS, _MOST_PAIRS / count)
    if points < _FEWEST_POINTS:
        return []
    fields = []
    for window in windows:
        step = np.sqrt((window.short + window.long) * (window.top - window.foot) / points)
        across = step * (np.arange(-window.short // step, window.long // step) + 0.5)
        z = np.arange(window.foot, window.top, step)
        grid = xyz(np.maximum(-across, 0), np.maximum(across, 0), z[:, None])
        field = sources.electric_field(grid.reshape(-1, 3) / wavelength).reshape(grid.shape)
        co_polar = field[..., :2] @ JONES[solution.feed.polarisation].conj()
        fields.append(SectionField(across=across, z=z, size=norm(np.abs(field)), co_polar=co_polar))
    return fields
