"""Adjoint gradients of the far field and the reflection, as the section's boundaries move.

One factorisation gives the transmitted field, and the field that is received from each direction.
By reciprocity, the far field r E of any currents is -j/2 times their integral with the arriving
plane wave. So the change of the far field is the change of the reaction between those two
solutions.

That change is Hadamard's formula, as in Johnson and others (2002), "Perturbation theory for
Maxwell's equations with shifting material boundaries". Where a boundary moves by d into the
permittivity e1, with e2 behind it, the reaction of solutions a and b grows by the integral of

    jk d [(e2 - e1) Ma . Mb + (1/e1 - 1/e2) Da Db],   or on metal   jk d [Ja . Jb + Da Db / e1],

with D = -div J / jk. On the dish that is solved by physical optics, the same integral is that of
2 jk d (Ea . Eb + Ha . Hb), with the fields that fall on it.

Physical optics is not reciprocal at its edge, nor for a wave from behind. So away from its centre,
the dish excites the adjoint solution by the transpose of the forward coupling, and so does the rim.

At a distance s from a sharp edge, the charge and current grow as K s^p, with p between -1/2 and 0
(Meixner, 1972). The basis functions give K well, but miss a known fraction of the integral of the
square, which is Müntz's product. That fraction is added back.

Lengths are in wavelengths, and H is times eta.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legder, legvander

from ringfocus.core.vectors import (
    QUADRANTS,
    Complexes,
    Floats,
    Ints,
    Mask,
    circle,
    dot,
    midpoints,
    norm,
    unit,
)

from ..fields.currents import PARITIES, Elements
from ..kernels import compiled, cos_sin
from ..physical_optics.fringe import RimDiffraction
from .basis import (
    ABSENT,
    LAGS,
    PARITY,
    Basis,
    Sampling,
    Unknowns,
    harmonics_at,
    testing_azimuths,
)
from .hybrid import DishExchange
from .matrix import K
from .mesh import AIR, MAX_DEGREE, METAL, SHAPE_TERMS, Kind
from .solve import PortResponse, SectionSolver

# A corner that turns by less than this, in radians, adds nothing worth having.
_MIN_TURN = 0.2
# What is added is placed this far from the edge, in t, so that it lies on one side alone.
_BESIDE = 0.2
# Müntz's fraction is for the nearest polynomial. By finite differences, the solver's misses this
# much.
_MISSED = 1.2

_F = np.float32

# A strip as short as the end of a glue line adds next to nothing, and its currents are not true.
_SHORTEST = 0.008

#: Takes points (n, 3) in mm and their normals, and gives each variable's normal velocity (n, p).
NormalVelocity = Callable[[Floats, Floats], Floats]

# Waves from near directions are much alike. Combinations under this relative size are left out.
_MIN_SINGULAR_VALUE = 2e-2
# The adjoint solutions' residual on the dish, relative to the current of the wave alone.
_ADJOINT_RESIDUAL = 0.05
# The transposed coupling takes over within this distance of the overlap.
_HANDOVER = 2.0


class EdgeReactions:
    """The edge correction. Arrays are (side, edge, azimuth), for the two strips at each edge."""

    def __init__(self, unknowns: Unknowns, permittivities: Sequence[complex]) -> None:
        basis = unknowns.basis
        self._unknowns = unknowns
        is_round = len(unknowns.modes) == 1
        azimuths = midpoints(0, np.pi / 2, 1) if is_round else testing_azimuths(unknowns.modes)
        self._azimuths = azimuths
        strips = _metal_joints(basis)
        ends = np.array([1.0, -1.0])
        _, before, after = _edge_geometry(basis, strips, ends, azimuths)[[0, 2, 3]] @ [1, 1j]
        turn = np.angle(before / after)
        is_edge = turn.min(axis=1) > _MIN_TURN
        strips = strips[:, is_edge]
        power = np.pi / (np.pi + turn[is_edge]) - 1

        points, along = _edge_geometry(basis, strips, ends * (1 - _BESIDE), azimuths).reshape(
            2, 2, *power.shape, 2
        )
        length = 2 * norm(along)
        terms = np.arange(MAX_DEGREE)
        factors = ((power[..., None] - terms) / (power[..., None] + terms + 1)) ** 2
        is_held = terms < basis.degrees[strips][..., None, None]
        missed = _MISSED * np.where(is_held, factors, 1).prod(axis=-1)
        #: K is the mean of both sides' totals, each times this.
        self._to_strength = (1 + power) / length ** (1 + power)
        self._radius = points[..., 0]
        area = len(QUADRANTS) * np.pi / 2 / len(azimuths) * self._radius
        self._of_current = 1j * K * area * missed * length ** (1 + 2 * power) / (1 + 2 * power)
        in_front = np.array(permittivities)[[strip.front for strip in basis.strips]][strips]
        self._of_charge = -self._of_current / (K**2 * in_front[..., None])

        is_on = basis.nodes.strip == strips.reshape(-1, 1)
        sums = is_on * basis.nodes.weight
        self._totals = sums @ basis.nodes.v, sums @ basis.nodes.derivative
        positions = circle(self._radius, azimuths, points[..., 1])
        normals = circle(-along[..., 1], azimuths, along[..., 0])
        #: Where each part is added. Their areas give only their normals.
        self.elements = Elements(positions.reshape(-1, 3), normals.reshape(-1, 3), QUADRANTS)

    def rates(self, polarisation: str, coefficients: Complexes) -> Complexes:
        """Return the reaction's derivative (element, k), as `StripReactions.rates` does."""
        modes = self._unknowns.modes
        electric, _ = self._unknowns.split(coefficients)
        v, derivative = ((total @ electric).swapaxes(0, 1) for total in self._totals)
        cos, sin = harmonics_at(self._azimuths, modes, LAGS[polarisation])
        shape = *self._radius.shape, coefficients.shape[2]
        current = (sin @ v).reshape(shape)
        charge = (cos @ (derivative + np.array(modes)[:, None] * v)).reshape(shape)
        charge /= self._radius[..., None]
        rates = np.zeros(shape, dtype=complex)
        for total, factor in ((current, self._of_current), (charge, self._of_charge)):
            strength = (total * self._to_strength[..., None]).mean(axis=0)
            rates += factor[..., None] * strength[..., :1] * strength
        return rates.reshape(-1, coefficients.shape[2])


def _metal_joints(basis: Basis) -> Ints:
    """Return (2, joint): each strip of metal, and the one that follows it."""
    metal = np.flatnonzero(basis.is_metal & ~basis.carries_m)
    starts, ends = basis.numbers[metal, 0, :2].T
    before, after = np.nonzero((ends[:, None] == starts) & (starts != ABSENT))
    return np.array([metal[before], metal[after]])


def _edge_geometry(basis: Basis, strips: Ints, t: Floats, azimuths: Floats) -> Floats:
    """Return each side's points, and their derivatives by t: (4, edge, azimuth, radius and z)."""
    terms = legvander(t, SHAPE_TERMS - 1)
    derivatives = terms[:, :-1] @ legder(np.eye(SHAPE_TERMS))
    shapes = basis.shapes[strips]
    waves = np.cos(2 * azimuths[:, None] * np.arange(shapes.shape[2]))
    found = np.einsum("dst,sehtc,ah->dseac", [terms, derivatives], shapes, waves, optimize=True)
    return np.asarray(found.reshape(4, *found.shape[2:]))


@dataclass(frozen=True, kw_only=True)
class PlaneWaves:
    """Plane waves from `directions` (k, 3), each with its `electric` field (k, 3) at the origin.

    Each is averaged with its mirror images, so that it has one polarisation's symmetry.
    """

    directions: Floats
    electric: Floats
    polarisation: str

    def field(self, points: Floats, is_magnetic: bool = False) -> Complexes:
        """Return E or H (point, 3, k)."""
        directions, electric, magnetic = self._mirrored()
        parts = np.empty((len(points), 3, 2, len(self.directions)), _F)
        _wave_sums(points.astype(_F), directions, magnetic if is_magnetic else electric, parts)
        return np.asarray(parts[:, :, 0] + np.complex64(1j) * parts[:, :, 1])

    def excitation(self, unknowns: Unknowns, strips: Mask) -> Complexes:
        """Return the right-hand sides (mode, n, k) on these strips, which face the air."""
        basis = unknowns.basis
        lag = LAGS[self.polarisation]
        directions, electric, magnetic = self._mirrored()

        def tested(strips: Mask, amplitudes: Floats, lag: int) -> Complexes:
            rings = Sampling(basis, strips, unknowns.modes)
            shape = 2, len(rings.rings), len(unknowns.modes), 2, len(self.directions)
            sums = np.zeros(shape, _F)
            elements = rings.elements.points, rings.tangents, rings.waves(lag)
            _ring_sums(
                *(element.astype(_F) for element in elements),
                rings.bounds,
                directions,
                amplitudes,
                sums,
            )
            return rings.by_function(sums[:, :, :, 0] + 1j * sums[:, :, :, 1])

        on_j = tested(strips, electric, lag)
        on_m = -tested(strips & basis.carries_m, magnetic, lag + 1)[:, unknowns.magnetic]
        return np.concatenate([on_j, on_m], axis=1, dtype=np.complex64)

    def _mirrored(self) -> list[Floats]:
        """Return each image's direction, and its fraction of E and of H: (mirror, 3, k)."""
        directions = self.directions * QUADRANTS[:, None]
        signs = PARITIES[PARITY[self.polarisation], :, None, None] / len(QUADRANTS)
        electric = signs * self.electric * QUADRANTS[:, None]
        vectors = directions, electric, np.cross(electric, directions)
        return [np.ascontiguousarray(vector.mT, _F) for vector in vectors]


@compiled
def _wave_sums(points: Floats, directions: Floats, amplitudes: Floats, out: Floats) -> None:
    """Sum each wave's mirror images, into `out` (point, axis, real or imaginary, k)."""
    count = directions.shape[2]
    phases = np.empty((2, count), _F)
    out[:] = 0
    for point in range(len(points)):
        x, y, z = points[point, 0], points[point, 1], points[point, 2]
        for mirror in range(len(directions)):
            u, v, w = directions[mirror, 0], directions[mirror, 1], directions[mirror, 2]
            cos, sin = phases[0], phases[1]
            for k in range(count):
                cos[k], sin[k] = cos_sin(u[k] * x + v[k] * y + w[k] * z)
            for axis in range(3):
                for half in range(2):
                    total, phase = out[point, axis, half], phases[half]
                    amplitude = amplitudes[mirror, axis]
                    for k in range(count):
                        total[k] += amplitude[k] * phase[k]


@compiled
def _ring_sums(
    points: Floats,
    tangents: Floats,
    waves: Floats,
    bounds: Ints,
    directions: Floats,
    amplitudes: Floats,
    out: Floats,
) -> None:
    """Sum the waves round each ring, into `out` (u or v, ring, mode, real or imaginary, k)."""
    count = directions.shape[2]
    phases = np.empty((2, count), _F)
    along = np.empty((2, 2, count), _F)
    for ring in range(len(bounds) - 1):
        for element in range(bounds[ring], bounds[ring + 1]):
            x, y, z = points[element, 0], points[element, 1], points[element, 2]
            along[:] = 0
            for mirror in range(len(directions)):
                u, v, w = directions[mirror, 0], directions[mirror, 1], directions[mirror, 2]
                cos, sin = phases[0], phases[1]
                for k in range(count):
                    cos[k], sin[k] = cos_sin(u[k] * x + v[k] * y + w[k] * z)
                u, v, w = amplitudes[mirror, 0], amplitudes[mirror, 1], amplitudes[mirror, 2]
                for part in range(2):
                    tangent = tangents[part, element]
                    a, b, c = tangent[0], tangent[1], tangent[2]
                    for half in range(2):
                        total, phase = along[part, half], phases[half]
                        for k in range(count):
                            total[k] += (a * u[k] + b * v[k] + c * w[k]) * phase[k]
            for part in range(2):
                for mode in range(waves.shape[2]):
                    wave = waves[part, element, mode]
                    for half in range(2):
                        total, more = out[part, ring, mode, half], along[part, half]
                        for k in range(count):
                            total[k] += wave * more[k]


class StripReactions:
    """Hadamard's integrand on every strip that can move. `permittivities` are by region."""

    def __init__(self, unknowns: Unknowns, permittivities: Sequence[complex]) -> None:
        basis = unknowns.basis
        self._unknowns = unknowns
        can_move = ~basis.is_kind(Kind.PORT) & ~basis.is_kind(Kind.OVERLAP)
        can_move &= 2 * norm(basis.shapes[:, 0, 1]) > _SHORTEST
        self._sampling = Sampling(
            basis, can_move, unknowns.modes, on_rings=len(unknowns.round_modes)
        )
        #: Where the boundaries are sampled.
        self.elements = self._sampling.elements
        strips = basis.nodes.strip[self._sampling.nodes]
        #: The elements on the dish's inner ring, which is a sheet with nothing behind it.
        self.on_sheet: Ints = np.flatnonzero(basis.is_kind(Kind.INNER_RING)[strips])
        front, back = np.array([(strip.front, strip.back) for strip in basis.strips])[strips].T
        is_metal = back == METAL
        in_front, behind = np.array(permittivities, dtype=complex)[[front, back]]
        per_area = 1j * K * len(QUADRANTS) / norm(self.elements.areas)
        self._of_j = per_area * is_metal
        self._of_m = per_area * np.where(is_metal, 0, behind - in_front)
        self._of_charge = -per_area / K**2 * (1 / in_front - ~is_metal / behind)

    def rates(self, polarisation: str, coefficients: Complexes) -> Complexes:
        """Return the derivative (element, k) of each solution's reaction with the first."""
        lag = LAGS[polarisation]
        electric, magnetic = self._unknowns.split(coefficients)
        j = self._sampling.parts(electric, lag)
        m = self._sampling.parts(magnetic, lag + 1)
        rates = (self._of_charge * j[2, :, 0])[:, None] * j[2]
        tangents = self._sampling.tangents
        for current, factor in ((j, self._of_j), (m, self._of_m)):
            first = current[0, :, :1] * tangents[0] + current[1, :, :1] * tangents[1]
            along, around = factor * dot(first, tangents)
            rates += along[:, None] * current[0] + around[:, None] * current[1]
        return np.asarray(rates)


@dataclass(frozen=True)
class Gradients:
    """The derivatives of the far `field` (k, p) and of the `reflection` (p,) by p variables.

    Those of the field are for a fixed field at the port, which a new reflection also changes.
    `metric` (p, p) is the mean square displacement where the currents are strong, to no set scale.
    """

    field: Complexes
    reflection: Complexes
    metric: Floats


class AdjointSolver:
    """Finds gradients with a `solver`'s factors. A dish by physical optics needs its `rim`.

    `wavelength` is in mm.
    """

    def __init__(
        self,
        solver: SectionSolver,
        rim: RimDiffraction | None,
        velocity: NormalVelocity,
        wavelength: float,
    ) -> None:
        self._system = solver.system
        self._rim = rim
        self._exchange = solver.coupling if isinstance(solver.coupling, DishExchange) else None
        self._reactions = (
            StripReactions(solver.unknowns, solver.permittivities),
            EdgeReactions(solver.unknowns, solver.permittivities),
        )
        moving = [reaction.elements for reaction in self._reactions]
        if self._exchange:
            moving.append(self._exchange.elements)
        points = np.vstack([elements.points for elements in moving])
        normals = unit(np.vstack([elements.areas for elements in moving]))
        self._velocity = (velocity(points * wavelength, normals) / wavelength).astype(np.float32)

    def gradients(self, response: PortResponse, waves: PlaneWaves) -> Gradients:
        """Return the gradients of a transmitted `response`, along the directions of the `waves`."""
        polarisation = waves.polarisation
        transmitted = response.coefficients[..., None].astype(np.complex64)
        if self._exchange:
            sums, coefficients, on_dish = self._with_dish(transmitted, waves)
        else:
            unknowns = self._system.unknowns
            excitation = waves.excitation(unknowns, unknowns.basis.sides(AIR) > 0)
            received = self._system.solve(polarisation, excitation, np.zeros_like(excitation))
            coefficients = np.concatenate([transmitted, received], axis=2)
            sums = np.eye(len(waves.directions), dtype=np.complex64)
            on_dish = np.zeros((0, coefficients.shape[2]), np.complex64)
        on_strips = [reaction.rates(polarisation, coefficients) for reaction in self._reactions]
        rates = np.concatenate([*on_strips, on_dish], dtype=np.complex64)
        changes = (self._velocity.T @ rates.view(np.float32)).view(np.complex64).T
        # A wave from behind sets up its current on the sheet's back, where nothing is transmitted.
        on_sheet = self._reactions[0].on_sheet
        of_sheet = sums.conj() @ (rates[on_sheet, 1:].T @ self._velocity[on_sheet])
        return Gradients(
            field=-0.5j * (sums.conj() @ changes[1:] - (waves.directions[:, 2:] < 0) * of_sheet),
            reflection=-changes[0] / (8 * np.pi),
            metric=(self._velocity.T * np.abs(rates[:, 0])) @ self._velocity,
        )

    def _with_dish(
        self, transmitted: Complexes, waves: PlaneWaves
    ) -> tuple[Complexes, Complexes, Complexes]:
        """Return the received sums of waves, all solutions, and their rates on the dish."""
        exchange, rim = self._exchange, self._rim
        assert exchange and rim
        polarisation = waves.polarisation
        elements = exchange.elements
        on_edge = slice(exchange.on_surface.stop, None)
        electric, magnetic = (waves.field(elements.points, kind) for kind in (False, True))
        areas = norm(elements.areas).astype(_F)
        direct = waves.excitation(self._system.unknowns, exchange.overlap.is_lit)
        sums = _principal_combinations((np.sqrt(areas)[:, None, None] * magnetic)[::3], direct)
        at_rim = waves.field(rim.elements.points).reshape(len(rim.response), -1, len(sums))
        of_fringe = rim.response.mT.astype(np.complex64) @ at_rim

        outer = _handover(exchange)[:, None, None]
        mixed = _mixed(electric, sums)
        reacting = outer * mixed
        reacting[on_edge] = of_fringe @ sums
        excitation = _mixed(direct, sums) + exchange.reaction_excitation(polarisation, reacting)
        uncoupled = self._system.solve(polarisation, excitation, np.zeros_like(excitation))
        # A wave from behind lights the back, whose normal is reversed.
        sides = np.where(waves.directions[:, 2:] < 0, _F(-1), _F(1))
        central = (1 - outer) * _mixed(magnetic, sides * sums)
        strengths = 2 * np.sqrt(areas @ (np.abs(mixed) ** 2).sum(axis=1))
        tolerances = _ADJOINT_RESIDUAL * np.full(len(strengths), strengths.max())
        received = exchange.receive(polarisation, uncoupled, central, tolerances)
        coefficients = np.concatenate([transmitted, received], axis=2)

        own = exchange.fields(polarisation, transmitted[..., 0])
        of_waves = (own[0][:, None] @ electric + own[1][:, None] @ magnetic)[:, 0]
        rates = exchange.products(polarisation, coefficients, *own)
        rates[:, 1:] += of_waves @ sums
        rates *= 2j * K * areas[:, None]
        rates[on_edge, 0] = 0
        rates[on_edge, 1:] = (
            _edge_rates(rim.edge, waves, own[1][on_edge], electric[on_edge], of_fringe) @ sums
        )
        return sums, coefficients, len(QUADRANTS) * rates


def _mixed(fields: Complexes, sums: Complexes) -> Complexes:
    """Return sums (..., fewer) of the fields (..., k), by one product of matrices."""
    return (fields.reshape(-1, len(sums)) @ sums).reshape(*fields.shape[:-1], -1)


def _handover(exchange: DishExchange) -> Floats:
    """Return a weight on each element that rises smoothly from 0 on the overlap to 1 at the rim."""
    radius = norm(exchange.elements.points[:, :2])
    first = radius[exchange.on_surface][exchange.overlap.fraction < 1].max()
    last = min(first + _HANDOVER, radius[exchange.on_surface.stop :].min())
    rise = np.clip((radius - first) / (last - first), 0, 1)
    return np.asarray(np.sin(np.pi / 2 * rise) ** 2, dtype=_F)


def _edge_rates(
    edge: Elements,
    waves: PlaneWaves,
    incident: Complexes,
    electric: Complexes,
    of_fringe: Complexes,
) -> Complexes:
    """Return the reaction's derivative (edge, k) as the rim moves along z with the dish.

    `incident` is the transmitted H there. The waves have the field `electric` at the edge, and
    react with the fringe current as the field `of_fringe` would with that of physical optics.
    """
    current = 2 * np.cross(edge.areas, incident)
    paths = waves.directions[:, 2] - unit(edge.points)[:, 2:]
    of_phase = 1j * K * paths * (current[:, None] @ of_fringe)[:, 0]
    # The line term of Leibniz's rule, since the edge also slides along the face.
    along = unit(np.gradient(edge.points, axis=0)) * norm(edge.areas)[:, None]
    flux = 2 * np.cross(incident[..., None], electric, axis=1)
    of_sliding = along[:, :1] * flux[:, 1] - along[:, 1:2] * flux[:, 0]
    return np.asarray((of_phase + of_sliding) / unit(edge.areas)[:, 2:])


def _principal_combinations(*samples: Complexes) -> Complexes:
    """Return orthonormal combinations (k, fewer) of k waves, that hold nearly all their fields.

    Each of the `samples` (..., k) counts alike: waves may differ on the feed and not on the dish.
    """
    flat = [sample.reshape(-1, sample.shape[-1]) for sample in samples]
    grams = (columns.conj().T @ columns for columns in flat)
    powers, sums = np.linalg.eigh(sum(gram / gram.trace().real for gram in grams))
    return np.asarray(sums[:, powers > _MIN_SINGULAR_VALUE**2 * powers[-1]], dtype=np.complex64)
