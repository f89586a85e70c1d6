"""The table of starting designs, and the antennas that `init --horn` makes of it."""

import json
import random

import pytest
from designs import SEALED, long, vary
from starting_designs import ENTRIES

import ringfocus
from ringfocus import InputError, load_design, starting_design, synthesize
from ringfocus.analysis.optimisation.evaluate import Evaluator
from ringfocus.analysis.optimisation.gradient import COARSE_MESH
from ringfocus.analysis.optimisation.starting_designs import table_start
from ringfocus.analysis.optimisation.target import Target
from ringfocus.geometry.design import with_changes
from ringfocus.geometry.frequencies import required_band
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.presets import starting_files

TABLE = {path.stem: path for path in starting_files()}
# What `init` promises for each kind of antenna. The first that fits a name counts.
LOWEST = ("single-round", 0.72), ("round", 0.62), ("single", 0.70), ("", 0.55)
#: The designs that miss that promise, each with its efficiency. docs/results.md states them.
KNOWN_MISSES = {"ka-round-15": 0.612}


def lowest_efficiency(design):
    bands = ringfocus.datasheet(synthesize(design)).bands
    return min(band.min_efficiency for band in bands.values())


def test_each_design_is_the_entry_that_it_is_named_for_and_has_todays_cone():
    entries = {entry.path.stem: entry for entry in ENTRIES}
    assert TABLE.keys() == entries.keys()
    assert sum(path.stat().st_size for path in TABLE.values()) < 1e6
    for name, path in TABLE.items():
        design, plain = load_design(path), entries[name].plain_design()
        assert design.shape and design.target.mask is None
        assert (design.main.long_axis, design.main.short_axis, design.bands, design.frequency) == (
            (plain.main.long_axis, plain.main.short_axis, plain.bands, plain.frequency)
        )
        if "round-27" in name:
            assert design.support.wall == lay_out(synthesize(plain)).cone_wall.cap.seat.wall


def sample(prefix):
    return random.Random(prefix).choice([name for name in TABLE if name.startswith(prefix)])


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *(sample(prefix) for prefix in ("single-round", "single-2to1")),
        *(long(sample(prefix)) for prefix in ("band-round", "ku-round", "ka-round", "ku-2to1")),
    ],
)
def test_a_seeded_sample_still_meets_its_target_with_the_parts_as_they_are_made(name):
    design = load_design(TABLE[name])
    bands = ringfocus.datasheet(synthesize(design)).bands.values()
    lowest = min(band.min_efficiency for band in bands)
    if name in KNOWN_MISSES:
        assert lowest == pytest.approx(KNOWN_MISSES[name], abs=0.002)
    else:
        assert lowest > next(low for kind, low in LOWEST if kind in name)
    for band in bands:
        # The datasheet also looks between the frequencies that the search took.
        assert band.max_sidelobe_db < design.target.sidelobe + 0.3
        assert band.min_return_loss_db > design.target.return_loss - 0.5


def test_init_writes_a_good_antenna_whose_shape_is_in_its_file(ringfocus, tmp_path):
    """It is 18 wavelengths across, which would be too small without a starting design."""
    words = "--size", 225, "--frequency", 24.1, "--horn", "-o", "d.toml", "--json"
    assert json.loads(ringfocus("init", *words).stdout)["warnings"] == []
    design = load_design(tmp_path / "d.toml")
    assert design.shape.long_axis == 225 and lowest_efficiency(design) > 0.72


@pytest.mark.slow
@pytest.mark.long
def test_a_start_has_no_dip_between_the_frequencies_that_chose_it():
    """One start for this size has a dip to 51% at 12.16 GHz, and is the best at every third."""
    size = {"long_axis": 629, "short_axis": 352}
    design = vary(SEALED, frequency="Ku", main=size).design
    assert lowest_efficiency(starting_design(design)) > 0.55


@pytest.mark.slow
def test_solving_only_the_leader_finds_the_start_that_solving_all_would():
    size = {"long_axis": 400, "short_axis": 400}
    starts = table_start(vary(SEALED, frequency="13.75:14.5", main=size).design).antennas
    band = required_band(starts[0].design, "a test")
    evaluator = Evaluator(layout=lay_out(starts[0]), band=band, target=Target(None, None))
    starts.sort(
        key=lambda start: evaluator.at(start, evaluator.all_frequencies(), COARSE_MESH).objective_db
    )
    assert len(starts) > 3 and evaluator.likeliest(starts, 24) is starts[-1]
    assert evaluator.likeliest(starts, 24, seconds=0) is starts[0]


def test_outside_the_table_init_says_so_and_the_library_refuses(ringfocus):
    printed = ringfocus("init", "--size", 230, "--frequency", 14.25, "--horn").stdout
    assert "outside the table" in " ".join(printed.split()) and "ringfocus optimise" in printed
    with pytest.raises(InputError, match="outside the table"):
        starting_design(vary(SEALED, main={"long_axis": 230, "short_axis": 230}).design)
    with pytest.raises(InputError, match=r"support\.kind"):
        starting_design(vary().design)


def test_a_start_keeps_what_the_design_gives():
    given = {"support.wall": 1.1, "feed.half_angle": 54, "main.focal_ratio": 0.27}
    design = with_changes(vary(SEALED, main={"long_axis": 500, "short_axis": 500}).design, given)
    start, *_ = table_start(design).antennas
    assert (start.design.support.wall, start.design.shape.focal_ratio) == (1.1, 0.27)
    assert start.design.shape.half_angle == 54 and len(start.design.shape.main[0]) == 1


@pytest.mark.slow
def test_the_shortest_search_gives_the_start_from_the_table_unless_it_is_from_scratch():
    antenna = vary(SEALED, main={"long_axis": 480, "short_axis": 480})
    warm, cold = (
        ringfocus.optimise(antenna, time_limit=1, from_scratch=flag) for flag in (False, True)
    )
    assert warm.before.directivity_dbi == cold.before.directivity_dbi == cold.after.directivity_dbi
    assert warm.after.aperture_efficiency > 0.72 > cold.after.aperture_efficiency
