"""Every command, and the library, sees the same errors and warnings in one design."""

import json
import re
import tomllib

import numpy as np
import pytest
from designs import OVAL, PRESETS, SAMPLES, SEALED, long, preset, slow, vary
from pytest import approx

from ringfocus import InputError, build_meshes, datasheet, load_design, synthesize
from ringfocus.export.commands import COMMANDS
from ringfocus.export.commands.show import describe
from ringfocus.export.specification import specify
from ringfocus.geometry.antenna import dish_record
from ringfocus.geometry.parts.layout import lay_out, parts_of
from ringfocus.geometry.parts.materials import material_of, metal_named

DESIGNS = SAMPLES / "designs"
SMALL = (DESIGNS / "small.toml").read_text()
FORMED = (DESIGNS / "small-formed.toml").read_text()
WORDS = {name: [] for name in COMMANDS if name != "init"} | {
    "inspect": [SAMPLES / "round/points-focal-length.txt"],
    "kit": ["--scale", "1"],
    "compare": ["round-600"],
}
FAULTS = [
    {"support": {"wall": 0.001}},
    {"horn": {"guide": 9}},
    {"horn": {"guide": "WR-28"}},
    {"horn": {"flange": {"bolts": 12, "bolt_circle": 30, "hole": 9}}},
    {"main": {"back": "formed"}, "formed": {"process": "lay-up"}},
    {"hub": {"bolt": "M30"}},
]
ODDITIES = [
    {"ribs": {"count": 6}},
    {"tolerance": {"profile": 0.1, "rms": 0.3}},
    {"tolerance": {"gain_loss": 0.2, "rms": 0.1}},
    {"sub": {"transition": "sine"}},
    {"feed": {"model": "gaussian"}},
    {"shop": {"cusp": 0.05}},
    {"target": {"skew": 20}},
]


def sample(name):
    return synthesize(load_design(DESIGNS / f"{name}.toml"))


def warnings_of(text=SMALL, **changes):
    return describe(vary(text, **changes)).warnings


def seeded(seed, choices, count):
    random = np.random.default_rng(seed)
    size = round(random.uniform(250, 330))
    tables = {"main": {"long_axis": size, "short_axis": size}}
    for k in random.choice(len(choices), count, replace=False):
        for name, keys in choices[k].items():
            tables[name] = tables.get(name, {}) | keys
    given = tomllib.loads(SEALED)
    return load_design(given | {name: given.get(name, {}) | tables[name] for name in tables})


@pytest.mark.parametrize("seed", range(6))
def test_every_command_refuses_a_faulty_design_in_the_same_words(ringfocus, tmp_path, seed):
    design = seeded(seed, FAULTS[seed:], count=1)
    (tmp_path / "d.toml").write_text(design.to_toml())
    with pytest.raises(InputError) as refusal:
        describe(synthesize(design))
    for command, words in WORDS.items():
        result = ringfocus(command, "d.toml", *words)
        assert result.exit_code == 2, command
        assert " ".join(result.stderr.split()).endswith(str(refusal.value)), command
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("seed", [0, slow(1), long(2)])
def test_every_command_gives_all_the_warnings_of_a_design(ringfocus, tmp_path, seed):
    design = seeded(seed, ODDITIES, count=3)
    (tmp_path / "d.toml").write_text(design.to_toml())
    antenna = synthesize(design)
    wanted = set(describe(antenna).warnings)
    assert len(wanted) >= 3
    quick = "show", "surfaces", "stl", "grasp", "inspect", "loads"
    for command in quick if seed == 0 else WORDS.keys() - {"optimise", "compare"}:
        printed = json.loads(ringfocus(command, "d.toml", *WORDS[command], "--json").stdout)
        if command != "inspect" or "error" not in printed:
            assert wanted <= set(printed["warnings"]), command
    assert wanted <= set(build_meshes(antenna).warnings)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("guide-cut-off", r"horn.guide: .* cuts off at 11.7 GHz"),
        ("holes-overlap", r"horn.flange: its holes .* overlap"),
        ("no-wall", r"support.wall: 0.001 mm is too thin"),
        ("hydroformed-glass", r"formed.process, formed.material: .* cannot be hydroformed"),
    ],
)
def test_a_design_that_cannot_work_is_refused_by_its_key(name, words):
    with pytest.raises(InputError, match=words):
        describe(sample(name))


def test_the_advised_waveguide_passes_the_lowest_frequency():
    with pytest.raises(InputError) as refusal:
        describe(sample("guide-cut-off"))
    guide = float(re.search(r"horn.guide = ([\d.]+\d)", str(refusal.value))[1])
    assert 1.8412 * 299.79 / (np.pi * guide) < 10.7 / 1.05


def test_a_rectangular_waveguide_is_checked_at_any_frequency_that_is_asked():
    with pytest.raises(InputError, match=r"WR-90 is for 8.2 to 12.4 GHz, .* at 14.5"):
        datasheet(preset("x-500-printable"), frequency=14.5)


def test_an_unshaped_sealed_antenna_is_first_told_to_be_optimised():
    assert "must be optimised" in describe(sample("unshaped")).warnings[0]


def test_a_correction_is_refused_on_another_dish_and_doubted_with_no_record():
    antenna = sample("stale-correction")
    assert any("does not record the dish" in text for text in describe(antenna).warnings)
    recorded = antenna.design.replace({"mould.corrected_dish": dish_record(antenna)})
    assert not any("mould" in text for text in describe(synthesize(recorded)).warnings)
    for change in ({"main.long_axis": 701}, {"main.focal_ratio": 0.301}):
        with pytest.raises(InputError, match=r"mould.correction: was measured on another dish"):
            describe(synthesize(recorded.replace(change)))


@pytest.mark.parametrize(
    ("changes", "start"),
    [
        ({"ribs": {"count": 6}}, "ribs.count: has no effect"),
        ({"tolerance": {"profile": 0.05, "rms": 0.3}}, "tolerance.rms, tolerance.profile:"),
        ({"hub": {"bolts": 0, "dowel": 0, "bolt": 4}}, "hub.bolt: has no effect"),
        ({"mould": {"expansion": 5}}, "mould.expansion: has no effect"),
        ({"main": {"thickness": 0.2}}, "main.thickness: 0.2 mm is too thin"),
    ],
)
def test_an_idle_or_contradictory_key_is_named(changes, start):
    assert any(text.startswith(start) for text in warnings_of(**changes))
    assert not any(text.startswith(start.partition(":")[0]) for text in warnings_of())


def test_drawings_never_allow_more_rms_than_their_zone_holds():
    limits = specify(lay_out(vary(SMALL, tolerance={"profile": 0.05, "rms": 0.3}))).limits
    assert (limits.rms, limits.profile) == (0.025, 0.05)


def test_with_no_dowel_the_stack_has_no_key():
    layout = lay_out(vary(SEALED, main=OVAL, hub={"dowel": 0}))
    assert any(text.startswith("hub.dowel") for text in describe(layout.antenna).warnings)
    turn = next(stack for stack in specify(layout).stacks if stack.name == "Subreflector turn")
    assert "hub's key" not in turn.terms and "hub's screws" in turn.terms


@pytest.mark.parametrize("plate", ["Aluminium 7075-T6", "Aluminium 6061-T6", "MIC-6 cast plate"])
def test_a_skin_gets_an_alloy_that_can_be_formed(plate):
    main, sub, *_ = parts_of(lay_out(vary(FORMED, shop={"material": plate})), 0.01)
    assert (main.material.name, sub.material.name) == ("Aluminium 5052-O", plate)


def test_a_plastic_reflector_conducts_as_its_coat_does():
    plastic = material_of(vary(SEALED, shop={"material": "HDPE"}).design.shop)
    assert plastic.is_metallised and plastic.permittivity is None
    assert plastic.conductivity == approx(metal_named("copper").conductivity / 2)


@pytest.mark.parametrize(
    ("given", "frequency", "transmit"),
    [("1420 MHz", 1.42, None), ("14:14.5", "14:14.5", None), ("Ku", None, "13.75:14.5")],
)
def test_a_files_frequency_is_read_as_inits_is(given, frequency, transmit):
    design = load_design(tomllib.loads(SMALL) | {"frequency": given})
    assert design.frequency == frequency and (design.bands and design.bands.transmit) == transmit


def test_a_bare_frequency_in_the_thousands_is_not_taken_for_ghz():
    with pytest.raises(InputError, match="1420MHz"):
        vary(SMALL, frequency=1420)


def test_a_key_of_very_many_parts_is_refused_by_its_limit(tmp_path):
    (tmp_path / "d.toml").write_text(".".join("a" * 40_000) + " = 1\n")
    with pytest.raises(InputError, match="over 100 parts"):
        load_design(tmp_path / "d.toml")


def test_replace_refuses_two_keys_that_fix_each_other():
    with pytest.raises(InputError, match="give exactly one"):
        vary(SMALL).design.replace({"sub.apex_distance": 35})


def test_advice_on_a_clash_names_no_required_key_and_builds():
    tables = {"main": {"diameter": 600, "thickness": 20}, "sub": {"diameter": 130}}
    with pytest.raises(InputError, match=r"leave out main.thickness\.$"):
        describe(vary(FORMED, **tables))
    assert describe(vary(FORMED, **tables | {"main": {"diameter": 600}}))


@pytest.mark.parametrize(
    "name", [name for name in PRESETS if "[shape]" in PRESETS[name].read_text()]
)
def test_an_optimised_design_is_not_told_to_change_what_was_chosen(name):
    found = describe(preset(name))
    chosen = r"half_angle|phase_centre|focal_ratio|sub\.diameter|horn\.profile"
    assert not [text for text in found.warnings + found.notes if re.search(chosen, text)]


def test_a_flag_that_is_given_twice_is_refused(ringfocus):
    result = ringfocus("pattern", DESIGNS / "small.toml", "--feed", "a.cut", "--feed", "b.cut")
    assert result.exit_code == 2 and "--feed" in result.stderr and "a.cut" in result.stderr
