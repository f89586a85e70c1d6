"""A measured reflector against its true surface: the errors, their cost, and the verdict."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from ringfocus.analysis.rf.tolerances import ruze_loss_db
from ringfocus.core.errors import InputError
from ringfocus.core.vectors import Floats, Ints, Mask, dot, norm, transformed
from ringfocus.geometry.surface import Samples, Surface, rim_fraction, semi_axes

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
from .weighting import coverage, illumination

MIN_POINTS = 12
_FIT_POINTS = 20_000
# An edge may be out by the profile zone, kept within these shares of the half-width.
_EDGE_SHARES = np.array([0.004, 0.03])
_OUTLIER_SPREADS, _NEIGHBOURS = 5, 8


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
    """The figures of an inspection. `undetermined` names the motions that the fit cannot fix."""

    passed: bool
    rms_normal_mm: float
    rms_limit_mm: float
    peak_normal_mm: float
    peak_limit_mm: float
    rms_half_path_mm: float
    gain_loss_db: float | None
    rms_normal_before_fit_mm: float
    peak_normal_before_fit_mm: float
    covered_share: float
    fit_shift_mm: float
    fit_turn_deg: float
    undetermined: list[str]
    points: PointCounts


@dataclass(frozen=True)
class Inspection:
    """The points on the face, in the antenna's frame, with their errors and rows in the file."""

    points: Floats
    errors: Floats
    is_outlier: Mask
    indices: Ints
    verdict: Verdict


def inspect(
    part: NominalPart, measured: Floats, probe_radius: float, fit: bool, drop_outliers: bool
) -> Inspection:
    surface, limits = part.surface, part.limits
    grid = tangent_grid(surface, part.run_off)
    sample = measured[np.random.default_rng(0).permutation(len(measured))[:_FIT_POINTS]]
    pose = _best_fit(part, grid, sample, probe_radius) if fit else np.eye(4)[:3]
    errors, near = _errors(surface, grid, transformed(measured, pose), probe_radius)
    kinds = _set_aside(part, errors, near, probe_radius)
    on_face = _on_face(kinds)
    errors, near = errors[on_face], near[on_face]
    is_outlier = _isolated(near.point, errors, limits.rms)
    good, kept = errors[~is_outlier], near[~is_outlier]
    weights, incidence = illumination(part.antenna, surface, part.is_sub, part.hub_radius, kept)
    # A path error that is the same everywhere costs nothing.
    half_path = _rms(good * incidence - np.average(good * incidence, weights=weights), weights)
    original = measured[on_face][~is_outlier][:: 1 + len(good) // (5 * _FIT_POINTS)]
    before = _errors(surface, grid, original, probe_radius)[0]
    peak = float(np.abs(good if drop_outliers else errors).max())
    some = kept[:: 1 + len(good) // _FIT_POINTS]
    loose = undetermined(some.point, some.normal, robust_sigma(good), semi_axes(surface)[1])
    set_aside = {name: int(mask.sum()) for name, mask in kinds.items()}
    verdict = Verdict(
        passed=_rms(good) <= limits.rms and peak <= limits.profile / 2,
        rms_normal_mm=_rms(good),
        rms_limit_mm=limits.rms,
        peak_normal_mm=peak,
        peak_limit_mm=limits.profile / 2,
        rms_half_path_mm=half_path,
        gain_loss_db=part.wavelength and ruze_loss_db(half_path, part.wavelength),
        rms_normal_before_fit_mm=_rms(before),
        peak_normal_before_fit_mm=float(np.abs(before).max()),
        covered_share=coverage(surface, part.hub_radius, kept.point),
        fit_shift_mm=float(norm(pose[:, 3])),
        fit_turn_deg=float(np.degrees(Rotation.from_matrix(pose[:, :3]).magnitude())),
        undetermined=loose if fit else [],
        points=PointCounts(len(measured), len(good), int(is_outlier.sum()), **set_aside),
    )
    return Inspection(near.point, errors, is_outlier, np.flatnonzero(on_face), verdict)


def _best_fit(part: NominalPart, grid: TangentGrid, points: Floats, probe_radius: float) -> Floats:
    pose = find_pose(part.surface, grid, points, probe_radius, part.wall)
    for _ in range(30):
        placed = transformed(points, pose)
        errors, near = _errors(part.surface, grid, placed, probe_radius)
        used = _on_face(_set_aside(part, errors, near, probe_radius))
        errors, normals = errors[used], near.normal[used]
        pose = gauss_newton_step(pose, placed[used], normals, errors, huber_weights(errors))
        step = _rms(dot(transformed(points[used], pose) - placed[used], normals))
        if step < 1e-3 * robust_sigma(errors) + 1e-7:
            break
    return pose


def _errors(
    surface: Surface, grid: TangentGrid, points: Floats, probe_radius: float
) -> tuple[Floats, Samples]:
    """The normal error of each point, and the nearest point of the true surface."""
    foot = points
    for _ in range(2):
        height, normals, _ = grid.nearest(foot)
        foot = points - (height + dot(points - foot, normals))[:, None] * normals
    near = surface.at(foot[:, 0], foot[:, 1])
    errors = dot(points - near.point, near.normal) - probe_radius
    return errors, near


def _set_aside(
    part: NominalPart, errors: Floats, near: Samples, probe_radius: float
) -> dict[str, Mask]:
    """Points that are not on the reflecting face, by where they are."""
    touched, wall = near.point + errors[:, None] * near.normal, part.wall
    radius, out = norm(touched[:, :2]), np.maximum(rim_fraction(part.surface, touched), 1e-9)
    margin = np.clip(part.limits.profile, *_EDGE_SHARES * semi_axes(part.surface)[0])
    metal = min(wall, part.metal)
    # A ball that rolls over an edge touches it with its side.
    edge = (radius * (1 / out - 1) < margin) | (rim_fraction(part.surface, near.point) > 1)
    hub = ~edge & (radius < part.hub_radius + margin + (0 if part.is_sub else probe_radius))
    deep = ~edge & ~hub & (errors < -np.clip(part.limits.profile, metal / 2, 0.8 * metal))
    centre_z = touched[:, 2] + probe_radius * (near.normal[:, 2] + part.surface.facing)
    to_back = np.minimum(np.abs(errors + wall + 2 * probe_radius), np.abs(centre_z - part.back_z))
    back = deep & (to_back < 0.2 * wall)
    # If the back was measured, so were its ribs and holes. If not, a deep point is a fault.
    face = ~edge & ~hub & (np.abs(errors) < metal / 4)
    was_measured = back.sum() > max(0.15 * deep.sum(), 0.005 * len(errors), 2)
    was_measured = was_measured and _lie_behind(near.point[back], near.point[face])
    return {"on_back": deep & was_measured, "on_hub": hub, "on_edge": edge}


def _lie_behind(deep: Floats, face: Floats) -> bool:
    """Whether the face was measured over these points too. Over a dent, it was not."""
    deep, face = (it[:: 1 + len(it) // _FIT_POINTS, :2] for it in (deep, face))
    if len(face) <= _NEIGHBOURS:
        return False
    tree = KDTree(face)
    spacing = np.median(tree.query(face[:: 1 + len(face) // 500], [_NEIGHBOURS])[0])
    return bool(np.median(tree.query(deep[:: 1 + len(deep) // 500])[0]) < spacing)


def _isolated(points: Floats, errors: Floats, floor: float) -> Mask:
    """Gross errors that their neighbours do not share. A dent is no outlier."""
    limit = max(_OUTLIER_SPREADS * robust_sigma(errors), floor)
    suspects = np.abs(errors - np.median(errors)) > limit
    if suspects.any():
        tree = KDTree(points[:, :2], balanced_tree=False, compact_nodes=False)
        others = tree.query(points[suspects, :2], list(range(2, _NEIGHBOURS + 2)))[1]
        around = np.median(errors[others], axis=1)
        gross = errors[suspects]
        suspects[suspects] = (np.abs(gross - around) > limit) & (
            np.abs(around) < np.abs(gross) / 8 + limit / 5
        )
    return np.asarray(suspects)


def _on_face(set_aside: dict[str, Mask]) -> Mask:
    on_face = np.asarray(~np.any(list(set_aside.values()), axis=0))
    if on_face.sum() < MIN_POINTS:
        raise InputError(
            f"Only {on_face.sum()} points lie on the reflecting face, and {MIN_POINTS} are needed. "
            "Check --part, --units and --scale. With --no-fit, use the antenna's frame."
        )
    return on_face


def _rms(values: Floats, weights: Floats | None = None) -> float:
    return float(np.sqrt(np.average(values**2, weights=weights)))
