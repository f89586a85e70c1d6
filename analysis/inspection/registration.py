"""The nominal part, and the registration of measured points to it from any starting pose.

Each step is the point-to-plane step of Chen and Medioni (1992), with the weights of Huber (1964)
or, while searching, of Geman and McClure (1987). Lengths are in mm.
"""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import eigh
from scipy.spatial.transform import Rotation

from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Z_AXIS, Floats, Mask, axes_along, dot, norm, unit
from ringfocus.geometry.antenna import Antenna, scaled
from ringfocus.geometry.design import with_mould
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.construction import MOULD_FRACTION
from ringfocus.geometry.parts.features import Hole
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.parts.panels.assembly import PanelPlan
from ringfocus.geometry.parts.part import Role
from ringfocus.geometry.parts.printable import printable_layout
from ringfocus.geometry.parts.tooling import base_level, mould_face, mould_holes
from ringfocus.geometry.patches import Sector
from ringfocus.geometry.surface import Reversed, Surface, polar_samples, semi_axes

from ..tolerances import SurfaceLimits, surface_limits

_GRID_CELLS = 320
_SEARCH_POINTS = 200
_SORTING_POINTS = 2000
_FINALISTS = 6
# In a scan of the whole part most points are off the face, but this fraction at least is on it.
_FACE_FRACTION = 0.12
# A fit can settle inside a wall that was scanned from both sides. These fractions of it move it
# out.
_DROPS = (0, 0.4, 0.8, 1.2)
# The fraction of the points that each step of a search heeds. A large fraction pulls in from far
# away, and a small one is not misled by the back. More steps cost time in proportion.
_FROM_CENTRED = np.linspace(0.7, 0.2, 25)
_FROM_FOREMOST = np.linspace(0.25, 0.15, 15)
_RELAXING = [0.8] * 15
_SETTLING = [0.3] * 14
# Finalists are picked twice: as if the scan were of the whole part, and of the face alone.
_FINALIST_FRACTIONS = 0.2, 0.8
_FOREMOST = 0.8
# Errors up to this many times those of the best points count as on the face. More would take in
# the back of a thin wall, and fewer would leave out a rough face.
_FACE_SPREAD = 20
# Poses are scored on a little less than the whole face, which spares them its outliers.
_SCORED_FRACTION = 0.95
# A pose found from the file's own coordinates wins unless another fits this much better.
_IDENTITY_BIAS = 0.95
# A score rises by these multiples of the fraction of points in front of the face, and past its rim.
_IN_FRONT_PENALTY = 20
_PAST_RIM_PENALTY = 3
# More points than this fraction past the rim cannot be lugs. Each then pulls inward, weakly.
_MAX_PAST_RIM = 0.2
_RIM_PULL = 0.05
# In radians. A larger step leaves the range in which the fit is linear.
_MAX_ROTATION = 0.3
_HUBER = 2.0
# A motion that moves the points less than this fraction along their normals is not determined.
_WEAKEST = 1e-3
_NAMES = (
    "shift along x",
    "shift along y",
    "shift along z",
    "tilt about x",
    "tilt about y",
    "turn about z",
)
# A motion whose uncertainty passes this fraction of the part's size is not determined either.
_LOOSEST = 0.005
# The median of a normal error's size, times this, is its standard deviation.
_SIGMA_PER_MEDIAN = 1.4826
# The grid reaches this far past the rim.
_GRID_REACH = 1.05


@dataclass(frozen=True, kw_only=True)
class NominalPart:
    """The part that was measured, at its size.

    Its back is `wall` deep if it `is_shell`, and else the plane `back_z`, with `holes` in it. None
    of them comes nearer its face than `metal`. It may be one panel, over a `sector`, or a dish
    of `panels`.
    """

    antenna: Antenna
    is_sub: bool
    surface: Surface
    hub_radius: float
    wall: float
    back_z: float
    limits: SurfaceLimits
    wavelength: float | None
    is_shell: bool = False
    holes: tuple[Hole, ...] = ()
    metal: float = np.inf
    run_off: float = 0.0
    sector: Sector | None = None
    panels: PanelPlan | None = None

    @property
    def length(self) -> float:
        if self.sector:
            return float(np.ptp(self.sector.outline, axis=0).max())
        return 2 * semi_axes(self.surface)[1]

    def past_panel(self, points: Floats) -> Floats:
        """Return how far points lie outside its `sector`, or the nearest mirror image of it."""
        assert self.sector
        quadrant = np.sign(self.sector.grid(1)[0, 0, : points.shape[-1]])
        return self.sector.outside(np.abs(points) * quadrant)


def nominal_part(antenna: Antenna, role: Role, scale: float) -> NominalPart:
    """Return the dish, subreflector or mould at `scale`.

    A scale model is inspected at its own frequency, so its tolerances shrink with it.
    """
    design = with_mould(antenna.design)
    layout = lay_out(replace(antenna, design=design))
    frequency = highest_frequency(design)
    full = surface_limits(design)
    if scale != 1:
        layout, _ = printable_layout(layout, scale)
    antenna = layout.antenna
    sizes = layout.sizes.dish
    dish = NominalPart(
        antenna=antenna,
        is_sub=False,
        surface=antenna.main,
        hub_radius=sizes.hub_radius,
        wall=sizes.wall,
        back_z=layout.dish.seat,
        limits=SurfaceLimits(full.rms * scale, full.profile * scale),
        wavelength=frequency and scale * LIGHT_SPEED / frequency,
        is_shell=not sizes.is_flat,
        panels=layout.construction.panels if role is Role.DISH else None,
    )
    if role is Role.SUBREFLECTOR:
        return replace(
            dish,
            is_sub=True,
            surface=antenna.sub,
            hub_radius=0,
            wall=layout.sub.thickness,
            back_z=layout.sub.back,
            is_shell=False,
            holes=layout.sub.holes,
            metal=min((hole.shape.diameter for hole in layout.sub.holes), default=np.inf),
        )
    if role is Role.MOULD and (mould := layout.sizes.mould):
        shrunk = replace(scaled(antenna, mould.shrink_factor), main=mould_face(antenna, mould))
        return replace(
            dish,
            antenna=shrunk,
            surface=Reversed(shrunk.main),
            hub_radius=sizes.hub_radius * mould.shrink_factor,
            wall=mould.thickness,
            back_z=base_level(antenna, sizes, mould),
            is_shell=False,
            holes=mould_holes(antenna, sizes, mould),
            run_off=layout.construction.smooth_run_off,
            limits=dish.limits.scaled(MOULD_FRACTION),
        )
    return dish


def piece_of(dish: NominalPart, name: str) -> NominalPart | None:
    """Return the centre or a panel of a dish in panels, if it has one of this name."""
    if not dish.panels:
        return None
    if name == "centre":
        return replace(dish, surface=dish.panels.centre, is_shell=False, panels=None)
    for panel in dish.panels.panels:
        if panel.name == name:
            return replace(dish, sector=panel.sector, panels=None)
    return None


@dataclass(frozen=True, kw_only=True)
class TangentGrid:
    """A surface's tangent planes on a grid over one quadrant: quick, and good to micrometres."""

    step: Floats
    normals: Floats
    levels: Floats
    beyond: Floats

    def nearest(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each point's height above its tangent plane, the normal, and its distance past the
        rim.
        """
        plan = np.abs(points[..., :2])
        cell = np.minimum(plan / self.step, _GRID_CELLS - 1).astype(np.intp)
        index = cell[..., 0] * _GRID_CELLS + cell[..., 1]
        normals = self.normals[index]
        normals[..., :2] *= np.where(points[..., :2] < 0, -1, 1)
        past = norm(np.maximum(plan - self.step * _GRID_CELLS, 0)) + self.beyond[index]
        return dot(points, normals) - self.levels[index], normals, past


def tangent_grid(
    surface: Surface, run_off: float, outside: Callable[[Floats], Floats] | None = None
) -> TangentGrid:
    """Tabulate a surface out to the rim, and `run_off` or a little more past it.

    For a panel, `outside` gives how far a point in plan lies past its edges.
    """
    stretch = 1 + run_off / semi_axes(surface)[0]
    step = np.array(semi_axes(surface)) * _GRID_REACH * stretch / _GRID_CELLS
    x, y = np.indices((_GRID_CELLS, _GRID_CELLS)).reshape(2, -1) * step[:, None] + step[:, None] / 2
    radius = np.hypot(x, y)
    rim = stretch * surface.rim_radius(np.arctan2(y, x))
    inward = np.minimum(rim / radius, 1)
    near = surface.at(x * inward, y * inward)
    beyond = np.maximum((outside(np.c_[x, y]) if outside else radius - rim) - norm(step), 0)
    return TangentGrid(
        step=step, normals=near.normal, levels=dot(near.point, near.normal), beyond=beyond
    )


def find_pose(
    surface: Surface,
    grid: TangentGrid,
    points: Floats,
    offset: float,
    wall: float,
    patch: Floats | None = None,
) -> Floats:
    """Return a (3, 4) pose near the best. The points should lie `offset` above the surface.

    If they are known to cover a `patch` (n, 3) of it, the search starts there alone.
    """
    few = points[:_SEARCH_POINTS]
    more = points[:_SORTING_POINTS]
    gap = wall + 2 * offset
    starts = _starts(surface, more, patch)
    outward = surface.facing * np.outer(Z_AXIS, [0, 0, 0, 1])
    # A thick part that was scanned all round starts with its foremost points on the surface.
    proud = np.quantile(
        _residuals(grid, poses=starts, points=few, offset=offset)[0], _FOREMOST, axis=1
    )[:, None, None]
    tried = np.vstack(
        [
            _descend(grid, poses=starts, points=few, offset=offset, fractions=_FROM_CENTRED),
            _descend(
                grid,
                poses=starts - proud * outward,
                points=few,
                offset=offset,
                fractions=_FROM_FOREMOST,
            ),
        ]
    )
    residuals = _residuals(grid, poses=tried, points=few, offset=offset)
    best = [
        np.argsort(_score(residuals, fraction, wall))[:_FINALISTS]
        for fraction in _FINALIST_FRACTIONS
    ]
    finalists = np.vstack([starts[:1], tried[np.unique(best)]])
    relaxed = _descend(grid, poses=finalists, points=more, offset=offset, fractions=_RELAXING)
    seeds = np.vstack([finalists, *(relaxed - drop * gap * outward for drop in _DROPS)])
    poses = np.vstack(
        [
            relaxed,
            _descend(
                grid, poses=seeds, points=more, offset=offset, fractions=_SETTLING, widest=gap / 4
            ),
        ]
    )
    residuals = _residuals(grid, poses, points=more, offset=offset)
    # The pose that fits a few points best tells how many are on the face. All are scored on those.
    sizes = np.abs(residuals[0][np.argmin(_score(residuals, _FACE_FRACTION, wall))])
    on_face = sizes <= min(_FACE_SPREAD * np.quantile(sizes, _FACE_FRACTION), gap / 4)
    fraction = _SCORED_FRACTION * np.mean(on_face)
    scores = _score(residuals, max(fraction, _FACE_FRACTION), wall)
    scores[:: len(finalists)] *= _IDENTITY_BIAS
    return np.asarray(poses[np.argmin(scores)])


def huber_weights(errors: Floats, areas: Floats) -> Floats:
    """Return each point's area, lessened where its error is far larger than most."""
    limit = _HUBER * robust_sigma(errors, areas)
    return np.asarray(areas * limit / np.maximum(np.abs(errors), limit))


def median(values: Floats, areas: Floats | None) -> float:
    """Return the value that half of the area lies below."""
    return float(np.quantile(values, 0.5, weights=areas, method="inverted_cdf"))


def robust_sigma(errors: Floats, areas: Floats | None = None) -> float:
    """Return a standard deviation that outliers do not move."""
    return max(_SIGMA_PER_MEDIAN * median(np.abs(errors - median(errors, areas)), areas), 1e-9)


def gauss_newton_step(
    poses: Floats, points: Floats, normals: Floats, errors: Floats, weights: Floats
) -> Floats:
    """Take one Gauss-Newton step of each pose (..., 3, 4), given its moved points (..., n, 3)."""
    centre = points.mean(axis=-2, keepdims=True)
    size = np.sqrt(np.mean((points - centre) ** 2, axis=(-2, -1), keepdims=True)) + 1e-12
    jacobian = np.concatenate([normals, np.cross((points - centre) / size, normals)], axis=-1)
    weighted = np.swapaxes(jacobian * weights[..., None], -1, -2)
    # The damping holds still whatever the points do not determine.
    damping = (1e-9 * weights.sum(axis=-1) + 1e-30)[..., None, None] * np.eye(6)
    step = -np.linalg.solve(weighted @ jacobian + damping, weighted @ errors[..., None])[..., 0]
    step /= np.maximum(norm(step[..., 3:]) / size[..., 0, 0] / _MAX_ROTATION, 1)[..., None]
    rotation = Rotation.from_rotvec(step[..., 3:] / size[..., 0]).as_matrix()
    rotated = rotation @ poses
    rotated[..., 3] += step[..., :3] + (centre - centre @ np.swapaxes(rotation, -1, -2))[..., 0, :]
    return np.asarray(rotated)


def undetermined(points: Floats, normals: Floats, noise: float, size: float) -> list[str]:
    """Return the degrees of freedom that these points, with this noise, leave undetermined."""
    axes = np.eye(3)[:, None]
    motions = np.concatenate([axes + 0 * points, np.cross(axes, points - points.mean(axis=0))])
    felt = dot(motions, normals)
    travel = np.einsum("anj,bnj->ab", motions, motions)
    strengths, modes = eigh(felt @ felt.T, travel + 1e-12 * np.trace(travel) * np.eye(6))
    sensitivity = np.sqrt(np.maximum(strengths, 1e-30))
    uncertainty = noise / sensitivity / np.sqrt(len(points))
    loose: Mask = (sensitivity < _WEAKEST) | (uncertainty > _LOOSEST * size)
    fractions = np.sum((modes[:, loose] * np.sqrt(np.diag(travel))[:, None]) ** 2, axis=1)
    return [_NAMES[k] for k in sorted(np.argsort(-fractions)[: loose.sum()])]


def _starts(surface: Surface, points: Floats, patch: Floats | None) -> Floats:
    """Return starting poses: the identity, and the cloud laid on the surface and its patches."""
    centre = np.median(points, axis=0)
    near = points[norm(points - centre) <= np.quantile(norm(points - centre), 0.95)]
    centre = near.mean(axis=0)
    longest, middle, thinnest = np.linalg.svd(near - centre, full_matrices=False)[2]
    whole = polar_samples(
        surface,
        inner=0,
        fraction=np.sqrt(np.linspace(0.01, 1, 9)),
        azimuth=np.linspace(0, np.pi / 2, 5),
    )
    spots = polar_samples(
        surface, inner=0, fraction=np.array([0.35, 0.75]), azimuth=np.radians([10.0, 50, 80])
    )
    axis = np.array([0, 0, surface.facing])
    # Each place: where the cloud's centre goes, the normal there, the cloud's own axis that is laid
    # along it, and how many turns of 30 degrees are tried about that.
    placements = [(whole.z.mean() * np.abs(axis), axis, up, 6) for up in (thinnest, middle)]
    for point, normal in zip(spots.point.reshape(-1, 3), spots.normal.reshape(-1, 3), strict=True):
        placements.append((point, normal, thinnest, 12))
    if patch is not None:
        middle = patch.mean(axis=0)
        placements = [(middle, surface.at(middle[0], middle[1]).normal, thinnest, 12)]
    poses = [np.eye(4)[:3]]
    for (point, normal, up, steps), side in itertools.product(placements, (1, -1)):
        source = axes_along(side * up, longest)
        for angle in np.pi / 6 * np.arange(steps):
            rotation = axes_along(normal, np.array([np.cos(angle), np.sin(angle), 0])).T @ source
            poses.append(np.c_[rotation, point - rotation @ centre])
    return np.array(poses)


def _placed(poses: Floats, points: Floats) -> Floats:
    return np.asarray(points @ np.swapaxes(poses[..., :3], -1, -2) + poses[:, None, :, 3])


def _descend(
    grid: TangentGrid,
    poses: Floats,
    points: Floats,
    offset: float,
    fractions: Iterable[float],
    widest: float = np.inf,
) -> Floats:
    """Take a step for each fraction of the points to use. Errors well past `widest` never count."""
    for fraction in fractions:
        placed = _placed(poses, points)
        errors, normals, past = grid.nearest(placed)
        errors -= offset
        scale = np.clip(
            3 * np.quantile(np.abs(errors), fraction, axis=1, keepdims=True), 1e-9, widest
        )
        # Points past the rim pull straight back in, while there are too many to be lugs.
        outside = (past > 0) & (np.mean(past > 0, axis=1, keepdims=True) > _MAX_PAST_RIM)
        normals[outside] = unit(placed[outside] * [1, 1, 0])
        errors[outside] = past[outside]
        pull = _RIM_PULL if widest == np.inf else 0
        weights = np.where(outside, pull, (past == 0) / (1 + (errors / scale) ** 2) ** 2)
        poses = gauss_newton_step(
            poses, points=placed, normals=normals, errors=errors, weights=weights
        )
    return poses


def _residuals(
    grid: TangentGrid, poses: Floats, points: Floats, offset: float
) -> tuple[Floats, Floats]:
    """Return the error of each point in each pose, and how far it lies past the rim."""
    errors, _, past = grid.nearest(_placed(poses, points))
    return errors - offset, past


def _score(residuals: tuple[Floats, Floats], fraction: float, wall: float) -> Floats:
    """Return the RMS of the best `fraction` of points, raised if the rest cannot be metal."""
    errors, past = residuals
    best = np.sort(np.abs(errors) + past, axis=1)[:, : max(8, int(fraction * errors.shape[1]))]
    fit = np.sqrt(np.mean(best**2, axis=1)) + 1e-4 * wall
    # Metal may lie behind the face, but not in front of it.
    in_front = np.mean((errors > wall / 2) & (past == 0), axis=1)
    past_rim = np.mean(past > 0, axis=1)
    return np.asarray(fit * (1 + _IN_FRONT_PENALTY * in_front + _PAST_RIM_PENALTY * past_rim))
