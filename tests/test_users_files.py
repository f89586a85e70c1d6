"""Feeds, cuts and scans in the layouts of other people's programs, through the commands."""

import numpy as np
import pytest
from designs import SAMPLES
from pytest import approx

from ringfocus import InputError, load_design, predict, synthesize, write_inspection, write_pattern
from ringfocus.core.files import read_text
from ringfocus.export.commands.show import describe
from ringfocus.formats.table import parse_table
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.parts.materials import material_of

FIELD = SAMPLES / "field"
ROUND = SAMPLES / "round"


def antenna(path):
    return synthesize(load_design(path))


def measured(path, folder):
    dish = antenna(path.with_name("dish.toml"))
    found = write_pattern(dish, folder, geometrical=True, measured={"long": path})
    return found.figures["measured"]["long_axis"]


@pytest.mark.parametrize(
    ("path", "columns", "dbi"),
    [
        (FIELD / "feed-cartesian.csv", None, 33.57),
        (FIELD / "feed-db-down.dat", "theta,loss", 33.57),
        (ROUND / "feed-two-planes.csv", None, 34.70),
    ],
)
def test_a_feed_gives_the_gain_of_its_reference(path, columns, dbi):
    found = predict(antenna(path.with_name("dish.toml")), feed=path, feed_columns=columns)
    assert found.figures["directivity_dbi"] == approx(dbi, abs=0.02)


@pytest.mark.parametrize(
    ("path", "words"),
    [(FIELD / "feed-db-down.dat", "below the peak"), (ROUND / "feed-gain-x.csv", "GainX")],
)
def test_an_ambiguous_feed_is_refused_by_its_cause(path, words):
    with pytest.raises(InputError, match=words):
        predict(antenna(path.with_name("dish.toml")), feed=path, geometrical=True)


@pytest.mark.parametrize("name", ["cut-eirp-mask.csv", "cut-range-listing.asc"])
def test_a_cut_gives_its_width_and_sidelobe(tmp_path, name):
    found = measured(FIELD / name, tmp_path)
    assert found["beamwidth_deg"] == approx(3.40, abs=0.01)
    assert found["first_sidelobe_db"] == approx(-17.6, abs=0.05)


def test_blocks_side_by_side_are_named(tmp_path):
    with pytest.raises(InputError, match="2 blocks side by side"):
        measured(FIELD / "cut-two-blocks.csv", tmp_path)


def test_a_noise_floor_is_taken_off_a_scan_of_the_sun(tmp_path):
    assert measured(ROUND / "cut-sun-floor.csv", tmp_path)["beamwidth_deg"] == approx(
        2.65, abs=0.01
    )


def test_first_rows_with_an_empty_last_cell_are_rows(tmp_path):
    lines = ["angle,level,mask", "0,12,", "1,11,", *(f"{k},{-k},3" for k in range(2, 9))]
    table = parse_table(tmp_path, lines, min_columns=2)
    assert table.header == ["angle", "level", "mask"] and table.values[:, 0].tolist() == [*range(9)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_dense_numbers_are_never_taken_for_another_encoding(tmp_path, encoding):
    random = np.random.default_rng(0)
    for title in ("Winkel (°);Pegel\n", "a,b\n"):
        for separator in ",;.\t":
            for count in (3, 30, 401):
                rows = random.uniform(-9, 9, (count, 3)).round(1).astype(str)
                text = title + "".join(separator.join(row) + "\n" for row in rows)
                (tmp_path / "t").write_bytes(text.encode(encoding))
                assert read_text(tmp_path / "t", 1) == text


@pytest.mark.parametrize(
    ("path", "words"),
    [
        (FIELD / "horn-no-centre.toml", r"horn.phase_centre: is missing.* = 36.4 mends"),
        (FIELD / "horn-grooved.toml", r"Grooves are not solved.*--feed"),
        (ROUND / "dish-by-depth.toml", r"main.focal_length.*16 depth"),
    ],
)
def test_a_design_as_a_dish_builder_types_it_is_told_how_to_go_on(path, words):
    with pytest.raises(InputError, match=words):
        describe(antenna(path))


def test_wr_22_has_its_size_and_its_flange():
    connection = lay_out(antenna(FIELD / "guide-unknown.toml")).adapter.connection
    assert np.multiply(2, connection.half_sides) == approx([2.84, 5.69], abs=0.006)
    assert connection.flange.name == "UG-383"


def test_a_pinned_flange_has_holes_for_its_mates_pins():
    layout = lay_out(antenna(ROUND / "round-pinned-flange.toml"))
    part = layout.adapter.part(material_of(layout.antenna.design.shop))
    x, y, _ = np.transpose([hole.shape.start for hole in part.holes if hole.shape.diameter == 1.65])
    assert np.hypot(x, y) == approx([14.29 / 2] * 4) and np.abs(x) == approx(np.abs(y))


def test_a_wrong_focal_length_is_named_and_a_round_dish_has_no_turn(tmp_path):
    dish = antenna(ROUND / "dish.toml")
    found = write_inspection(dish, ROUND / "points-focal-length.txt", tmp_path, part="main")
    assert not found.figures["passed"]
    assert found.figures["best_fit_focal_length_mm"] == approx(112.4, abs=0.05)
    assert any("focal length" in text and "110.2" in text for text in found.warnings)
    assert not any("turn" in text for text in found.warnings)
