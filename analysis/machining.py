"""How a part can be machined: its stock and mass, its finishing passes, and its deep holes."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.units import round_down, round_up
from ringfocus.core.vectors import Floats, dot, midpoints
from ringfocus.geometry.design import ShopTable
from ringfocus.geometry.parts.features import DRILL_REACH, Turned
from ringfocus.geometry.parts.feed.seated import LATHE_REACH
from ringfocus.geometry.parts.part import Part, Reflector, Role, allowance, with_allowance
from ringfocus.geometry.parts.standards import preferred_size
from ringfocus.geometry.surface import polar_samples, semi_axes

# In mm: a smaller ball is slow and fragile. Its radius may be this fraction of a hollow's.
_STURDY_BALL = 2.0
_CLOSEST_FIT = 0.75
_LARGEST_BALL = 25.0
# Curvature is unbounded at the ridge and the apex. Radii are taken this fraction of the width away.
_CLEAR = 0.03
# A shell's wall, as a fraction of its face's tightest convex radius. At 1 its back would fold.
_TIGHTEST_BEND = 0.7
# A radius past this, in mm, is a flat.
_FLAT = 1e8
# A ball is at most the long semi-axis over this.
_LENGTHS_PER_BALL = 5
# A shaped subreflector bends most within this fraction of its radius. A second ball for the rest is
# worth the change of tool if it is so many times as large.
_MIDDLE = 0.2
_WORTH_A_CHANGE = 2
# A cusp is at most the RMS limit over the first and the ball over the second, or over the third if
# it is the user's.
_CUSPS_PER_LIMIT = 5
_CUSPS_PER_BALL = 100
_MIN_CUSPS_PER_BALL = 10
# The mean distance of a row of parabolic scallops from its mean line, over their height.
_RA_PER_CUSP = 4 / (9 * math.sqrt(3))

# Rounding may leave a bore this much past its limit.
_ROUNDING = 1.001
_STATIONS = np.linspace(0, 1, 101)


@dataclass(frozen=True, kw_only=True)
class Finishing:
    """The ball-mill pass on a reflector surface. Radii are None if it is nowhere concave."""

    tightest_concave_radius_mm: float | None
    largest_ball_diameter_mm: float | None
    ball_diameter_mm: float
    cusp_mm: float
    stepover_mm: float
    stepover_in_plan_mm: float
    steepest_slope_deg: float


@dataclass(frozen=True, kw_only=True)
class OuterFinishing:
    """A larger ball, which finishes all of a face that lies `beyond_mm` from the axis."""

    beyond_mm: float
    finishing: Finishing


@dataclass(frozen=True, kw_only=True)
class Machining:
    """One part's stock and mass. `stock_mm` is a block's sides, or a bar's diameter and length."""

    stock_mm: list[float]
    mass_kg: float | None
    finishing: Finishing | None = None
    outer: OuterFinishing | None = None
    left_in_valley_mm: float | None = None
    end_mill_mm: float | None
    volume_mm3: float

    @property
    def stock_mm3(self) -> float:
        if len(self.stock_mm) == 2:
            return math.pi / 4 * self.stock_mm[0] ** 2 * self.stock_mm[1]
        return math.prod(self.stock_mm)

    @property
    def chips_share(self) -> float:
        return 1 - self.volume_mm3 / self.stock_mm3


def plan_machining(
    part: Part, extent: Floats, volume: float, shop: ShopTable, rms_limit: float
) -> Machining:
    """Return the machining of a part with this `extent` (3,) and `volume`, to hold `rms_limit`.

    The extent of a formed part is that of its blank.
    """
    stock = [round_up(side, digits=3) for side in with_allowance(extent)]
    if bar := part.round_bar:
        stock = [bar.diameter, round_up(bar.length + allowance(extent).item(), digits=3)]
    elif part.turned:
        stock = stock[1:]
    elif part.is_formed:
        stock = [*stock[:2], part.thinnest]
    mill = part.end_mill.diameter if part.end_mill else None
    density = part.material.density
    mass = volume * density * 1e-6 if density else None
    plan = Machining(stock_mm=stock, mass_kg=mass, end_mill_mm=mill, volume_mm3=volume)
    if part.reflector is None or part.is_formed:
        return plan
    finishing = _finishing(part.name, part.reflector, shop, rms_limit)
    if part.role is Role.MOULD:
        valley = _left_in_valley(part.reflector, finishing.ball_diameter_mm)
        plan = replace(plan, left_in_valley_mm=valley)
    if part.role is Role.SUBREFLECTOR and shop.ball_diameter is None:
        plan = replace(plan, outer=_outer_finishing(part.reflector, shop, rms_limit, finishing))
    return replace(plan, finishing=finishing)


def check_machinable(part: Part, shop: ShopTable) -> None:
    """Refuse a face that the user's ball cannot finish, or that bends too tightly for its wall."""
    if (reflector := part.reflector) and not part.copy_of:
        if not part.is_formed:
            _finishing(part.name, reflector, shop, rms_limit=1)
        if reflector.wall and -curvatures(reflector)[0].min() * reflector.wall > _TIGHTEST_BEND:
            raise InputError(f"main.thickness: {part.name} bends too tightly for this wall.")


def hardest(faces: Sequence[Finishing]) -> Finishing:
    """Return one finishing pass that suits all these surfaces."""

    def minimum(values: Iterable[float | None]) -> float | None:
        return min((value for value in values if value is not None), default=None)

    return Finishing(
        tightest_concave_radius_mm=minimum(face.tightest_concave_radius_mm for face in faces),
        largest_ball_diameter_mm=minimum(face.largest_ball_diameter_mm for face in faces),
        ball_diameter_mm=min(face.ball_diameter_mm for face in faces),
        cusp_mm=min(face.cusp_mm for face in faces),
        stepover_mm=min(face.stepover_mm for face in faces),
        stepover_in_plan_mm=min(face.stepover_in_plan_mm for face in faces),
        steepest_slope_deg=max(face.steepest_slope_deg for face in faces),
    )


def cusp_for_finish(shop: ShopTable) -> float:
    """Return the highest cusp in mm that meets the first Ra in µm that the finish names, if any."""
    found = re.search(r"\bRa ?(\d+(?:[.,]\d+)?) ?[uµ\u03bc]m", shop.finish, re.IGNORECASE)
    micrometres = float(found[1].replace(",", ".")) if found else 0
    return micrometres / 1000 / _RA_PER_CUSP or math.inf


def stepover(ball_radius: float, cusp: float, convex_radius: float) -> float:
    """Return the step along the surface, in mm, at which a ball leaves cusps of this height.

    It is the chord of the ball at that height, shortened on a convex face (Lin and Koren, 1996).
    """
    return 2 * math.sqrt(cusp * (2 * ball_radius - cusp) / (1 + ball_radius / convex_radius))


def curvatures(reflector: Reflector) -> tuple[Floats, Floats]:
    """Return the principal curvatures (n, 2), positive where concave, and the normals there."""
    surface = reflector.surface
    width = semi_axes(reflector.surface)[0]
    inner = reflector.inner_radius or _CLEAR * width
    grid = polar_samples(
        surface, inner, fraction=np.linspace(0, 0.999, 80), azimuth=midpoints(0, np.pi / 2, 45)
    )
    if reflector.sector:
        plan = reflector.sector.grid(20)
        grid = surface.at(np.abs(plan[..., 0]), plan[..., 1])
        width = min(width, grid.point[..., 0].max())
    here = grid[(grid.point[..., 0] > _CLEAR * width) | surface.creases.has_apex]
    x, y, _ = here.point.T
    beside = [surface.at(x + 1e-4 * width, y), surface.at(x, y + 1e-4 * width)]
    steps = np.stack([near.point - here.point for near in beside], axis=1)
    normal_changes = np.stack([near.normal - here.normal for near in beside], axis=1)
    first_form = dot(steps[:, :, None], steps[:, None])
    second_form = -dot(steps[:, :, None], normal_changes[:, None])
    shape = np.linalg.solve(first_form, second_form)
    return np.linalg.eigvals(shape).real, here.normal


def _finishing(name: str, reflector: Reflector, shop: ShopTable, rms_limit: float) -> Finishing:
    bends, normals = curvatures(reflector)
    concave, convex = (1 / max(float(np.max(sign * bends)), 1e-9) for sign in (1, -1))
    largest = round_down(2 * concave)
    slope = math.acos(np.abs(normals[:, 2]).min())
    # A ball has half the radius of the tightest hollow, unless it would then be fragile.
    fitting = max(concave, min(_STURDY_BALL, _CLOSEST_FIT * 2 * concave))
    ball = shop.ball_diameter or preferred_size(
        min(fitting, _LARGEST_BALL, semi_axes(reflector.surface)[1] / _LENGTHS_PER_BALL)
    )
    if ball > largest:
        raise InputError(
            f"shop.ball_diameter: a {ball:g} mm ball would gouge {name}, whose tightest "
            f"concave radius is {concave:.3g} mm. {preferred_size(0.9 * largest):g} mm fits."
        )
    highest = min(rms_limit / _CUSPS_PER_LIMIT, ball / _CUSPS_PER_BALL, cusp_for_finish(shop))
    cusp = shop.cusp or round_down(highest, digits=1)
    if cusp > ball / _MIN_CUSPS_PER_BALL:
        raise InputError(
            f"shop.cusp, shop.ball_diameter: the cusp is too high for this ball. "
            f"{round_down(ball / _MIN_CUSPS_PER_BALL):g} mm fits."
        )
    step = stepover(ball / 2, cusp, convex)
    return Finishing(
        tightest_concave_radius_mm=concave if concave < _FLAT else None,
        largest_ball_diameter_mm=largest if concave < _FLAT else None,
        ball_diameter_mm=ball,
        cusp_mm=cusp,
        stepover_mm=round_down(step),
        stepover_in_plan_mm=round_down(step * math.cos(slope)),
        steepest_slope_deg=round(math.degrees(slope), 1),
    )


def _outer_finishing(
    reflector: Reflector, shop: ShopTable, rms_limit: float, whole: Finishing
) -> OuterFinishing | None:
    """Return a pass with a larger ball outside the middle, if that is worth the change of tool."""
    beyond = round_up(_MIDDLE * reflector.surface.semi_long)
    outer = _finishing("sub", replace(reflector, inner_radius=beyond), shop, rms_limit)
    if outer.ball_diameter_mm < _WORTH_A_CHANGE * whole.ball_diameter_mm:
        return None
    return OuterFinishing(beyond_mm=beyond, finishing=outer)


def _left_in_valley(reflector: Reflector, ball: float) -> float:
    """Return the depth of metal that a ball leaves in the crease along the long axis."""
    y = np.linspace(reflector.inner_radius, semi_axes(reflector.surface)[1], 200)
    flank = float(np.abs(reflector.surface.at(0 * y, y).normal[:, 0]).max())
    return ball / 2 * (1 / math.sqrt(1 - flank**2) - 1)


@dataclass(frozen=True, kw_only=True)
class DeepHole:
    """A `feature` of a `part` that is more `diameters` deep than are `allowed`."""

    part: str
    feature: str
    diameters: float
    allowed: float


def deep_holes(parts: Sequence[Part], reach: float | None = None) -> list[DeepHole]:
    """Return the worst of each kind in each distinct part.

    The user's `reach` stands for both limits.
    """
    found = []
    for part in (part for part in parts if part.is_first_of_kind):
        depths: dict[str, tuple[float, float]] = {}
        for hole in sorted(part.holes, key=lambda hole: hole.diameters_deep):
            feature = f"{hole.name.removesuffix(' hole')} hole"
            depths[feature] = hole.diameters_deep, reach or DRILL_REACH
        if part.turned:
            depths["bore"] = bore_reach(part.turned), reach or LATHE_REACH
        found += [
            DeepHole(part=part.name, feature=feature, diameters=depth, allowed=allowed)
            for feature, (depth, allowed) in depths.items()
            if depth > _ROUNDING * allowed
        ]
    return found


def bore_reach(turned: Turned) -> float:
    """Return how many of its diameters the worst place in a bore lies from the nearer end."""
    start, end = np.moveaxis(turned.sides, 1, 0)
    low = turned.outline[:, 1].min()
    high = turned.outline[:, 1].max()
    z = low + (high - low) * np.clip(_STATIONS, 1e-6, 1 - 1e-6)[:, None]
    rise = np.where(end[:, 1] == start[:, 1], np.nan, end[:, 1] - start[:, 1])
    fraction = (z - start[:, 1]) / rise
    crossings = start[:, 0] + fraction * (end - start)[:, 0]
    radius = np.where((fraction >= 0) & (fraction <= 1), crossings, np.inf).min(axis=1)
    # A bar must pass the narrowest place on its way.
    from_below = _from_end(z[:, 0] - low, radius)
    from_above = _from_end(high - z[::-1, 0], radius[::-1])[::-1]
    return float(np.minimum(from_below, from_above).max())


def _from_end(depth: Floats, radius: Floats) -> Floats:
    return np.asarray(depth / (2 * np.minimum.accumulate(radius)))
