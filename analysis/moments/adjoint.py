"""Adjoint gradients of the far field and the reflection, as the section's boundaries move.

One factorisation gives the transmitted field, and the field that is received from each direction.
By reciprocity, the far field r E of any currents is -j/2 times their integral with the arriving
plane wave. So the change of the far field is the change of the reaction between those two
solutions.

That change is Hadamard's formula, as in Johnson and others (2002), "Perturbation theory for
Maxwell's equations with shifting material boundaries". Where a boundary moves by d into the
permittivity e1, with e2 behind it, the reaction of solutions a and b grows by the integral of

    jk d [(e2 - e1) Ma . Mb + (1/e1 - 1/e2) Da Db],   or on metal   jk d [Ja . Jb + Da Db / e1],

with D = -div J / jk.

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
from ringfocus.geometry.section import Section

from ..fields.currents import PARITIES, Elements
from ..kernels import compiled, cos_sin
from .basis import (
    ABSENT,
    LAGS,
    PARITY,
    Basis,
    Sampling,
    Unknowns,
    harmonics_at,
    testing_azimuths,
    unknowns_of,
)
from .hybrid import DishExchange, Exchanged
from .matrix import Equations, K
from .mesh import AIR, MAX_DEGREE, METAL, SHAPE_TERMS, Kind
from .port import port_drive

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
_MIN_SINGULAR_VALUE = 1e-2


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

    def fields(self, points: Floats) -> tuple[Complexes, Complexes]:
        """Return E and H, each (point, 3, k)."""
        directions, *amplitudes = self._mirrored()
        phases = 2 * _F(np.pi) * (points.astype(_F) @ directions)
        waves = np.empty(phases.shape, np.complex64)
        waves.real = np.cos(phases)
        waves.imag = np.sin(phases)
        electric, magnetic = (
            sum(wave[:, None] * one for wave, one in zip(waves, amplitude, strict=True))
            for amplitude in amplitudes
        )
        return np.asarray(electric), np.asarray(magnetic)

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


def dish_rates(elements: Elements, solved: Exchanged) -> Complexes:
    """Return the reaction's derivative on the PO dish, where D is twice the incident normal
    field.
    """
    areas: Floats = norm(elements.areas)[:, None]
    of_current = np.einsum("ec,eck->ek", solved.current[:, :, 0], solved.current) / areas
    of_charge = 4 * areas * solved.normal_field[:, :1] * solved.normal_field
    return np.asarray(1j * K * len(QUADRANTS) * (of_current + of_charge))


@dataclass(frozen=True)
class Linearised:
    """The `values` (k + 1,) of the far field in each direction and the reflection, and their
    Jacobian.

    The field's square is the gain, with the mismatch. `jacobian` is (k + 1, p). `metric` (p, p) is
    the mean square displacement where the currents are strong, to no set scale.
    """

    values: Complexes
    jacobian: Complexes
    metric: Floats


class Lineariser:
    """Fills and factors a section's equations, as `SectionSolver` does. `wavelength` is in mm."""

    def __init__(
        self,
        section: Section,
        velocity: NormalVelocity,
        *,
        wavelength: float,
        resistance: float,
        polarisations: Sequence[str],
        density: float,
        dish: Elements | None,
    ) -> None:
        unknowns = unknowns_of(section, wavelength, density)
        permittivities = [1, *(plastic.permittivity for plastic in section.dielectrics)]
        self._drive = port_drive(unknowns, radius=section.port.radius / wavelength)
        self._system = Equations(
            unknowns,
            permittivities=permittivities,
            resistance=resistance,
            polarisations=polarisations,
        )
        self._reactions = (
            StripReactions(unknowns, permittivities),
            EdgeReactions(unknowns, permittivities),
        )
        self._exchange = DishExchange(self._system, dish) if dish else None
        moving = [reaction.elements for reaction in self._reactions]
        if self._exchange:
            moving.append(self._exchange.overlap.elements)
        points = np.vstack([elements.points for elements in moving])
        normals = unit(np.vstack([elements.areas for elements in moving]))
        self._velocity = (velocity(points * wavelength, normals) / wavelength).astype(np.float32)

    def solve(self, waves: PlaneWaves, wanted: Mask) -> Linearised:
        """Solve in the polarisation of the `waves`. The Jacobian's rows not `wanted` are
        left at 0.
        """
        system = self._system
        polarisation = waves.polarisation
        exchange = self._exchange
        is_lit = exchange.overlap.is_lit if exchange else system.unknowns.basis.sides(AIR) > 0
        excitation = waves.excitation(system.unknowns, is_lit)

        # The first solution is the transmitted one. The others receive sums of the waves.
        sums: Complexes = np.eye(len(wanted), dtype=np.complex64)[:, wanted]
        if exchange:
            electric, magnetic = waves.fields(exchange.overlap.elements.points)
            sums = sums @ _principal_combinations(magnetic[..., wanted], exchange.overlap.elements)
        mixing = np.pad(sums, ((0, 0), (1, 0)))
        given = np.zeros((*system.unknowns.shape, mixing.shape[1]), np.complex64)
        given[0, system.port, 0] = self._drive.coefficients
        coefficients = system.solve(polarisation, excitation @ mixing, given)
        from_dish = np.zeros(system.unknowns.shape, np.complex64)
        reaction = np.zeros(len(wanted), dtype=complex)
        on_dish = []
        if exchange:
            solved = exchange.solve(
                polarisation, coefficients, electric @ mixing, magnetic @ mixing
            )
            coefficients = solved.coefficients
            from_dish = solved.excitation[..., 0]
            reaction += len(QUADRANTS) * np.tensordot(solved.current[..., 0], electric, 2)
            on_dish.append(dish_rates(exchange.overlap.elements, solved))
        reaction += np.tensordot(coefficients[..., 0], excitation, 2)
        reflection = self._drive.reflection(
            system.field_at_port(polarisation, coefficients[..., 0], from_dish)
        )

        on_strips = [reaction.rates(polarisation, coefficients) for reaction in self._reactions]
        rates = np.concatenate([*on_strips, *on_dish], dtype=np.complex64)
        changes = (self._velocity.T @ rates.view(np.float32)).view(np.complex64).T
        # The port's field is held, so that the first change is that of its admittance.
        of_reflection = -changes[0] * (1 + reflection) ** 2 / (2 * self._drive.admittance)
        of_reaction = sums.conj() @ changes[1:]
        of_reaction += np.outer(reaction * wanted, of_reflection) / (1 + reflection)
        scale = -0.5j * np.sqrt(4 * np.pi) / self._drive.incident(reflection)
        return Linearised(
            values=np.append(scale * reaction, reflection),
            jacobian=np.vstack([scale * of_reaction, of_reflection]),
            metric=(self._velocity.T * np.abs(rates[:, 0])) @ self._velocity,
        )


def _principal_combinations(fields: Complexes, elements: Elements) -> Complexes:
    """Return orthonormal combinations (k, fewer) of waves that hold nearly all their `fields`."""
    roots = np.sqrt(norm(elements.areas)).astype(np.float32)
    weighted = (fields[:, :2] * roots[:, None, None]).reshape(-1, fields.shape[2])
    powers, sums = np.linalg.eigh(weighted.conj().T @ weighted)
    return np.asarray(sums[:, powers > _MIN_SINGULAR_VALUE**2 * powers[-1]], dtype=np.complex64)
