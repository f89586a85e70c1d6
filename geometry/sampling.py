"""Both reflectors sampled over (theta, phi), by rays from the feed: equations (13) to (19).

This is where a reader of the paper starts. `trace_equations` is the paper's own construction: a ray
reflects off the subreflector, and meets the dish where its path has the length C. For an elliptic
aperture that raw surface folds through itself near the long axis, and cannot be made. The dish that
is exported is its lower envelope, which has a ridge there, and so the solids and meshes sample the
dish in plan (see patches.py). `sample` traces true rays onto those exported surfaces.

The solvers label a ray by the theta and phi, in radians, at which it would leave the feed for the
paper's subreflector. On a shaped subreflector, that ray starts over the same point of the plan.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ringfocus.core.errors import InputError
from ringfocus.core.roots import bracketed_roots
from ringfocus.core.vectors import Z_AXIS, Floats, Mask, dot, norm, polar_angles, reflect, unit

from .optics import Dish
from .shaping import ShapedSurface
from .surface import Surface, SurfacePoints, rim_fraction

# Newton's method has found the dish if the gap is under this fraction of its long semi-axis.
_NEWTON_STEPS = 8
_LANDED = 1e-9
# A ray that grazes the dish is taken to meet it at least this steeply, which keeps a step short.
_MIN_COSINE = 0.05


#: The maximum number of rays in one call of `sample`.
MAX_SAMPLES = 4_000_000
# A ray is searched for its first crossing of the dish at this many points along it.
_MARCH_NODES = 16
# Ripples are looked for on this grid over a quadrant, and rays this near one in theta are marched.
_RIPPLE_NODES = 200
_RIPPLE_AZIMUTHS = 31
_RIPPLE_MARGIN = math.radians(0.5)
# Roots are found to this fraction of their bracket.
_ROOT_TOLERANCE = 1e-13
# A ray to the very rim of a reflector still counts, within this fraction for rounding.
_RIM_ROUNDING = 1e-9
# Rays traced at once, which bounds the memory.
_BATCH = 20_000


@dataclass(frozen=True, kw_only=True)
class Samples:
    """Points (..., 3) in mm and unit normals, where rays from the feed meet each reflector.

    Normals point out of the metal. `lands_on_dish` is true where the ray meets the dish inside its
    rim, whatever blocks it on the way. A point that a ray does not reach is NaN, with its normal.
    """

    sub_point: Floats
    sub_normal: Floats
    main_point: Floats
    main_normal: Floats
    lands_on_dish: Mask


@dataclass(frozen=True)
class Rays:
    """Points (..., 3) in mm and unit normals of labelled rays, and which cross the ridge."""

    sub_point: Floats
    sub_normal: Floats
    main_point: Floats
    main_normal: Floats
    crosses_ridge: Mask


class Reflectors(Protocol):
    """What rays are traced through: both surfaces, and the paper's equations that label rays."""

    @property
    def main(self) -> Surface: ...

    @property
    def sub(self) -> Surface: ...

    @property
    def equations(self) -> Dish: ...


def sample(antenna: Reflectors, theta_deg: ArrayLike, phi_deg: ArrayLike) -> Samples:
    """Trace rays from the feed's phase centre onto both reflectors, as they are exported.

    Theta is a ray's angle from the +z axis, and phi its azimuth from the short axis, x. Two 1-D
    axes make a grid, with theta first. Other shapes are broadcast.
    """
    if not hasattr(antenna, "equations"):
        raise InputError(
            f"antenna: a {type(antenna).__name__} is no Antenna. Pass synthesize(design)."
        )
    theta, phi = angles_in_radians(theta_deg, phi_deg)
    if theta.ndim == phi.ndim == 1:
        theta = theta[:, None]
    theta, phi = broadcast_angles(theta, phi)
    if theta.size > MAX_SAMPLES:
        raise InputError(f"theta_deg, phi_deg: {theta.size:,} rays are past {MAX_SAMPLES:,}.")
    # A negative theta is the same ray as a positive one on the other side of the axis.
    azimuth = (phi + np.pi * (theta < 0)).ravel()
    polar = np.abs(theta).ravel()
    vectors = np.full((4, theta.size, 3), np.nan)
    is_shaped = antenna.sub != antenna.equations.sub
    hidden = _hidden_thetas(antenna) if is_shaped else np.empty(0)
    for start in range(0, theta.size, _BATCH):
        rays = np.arange(start, min(start + _BATCH, theta.size))
        labels = _labels_of(antenna, polar[rays], azimuth[rays], hidden)
        rays = rays[np.isfinite(labels)]
        sub, _ = sub_chart(antenna, labels[np.isfinite(labels)], azimuth[rays])
        main = _first_crossing(antenna.main, sub.point, reflect(unit(sub.point), sub.normal))
        vectors[:, rays] = sub.point, sub.normal, main.point, main.normal
    sub_point, sub_normal, main_point, main_normal = vectors.reshape(4, *theta.shape, 3)
    return Samples(
        sub_point=sub_point,
        sub_normal=sub_normal,
        main_point=main_point,
        main_normal=main_normal,
        lands_on_dish=np.isfinite(main_point[..., 2]),
    )


def rim_theta(antenna: Reflectors, phi: Floats) -> Floats:
    """Return the angle from the axis at which the feed sees the subreflector's rim, in radians."""
    return launch(antenna, np.full(phi.shape, _rim_label(antenna)), phi)[0]


def angles_in_radians(theta_deg: ArrayLike, phi_deg: ArrayLike) -> tuple[Floats, Floats]:
    """Convert a caller's angles to radians. Refuse any that is not a finite number."""
    try:
        theta, phi = np.asarray(theta_deg, float), np.asarray(phi_deg, float)
    except (TypeError, ValueError):
        raise InputError("theta_deg, phi_deg: give numbers, or arrays of numbers.") from None
    if not (np.isfinite(theta).all() and np.isfinite(phi).all()):
        raise InputError("theta_deg, phi_deg: every angle must be finite.")
    return np.radians(theta), np.radians(phi)


def broadcast_angles(theta: Floats, phi: Floats) -> tuple[Floats, Floats]:
    """Return a caller's angles with one shape. Refuse shapes that do not broadcast."""
    try:
        theta, phi = np.broadcast_arrays(theta, phi)
    except ValueError:
        raise InputError(
            f"theta_deg, phi_deg: the shapes {theta.shape} and {phi.shape} do not broadcast."
        ) from None
    return theta, phi


def _rim_label(antenna: Reflectors) -> float:
    return 2 * math.atan(antenna.equations.sub.ends.T)


def _theta_at(antenna: Reflectors, label: Floats, phi: Floats) -> Floats:
    return polar_angles(sub_chart(antenna, *np.broadcast_arrays(label, phi))[0].point)[0]


def _hidden_thetas(antenna: Reflectors) -> Floats:
    """Return the angles from the feed at which a ripple hides some of the subreflector."""
    labels = np.linspace(0, _rim_label(antenna), _RIPPLE_NODES)
    seen = _theta_at(antenna, labels, np.linspace(0, np.pi / 2, _RIPPLE_AZIMUTHS)[:, None])
    return np.asarray(seen[seen < np.maximum.accumulate(seen, axis=1)])


def _labels_of(antenna: Reflectors, theta: Floats, phi: Floats, hidden: Floats) -> Floats:
    """Return the label of each ray that leaves the feed at theta, or NaN if it misses the sub.

    Near the `hidden` angles a ray may cross the surface again, and it stops at its first crossing.
    """

    def excess(fraction: Floats, last: Floats, theta: Floats, phi: Floats) -> Floats:
        return _theta_at(antenna, fraction * last, phi) - theta

    rim = _rim_label(antenna) * (1 + _RIM_ROUNDING)
    if antenna.sub == antenna.equations.sub:
        return np.where(theta <= rim, theta, np.nan)
    last = np.full(len(theta), rim)
    if len(hidden):
        rays = np.flatnonzero(np.abs(theta - hidden.mean()) < np.ptp(hidden) + _RIPPLE_MARGIN)
        nodes = np.linspace(0, rim, _RIPPLE_NODES)
        is_past = _theta_at(antenna, nodes, phi[rays, None]) >= theta[rays, None]
        last[rays] = np.where(is_past.any(axis=1), nodes[is_past.argmax(axis=1)], rim)
    return np.asarray(last * bracketed_roots(excess, (0, 1), _ROOT_TOLERANCE, last, theta, phi))


def _first_crossing(dish: Surface, start: Floats, direction: Floats) -> SurfacePoints:
    """Return where rays (n, 3) first meet the dish inside its rim, or NaN where they do not."""

    def height(distance: Floats, start: Floats, direction: Floats) -> Floats:
        point = start + distance[..., None] * direction
        return np.asarray(point[..., 2] - dish.at(point[..., 0], point[..., 1]).z)

    reach = 2 * (dish.semi_long + norm(start) + abs(float(dish.at(np.zeros(1), np.zeros(1)).z[0])))
    # A ray can pass under the ridge or the central peak and out again, so each is a node too.
    with np.errstate(divide="ignore", invalid="ignore"):
        to_ridge = -start[:, 0] / direction[:, 0]
        to_axis = -dot(start[:, :2], direction[:, :2]) / dot(direction[:, :2], direction[:, :2])
    peaks = np.clip(np.nan_to_num(np.c_[to_ridge, to_axis]), 0, reach[:, None])
    nodes = np.sort(np.c_[np.outer(reach, np.linspace(0, 1, _MARCH_NODES)), peaks])
    is_under = height(nodes, start[:, None], direction[:, None]) < 0
    rows = np.arange(len(start))
    after = np.maximum(is_under.argmax(axis=1), 1)
    near = start + nodes[rows, after - 1, None] * direction
    step = (nodes[rows, after] - nodes[rows, after - 1])[:, None] * direction
    fraction = bracketed_roots(height, (0, 1), _ROOT_TOLERANCE, near, step)
    end = near + np.nan_to_num(fraction)[:, None] * step
    found = dish.at(end[:, 0], end[:, 1])
    lands = np.isfinite(fraction) & (rim_fraction(dish, end) <= 1 + _RIM_ROUNDING)
    return SurfacePoints(*np.where(lands[:, None], [found.point, found.normal], np.nan))


def has_paper_surfaces(antenna: Reflectors) -> bool:
    """Return whether both surfaces are the paper's, for which the rays have a closed form."""
    return antenna.main == antenna.equations and antenna.sub == antenna.equations.sub


def trace(antenna: Reflectors, theta: Floats, phi: Floats) -> Rays:
    """Trace labelled rays through the antenna's own surfaces. A ray that misses the dish is NaN."""
    paper = trace_equations(antenna, theta, phi)
    if has_paper_surfaces(antenna):
        return paper
    hit, _ = sub_chart(antenna, theta, phi)
    direction = reflect(unit(hit.point), hit.normal)
    end = hit.point + norm(paper.main_point - paper.sub_point)[..., None] * direction
    for _ in range(_NEWTON_STEPS):
        near = antenna.main.at(end[..., 0], end[..., 1])
        gap = dot(near.point - end, near.normal)
        end = (
            end
            + direction * (gap / np.minimum(dot(direction, near.normal), -_MIN_COSINE))[..., None]
        )
    end[np.abs(gap) > _LANDED * antenna.main.semi_long] = np.nan
    has_changed_sides = end[..., 0] * np.cos(phi) < 0
    is_beside_ridge = np.abs(end[..., 1]) < antenna.main.creases.ridge_half_length
    return Rays(
        hit.point,
        hit.normal,
        main_point=end,
        main_normal=near.normal,
        crosses_ridge=has_changed_sides & is_beside_ridge,
    )


def trace_equations(antenna: Reflectors, theta: Floats, phi: Floats) -> Rays:
    """Trace rays by the paper's equations alone, whatever surfaces the antenna has."""
    dish = antenna.equations
    hit = dish.sub.sample(theta, phi)
    m = reflect(unit(hit.point), hit.normal)  # (17)
    run = (dish.C - norm(hit.point) + hit.z) / (1 - m[..., 2])  # (18) and (19)
    landing = hit.point + run[..., None] * m
    # A ray in the plane x = 0 counts as crossing if its neighbours do.
    cos = np.cos(phi)
    in_plane = np.abs(cos) < 1e-12
    crosses = landing[..., 0] * cos < 0
    if in_plane.any():
        inside_fold = np.abs(landing[..., 1]) < dish.creases.ridge_half_length
        crosses = np.where(in_plane, inside_fold, crosses)
    return Rays(
        hit.point,
        hit.normal,
        main_point=landing,
        main_normal=unit(Z_AXIS - m),
        crosses_ridge=crosses,
    )


def sub_chart(antenna: Reflectors, theta: Floats, phi: Floats) -> tuple[SurfacePoints, Floats]:
    """Return the subreflector at these ray labels, and the Jacobian of its plan by theta and phi.

    These coordinates are smooth at the apex, where x and y are not.
    """
    paper = antenna.equations.sub
    samples = paper.sample(theta, phi)
    if isinstance(antenna.sub, ShapedSurface):
        samples = antenna.sub.corrected(samples, azimuth=phi + 0 * theta)
    elif antenna.sub != paper:
        samples = antenna.sub.at(samples.point[..., 0], samples.point[..., 1])
    return samples, np.abs(np.cross(*paper.tangents(theta, phi))[..., 2])


def launch(antenna: Reflectors, theta: Floats, phi: Floats) -> tuple[Floats, Floats]:
    """Return the true polar angle of labelled rays, and their solid angle per d(theta) d(phi).

    On the paper's subreflector these are theta and its sine.
    """
    if antenna.sub == antenna.equations.sub:
        return theta, np.sin(theta)
    hit, plan_area = sub_chart(antenna, theta, phi)
    area = plan_area / np.abs(hit.normal[..., 2])
    solid_angle = -area * dot(unit(hit.point), hit.normal) / dot(hit.point, hit.point)
    # A shaped ripple may face away from the feed, and then no ray meets it.
    return polar_angles(hit.point)[0], np.maximum(solid_angle, 0)


def feed_angles(antenna: Reflectors, points: Floats, on_sub: bool) -> tuple[Floats, Floats]:
    """Return the label of the paper's ray that meets the dish, or the sub, over `points`."""
    surface = antenna.equations.sub if on_sub else antenna.equations
    return surface.feed_angles(points[..., 0], points[..., 1])
