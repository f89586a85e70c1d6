"""What physical optics leaves out of the dish's current: the rim's fringe, and self-illumination.

Physical optics gives the rim the current of an endless plane, cut off. The fringe current is what
the true rim carries beyond that: Ufimtsev (2007), Fundamentals of the Physical Theory of
Diffraction. Each short length is taken as part of a straight rim of the same section, under a plane
wave from the subreflector. That two-dimensional problem is solved by moments, so a rim may be
thick, flanged or turned back.

The rim lies on or under the plane of the surface, where the wave and the current of the whole plane
have no field together. So the fringe current need only make up for the part of that plane which is
missing: on the metal, its electric field equals that of the phantom current beyond the edge.

Lengths are in wavelengths. A section's points are complex: outward, plus 1j times along the normal.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy.special import j0, y0

from ringfocus.core.vectors import QUADRANTS, Complexes, Floats, Ints, dot, midpoints, norm, unit
from ringfocus.geometry.antenna import Antenna, is_round
from ringfocus.geometry.parts.rim import RimSection
from ringfocus.geometry.surface import edge_directions

from ..fields.currents import Currents, Elements, Sources, currents_from
from ..kernels import magnetic_field

# The wavenumber.
K = 2 * np.pi

# The fringe current is followed this far over the face. What runs on from there is blocked by the
# dish's other half, so to follow it farther makes the pattern worse.
_FRONT = 2.0
# It is followed this far over the back, and at most this far down any side of the rim.
_BACK = 3.0
_LONGEST_SIDE = 5.0
# It is absorbed over this last length of each, by a resistance that grows to so many times eta.
_ABSORBER = 2.0
_RESISTANCE = 2.0
# The rim's wave is reflected by the dish from this far away. Nearer, it grazes the face.
_RIM_REACH = 5.0
# The phantom current fades out over this length.
_PHANTOM = 3.0
# The mean length of a segment, and the spacing of the elements that radiate: across, then along.
_SEGMENT = 0.08
_ACROSS = 0.3
_ALONG = 0.4
_MIN_PLACES = 12
# The section is solved at so many places in a quadrant, and interpolated between them.
_STATIONS = 7
# This keeps the fit of the radiating elements from cancelling large currents against each other.
_DAMPING = 1e-6


@dataclass(frozen=True, kw_only=True)
class RimDiffraction:
    """How the physical-optics current at the `edge` (m,) sets the current on the rim's `elements`.

    Each place along the edge has n elements, and `response` (m, 3 n, 3) leads from one to the
    other. It also has p elements of the `phantom`, with `phantom_weights` (m, p) times its current.
    """

    edge: Elements
    elements: Elements
    response: Complexes
    phantom: Elements
    phantom_weights: Complexes

    def optical_current(self, incident: Sources) -> Currents:
        """Return the physical-optics current that these sources set up at the edge."""
        return currents_from(self.edge, incident.magnetic_field(self.edge.whole().points))

    def fringe(self, at_edge: Currents) -> Currents:
        """Return the fringe current that goes with the physical-optics current `at_edge`."""
        parts: dict[int, Complexes] = {
            parity: (self.response @ part[..., None]).reshape(-1, 3)
            for parity, part in at_edge.parts.items()
        }
        return Currents(self.elements, parts)

    def self_illumination(self, dish: Currents, centre: Currents, at_edge: Currents) -> Currents:
        """Return the current that the concave `dish`, its `centre` and its rim set up on the dish.

        This is one iteration of the magnetic-field integral equation. Near the rim, the fringe
        current already holds the rim's wave, so there the phantom current continues the dish's.
        """
        phantom = self._phantom_current(at_edge)
        from_afar = partial(magnetic_field, beyond=_RIM_REACH)
        fields = [
            currents.fields(kernel, dish.elements.points)
            for currents, kernel in (
                (dish, magnetic_field),
                (centre, magnetic_field),
                (phantom, magnetic_field),
                (phantom.scaled(-1), from_afar),
                (self.fringe(at_edge), from_afar),
            )
        ]
        parts: dict[int, Complexes] = {
            parity: 2 * np.cross(dish.elements.areas, sum(field[parity] for field in fields))
            for parity in at_edge.parts
        }
        return Currents(dish.elements, parts)

    def _phantom_current(self, at_edge: Currents) -> Currents:
        parts: dict[int, Complexes] = {
            parity: (self.phantom_weights[..., None] * part[:, None]).reshape(-1, 3)
            for parity, part in at_edge.parts.items()
        }
        return Currents(self.phantom, parts)


def rim_diffraction(
    antenna: Antenna, section_at: Callable[[Floats], RimSection], wavelength: float
) -> RimDiffraction:
    """Solve the rim. `section_at` takes places from 0 to 1, and `wavelength` is in mm."""
    stations = chebpts1(1 if is_round(antenna) else _STATIONS)
    section = section_at((stations + 1) / 2)
    lines, radiating = segments_of(section.corners / wavelength, section.onward)
    strips = []
    responses = []
    for line, ray in zip(lines, _edge_axes(antenna, (stations + 1) / 2)[2], strict=True):
        strip = _skewed_strip(line, ray)
        current = fringe_current(line, ray, is_open=section.onward is None)
        strips.append(strip[radiating])
        responses.append(_on_elements(strip, ray, current, radiating))

    count = _MIN_PLACES + int(np.pi / 2 * antenna.main.semi_long / wavelength / _ALONG)
    v = midpoints(0, 1, count)
    degree = len(stations) - 1
    blend = chebvander(2 * v - 1, degree) @ np.linalg.inv(chebvander(stations, degree))
    points, axes, rays = _edge_axes(antenna, v)
    points = points / wavelength
    ends = edge_directions(antenna.main, np.linspace(0, 1, count + 1))[0].point
    areas = norm(np.diff(ends, axis=0))[:, None] / wavelength * axes[:, 1]

    def elements_at(offsets: Floats) -> Elements:
        in_space = points[:, None] + offsets @ axes
        return Elements(in_space.reshape(-1, 3), areas.repeat(in_space.shape[1], 0), QUADRANTS)

    response = axes.mT[:, None] @ np.tensordot(blend, responses, 1) @ axes[:, None, ::2]
    beyond = midpoints(0, _PHANTOM, round(_PHANTOM / _ACROSS))
    return RimDiffraction(
        edge=Elements(points, areas, QUADRANTS),
        elements=elements_at(np.tensordot(blend, strips, 1)),
        response=response.reshape(count, -1, 3).astype(complex),
        phantom=elements_at(np.outer(beyond, [1, 0, 0])),
        phantom_weights=_ACROSS * _phantom_wave(beyond, rays[:, :1]),
    )


def _edge_axes(antenna: Antenna, v: Floats) -> tuple[Floats, Floats, Floats]:
    """Return points (m, 3) of the edge in mm, its axes, and the incident rays in those axes.

    The axes (m, 3, 3) are outward, normal to the face, and along the edge.
    """
    edge, outward = edge_directions(antenna.main, v)
    axes = np.stack([outward, edge.normal, np.cross(outward, edge.normal)], axis=1)
    rays = unit(edge.point - [0, 0, antenna.apex_distance_mm])
    return edge.point, axes, dot(axes, rays[:, None])


def _phantom_wave(beyond: Floats, outward: Floats) -> Complexes:
    """Return the phantom current `beyond` the edge, under a ray with this `outward` component."""
    fade = np.cos(np.pi / 2 * beyond / _PHANTOM) ** 2
    return np.asarray(fade * np.exp(-1j * K * outward * beyond))


def segments_of(corners: Complexes, onward: Complexes | None) -> tuple[Complexes, Ints]:
    """Cut m sections alike into segments. Return their ends (m, n), and which of those radiate.

    The arguments are those of a `RimSection`. The segments are shortest at the corners.
    """
    sides = np.diff(np.pad(corners, ((0, 0), (1, 0)), constant_values=-_FRONT))
    sides *= np.minimum(_LONGEST_SIDE / np.abs(sides), 1)
    if onward is not None:
        sides = np.c_[sides, _BACK * onward]
    pieces = [np.full((len(corners), 1), -_FRONT + 0j)]
    for side in sides.T:
        count = int(np.ceil(np.abs(side).max() / _SEGMENT))
        fractions = np.sin(np.pi / 2 * np.arange(1, count + 1) / count) ** 2
        pieces.append(pieces[-1][:, -1:] + side[:, None] * fractions)
    points = np.hstack(pieces)
    run = np.r_[0, np.cumsum(np.abs(np.diff(points)).max(axis=0))]
    at_even_steps = np.flatnonzero(np.diff(run // _ACROSS))
    at_corners = np.cumsum([piece.shape[1] for piece in pieces]) - 1
    return points, np.union1d(at_even_steps, at_corners)


def fringe_current(line: Complexes, ray: Floats, is_open: bool) -> Complexes:
    """Return the fringe current (segment, 3, 2) on a section, in the section's axes.

    The `line` (n,) comes along the face to the edge at 0, and goes on round the rim. It `is_open`
    if the metal ends with it. The columns are for a unit physical-optics current at the edge,
    across it and along it, under a wave that travels along `ray` (3,).
    """
    count = len(line) - 1
    phantom = _PHANTOM * np.linspace(0, 1, int(_PHANTOM / _SEGMENT)) ** 1.5
    starts, ends = np.r_[line[:-1], phantom[:-1]], np.r_[line[1:], phantom[1:]]
    lengths = np.abs(ends - starts)
    tangents = (ends - starts) / lengths

    # The current across the edge is linear on a segment, and that along it constant.
    inner_nodes = count - 1
    at_start, at_end, along = np.zeros((3, len(starts), inner_nodes + count + 2), dtype=complex)
    at_start[1:count, :inner_nodes] = at_end[:inner_nodes, :inner_nodes] = np.eye(inner_nodes)
    along[:count, inner_nodes:-2] = np.eye(count)
    # The last two functions are the phantom current, reversed. It flows on from the face.
    wave = -_phantom_wave(phantom, ray[:1])
    at_start[count:, -2], at_end[count:, -2] = wave[:-1], wave[1:]
    at_end[np.abs(line).argmin() - 1, -2] = wave[0]
    along[count:, -1] = (wave[:-1] + wave[1:]) / 2

    across = (at_start + at_end) / 2
    currents = np.array([tangents.real[:, None] * across, tangents.imag[:, None] * across, along])
    charges = (at_end - at_start) / lengths[:, None] - 1j * K * ray[2] * along
    wavenumber = K * float(norm(ray[:2]))
    green = lengths[:count, None] * _segment_integrals(starts, ends, count, wavenumber)
    tests, charge_tests = currents[:, :count, :-2].mT, charges[:count, :-2].conj().T
    matrix = 1j * K * ((tests @ (green @ currents)).sum(axis=0))
    matrix -= 1j / K * charge_tests @ green @ charges
    resistance = _resistance(lengths[:count], is_open) * lengths[:count]
    matrix += (tests * resistance @ currents[:, :count]).sum(axis=0)
    amplitudes = np.vstack([np.linalg.solve(matrix[:, :-2], -matrix[:, -2:]), np.eye(2)])
    densities = (currents[:, :count] @ amplitudes).swapaxes(0, 1)
    return np.asarray(densities * lengths[:count, None, None])


def _segment_integrals(starts: Complexes, ends: Complexes, count: int, k: float) -> Complexes:
    """Return the 2-D Green's function over each segment, from the middles of the first `count`."""
    lengths = np.abs(ends - starts)
    local = ((starts + ends)[:count, None] / 2 - starts) * lengths / (ends - starts)
    x, height = local.real, np.abs(local.imag)

    def of_logarithm(x: Floats) -> Floats:
        return np.asarray(x * (np.log(np.hypot(x, height)) - 1) + height * np.arctan2(x, height))

    # The logarithmic singularity is integrated exactly, and the rest by two Gauss points.
    total = (of_logarithm(x - lengths) - of_logarithm(x)) / (2 * np.pi) + 0j
    for node in 0.5 + np.array([-1, 1]) / np.sqrt(12):
        distance = np.hypot(x - node * lengths, height)
        hankel = j0(k * distance) - 1j * y0(k * distance)
        total += lengths / 2 * (hankel / 4j + np.log(distance) / (2 * np.pi))
    return total


def _resistance(lengths: Floats, is_open: bool) -> Floats:
    """Return each segment's resistance over eta, which stands for metal that goes on for ever."""
    run = np.cumsum(lengths) - lengths / 2
    from_end = run if is_open else np.minimum(run, lengths.sum() - run)
    return np.asarray(_RESISTANCE * np.maximum(1 - from_end / _ABSORBER, 0) ** 3)


def _skewed_strip(line: Complexes, ray: Floats) -> Floats:
    """Return the section's points (n, 3), moved along the edge to follow the grazing ray.

    A strip square to the edge would have false lobes under an oblique wave: Michaeli (1986),
    "Elimination of infinities in equivalent edge currents".
    """
    run = np.r_[0, np.cumsum(np.abs(np.diff(line)))]
    from_edge = np.abs(run - run[np.abs(line).argmin()])
    return np.asarray(np.c_[line.real, line.imag, from_edge * ray[2] / norm(ray[:2])])


def _on_elements(strip: Floats, ray: Floats, current: Complexes, radiating: Ints) -> Complexes:
    """Return the currents at the few `radiating` points that best match the segments' far field."""
    points = strip[radiating, None]
    middles = (strip[1:] + strip[:-1]) / 2
    # The far fields of two points correlate over the sphere as the sinc of their distance.
    own = np.sinc(2 * norm(points - strip[radiating])) + _DAMPING * np.eye(len(points))
    shared = np.sinc(2 * norm(points - middles)) * np.exp(-1j * K * ray[2] * middles[:, 2])
    return np.asarray(np.tensordot(np.linalg.solve(own, shared), current, 1))
