"""The moment method on shapes whose fields are known. The wavelength is 1 mm throughout."""

from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx
from scipy.special import spherical_jn, spherical_yn

from ringfocus.analysis.feeds.models import ludwig_basis
from ringfocus.analysis.fields.currents import Currents, Elements, Sources
from ringfocus.analysis.moments.basis import StripCurrents, Unknowns, unknowns_of
from ringfocus.analysis.moments.matrix import Equations
from ringfocus.analysis.moments.mesh import AIR, boundaries_of
from ringfocus.analysis.moments.port import TE11, port_drive, waveguide_efficiency
from ringfocus.analysis.moments.solve import SectionSolver
from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import QUADRANTS, midpoints, polar_angles, spherical_basis
from ringfocus.geometry.section import AsymmetricSegment, Dielectric, build_section, disc, to_axis

K = 2 * np.pi
RADIUS = 0.41
BETA = np.sqrt(K**2 - (TE11 / RADIUS) ** 2)
#: A section must have a port. In a scatterer it lies in this sealed void.
VOID = np.array([[0.05, -0.03], [0.05, 0.03]])


def solved(section, resistance=1e-8, polarisation="x"):
    solver = SectionSolver(
        section, wavelength=1, resistance=resistance, polarisations=[polarisation]
    )
    return solver, solver.solve(polarisation)


def shorted_guide(length, dielectrics=()):
    bore = np.array([[RADIUS, 0], [RADIUS, length]])
    return build_section(
        metal=[disc(RADIUS + 0.15, -0.2, length + 0.2)], dielectrics=dielectrics, bore=bore
    )


def in_air(unknowns):
    return StripCurrents(unknowns, unknowns.basis.sides(AIR) > 0)


def radiated_fraction(sources):
    cosines, weights = np.polynomial.legendre.leggauss(60)
    theta, phi = np.meshgrid(np.arccos(cosines), midpoints(0, np.pi / 2, 24))
    power = np.sum(np.abs(sources.far_field(theta.ravel(), phi.ravel())) ** 2, axis=1)
    return power.reshape(theta.shape).mean(axis=0) @ weights / 2


@pytest.mark.parametrize("length", [1.0, 1.43, 3.7])
def test_a_shorted_guide_returns_te11_with_its_phase(length):
    _, mode = solved(shorted_guide(length))
    assert mode.reflection == approx(-np.exp(-2j * BETA * length), abs=0.004)


@pytest.mark.parametrize("permittivity", [2.5 - 0.5j, 1.3 - 0.1j, 4 - 0.02j])
def test_a_lossy_plug_reflects_as_a_transmission_line_and_takes_the_rest(permittivity):
    plug = Dielectric(disc(RADIUS, 1, 1.45), permittivity)
    _, mode = solved(shorted_guide(1.45, [plug]))
    inside = np.sqrt(K**2 * permittivity - (TE11 / RADIUS) ** 2)
    impedance = 1j * BETA / inside * np.tan(0.45 * inside)
    exact = (impedance - 1) / (impedance + 1) * np.exp(-2j * BETA)
    assert mode.reflection == approx(exact, abs=0.005)
    assert mode.dielectric_loss == approx(1 - abs(exact) ** 2, abs=0.005)


def test_two_plastics_that_touch_are_one_plug_if_they_are_alike():
    halves = [Dielectric(disc(radius, 1, 1.45), 2.5 - 0.5j) for radius in (0.2, RADIUS)]
    _, parted = solved(shorted_guide(1.45, halves))
    _, whole = solved(shorted_guide(1.45, halves[1:]))
    assert parted.reflection == approx(whole.reflection, abs=0.004)


def test_a_guides_walls_take_what_the_textbook_gives():
    length, resistance = 5.5 * np.pi / BETA, 2e-4
    _, mode = solved(shorted_guide(length), resistance)
    walls = 1 - waveguide_efficiency(np.array([[RADIUS, 0], [RADIUS, 2 * length]]), resistance)
    assert mode.ohmic_loss == approx(walls + 4 * resistance * BETA / K, rel=0.02)
    assert abs(mode.reflection) ** 2 == approx(1 - mode.ohmic_loss, abs=5e-4)


@dataclass
class PlaneWaves:
    """Rows of directions, and of the fields that go that way."""

    ways: np.ndarray
    fields: np.ndarray

    def electric_field(self, points):
        return np.exp(-1j * K * points @ self.ways.T) @ self.fields

    def magnetic_field(self, points):
        return np.exp(-1j * K * points @ self.ways.T) @ np.cross(self.ways, self.fields)


def mirrored(way, field, polarisation):
    """Four waves with the symmetry of that polarisation."""
    signs = QUADRANTS[:, "xy".index(polarisation), None]
    return PlaneWaves(np.array(way) * QUADRANTS, np.array(field) * QUADRANTS * signs)


def scattered(section, waves, polarisation, directions, modes=None):
    """r E (n, 3)."""
    unknowns = unknowns_of(section, wavelength=1)
    if modes:
        unknowns = Unknowns(basis=unknowns.basis, modes=modes, round_modes=modes)
    permittivities = [1, *(plastic.permittivity for plastic in section.dielectrics)]
    equations = Equations(
        unknowns, permittivities=permittivities, resistance=1e-6, polarisations=[polarisation]
    )
    currents = in_air(unknowns)
    excitation = currents.excitation(polarisation, waves)
    coefficients = equations.solve(polarisation, excitation, given=np.zeros_like(excitation))
    angles = polar_angles(directions)
    field = currents.sources(polarisation, coefficients).far_field(*angles)
    return np.einsum("np,npc->nc", field, ludwig_basis(*angles))


def oval(across, along):
    turn = np.linspace(0, np.pi, 721)
    return np.c_[across * np.sin(turn), along * np.cos(turn)]


def coated_sphere(core, outer, index, waves, directions):
    """r E by Mie's series, for a metal core in a shell (Bohren and Huffman, section 8.1)."""
    n = np.arange(1, 22)

    def riccati(x, kind):
        return x * kind(n, x), kind(n, x) + x * kind(n, x, True)

    def hankel(n, x, derivative=False):
        return spherical_jn(n, x, derivative) - 1j * spherical_yn(n, x, derivative)

    psi, xi = (riccati(K * outer, it) for it in (spherical_jn, hankel))
    terms = []
    for at_core, contrast in ((1, 1 / index), (0, index)):
        j, y = (riccati(K * index * core, it)[at_core] for it in (spherical_jn, spherical_yn))
        regular, other = (
            np.array(riccati(K * index * outer, it)) for it in (spherical_jn, spherical_yn)
        )
        value, slope = regular * y - other * j
        ratio = contrast * slope / value
        terms.append(
            (2 * n + 1) / (n * (n + 1)) * (ratio * psi[0] - psi[1]) / (ratio * xi[0] - xi[1])
        )

    total = np.zeros(directions.shape, dtype=complex)
    for way, field in zip(waves.ways, waves.fields, strict=True):
        cosine = directions @ way
        pi = [0 * cosine, 1 + 0 * cosine]
        for k in n[1:]:
            pi.append(((2 * k - 1) * cosine * pi[-1] - k * pi[-2]) / (k - 1))
        pi = np.transpose(pi)
        tau = n * cosine[:, None] * pi[:, 1:] - (n + 1) * pi[:, :-1]
        square = np.cross(way, directions) / np.sqrt(1 - cosine**2)[:, None]
        of_square = (pi[:, 1:] @ terms[0] + tau @ terms[1]) * (square @ field)
        of_plane = (tau @ terms[0] + pi[:, 1:] @ terms[1]) * (np.cross(square, way) @ field)
        total += of_square[:, None] * square + of_plane[:, None] * np.cross(square, directions)
    return total / (1j * K)


DIRECTIONS = spherical_basis(*np.random.default_rng(0).uniform(0, [[np.pi], [6.3]], (2, 60)))[0]


@pytest.mark.parametrize("polarisation", ["x", "y"])
@pytest.mark.parametrize(("outer", "permittivity"), [(0.95, 2.53 - 0.05j), (0.73, 3.2 - 0j)])
def test_a_coated_sphere_scatters_a_slanting_wave_as_mie_found(outer, permittivity, polarisation):
    shell = Dielectric(oval(outer, outer), permittivity)
    section = build_section(metal=[oval(0.7, 0.7)], dielectrics=[shell], bore=VOID)
    way, along, around = spherical_basis(np.array(1.1), np.array(0.6))
    waves = mirrored(way, 0.6 * along + 0.8j * around, polarisation)
    ours = scattered(section, waves, polarisation, DIRECTIONS, modes=(1, 3, 5, 7, 9, 11))
    exact = coated_sphere(0.7, outer, np.sqrt(permittivity), waves, DIRECTIONS)
    assert np.abs(ours - exact).max() < 0.004 * np.abs(exact).max()
    of_thicker = coated_sphere(0.7, outer + 0.003, np.sqrt(permittivity), waves, DIRECTIONS)
    assert np.abs(ours - of_thicker).max() > 0.004 * np.abs(exact).max()


@pytest.mark.parametrize("axis", [0, 1])
def test_a_spheroid_on_its_side_is_asymmetric_and_scatters_as_it_does_upright(axis):
    short, long = 0.8, 1.05
    semi_axes = np.roll([long, short], axis)

    def chart(fraction, azimuth):
        rim = 1 / np.hypot(np.cos(azimuth) / semi_axes[0], np.sin(azimuth) / semi_axes[1])
        radius = rim * np.sin(np.pi * fraction)
        return np.stack([radius, short * np.cos(np.pi * fraction) + 0 * radius], axis=-1)

    asymmetric_segment = AsymmetricSegment(chart)
    swap = np.eye(3)[[[2, 1, 0], [0, 2, 1]][axis]]
    ways = np.array([[0.0, 0, 1], [0, 0, -1]])
    upright = PlaneWaves(ways, np.eye(3)[axis] * [[1], [-1]])
    lying = PlaneWaves(upright.ways @ swap, upright.fields @ swap)
    name = "xy"[axis]
    exact = scattered(
        build_section(metal=[oval(short, long)], bore=VOID), upright, name, DIRECTIONS
    )
    section = build_section(
        metal=[asymmetric_segment.line], bore=VOID, asymmetric_segments=[asymmetric_segment]
    )
    ours = scattered(section, lying, name, DIRECTIONS @ swap, modes=(1, 3, 5, 7, 9, 11, 13)) @ swap
    assert np.abs(ours - exact).max() < 0.01 * np.abs(exact).max()


def sealed_feed(ripple, is_asymmetric=True, reach=1.5):
    """An open guide, and a cone from its lip to the round rim of a plate with a warped face."""

    def face(fraction, azimuth):
        radius = 1.3 * (1 - fraction) + 0 * azimuth
        wave = ripple * np.sin(np.pi * fraction) ** 2 * np.cos(2 * azimuth)
        return np.stack([radius, 1.6 - 0.5 * fraction + wave], axis=-1)

    asymmetric_segment = AsymmetricSegment(face)
    plate = to_axis(np.vstack([asymmetric_segment.line[::-1], [[1.6, 1.6], [1.6, 1.8]]]))
    cone = np.array([[0.45, 0], [0.51, 0], [reach + 0.06, 1.7], [reach, 1.7]])
    return build_section(
        metal=[disc(0.56, -1.2, 0), plate],
        dielectrics=[Dielectric(cone, 2.53 - 0.02j)],
        bore=np.array([[RADIUS, -1], [RADIUS, 0]]),
        asymmetric_segments=[asymmetric_segment] if is_asymmetric else [],
    )


def test_plastic_may_touch_a_subreflector_that_is_not_round():
    _, plain = solved(sealed_feed(0, is_asymmetric=False))
    _, nearly_round = solved(sealed_feed(1e-4))
    assert nearly_round.reflection == approx(plain.reflection, abs=0.003)
    reflections = []
    for ripple, polarisation in ((0.1, "x"), (-0.1, "y"), (0.1, "y")):
        solver, mode = solved(sealed_feed(ripple), polarisation=polarisation)
        sources = in_air(solver.unknowns).sources(polarisation, mode.coefficients)
        assert radiated_fraction(sources) == approx(mode.radiated, abs=0.003)
        reflections.append(mode.reflection)
    # A quarter turn of the plate and of the wave together changes nothing. Of one alone, it does.
    assert reflections[0] == approx(reflections[1], abs=1e-3)
    assert abs(reflections[0] - reflections[2]) > 0.02


def test_plastic_on_the_part_that_is_not_round_is_refused():
    section = sealed_feed(0.1)
    pushed = Dielectric(disc(0.9, 1.0, 1.7), 2.0)
    touching = build_section(
        metal=[section.metal[0], section.metal[1]],
        dielectrics=[pushed],
        bore=np.array([[RADIUS, -1], [RADIUS, 0]]),
        asymmetric_segments=section.asymmetric_segments,
    )
    with pytest.raises(CheckError, match="not round"):
        boundaries_of(touching)


@pytest.mark.parametrize("polarisation", ["x", "y"])
def test_it_receives_as_it_sends(polarisation):
    """Lorentz's reciprocity, between the port and four small currents that mirror each other."""
    section = sealed_feed(0.1)
    solver, mode = solved(section, polarisation=polarisation)
    place = np.array([[2.1, 1.4, -0.8]])
    parity = 1 + "xy".index(polarisation)
    probe = Currents(Elements(place, place, QUADRANTS), {parity: np.array([[0.3, 1j, -0.5]])})
    currents = StripCurrents(solver.unknowns, solver.unknowns.basis.sides(AIR) > 0, density=2)
    sent = currents.sources(polarisation, mode.coefficients).electric_field(
        probe.elements.whole().points
    )

    excitation = currents.excitation(polarisation, Sources(electric=(probe,)))
    coefficients = solver.system.solve(polarisation, excitation, given=np.zeros_like(excitation))
    received = solver.system.field_at_port(polarisation, coefficients, excitation)
    drive = port_drive(solver.unknowns, RADIUS)
    voltage = np.sqrt(4 * np.pi) / drive.incident(mode.reflection)
    assert np.sum(sent * probe.whole()) == approx(voltage * drive.coefficients @ received, rel=2e-3)
