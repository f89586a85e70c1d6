"""The tolerances of the parts: ISO 286 fits, worst-case stacks, and their allocation.

Lengths are in mm. A tolerance is a whole zone, and a term of a stack is to either side.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

# ISO 286-1, in µm, for diameters up to each of these sizes.
_SIZES = (3, 6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400, 500, 630, 800, 1000, 1250, 1600)
_GRADES = {
    6: (6, 8, 9, 11, 13, 16, 19, 22, 25, 29, 32, 36, 40, 44, 50, 56, 66, 78),
    7: (10, 12, 15, 18, 21, 25, 30, 35, 40, 46, 52, 57, 63, 70, 80, 90, 105, 125),
    8: (14, 18, 22, 27, 33, 39, 46, 54, 63, 72, 81, 89, 97, 110, 125, 140, 165, 195),
    9: (25, 30, 36, 43, 52, 62, 74, 87, 100, 115, 130, 140, 155, 175, 200, 230, 260, 310),
    10: (40, 48, 58, 70, 84, 100, 120, 140, 160, 185, 210, 230, 250, 280, 320, 360, 420, 500),
    11: (60, 75, 90, 110, 130, 160, 190, 220, 250, 290, 320, 360, 400, 440, 500, 560, 660, 780),
}
# The fundamental deviations: how far the nearer limit lies from the nominal size.
_DEVIATIONS = {
    "d": (20, 30, 40, 50, 65, 80, 100, 120, 145, 170, 190, 210, 230, 260, 290, 320, 350, 390),
    "g": (2, 4, 5, 6, 7, 9, 10, 12, 14, 15, 17, 18, 20, 22, 24, 26, 28, 30),
    "h": (0,) * len(_SIZES),
    "m": (2, 4, 6, 7, 8, 9, 11, 13, 15, 17, 20, 21, 23, 26, 30, 34, 40, 48),
}
#: The class of a hole in which a bar of h9 is bonded. Its clearance is the bond line.
BONDED_HOLE = "D10"

# From this waveguide diameter up, fitted diameters and bond lines are the first of each pair.
_LARGE_WAVEGUIDE = 8.0
_DIAMETER_STEPS = 0.5, 0.1
_BOND_LINES = 0.1, 0.05

# A tolerance is one of these times a power of ten.
_SERIES = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_LADDER = [float(f"{step * 10.0**power:.2g}") for power in (-3, -2, -1) for step in _SERIES]
# No tolerance is tighter than what an ordinary shop holds over this.
_TIGHTEST = 5
_ROUNDING = 1 + 1e-9


def diameter_step(guide: float) -> float:
    """Return the step of round diameters for a feed with this waveguide: under 1/20 wavelength."""
    return _DIAMETER_STEPS[guide < _LARGE_WAVEGUIDE]


def bond_line(guide: float) -> float:
    """Return the minimum thickness of epoxy in the joints of a feed with this waveguide."""
    return _BOND_LINES[guide < _LARGE_WAVEGUIDE]


def round_radius(radius: float, step: float, minimum: float = 0) -> float:
    """Return the nearest radius from `minimum` up whose diameter is a multiple of any `step`."""
    if not step:
        return radius
    steps = max(round(2 * radius / step), math.ceil(2 * minimum / step - 1e-6))
    return round(steps * step / 2, 6)


@dataclass(frozen=True)
class FittedDiameter:
    """A diameter of the part named `part`, with its ISO 286 class. A capital marks a hole."""

    part: str
    diameter: float
    code: str

    @property
    def deviations(self) -> tuple[float, float]:
        """The lower and the upper limit, from the nominal diameter."""
        letter = self.code[0]
        near = _DEVIATIONS[letter.lower()][_size_range(self.diameter)] / 1000
        far = near + standard_tolerance(self.diameter, grade=int(self.code[1:]))
        return (near, far) if letter.isupper() or letter == "m" else (-far, -near + 0.0)


def standard_tolerance(diameter: float, grade: int) -> float:
    return _GRADES[grade][_size_range(diameter)] / 1000


def grade_within(diameter: float, tolerance: float) -> int:
    """Return the coarsest grade whose standard tolerance is within `tolerance`, or the finest."""
    grades = (one for one in _GRADES if standard_tolerance(diameter, one) <= tolerance * _ROUNDING)
    return max(grades, default=min(_GRADES))


def _size_range(diameter: float) -> int:
    return min(bisect_left(_SIZES, round(diameter, 6)), len(_SIZES) - 1)


@dataclass(frozen=True, kw_only=True)
class Fit:
    """A `shaft` in a `hole`. Only a dowel may interfere."""

    name: str
    hole: FittedDiameter
    shaft: FittedDiameter

    @property
    def clearances(self) -> tuple[float, float]:
        """The minimum and the maximum clearance on the diameter."""
        nominal = self.hole.diameter - self.shaft.diameter
        limits = zip(self.hole.deviations, self.shaft.deviations[::-1], strict=True)
        tightest, loosest = (round(nominal + hole - shaft, 6) + 0.0 for hole, shaft in limits)
        return tightest, loosest

    @property
    def eccentricity(self) -> float:
        """How far the shaft can stand off the hole's axis."""
        return self.clearances[1] / 2


def fit_of(name: str, diameter: float, **classes: str) -> Fit:
    """Return a fit of one nominal size. Each keyword names a part: the hole's, then the shaft's."""
    hole, shaft = (FittedDiameter(part, diameter, code) for part, code in classes.items())
    return Fit(name=name, hole=hole, shaft=shaft)


def _tolerance(meaning: str, ordinary: float, loosest: float) -> Any:
    """Declare a tolerance, with what an ordinary shop holds and where looser saves nothing."""
    return field(default=ordinary, metadata={"meaning": meaning, "loosest": loosest})


@dataclass(frozen=True, kw_only=True)
class Tolerances:
    """The zones on the drawings. The defaults are what an ordinary shop holds without trouble."""

    position: float = _tolerance("the position of holes", 0.05, 0.5)
    height: float = _tolerance("the heights and lengths of metal parts", 0.04, 0.4)
    flatness: float = _tolerance("the flatness of datum faces", 0.02, 0.2)
    angularity: float = _tolerance("the angularity of the struts' bores", 0.03, 0.2)
    seat: float = _tolerance("the flatness and parallelism of the horn's seats", 0.02, 0.1)
    run_out: float = _tolerance("the run-out of turned metal", 0.02, 0.15)
    spigot: float = _tolerance("the diameters of the cone's spigots", 0.02, 0.1)
    cuff: float = _tolerance("the bores of the cone's cuffs", 0.05, 0.15)
    cone_length: float = _tolerance("the cone's length", 0.05, 0.4)
    cone_ends: float = _tolerance("the flatness and parallelism of the cone's ends", 0.05, 0.2)
    cone_run_out: float = _tolerance("the run-out of the cone's cuffs", 0.05, 0.3)

    def beyond_ordinary(self) -> Iterator[tuple[str, float, float]]:
        """Yield the meaning, the zone and the ordinary zone of each that is tighter than that."""
        ordinary = Tolerances()
        for one in fields(self):
            if getattr(self, one.name) < getattr(ordinary, one.name):
                zones = getattr(self, one.name), getattr(ordinary, one.name)
                yield one.metadata["meaning"], *zones


@dataclass(frozen=True, kw_only=True)
class ToleranceStack:
    """A worst-case sum of `terms`, against the `allowance` that must take it up.

    Both are to either side, in mm, or in degrees if it `is_angle`. An adjustable stack has the
    `step` to which it can be set. `misalignments` names the rows of the alignment table that it
    controls; a stack with no adjustment has their limit as its allowance.
    """

    name: str
    terms: Mapping[str, float]
    allowance: float = math.inf
    taken_by: str = "the alignment limit"
    is_angle: bool = False
    step: float | None = None
    misalignments: tuple[str, ...] = ()

    @property
    def total(self) -> float:
        return float(sum(self.terms.values()))

    @property
    def is_covered(self) -> bool:
        return bool(self.total <= self.allowance * _ROUNDING)


def allocate(stacks_of: Callable[[Tolerances], Sequence[ToleranceStack]]) -> Tolerances:
    """Return tolerances of which none can be loosened by a step without passing an allowance.

    All start tight. The one that is hardest to hold, relative to an ordinary shop, is loosened
    first. A stack that no tolerance can cover is left out, and its tolerances stay ordinary.
    """
    ordinary = Tolerances()
    loosest = {one.name: one.metadata["loosest"] for one in fields(Tolerances)}
    start = {name: _next_step(getattr(ordinary, name) / _TIGHTEST / 1.01) for name in loosest}
    tolerances = Tolerances(**start)
    limits = [
        stack.allowance if stack.is_covered else with_ordinary.total
        for stack, with_ordinary in zip(stacks_of(tolerances), stacks_of(ordinary), strict=True)
    ]
    free = list(loosest)
    while free:
        name = min(free, key=lambda name: getattr(tolerances, name) / getattr(ordinary, name))
        zone = _next_step(getattr(tolerances, name))
        looser = replace(tolerances, **{name: zone})
        totals = (stack.total for stack in stacks_of(looser))
        holds = all(total <= limit * _ROUNDING for total, limit in zip(totals, limits, strict=True))
        if holds and zone <= loosest[name]:
            tolerances = looser
        else:
            free.remove(name)
    return tolerances


def _next_step(zone: float) -> float:
    return next(step for step in _LADDER if step > zone)
