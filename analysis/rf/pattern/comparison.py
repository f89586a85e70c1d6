"""The beam of faces that were read from files, beside that of the faces that were meant."""

from collections.abc import Callable

import numpy as np

from ringfocus.analysis.rf.alignment.misalignment import main_beam_elements
from ringfocus.analysis.rf.feeds.design_feed import design_feed
from ringfocus.analysis.rf.solver.currents import Elements
from ringfocus.analysis.rf.solver.physical_optics import solve_physical_optics
from ringfocus.core.vectors import Floats, midpoints, norm
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.surface import Samples, semi_axes

from .beam import beam_angles, decibels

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
    feed, (on_sub, on_dish) = design_feed(antenna), main_beam_elements(antenna, wavelength)
    meant, read = (
        solve_physical_optics(feed, *elements).far_field(*map(np.ravel, angles))
        for elements in ((on_sub, on_dish), (found(on_sub, sub), found(on_dish, main)))
    )
    peaks = norm(np.abs(np.array([meant[0], read[0]])))
    return float(np.diff(decibels(peaks))[0]), float(norm(np.abs(read - meant)).max() / peaks[0])
