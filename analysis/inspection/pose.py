"""The pose (3, 4) that lays measured points on a part's face."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ringfocus.core.vectors import QUADRANTS, Floats, dot, norm, transformed
from ringfocus.geometry.surface import Samples, Surface

from .coverage import coverage
from .nominal import NominalPart
from .panel_fit import RISE_AND_TILTS, PanelFit, fit_fewest, rigid_effects
from .registration import TangentGrid, find_pose, gauss_newton_step, huber_weights, robust_sigma
from .sorting import MIN_POINTS, places_of

# The fit stops after so many steps, or at one that is this share of the noise.
_MOST_STEPS = 30
_SETTLED = 3e-3
_PANEL_STEPS = 3
# A file is in the antenna's frame if the fit turns it by less than this, in degrees, and shifts it
# by less than this share of the part's length.
_OWN_FRAME_DEG = 5
_OWN_FRAME_SHARE = 0.02
# A weak freedom is used only if it brings the RMS error under this share of that without it.
_CLEARLY_BETTER = 0.8


def fitted_pose(part: NominalPart, grid: TangentGrid, points: Floats, radii: Floats) -> Floats:
    """For `points` (n, 3) that are centres of balls of these `radii`.

    The search uses those of the usual probe.
    """
    sizes, counts = np.unique(np.round(radii, 1), return_counts=True)
    usual = np.round(radii, 1) == sizes[np.argmax(counts)]
    usual |= usual.sum() < MIN_POINTS
    patch = None
    if part.sector:
        x, y, _ = part.sector.grid(8).reshape(-1, 3).T
        patch = part.surface.at(x, y).point
    pose = find_pose(
        part.surface,
        grid,
        points=points[usual],
        offset=float(radii[usual].mean()),
        wall=part.wall,
        patch=patch,
    )
    # Half a turn round fits just as well, so the one nearer the file's own frame is taken.
    if not part.sector and pose[0, 0] + pose[1, 1] < 0:
        pose = QUADRANTS[2, :, None] * pose
    pose = _refined(part, grid, points, radii, pose, is_free=True)
    if part.panels and (placed := _by_panels(part, grid, points, radii, pose)) is not None:
        return _refined(part, grid, points, radii, placed, is_free=False)
    return pose


def unprobed_radius(part: NominalPart, radii: Floats) -> float:
    """The radius within which the probe cannot reach the face."""
    return 0.0 if part.is_sub else part.hub_radius + float(radii.min())


def normal_errors(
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


def _on_face(
    part: NominalPart, grid: TangentGrid, points: Floats, radii: Floats, pose: Floats
) -> tuple[Floats, Floats, Samples]:
    """The points that lie on the face in this pose, their errors, and the face under them."""
    placed = transformed(points, pose)
    errors, near = normal_errors(part.surface, grid, points=placed, probe_radius=radii)
    used = places_of(part, centres=placed, errors=errors, near=near, radii=radii).on_face
    return points[used], errors[used], near[used]


def _refined(
    part: NominalPart, grid: TangentGrid, points: Floats, radii: Floats, pose: Floats, is_free: bool
) -> Floats:
    """The nearest pose of least error. Unless it `is_free`, it only rises and tilts."""
    for _ in range(_MOST_STEPS):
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
    """The pose near `pose` that moves the fewest panels, by the fewest freedoms that will do.

    The face barely fixes a turn about the axis, or a shift across it with a tilt. Those stay as
    the file has them, if it is in the antenna's frame and they make no clear difference.
    """
    trials: list[tuple[Floats, Sequence[int]]] = []
    turn = Rotation.from_matrix(pose[:, :3]).as_rotvec()
    if np.degrees(norm(turn)) < _OWN_FRAME_DEG:
        if norm(pose[:, 3]) < _OWN_FRAME_SHARE * part.length:
            trials.append((np.eye(4)[:3], RISE_AND_TILTS))
        trials.append((_undone(pose, np.r_[0, 0, 0, 0, 0, turn[2]]), range(5)))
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
    """`pose`, followed by the reverse of a small shift and turn (6,)."""
    moved = Rotation.from_rotvec(-motion[3:]).as_matrix() @ pose
    moved[:, 3] -= motion[:3]
    return np.asarray(moved)
