"""The beam of faces that were read from files, beside that of the faces that were meant."""

from collections.abc import Callable

import numpy as np

from ringfocus.analysis.rf.feeds.design_feed import design_feed
from ringfocus.analysis.rf.solver.currents import Elements
from ringfocus.analysis.rf.solver.physical_optics import solve_physical_optics
from ringfocus.analysis.rf.solver.quadrature import main_beam_elements
from ringfocus.core.far_field import decibels
from ringfocus.core.vectors import Floats, midpoints, norm
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.surface import Samples, semi_axes

from .beam import beam_angles

#: Gives a face over points (n, 2) of its plan.
FaceLookup = Callable[[Floats], Samples]


def beam_difference(
    antenna: Antenna, wavelength: float, main: FaceLookup, sub: FaceLookup
) -> tuple[float, float]:
    """The change of the peak in dB, and the largest change of the field as a share of the peak.

    The beam and its first five sidelobes are compared all round, with no use of symmetry.
    """

    def found(meant: Elements, face: FaceLookup) -> Elements:
        whole = meant.whole()
        samples = face(whole.points[:, :2] * wavelength)
        areas = samples.normal * (whole.areas[:, 2:] / samples.normal[:, 2:])
        return Elements(samples.point / wavelength, areas, whole.mirrors)

    short, long = (size / wavelength for size in semi_axes(antenna.main))
    angles = beam_angles(
        np.arange(0, 3.1, 0.2), midpoints(0, 2 * np.pi, 12)[:, None], (short, long)
    )
    theta, phi = map(np.ravel, angles)
    feed = design_feed(antenna)
    on_sub, on_dish = main_beam_elements(antenna, wavelength)
    meant = solve_physical_optics(feed, on_sub, on_dish).far_field(theta, phi)
    read = solve_physical_optics(feed, found(on_sub, sub), found(on_dish, main)).far_field(
        theta, phi
    )
    peaks = norm(np.abs(np.array([meant[0], read[0]])))
    gain_change = float(np.diff(decibels(peaks))[0])
    return gain_change, float(norm(np.abs(read - meant)).max() / peaks[0])
