"""What a measured face costs in gain: its smooth part by the solver, and the rest by Ruze."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg import solve_triangular

from ringfocus.analysis.rf.tolerances import ruze_loss_db
from ringfocus.core.vectors import Floats
from ringfocus.geometry.surface import Samples, Surface, semi_axes

from .nominal import NominalPart
from .weighting import illumination

_HIGHEST_DEGREE = 16
_POINTS_PER_TERM = 8
_MOST_POINTS = 20_000
# A term is part of the map if it is this many times its own uncertainty.
_SIGNIFICANT = 3.5
# Smooth errors under this share of a wavelength, RMS, cost nothing that the solver could resolve.
_NEGLIGIBLE = 3e-4
_MOST_WAVELENGTHS = 300

if TYPE_CHECKING:
    from ringfocus.analysis.rf.alignment.deflected_beam import Heights


@dataclass(frozen=True)
class GainLoss:
    """Both losses are None without a frequency. `solved_db` is Ruze's if nothing was solved."""

    rms_half_path_mm: float
    ruze_db: float | None
    solved_db: float | None


def gain_loss(
    part: NominalPart, face: Samples, errors: Floats, areas: Floats, is_whole: bool
) -> GainLoss:
    """For normal `errors` (n,) in mm at the points `face`, which stand for these `areas` in plan.

    Only a face that `is_whole`, with no part left unmeasured, can be given to the solver.
    """
    weights, incidence = illumination(
        part.antenna, part.surface, part.is_sub, inner=part.hub_radius, points=face
    )
    weights = weights * areas

    def half_path(errors: Floats, some: slice) -> float:
        path = errors * incidence[some]  # the part that is the same everywhere costs nothing
        path = path - np.average(path, weights=weights[some])
        return float(np.sqrt(np.average(path**2, weights=weights[some])))

    whole = half_path(errors, slice(None))
    wavelength = part.wavelength
    if not wavelength:
        return GainLoss(whole, ruze_db=None, solved_db=None)
    ruze = ruze_loss_db(whole, wavelength)
    some = slice(None, None, 1 + len(errors) // _MOST_POINTS)
    if not is_whole or 2 * part.antenna.main.semi_long > _MOST_WAVELENGTHS * wavelength:
        return GainLoss(whole, ruze, ruze)
    points = face.point[some]
    slant = face.normal[some, 2]
    heights = smooth_map(part.surface, points, heights=errors[some] / slant, areas=areas[some])
    smooth = heights(points) * slant
    if np.sqrt(np.mean(smooth**2)) < _NEGLIGIBLE * wavelength:
        return GainLoss(whole, ruze, ruze)
    rough = ruze_loss_db(half_path(errors[some] - smooth, some), wavelength)
    return GainLoss(whole, ruze, _solved_loss(part, heights, wavelength) + rough)


def smooth_map(surface: Surface, points: Floats, heights: Floats, areas: Floats) -> "Heights":
    """The polynomial in x and y that `heights` show beyond their noise."""
    a, b = semi_axes(surface)
    degree = int(min(_HIGHEST_DEGREE, np.sqrt(2 * len(points) / _POINTS_PER_TERM) - 1.5))
    m, n = np.transpose([(k, d - k) for d in range(max(degree, 0) + 1) for k in range(d + 1)])

    def terms(at: Floats) -> Floats:
        x, y = (legvander(at[:, k] / side, m.max()) for k, side in enumerate((a, b)))
        return np.asarray(x[:, m] * y[:, n])

    root = np.sqrt(areas)
    modes, triangle = np.linalg.qr(terms(points) * root[:, None])
    sizes = modes.T @ (root * heights)
    residuals = root * heights - modes @ sizes
    noise = np.sqrt(modes.T**2 @ residuals**2 * len(root) / (len(root) - len(m)))
    is_kept = np.abs(sizes) > _SIGNIFICANT * noise
    is_kept &= np.abs(np.diag(triangle)) > 1e-9 * np.abs(triangle[0, 0])
    coefficients = solve_triangular(triangle + 1e-14 * np.eye(len(m)), sizes * is_kept)
    fitted = terms(points) @ coefficients
    # Between the last point and the rim, a polynomial may run wild.
    return lambda at: np.clip(terms(at) @ coefficients, fitted.min(), fitted.max())


def _solved_loss(part: NominalPart, heights: "Heights", wavelength: float) -> float:
    # The solver's compiler takes a second to load, and most parts have no need of it.
    from ringfocus.analysis.rf.alignment.deflected_beam import deflected_beam

    main, sub = (None, heights) if part.is_sub else (heights, None)
    return deflected_beam(part.antenna, wavelength, main, sub)[0]
