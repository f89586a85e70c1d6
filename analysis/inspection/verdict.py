"""A measured reflector against its true surface: the errors, their cost, and the verdict."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.spatial.transform import Rotation

from ringfocus.core.errors import InputError
from ringfocus.core.vectors import Floats, Ints, Mask, norm, transformed
from ringfocus.geometry.surface import Cropped

from .coverage import Gap, coverage, spread_order
from .gain_loss import gain_loss
from .nominal import NominalPart
from .pose import fitted_pose, normal_errors, unprobed_radius
from .registration import robust_sigma, tangent_grid, undetermined
from .sorting import outliers, places_of

_FIT_POINTS = 20_000
# A fitted RMS error past both of these, a share of the part's length and a multiple of its limit,
# is no fault of making.
_UNLIKE_SHARE = 0.01
_UNLIKE_LIMITS = 20


class MisreadError(InputError):
    """The points are nothing like the part."""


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


@dataclass(frozen=True, kw_only=True)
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
    places = places_of(part, centres=placed, errors=errors, near=near, radii=radii)
    rows = np.flatnonzero(places.on_face)
    behind = near.point[places.on_back]
    errors = errors[rows]
    near = near[places.on_face]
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
    if fit and rms > max(_UNLIKE_SHARE * length, _UNLIKE_LIMITS * limits.rms):
        raise MisreadError(f"at their best fit the points are {rms:.3g} mm RMS from the part")
    is_whole = cover.is_enough and not part.sector and not isinstance(surface, Cropped)
    loss = gain_loss(
        part, face=kept, errors=good, areas=cover.areas[~is_outlier], is_whole=is_whole
    )
    some = slice(None, None, 1 + len(good) // (5 * _FIT_POINTS))
    original = rows[~is_outlier][some]
    before, _ = normal_errors(surface, grid, measured[original], probe_radius=radii[original])
    few = kept[:: 1 + len(good) // _FIT_POINTS]
    loose = undetermined(
        few.point, normals=few.normal, noise=robust_sigma(good[some]), size=length / 2
    )
    is_within = rms <= limits.rms and peak <= limits.profile / 2
    passed = is_within and (cover.is_enough or partial)
    counts = PointCounts(
        read=len(measured),
        used=len(good),
        outliers=int(is_outlier.sum()),
        on_back=int(places.on_back.sum()),
        on_hub=int(places.on_hub.sum()),
        on_edge=int(places.on_edge.sum()),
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
        rms_normal_before_fit_mm=_rms(before, areas[some]),
        peak_normal_before_fit_mm=float(np.abs(before).max()),
        covered_share=cover.share,
        fit_shift_mm=float(norm(pose[:, 3])),
        fit_turn_deg=float(np.degrees(Rotation.from_matrix(pose[:, :3]).magnitude())),
        undetermined=loose if fit else [],
        points=counts,
    )
    missing = None if cover.is_enough else cover.emptiest
    return Inspection(
        points=near.point,
        errors=errors,
        is_outlier=is_outlier,
        indices=rows,
        verdict=verdict,
        missing=missing,
    )


def _rms(values: Floats, weights: Floats) -> float:
    return float(np.sqrt(np.average(values**2, weights=weights)))
