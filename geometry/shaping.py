"""Shaped reflectors: the paper's surfaces plus a smooth correction in height (docs/shaping.md)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline

from ringfocus.core.vectors import Floats, midpoints, unit, xyz

from .surface import Creases, Surface, SurfacePoints

#: Coefficients in mm: a row for each radial B-spline but the first, and a column for each azimuthal
#: harmonic.
HeightTable = tuple[tuple[float, ...], ...]

_AZIMUTH_STEP = 1e-5
# The centre is taken this fraction of the half-width off the axis, where its slope has a direction.
_OFF_AXIS = 1e-12


@dataclass(frozen=True)
class ShapedSurface:
    """The surface `base` with a correction along z, which keeps its outline, centre and ridge."""

    base: Surface
    heights: HeightTable

    @property
    def facing(self) -> float:
        return self.base.facing

    @property
    def semi_short(self) -> float:
        return self.base.semi_short

    @property
    def semi_long(self) -> float:
        return self.base.semi_long

    @property
    def creases(self) -> Creases:
        return self.base.creases

    def rim_radius(self, azimuth: Floats) -> Floats:
        return self.base.rim_radius(azimuth)

    def scaled(self, factor: float) -> "ShapedSurface":
        return replace(
            self, base=self.base.scaled(factor), heights=height_table(factor * self._table)
        )

    def at(self, x: Floats, y: Floats) -> SurfacePoints:
        return self.corrected(self.base.at(x, y))

    def corrected(self, paper: SurfacePoints, azimuth: Floats | None = None) -> SurfacePoints:
        """Apply the correction to samples of the base surface.

        On the axis the slope depends on direction, which `azimuth` then gives.
        """
        coordinates = _PolarCoordinates.of(self.base, paper.point, azimuth)
        (radial, radial_derivatives), (harmonics, harmonic_derivatives) = coordinates.terms(
            *self._table.shape
        )
        here = radial @ self._table
        rising = radial_derivatives @ self._table
        by_s = np.sum(rising * harmonics, axis=-1)
        by_v = np.sum(here * harmonic_derivatives, axis=-1)
        slope = by_s[..., None] * coordinates.s_gradient + by_v[..., None] * coordinates.v_gradient
        lift = xyz(0, 0, np.sum(here * harmonics, axis=-1))
        return SurfacePoints(paper.point + lift, unit(paper.normal - paper.normal[..., 2:] * slope))

    @cached_property
    def _table(self) -> Floats:
        return np.array(self.heights)


def height_table(table: Floats) -> HeightTable:
    """Return an array (rows, columns) in the form that a design holds."""
    return tuple(map(tuple, table.tolist()))


def shape_terms(base: Surface, points: Floats, rows: int, columns: int) -> Floats:
    """Return each term's height, and its slopes along x and y: (3, point, rows * columns)."""
    coordinates = _PolarCoordinates.of(base, points)
    (radial, radial_derivatives), (harmonics, harmonic_derivatives) = coordinates.terms(
        rows, columns
    )
    height, by_s, by_v = (
        (a[:, :, None] * b[:, None]).reshape(len(points), -1)
        for a, b in (
            (radial, harmonics),
            (radial_derivatives, harmonics),
            (radial, harmonic_derivatives),
        )
    )
    along = [
        by_s * coordinates.s_gradient[:, [k]] + by_v * coordinates.v_gradient[:, [k]]
        for k in (0, 1)
    ]
    return np.array([height, *along])


def radial_splines(rows: int) -> BSpline:
    """Return the uniform cubic B-splines over 0..1, without the one that would move the centre."""
    knots = np.r_[0, 0, 0, np.linspace(0, 1, rows - 1), 1, 1, 1]
    return BSpline(knots, np.eye(rows + 1)[:, 1:], 3)


@dataclass(frozen=True, kw_only=True)
class _PolarCoordinates:
    """Normalised polar coordinates: s is radius over rim radius, and tan v is (y / b) / (x / a)."""

    s: Floats
    v: Floats
    s_gradient: Floats
    v_gradient: Floats

    @staticmethod
    def of(base: Surface, points: Floats, azimuth: Floats | None = None) -> "_PolarCoordinates":
        a = base.semi_short
        b = base.semi_long
        x = points[..., 0]
        y = points[..., 1]
        phi = np.arctan2(y, x) if azimuth is None else azimuth
        radius = np.maximum(np.hypot(x, y), _OFF_AXIS * a)
        cos = np.cos(phi)
        sin = np.sin(phi)
        rim = base.rim_radius(phi)
        rim_derivative = (
            base.rim_radius(phi + _AZIMUTH_STEP) - base.rim_radius(phi - _AZIMUTH_STEP)
        ) / rim
        outward = xyz(cos, sin, 0)
        around = xyz(-sin, cos, 0)
        s_gradient = (outward - around * rim_derivative[..., None] / (2 * _AZIMUTH_STEP)) / rim[
            ..., None
        ]
        rate = a * b / ((b * cos) ** 2 + (a * sin) ** 2) / radius
        v = np.arctan2(a * sin, b * cos)
        return _PolarCoordinates(
            s=np.hypot(x, y) / rim, v=v, s_gradient=s_gradient, v_gradient=around * rate[..., None]
        )

    def terms(self, rows: int, columns: int) -> tuple[tuple[Floats, Floats], ...]:
        """Return the radial splines and azimuthal harmonics, each with its derivative.

        Past the rim, a spline continues linearly.
        """
        splines = radial_splines(rows)
        within = np.minimum(self.s, 1)
        radial_derivatives = splines(within, 1)
        radial = splines(within) + (self.s - within)[..., None] * radial_derivatives
        modes = 2 * np.arange(columns)
        angles = self.v[..., None] * modes
        return (radial, radial_derivatives), (np.cos(angles), -modes * np.sin(angles))


def bending_matrix(size: tuple[int, int]) -> Floats:
    """Return the bending energy of a table of this size as a quadratic form, for a rim radius of 1.

    The energy is the mean square of the radial curvature, plus a fraction of the azimuthal one.
    """
    rows, columns = size
    s = midpoints(0, 1, 200)
    splines = radial_splines(rows)
    along = splines(s, 2)
    around = splines(s) / np.maximum(s, 0.05)[:, None] ** 1.5
    modes = 2.0 * np.arange(columns)
    means = np.where(modes, 0.5, 1)
    cost = np.kron(along.T @ along, np.diag(means))
    return np.asarray((cost + np.kron(around.T @ around, np.diag(means * modes**4 / 16))) / len(s))
