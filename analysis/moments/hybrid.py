"""The dish beyond a section's skirt as elements, and the hem over which they take its current.

Over the hem the current is handed from the strips' functions to plain elements, so that it stays
continuous and no element comes close to a tested strip. Lengths are in wavelengths.

A dish beyond the section's skirt, by physical optics, and the waves between the two.

The current on the dish is found by GMRES, and no matrix of the coupling is kept. Lengths are in
wavelengths.

The waves between a section's strips and the dish, as matrices, for many solutions at once.

This is `dish_coupling` with its kernels written out, which pays when there are dozens of loads.
The dish's vectors are in each element's own frame: two tangents, then the normal. Lengths are in
wavelengths, and H is times eta.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.linalg import qr
from scipy.sparse.linalg import LinearOperator, gmres

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import QUADRANTS, Y_AXIS, Complexes, Floats, Ints, Mask, norm, unit

from ..fields.currents import PARITIES, Currents, Elements, Sources
from ..kernels import compiled, in_threads, cos_sin
from .basis import LAGS, PARITY, Sampling, StripCurrents, Unknowns
from .matrix import Equations
from .mesh import AIR, Kind

# The elements begin to take over at this share of the hem's width.
_HANDOVER = 0.25

_RESIDUAL = 2e-3
_MOST_STEPS = 80

_F = np.float32
_E, _H = 0, 1
# The first solution is found to the first share, and the others, which give slopes, to the second.
_DISH_EXCHANGE_RESIDUAL = 3e-3
_LOOSE_RESIDUAL = 0.05
_MOST_BLOCKS = 10
# So many of the dish's elements are worked at once, which keeps the sums in the cache.
_BATCH = 128


class Handover:
    """For the `dish`'s elements, which begin at the hem's outer edge."""

    def __init__(self, unknowns: Unknowns, dish: Elements) -> None:
        basis = unknowns.basis
        self._unknowns = unknowns
        is_hem = basis.is_kind(Kind.HEM)
        #: The strips that the elements light, and those that light them. Like the rest of the dish,
        #: the skirt is taken not to light its own face.
        self.is_lit: Mask = (basis.sides(AIR) > 0) & ~is_hem
        self.is_lighting: Mask = self.is_lit & ~basis.is_kind(Kind.APRON)
        self._hem = Sampling(basis, is_hem, unknowns.orders)
        self._hem_functions = basis.functions_on(is_hem)
        self._hem_fit = basis.fit(basis.nodes_on(is_hem), self._hem_functions)

        on_hem = self._hem.elements
        #: Those on the hem, and then the dish's.
        self.elements = Elements(
            np.vstack([on_hem.points, dish.points]),
            np.vstack([on_hem.areas, dish.areas]),
            QUADRANTS,
        )
        radius = norm(on_hem.points[:, :2])
        edges = basis.shapes[is_hem, 0, :, 0]
        inner = (edges[:, 0] - edges[:, 1]).min()
        outer = (edges[:, 0] + edges[:, 1]).max()
        share = ((radius - inner) / (outer - inner) - _HANDOVER) / (1 - _HANDOVER)
        ramp = np.sin(np.pi / 2 * np.maximum(share, 0)) ** 2
        #: How much of the current each element radiates itself.
        self.share: Floats = np.r_[ramp, np.ones(len(dish.points))]

    def given(self, polarisation: str, current: Complexes) -> Complexes:
        """Return the sizes (order, n, k) that carry the rest of a `current` (element, 3, k)."""
        on_hem = slice(len(self._hem.nodes))
        left = current[on_hem] * (1 - self.share[on_hem, None, None])
        at_nodes = self._hem.orders_of(left, LAGS[polarisation])
        given = np.zeros((*self._unknowns.shape, current.shape[2]), dtype=current.dtype)
        given[:, self._hem_functions] = self._hem_fit @ at_nodes.swapaxes(0, 1)
        return given


@dataclass(frozen=True, kw_only=True)
class DishResponse:
    """The `currents` on the hem and beyond, their field as `loads`, and the `sizes` that follow."""

    currents: Currents
    loads: Complexes
    sizes: Complexes


class DishCoupling:
    """Joins `equations` to the `dish`'s elements, which begin at the hem's outer edge."""

    def __init__(self, equations: Equations, dish: Elements) -> None:
        unknowns = equations.unknowns
        self._equations = equations
        self._handover = Handover(unknowns, dish)
        self._tested = StripCurrents(unknowns, self._handover.is_lit)
        self._lighting = StripCurrents(unknowns, self._handover.is_lighting)
        self._elements = self._handover.elements
        # In these units the length of a current is the root of its power.
        self._unit = np.sqrt(norm(self._elements.areas))[:, None]

    def solve(self, polarisation: str, alone: Complexes) -> DishResponse:
        """What the dish adds to the sizes that the functions would have `alone`."""

        def less_its_echo(vector: Complexes) -> Complexes:
            echo = self._response(polarisation, vector.reshape(-1, 3) * self._unit).sizes
            return np.asarray(vector - (self._lit_by(polarisation, echo) / self._unit).ravel())

        first = (self._lit_by(polarisation, alone) / self._unit).ravel()
        system = LinearOperator((len(first), len(first)), matvec=less_its_echo, dtype=complex)
        found, failed = gmres(system, first, rtol=_RESIDUAL, restart=_MOST_STEPS, maxiter=1)
        if failed:
            raise CheckError(
                "The waves between the reflectors do not die away: they form a cavity."
            )
        return self._response(polarisation, found.reshape(-1, 3) * self._unit)

    def _lit_by(self, polarisation: str, sizes: Complexes) -> Complexes:
        """2 n x H on the hem and the dish."""
        sources = self._lighting.sources(polarisation, sizes)
        field = sources.magnetic_field(self._elements.points)
        return np.asarray(2 * np.cross(self._elements.areas, field))

    def _response(self, polarisation: str, current: Complexes) -> DishResponse:
        """What a current on the hem and the dish sets up, with nothing at the port."""
        given = self._handover.given(polarisation, current[..., None])[..., 0]
        parity = PARITY[polarisation]
        handed_over = Currents(self._elements, {parity: current * self._handover.share[:, None]})
        loads = self._tested.loads(polarisation, Sources(electric=(handed_over,)))
        sizes = self._equations.solve(polarisation, loads, given)
        return DishResponse(
            currents=Currents(self._elements, {parity: current}), loads=loads, sizes=sizes
        )


@dataclass(frozen=True, kw_only=True)
class Exchanged:
    """For each of k solutions: the `sizes` (order, n, k), and the `loads` that the dish adds.

    `current` (element, 3, k) is on the hem and the dish, along x, y and z. `normal_field`
    (element, k) is the E that falls on them, along their normals.
    """

    sizes: Complexes
    loads: Complexes
    current: Complexes
    normal_field: Complexes


class DishExchange:
    """Joins `equations` to the `dish`'s elements, which begin at the hem's outer edge."""

    def __init__(self, equations: Equations, dish: Elements) -> None:
        unknowns = equations.unknowns
        basis = unknowns.basis
        self._equations = equations
        self.handover = Handover(unknowns, dish)
        self._rings = Sampling(basis, self.handover.is_lit, unknowns.orders)
        strips = basis.nodes.strip[self._rings.rings]
        counts = np.where(basis.is_warped[strips], len(unknowns.orders), len(unknowns.round_orders))
        # A column is a ring, u or v, and an order. Those that carry M come first.
        ring, part, order = np.nonzero(
            np.ones((1, 2, 1), bool) & (np.arange(len(unknowns.orders)) < counts[:, None, None])
        )
        has_m = basis.carries_m[strips][ring]
        by_kind = np.argsort(~has_m, kind="stable")
        self._columns = part[by_kind], ring[by_kind], order[by_kind]
        self._with_m = slice(int(has_m.sum()))
        self._is_lighting = self.handover.is_lighting[strips][ring[by_kind], None]

        areas = self.handover.elements.areas
        normal = unit(areas)
        first = unit(np.cross(Y_AXIS, normal))
        self._frames = np.stack([first, np.cross(normal, first), normal], axis=1).astype(_F)
        # In these units the length of a current is the root of its power.
        self._unit = np.sqrt(norm(areas)).astype(_F)[:, None]
        self._fields = self._filled()

    def solve(
        self, polarisation: str, alone: Complexes, electric: Complexes, magnetic: Complexes
    ) -> Exchanged:
        """`alone` (order, n, k) are the sizes with no dish.

        `electric` and `magnetic` (element, 3, k) are the fields that fall on it from outside.
        """
        outside = np.moveaxis(self._frames @ magnetic, 1, 0)[:2]
        first = self._induced(self._field(_H, polarisation, alone, slice(2)) + outside)
        current, loads, sizes = self._settled(polarisation, first)
        sizes += alone
        of_strips = self._field(_E, polarisation, sizes, slice(2, 3))[0]
        return Exchanged(
            sizes=sizes,
            loads=loads,
            current=self._in_space(current),
            normal_field=of_strips + (self._frames[:, 2:] @ electric)[:, 0],
        )

    def _settled(self, polarisation: str, first: Complexes) -> tuple[Complexes, ...]:
        """Return the current that is `first` plus its own echo, with its loads and sizes: block
        GMRES.
        """
        lengths = np.linalg.norm(first, axis=0)
        limits = np.r_[_DISH_EXCHANGE_RESIDUAL, np.full(len(lengths) - 1, _LOOSE_RESIDUAL)]
        tried: list[list[Complexes]] = []
        left = first / lengths
        for _ in range(_MOST_BLOCKS):
            block = qr(left[:, np.linalg.norm(left, axis=0) > limits], mode="economic")[0]
            loads, sizes = self._response(polarisation, block)
            echo = self._induced(self._field(_H, polarisation, sizes, slice(2)))
            tried.append([block - echo, block, loads, sizes])
            less_echo = np.hstack([it1[0] for it1 in tried]).astype(complex)
            amounts = np.linalg.solve(less_echo.conj().T @ less_echo, less_echo.conj().T @ first)
            left = ((first - less_echo @ amounts) / lengths).astype(np.complex64)
            if (np.linalg.norm(left, axis=0) <= limits).all():
                _, *stacks = (np.concatenate(it2, axis=-1) for it2 in zip(*tried, strict=True))
                return tuple(stack @ amounts.astype(np.complex64) for stack in stacks)
        raise CheckError("The waves between the reflectors do not die away: they form a cavity.")

    def _induced(self, field: Complexes) -> Complexes:
        """2 n x H (2 element, k) in units, from H (2, element, k) along the tangents."""
        return np.concatenate([-2 * self._unit * field[1], 2 * self._unit * field[0]])

    def _in_space(self, current: Complexes) -> Complexes:
        along = current.reshape(2, len(self._unit), -1) * self._unit
        return np.asarray(self._frames[:, :2].mT @ along.swapaxes(0, 1))

    def _field(self, kind: int, polarisation: str, sizes: Complexes, parts: slice) -> Complexes:
        """E or H (part, element, k) on the dish, of the strips that light it."""
        electric, magnetic = (
            (self._rings.by_ring(it3)[self._columns] * self._is_lighting).astype(np.complex64)
            for it3 in self._equations.unknowns.split(sizes)
        )
        of_j, of_m, sign = self._matrices(kind, polarisation, parts)
        field = of_j.T @ electric + sign * (of_m.T @ magnetic[self._with_m])
        return np.asarray(field.reshape(-1, len(self._unit), sizes.shape[2]))

    def _response(self, polarisation: str, current: Complexes) -> tuple[Complexes, Complexes]:
        """Return the loads and the sizes that a current in units sets up, with nothing at the
        port.
        """
        unknowns = self._equations.unknowns
        scale = np.tile(self._unit * self.handover.share[:, None].astype(_F), (2, 1))
        # By reciprocity, a function is loaded as its own E falls on the current.
        of_j, of_m, sign = self._matrices(_E, polarisation, slice(2))
        shape = 2, len(self._rings.rings), len(unknowns.orders), current.shape[1]
        on_j, on_m = np.zeros((2, *shape), np.complex64)
        on_j[self._columns] = of_j @ (scale * current)
        on_m[tuple(column[self._with_m] for column in self._columns)] = sign * (
            of_m @ (scale * current)
        )
        tests = self._rings.by_function(on_j), self._rings.by_function(on_m)[:, unknowns.magnetic]
        loads = np.concatenate(tests, axis=1, dtype=np.complex64)
        given = self.handover.given(polarisation, self._in_space(current))
        return loads, self._equations.solve(polarisation, loads, given)

    def _matrices(
        self, kind: int, polarisation: str, parts: slice
    ) -> tuple[Complexes, Complexes, int]:
        """(column, part and element): E or H of each J, and of each M but for a sign.

        M radiates as J does in the other polarisation, with E and H changed over.
        """
        lag = LAGS[polarisation]
        of_j = self._fields[lag, kind, :, parts]
        of_m = self._fields[1 - lag, 1 - kind, self._with_m, parts]
        sign = 1 if (kind == _H) == (lag == 0) else -1
        return of_j.reshape(len(of_j), -1), of_m.reshape(len(of_m), -1), sign

    def _filled(self) -> Complexes:
        """(lag, E or H, column, 3, element)."""
        rings = self._rings
        part, ring, order = self._columns
        places = np.full((len(rings.rings), 2, order.max() + 1), -1)
        places[ring, part, order] = np.arange(len(ring))
        mirrors = QUADRANTS[:, None]
        points = (rings.elements.points * mirrors).astype(_F)
        tangents = (rings.tangents[:, None] * mirrors).astype(_F)
        signs = PARITIES[[PARITY["x"], PARITY["y"]]].astype(_F)
        waves = np.array([rings.waves(lag) for lag in (0, 1)], _F)
        targets = self.handover.elements.points.T.astype(_F)
        fields = np.empty((2, 2, len(ring), 3, targets.shape[1]), np.complex64)

        def fill(start: int) -> None:
            some = slice(start, start + _BATCH)
            frames = np.ascontiguousarray(np.moveaxis(self._frames[some], 0, -1))
            dish = np.ascontiguousarray(targets[:, some]), frames, start
            _ring_fields((points, tangents, signs, waves), (rings.bounds, places), dish, fields)

        list(in_threads(fill, range(0, targets.shape[1], _BATCH)))
        return fields


@compiled
def _ring_fields(
    sources: tuple[Floats, Floats, Floats, Floats],
    rings: tuple[Ints, Ints],
    dish: tuple[Floats, Floats, int],
    out: Complexes,
) -> None:
    """The fields are those of `kernels`.

    A row is E or H, then x, y or z, then real or imaginary.
    """
    points, tangents, signs, waves = sources
    bounds, places = rings
    targets, frames, start = dish
    count = targets.shape[1]
    green = np.empty((9, count), _F)
    of_element = np.empty((2, 2, 12 * count), _F)
    of_ring = np.empty((2, 2, places.shape[2], 12 * count), _F)
    one = np.empty(12 * count, _F)
    for ring in range(len(places)):
        orders = np.count_nonzero(places[ring, 0] >= 0)
        of_ring[:, :, :orders] = 0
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
                    for order in range(orders):
                        wave = waves[lag, part, element, order]
                        _add(of_ring[lag, part, order], wave, of_element[lag, part])
        for lag in range(2):
            for part in range(2):
                for order in range(orders):
                    sums = of_ring[lag, part, order].reshape(2, 6, count)
                    for kind in range(2):
                        column = out[lag, kind, places[ring, part, order]]
                        _in_frames(sums[kind], frames, column, start)


@njit(fastmath=True, inline="always")
def _add(total: Floats, factor: _F, more: Floats) -> None:
    for n in range(len(total)):
        total[n] += factor * more[n]


@njit(fastmath=True, error_model="numpy")
def _dyad(point: Floats, targets: Floats, out: Floats) -> None:
    """R's three parts, and then three complex factors: of J and of R (R . J) in E, and in H."""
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
