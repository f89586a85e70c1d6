"""The physical-optics model of two movable reflectors, its adjoint gradient, and the objective.

By reciprocity, one pass from the far field back to the feed gives the gradient for every design
variable. Lengths and heights are in wavelengths. A complex `weight` w of a value x means that the
objective changes by Re(w dx).

The objective at one frequency is in dB: the gain that is lost, with penalties on the sidelobes, the
feed's reflection and the power in the subreflector's shadow.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ringfocus.core.far_field import JONES, decibels
from ringfocus.core.vectors import QUADRANTS, Complexes, Floats, dot, norm, polar_angles, xyz
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.shaping import shape_terms
from ringfocus.geometry.surface import Surface

from ..feeds.models import Feed, field_vector, ludwig_basis, near_fields
from ..fields.currents import (
    PSEUDO,
    Currents,
    Elements,
    by_parity,
    dish_elements,
    signs,
    sub_elements,
)
from ..fields.solution import AntennaSolution
from ..kernels import magnetic_field_and_derivative, radiation_sum
from .target import Limits, Score, Target

# The rows and columns of a reflector's table of heights.
Size = tuple[int, int]

_SUB_DENSITY = 0.85
# Near the beam the dish's field adds up in phase, so its grid need not grow with it.
_DISH_DENSITY = 0.55
_DISH_RINGS = 75
# The feed's field is a polynomial in each point's move, through this many heights.
_HEIGHTS = 7

# The limit of the reflection into the feed. Without it the search flattens the apex.
MAX_REFLECTION_DB = -22.0

_DB = 20 / math.log(10)
# Penalty weights, in dB for each square dB of one sample's excess, and of the reflection's.
_PENALTY = 0.02
_REFLECTION_PENALTY = 0.06
# In dB for the fraction of the power in the shadow. The model would hide power there, which in
# truth is scattered back.
_SHADOW_PENALTY = 10.0
# The sum of the Lagrange multipliers: at most this many dB of gain for one dB of sidelobe.
_MAX_MULTIPLIER = 1.0
# The constraints keep this margin, since the final evaluation uses a finer grid.
_MARGIN_DB = 0.1
# dB for each square dB by which the beam misses half power at a wanted width: 3% is 0.18 dB.
_WIDTH_PENALTY = 25.0
_HALF_POWER_DB = 10 * math.log10(2)


@dataclass(frozen=True)
class MovableSurface:
    """Elements of the paper's surface, and each term's height and slopes (3, n, term) at them."""

    elements: Elements
    terms: Floats

    def moved(self, heights: Floats) -> Elements:
        lift, along_x, along_y = self.terms @ heights
        areas = self.elements.areas - self.elements.areas[:, 2:] * xyz(along_x, along_y, 0)
        return Elements(self.elements.points + xyz(0, 0, lift), areas, QUADRANTS)

    def gradient(self, by_lift: Floats, by_area: Floats) -> Floats:
        """Return the gradient, from the derivatives by each element's height (n,) and area
        (n, 3).
        """
        by_slope = -by_area[:, :2].T * self.elements.areas[:, 2]
        return np.asarray(np.tensordot(np.vstack([by_lift, by_slope]), self.terms, 2))


@dataclass(frozen=True)
class Response:
    """The co-polar `field` (4, n) at the directions and their mirror images.

    `reflection` is what the feed gets back, and `shadow_fraction` the fraction of its power that
    falls in the subreflector's shadow.
    """

    field: Complexes
    reflection: complex
    shadow_fraction: float


# Takes the weights of the field, the reflection and the shadow's fraction.
Gradient = Callable[[Complexes, complex, float], Floats]


class Model:
    """One antenna at one frequency. Its variables are the subreflector's terms, then the dish's."""

    def __init__(
        self,
        paper: Antenna,
        feed: Feed,
        wavelength: float,
        sizes: tuple[Size, Size],
        directions: Floats,
        sub_range: float,
    ) -> None:
        def face(surface: Surface, elements: Elements, size: Size) -> MovableSurface:
            terms = shape_terms(surface, elements.points * wavelength, *size)
            return MovableSurface(
                elements, terms * np.array([1, wavelength, wavelength])[:, None, None]
            )

        density = min(_DISH_DENSITY, _DISH_RINGS * 0.3 * wavelength / paper.main.semi_long)
        lit = dish_elements(paper, wavelength, density, paper.sub.rim_radius)
        shadow = dish_elements(paper, wavelength, density, np.zeros_like, paper.sub.rim_radius)
        both = [
            np.vstack(pair) for pair in ((lit.points, shadow.points), (lit.areas, shadow.areas))
        ]
        self.dish = face(paper.main, Elements(both[0], both[1], QUADRANTS), sizes[1])
        on_sub = sub_elements(paper, wavelength, _SUB_DENSITY, feed.detail)
        self.sub = face(paper.sub, on_sub, sizes[0])
        self._lit = len(lit.points)
        self._directions = Elements(directions, directions, QUADRANTS)
        angles = polar_angles(directions * QUADRANTS[:, None])
        self._co_polar = JONES[feed.polarisation].conj() @ ludwig_basis(*angles)
        self._direct = dot(field_vector(feed, *angles), self._co_polar)
        self._incident = _Incident(feed, on_sub, sub_range)
        # A circular wave comes back in the other hand, which the feed's mirror image takes in.
        is_circular = feed.polarisation not in ("x", "y")
        self._echo_signs = [signs(on_sub, k)[3, 0, 0] if is_circular else 1 for k in range(4)]

    def solve(self, heights: Floats) -> tuple[Response, Gradient]:
        split = self.sub.terms.shape[2]
        sub = self.sub.moved(heights[:split])
        dish = self.dish.moved(heights[split:])
        incident = self._incident.at(sub.points)
        on_sub = Currents(
            sub, {k: 2 * np.cross(sub.areas, fields[:, 3:6]) for k, fields in incident.items()}
        )
        arriving = on_sub.fields(magnetic_field_and_derivative, dish.points)
        lit, dark = slice(self._lit), slice(self._lit, None)
        points = np.vstack([sub.points, dish.points[lit]])
        on_dish = {k: 2 * np.cross(dish.areas, fields[:, :3]) for k, fields in arriving.items()}
        field = self._direct
        reflection = 0j
        shadow = 0.0
        # For a wave that falls square on, the power is |eta H|^2 over the area in plan.
        plan = dish.areas[dark, 2:] / np.pi
        for k, current in on_sub.parts.items():
            both = Currents(
                Elements(points, points, QUADRANTS), {k: np.r_[current, on_dish[k][lit]]}
            )
            far = both.far_field(self._directions.points) * signs(sub, k)
            field = field + dot(far, self._co_polar)
            reflection += self._echo_signs[k] * np.sum(incident[k][:, :3] * current) / (2 * np.pi)
            shadow += float(np.sum(plan * np.abs(arriving[k][dark, :3]) ** 2))

        def gradient(weights: Complexes, of_reflection: complex, of_shadow: float) -> Floats:
            total = np.zeros(len(heights))
            for k, current in on_sub.parts.items():
                wave, rise = self._returning(weights, k, points)
                h, h_rise = arriving[k][:, :3], arriving[k][:, 3:]
                on_lit = slice(len(current), None)
                count = len(current)
                of_h = np.r_[
                    2 * np.cross(wave[on_lit], dish.areas[lit]),
                    2 * of_shadow * plan * h[dark].conj(),
                ]
                by_lift = dot(of_h, h_rise)
                by_area = np.zeros_like(of_h)
                by_lift[lit] += dot(rise[on_lit], on_dish[k][lit])
                by_area[lit] = 2 * np.cross(h[lit], wave[on_lit])
                total[split:] += self.dish.gradient(by_lift.real, by_area.real)
                back = Currents(dish, {k ^ PSEUDO: of_h}).fields(
                    magnetic_field_and_derivative, sub.points
                )
                fed = self._echo_signs[k] * incident[k] * of_reflection / (2 * np.pi)
                of_current = back[k ^ PSEUDO][:, :3] + wave[:count] + fed[:, :3]
                by_lift = dot(back[k ^ PSEUDO][:, 3:] + rise[:count] + fed[:, 6:9], current)
                by_lift += dot(of_current, 2 * np.cross(sub.areas, incident[k][:, 9:]))
                by_area = 2 * np.cross(incident[k][:, 3:6], of_current)
                total[:split] += self.sub.gradient(by_lift.real, by_area.real)
            return total

        return Response(field, complex(reflection), shadow), gradient

    def _returning(
        self, weights: Complexes, parity: int, points: Floats
    ) -> tuple[Complexes, Complexes]:
        """Return the weight of a current at `points`, and its derivative by z: plane waves."""
        directions = self._directions
        waves = -0.5j * np.sum(weights[..., None] * self._co_polar * signs(directions, parity), 0)
        # Most directions are under their limit, and weigh nothing.
        used = waves.any(axis=1)
        unit_vectors = directions.points[used]
        waves = waves[used]
        wave, rise = (
            Currents(Elements(unit_vectors, unit_vectors, QUADRANTS), {parity: amplitudes}).fields(
                radiation_sum, points
            )
            for amplitudes in (waves, waves * 2j * np.pi * unit_vectors[:, 2:])
        )
        return wave[parity], rise[parity]


class _Incident:
    """The feed's field on the subreflector, by parity, as it moves up to `max_move` along z."""

    def __init__(self, feed: Feed, elements: Elements, reach: float) -> None:
        self._z = elements.points[:, 2]
        self._max_move = np.minimum(reach, norm(elements.points) / 3)
        nodes = np.polynomial.chebyshev.chebpts1(_HEIGHTS)
        nearest = norm(elements.points).min()
        samples = []
        for node in nodes:
            moved = Elements(
                elements.points + xyz(0, 0, node * self._max_move), elements.areas, QUADRANTS
            )
            whole = moved.whole().points
            fields = near_fields(feed, whole, nearest) * np.exp(2j * np.pi * norm(whole))[:, None]
            samples.append(fields.reshape(4, -1, 6))
        series = np.tensordot(np.linalg.inv(np.vander(nodes, increasing=True)), samples, 1)
        self._series = {}
        for k in by_parity(elements, samples[_HEIGHTS // 2][..., :3]):
            mirror = np.concatenate([signs(elements, k), signs(elements, k ^ PSEUDO)], axis=-1)
            self._series[k] = np.moveaxis((series * mirror).mean(axis=1), 0, 1)

    def at(self, points: Floats) -> dict[int, Complexes]:
        """Return E and eta H at the points, and then their derivatives by z, as (n, 12)."""
        fraction = (points[:, 2] - self._z) / self._max_move
        distance = norm(points)
        powers = np.vander(np.clip(fraction, -1, 1), _HEIGHTS, increasing=True)
        derivatives = np.roll(powers, 1, axis=1) * np.arange(_HEIGHTS)
        derivatives *= ((np.abs(fraction) < 1) / self._max_move)[:, None]
        derivatives = derivatives - 2j * np.pi * (points[:, 2] / distance)[:, None] * powers
        terms = (
            np.stack([powers, derivatives], axis=1) * np.exp(-2j * np.pi * distance)[:, None, None]
        )
        return {k: (terms @ series).reshape(-1, 12) for k, series in self._series.items()}


class Objective:
    """An augmented Lagrangian of the model, which `correct` brings into line with the solver."""

    def __init__(self, model: Model, limits: Limits, target: Target, wavelength: float) -> None:
        self._model = model
        self._limits = limits
        self._target = target
        self._wavelength = wavelength
        # The solver's fields are `_ratio` times the model's, plus a defect. So is its reflection.
        self._ratio = 1 + 0j
        self._defect: Complexes = np.zeros((len(QUADRANTS), len(limits.level)), dtype=complex)
        self._echo_defect = 0j
        self._multipliers = np.zeros((len(QUADRANTS), len(limits.level)))
        self._margin = np.full(len(limits.level), _MARGIN_DB)
        #: The limits are eased by this many dB, so that a far target is neared in steps.
        self.easing = 0.0

    def __call__(self, heights: Floats) -> tuple[float, Floats]:
        """Return the cost and its gradient, for heights in mm."""
        response, gradient = self._model.solve(heights / self._wavelength)
        field = self._ratio * response.field + self._defect
        reflection = response.reflection + self._echo_defect

        level = decibels(field)
        over = np.maximum(self._excess(level) + self._multipliers / (2 * _PENALTY), 0)
        cost = _PENALTY * np.sum(over**2) / len(over) - level[0, 0]
        echo_excess = max(float(decibels(np.array(reflection))) - MAX_REFLECTION_DB, 0)
        cost += _REFLECTION_PENALTY * echo_excess**2 + _SHADOW_PENALTY * response.shadow_fraction

        by_level = 2 * _PENALTY * over / len(over)
        by_level[0, 0] -= 1 + by_level[:, self._limits.is_relative].sum()
        # The mean over its mirror images, so that a slight squint is no error of width.
        too_wide = level[:, self._limits.at_half_power].mean(axis=0) - level[0, 0] + _HALF_POWER_DB
        cost += _WIDTH_PENALTY * np.sum(too_wide**2)
        by_level[:, self._limits.at_half_power] += 2 * _WIDTH_PENALTY * too_wide / len(level)
        by_level[0, 0] -= 2 * _WIDTH_PENALTY * too_wide.sum()
        by_field: Any = _DB * by_level / np.where(by_level, field, 1)
        by_reflection = (
            2 * _REFLECTION_PENALTY * echo_excess * _DB / reflection if echo_excess else 0j
        )
        cost_gradient = (
            gradient(self._ratio * by_field, by_reflection, _SHADOW_PENALTY) / self._wavelength
        )
        return float(cost), cost_gradient

    def correct(
        self, heights: Floats, solution: AntennaSolution, score: Score, update_multipliers: bool
    ) -> None:
        """Make the model agree with the solver's `solution` at these heights."""
        directions = (self._limits.directions * QUADRANTS[:, None]).reshape(-1, 3)
        field = solution.far_field(*polar_angles(directions))
        field = (field @ JONES[solution.feed.polarisation].conj()).reshape(len(QUADRANTS), -1)
        response = self._model.solve(heights / self._wavelength)[0]
        # A phase that is common to the whole beam must turn with the model.
        self._ratio = complex(field[0, 0] / response.field[0, 0])
        self._defect = field - self._ratio * response.field
        self._echo_defect = solution.reflection - response.reflection
        self._update_constraints(decibels(field), score, update_multipliers)

    def _update_constraints(self, level: Floats, score: Score, update_multipliers: bool) -> None:
        """Widen the margins by what the samples missed of `score`, and update the multipliers."""
        is_relative = self._limits.is_relative
        sampled = level - is_relative * level[0, 0] - self._limits.eased(self.easing) + self.easing
        for kind, found in zip(
            (is_relative, ~is_relative), score.excesses(self._target), strict=True
        ):
            # A lobe's top may lie between two samples.
            missed = np.clip(found - sampled[:, kind].max(initial=-1e9), 0, 0.5)
            self._margin[kind] = _MARGIN_DB + missed
        if update_multipliers:
            multipliers = np.maximum(self._multipliers + 2 * _PENALTY * self._excess(level), 0)
            self._multipliers = multipliers / max(
                multipliers.sum() / len(multipliers) / _MAX_MULTIPLIER, 1
            )

    def _excess(self, level: Floats) -> Floats:
        limit = self._limits.eased(self.easing) - self._margin
        return np.asarray(level - self._limits.is_relative * level[0, 0] - limit)
