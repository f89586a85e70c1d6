"""A shaped face: the paper's, plus a smooth correction to its height (docs/shaping.md).

What it costs to bend a face by a table of heights.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ringfocus.core.vectors import Floats, midpoints, unit, xyz

from .surface import Creases, Samples, Surface

if TYPE_CHECKING:
    from scipy.interpolate import BSpline

#: Heights in mm: a row for each B-spline but the first, and a column for each wave round the axis.
HeightTable = tuple[tuple[float, ...], ...]

_TURN_STEP = 1e-5
# The centre is taken this share of the half-width off the axis, where its slope has a direction.
_OFF_AXIS = 1e-12


@dataclass(frozen=True)
class Shaped:
    """`base`, raised along z. The outline in plan, the centre and the ridge stay where they are."""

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

    def scaled(self, factor: float) -> "Shaped":
        return replace(
            self, base=self.base.scaled(factor), heights=height_table(factor * self._table)
        )

    def at(self, x: Floats, y: Floats) -> Samples:
        return self.raised(self.base.at(x, y))

    def raised(self, paper: Samples, azimuth: Floats | None = None) -> Samples:
        """This face over samples of its base. On the axis, `azimuth` tells which slope is meant."""
        chart = _Chart.of(self.base, paper.point, azimuth)
        (radial, slopes), (waves, turns) = chart.terms(*self._table.shape)
        here = radial @ self._table
        rising = slopes @ self._table
        by_s = np.sum(rising * waves, axis=-1)
        by_v = np.sum(here * turns, axis=-1)
        slope = by_s[..., None] * chart.s_gradient + by_v[..., None] * chart.v_gradient
        lift = xyz(0, 0, np.sum(here * waves, axis=-1))
        return Samples(paper.point + lift, unit(paper.normal - paper.normal[..., 2:] * slope))

    @cached_property
    def _table(self) -> Floats:
        return np.array(self.heights)


def height_table(table: Floats) -> HeightTable:
    """Return an array (rows, columns) in the form that a design holds."""
    return tuple(map(tuple, table.tolist()))


def shape_terms(base: Surface, points: Floats, rows: int, columns: int) -> Floats:
    """Return each term's height, and its slopes along x and y: (3, point, rows * columns)."""
    chart = _Chart.of(base, points)
    (radial, slopes), (waves, turns) = chart.terms(rows, columns)
    height, by_s, by_v = (
        (a[:, :, None] * b[:, None]).reshape(len(points), -1)
        for a, b in ((radial, waves), (slopes, waves), (radial, turns))
    )
    along = [by_s * chart.s_gradient[:, [k]] + by_v * chart.v_gradient[:, [k]] for k in (0, 1)]
    return np.array([height, *along])


def radial_splines(rows: int) -> "BSpline":
    """Return the cubic B-splines on even knots over 0..1, less the one that would move the
    centre.
    """
    from scipy.interpolate import BSpline

    knots = np.r_[0, 0, 0, np.linspace(0, 1, rows - 1), 1, 1, 1]
    return BSpline(knots, np.eye(rows + 1)[:, 1:], 3)


@dataclass(frozen=True, kw_only=True)
class _Chart:
    """s is the radius over the rim's, and v the angle whose tangent is (y / b) / (x / a)."""

    s: Floats
    v: Floats
    s_gradient: Floats
    v_gradient: Floats

    @staticmethod
    def of(base: Surface, points: Floats, azimuth: Floats | None = None) -> "_Chart":
        a = base.semi_short
        b = base.semi_long
        x = points[..., 0]
        y = points[..., 1]
        phi = np.arctan2(y, x) if azimuth is None else azimuth
        radius = np.maximum(np.hypot(x, y), _OFF_AXIS * a)
        cos = np.cos(phi)
        sin = np.sin(phi)
        rim = base.rim_radius(phi)
        swell = (base.rim_radius(phi + _TURN_STEP) - base.rim_radius(phi - _TURN_STEP)) / rim
        outward = xyz(cos, sin, 0)
        around = xyz(-sin, cos, 0)
        s_gradient = (outward - around * swell[..., None] / (2 * _TURN_STEP)) / rim[..., None]
        rate = a * b / ((b * cos) ** 2 + (a * sin) ** 2) / radius
        v = np.arctan2(a * sin, b * cos)
        return _Chart(
            s=np.hypot(x, y) / rim, v=v, s_gradient=s_gradient, v_gradient=around * rate[..., None]
        )

    def terms(self, rows: int, columns: int) -> tuple[tuple[Floats, Floats], ...]:
        """Splines and waves, with their derivatives. Past the rim, a spline runs straight."""
        splines = radial_splines(rows)
        within = np.minimum(self.s, 1)
        slopes = splines(within, 1)
        radial = splines(within) + (self.s - within)[..., None] * slopes
        orders = 2 * np.arange(columns)
        angles = self.v[..., None] * orders
        return (radial, slopes), (np.cos(angles), -orders * np.sin(angles))


def bending(size: tuple[int, int]) -> Floats:
    """For a table of this size, as a quadratic form with the rim's radius as 1.

    It is the mean square of the curvature along the radius, and of a share of that round the axis.
    """
    rows, columns = size
    s = midpoints(0, 1, 200)
    splines = radial_splines(rows)
    along = splines(s, 2)
    around = splines(s) / np.maximum(s, 0.05)[:, None] ** 1.5
    orders = 2.0 * np.arange(columns)
    means = np.where(orders, 0.5, 1)
    cost = np.kron(along.T @ along, np.diag(means))
    return np.asarray((cost + np.kron(around.T @ around, np.diag(means * orders**4 / 16))) / len(s))
