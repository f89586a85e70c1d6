"""The alignment budget: what a misplaced subreflector or feed costs, and so each tolerance.

Sensitivities come first from rays, and then from physical optics. An axial shift keeps both planes
of symmetry, so the full-wave solver checks it too: it moves the standing wave between the feed and
the subreflector, which one bounce cannot see.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ringfocus.core.far_field import decibels
from ringfocus.core.units import LIGHT_SPEED, round_down
from ringfocus.core.vectors import X_AXIS, Y_AXIS, Z_AXIS, Floats, dot, norm, unit, xyz
from ringfocus.geometry.antenna import Antenna, unshaped, wavelength
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.sectioning import AxialOffsets
from ringfocus.geometry.surface import semi_axes

from .as_built import COARSE, AsBuilt
from .feeds.horn import design_feed
from .fields.currents import Elements, main_beam_elements
from .physical_optics.aperture import aperture_of
from .physical_optics.reflectors import Solution, solve_physical_optics

# A tolerance is at most this many times the amount at which it was solved.
_MAX_GROWTH = 2

# In beamwidths: the steps of the parabolas that climb to the beam's peak.
_PEAK_STEPS = (0.2, 0.1, 0.03)

#: Past this length in wavelengths, rays alone are good enough and the solver is slow.
MAX_SOLVED_WAVELENGTHS = 300
# A rotation that may be this large, in degrees, needs no tolerance.
_FREE_ROTATION = 20
# A tolerance is settled when it costs this fraction of its budget, or after so many tries.
_NEAR_BUDGET = 0.75
_TRIES = 4
# Each try aims at this fraction of the budget, and is at most the next times the last try.
_AIM = 0.97
_MAX_TRY_GROWTH = 1.5
# An amount goes as the root of its loss. An axial shift that also spills is nearer the first power.
_DEFAULT_POWER = 0.5
_SPILLING_POWER = 0.8

#: A function that gives the rise along z, in mm, over points (n, 3) in mm.
Heights = Callable[[Floats], Floats]


@dataclass(frozen=True, kw_only=True)
class DegreeOfFreedom:
    """A shift along `axis` in mm, or a rotation about it through the apex, in degrees."""

    name: str
    axis: Floats
    is_rotation: bool = False
    of_feed: bool = False

    @property
    def is_axial_shift(self) -> bool:
        return bool(self.axis[2]) and not self.is_rotation


DEGREES_OF_FREEDOM = (
    DegreeOfFreedom(name="sub_shift_x", axis=X_AXIS),
    DegreeOfFreedom(name="sub_shift_y", axis=Y_AXIS),
    DegreeOfFreedom(name="sub_shift_z", axis=Z_AXIS),
    DegreeOfFreedom(name="sub_tilt_about_x", axis=X_AXIS, is_rotation=True),
    DegreeOfFreedom(name="sub_tilt_about_y", axis=Y_AXIS, is_rotation=True),
    DegreeOfFreedom(name="sub_turn_about_z", axis=Z_AXIS, is_rotation=True),
    DegreeOfFreedom(name="feed_shift_x", axis=X_AXIS, of_feed=True),
    DegreeOfFreedom(name="feed_shift_y", axis=Y_AXIS, of_feed=True),
    DegreeOfFreedom(name="feed_shift_z", axis=Z_AXIS, of_feed=True),
)


@dataclass(frozen=True, kw_only=True)
class Misalignment:
    """One degree of freedom moved by `amount`, with the loss at the new peak, and the squint."""

    freedom: DegreeOfFreedom
    amount: float
    loss_db: float
    squint_deg: float

    def at(self, amount: float) -> "Misalignment":
        """Return the same freedom moved by another amount. Loss goes as its square."""
        ratio = amount / self.amount
        return Misalignment(
            freedom=self.freedom,
            amount=amount,
            loss_db=self.loss_db * ratio**2,
            squint_deg=self.squint_deg * ratio,
        )

    def amount_for(self, loss_db: float) -> float:
        """Return the amount that would cost this loss."""
        return self.amount * math.sqrt(loss_db / max(self.loss_db, 1e-30))


def tightest(budget: Sequence[Misalignment], names: Sequence[str]) -> float | None:
    """Return the tightest tolerance among the degrees of freedom with these names, if any."""
    return min(
        (setting.amount for setting in budget if setting.freedom.name in names), default=None
    )


def realised_gain_db(built: AsBuilt) -> float:
    """Return the gain on the axis at the highest frequency, with the mismatch."""
    [solution] = built.solve([design_feed(built.antenna)], built.highest, density=COARSE)
    return solution.directivity_dbi + 10 * math.log10(1 - abs(solution.reflection) ** 2)


def axial_limit(
    built: AsBuilt, guess: Misalignment, budget_db: float, aligned: float
) -> Misalignment:
    """Return the axial tolerance that costs `budget_db` the worse way, from three solutions.

    `aligned` is the gain with no shift.
    """
    losses = []
    for side in (1, -1):
        lift = side * guess.amount
        offsets = AxialOffsets(feed=lift) if guess.freedom.of_feed else AxialOffsets(sub=lift)
        losses.append(aligned - realised_gain_db(replace(built, offsets=offsets)))
    # In units of the guess, the worse way loses slope x + bend x^2.
    slope = abs(losses[0] - losses[1]) / 2
    curvature = max(sum(losses) / 2, 0)
    divisor = slope + math.sqrt(slope**2 + 4 * curvature * budget_db)
    amount = round_down(guess.amount * min(2 * budget_db / max(divisor, 1e-9), _MAX_GROWTH))
    x = amount / guess.amount
    return replace(guess, amount=amount, loss_db=slope * x + curvature * x**2)


def solved_beam(antenna: Antenna, freedom: DegreeOfFreedom, amount: float) -> tuple[float, float]:
    """Return the peak in dBi and its squint in degrees, by physical optics, after one
    misalignment.
    """
    length = wavelength(antenna.design, "alignment")
    sub, dish = main_beam_elements(antenna, length)
    if amount:
        sub = _unfolded_for(freedom, sub)
        dish = _unfolded_for(freedom, dish)
    shift = np.zeros(3) if freedom.is_rotation else freedom.axis * amount / length
    rotation = Rotation.from_rotvec(
        freedom.axis * (math.radians(amount) if freedom.is_rotation else 0.0)
    )
    if freedom.of_feed:  # the feed stays at the origin, and all else moves the other way
        shift = -shift
        dish = replace(dish, points=dish.points + shift)
    apex = antenna.apex_distance_mm / length * Z_AXIS
    sub = replace(
        sub,
        points=rotation.apply(sub.points - apex) + apex + shift,
        areas=rotation.apply(sub.areas),
    )
    solution = solve_physical_optics(design_feed(antenna), sub, dish)
    if freedom.axis[2] or not amount:
        return solution.level_db(0, 0), 0.0
    return beam_peak(solution, antenna, length)


def _unfolded_for(freedom: DegreeOfFreedom, quadrant: Elements) -> Elements:
    """Return the elements, with only the symmetry that is left once `freedom` has moved."""
    if freedom.is_axial_shift:
        return quadrant
    if freedom.axis[2]:
        return quadrant.whole()
    # A shift along y, or a tilt about x, moves the face along y.
    moves_along_y = bool(freedom.axis[1]) != freedom.is_rotation
    return quadrant.half(axis=int(moves_along_y))


def beam_peak(solution: Solution, antenna: Antenna, length: float) -> tuple[float, float]:
    """Return the peak in dBi and its angle from the axis in degrees, at the wavelength `length`."""
    widths = length / (2 * np.array(semi_axes(antenna.main)))
    peak = np.zeros(2)
    stencil = np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])

    def levels(offsets: Floats) -> Floats:
        x, y = (offsets * widths).T
        return decibels(norm(np.abs(solution.far_field(np.hypot(x, y), np.arctan2(y, x)))))

    for step in _PEAK_STEPS:
        found = levels(peak + step * stencil)
        curvature = np.maximum(2 * found[0] - found[1:3] - found[3:], 1e-9)
        peak = peak + np.clip(step * (found[1:3] - found[3:]) / (2 * curvature), -0.5, 0.5)
    return float(levels(peak[None])[0]), math.degrees(math.hypot(*peak * widths))


def alignment_budget(layout: Layout, by_rays: bool = False) -> list[Misalignment]:
    """Return the tolerance of each misalignment that matters, for equal parts of the allowed loss.

    `by_rays` gives a quick estimate.
    """
    antenna = layout.antenna
    allowed = antenna.design.tolerance.alignment_loss
    will_solve = is_solvable(antenna) and not by_rays
    # Where the solver has the last word, the paper's rays are a quicker first guess.
    per_unit = sensitivities(unshaped(antenna) if will_solve and antenna.design.shape else antenna)
    min_budget_db = allowed / len(DEGREES_OF_FREEDOM)
    matter = [
        setting
        for setting in per_unit
        if not setting.freedom.is_rotation or setting.amount_for(min_budget_db) < _FREE_ROTATION
    ]
    budget_db = allowed / len(matter)
    budget = [setting.at(round_down(setting.amount_for(budget_db))) for setting in matter]
    if not will_solve:
        return budget
    aligned = _aligned_peak(antenna)
    budget = [
        _solved(antenna, guess=guess, budget_db=budget_db, aligned=aligned) for guess in budget
    ]
    built = AsBuilt(layout, highest=LIGHT_SPEED / wavelength(antenna.design, "alignment"))
    if built.section is None:
        return budget
    aligned = realised_gain_db(built)
    return [
        axial_limit(built, guess=guess, budget_db=budget_db, aligned=aligned)
        if guess.freedom.is_axial_shift
        else guess
        for guess in budget
    ]


def sensitivities(antenna: Antenna) -> list[Misalignment]:
    """Return the cost of 1 mm or 1 degree of each misalignment, from the rays' phase error.

    By Fermat's principle that is right to first order. The loss is exp(-phase^2), for the RMS phase
    that is left once the beam is re-pointed.
    """
    wavenumber = 2 * np.pi / wavelength(antenna.design, "alignment")
    feed = design_feed(antenna)
    aperture = aperture_of(antenna, feed, rings=60, sectors=120)
    weight = np.abs(aperture.co_polar(feed)).ravel()
    root = np.sqrt(weight / weight.sum())
    points = aperture.rays.sub_point.reshape(-1, 3)
    normals = aperture.rays.sub_normal.reshape(-1, 3)
    landings = np.nan_to_num(aperture.rays.main_point.reshape(-1, 3))  # a lost ray has no weight
    arm_per_degree = np.radians(points - antenna.apex_distance_mm * Z_AXIS)
    plane_terms = (landings * [1, 1, 0] + Z_AXIS) * root[:, None]
    found = []
    for freedom in DEGREES_OF_FREEDOM:
        motion = np.cross(freedom.axis, arm_per_degree) if freedom.is_rotation else freedom.axis
        if freedom.of_feed:
            path = -dot(unit(points), motion)
        else:
            path = 2 * dot(normals, unit(points)) * dot(normals, motion)
        path = root * path
        tilt = np.linalg.lstsq(plane_terms, path)[0]
        phase = wavenumber * float(np.linalg.norm(path - plane_terms @ tilt))
        squint = math.degrees(math.hypot(*tilt[:2]))
        found.append(
            Misalignment(
                freedom=freedom,
                amount=1,
                loss_db=10 * math.log10(math.e) * phase**2,
                squint_deg=squint,
            )
        )
    return found


def confirm(
    antenna: Antenna, budget: list[Misalignment]
) -> list[tuple[Misalignment, Misalignment]]:
    """Return two misalignments that each cost the whole allowed loss, predicted and solved."""
    by_name = {setting.freedom.name: setting for setting in budget}
    loss = antenna.design.tolerance.alignment_loss
    chosen = by_name["sub_shift_x"], by_name.get("sub_turn_about_z") or by_name["feed_shift_y"]
    aligned = _aligned_peak(antenna)
    pairs = []
    for predicted in (setting.at(setting.amount_for(loss)) for setting in chosen):
        peak, squint = solved_beam(antenna, predicted.freedom, predicted.amount)
        pairs.append((predicted, replace(predicted, loss_db=aligned - peak, squint_deg=squint)))
    return pairs


def is_solvable(antenna: Antenna) -> bool:
    """Return whether the antenna is small enough for its limits to come from the solver."""
    size = 2 * antenna.main.semi_long / wavelength(antenna.design, "alignment")
    return size <= MAX_SOLVED_WAVELENGTHS


def _aligned_peak(antenna: Antenna) -> float:
    return solved_beam(antenna, DEGREES_OF_FREEDOM[0], amount=0)[0]


def _solved(
    antenna: Antenna, guess: Misalignment, budget_db: float, aligned: float
) -> Misalignment:
    """Return the tolerance that costs `budget_db` with diffraction and the fold included.

    A shift along z also changes spillover, so it costs more one way than the other.
    """
    freedom = guess.freedom
    amount = guess.amount
    tried = list[Misalignment]()
    while True:
        sides = (1, -1) if freedom.is_axial_shift else (1,)
        peak, squint = min(solved_beam(antenna, freedom, side * amount) for side in sides)
        loss = max(aligned - peak, 0)
        tried.append(Misalignment(freedom=freedom, amount=amount, loss_db=loss, squint_deg=squint))
        within = [setting for setting in tried if setting.loss_db <= budget_db]
        if within and (_NEAR_BUDGET * budget_db <= loss <= budget_db or len(tried) >= _TRIES):
            return max(within, key=lambda setting: setting.amount)
        power = _SPILLING_POWER if freedom.is_axial_shift and loss > budget_db else _DEFAULT_POWER
        ratio = min((_AIM * budget_db / max(loss, 1e-9)) ** power, _MAX_TRY_GROWTH)
        amount = round_down(amount * ratio)


def moved(elements: Elements, wavelength: float, centre: Floats, move: Floats) -> Elements:
    """Return elements that are shifted, and rotated about `centre`, by the small `move` (6,)."""
    shift = move[:3] + np.cross(move[3:], elements.points * wavelength - centre)
    areas = elements.areas + np.cross(move[3:], elements.areas)
    return Elements(elements.points + shift / wavelength, areas, elements.mirrors)


def raised(elements: Elements, wavelength: float, heights: Heights) -> Elements:
    """Return elements that are lifted along z by `heights`, with their normals to suit."""
    at = elements.points * wavelength
    step = 1e-3 * wavelength
    here = heights(at)
    along_x, along_y = ((heights(at + step * axis) - here) / step for axis in (X_AXIS, Y_AXIS))
    areas = elements.areas - elements.areas[:, 2:] * xyz(along_x, along_y, 0)
    return Elements(elements.points + xyz(0, 0, here / wavelength), areas, elements.mirrors)


def deflected_beam(
    antenna: Antenna,
    wavelength: float,
    main: Heights | None = None,
    sub: Heights | None = None,
    moves: tuple[Floats, Floats] | None = None,
) -> tuple[float, float]:
    """Return the gain lost at the beam's new peak in dB, and its squint in degrees.

    `moves` are those of the subreflector, about its apex, and of the feed.
    """
    feed = design_feed(antenna)
    (on_sub, on_dish) = main_beam_elements(antenna, wavelength)
    perfect = solve_physical_optics(feed, on_sub, on_dish).level_db(0, 0)
    on_sub = raised(on_sub.whole(), wavelength, sub) if sub else on_sub.whole()
    on_dish = raised(on_dish.whole(), wavelength, main) if main else on_dish.whole()
    if moves:
        sub_motion, feed_motion = moves
        apex = antenna.apex_distance_mm * Z_AXIS
        # The feed stays at the origin, and all else moves the other way.
        against_feed = np.r_[-feed_motion[:3], 0, 0, 0]
        on_sub = moved(on_sub, wavelength=wavelength, centre=apex, move=sub_motion + against_feed)
        on_dish = moved(on_dish, wavelength=wavelength, centre=apex, move=against_feed)
    peak, squint = beam_peak(solve_physical_optics(feed, on_sub, on_dish), antenna, wavelength)
    return perfect - peak, squint
