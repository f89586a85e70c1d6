"""The backing dish: a pan from the foot of the hub's flange to the skin, which closes a box."""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Floats, dot, unit, xyz
from ringfocus.geometry.patches import ParametricSurface
from ringfocus.geometry.quadrants import dish_quadrant
from ringfocus.geometry.surface import Surface

from .rim import mended
from .sizes import BackingSizes

# Its flank is rounded at each end over this share of its width.
_ROUNDED = 0.1


@dataclass(frozen=True, kw_only=True)
class Backing:
    """Flat at z = `level` within `flange_radius`. Its land lies `behind` the `face`. In mm."""

    face: Surface
    sizes: BackingSizes
    flange_radius: float
    level: float
    behind: float

    def flank(self, depth: float) -> ParametricSurface:
        """From the flange to the land, `depth` under its side towards the skin."""
        inner = self.flange_radius, self.flange_radius
        under_skin = dish_quadrant(self.face, inner, self.sizes.start, depth=self.behind)
        growth = np.subtract(self.sizes.start, inner)

        def surface(s: Floats, v: Floats) -> Floats:
            points = under_skin(s, v)
            plan = points[..., :2]
            rise = points[..., 2:] - self.level
            share, rate = (it[:, None, None] for it in _ramp(s))
            ring = inner + s[:, None, None] * growth
            s_gradient = plan / ring**2 / dot(plan**2, growth / ring**3)[..., None]
            slope = rate * rise * s_gradient + share * self._face_slope(points)
            points[..., 2:] = self.level + share * rise
            return _sunk(points, slope, depth)

        return mended(surface)

    def land(self, depth: float, run_off: float = 0) -> ParametricSurface:
        """Where it is bonded to the skin, and for a mould this much further."""
        short, long = self.sizes.end
        end = short + run_off, long + run_off
        under_skin = dish_quadrant(self.face, self.sizes.start, end, depth=self.behind)

        def surface(s: Floats, v: Floats) -> Floats:
            points = under_skin(s, v)
            return _sunk(points, self._face_slope(points), depth)

        return mended(surface)

    def _face_slope(self, points: Floats) -> Floats:
        normal = self.face.at(points[..., 0], points[..., 1]).normal
        return -normal[..., :2] / normal[..., 2:]


def _sunk(points: Floats, slope: Floats, depth: float) -> Floats:
    """Along the normal of a surface that has this `slope` along x and y."""
    return points + depth * unit(xyz(slope[..., 0], slope[..., 1], -1))


def _ramp(s: Floats) -> tuple[Floats, Floats]:
    """A straight rise from 0 to 1 that starts and ends level, and its slope."""
    first = np.clip(s / _ROUNDED, 0, 1)
    last = np.clip((s - 1) / _ROUNDED + 1, 0, 1)
    rise = np.maximum(s - _ROUNDED, 0)
    rise += _ROUNDED * (first**3 - first**4 / 2 - last**3 + last**4 / 2)
    slope = first**2 * (3 - 2 * first) - last**2 * (3 - 2 * last)
    return rise / (1 - _ROUNDED), slope / (1 - _ROUNDED)
