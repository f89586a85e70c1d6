"""A measured reflector against its true surface: the errors, their cost, and the verdict."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.spatial.transform import Rotation

from ringfocus.core.errors import InputError
from ringfocus.core.vectors import Floats, Ints, Mask, dot, norm, transformed
from ringfocus.geometry.surface import Cropped, Samples, Surface

from .coverage import Gap, coverage, spread_order
from .gain_loss import gain_loss
from .nominal import NominalPart
from .registration import (
    TangentGrid,
    find_pose,
    gauss_newton_step,
    huber_weights,
    robust_sigma,
    tangent_grid,
    undetermined,
)
from .sorting import MIN_POINTS, outliers, places_of

_FIT_POINTS = 20_000
# A fitted RMS error past both of these, a share of the part's length and a multiple of its limit,
# is no fault of making.
_UNLIKE_SHARE, _UNLIKE_LIMITS = 0.01, 20


class MisreadError(InputError):
    """The points are nothing like the part."""


@dataclass(frozen=True)
class PointCounts:
    """What became of the points that were read."""

    read: int
    used: int
    outliers: int
    on_back: int
    on_hub: int
    on_edge: int


@dataclass(frozen=True)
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


@dataclass(frozen=True)
class Inspection:
    """The points on the face, in the antenna's frame, with their errors and rows in the file.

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
    """Judge `measured` (n, 3). If `partial`, a patch of the face may pass by itself."""
    surface, limits, length = part.surface, part.limits, part.length
    grid = tangent_grid(surface, part.run_off, part.past_panel if part.sector else None)
    radii = probe_radius + np.zeros(len(measured))
    sample = spread_order(measured, length / 2, _FIT_POINTS)
    pose = _best_fit(part, grid, measured[sample], radii[sample]) if fit else np.eye(4)[:3]
    placed = transformed(measured, pose)
    errors, near = _errors(surface, grid, placed, radii)
    places = places_of(part, placed, errors, near, radii)
    rows, behind = np.flatnonzero(places.on_face), near.point[places.on_back]
    errors, near = errors[rows], near[places.on_face]
    cover = coverage(surface, _inner(part, radii), near, behind, part.sector)
    areas = cover.areas / np.abs(near.normal[:, 2])
    is_outlier = outliers(near.point, errors, areas, limits.rms)
    good, kept, areas = errors[~is_outlier], near[~is_outlier], areas[~is_outlier]
    rms, peak = _rms(good, areas), float(np.abs(good if drop_outliers else errors).max())
    if fit and rms > max(_UNLIKE_SHARE * length, _UNLIKE_LIMITS * limits.rms):
        raise MisreadError(f"at their best fit the points are {rms:.3g} mm RMS from the part")
    is_whole = cover.is_enough and not part.sector and not isinstance(surface, Cropped)
    loss = gain_loss(part, kept, good, cover.areas[~is_outlier], is_whole)
    some = slice(None, None, 1 + len(good) // (5 * _FIT_POINTS))
    original = rows[~is_outlier][some]
    before = _errors(surface, grid, measured[original], radii[original])[0]
    few = kept[:: 1 + len(good) // _FIT_POINTS]
    loose = undetermined(few.point, few.normal, robust_sigma(good[some]), length / 2)
    is_within = rms <= limits.rms and peak <= limits.profile / 2
    passed = is_within and (cover.is_enough or partial)
    aside = (int(it.sum()) for it in (places.on_back, places.on_hub, places.on_edge))
    verdict = Verdict(
        passed=passed,
        verdict="pass" if passed else "incomplete" if is_within else "fail",
        rms_normal_mm=rms,
        rms_limit_mm=limits.rms,
        peak_normal_mm=peak,
        peak_limit_mm=limits.profile / 2,
        rms_half_path_mm=loss.rms_half_path_mm,
        gain_loss_db=loss.solved_db,
        ruze_loss_db=loss.ruze_db,
        rms_normal_before_fit_mm=_rms(before, areas[some]),
        peak_normal_before_fit_mm=float(np.abs(before).max()),
        covered_share=cover.share,
        fit_shift_mm=float(norm(pose[:, 3])),
        fit_turn_deg=float(np.degrees(Rotation.from_matrix(pose[:, :3]).magnitude())),
        undetermined=loose if fit else [],
        points=PointCounts(len(measured), len(good), int(is_outlier.sum()), *aside),
    )
    missing = None if cover.is_enough else cover.emptiest
    return Inspection(near.point, errors, is_outlier, rows, verdict, missing)


def _inner(part: NominalPart, radii: Floats) -> float:
    """The radius within which the probe cannot reach the face."""
    return 0.0 if part.is_sub else part.hub_radius + float(radii.min())


def _best_fit(part: NominalPart, grid: TangentGrid, points: Floats, radii: Floats) -> Floats:
    sizes, counts = np.unique(np.round(radii, 1), return_counts=True)
    usual = np.round(radii, 1) == sizes[np.argmax(counts)]
    usual |= usual.sum() < MIN_POINTS
    patch = (
        part.surface.at(*part.sector.grid(8).reshape(-1, 3)[:, :2].T).point if part.sector else None
    )
    pose = find_pose(
        part.surface, grid, points[usual], float(radii[usual].mean()), part.wall, patch
    )
    for _ in range(30):
        placed = transformed(points, pose)
        errors, near = _errors(part.surface, grid, placed, radii)
        used = places_of(part, placed, errors, near, radii).on_face
        errors, near = errors[used], near[used]
        areas = coverage(part.surface, _inner(part, radii), near, None, part.sector).areas
        weights = huber_weights(errors, areas)
        pose = gauss_newton_step(pose, placed[used], near.normal, errors, weights)
        step = _rms(dot(transformed(points[used], pose) - placed[used], near.normal), areas)
        if step < 3e-3 * robust_sigma(errors, areas) + 1e-7:
            break
    return pose


def _errors(
    surface: Surface, grid: TangentGrid, points: Floats, probe_radius: Floats
) -> tuple[Floats, Samples]:
    """The normal error of each point, and the nearest point of the true surface."""
    foot = points
    for _ in range(2):
        height, normals, _ = grid.nearest(foot)
        foot = points - (height + dot(points - foot, normals))[:, None] * normals
    near = surface.at(foot[:, 0], foot[:, 1])
    errors = dot(points - near.point, near.normal) - probe_radius
    return errors, near


def _rms(values: Floats, weights: Floats) -> float:
    return float(np.sqrt(np.average(values**2, weights=weights)))
