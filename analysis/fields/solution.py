"""A solved antenna, by whichever method. Lengths are in wavelengths, and angles in radians."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ringfocus.core.far_field import JONES, decibels
from ringfocus.core.vectors import Complexes, Floats, norm, xyz

from ..feeds.models import Feed
from .currents import Currents, Sources

# A picture has about this many points, and fewer if they and the sources make too many pairs.
_POINTS = 40_000
_MAX_PAIRS = 3e9
#: With fewer points than this there is no picture.
_MIN_POINTS = 6_000


class Method(Enum):
    """How a far field was found. The value is its name in a result."""

    RAYS = "geometrical optics"
    EDGE_CURRENTS = "physical optics, with edge currents"
    SHEET = "physical optics, with moments on the subreflector"
    COUPLED = "full wave by moments, with physical optics on the dish"
    WHOLE = "full wave by moments, on the whole antenna"

    @property
    def is_full_wave(self) -> bool:
        """Whether the horn's body, the hub and any plastic are in the solution."""
        return self in (Method.COUPLED, Method.WHOLE)


@dataclass(frozen=True, kw_only=True)
class Heating:
    """The fractions of the accepted power that are dissipated in metal and in plastic."""

    metal: float
    plastic: float


@dataclass(frozen=True, kw_only=True)
class AntennaSolution:
    """The current on the `dish`, any fringe current on its `rim`, and the `rest` of what radiates.

    Their far field, squared and over `radiated`, is directivity. `reflection` is the wave that goes
    back down the feed, against the one that came up it. `strut_efficiency` is the gain with the
    struts, over that without. Only a full wave knows its `heating`, and has a `close_up`: all its
    sources, fine enough to give the field near them.
    """

    feed: Feed
    method: Method
    dish: Currents
    rest: Sources
    reflection: complex
    rim: Currents | None = None
    radiated: float = 1.0
    heating: Heating | None = None
    strut_efficiency: float | None = None
    close_up: Callable[[], Sources] | None = None
    at_flange: complex | None = None

    @property
    def flange_reflection(self) -> complex:
        """The reflection at the user's flange, past any transition. With no horn, the feed's."""
        return self.reflection if self.at_flange is None else self.at_flange

    @property
    def sources(self) -> Sources:
        return self.rest + Sources(electric=(self.dish, self.rim) if self.rim else (self.dish,))

    def far_field(self, theta: Floats, phi: Floats) -> Complexes:
        """Return Ludwig's two components (m, 2). `theta` may be negative."""
        return self.sources.far_field(theta, phi) / math.sqrt(self.radiated)

    @property
    def directivity_dbi(self) -> float:
        """The directivity on the axis, in both polarisations together."""
        return float(decibels(norm(np.abs(self.far_field(np.zeros(1), np.zeros(1)))))[0])


@dataclass(frozen=True, kw_only=True)
class Window:
    """A region of the two planes of symmetry: from `short` along x to `long` along y, in mm."""

    short: float
    long: float
    foot: float
    top: float


@dataclass(frozen=True, kw_only=True)
class SectionField:
    """The electric field on a grid (z, across), with minus x to the left and y to the right.

    `size` is the whole field's, and `co_polar` its part along the antenna's polarisation.
    """

    across: Floats
    z: Floats
    size: Floats
    co_polar: Complexes


def section_fields(
    solution: AntennaSolution, wavelength: float, windows: list[Window]
) -> list[SectionField]:
    """Return the near field in each window, or nothing if the antenna is too large."""
    sources = solution.close_up() if solution.close_up else solution.sources
    count = sum(
        len(currents.elements.whole().points) for currents in sources.electric + sources.magnetic
    )
    points = min(_POINTS, _MAX_PAIRS / count)
    if points < _MIN_POINTS:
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
