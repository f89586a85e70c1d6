"""An antenna's two faces, and the paper's rays through them: equations (17) to (19)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Z_AXIS, Floats, Mask, dot, norm, reflect, unit

from .design import Design, with_changes
from .dish import Dish
from .shape import Shaped
from .surface import Samples, Surface, polar_samples

_NEWTON_STEPS = 8


@dataclass(frozen=True)
class Rays:
    """The paper's raw rays. Each field is (..., 3), but for the mask `crosses_ridge`."""

    sub_point: Floats
    sub_normal: Floats
    main_point: Floats
    main_normal: Floats
    crosses_ridge: Mask


@dataclass(frozen=True)
class Antenna:
    """Both reflecting surfaces of a design, in mm. Make one with `synthesize`.

    `main` and `sub` are the faces to be made. `equations` is the paper's closed form, which only
    this package reads.
    """

    design: Design
    main: Surface
    sub: Surface
    equations: Dish

    @cached_property
    def apex_distance_mm(self) -> float:
        return float(self.sub_height(0, 0))

    @property
    def path_length_mm(self) -> float:
        return self.equations.C

    @property
    def half_angle_deg(self) -> float:
        return math.degrees(2 * math.atan(self.equations.sub.ends.T))

    def rays(self, theta_deg: ArrayLike, phi_deg: ArrayLike) -> Rays:
        """Follow the feed's rays by equations (13) to (19). The angles are broadcast."""
        return trace(self, np.radians(theta_deg), np.radians(phi_deg))

    def main_height(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """z of the dish that is exported: the lower envelope."""
        return self.main.at(np.asarray(x, float), np.asarray(y, float)).z

    def sub_height(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """z of the subreflector, within its rim."""
        return self.sub.at(np.asarray(x, float), np.asarray(y, float)).z


def trace(antenna: Antenna, theta: Floats, phi: Floats) -> Rays:
    """Follow the feed's rays by the paper's equations. The angles are in radians."""
    hit = antenna.equations.sub.sample(theta, phi)
    m = reflect(unit(hit.point), hit.normal)  # (17)
    run = (antenna.path_length_mm - norm(hit.point) + hit.z) / (1 - m[..., 2])  # (18) and (19)
    landing = hit.point + run[..., None] * m
    # A ray in the plane x = 0 counts as crossing if its neighbours do.
    cos = np.cos(phi)
    in_plane = np.abs(cos) < 1e-12
    crosses = landing[..., 0] * cos < 0
    if in_plane.any():
        inside_fold = np.abs(landing[..., 1]) < antenna.equations.creases.ridge_half_length
        crosses = np.where(in_plane, inside_fold, crosses)
    return Rays(hit.point, hit.normal, landing, unit(Z_AXIS - m), crosses)


def sub_chart(antenna: Antenna, theta: Floats, phi: Floats) -> tuple[Samples, Floats]:
    """The subreflector over the feed's angles, and its area in plan for each d(theta) d(phi).

    These coordinates are smooth at the apex, where x and y are not.
    """
    paper = antenna.equations.sub
    samples = paper.sample(theta, phi)
    if isinstance(antenna.sub, Shaped):
        samples = antenna.sub.raised(samples, phi + 0 * theta)
    elif antenna.sub != paper:
        samples = antenna.sub.at(samples.point[..., 0], samples.point[..., 1])
    return samples, np.abs(np.cross(*paper.tangents(theta, phi))[..., 2])


def trace_faces(antenna: Antenna, theta: Floats, phi: Floats) -> Rays:
    """Follow rays off the faces that are made, from the paper's points of the subreflector's plan.

    A ray that does not meet the dish ends in NaN.
    """
    hit, paper = sub_chart(antenna, theta, phi)[0], trace(antenna, theta, phi)
    way = reflect(unit(hit.point), hit.normal)
    end = hit.point + norm(paper.main_point - paper.sub_point)[..., None] * way
    for _ in range(_NEWTON_STEPS):
        near = antenna.main.at(end[..., 0], end[..., 1])
        gap = dot(near.point - end, near.normal)
        end = end + way * (gap / np.minimum(dot(way, near.normal), -0.05))[..., None]
    end[np.abs(gap) > 1e-9 * antenna.main.semi_long] = np.nan
    return Rays(hit.point, hit.normal, end, near.normal, end[..., 0] * np.cos(phi) < 0)


def unshaped(antenna: Antenna) -> Antenna:
    """The antenna with the paper's faces."""
    design = with_changes(antenna.design, {"shape": None})
    return Antenna(design, antenna.equations, antenna.equations.sub, antenna.equations)


def face_moves(antenna: Antenna) -> tuple[Floats, Floats]:
    """For the dish and the subreflector: polar grids of x, y and the rise from the paper's face."""
    grid, paper = (0, np.linspace(0, 1, 61), np.linspace(0, 2 * np.pi, 145)), unshaped(antenna)
    main, sub = (
        polar_samples(face, *grid).point - polar_samples(base, *grid).point * Z_AXIS
        for face, base in ((antenna.main, paper.main), (antenna.sub, paper.sub))
    )
    return main, sub


def feed_angles(antenna: Antenna, points: Floats, on_sub: bool) -> tuple[Floats, Floats]:
    """Theta and phi of the paper's ray that meets the dish, or the subreflector, at `points`."""
    face = antenna.equations.sub if on_sub else antenna.equations
    return face.feed_angles(points[..., 0], points[..., 1])


def half_angle(antenna: Antenna) -> float:
    """theta_m in radians."""
    return math.radians(antenna.half_angle_deg)


def wavelength(design: Design, purpose: str) -> float:
    if design.frequency is None:
        raise InputError(
            f"frequency: is missing, and {purpose} needs it. "
            'Add a line such as frequency = "30 GHz" at the top of the design, above any [table].'
        )
    return LIGHT_SPEED / design.frequency


def scaled(antenna: Antenna, factor: float) -> Antenna:
    """The same surfaces, scaled about the origin. The design is left as it is."""
    main, sub = antenna.main.scaled(factor), antenna.sub.scaled(factor)
    return Antenna(antenna.design, main, sub, antenna.equations.scaled(factor))
