"""One stage's question: the cases of any antenna near the present one, and their cost."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ringfocus.analysis.rf.as_built import AsBuilt
from ringfocus.analysis.rf.feeds.design_feed import design_feed, polarisations_of
from ringfocus.analysis.rf.shaping.judge import Judge
from ringfocus.core.errors import InputError
from ringfocus.core.far_field import JONES, OPPOSITE
from ringfocus.core.forking import parallel_map
from ringfocus.core.vectors import Complexes, Floats, Mask
from ringfocus.geometry.antenna import is_round, size_in_wavelengths
from ringfocus.geometry.parts.layout import Layout

from .aims import Aims, aims_of
from .cases import Case, cases_at
from .cost import Cost
from .faces import PROPORTIONS
from .freedoms import Freedoms, Restraints
from .speeds import BoundarySpeeds
from .stages import DENSITY, Stage
from .stepper import Point

# Along an envelope, a direction gets slopes if it is within this many dB of mattering.
_NEARLY_DB = 5.0
# The proportions' slopes are measured over this step, in the freedoms' unit.
_MEASURING_STEP = 0.1


class Problem:
    """For a `stage`, with `room` under each limit. `first` is its point at the given values."""

    def __init__(
        self,
        freedoms: Freedoms,
        judge: Judge,
        stage: Stage,
        room: Mapping[str, float],
        start: tuple[Floats, Layout, Restraints],
    ) -> None:
        self._freedoms = freedoms
        self._stage = stage
        self._highest = judge.band.highest
        layout = start[1]
        antenna = layout.antenna
        has_rods = bool(layout.support and layout.support.rods)
        # A round antenna's other polarisations are all made from x.
        is_alike = is_round(antenna) and not has_rods
        self._polarisations = ("x",) if is_alike else polarisations_of(antenna.design)
        sizes = {it: size_in_wavelengths(antenna, it) for it in stage.frequencies}
        self._aims = {
            it: aims_of(size, it, judge.target, room, stands_for_y=is_alike)
            for it, size in sizes.items()
        }
        ideal = [10 * math.log10(4 * np.pi**2 * math.prod(it)) for it in sizes.values()]
        self._ideal_db = np.repeat(ideal, len(self._polarisations))
        self._wanted: dict[float, Mask] = {
            it: ~aims.is_on_cut[:-1] for it, aims in self._aims.items()
        }
        self._defects: list[Complexes] = []
        self._slope_defects: list[Complexes] = []

        point = self.solve(*start)
        if judge.target.mask:  # only now is it known which directions matter
            point = self.solve(*start)
        if stage.is_corrected or has_rods:
            truths = self._true_values(layout)
            self._defects = [a - b.values for a, b in zip(truths, point.cases, strict=True)]
            pairs = zip(point.cases, truths, strict=True)
            point = replace(point, cases=[replace(case, values=true) for case, true in pairs])
        self.first = point

    def solve(self, values: Floats, layout: Layout, restraints: Restraints) -> Point:
        built = self._built(layout)
        speeds = BoundarySpeeds(self._freedoms, values, layout)

        def at(frequency: float) -> list[Case]:
            return cases_at(
                built,
                speeds,
                frequency=frequency,
                polarisations=self._polarisations,
                aims=self._aims[frequency],
                wanted=self._wanted[frequency],
                density=DENSITY,
                tables=self._freedoms.faces.tables,
            )

        cases = [it for each in parallel_map(at, self._stage.frequencies) for it in each]
        cases = self._corrected(cases)
        self._note_what_matters(cases)
        return Point(values=values, layout=layout, restraints=restraints, cases=cases)

    def with_measured_slopes(self, point: Point) -> Point:
        """The same point, with the proportions' slopes made true by a solution for each.

        A proportion moves a whole face, which turns the phase of every field. An error of 2% in
        that turn outweighs the true slope of a level. The error changes slowly, so later points
        keep it.
        """
        step = _MEASURING_STEP * self._freedoms.unit
        defects = [np.zeros(it.slopes.shape, complex) for it in point.cases]
        for k in np.flatnonzero(self._freedoms.is_free[: len(PROPORTIONS)]):
            values = point.values + step * (np.arange(len(point.values)) == k)
            try:
                moved = self.solve(values, self._freedoms.layout(values), point.restraints)
            except InputError:
                continue
            for defect, old, new in zip(defects, point.cases, moved.cases, strict=True):
                foreseen = (old.slopes[:, k] + new.slopes[:, k]) / 2
                has_slopes = (old.slopes[:, k] != 0) & (new.slopes[:, k] != 0)
                defect[:, k] = has_slopes * ((new.values - old.values) / step - foreseen)
        earlier = self._slope_defects or [0 * it for it in defects]
        self._slope_defects = [a + b for a, b in zip(earlier, defects, strict=True)]
        pairs = zip(point.cases, defects, strict=True)
        return replace(point, cases=[replace(it, slopes=it.slopes + more) for it, more in pairs])

    def cost(self, point: Point) -> Cost:
        return Cost(
            point.cases,
            point.restraints,
            self._freedoms.is_free,
            ideal_db=self._ideal_db,
            strictness=self._stage.strictness,
        )

    def summary(self, point: Point) -> str:
        """Its worst figures, at this stage's frequencies."""
        peaks = np.array([abs(it.values[0]) ** 2 for it in point.cases])
        efficiency = (peaks / 10 ** (self._ideal_db / 10)).min()
        lobes = np.concatenate([it.levels[it.aims.is_sidelobe] for it in point.cases])
        sidelobes = f", sidelobes {lobes.max():.1f} dB" if lobes.size else ""
        return_loss = -max(it.levels[-1] for it in point.cases)
        return f"{efficiency:.1%} efficient{sidelobes}, return loss {return_loss:.1f} dB"

    def _built(self, layout: Layout) -> AsBuilt:
        built = AsBuilt(layout, highest=self._highest)
        _ = built.section  # made once, before the cores share the work
        return built

    def _corrected(self, cases: Sequence[Case]) -> list[Case]:
        found = list(cases)
        for k, defect in enumerate(self._defects):
            found[k] = replace(found[k], values=found[k].values + defect)
        for k, defect in enumerate(self._slope_defects):
            found[k] = replace(found[k], slopes=found[k].slopes + defect)
        return found

    def _true_values(self, layout: Layout) -> list[Complexes]:
        """Each case's, as `pattern` would solve it: on the usual mesh, and with any struts."""
        built = self._built(layout)

        def at(frequency: float) -> list[Complexes]:
            aims = self._aims[frequency]
            feeds = [design_feed(layout.antenna, frequency, it) for it in self._polarisations]
            found = []
            for solution in built.solve(feeds, frequency):
                name = solution.feed.polarisation
                field = solution.sources.far_field(aims.theta[:-1], aims.phi[:-1])
                co, cross = (field @ JONES[it].conj() for it in (name, OPPOSITE[name]))
                found.append(np.r_[np.where(aims.is_cross[:-1], cross, co), solution.reflection])
            return found

        return [it for each in parallel_map(at, self._stage.frequencies) for it in each]

    def _note_what_matters(self, cases: Sequence[Case]) -> None:
        def excess(case: Case) -> Floats:
            return np.asarray(case.levels - case.aims.limit)

        of_density = [excess(it)[it.aims.bound_density] for it in cases]
        worst = np.concatenate(of_density).max(initial=-np.inf)
        for frequency, aims in self._aims.items():
            highest = np.max([excess(it) for it in cases if it.frequency == frequency], axis=0)
            self._wanted[frequency] = _matters(aims, highest, worst_density=worst)[:-1]


def _matters(aims: Aims, excess: Floats, worst_density: float) -> Mask:
    level = np.where(aims.bound_density, worst_density, 0)
    return np.asarray(~aims.is_on_cut | (excess > level - _NEARLY_DB))
