"""The heights that are searched for: how many, what bending costs, and their natural scale."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from ringfocus.analysis.rf.feeds.feed import Feed
from ringfocus.analysis.rf.solver.aperture import aperture_of
from ringfocus.core.vectors import Floats, Mask, dot, midpoints, unit
from ringfocus.geometry.antenna import Antenna, unshaped
from ringfocus.geometry.bending import bending
from ringfocus.geometry.shape import shape_terms
from ringfocus.geometry.surface import Surface, polar_samples, rim_fraction

from .model import Size

# The rows and columns of each face's table, and how many terms may tilt the apex.
_SUB = 8, 7
_DISH = 12, 8
_APEX_WAVES = 2
# dB for the mean square move. Without it, faces drift where the model is blind.
_DRIFT = 2.5
# dB for the mean square curvature, with heights in `Variables.scale` and the rim's radius as 1.
_SUB_BENDING = 2e-4
_DISH_BENDING = 3e-5
# Moves are measured in wavelengths, or in this share of the long semi-axis if that is more.
_SCALE_SHARE = 1 / 21
# Past this many of those, a move costs the second number in dB for its mean square excess.
_FREE_MOVE = 0.75
_MOVE_COST = 300
# The same for the turn of a normal, as its tangent: short of what `synthesize` refuses.
_FREE_SLOPE = 0.45
_SLOPE_COST = 300
# dB for a mean square move of one wavelength: the least curvature that the search assumes.
_LEAST_CURVATURE = 3.0


@dataclass(frozen=True, kw_only=True)
class Variables:
    """Both tables of heights as one vector in mm, the subreflector's first.

    `terms` (3, point, term) samples both faces. `curvature` guesses the cost's second derivatives.
    """

    sizes: tuple[Size, Size]
    is_free: Mask
    scale: float
    terms: Floats
    bending: Floats
    curvature: Floats

    @property
    def reach(self) -> float:
        return 1.6 * _FREE_MOVE * self.scale

    @cached_property
    def metric(self) -> Floats:
        """Times a change of the heights on both sides, this gives the mean square move."""
        return np.asarray(self.terms[0].T @ self.terms[0] / self.terms.shape[1])

    def tables(self, heights: Floats) -> tuple[Floats, Floats]:
        sub, dish = np.split(heights, [np.prod(self.sizes[0])])
        return sub.reshape(self.sizes[0]), dish.reshape(self.sizes[1])

    def guard(self, heights: Floats) -> tuple[float, Floats]:
        """The cost of bending and of large moves, and its gradient."""
        lift, *slopes = self.terms @ heights
        far = np.sign(lift) * np.maximum(np.abs(lift) / self.scale - _FREE_MOVE, 0)
        size = np.hypot(*slopes)
        steep = np.maximum(size - _FREE_SLOPE, 0)
        cost = _MOVE_COST * np.mean(far**2) + _SLOPE_COST * np.mean(steep**2)
        pulls = _MOVE_COST * far / self.scale, *(_SLOPE_COST * steep * slopes / (size + 1e-30))
        bent = self.bending @ heights
        slope = 2 * bent + 2 * np.tensordot(pulls, self.terms, 2) / len(lift)
        return float(cost + heights @ bent), slope


def variables_of(antenna: Antenna, feed: Feed, wavelength: float) -> tuple[Variables, Floats]:
    """The variables, and the heights that come nearest to the antenna's present faces."""
    paper = unshaped(antenna)
    # A round antenna stays round, so that a lathe can turn it.
    is_round = paper.main.semi_short == paper.main.semi_long
    sub, dish = ((rows, 1 if is_round else columns) for rows, columns in (_SUB, _DISH))
    # The first row sets the slope at the centre. It would flute the apex, and point the dish.
    of_sub, of_dish = (np.arange(np.prod(size)) for size in (sub, dish))
    is_free = np.r_[(of_sub < _APEX_WAVES) | (of_sub >= sub[1]), of_dish >= dish[1]]
    scale = max(wavelength, _SCALE_SHARE * paper.main.semi_long)
    grid = 0, midpoints(0, 1.02, 30), midpoints(0, np.pi / 2, 18)
    terms = []
    moves = []
    for base, face, size in ((paper.sub, antenna.sub, sub), (paper.main, antenna.main, dish)):
        samples = polar_samples(base, *grid)
        terms.append(shape_terms(base, samples.point.reshape(-1, 3), *size))
        terms[-1][1:] *= samples.normal[..., 2].reshape(-1, 1) ** 2
        moves.append((polar_samples(face, *grid).z - samples.z).ravel())
    both = np.array([block_diag(*pair) for pair in zip(*terms, strict=True)])
    start = np.zeros(len(is_free))
    start[is_free] = np.linalg.lstsq(both[0][:, is_free], np.concatenate(moves))[0]
    bent = block_diag(_SUB_BENDING * bending(sub), _DISH_BENDING * bending(dish)) / scale**2
    spread = both[0].T @ both[0] / len(both[0]) / (wavelength * scale)
    bent = bent + _DRIFT * spread * wavelength / scale
    curvature = _phase_cost(paper, feed, wavelength, sub, dish) + bent + _LEAST_CURVATURE * spread
    variables = Variables(
        sizes=(sub, dish),
        is_free=is_free,
        scale=scale,
        terms=both,
        bending=bent,
        curvature=2 * curvature,
    )
    return variables, start


def _phase_cost(paper: Antenna, feed: Feed, wavelength: float, sub: Size, dish: Size) -> Floats:
    """The loss in dB from the change of the rays' paths, as a quadratic form."""
    aperture = aperture_of(paper, feed, 30, 96)
    rays = aperture.rays
    lit = aperture.leaves & (rim_fraction(paper.main, aperture.rays.main_point) < 1)
    weight = np.abs(aperture.co_polar(feed))[lit]
    weight /= weight.sum()

    def paths(face: Surface, points: Floats, normals: Floats, way: Floats, size: Size) -> Floats:
        shortening = 2 * dot(way, normals) * normals[:, 2]
        return np.asarray(shortening[:, None] * shape_terms(face, points, *size)[0])

    start, end = rays.sub_point[lit], rays.main_point[lit]
    change = np.c_[
        paths(paper.sub, start, rays.sub_normal[lit], unit(start), sub),
        paths(paper.main, end, rays.main_normal[lit], unit(end - start), dish),
    ]
    phase = 2 * np.pi / wavelength * (change - weight @ change)
    return np.asarray(10 * np.log10(np.e) * phase.T @ (weight[:, None] * phase))
