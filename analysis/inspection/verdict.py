"""The verdict on a measured reflector: its errors, and what they cost in gain.

The smooth part of the error is given to the solver, and the rest to Ruze's formula.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg import solve_triangular
from scipy.spatial.transform import Rotation

from ringfocus.core.errors import InputError
from ringfocus.core.vectors import Floats, Ints, Mask, norm, transformed
from ringfocus.geometry.antenna import is_round
from ringfocus.geometry.surface import Cropped, Surface, SurfacePoints, semi_axes
from ringfocus.geometry.synthesis import proportions_of

from ..tolerances import ruze_loss_db
from .points import Gap, classify_points, coverage, illumination, outliers, spread_order
from .pose import fitted_pose, normal_errors, unprobed_radius
from .registration import NominalPart, robust_sigma, tangent_grid, undetermined

_HIGHEST_DEGREE = 16
_POINTS_PER_TERM = 8
_MAX_POINTS = 20_000
# A term is part of the map if it is this many times its own uncertainty.
_SIGNIFICANT = 3.5
# Smooth errors under this fraction of a wavelength, RMS, cost nothing that the solver could
# resolve.
_NEGLIGIBLE = 3e-4
_MAX_WAVELENGTHS = 300

_FIT_POINTS = 20_000
# A fitted RMS error past both of these, a fraction of the part's length and a multiple of its
# limit, is no manufacturing error.
_GROSS_FRACTION = 0.01
_GROSS_LIMITS = 20


@dataclass(frozen=True)
class GainLoss:
    """The RMS half-path error and its cost. `solved_db` is Ruze's if nothing was solved."""

    rms_half_path_mm: float
    ruze_db: float | None
    solved_db: float | None


def gain_loss(
    part: NominalPart, face: SurfacePoints, errors: Floats, areas: Floats, is_whole: bool
) -> GainLoss:
    """Return the cost of normal `errors` (n,) in mm, at points with these `areas` in plan.

    Only a face that `is_whole`, with no part left unmeasured, can be given to the solver.
    """
    weights, incidence = illumination(
        part.antenna, part.surface, part.is_sub, inner=part.hub_radius, points=face
    )
    weights = weights * areas

    def half_path(errors: Floats, sampled: slice) -> float:
        path = errors * incidence[sampled]  # the part that is the same everywhere costs nothing
        path = path - np.average(path, weights=weights[sampled])
        return float(np.sqrt(np.average(path**2, weights=weights[sampled])))

    whole = half_path(errors, slice(None))
    wavelength = part.wavelength
    if not wavelength:
        return GainLoss(whole, ruze_db=None, solved_db=None)
    ruze = ruze_loss_db(whole, wavelength)
    sampled = slice(None, None, 1 + len(errors) // _MAX_POINTS)
    if not is_whole or 2 * part.antenna.main.semi_long > _MAX_WAVELENGTHS * wavelength:
        return GainLoss(whole, ruze, ruze)
    points = face.point[sampled]
    slant = face.normal[sampled, 2]
    heights = smooth_map(
        part.surface, points, heights=errors[sampled] / slant, areas=areas[sampled]
    )
    smooth = heights(points) * slant
    if np.sqrt(np.mean(smooth**2)) < _NEGLIGIBLE * wavelength:
        return GainLoss(whole, ruze, ruze)
    rough = ruze_loss_db(half_path(errors[sampled] - smooth, sampled), wavelength)
    return GainLoss(whole, ruze, _solved_loss(part, heights, wavelength) + rough)


def smooth_map(
    surface: Surface, points: Floats, heights: Floats, areas: Floats
) -> Callable[[Floats], Floats]:
    """Return the polynomial in x and y that `heights` show beyond their noise."""
    a, b = semi_axes(surface)
    degree = int(min(_HIGHEST_DEGREE, np.sqrt(2 * len(points) / _POINTS_PER_TERM) - 1.5))
    m, n = np.transpose([(k, d - k) for d in range(max(degree, 0) + 1) for k in range(d + 1)])

    def terms(at: Floats) -> Floats:
        x, y = (legvander(at[:, k] / side, m.max()) for k, side in enumerate((a, b)))
        return np.asarray(x[:, m] * y[:, n])

    root = np.sqrt(areas)
    modes, triangle = np.linalg.qr(terms(points) * root[:, None])
    amplitudes = modes.T @ (root * heights)
    residuals = root * heights - modes @ amplitudes
    noise = np.sqrt(modes.T**2 @ residuals**2 * len(root) / (len(root) - len(m)))
    is_kept = np.abs(amplitudes) > _SIGNIFICANT * noise
    is_kept &= np.abs(np.diag(triangle)) > 1e-9 * np.abs(triangle[0, 0])
    coefficients = solve_triangular(triangle + 1e-14 * np.eye(len(m)), amplitudes * is_kept)
    fitted = terms(points) @ coefficients
    # Between the last point and the rim, a polynomial may run wild.
    return lambda at: np.clip(terms(at) @ coefficients, fitted.min(), fitted.max())


def _solved_loss(
    part: NominalPart, heights: Callable[[Floats], Floats], wavelength: float
) -> float:
    # The solver's compiler takes a second to load, and most parts have no need of it.
    from ..alignment import deflected_beam

    main, sub = (None, heights) if part.is_sub else (heights, None)
    return deflected_beam(part.antenna, wavelength, main, sub)[0]


class MisreadError(InputError):
    """Raised when the points are nothing like the part."""


@dataclass(frozen=True, kw_only=True)
class PointCounts:
    """What became of the points that were read."""

    read: int
    used: int
    outliers: int
    on_back: int
    on_hub: int
    on_edge: int


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The figures of an inspection. `undetermined` names the motions that the fit cannot fix.

    Points that are within the limits, but leave too much of the face out, are "incomplete".
    """

    passed: bool
    verdict: Literal["pass", "fail", "incomplete"]
    rms_normal_mm: float
    rms_limit_mm: float
    peak_normal_mm: float
    peak_limit_mm: float
    rms_half_path_mm: float
    gain_loss_db: float | None
    ruze_loss_db: float | None
    rms_normal_before_fit_mm: float
    peak_normal_before_fit_mm: float
    covered_share: float
    fit_shift_mm: float
    fit_turn_deg: float
    undetermined: list[str]
    points: PointCounts
    focal_length_mm: float | None = None
    best_fit_focal_length_mm: float | None = None
    rms_at_best_focal_length_mm: float | None = None


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """The points on the face, in the antenna's coordinates, with their errors and rows in the file.

    `missing` is the widest patch left unmeasured, if the points do not cover the face.
    """

    points: Floats
    errors: Floats
    is_outlier: Mask
    indices: Ints
    verdict: Verdict
    missing: Gap | None


def inspect(
    part: NominalPart,
    measured: Floats,
    probe_radius: float | Floats,
    fit: bool,
    drop_outliers: bool,
    partial: bool = False,
) -> Inspection:
    """Compare `measured` (n, 3) with the part. If `partial`, a patch may pass by itself."""
    surface = part.surface
    limits = part.limits
    length = part.length
    grid = tangent_grid(surface, part.run_off, part.past_panel if part.sector else None)
    radii = probe_radius + np.zeros(len(measured))
    sample = spread_order(measured, length / 2, _FIT_POINTS)
    pose: Floats = np.eye(4)[:3]
    if fit:
        pose = fitted_pose(part, grid, points=measured[sample], radii=radii[sample])
    placed = transformed(measured, pose)
    errors, near = normal_errors(surface, grid, points=placed, probe_radius=radii)
    classes = classify_points(part, centres=placed, errors=errors, near=near, radii=radii)
    rows = np.flatnonzero(classes.on_face)
    behind = near.point[classes.on_back]
    errors = errors[rows]
    near = near[classes.on_face]
    cover = coverage(
        surface, inner=unprobed_radius(part, radii), face=near, behind=behind, sector=part.sector
    )
    areas = cover.areas / np.abs(near.normal[:, 2])
    is_outlier = outliers(near.point, errors=errors, areas=areas, floor=limits.rms)
    good = errors[~is_outlier]
    kept = near[~is_outlier]
    areas = areas[~is_outlier]
    rms = _rms(good, areas)
    peak = float(np.abs(good if drop_outliers else errors).max())
    if fit and rms > max(_GROSS_FRACTION * length, _GROSS_LIMITS * limits.rms):
        raise MisreadError(f"at their best fit the points are {rms:.3g} mm RMS from the part")
    is_whole = cover.is_enough and not part.sector and not isinstance(surface, Cropped)
    loss = gain_loss(
        part, face=kept, errors=good, areas=cover.areas[~is_outlier], is_whole=is_whole
    )
    sampled = slice(None, None, 1 + len(good) // (5 * _FIT_POINTS))
    original = rows[~is_outlier][sampled]
    before, _ = normal_errors(surface, grid, measured[original], probe_radius=radii[original])
    few = kept[:: 1 + len(good) // _FIT_POINTS]
    loose = undetermined(
        few.point, normals=few.normal, noise=robust_sigma(good[sampled]), size=length / 2
    )
    can_turn = is_round(part.antenna) and not part.panels
    loose = [name for name in loose if not (can_turn and name == "turn about z")]
    is_within = rms <= limits.rms and peak <= limits.profile / 2
    passed = is_within and (cover.is_enough or partial)
    counts = PointCounts(
        read=len(measured),
        used=len(good),
        outliers=int(is_outlier.sum()),
        on_back=int(classes.on_back.sum()),
        on_hub=int(classes.on_hub.sum()),
        on_edge=int(classes.on_edge.sum()),
    )
    short_of_pass: Literal["incomplete", "fail"] = "incomplete" if is_within else "fail"
    verdict = Verdict(
        passed=passed,
        verdict="pass" if passed else short_of_pass,
        rms_normal_mm=rms,
        rms_limit_mm=limits.rms,
        peak_normal_mm=peak,
        peak_limit_mm=limits.profile / 2,
        rms_half_path_mm=loss.rms_half_path_mm,
        gain_loss_db=loss.solved_db,
        ruze_loss_db=loss.ruze_db,
        rms_normal_before_fit_mm=_rms(before, areas[sampled]),
        peak_normal_before_fit_mm=float(np.abs(before).max()),
        covered_share=cover.fraction,
        fit_shift_mm=float(norm(pose[:, 3])),
        fit_turn_deg=_rotation_deg(pose, is_round=can_turn),
        undetermined=loose if fit else [],
        points=counts,
    )
    if cover.is_enough and not (part.is_sub or part.sector):
        verdict = _with_focal_length(verdict, part, kept, errors=good, areas=areas)
    missing = None if cover.is_enough else cover.emptiest
    return Inspection(
        points=near.point,
        errors=errors,
        is_outlier=is_outlier,
        indices=rows,
        verdict=verdict,
        missing=missing,
    )


def _rotation_deg(pose: Floats, is_round: bool) -> float:
    """Return the fit's rotation. That of a round part about its own axis means nothing."""
    tilt = np.arccos(np.clip(pose[2, 2], -1, 1))
    return float(np.degrees(tilt if is_round else Rotation.from_matrix(pose[:, :3]).magnitude()))


def _with_focal_length(
    verdict: Verdict, part: NominalPart, face: SurfacePoints, errors: Floats, areas: Floats
) -> Verdict:
    """Add the focal length f2 that fits best. A dish's depth goes as the inverse of it."""
    weights = np.sqrt(areas)
    # The dish may be moved in any way as it gets deeper or shallower.
    motions = np.c_[face.normal, np.cross(face.point, face.normal)[:, :2]]
    terms = np.c_[face.normal[:, 2] * face.z, motions]
    fit = np.linalg.lstsq(terms * weights[:, None], errors * weights)[0]
    nominal = proportions_of(part.antenna.design).focal_ratio * 2 * part.antenna.main.semi_long
    return replace(
        verdict,
        focal_length_mm=nominal,
        best_fit_focal_length_mm=float(nominal / (1 + fit[0])),
        rms_at_best_focal_length_mm=_rms(errors - terms @ fit, areas),
    )


def _rms(values: Floats, weights: Floats) -> float:
    return float(np.sqrt(np.average(values**2, weights=weights)))
