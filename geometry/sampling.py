"""Rays from the feed, by both faces, to the aperture: equations (17) to (19).

A ray is named by theta and phi, in radians: the direction in which it would leave the feed for the
paper's subreflector. On another face it starts over the same point of the plan.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, Mask, dot, norm, polar_angles, reflect, unit

from .optics import Dish
from .shaping import ShapedSurface
from .surface import Surface, SurfacePoints

# A ray's landing is refined so many times, and is found if it is within this share of the dish.
_NEWTON_STEPS = 8
_LANDED = 1e-9
# A ray that grazes the dish is taken to meet it at least this steeply, which keeps a step short.
_LEAST_COSINE = 0.05


@dataclass(frozen=True)
class Rays:
    """Where rays meet each face, and its normal there.

    Each is (..., 3), in mm, but for the mask.
    """

    sub_point: Floats
    sub_normal: Floats
    main_point: Floats
    main_normal: Floats
    crosses_ridge: Mask


class Faces(Protocol):
    """What rays are traced through: two faces, and the paper's equations that name the rays."""

    @property
    def main(self) -> Surface: ...

    @property
    def sub(self) -> Surface: ...

    @property
    def equations(self) -> Dish: ...


def has_paper_faces(antenna: Faces) -> bool:
    """Return whether both faces are the paper's, for which the rays have a closed form."""
    return antenna.main == antenna.equations and antenna.sub == antenna.equations.sub


def trace(antenna: Faces, theta: Floats, phi: Floats) -> Rays:
    """Follow rays off the antenna's own faces. One that never meets the dish ends in NaN."""
    paper = trace_equations(antenna, theta, phi)
    if has_paper_faces(antenna):
        return paper
    hit, _ = sub_chart(antenna, theta, phi)
    way = reflect(unit(hit.point), hit.normal)
    end = hit.point + norm(paper.main_point - paper.sub_point)[..., None] * way
    for _ in range(_NEWTON_STEPS):
        near = antenna.main.at(end[..., 0], end[..., 1])
        gap = dot(near.point - end, near.normal)
        end = end + way * (gap / np.minimum(dot(way, near.normal), -_LEAST_COSINE))[..., None]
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


def trace_equations(antenna: Faces, theta: Floats, phi: Floats) -> Rays:
    """Follow rays by the paper's equations alone, whatever faces the antenna has."""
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


def sub_chart(antenna: Faces, theta: Floats, phi: Floats) -> tuple[SurfacePoints, Floats]:
    """Return the subreflector where these rays meet it, and its area in plan for each d(theta)
    d(phi).

    These coordinates are smooth at the apex, where x and y are not.
    """
    paper = antenna.equations.sub
    samples = paper.sample(theta, phi)
    if isinstance(antenna.sub, ShapedSurface):
        samples = antenna.sub.corrected(samples, azimuth=phi + 0 * theta)
    elif antenna.sub != paper:
        samples = antenna.sub.at(samples.point[..., 0], samples.point[..., 1])
    return samples, np.abs(np.cross(*paper.tangents(theta, phi))[..., 2])


def launch(antenna: Faces, theta: Floats, phi: Floats) -> tuple[Floats, Floats]:
    """Return the angle from the axis at which these rays truly leave the feed, and their solid
    angle.

    That is for each d(theta) d(phi). On the paper's subreflector they are theta and its sine.
    """
    if antenna.sub == antenna.equations.sub:
        return theta, np.sin(theta)
    hit, plan_area = sub_chart(antenna, theta, phi)
    area = plan_area / np.abs(hit.normal[..., 2])
    solid_angle = -area * dot(unit(hit.point), hit.normal) / dot(hit.point, hit.point)
    return polar_angles(hit.point)[0], solid_angle


def feed_angles(antenna: Faces, points: Floats, on_sub: bool) -> tuple[Floats, Floats]:
    """Theta and phi of the paper's ray that meets the dish, or the subreflector, over `points`."""
    face = antenna.equations.sub if on_sub else antenna.equations
    return face.feed_angles(points[..., 0], points[..., 1])
