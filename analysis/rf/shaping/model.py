"""The quick model that is optimised: physical optics of movable faces, with its adjoint.

By reciprocity, one pass from the far field back to the feed gives the gradient for every term.
Lengths and heights are in wavelengths. A complex `weight` w of a value x means that the objective
changes by Re(w dx).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ringfocus.analysis.rf.feeds.feed import Feed, field_vector, ludwig_basis
from ringfocus.analysis.rf.feeds.near_field import near_fields
from ringfocus.analysis.rf.kernels import magnetic_field_and_slope, radiation_sum
from ringfocus.analysis.rf.solver.currents import PSEUDO, Currents, Elements, by_parity, signs
from ringfocus.analysis.rf.solver.quadrature import dish_elements, sub_elements
from ringfocus.core.far_field import JONES
from ringfocus.core.vectors import QUADRANTS, Complexes, Floats, dot, norm, polar_angles, xyz
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.shape import shape_terms
from ringfocus.geometry.surface import Surface

#: The rows and columns of a face's table of heights.
Size = tuple[int, int]

_SUB_DENSITY = 0.85
# Near the beam the dish's field adds up in phase, so its grid need not grow with it.
_DISH_DENSITY = 0.55
_DISH_RINGS = 75
# The feed's field is a polynomial in each point's move, through this many heights.
_HEIGHTS = 7


@dataclass(frozen=True)
class Face:
    """Elements of the paper's face, and each term's height and slopes (3, n, term) at them."""

    elements: Elements
    terms: Floats

    def moved(self, heights: Floats) -> Elements:
        lift, along_x, along_y = self.terms @ heights
        areas = self.elements.areas - self.elements.areas[:, 2:] * xyz(along_x, along_y, 0)
        return Elements(self.elements.points + xyz(0, 0, lift), areas, QUADRANTS)

    def gradient(self, by_lift: Floats, by_area: Floats) -> Floats:
        """From the derivatives by each element's height (n,), and by its area vector (n, 3)."""
        by_slope = -by_area[:, :2].T * self.elements.areas[:, 2]
        return np.asarray(np.tensordot(np.vstack([by_lift, by_slope]), self.terms, 2))


@dataclass(frozen=True)
class Response:
    """The co-polar `field` (4, n) at the directions and their mirror images.

    `reflection` is what the feed gets back, and `shadow_share` the share of its power that falls in
    the subreflector's shadow.
    """

    field: Complexes
    reflection: complex
    shadow_share: float


#: Takes the weights of the field, the reflection and the shadow's share.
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
        sub_reach: float,
    ) -> None:
        def face(surface: Surface, elements: Elements, size: Size) -> Face:
            terms = shape_terms(surface, elements.points * wavelength, *size)
            return Face(elements, terms * np.array([1, wavelength, wavelength])[:, None, None])

        density = min(_DISH_DENSITY, _DISH_RINGS * 0.3 * wavelength / paper.main.semi_long)
        lit = dish_elements(paper, wavelength, density, paper.sub.rim_radius)
        shadow = dish_elements(paper, wavelength, density, np.zeros_like, paper.sub.rim_radius)
        both = [np.vstack(it) for it in ((lit.points, shadow.points), (lit.areas, shadow.areas))]
        self.dish = face(paper.main, Elements(both[0], both[1], QUADRANTS), sizes[1])
        on_sub = sub_elements(paper, wavelength, _SUB_DENSITY, feed.detail)
        self.sub = face(paper.sub, on_sub, sizes[0])
        self._lit = len(lit.points)
        self._directions = Elements(directions, directions, QUADRANTS)
        angles = polar_angles(directions * QUADRANTS[:, None])
        self._co_polar = JONES[feed.polarisation].conj() @ ludwig_basis(*angles)
        self._direct = dot(field_vector(feed, *angles), self._co_polar)
        self._incident = _Incident(feed, on_sub, sub_reach)
        # A circular wave comes back in the other hand, which the feed's mirror image takes in.
        is_circular = feed.polarisation not in ("x", "y")
        self._echo_signs = [signs(on_sub, k)[3, 0, 0] if is_circular else 1 for k in range(4)]

    def solve(self, heights: Floats) -> tuple[Response, Gradient]:
        split = self.sub.terms.shape[2]
        sub = self.sub.moved(heights[:split])
        dish = self.dish.moved(heights[split:])
        incident = self._incident.at(sub.points)
        on_sub = Currents(
            sub, {k: 2 * np.cross(sub.areas, it[:, 3:6]) for k, it in incident.items()}
        )
        arriving = on_sub.fields(magnetic_field_and_slope, dish.points)
        lit, dark = slice(self._lit), slice(self._lit, None)
        points = np.vstack([sub.points, dish.points[lit]])
        on_dish = {k: 2 * np.cross(dish.areas, it[:, :3]) for k, it in arriving.items()}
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
                    magnetic_field_and_slope, sub.points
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
        """The weight of a current at `points`, and its derivative by z: plane waves."""
        directions = self._directions
        waves = -0.5j * np.sum(weights[..., None] * self._co_polar * signs(directions, parity), 0)
        # Most directions are under their limit, and weigh nothing.
        used = waves.any(axis=1)
        ways = directions.points[used]
        waves = waves[used]
        wave, rise = (
            Currents(Elements(ways, ways, QUADRANTS), {parity: it}).fields(radiation_sum, points)
            for it in (waves, waves * 2j * np.pi * ways[:, 2:])
        )
        return wave[parity], rise[parity]


class _Incident:
    """The feed's field on the subreflector, by parity, as its points move up to `reach` along z."""

    def __init__(self, feed: Feed, elements: Elements, reach: float) -> None:
        self._z = elements.points[:, 2]
        self._reach = np.minimum(reach, norm(elements.points) / 3)
        nodes = np.polynomial.chebyshev.chebpts1(_HEIGHTS)
        nearest = norm(elements.points).min()
        samples = []
        for node in nodes:
            moved = Elements(
                elements.points + xyz(0, 0, node * self._reach), elements.areas, QUADRANTS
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
        """(n, 12): E and eta H, then their derivatives by z."""
        share = (points[:, 2] - self._z) / self._reach
        distance = norm(points)
        powers = np.vander(np.clip(share, -1, 1), _HEIGHTS, increasing=True)
        slopes = np.roll(powers, 1, axis=1) * np.arange(_HEIGHTS)
        slopes *= ((np.abs(share) < 1) / self._reach)[:, None]
        slopes = slopes - 2j * np.pi * (points[:, 2] / distance)[:, None] * powers
        terms = np.stack([powers, slopes], axis=1) * np.exp(-2j * np.pi * distance)[:, None, None]
        return {k: (terms @ it).reshape(-1, 12) for k, it in self._series.items()}
