"""The MoM-PO hybrid: the dish beyond the section, by physical optics, coupled to the strips.

Over the overlap, the current passes from the strips' basis functions to plain elements. So it stays
continuous, and no element comes close to a tested strip.

`DishCoupling` solves the coupling by GMRES, and keeps no matrix. `DishExchange` writes its kernels
out as matrices, which pays when there are dozens of excitations. There, the dish's vectors are in
each element's own axes: two tangents, and then the normal.

Lengths are in wavelengths, and H is times eta.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import njit
from scipy.linalg import qr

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
_MAX_STEPS = 40

_F = np.float32
_E, _H = 0, 1
# So many of the dish's elements are worked at once, which keeps the sums in the cache.
_BATCH = 128


#: Takes currents (n, k) on the dish. Returns their echoes, and the strips' excitation and response.
_Bounce = Callable[[Complexes], tuple[Complexes, Complexes, Complexes]]


def _block_gmres(first: Complexes, bounce: _Bounce, tolerances: Floats) -> list[Complexes]:
    """Return the currents (n, k) that are `first` plus their own echo, with the strips' excitation
    and response.

    SciPy's GMRES takes one right-hand side, and would solve twice more to find that response.
    """
    tried: list[list[Complexes]] = []
    residual = first
    is_open = np.ones(first.shape[1], dtype=bool)
    for _ in range(_MAX_STEPS):
        block: Any = qr(residual[:, is_open], mode="economic")[0]
        echo, excitation, coefficients = bounce(block)
        tried.append([block - echo, block, excitation, coefficients])
        images, *stacks = (np.concatenate(column, axis=-1) for column in zip(*tried, strict=True))
        gram = (images.conj().T @ images).astype(complex)
        amounts = np.linalg.solve(gram, images.conj().T @ first).astype(first.dtype)
        residual = first - images @ amounts
        is_open = np.linalg.norm(residual, axis=0) > tolerances
        if not is_open.any():
            return [stack @ amounts for stack in stacks]
    raise CheckError("The waves between the reflectors do not die away: they form a cavity.")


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
        """Return the coefficients (mode, n, k) for the rest of a `current` (element, 3, k)."""
        on_overlap = slice(len(self._overlap.nodes))
        left = current[on_overlap] * (1 - self.fraction[on_overlap, None, None])
        at_nodes = self._overlap.modes_of(left, LAGS[polarisation])
        given = np.zeros((*self._unknowns.shape, current.shape[2]), dtype=current.dtype)
        given[:, self._overlap_functions] = self._overlap_fit @ at_nodes.swapaxes(0, 1)
        return given


@dataclass(frozen=True, kw_only=True)
class DishResponse:
    """The `currents` on the overlap and beyond, with their excitation and coefficients."""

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

        def lit_by(coefficients: Complexes) -> Complexes:
            sources = self._lighting.sources(polarisation, coefficients)
            field = sources.magnetic_field(self._elements.points)
            return np.reshape(2 * np.cross(self._elements.areas, field) / self._unit, (-1, 1))

        def bounce(scaled: Complexes) -> tuple[Complexes, Complexes, Complexes]:
            current = scaled.reshape(-1, 3) * self._unit
            given = self._overlap.given(polarisation, current[..., None])[..., 0]
            handed_over = Currents(self._elements, {parity: current * fraction})
            excitation = self._tested.excitation(polarisation, Sources(electric=(handed_over,)))
            coefficients = self._equations.solve(polarisation, excitation, given)
            return lit_by(coefficients), excitation[..., None], coefficients[..., None]

        parity = PARITY[polarisation]
        fraction = self._overlap.fraction[:, None]
        first = lit_by(uncoupled)
        scaled, excitation, coefficients = _block_gmres(
            first, bounce, _RESIDUAL * np.linalg.norm(first, axis=0)
        )
        return DishResponse(
            currents=Currents(self._elements, {parity: scaled.reshape(-1, 3) * self._unit}),
            excitation=excitation[..., 0],
            coefficients=coefficients[..., 0],
        )


class DishExchange:
    """Joins `equations` to the `dish`'s elements, which begin at the overlap's outer edge.

    Its `elements` are those of the overlap and the dish, and then those of the dish's `edge`, at
    which fields are found but no current flows.
    """

    def __init__(self, equations: Equations, dish: Elements, edge: Elements) -> None:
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

        surface = self.overlap.elements
        areas = np.vstack([surface.areas, edge.areas])
        self.elements = Elements(np.vstack([surface.points, edge.points]), areas, QUADRANTS)
        #: The elements that carry current.
        self.on_surface = slice(len(surface.points))
        normal = unit(areas)
        first = unit(np.cross(Y_AXIS, normal))
        self._frames = np.stack([first, np.cross(normal, first), normal], axis=1).astype(_F)
        # In these units the length of a current is the root of its power.
        self._unit = np.sqrt(norm(areas)).astype(_F)[:, None]
        self._unit[self.on_surface.stop :] = 0
        self._fields = self._filled()

    def solve(self, polarisation: str, uncoupled: Complexes) -> DishResponse:
        """Solve the MoM-PO coupling by GMRES, and return the correction to the coefficients."""
        first = self._induced(self._field(_H, polarisation, uncoupled[..., None], slice(2)))
        tolerance = _RESIDUAL * np.linalg.norm(first, axis=0)
        scaled, excitation, coefficients = self._coupled(polarisation, first, tolerance)
        current = self._in_space(scaled)[..., 0].astype(complex)
        return DishResponse(
            currents=Currents(self.overlap.elements, {PARITY[polarisation]: current}),
            excitation=excitation[..., 0],
            coefficients=coefficients[..., 0],
        )

    def receive(
        self, polarisation: str, uncoupled: Complexes, magnetic: Complexes, tolerances: Floats
    ) -> Complexes:
        """Return the coefficients (mode, n, k) of k solutions, once they are coupled to the dish.

        `magnetic` (element, 3, k) is the field that falls on the dish from outside.
        """
        outside = np.moveaxis(self._frames @ magnetic, 1, 0)[:2]
        first = self._induced(self._field(_H, polarisation, uncoupled, slice(2)) + outside)
        return uncoupled + self._coupled(polarisation, first, tolerances)[2]

    def reaction_excitation(self, polarisation: str, electric: Complexes) -> Complexes:
        """Return the reaction (mode, n, k) of each function's physical-optics current.

        That is its sum, over all four quadrants, with an `electric` field (element, 3, k).
        """
        tangential = self._frames[:, :2] @ electric * (2 * norm(self.elements.areas))[:, None, None]
        weights = np.concatenate([tangential[:, 1], -tangential[:, 0]], dtype=np.complex64)
        return self._tested(_H, polarisation, weights, self._is_lighting)

    def fields(self, polarisation: str, coefficients: Complexes) -> list[Complexes]:
        """Return E and H (element, 3) of the strips that illuminate the dish."""
        along_axes = (
            self._field(kind, polarisation, coefficients[..., None], slice(3)) for kind in (_E, _H)
        )
        return [(self._frames.mT @ field.swapaxes(0, 1))[..., 0] for field in along_axes]

    def products(
        self, polarisation: str, coefficients: Complexes, electric: Complexes, magnetic: Complexes
    ) -> Complexes:
        """Return E . `electric` + H . `magnetic` (element, k), for k solutions' fields."""
        total = np.zeros((len(self._unit), coefficients.shape[2]), np.complex64)
        for kind, other in ((_E, electric), (_H, magnetic)):
            along_axes = (self._frames @ other[..., None]).swapaxes(0, 1).astype(np.complex64)
            total += (self._field(kind, polarisation, coefficients, slice(3)) * along_axes).sum(0)
        return total

    def _coupled(self, polarisation: str, first: Complexes, tolerances: Floats) -> list[Complexes]:
        fraction = np.pad(self.overlap.fraction, (0, len(self._unit) - self.on_surface.stop))
        scale = np.tile(self._unit * fraction[:, None].astype(_F), (2, 1))

        def bounce(scaled: Complexes) -> tuple[Complexes, Complexes, Complexes]:
            # By reciprocity, a function is excited as its own E falls on the current.
            excitation = self._tested(_E, polarisation, scale * scaled)
            given = self.overlap.given(polarisation, self._in_space(scaled))
            coefficients = self._equations.solve(polarisation, excitation, given)
            echo = self._induced(self._field(_H, polarisation, coefficients, slice(2)))
            return echo, excitation, coefficients

        return _block_gmres(first, bounce, tolerances)

    def _induced(self, field: Complexes) -> Complexes:
        """Return the scaled current 2 n x H (2 element, k), from tangential H (2, element, k)."""
        return np.concatenate([-2 * self._unit * field[1], 2 * self._unit * field[0]])

    def _in_space(self, current: Complexes) -> Complexes:
        along = current.reshape(2, len(self._unit), -1) * self._unit
        return np.asarray(self._frames[:, :2].mT @ along.swapaxes(0, 1))[self.on_surface]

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

    def _tested(
        self, kind: int, polarisation: str, weights: Complexes, columns: Mask | bool = True
    ) -> Complexes:
        """Return each function's tangential E or H on the dish, summed with `weights` (2 element,
        k).
        """
        unknowns = self._equations.unknowns
        of_j, of_m, sign = self._matrices(kind, polarisation, slice(2))
        shape = 2, len(self._rings.rings), len(unknowns.modes), weights.shape[1]
        on_j, on_m = np.zeros((2, *shape), np.complex64)
        is_used = np.broadcast_to(columns, (len(of_j), 1))
        on_j[self._columns] = is_used * (of_j @ weights)
        with_m = tuple(column[self._with_m] for column in self._columns)
        on_m[with_m] = sign * is_used[self._with_m] * (of_m @ weights)
        tests = self._rings.by_function(on_j), self._rings.by_function(on_m)[:, unknowns.magnetic]
        return np.concatenate(tests, axis=1, dtype=np.complex64)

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
        targets = self.elements.points.T.astype(_F)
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
