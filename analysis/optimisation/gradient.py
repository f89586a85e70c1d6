"""The fields F(x) at the pattern's rows, and their Jacobian by the adjoint method.

docs/optimiser.md states the whole problem. The solver knows only points and normals, so each point
is matched here to the line or surface that it lies on, which gives its normal velocity. A point
that lies on none does not move.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import linalg

from ringfocus.core.errors import CheckError
from ringfocus.core.far_field import JONES
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Complexes, Floats, Ints, Mask, dot, norm, spherical_basis, unit
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.shaping import shape_terms

from ..as_built import AsBuilt
from ..feeds.models import ludwig_basis
from ..fields.solution import AntennaSolution
from ..moments.adjoint import AdjointSolver, PlaneWaves
from ..moments.solve import PortResponse, SectionSolver, dish_beyond, sources_of
from .constraints import DENSITY, PatternRows
from .variables import PROPORTIONS, DesignVariables

#: The density of the mesh on which the steps are taken.
COARSE_MESH = 0.6
# On a coarser grid the dish's echo no longer cancels, and the reflection is wrong. The far pattern
# needs this density of the whole mesh.
_MIN_DISH_DENSITY = 0.72
_LINEAR = "x", "y"
# A ripple is seen in full if the rows show this fraction of what they do of the best one.
_WELL_SEEN = 0.6
_SOFTEST = 1e-4
# The step of a finite difference in the reflection.
_REFLECTION_STEP = 1e-4
# A point lies on a line or a face if it is within this many wavelengths of it.
_NEAR = 1 / 300
# On a line, its normal must also be this near the line's, as a cosine.
_ALIGNED = 0.8
# A wall's normal has no more than this along z.
_UPRIGHT = 0.05
# The dish's back and rim move with its face. They lie within so many of its walls of it.
_WALLS = 2.5


@dataclass(frozen=True, kw_only=True)
class Case:
    """One frequency and polarisation: the `values` at its `rows`, and their Jacobian.

    The square of a field is its gain. Only the rows that `have_gradient` are in the `jacobian`
    (row, variable). `unseen` is the fraction of the power that a step scatters to where no row is,
    as a quadratic form.
    """

    frequency: float
    polarisation: str
    rows: PatternRows
    values: Complexes
    have_gradient: Mask
    jacobian: Complexes
    unseen: Floats


def between(first: Case, last: Case, step: Floats, fraction: float) -> Case:
    """Return the case at a `fraction` of the `step` from one to another: Hermite's cubic.

    The whole far field turns in phase along the way, which is taken out first.
    """
    turn = np.vdot(first.values * first.rows.fraction, last.values)
    alignment = np.append(np.full(len(last.values) - 1, abs(turn) / turn), 1)
    last = replace(
        last,
        values=alignment * last.values,
        jacobian=(alignment[last.have_gradient, None] * last.jacobian).astype(np.complex64),
    )
    have_gradient = first.have_gradient | last.have_gradient
    every = np.ones(len(step), dtype=bool)
    ends = np.zeros((2, have_gradient.sum(), len(step)), np.complex64)
    # A row that has a gradient at only one end has that one at both.
    for end, case in ((slice(None), first), (slice(None), last), (0, first)):
        ends[end, case.have_gradient[have_gradient]] = without_common_phase(case, every)
    change = last.values - first.values
    values = first.values + fraction * change
    start, finish = ends @ step - change[have_gradient]
    values[have_gradient] += (
        fraction * (1 - fraction) * ((1 - fraction) * start - fraction * finish)
    )
    return replace(
        last,
        values=values,
        have_gradient=have_gradient,
        jacobian=(1 - fraction) * ends[0] + fraction * ends[1],
    )


def row_values(solution: AntennaSolution, rows: PatternRows) -> Complexes:
    """Return the values of a case from its solution by the usual solver."""
    field = solution.sources.far_field(rows.theta[:-1], rows.phi[:-1])
    along = np.sum(field * rows.components(solution.feed.polarisation), axis=1)
    return np.append(along, solution.flange_reflection)


def linearised(
    variables: DesignVariables,
    values: Floats,
    rows: PatternRows,
    frequency: float,
    polarisations: Sequence[str],
    highest: float,
    density: float = COARSE_MESH,
) -> list[Case]:
    """Solve one frequency of a band that ends at `highest`. Return a case for each polarisation."""
    built, velocity = _geometry(variables, values.tobytes(), highest)
    section = built.section
    if section is None:
        raise CheckError("The antenna has grown too large for the full wave.")
    wavelength = LIGHT_SPEED / frequency
    linear = polarisations if polarisations[0] in _LINEAR else _LINEAR
    rim = built.rim(frequency) if section.dish_centre else None
    sees_far = bool(rim) and DENSITY in rows.name
    density = max(density, _MIN_DISH_DENSITY) if sees_far else density
    solver = SectionSolver(
        section,
        wavelength=wavelength,
        resistance=built.resistance(frequency),
        polarisations=linear,
        density=density,
        dish=dish_beyond(built.antenna, section, wavelength, max(density, _MIN_DISH_DENSITY)),
        edge=rim.edge if rim else None,
        all_modes=sees_far,
    )
    adjoint = AdjointSolver(solver, rim, velocity, wavelength)
    theta, phi = rows.theta[:-1], rows.phi[:-1]
    responses = [solver.solve(name) for name in linear]
    # (linear polarisation, direction, component), and each case's weights on the same.
    fields = np.array(
        [
            sources_of(solver.unknowns, name, response, rim).far_field(theta, phi)
            for name, response in zip(linear, responses, strict=True)
        ]
    )
    own = [_LINEAR.index(name) for name in linear]
    weights = np.array(
        [JONES[name][own, None, None] * rows.components(name) for name in polarisations]
    )
    # Each hand of a circular wave takes one of the two linear reflections.
    at_flange = [built.at_flange(response.reflection, frequency) for response in responses]
    each_values = np.c_[np.einsum("cldo,ldo->cd", weights, fields), at_flange]
    have_gradient = np.array([rows.needs_gradient(case) for case in each_values])
    weights *= have_gradient[:, None, :-1, None]

    jacobians = np.zeros((*each_values.shape, len(values)), np.complex64)
    metrics = []
    for k, (name, response) in enumerate(zip(linear, responses, strict=True)):
        row, component = np.nonzero(weights[:, k].any(axis=0))
        waves = PlaneWaves(
            directions=spherical_basis(theta[row], phi[row])[0],
            electric=ludwig_basis(theta, phi)[row, component],
            polarisation=name,
        )
        found = adjoint.gradients(response, waves)
        of_drive = found.reflection / (1 + response.reflection)
        of_field = found.field + np.outer(fields[k, row, component], of_drive)
        for jacobian, weight in zip(jacobians, weights[:, k, row, component], strict=True):
            np.add.at(jacobian, row, (weight[:, None] * of_field).astype(np.complex64))
        jacobians[k, -1] = found.reflection * _through_flange(built, response, frequency)
        metrics.append(found.metric)
    return [
        Case(
            frequency=frequency,
            polarisation=name,
            rows=rows,
            values=each_values[k],
            have_gradient=have_gradient[k],
            jacobian=jacobians[k, have_gradient[k]],
            unseen=_unseen(jacobians[k], metrics[k], rows, variables.faces.tables),
        )
        for k, name in enumerate(polarisations)
    ]


@lru_cache(2)
def _geometry(
    variables: DesignVariables, values: bytes, highest: float
) -> tuple[AsBuilt, "NormalVelocity"]:
    """Return what all the frequencies of one step share."""
    vector = np.frombuffer(values)
    built = AsBuilt(variables.layout(vector), highest)
    return built, NormalVelocity(variables, vector, built.antenna)


def _through_flange(built: AsBuilt, response: PortResponse, frequency: float) -> complex:
    """Return the derivative of the reflection at the flange by that at the port."""
    before, after = (
        built.at_flange(response.reflection + step, frequency) for step in (0, _REFLECTION_STEP)
    )
    return (after - before) / _REFLECTION_STEP


def _unseen(
    jacobian: Complexes, metric: Floats, rows: PatternRows, tables: Sequence[Ints]
) -> Floats:
    """Return the power that ripples of the faces scatter past the rows, as a quadratic form.

    Any ripple scatters about as much power, for its size, as the one that the rows see best.
    """
    unseen = np.zeros(metric.shape, np.float32)
    counts = rows.fraction > 0
    for table in tables:
        block = np.ix_(table, table)
        columns = jacobian[np.ix_(counts, table)]
        seen = ((columns.conj().T * rows.fraction[counts]) @ columns).real
        size = metric[block].astype(float)
        size += _SOFTEST * size.diagonal().max() * np.eye(len(table))
        fractions, ripples = linalg.eigh(seen, size)
        missing = np.maximum(_WELL_SEEN * fractions[-1] - fractions, 0)
        duals = size @ ripples
        unseen[block] = (duals * missing) @ duals.T
    return unseen


class NormalVelocity:
    """How fast each variable moves the boundaries of the `antenna` that these `values` give."""

    def __init__(self, variables: DesignVariables, values: Floats, antenna: Antenna) -> None:
        self._variables = variables
        self._values = values
        self._antenna = antenna
        self._near = _NEAR * variables.wavelength
        self._sides: Floats = np.zeros((0, 2, 2))
        self._side_velocities: Floats = np.zeros((0, 2, 2, len(values)))
        if variables.feed:
            self._sides = self._feed_sides(values)
            self._side_velocities = np.zeros((*self._sides.shape, len(values)))
            diameter = PROPORTIONS.index("sub_diameter")
            for k in (diameter, *range(variables.of_faces.stop, len(values))):
                moved = self._feed_sides(self._moved(k)) - self._sides
                self._side_velocities[..., k] = moved / variables.difference

    def __call__(self, points: Floats, normals: Floats) -> Floats:
        """Return the normal velocities (point, variable) of points (n, 3) in one quadrant."""
        antenna = self._antenna
        sizes = self._variables.first.sizes.dish
        x, y, z = points.T
        radius = np.hypot(x, y)
        azimuth = np.arctan2(y, x)
        outward = dot(normals[:, :2], points[:, :2]) / radius
        velocities, on_feed = self._of_feed(np.c_[radius, z], np.c_[outward, normals[:, 2]])

        past_rim = radius - antenna.sub.rim_radius(azimuth)
        is_inside = (past_rim < self._near) & (z > 0)
        over_sub = np.full(len(z), -np.inf)
        over_sub[is_inside] = z[is_inside] - antenna.sub_height(x[is_inside], y[is_inside])
        is_outside = (radius > sizes.hub_radius) & ~on_feed & ~is_inside
        over_main = np.full(len(z), np.inf)
        over_main[is_outside] = z[is_outside] - antenna.main_height(x[is_outside], y[is_outside])

        is_upright = np.abs(normals[:, 2]) < _UPRIGHT
        on_sub = (np.abs(over_sub) < self._near) & (normals[:, 2] < 0) & ~is_upright
        for which, on_face in enumerate((on_sub, np.abs(over_main) < _WALLS * sizes.wall)):
            velocities[on_face] = normals[on_face, 2:] * self._rises(which, points[on_face])
        on_wall = is_upright & (np.abs(past_rim) < self._near) & (over_sub > 0) & ~on_feed
        velocities[on_wall] = outward[on_wall, None] * self._of_sub_rim(azimuth[on_wall])
        return velocities

    def _moved(self, variable: int) -> Floats:
        is_moved = np.arange(len(self._values)) == variable
        return np.asarray(self._values + self._variables.difference * is_moved)

    @property
    def _free_proportions(self) -> Ints:
        return np.flatnonzero(self._variables.is_free[: len(PROPORTIONS)])

    def _rises(self, which: int, points: Floats) -> Floats:
        """Return how fast (point, variable) the subreflector (0) or the dish (1) rises."""
        faces = self._variables.faces
        x, y, _ = points.T
        face = faces.surfaces(self._values)[which]
        rises = np.zeros((len(points), len(self._values)))
        rises[:, faces.tables[which]] = shape_terms(face.base, points, *faces.sizes[which])[0]
        here = face.at(x, y).z if self._free_proportions.size else 0
        for k in self._free_proportions:
            moved = faces.surfaces(self._moved(k))[which]
            rises[:, k] = (moved.at(x, y).z - here) / self._variables.difference
        return rises

    def _feed_sides(self, values: Floats) -> Floats:
        """Return the sides of the feed's lines: (side, end, radius and z)."""
        lines = self._variables.feed_lines(values).lines
        return np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in lines])

    def _of_feed(self, points: Floats, normals: Floats) -> tuple[Floats, Mask]:
        """Return the velocities of points (n, 2) in the section, and which lie on the feed."""
        velocities = np.zeros((len(points), len(self._values)))
        is_on = np.zeros(len(points), dtype=bool)
        if not len(self._sides):
            return velocities, is_on
        near = np.flatnonzero(points[:, 0] < self._sides[..., 0].max() + self._near)
        run = self._sides[:, 1] - self._sides[:, 0]
        apart = points[near, None] - self._sides[:, 0]
        along = np.clip(dot(apart, run) / dot(run, run), 0, 1)
        distance = norm(apart - along[..., None] * run)
        is_aligned = np.abs(normals[near] @ (unit(run)[:, ::-1] * [1, -1]).T) > _ALIGNED
        distance[~is_aligned] = np.inf
        side = np.argmin(distance, axis=1)
        found = np.flatnonzero(distance.min(axis=1) < self._near)
        fraction = along[found, side[found]]
        is_on[near[found]] = True
        velocities[is_on] = np.einsum(
            "ne,nc,necp->np",
            np.c_[1 - fraction, fraction],
            normals[is_on],
            self._side_velocities[side[found]],
        )
        return velocities, is_on

    def _of_sub_rim(self, azimuth: Floats) -> Floats:
        """Return how fast the subreflector's outline grows, which only the proportions change."""
        faces = self._variables.faces
        here = faces.surfaces(self._values)[0].rim_radius(azimuth)
        velocities = np.zeros((len(azimuth), len(self._values)))
        for k in self._free_proportions:
            moved = faces.surfaces(self._moved(k))[0].rim_radius(azimuth)
            velocities[:, k] = (moved - here) / self._variables.difference
        return velocities


def without_common_phase(case: Case, is_free: Mask) -> Complexes:
    """Return a case's Jacobian less any turn of the whole far field, which is far from linear."""
    jacobian = case.jacobian[:, is_free].astype(complex)
    values = case.values[case.have_gradient]
    weighted = values.conj() * case.rows.fraction[case.have_gradient]
    turn = (weighted @ jacobian).imag / (weighted @ values).real
    jacobian[:-1] -= 1j * np.outer(values[:-1], turn)
    return np.asarray(jacobian)
