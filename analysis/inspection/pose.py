"""The best-fit pose (3, 4) that lays measured points on a part's reflector surface.

For a dish in panels, least squares would spread one panel's error over all, and rotate the dish far
about its axis to do so. So each piece is either held, or free to rise and tilt. The centre is held,
since it is bolted to the mount, with the largest set of panels that agree with it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ringfocus.core.vectors import QUADRANTS, Floats, Ints, Mask, dot, norm, transformed
from ringfocus.geometry.parts.panels.assembly import PanelPlan
from ringfocus.geometry.surface import Surface, SurfacePoints, rim_fraction

from .points import MIN_POINTS, classify_points, coverage
from .registration import (
    NominalPart,
    TangentGrid,
    find_pose,
    gauss_newton_step,
    huber_weights,
    robust_sigma,
)

#: Of the six rigid motions (shifts, then turns), those that any patch of a dish fixes well.
RISE_AND_TILTS = (2, 3, 4)
MIN_PANEL_POINTS = 6

# A piece is in place within this fraction of the RMS limit, or so many times what noise explains.
_IN_PLACE = 0.125
_NOISE_SIGMAS = 3
_OUTLIER_SIGMAS = 5
_MAX_SEEDS = 48
_ROUNDS = 4

# The fit stops after so many steps, or at one that is this fraction of the noise.
_MAX_STEPS = 30
_SETTLED = 3e-3
_PANEL_STEPS = 3
# A file is in the antenna's coordinates if the fit rotates it by less than this, in degrees, and
# shifts it by less than the next fraction of the part's length.
_ALIGNED_DEG = 5
_ALIGNED_SHIFT = 0.02
# A weak degree of freedom is used only if it brings the RMS error under this fraction.
_CLEARLY_BETTER = 0.8


@dataclass(frozen=True, kw_only=True)
class PanelFit:
    """The rigid `motion` (6,) to be undone: a shift in mm, and then a rotation in radians.

    It leaves `moved` pieces out of place, and `rms` once they are moved.
    """

    motion: Floats
    moved: int
    rms: float


@dataclass(frozen=True, kw_only=True)
class _Piece:
    """The sums of products of the rigid motions' effects and the errors, at one piece's points.

    `placing` has the part that its own rise and tilts explain, and `form` the rest.
    """

    placing: Floats
    form: Floats
    count: int
    noise: float


def panel_points(plan: PanelPlan, points: Floats) -> list[Ints]:
    """Return the indices of the `points` that lie on each panel, clear of its gaps."""
    azimuths = np.arctan2(points[:, 1], points[:, 0]) % (2 * np.pi)
    order = np.argsort(azimuths)
    in_order = azimuths[order]
    found: list[Ints] = []
    for panel in plan.panels:
        first, last = np.searchsorted(in_order, [panel.sector.start, panel.sector.end])
        own = order[first:last]
        found.append(own[panel.sector.outside(points[own]) < -plan.sizes.gap])
    return found


def rigid_effects(face: SurfacePoints) -> Floats:
    """Return the Jacobian (n, 6) of the normal errors with respect to the six rigid motions."""
    return np.concatenate([face.normal, np.cross(face.point, face.normal)], axis=1)


def fit_fewest(
    plan: PanelPlan, face: SurfacePoints, errors: Floats, freedoms: Sequence[int], rms_limit: float
) -> PanelFit | None:
    """Fit these of the six `freedoms` so that the fewest panels move. None with too few points."""
    effects = rigid_effects(face)
    groups = [own for own in panel_points(plan, face.point) if len(own) >= MIN_PANEL_POINTS]
    if not groups:
        return None
    on_centre = np.flatnonzero(rim_fraction(plan.centre, face.point) < 1)
    has_centre = len(on_centre) >= MIN_PANEL_POINTS
    if has_centre:
        groups.append(on_centre)
    pieces = [_piece(effects[own], errors[own], freedoms) for own in groups]
    # Quadratic forms (n + 1, n + 1) in minus the amounts of the n freedoms, and then a 1. There is
    # one of `placing` for each piece, and `form` is for all of them.
    placing = np.array([piece.placing for piece in pieces])
    form = sum(piece.form for piece in pieces)
    counts = np.array([piece.count for piece in pieces])
    noise = np.array([piece.noise for piece in pieces]) * np.sqrt(len(RISE_AND_TILTS) / counts)
    allowed = np.maximum(_IN_PLACE * rms_limit, _NOISE_SIGMAS * noise)
    is_centre = has_centre & (np.arange(len(pieces)) == len(pieces) - 1)

    def settled(held: Mask) -> PanelFit:
        for _ in range(_ROUNDS):
            sums = form + placing[held].sum(axis=0)
            amounts = np.linalg.lstsq(sums[:-1, :-1], sums[:-1, -1], rcond=1e-14)[0]
            left = np.r_[-amounts, 1]
            is_in_place = dot(placing @ left, left) / counts <= allowed**2
            if (is_in_place | is_centre).any():
                held = is_in_place | is_centre
        motion = np.zeros(6)
        motion[list(freedoms)] = amounts
        rms = float(np.sqrt(max(left @ sums @ left, 0) / counts.sum()))
        return PanelFit(motion=motion, moved=int(np.sum(~is_in_place)), rms=rms)

    alone = np.eye(len(pieces), dtype=bool)[:: 1 + len(pieces) // _MAX_SEEDS]
    seeds = [np.ones(len(pieces), dtype=bool), *(alone | is_centre)]
    return min(map(settled, seeds), key=lambda fit: (fit.moved, fit.rms))


def _piece(effects: Floats, errors: Floats, freedoms: Sequence[int]) -> _Piece:
    own = effects[:, RISE_AND_TILTS]
    left = errors - own @ np.linalg.lstsq(own, errors)[0]
    noise = robust_sigma(left)
    kept = np.abs(left - np.median(left)) <= _OUTLIER_SIGMAS * noise
    terms = np.column_stack([effects[:, freedoms], errors])[kept]
    explained = own[kept] @ np.linalg.lstsq(own[kept], terms)[0]
    rest = terms - explained
    return _Piece(
        placing=explained.T @ explained, form=rest.T @ rest, count=int(kept.sum()), noise=noise
    )


def fitted_pose(part: NominalPart, grid: TangentGrid, points: Floats, radii: Floats) -> Floats:
    """Return the best-fit pose for `points` (n, 3) that are centres of balls of these `radii`.

    The search uses the points of the most common probe.
    """
    sizes, counts = np.unique(np.round(radii, 1), return_counts=True)
    is_common = np.round(radii, 1) == sizes[np.argmax(counts)]
    is_common |= is_common.sum() < MIN_POINTS
    patch = None
    if part.sector:
        x, y, _ = part.sector.grid(8).reshape(-1, 3).T
        patch = part.surface.at(x, y).point
    pose = find_pose(
        part.surface,
        grid,
        points=points[is_common],
        offset=float(radii[is_common].mean()),
        wall=part.wall,
        patch=patch,
    )
    # Half a turn round fits just as well, so the one nearer the file's own coordinates is taken.
    if not part.sector and pose[0, 0] + pose[1, 1] < 0:
        pose = QUADRANTS[2, :, None] * pose
    pose = _refined(part, grid, points, radii, pose, is_free=True)
    if part.panels and (placed := _by_panels(part, grid, points, radii, pose)) is not None:
        return _refined(part, grid, points, radii, placed, is_free=False)
    return pose


def unprobed_radius(part: NominalPart, radii: Floats) -> float:
    """Return the radius within which the probe cannot reach the face."""
    return 0.0 if part.is_sub else part.hub_radius + float(radii.min())


def normal_errors(
    surface: Surface, grid: TangentGrid, points: Floats, probe_radius: Floats
) -> tuple[Floats, SurfacePoints]:
    """Return the normal error of each point, and the nearest point of the true surface."""
    foot = points
    for _ in range(2):
        height, normals, _ = grid.nearest(foot)
        foot = points - (height + dot(points - foot, normals))[:, None] * normals
    near = surface.at(foot[:, 0], foot[:, 1])
    errors = dot(points - near.point, near.normal) - probe_radius
    return errors, near


def _on_face(
    part: NominalPart, grid: TangentGrid, points: Floats, radii: Floats, pose: Floats
) -> tuple[Floats, Floats, SurfacePoints]:
    """Return the points that lie on the surface in this pose, their errors, and their foot
    points.
    """
    placed = transformed(points, pose)
    errors, near = normal_errors(part.surface, grid, points=placed, probe_radius=radii)
    used = classify_points(part, centres=placed, errors=errors, near=near, radii=radii).on_face
    return points[used], errors[used], near[used]


def _refined(
    part: NominalPart, grid: TangentGrid, points: Floats, radii: Floats, pose: Floats, is_free: bool
) -> Floats:
    """Return the nearest pose of least error. Unless it `is_free`, it only rises and tilts."""
    for _ in range(_MAX_STEPS):
        used, errors, near = _on_face(part, grid, points, radii, pose)
        inner = unprobed_radius(part, radii)
        areas = coverage(
            part.surface, inner=inner, face=near, behind=None, sector=part.sector
        ).areas
        weights = huber_weights(errors, areas)
        placed = transformed(used, pose)
        if is_free:
            pose = gauss_newton_step(
                pose, points=placed, normals=near.normal, errors=errors, weights=weights
            )
        else:
            roots = np.sqrt(weights)
            effects = rigid_effects(near)[:, RISE_AND_TILTS] * roots[:, None]
            motion = np.zeros(6)
            motion[list(RISE_AND_TILTS)] = np.linalg.lstsq(effects, roots * errors)[0]
            pose = _undone(pose, motion)
        moves = dot(transformed(used, pose) - placed, near.normal)
        step = np.sqrt(np.average(moves**2, weights=areas))
        if step < _SETTLED * robust_sigma(errors, areas) + 1e-7:
            break
    return pose


def _by_panels(
    part: NominalPart, grid: TangentGrid, points: Floats, radii: Floats, pose: Floats
) -> Floats | None:
    """Return the pose near `pose` that moves the fewest panels, by the fewest degrees of freedom.

    The face barely fixes a turn about the axis, or a shift across it with a tilt. Those stay as
    the file has them, if it is in the antenna's coordinates and they make no clear difference.
    """
    trials: list[tuple[Floats, Sequence[int]]] = []
    rotation = Rotation.from_matrix(pose[:, :3]).as_rotvec()
    if np.degrees(norm(rotation)) < _ALIGNED_DEG:
        if norm(pose[:, 3]) < _ALIGNED_SHIFT * part.length:
            trials.append((np.eye(4)[:3], RISE_AND_TILTS))
        trials.append((_undone(pose, np.r_[0, 0, 0, 0, 0, rotation[2]]), range(5)))
    trials.append((pose, range(6)))
    best: tuple[Floats, PanelFit] | None = None
    for start, freedoms in trials:
        found = _settled(part, grid, points, radii, start, freedoms)
        if found and (best is None or _is_clearly_better(found[1], than=best[1])):
            best = found
    return best[0] if best else None


def _is_clearly_better(fit: PanelFit, than: PanelFit) -> bool:
    return fit.rms < _CLEARLY_BETTER * than.rms or (fit.moved < than.moved and fit.rms <= than.rms)


def _settled(
    part: NominalPart,
    grid: TangentGrid,
    points: Floats,
    radii: Floats,
    pose: Floats,
    freedoms: Sequence[int],
) -> tuple[Floats, PanelFit] | None:
    assert part.panels
    for _ in range(_PANEL_STEPS):
        _, errors, near = _on_face(part, grid, points, radii, pose)
        fit = fit_fewest(part.panels, near, errors, freedoms, rms_limit=part.limits.rms)
        if fit is None:
            return None
        pose = _undone(pose, fit.motion)
    assert fit
    return pose, fit


def _undone(pose: Floats, motion: Floats) -> Floats:
    """Return `pose`, followed by the inverse of a small shift and rotation (6,)."""
    moved = Rotation.from_rotvec(-motion[3:]).as_matrix() @ pose
    moved[:, 3] -= motion[:3]
    return np.asarray(moved)
