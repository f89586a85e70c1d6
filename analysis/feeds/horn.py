"""The design's own horn, by mode matching, and the feed that it makes.

The bore is a stack of circular waveguides, in the TE1n and TM1n modes. A mode's transverse field is
p cos(phi) along rho, less q sin(phi) along phi, and its square integrates to 1.

The aperture radiates into free space, round a tube with a flat lip. It is closed with metal, and
its field is put back as a magnetic current. The current that this induces is found by the method of
moments, as in Mautz and Harrington (1969), "Radiation and scattering from bodies of revolution".
The basis functions are triangles over the radius along the outline, and pulses round it.

Lengths are in wavelengths, and the impedance of free space is 1.
"""

import math
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ellipkm1, j0, j1, jn_zeros, jnp_zeros, jv, roots_legendre

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import OPPOSITE, decibels
from ringfocus.core.units import LIGHT_SPEED, round_up
from ringfocus.core.vectors import Complexes, Floats, Ints, circle, midpoints, norm, xyz
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.design import Design, rectangular_waveguide
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.horn import Bore, bore_of

from ..kernels import magnetic_field
from .models import Feed, model_feed
from .tabulated import TabulatedFeed, with_polarisation

_K = 2 * np.pi

#: The angles of a pattern.
THETA = np.radians(np.arange(181.0))
#: The tube is followed this far back. What lies behind it is not modelled.
TUBE_LENGTH = 1.6

# The longest segment; how many the lid has for each mode, and the lip in all; and points in each.
_PITCH = 0.06
_LID_SEGMENTS = 4
_LIP_SEGMENTS = 4
_POINTS = 3

#: The widest mouth that is solved, in wavelengths.
MAX_MOUTH = 8

# Steps are at most this long, and this high, in wavelengths.
_STEP_LENGTH = 1 / 40
_STEP_HEIGHT = 1 / 150
_SPARE_MODES = 9
# Nearer its cut-off than this, a waveguide is of no use.
_ABOVE_CUT_OFF = 1.02


def design_feed(
    antenna: Antenna, frequency: float | None = None, polarisation: str | None = None
) -> Feed:
    """Return the design's horn or model feed, at `frequency` in GHz or the design's highest."""
    design = antenna.design
    bore = bore_of(antenna)
    frequency = frequency or highest_frequency(design)
    if not frequency and design.shape:
        frequency = design.shape.frequency
    polarisation = polarisation or design.feed.polarisation or "x"
    if bore is None or not frequency:
        return replace(model_feed(antenna), polarisation=polarisation)

    return horn_feed(bore, frequency, polarisation)


def polarisations_of(design: Design) -> tuple[str, ...]:
    """Return the design's polarisation, and the orthogonal one if its waveguide is round."""
    own = design.feed.polarisation or "x"
    return (own,) if rectangular_waveguide(design) else (own, OPPOSITE[own])


@cache
def cut_offs(count: int) -> Floats:
    """Return ka at each mode's cut-off: `count` TE modes, and then as many TM."""
    return np.concatenate([jnp_zeros(1, count), jn_zeros(1, count)])


def mode_fields(count: int, radius: Floats) -> tuple[Floats, Floats]:
    """Return p and q (..., mode) at these radii, in a waveguide of radius 1."""
    roots = cut_offs(count)
    x = np.maximum(radius[..., None], 1e-9) * roots
    over = j1(x) / x
    derivative = j0(x) - over
    te = roots[:count]
    tm = roots[count:]
    norms = np.r_[np.sqrt(1 - te**-2) * np.abs(j1(te)), np.abs(j0(tm))] * np.sqrt(np.pi / 2)
    is_te = np.arange(2 * count) < count
    return np.where(is_te, over, derivative) / norms, np.where(is_te, derivative, over) / norms


def coupling(count: int, ratio: Floats) -> Floats:
    """Return the overlap integrals (..., narrow mode, wide mode) at a step of this `ratio`."""
    nodes, tests = _quadrature(count)
    wide = np.concatenate(mode_fields(count, ratio[..., None] * nodes), axis=-2)
    return np.asarray(tests @ wide * ratio[..., None, None])


def wave_admittances(count: int, radius: Floats) -> Complexes:
    gamma = _propagation(count, radius)
    return np.where(np.arange(2 * count) < count, gamma / (1j * _K), 1j * _K / gamma)


def solve_stack(
    radii: Floats, lengths: Floats, scale: Floats, load: Complexes
) -> tuple[Complexes, Complexes]:
    """Return the TE11 reflection at the input, and the modal voltages at the aperture.

    `radii` (n, step + 2) are the waveguide's, each step's and the mouth's, and never fall.
    `lengths` (n, step) are the steps'. `scale` (f,) turns both into wavelengths at each frequency.
    `load` (n, f, mode, mode) is the admittance that the mouth looks into.
    """
    count = load.shape[-1] // 2
    overlaps = coupling(count, radii[:, :-1] / radii[:, 1:])[:, None].astype(complex)
    sizes = radii[:, None] * scale[:, None]
    phase = _propagation(count, sizes[..., 1:-1]) * (lengths[:, None] * scale[:, None])[..., None]
    admittances = wave_admittances(count, sizes[..., 1:-1])
    cosh, sinh = np.cosh(phase), np.sinh(phase)
    series = sinh / admittances
    shunt = sinh * admittances
    unit = np.eye(2 * count)
    passes = []
    admittance = overlaps[:, :, -1] @ load @ overlaps[:, :, -1].mT
    for k in reversed(range(lengths.shape[1])):
        c, z, y = (term[:, :, k, :, None] for term in (cosh, series, shunt))
        onward = np.linalg.inv(c * unit + z * admittance) @ overlaps[:, :, k].mT
        admittance = overlaps[:, :, k] @ (y * unit + c * admittance) @ onward
        passes.append(onward)
    input_admittance = wave_admittances(count, sizes[..., 0])
    root = np.sqrt(input_admittance[..., :1, None])
    voltages = np.linalg.solve(
        admittance + input_admittance[..., None] * unit, 2 * root * unit[:, :1]
    )
    reflection = voltages[..., 0, 0] * root[..., 0, 0] - 1
    for onward in (*reversed(passes), overlaps[:, :, -1].mT):
        voltages = onward @ voltages
    return reflection, voltages[..., 0]


def staircase(profile: Floats, steps: Ints) -> tuple[Floats, Floats]:
    """Return radii and lengths for `solve_stack`, from rows (n, knot, 2) of z and radius.

    Each cone between two knots is cut into its number of `steps`.
    """
    cone = np.repeat(np.arange(len(steps)), steps)
    fraction = np.concatenate([midpoints(0, 1, count) for count in steps])
    rise = np.diff(profile, axis=1)[:, cone]
    radii = profile[:, cone, 1] + fraction * rise[..., 1]
    return np.c_[profile[:, 0, 1], radii, profile[:, -1, 1]], rise[..., 0] / steps[cone]


def _propagation(count: int, radius: Floats) -> Complexes:
    return np.asarray(np.sqrt((cut_offs(count) / radius[..., None]) ** 2 - _K**2 + 1e-12j))


@cache
def _quadrature(count: int) -> tuple[Floats, Floats]:
    """Return Gauss nodes in 0..1, and each mode's p and q there, times their weights."""
    nodes, weights = roots_legendre(2 * count + 12)
    nodes = (nodes + 1) / 2
    area = np.pi * (weights * nodes / 2)[:, None]
    return nodes, np.concatenate([field * area for field in mode_fields(count, nodes)]).T


@dataclass(frozen=True)
class Mouth:
    """The aperture's admittance (mode, mode), and each mode's E and H planes (2, angle, mode).

    These are r E for a unit voltage, about the middle of the mouth.
    """

    admittance: Complexes
    planes: Complexes


@dataclass(frozen=True, kw_only=True)
class _Outline:
    """Points of an outline, and what each function carries at each (point, function).

    That is the current along rho, along z and round the axis, and its divergence.
    """

    rho: Floats
    z: Floats
    width: Floats
    radial: Floats
    axial: Floats
    around: Floats
    charge: Floats


@lru_cache(64)
def mouth_of(radius: float, lip: float, count: int) -> Mouth:
    """Solve the aperture of a bore in a wall `lip` thick, for `count` modes of each kind."""
    lid = radius * np.linspace(0, 1, max(_LID_SEGMENTS * count, int(radius / _PITCH)) + 1)
    face = np.r_[lid, radius + lip * np.linspace(0, 1, _LIP_SEGMENTS + 1)[1:]]
    back = -TUBE_LENGTH * np.linspace(0, 1, int(1.3 * TUBE_LENGTH / _PITCH))[1:] ** 1.3
    nodes = np.r_[np.c_[face, 0 * face], np.c_[0 * back + face[-1], back]]
    body = _outline(nodes)
    segments = len(nodes) - 1
    covered = len(lid) - 1
    # The magnetic current is the mode's field, turned a quarter turn.
    magnetic = np.zeros((2 * segments - 1, 2 * count))
    magnetic[: covered - 1] = lid[1:-1, None] * mode_fields(count, lid[1:-1] / radius)[1] / radius
    on_lid = slice(_POINTS * covered)
    p, q = (field / radius for field in mode_fields(count, body.rho[on_lid] / radius))
    magnetic[segments - 1 :][:covered] = p.reshape(covered, _POINTS, -1).mean(axis=1)
    on_lid_excitation = -np.pi / 2 * (body.radial[on_lid].T @ p + body.around[on_lid].T @ q)
    excitation = on_lid_excitation + _on_tube(body, on_lid, p, q, lip)
    impedance = _impedance(body)
    planes = _planes(body)
    currents = np.linalg.solve(impedance, excitation)
    admittance = magnetic.T @ impedance @ magnetic + excitation.T @ currents
    return Mouth(admittance, planes @ currents - planes[::-1] @ magnetic)


def _outline(nodes: Floats) -> _Outline:
    count = len(nodes) - 1
    run = np.diff(nodes, axis=0)
    segment = np.repeat(np.arange(count), _POINTS)
    fraction = np.tile(midpoints(0, 1, _POINTS), count)
    rho, z = (nodes[segment] + fraction[:, None] * run[segment]).T
    pulses = np.eye(count)[segment]
    rising, falling = pulses[:, :-1], pulses[:, 1:]
    triangles = (rising * fraction[:, None] + falling * (1 - fraction[:, None])) / _POINTS
    width = norm(run)[segment, None] / _POINTS
    radial, axial = (np.c_[triangles * run[segment, k, None], 0 * pulses] for k in (0, 1))
    around = np.c_[0 * triangles, pulses * width * rho[:, None]]
    charge = np.c_[(rising - falling) / _POINTS, -pulses * width]
    return _Outline(
        rho=rho, z=z, width=width[:, 0], radial=radial, axial=axial, around=around, charge=charge
    )


def _impedance(body: _Outline) -> Complexes:
    rho = body.rho
    # On itself, a point sees the logarithm's mean over its own width.
    near = np.subtract.outer(rho, rho) ** 2 + np.subtract.outer(body.z, body.z) ** 2
    near += np.diag((body.width / (2 * np.pi)) ** 2)
    spread = 4 * np.outer(rho, rho)
    static = ellipkm1(near / (near + spread)) / (np.pi * np.sqrt(near + spread))
    azimuth = midpoints(0, np.pi, 14 + int(1.6 * _K * rho.max()))
    distance = np.sqrt(near[..., None] + spread[..., None] * np.sin(azimuth / 2) ** 2)
    phase = (_K * distance).astype(np.float32)
    fall = 1 / (2 * len(azimuth) * distance)
    waves = np.cos(np.outer(azimuth, range(3)))
    rings = (np.cos(phase) * fall) @ waves - 1j * ((np.sin(phase) * fall) @ waves)
    g0, g1, g2 = np.moveaxis(rings + (static - fall.sum(axis=-1))[..., None], -1, 0)
    total, difference = body.radial + body.around, body.radial - body.around
    current = (total.T @ g0 @ total + difference.T @ g2 @ difference) / 2
    current += body.axial.T @ g1 @ body.axial
    return np.asarray(np.pi * 1j * (_K * current - body.charge.T @ g1 @ body.charge / _K))


def _on_tube(body: _Outline, on_lid: slice, p: Floats, q: Floats, lip: float) -> Complexes:
    """Return the tested field of the magnetic current on the tube. It has none in its own plane."""
    rho = body.rho[on_lid, None]
    is_tube = body.z < 0
    azimuth = midpoints(0, 2 * np.pi, 4 * int(np.clip(3 * rho.max() / lip, 12, 100)))
    outward, around = circle(1.0, azimuth), circle(1.0, azimuth + np.pi / 2)
    area = rho * body.width[on_lid, None] * 2 * np.pi / len(azimuth)
    sources = circle(rho, azimuth).reshape(-1, 3)
    r = body.rho[is_tube]
    z = body.z[is_tube]
    targets = np.r_[xyz(r, 0, z), xyz(0, r, z)]
    fields = []
    for along, across in zip(q.T, p.T, strict=True):
        reversed_current = (area * along[:, None] * np.sin(azimuth))[..., None] * outward
        reversed_current += (area * across[:, None] * np.cos(azimuth))[..., None] * around
        fields.append(magnetic_field(sources, reversed_current.reshape(-1, 3) + 0j, targets))
    e_plane, h_plane = np.split(np.array(fields).T, 2, axis=1)
    return np.asarray(
        np.pi * (body.axial[is_tube].T @ e_plane[2] + body.around[is_tube].T @ h_plane[0])
    )


def _planes(body: _Outline) -> Complexes:
    """Return the far field (2, angle, function) of an electric current."""
    sin, cos = np.sin(THETA)[:, None], np.cos(THETA)[:, None]
    x = _K * sin * body.rho
    advance = -1j * np.pi * np.exp(1j * _K * cos * body.z)
    even = (j0(x) * advance) @ (body.radial + body.around) / 2
    odd = (jv(2, x) * advance) @ (body.radial - body.around) / 2
    return np.array([(even - odd) * cos - 1j * sin * ((j1(x) * advance) @ body.axial), even + odd])


@dataclass(frozen=True)
class HornBeam:
    """A horn by itself. All but its return loss are taken within the subreflector's half-angle.

    `phase_centre_mm` is its depth behind the mouth.
    """

    frequency_ghz: float
    directivity_dbi: float
    e_plane_taper_db: float
    h_plane_taper_db: float
    cross_polar_db: float
    return_loss_db: float
    phase_centre_mm: float
    spillover_share: float


@dataclass(frozen=True)
class HornField:
    """The E and H planes (2, angle) about the mouth, as directivity, and S11 at the throat."""

    frequency_ghz: float
    planes: Complexes
    reflection: complex

    def beam(self, edge: float) -> HornBeam:
        theta = cone_angles(edge, 60)
        e, h = CubicSpline(THETA, self.planes, axis=1)(np.r_[0, theta, edge])
        peak = float(decibels(e[0]))
        inside = slice(1, -1)
        caught = np.mean((np.abs(e) ** 2 + np.abs(h) ** 2)[inside] * np.sin(theta)) * edge / 4
        depth = phase_fit((e + h)[inside], theta)[0]
        return HornBeam(
            frequency_ghz=self.frequency_ghz,
            directivity_dbi=peak,
            e_plane_taper_db=peak - float(decibels(e[-1])),
            h_plane_taper_db=peak - float(decibels(h[-1])),
            cross_polar_db=float(decibels((e - h) / 2).max()) - peak,
            return_loss_db=-float(decibels(np.array(self.reflection))),
            phase_centre_mm=float(depth) * LIGHT_SPEED / self.frequency_ghz,
            spillover_share=float(1 - caught),
        )


@dataclass(frozen=True, eq=False)
class HornFeed(TabulatedFeed):
    """The design's own horn, with its stated phase centre at the origin."""

    bore: Bore
    field: HornField

    @property
    def mismatch(self) -> complex:
        return self.field.reflection


def cone_angles(edge: float, count: int) -> Floats:
    return midpoints(0, edge, count)


def phase_fit(field: Complexes, theta: Floats) -> tuple[Floats, Floats]:
    """Return the best phase centre's depth in wavelengths, and the weighted phase residuals."""
    phase = np.unwrap(np.angle(field))
    weight = np.abs(field) * np.sin(theta)
    weight /= weight.sum(axis=-1, keepdims=True)
    x, y = (
        values - np.sum(weight * values, -1, keepdims=True) for values in (np.cos(theta), phase)
    )
    slope = np.sum(weight * x * y, -1) / np.sum(weight * x * x, -1)
    return -slope / (2 * np.pi), np.sqrt(weight) * (y - slope[..., None] * x)


@lru_cache(64)
def solve_horn(bore: Bore, frequency: float) -> HornField:
    wavelength = LIGHT_SPEED / frequency
    profile = np.array(bore.profile) / wavelength
    throat = profile[0, 1]
    mouth = float(profile[-1, 1])
    lowest = frequency * cut_offs(1)[0] / (2 * np.pi * throat)
    if frequency < _ABOVE_CUT_OFF * lowest:
        wider = round_up(1.15 * bore.guide * lowest / frequency, 3)
        raise InputError(
            f"horn.guide: a waveguide of {bore.guide:g} mm cuts off at {lowest:.3g} GHz, and "
            f"passes nothing useful at {frequency:g}. Use {wider:g} mm or more."
        )
    if 2 * mouth > MAX_MOUTH or profile[-1, 0] > 10 * MAX_MOUTH:
        raise InputError(
            f"horn.profile: at {frequency:g} GHz this horn is {2 * mouth:.3g} wavelengths wide and "
            f"{profile[-1, 0]:.3g} long. The limits are {MAX_MOUTH} and {10 * MAX_MOUTH}."
        )
    rise = np.diff(profile, axis=0) / [_STEP_LENGTH, _STEP_HEIGHT]
    steps = np.where(rise[:, 0] > 0, 1 + rise.max(axis=1), 1).astype(int)
    outside = mouth_of(mouth, bore.wall / wavelength, _SPARE_MODES + int(2.5 * mouth))
    reflection, voltages = solve_stack(
        *staircase(profile[None], steps), np.ones(1), outside.admittance[None, None]
    )
    planes = outside.planes @ voltages[0, 0]
    power = np.trapezoid(np.sum(np.abs(planes) ** 2, axis=0) * np.sin(THETA), THETA) / 4
    return HornField(frequency, planes / math.sqrt(power), complex(reflection[0, 0]))


@lru_cache(64)
def horn_feed(bore: Bore, frequency: float, polarisation: str) -> HornFeed:
    field = solve_horn(bore, frequency)
    e, h = field.planes * np.exp(
        2j * np.pi * bore.phase_centre * frequency / LIGHT_SPEED * np.cos(THETA)
    )
    harmonics = np.zeros((len(THETA), 3, 2), dtype=complex)
    harmonics[:, 1, 0] = (e + h) / 2
    harmonics[:, ::2] = (e - h)[:, None, None] / 4 * np.array([[1, 1j], [1, -1j]])
    feed = HornFeed(
        label="the design's horn",
        polarisation="x",
        theta=THETA,
        orders=np.array([-2.0, 0, 2]),
        harmonics=harmonics,
        bore=bore,
        field=field,
    )
    return replace(
        feed, polarisation=polarisation, harmonics=with_polarisation(feed, polarisation).harmonics
    )
