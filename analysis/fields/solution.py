"""A solved antenna, by whichever method. Lengths are in wavelengths, and angles in radians."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ringfocus.core.far_field import decibels
from ringfocus.core.vectors import Complexes, Floats, norm

from ..feeds.models import Feed
from .currents import Currents, Sources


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
    """The shares of the power that the antenna accepts which its metal and its plastic take."""

    metal: float
    plastic: float


@dataclass(frozen=True, kw_only=True)
class AntennaSolution:
    """The current on the `dish`, and the `rest` of what radiates.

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
    radiated: float = 1.0
    heating: Heating | None = None
    strut_efficiency: float | None = None
    close_up: Callable[[], Sources] | None = None

    @property
    def sources(self) -> Sources:
        return self.rest + Sources(electric=(self.dish,))

    def far_field(self, theta: Floats, phi: Floats) -> Complexes:
        """Ludwig's two components (m, 2). `theta` may be negative."""
        return self.sources.far_field(theta, phi) / math.sqrt(self.radiated)

    @property
    def directivity_dbi(self) -> float:
        """On the axis, in both polarisations together."""
        return float(decibels(norm(np.abs(self.far_field(np.zeros(1), np.zeros(1)))))[0])
