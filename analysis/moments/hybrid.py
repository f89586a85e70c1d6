"""The MoM-PO hybrid: the dish beyond the section, by physical optics, coupled to the strips.

Over the overlap, the current passes from the strips' basis functions to plain elements. So it stays
continuous, and no element comes close to a tested strip.

`DishCoupling` solves the coupling by GMRES, and keeps no matrix. `DishExchange` writes its kernels
out as matrices, which pays when there are dozens of excitations. There, the dish's vectors are in
each element's own axes: two tangents, and then the normal.

Lengths are in wavelengths, and H is times eta.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.linalg import qr
from scipy.sparse.linalg import LinearOperator, gmres

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import QUADRANTS, Y_AXIS, Complexes, Floats, Ints, Mask, norm, unit

from ..fields.currents import PARITIES, Currents, Elements, Sources
from ..kernels import compiled, cos_sin, in_threads
from .basis import LAGS, PARITY, Sampling, StripCurrents, Unknowns
from .matrix import Equations
from .mesh import AIR, Kind

# The elements begin to take over at this fraction of the overlap's width.
_RAMP_START = 0.25

_RESIDUAL = 2e-3
_MAX_STEPS = 80

_F = np.float32
_E, _H = 0, 1
# The relative residuals of the forward solution, and of the adjoint ones, which give gradients.
_FORWARD_RESIDUAL = 3e-3
_ADJOINT_RESIDUAL = 0.05
_MAX_BLOCKS = 10
# So many of the dish's elements are worked at once, which keeps the sums in the cache.
_BATCH = 128


class Overlap:
    """The MoM-PO overlap, with the `dish`'s elements, which begin at its outer edge."""

    def __init__(self, unknowns: Unknowns, dish: Elements) -> None:
        basis = unknowns.basis
        self._unknowns = unknowns
        is_overlap = basis.is_kind(Kind.OVERLAP)
        #: The strips that the elements light, and those that light them. Like the rest of the dish,
        #: the centre is taken not to light itself.
        self.is_lit: Mask = (basis.sides(AIR) > 0) & ~is_overlap
        self.is_lighting: Mask = self.is_lit & ~basis.is_kind(Kind.INNER_RING)
        self._overlap = Sampling(basis, is_overlap, unknowns.modes)
        self._overlap_functions = basis.functions_on(is_overlap)
        self._overlap_fit = basis.fit(basis.nodes_on(is_overlap), self._overlap_functions)

        on_overlap = self._overlap.elements
        #: Those on the overlap, and then the dish's.
        self.elements = Elements(
            np.vstack([on_overlap.points, dish.points]),
            np.vstack([on_overlap.areas, dish.areas]),
            QUADRANTS,
        )
        radius = norm(on_overlap.points[:, :2])
        edges = basis.shapes[is_overlap, 0, :, 0]
        inner = (edges[:, 0] - edges[:, 1]).min()
        outer = (edges[:, 0] + edges[:, 1]).max()
        fraction = ((radius - inner) / (outer - inner) - _RAMP_START) / (1 - _RAMP_START)
        ramp = np.sin(np.pi / 2 * np.maximum(fraction, 0)) ** 2
        #: How much of the current each element radiates itself.
        self.fraction: Floats = np.r_[ramp, np.ones(len(dish.points))]

    def given(self, polarisation: str, current: Complexes) -> Complexes:
        """Return the coefficients (mode, n, k) that carry the rest of a `current` (element,
        3, k).
        """
        on_overlap = slice(len(self._overlap.nodes))
        left = current[on_overlap] * (1 - self.fraction[on_overlap, None, None])
        at_nodes = self._overlap.modes_of(left, LAGS[polarisation])
        given = np.zeros((*self._unknowns.shape, current.shape[2]), dtype=current.dtype)
        given[:, self._overlap_functions] = self._overlap_fit @ at_nodes.swapaxes(0, 1)
        return given


@dataclass(frozen=True, kw_only=True)
class DishResponse:
    """The `currents` on the overlap and beyond, their excitation, and the resulting
    coefficients.
    """

    currents: Currents
    excitation: Complexes
    coefficients: Complexes


class DishCoupling:
    """Joins `equations` to the `dish`'s elements, which begin at the overlap's outer edge."""

    def __init__(self, equations: Equations, dish: Elements) -> None:
        unknowns = equations.unknowns
        self._equations = equations
        self._overlap = Overlap(unknowns, dish)
        self._tested = StripCurrents(unknowns, self._overlap.is_lit)
        self._lighting = StripCurrents(unknowns, self._overlap.is_lighting)
        self._elements = self._overlap.elements
        # In these units the length of a current is the root of its power.
        self._unit = np.sqrt(norm(self._elements.areas))[:, None]

    def solve(self, polarisation: str, uncoupled: Complexes) -> DishResponse:
        """Solve the MoM-PO coupling by GMRES, and return the correction to the coefficients."""

        def apply_operator(vector: Complexes) -> Complexes:
            echo = self._response(polarisation, vector.reshape(-1, 3) * self._unit).coefficients
            return np.asarray(vector - (self._lit_by(polarisation, echo) / self._unit).ravel())

        first = (self._lit_by(polarisation, uncoupled) / self._unit).ravel()
        system = LinearOperator((len(first), len(first)), matvec=apply_operator, dtype=complex)
        found, failed = gmres(system, first, rtol=_RESIDUAL, restart=_MAX_STEPS, maxiter=1)
        if failed:
            raise CheckError(
                "The waves between the reflectors do not die away: they form a cavity."
            )
        return self._response(polarisation, found.reshape(-1, 3) * self._unit)

    def _lit_by(self, polarisation: str, coefficients: Complexes) -> Complexes:
        """Return the physical-optics current 2 n x H on the overlap and the dish."""
        sources = self._lighting.sources(polarisation, coefficients)
        field = sources.magnetic_field(self._elements.points)
        return np.asarray(2 * np.cross(self._elements.areas, field))

    def _response(self, polarisation: str, current: Complexes) -> DishResponse:
        """Return the response to a current on the overlap and the dish, with the port undriven."""
        given = self._overlap.given(polarisation, current[..., None])[..., 0]
        parity = PARITY[polarisation]
        handed_over = Currents(self._elements, {parity: current * self._overlap.fraction[:, None]})
        excitation = self._tested.excitation(polarisation, Sources(electric=(handed_over,)))
        coefficients = self._equations.solve(polarisation, excitation, given)
        return DishResponse(
            currents=Currents(self._elements, {parity: current}),
            excitation=excitation,
            coefficients=coefficients,
        )


@dataclass(frozen=True, kw_only=True)
class Exchanged:
    """The coefficients (mode, n, k) of k coupled solutions, and the excitation that the dish adds.

    `current` (element, 3, k) is on the overlap and the dish, along x, y and z. `normal_field`
    (element, k) is the E that falls on them, along their normals.
    """

    coefficients: Complexes
    excitation: Complexes
    current: Complexes
    normal_field: Complexes


class DishExchange:
    """Joins `equations` to the `dish`'s elements, which begin at the overlap's outer edge."""

    def __init__(self, equations: Equations, dish: Elements) -> None:
        unknowns = equations.unknowns
        basis = unknowns.basis
        self._equations = equations
        self.overlap = Overlap(unknowns, dish)
        self._rings = Sampling(basis, self.overlap.is_lit, unknowns.modes)
        strips = basis.nodes.strip[self._rings.rings]
        counts = np.where(
            basis.is_asymmetric[strips], len(unknowns.modes), len(unknowns.round_modes)
        )
        # A column is a ring, u or v, and a mode. Those that carry M come first.
        ring, part, mode = np.nonzero(
            np.ones((1, 2, 1), bool) & (np.arange(len(unknowns.modes)) < counts[:, None, None])
        )
        has_m = basis.carries_m[strips][ring]
        by_kind = np.argsort(~has_m, kind="stable")
        self._columns = part[by_kind], ring[by_kind], mode[by_kind]
        self._with_m = slice(int(has_m.sum()))
        self._is_lighting = self.overlap.is_lighting[strips][ring[by_kind], None]

        areas = self.overlap.elements.areas
        normal = unit(areas)
        first = unit(np.cross(Y_AXIS, normal))
        self._frames = np.stack([first, np.cross(normal, first), normal], axis=1).astype(_F)
        # In these units the length of a current is the root of its power.
        self._unit = np.sqrt(norm(areas)).astype(_F)[:, None]
        self._fields = self._filled()

    def solve(
        self, polarisation: str, uncoupled: Complexes, electric: Complexes, magnetic: Complexes
    ) -> Exchanged:
        """Couple k solutions to the dish, from their `uncoupled` coefficients (mode, n, k).

        `electric` and `magnetic` (element, 3, k) are the fields that fall on it from outside.
        """
        outside = np.moveaxis(self._frames @ magnetic, 1, 0)[:2]
        first = self._induced(self._field(_H, polarisation, uncoupled, slice(2)) + outside)
        current, excitation, coefficients = self._block_gmres(polarisation, first)
        coefficients += uncoupled
        of_strips = self._field(_E, polarisation, coefficients, slice(2, 3))[0]
        return Exchanged(
            coefficients=coefficients,
            excitation=excitation,
            current=self._in_space(current),
            normal_field=of_strips + (self._frames[:, 2:] @ electric)[:, 0],
        )

    def _block_gmres(self, polarisation: str, first: Complexes) -> tuple[Complexes, ...]:
        """Solve for the dish's current by block GMRES. Return it, its excitation and
        coefficients.
        """
        lengths = np.linalg.norm(first, axis=0)
        limits = np.r_[_FORWARD_RESIDUAL, np.full(len(lengths) - 1, _ADJOINT_RESIDUAL)]
        tried: list[list[Complexes]] = []
        residual = first / lengths
        for _ in range(_MAX_BLOCKS):
            block = qr(residual[:, np.linalg.norm(residual, axis=0) > limits], mode="economic")[0]
            excitation, coefficients = self._response(polarisation, block)
            echo = self._induced(self._field(_H, polarisation, coefficients, slice(2)))
            tried.append([block - echo, block, excitation, coefficients])
            images = np.hstack([step[0] for step in tried]).astype(complex)
            amounts = np.linalg.solve(images.conj().T @ images, images.conj().T @ first)
            residual = ((first - images @ amounts) / lengths).astype(np.complex64)
            if (np.linalg.norm(residual, axis=0) <= limits).all():
                _, *stacks = (
                    np.concatenate(column, axis=-1) for column in zip(*tried, strict=True)
                )
                return tuple(stack @ amounts.astype(np.complex64) for stack in stacks)
        raise CheckError("The waves between the reflectors do not die away: they form a cavity.")

    def _induced(self, field: Complexes) -> Complexes:
        """Return the scaled current 2 n x H (2 element, k), from tangential H (2, element, k)."""
        return np.concatenate([-2 * self._unit * field[1], 2 * self._unit * field[0]])

    def _in_space(self, current: Complexes) -> Complexes:
        along = current.reshape(2, len(self._unit), -1) * self._unit
        return np.asarray(self._frames[:, :2].mT @ along.swapaxes(0, 1))

    def _field(
        self, kind: int, polarisation: str, coefficients: Complexes, parts: slice
    ) -> Complexes:
        """Return E or H (part, element, k) on the dish, of the strips that illuminate it."""
        electric, magnetic = (
            (self._rings.by_ring(part)[self._columns] * self._is_lighting).astype(np.complex64)
            for part in self._equations.unknowns.split(coefficients)
        )
        of_j, of_m, sign = self._matrices(kind, polarisation, parts)
        field = of_j.T @ electric + sign * (of_m.T @ magnetic[self._with_m])
        return np.asarray(field.reshape(-1, len(self._unit), coefficients.shape[2]))

    def _response(self, polarisation: str, current: Complexes) -> tuple[Complexes, Complexes]:
        """Return the excitation and coefficients that a scaled current causes, with the port
        undriven.
        """
        unknowns = self._equations.unknowns
        scale = np.tile(self._unit * self.overlap.fraction[:, None].astype(_F), (2, 1))
        # By reciprocity, a function is loaded as its own E falls on the current.
        of_j, of_m, sign = self._matrices(_E, polarisation, slice(2))
        shape = 2, len(self._rings.rings), len(unknowns.modes), current.shape[1]
        on_j, on_m = np.zeros((2, *shape), np.complex64)
        on_j[self._columns] = of_j @ (scale * current)
        on_m[tuple(column[self._with_m] for column in self._columns)] = sign * (
            of_m @ (scale * current)
        )
        tests = self._rings.by_function(on_j), self._rings.by_function(on_m)[:, unknowns.magnetic]
        excitation = np.concatenate(tests, axis=1, dtype=np.complex64)
        given = self.overlap.given(polarisation, self._in_space(current))
        return excitation, self._equations.solve(polarisation, excitation, given)

    def _matrices(
        self, kind: int, polarisation: str, parts: slice
    ) -> tuple[Complexes, Complexes, int]:
        """Return the matrices (column, part and element) from J and from M to E or H, and M's sign.

        M radiates as J does in the other polarisation, with E and H changed over.
        """
        lag = LAGS[polarisation]
        of_j = self._fields[lag, kind, :, parts]
        of_m = self._fields[1 - lag, 1 - kind, self._with_m, parts]
        sign = 1 if (kind == _H) == (lag == 0) else -1
        return of_j.reshape(len(of_j), -1), of_m.reshape(len(of_m), -1), sign

    def _filled(self) -> Complexes:
        """Fill the coupling matrices: (lag, E or H, column, 3, element)."""
        rings = self._rings
        part, ring, mode = self._columns
        columns_of = np.full((len(rings.rings), 2, mode.max() + 1), -1)
        columns_of[ring, part, mode] = np.arange(len(ring))
        mirrors = QUADRANTS[:, None]
        points = (rings.elements.points * mirrors).astype(_F)
        tangents = (rings.tangents[:, None] * mirrors).astype(_F)
        signs = PARITIES[[PARITY["x"], PARITY["y"]]].astype(_F)
        waves = np.array([rings.waves(lag) for lag in (0, 1)], _F)
        targets = self.overlap.elements.points.T.astype(_F)
        fields = np.empty((2, 2, len(ring), 3, targets.shape[1]), np.complex64)

        def fill(start: int) -> None:
            batch = slice(start, start + _BATCH)
            frames = np.ascontiguousarray(np.moveaxis(self._frames[batch], 0, -1))
            dish = np.ascontiguousarray(targets[:, batch]), frames, start
            _ring_fields((points, tangents, signs, waves), (rings.bounds, columns_of), dish, fields)

        list(in_threads(fill, range(0, targets.shape[1], _BATCH)))
        return fields


@compiled
def _ring_fields(
    sources: tuple[Floats, Floats, Floats, Floats],
    rings: tuple[Ints, Ints],
    dish: tuple[Floats, Floats, int],
    out: Complexes,
) -> None:
    """Compute the fields of each ring's modes on the dish, by the formulae of kernels.py.

    A row is E or H, then x, y or z, then real or imaginary.
    """
    points, tangents, signs, waves = sources
    bounds, columns_of = rings
    targets, frames, start = dish
    count = targets.shape[1]
    green = np.empty((9, count), _F)
    of_element = np.empty((2, 2, 12 * count), _F)
    of_ring = np.empty((2, 2, columns_of.shape[2], 12 * count), _F)
    one = np.empty(12 * count, _F)
    for ring in range(len(columns_of)):
        modes = np.count_nonzero(columns_of[ring, 0] >= 0)
        of_ring[:, :, :modes] = 0
        for element in range(bounds[ring], bounds[ring + 1]):
            of_element[:] = 0
            for mirror in range(4):
                _dyad(points[mirror, element], targets, green)
                for part in range(2):
                    _radiated(green, tangents[part, mirror, element], one.reshape(12, count))
                    for lag in range(2):
                        _add(of_element[lag, part], signs[lag, mirror], one)
            for lag in range(2):
                for part in range(2):
                    for mode in range(modes):
                        wave = waves[lag, part, element, mode]
                        _add(of_ring[lag, part, mode], wave, of_element[lag, part])
        for lag in range(2):
            for part in range(2):
                for mode in range(modes):
                    sums = of_ring[lag, part, mode].reshape(2, 6, count)
                    for kind in range(2):
                        column = out[lag, kind, columns_of[ring, part, mode]]
                        _in_frames(sums[kind], frames, column, start)


@njit(fastmath=True, inline="always")
def _add(total: Floats, factor: _F, more: Floats) -> None:
    for n in range(len(total)):
        total[n] += factor * more[n]


@njit(fastmath=True, error_model="numpy")
def _dyad(point: Floats, targets: Floats, out: Floats) -> None:
    """Compute R's three parts, and the dyadic Green's function's factors for E and for H."""
    x, y, z = point[0], point[1], point[2]
    for n in range(targets.shape[1]):
        out[0, n] = targets[0, n] - x
        out[1, n] = targets[1, n] - y
        out[2, n] = targets[2, n] - z
    dx, dy, dz = out[0], out[1], out[2]
    own_r, own_i, twin_r, twin_i, curl_r, curl_i = out[3], out[4], out[5], out[6], out[7], out[8]
    for n in range(len(dx)):
        distance = np.sqrt(dx[n] * dx[n] + dy[n] * dy[n] + dz[n] * dz[n])
        inverse = _F(1) / distance
        cos, sin = cos_sin(distance)
        cos *= _F(0.5) * inverse
        sin *= _F(0.5) * inverse
        near = inverse * _F(0.5 / np.pi)
        own = _F(1) - near * near
        twin = _F(3) * near * near - _F(1)
        own_r[n] = -own * sin - near * cos
        own_i[n] = near * sin - own * cos
        twin_r[n] = (_F(3) * near * cos - twin * sin) * inverse * inverse
        twin_i[n] = -(twin * cos + _F(3) * near * sin) * inverse * inverse
        curl_r[n] = (near * cos + sin) * inverse
        curl_i[n] = (cos - near * sin) * inverse


@njit(fastmath=True)
def _radiated(green: Floats, current: Floats, out: Floats) -> None:
    for axis in range(3):
        following = (axis + 1) % 3
        last = (axis + 2) % 3
        a, b, c = current[axis], current[following], current[last]
        da, db, dc = green[axis], green[following], green[last]
        for half in range(2):
            own, twin, curl = green[3 + half], green[5 + half], green[7 + half]
            electric = out[2 * axis + half]
            magnetic = out[6 + 2 * axis + half]
            for n in range(len(da)):
                electric[n] = own[n] * a + twin[n] * da[n] * (a * da[n] + b * db[n] + c * dc[n])
            for n in range(len(da)):
                magnetic[n] = curl[n] * (b * dc[n] - c * db[n])


@njit(fastmath=True)
def _in_frames(field: Floats, frames: Floats, out: Complexes, start: int) -> None:
    for axis in range(3):
        x, y, z = frames[axis, 0], frames[axis, 1], frames[axis, 2]
        halves = out[axis, start : start + len(x)].view(_F)
        for n in range(len(x)):
            halves[2 * n] = x[n] * field[0, n] + y[n] * field[2, n] + z[n] * field[4, n]
            halves[2 * n + 1] = x[n] * field[1, n] + y[n] * field[3, n] + z[n] * field[5, n]
