"""The gain and pointing of an antenna whose parts have moved."""

from collections.abc import Callable

import numpy as np

from ringfocus.analysis.rf.feeds.design_feed import design_feed
from ringfocus.analysis.rf.solver.currents import Elements
from ringfocus.analysis.rf.solver.physical_optics import solve_physical_optics
from ringfocus.analysis.rf.solver.quadrature import main_beam_elements
from ringfocus.core.vectors import X_AXIS, Y_AXIS, Z_AXIS, Floats, xyz
from ringfocus.geometry.antenna import Antenna

from .misalignment import beam_peak

#: Gives the rise along z, in mm, over points (n, 3) in mm.
Heights = Callable[[Floats], Floats]


def moved(face: Elements, wavelength: float, centre: Floats, move: Floats) -> Elements:
    """`face`, shifted and turned about `centre` by the small `move` (6,)."""
    shift = move[:3] + np.cross(move[3:], face.points * wavelength - centre)
    areas = face.areas + np.cross(move[3:], face.areas)
    return Elements(face.points + shift / wavelength, areas, face.mirrors)


def raised(face: Elements, wavelength: float, heights: Heights) -> Elements:
    """`face`, lifted along z by `heights`, with its normals turned to suit."""
    at = face.points * wavelength
    step = 1e-3 * wavelength
    here = heights(at)
    along_x, along_y = ((heights(at + step * it) - here) / step for it in (X_AXIS, Y_AXIS))
    areas = face.areas - face.areas[:, 2:] * xyz(along_x, along_y, 0)
    return Elements(face.points + xyz(0, 0, here / wavelength), areas, face.mirrors)


def deflected_beam(
    antenna: Antenna,
    wavelength: float,
    main: Heights | None = None,
    sub: Heights | None = None,
    moves: tuple[Floats, Floats] | None = None,
) -> tuple[float, float]:
    """The gain lost at the beam's new peak in dB, and its squint in degrees.

    `moves` are those of the subreflector, about its apex, and of the feed.
    """
    feed = design_feed(antenna)
    (on_sub, on_dish) = main_beam_elements(antenna, wavelength)
    perfect = solve_physical_optics(feed, on_sub, on_dish).level_db(0, 0)
    on_sub = raised(on_sub.whole(), wavelength, sub) if sub else on_sub.whole()
    on_dish = raised(on_dish.whole(), wavelength, main) if main else on_dish.whole()
    if moves:
        of_sub, of_feed = moves
        apex = antenna.apex_distance_mm * Z_AXIS
        # The feed stays at the origin, and all else moves the other way.
        against_feed = np.r_[-of_feed[:3], 0, 0, 0]
        on_sub = moved(on_sub, wavelength=wavelength, centre=apex, move=of_sub + against_feed)
        on_dish = moved(on_dish, wavelength=wavelength, centre=apex, move=against_feed)
    peak, squint = beam_peak(solve_physical_optics(feed, on_sub, on_dish), antenna, wavelength)
    return perfect - peak, squint
