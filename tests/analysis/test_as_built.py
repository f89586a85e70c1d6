"""Whole antennas, beside the reference solver that read their STL files, and beside themselves."""

import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from designs import AS_BUILT, SAMPLES, as_built, long, preset, proportioned, vary
from pytest import approx

import ringfocus
from ringfocus.analysis import as_built as solving
from ringfocus.analysis.as_built import AsBuilt
from ringfocus.analysis.feeds.horn import design_feed
from ringfocus.analysis.fields import solution as section_field
from ringfocus.analysis.fields.solution import Method, Window, section_fields
from ringfocus.analysis.moments import basis
from ringfocus.analysis.moments.port import phase_constant, surface_resistance, waveguide_efficiency
from ringfocus.analysis.optimisation.target import Target, score
from ringfocus.analysis.pattern import pattern as patterns
from ringfocus.analysis.physical_optics.reflectors import solve_reflectors
from ringfocus.core.far_field import decibels
from ringfocus.core.vectors import midpoints
from ringfocus.geometry import InputError
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.parts.materials import Material

REFERENCES = json.loads((AS_BUILT / "references.json").read_text())
QUICK = {"round-420-optimised", "round-450-deep", "round-600-x", "oval-600"}
#: The cases whose far pattern misses the limit of 1.5 dB, each with its largest difference.
KNOWN_MISSES = {("sealed-900-ku", 10.7): 1.53, ("terminal-930-ku", 14.09): 1.73}
#: A small round antenna with a horn and a sleeve, which is solved in a fraction of a second.
SMALL = (AS_BUILT / "round-420.toml").read_text()


def solved(antenna, frequency=None, density=1):
    frequency = frequency or antenna.design.frequency
    built = AsBuilt(lay_out(antenna), highest=frequency)
    return built.solve([design_feed(antenna, frequency)], frequency, density)[0]


def sector_differences(solution, reference):
    """The peak of each 10 degrees in both planes, less the reference's."""
    wanted = np.array(reference["sector_peaks_dbi"])
    theta = np.radians(np.arange(100 * wanted.shape[1]) / 10)
    co_polar = "xy".index(reference["polarisation"])
    cuts = [solution.far_field(theta, 0 * theta + phi)[:, co_polar] for phi in (0, np.pi / 2)]
    return decibels(np.array(cuts)).reshape(*wanted.shape, -1).max(axis=2) - wanted


def misses(solution, antenna, reference):
    """The names of the figures that differ from the reference by more than is allowed."""
    found = score(solution, antenna, reference["ghz"], Target(None, None))
    ratios = {
        "gain": (found.directivity_dbi - reference["directivity_dbi"]) / 0.1,
        "lobe": (found.highest_sidelobe_db - reference["highest_sidelobe_db"]) / 0.5,
        "reflection": (abs(solution.reflection) - reference["reflection"]) / 0.015,
    }
    if "sector_peaks_dbi" in reference:
        apart = np.abs(sector_differences(solution, reference))
        if solution.method is Method.COUPLED:
            is_strong = np.array(reference["sector_peaks_dbi"]) > -10
            ratios["sectors"] = apart[is_strong].max() / 1.5
        else:
            ratios["sectors"] = apart.max() / 2
    return {name for name, ratio in ratios.items() if abs(ratio) > 1}


def marks_of(reference):
    if reference["design"] in QUICK:
        return []
    if reference["ghz"] in (14.25, 13.9, 10.7, 11.7):  # the last three are of sealed antennas
        return [pytest.mark.slow]
    return [pytest.mark.slow, pytest.mark.long]


def reference_for(design):
    return next(
        reference
        for reference in REFERENCES
        if reference["design"] == design and reference["ghz"] == 14.25
    )


@pytest.mark.parametrize(
    "reference",
    [pytest.param(reference, marks=marks_of(reference)) for reference in REFERENCES],
    ids=lambda it: f"{it['design']} {it['ghz']} {it['polarisation']}",
)
def test_the_reference_solver_agrees(reference):
    antenna = as_built(reference["design"], feed={"polarisation": reference["polarisation"]})
    solution = solved(antenna, reference["ghz"])
    known = KNOWN_MISSES.get((reference["design"], reference["ghz"]))
    assert misses(solution, antenna, reference) == ({"sectors"} if known else set())
    if known:
        assert np.abs(sector_differences(solution, reference)).max() == approx(known, abs=0.05)


def test_that_comparison_refuses_bare_mirrors_and_a_slightly_other_plastic():
    antenna = as_built("round-420-optimised")
    reference = reference_for("round-420-optimised")
    mirrors = solve_reflectors(antenna, design_feed(antenna), 299.792458 / 14.25, density=1)
    assert misses(mirrors, antenna, reference) == {"gain", "lobe", "reflection", "sectors"}
    denser = as_built("round-420-optimised", support={"permittivity": 2.65})
    assert misses(solved(denser), denser, reference)


def radiated_share(solution, rings=160, azimuths=24):
    cosines, weights = np.polynomial.legendre.leggauss(rings)
    theta, phi = np.meshgrid(np.arccos(cosines), midpoints(0, np.pi / 2, azimuths))
    power = np.sum(np.abs(solution.far_field(theta.ravel(), phi.ravel())) ** 2, axis=1)
    return power.reshape(theta.shape).mean(axis=0) @ weights / 2


def test_the_far_field_holds_the_power_that_is_neither_reflected_nor_lost():
    lossy = vary(SMALL, support={"loss_tangent": 0.05}, shop={"material": "Titanium"})
    solution = solved(lossy)
    assert solution.heating.metal > 0.015 and solution.heating.plastic > 0.02
    assert radiated_share(solution, azimuths=2) == approx(1, abs=0.003)


def test_the_balance_holds_at_a_resonance_inside_the_metal():
    # The plug behind the port resonates here, and once made the reflection three times its size.
    antenna = as_built("round-420-optimised")
    below, at, above = (solved(antenna, it) for it in (14.242, 14.252, 14.262))
    assert radiated_share(at, azimuths=2) == approx(1, abs=0.003)
    assert at.reflection == approx((below.reflection + above.reflection) / 2, abs=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, *map(long, range(2, 8))])
def test_random_antennas_balance_their_power_and_settle(seed):
    random = np.random.default_rng(seed)
    while True:
        try:
            antenna = proportioned(
                random.uniform(18, 26) * 15,
                ratio=1 if seed % 2 else random.uniform(0.55, 0.9),
                sub_fraction=random.uniform(0.2, 0.28),
                focal_ratio=random.uniform(0.25, 0.4),
                half_angle=random.uniform(32, 50),
                frequency=20,
                horn={},
                support={"kind": "sleeve", "permittivity": random.uniform(1.1, 4)},
                main={"back": str(random.choice(["shell", "flat", "ribbed"]))},
                feed={"polarisation": str(random.choice(["x", "y", "rhcp"]))},
            )
            solution = solved(antenna)
            break
        except InputError:
            continue
    assert solution.method.is_full_wave
    balance = approx(1, abs=0.003 if seed % 2 else 0.012)
    if seed == 6:  # a known miss, by physical optics on a dish that is only 15 wavelengths wide
        balance = approx(1.0128, abs=0.0005)
    assert radiated_share(solution, azimuths=48) == balance
    assert solved(antenna, density=1.3).directivity_dbi == approx(
        solution.directivity_dbi, abs=0.04
    )


@pytest.mark.parametrize("design", ["round-420", "round-420-optimised", long("round-640")])
def test_a_round_dish_solved_as_an_elliptic_one_agrees_all_round(monkeypatch, design):
    antenna = as_built(design)
    monkeypatch.setattr(solving, "MAX_WHOLE_WAVELENGTHS", 0)
    solution = solved(antenna)
    assert solution.method is Method.COUPLED
    assert misses(solution, antenna, reference_for(design)) == set()
    # Behind the dish, most of what physical optics gives is its own error.
    with_rim, without = (
        np.abs(sector_differences(each, reference_for(design))[:, 12:]).mean()
        for each in (solution, replace(solution, rim=None))
    )
    assert with_rim < 0.6 * without


@pytest.mark.slow
def test_the_budget_is_that_of_the_reference_solvers_currents():
    found = ringfocus.predict(as_built("sealed-900-ku"), frequency=10.7)
    wanted = {"on_dish": 0.78, "taper": 0.92, "feed_phase": 0.96, "cross_polar": 0.97}
    assert {name: found.budget[f"{name}_efficiency"] for name in wanted} == approx(wanted, abs=0.02)
    assert found.budget["spillover_efficiency"] == found.budget["on_dish_efficiency"]
    assert found.spillover == approx({"forward_share": 0.10, "behind_share": 0.14}, abs=0.015)


@pytest.mark.slow
@pytest.mark.long
def test_the_full_wave_and_the_mirrors_agree_where_one_hands_over(monkeypatch):
    antenna = proportioned(2450, 1, 0.1, 0.3, 42, frequency=30, horn={})
    whole = solved(antenna)
    monkeypatch.setattr(solving, "MAX_WHOLE_WAVELENGTHS", 244)
    mirrors = solved(antenna)
    assert whole.method is Method.WHOLE and not mirrors.method.is_full_wave
    assert mirrors.directivity_dbi == approx(whole.directivity_dbi, abs=0.1)


def test_a_circular_wave_is_the_sum_of_the_linear_ones():
    antenna = as_built("oval-600")
    feeds = [design_feed(antenna, polarisation=it) for it in ("x", "y", "rhcp")]
    x, y, right = AsBuilt(lay_out(antenna), 12).solve(feeds, 12, solving.COARSE)
    angles = np.array([0.0, 0.1, 0.5]), np.array([0.0, 0.7, 2.0])
    summed = (x.sources.far_field(*angles) - 1j * y.sources.far_field(*angles)) / np.sqrt(2)
    assert right.sources.far_field(*angles) == approx(summed, rel=1e-4, abs=1e-3)
    assert pickle.loads(pickle.dumps(right)).close_up().magnetic
    powers = [abs(it.reflection) ** 2 for it in (x, y, right)]
    assert powers[2] == approx(np.mean(powers[:2]))


def test_a_prediction_says_what_it_solved_and_its_budget_multiplies_out():
    antenna = vary(SMALL, support={"loss_tangent": 0.02})
    found = ringfocus.predict(antenna)
    assert found.method == "full wave"
    assert pickle.loads(pickle.dumps(found)).level_dbi(3, 0) == found.level_dbi(3, 0)
    assert found.notes[0].startswith("Solved: TE11") and found.notes[1].startswith("Left out:")
    factors = "on_dish", "taper", "feed_phase", "cross_polar", "blockage"
    product = math.prod(found.budget[f"{name}_efficiency"] for name in factors)
    assert product == approx(found.aperture_efficiency)
    assert 0.85 < found.budget["blockage_efficiency"] < 1
    names = [name for name in found.budget if name != "on_dish_efficiency"]
    solved_part = [
        found.budget[name] for name in names[: names.index("diffraction_efficiency") + 1]
    ]
    assert math.prod(solved_part) == approx(found.aperture_efficiency)
    ideal = (np.pi * 420 * 14.25 / 299.792458) ** 2
    assert found.expected_gain_dbi == approx(
        10 * np.log10(ideal * math.prod(found.budget[name] for name in names))
    )

    bare = ringfocus.predict(vary(SMALL, support={"permittivity": 1, "loss_tangent": 0}))
    gain_db = found.directivity_dbi - bare.directivity_dbi
    gain = 10 ** (gain_db / 10) * found.budget["dielectric_efficiency"]
    assert found.budget["sleeve_efficiency"] == approx(gain, abs=0.003)
    assert bare.budget["sleeve_efficiency"] == approx(1, abs=0.003)
    assert found.budget["dielectric_efficiency"] < 0.99


def test_a_feed_from_a_file_keeps_the_mirrors_and_still_pays_for_the_sleeve():
    antenna = as_built("round-600-x")
    from_file = ringfocus.predict(antenna, feed=SAMPLES / "horn.cut")
    assert from_file.method == "physical optics"
    assert "file stands in for the horn" in from_file.notes[1]
    # The feed head alone has no wave that returns from the dish.
    of_full_wave = ringfocus.predict(antenna).budget["sleeve_efficiency"]
    assert from_file.budget["sleeve_efficiency"] == approx(of_full_wave, abs=0.04)
    assert of_full_wave < 0.9


def test_a_full_wave_that_cannot_be_made_finer_says_how_far_it_moved(monkeypatch):
    monkeypatch.setattr(patterns, "CONVERGENCE_DB", 1e-9)
    monkeypatch.setattr("ringfocus.export.commands.pattern.CONVERGENCE_DB", 1e-9)
    monkeypatch.setattr(AsBuilt, "fits_in_memory", lambda self, density: False)
    assert any(
        "cannot be made finer" in warning for warning in ringfocus.predict(vary(SMALL)).warnings
    )


def test_copper_and_a_guide_lose_what_the_textbook_gives():
    # Pozar, example 3.2: 0.0672 Np/m in gold, a 10 mm guide filled to 2.08, at 14 GHz.
    index = math.sqrt(2.08)
    resistance = surface_resistance(Material("gold", None, conductivity=41), 14)
    assert resistance * 376.73 == approx(0.0367, rel=0.002)
    bore = np.array([[5, 0], [5, 1000]]) * index * 14 / 299.792458
    assert -math.log(waveguide_efficiency(bore, resistance * index)) / 2 == approx(0.0672, rel=0.01)


def test_bare_mirrors_lose_only_their_faces_heat_and_an_unknown_metal_is_named():
    steel, unknown = (
        ringfocus.predict(vary(frequency=10, shop={"material": it}))
        for it in ("Stainless steel 304", "Unobtainium")
    )
    resistance = math.sqrt(np.pi * 1e10 * 4e-7 * np.pi / 1.4e6) / 376.73
    assert steel.budget["ohmic_efficiency"] == approx(1 - 8 * resistance, abs=1e-5)
    assert steel.directivity_dbi == unknown.directivity_dbi
    assert any("'Unobtainium' is not known" in note for note in unknown.notes)
    assert not any("is not known" in note for note in steel.notes)


def test_the_pictured_field_is_te11_in_the_guide_and_nothing_in_the_metal(monkeypatch):
    monkeypatch.setattr(section_field, "_POINTS", section_field._MIN_POINTS)
    antenna = vary(SMALL)
    built = AsBuilt(lay_out(antenna), 14.25)
    port, wavelength = built.section.port, 299.792458 / 14.25
    solution = solved(antenna)
    in_guide = Window(short=1, long=1, foot=port.z + 6, top=port.z + 12)
    back = built.layout.sub.back
    in_sub = Window(short=2, long=2, foot=back - 11, top=back - 7)
    guide, sub = section_fields(solution, wavelength, [in_guide, in_sub])
    radius = port.radius / wavelength
    # A power of 4 pi, over the mode's admittance and its effective area of 0.4774 pi a^2.
    on_axis = math.sqrt(8 * np.pi / phase_constant(radius) / 0.4774) / radius
    assert guide.size == approx(on_axis, rel=0.06)
    assert sub.size.max() < 0.01 * on_axis


def test_too_large_an_antenna_keeps_the_mirrors_and_a_panelled_one_is_not_whole():
    assert AsBuilt(lay_out(preset("ka-2400", horn={})), 30).section is None
    panelled = proportioned(1500, 1, 0.12, 0.3, 42, frequency=12, horn={}, panels={})
    assert AsBuilt(lay_out(panelled), 12).section.dish_centre


@pytest.mark.slow
def test_a_rippled_subreflectors_near_sidelobe_needs_the_further_modes(monkeypatch):
    antenna = as_built("terminal-930-ku", feed={"polarisation": "y"})

    def lobe():
        field = solved(antenna, 14.37).far_field(np.radians([7.3]), np.radians([90]))
        return decibels(field[0, 1])

    reference = 9.38  # dBi, by the reference solver
    assert lobe() == approx(reference, abs=0.5)
    monkeypatch.setattr(basis, "_RIPPLE_MODES", 0)
    assert lobe() < reference - 1
