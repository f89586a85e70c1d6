"""What each load case costs the beam."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from ringfocus.analysis.rf.alignment.deflected_beam import deflected_beam
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats, norm
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.layout import Layout

from .loads import Deflection, Sag

# Outside these lengths in wavelengths, the beam is not solved.
_FEWEST_WAVELENGTHS = 3
_MOST_WAVELENGTHS = 400


@dataclass(frozen=True)
class LoadedBeam:
    """The loss once the beam is re-pointed, and by how much it must be."""

    gain_loss_db: float
    squint_deg: float


def loaded_beams(layout: Layout, sag: Sag, cases: Iterable[str]) -> dict[str, LoadedBeam]:
    """By case. Empty if the design has no frequency, or is too large or too small to solve."""
    antenna = layout.antenna
    frame = sag.structure.frame
    hub = layout.sizes.dish.hub_radius
    wavelength = LIGHT_SPEED / (highest_frequency(antenna.design) or np.inf)
    if (
        not _FEWEST_WAVELENGTHS * wavelength
        <= 2 * antenna.main.semi_long
        <= _MOST_WAVELENGTHS * wavelength
    ):
        return {}

    def beam(case: Deflection) -> LoadedBeam:
        rise = np.pad(case.normal / frame.face.normal[..., 2], ((0, 0), (0, 1)), "wrap")
        axes = frame.share, np.r_[frame.azimuth, frame.azimuth[0] + 2 * np.pi]
        table = RegularGridInterpolator(axes, rise, bounds_error=False, fill_value=None)

        def heights(points: Floats) -> Floats:
            turn = np.arctan2(points[:, 1], points[:, 0]) % (2 * np.pi)
            share = (norm(points[:, :2]) - hub) / (antenna.main.rim_radius(turn) - hub)
            return np.asarray(table(np.c_[share, turn]))

        loss, squint = deflected_beam(
            antenna, wavelength, main=heights, sub=None, moves=(case.sub, case.feed)
        )
        return LoadedBeam(round(loss, 4) + 0.0, round(squint, 5))

    return {name: beam(sag.cases[name]) for name in cases}
