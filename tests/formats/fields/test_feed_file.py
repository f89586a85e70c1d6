"""One horn, as each program writes it."""

import numpy as np
import pytest
from designs import SAMPLES
from pytest import approx

from ringfocus.analysis.feeds.tabulated import feed_from_cuts
from ringfocus.export import write_pattern
from ringfocus.export.commands.shared.request import read_request
from ringfocus.formats.fields.feed_file import read_feed
from ringfocus.geometry import InputError, load_design, synthesize

SMALL = synthesize(load_design(SAMPLES / "small.toml"))
ANGLES = np.array([0.0, 0.2, 0.5, 0.7]), np.array([0.0, 0.4, 2.0, 5.0])
KINDS = ["horn.ffs", "horn.ffd", "horn.ffe", "horn.grd", "horn-cst.txt", "horn-conical.cut"]


def field(path):
    return feed_from_cuts(read_feed(path)[0].cuts, "horn", None).ludwig(*ANGLES)


def gaussian(theta, phi):
    """An x-polarised beam, brighter towards +x."""
    return np.exp(-2 * theta**2) * (1 + 0.3 * np.sin(theta) * np.cos(phi))


@pytest.mark.parametrize("name", KINDS)
def test_each_kind_holds_the_same_horn(name):
    assert field(SAMPLES / name) == approx(field(SAMPLES / "horn.cut"), abs=2e-3)


@pytest.mark.parametrize("name", KINDS)
def test_a_file_that_is_cut_short_is_refused(tmp_path, name):
    text = (SAMPLES / name).read_text()
    (tmp_path / name).write_text(text[: text.rindex("\n", 0, -700)])
    with pytest.raises(InputError, match="cut short"):
        read_feed(tmp_path / name)


def test_gain_alone_is_used_and_the_assumption_is_said():
    assert np.abs(field(SAMPLES / "horn-hfss.csv")) == approx(
        np.abs(field(SAMPLES / "horn.cut")), abs=2e-3
    )
    request = read_request(SMALL, SAMPLES / "horn-hfss.csv", None, None, False)
    assert "no phase" in " ".join(request.remarks.notes)


@pytest.mark.parametrize(("grid", "edge"), [(1, 0.8), (5, 50)])
def test_grids_about_the_axis(tmp_path, grid, edge):
    x, y = (it.ravel() for it in np.meshgrid(*[np.linspace(-edge, edge, 41)] * 2))
    out = np.hypot(x, y)
    theta = np.arcsin(np.minimum(out, 1)) if grid == 1 else np.radians(out)
    values = gaussian(theta, np.arctan2(y, x if grid == 1 else -x))
    head = f"++++\n1\n1 3 2 {grid}\n0 0\n{-edge} {-edge} {edge} {edge}\n41 41 0\n"
    (tmp_path / "a.grd").write_text(head + "".join(f"{value} 0 0 0\n" for value in values))
    assert field(tmp_path / "a.grd")[:, 0] == approx(gaussian(*ANGLES), abs=1e-3)


def test_a_field_is_chosen_by_its_frequency(tmp_path):
    rows = [
        f"{t},{-t * t / 100},{-t * t / 100},{-t * t / 200},{-t * t / 200}\n"
        for t in range(0, 91, 5)
    ]
    heads = [f"dB(GainTotal) [] - Freq='{f}GHz' Phi='{p}deg'" for f in (10, 20) for p in (0, 90)]
    (tmp_path / "a.csv").write_text(",".join(["Theta [deg]", *heads]) + "\n" + "".join(rows))
    request = read_request(SMALL, tmp_path / "a.csv", "10:19:2", None, False)
    tapers = [
        20 * np.log10(np.abs(feed.ludwig(np.radians([0, 40]), 0)[:, 0])) for feed in request.feeds
    ]
    assert np.diff(tapers).ravel() == approx([-16, -8])
    assert "no field at 19 GHz" in request.on_files.warnings[0]


def test_impossible_feeds_are_refused(tmp_path):
    with pytest.raises(InputError, match="needs a mouth"):
        write_pattern(SMALL, tmp_path, feed=SAMPLES / "pencil-beam.cut")
    rows = "".join(f"{t},{p},{-((180 - t) ** 2) / 100}\n" for p in (0, 90) for t in range(181))
    (tmp_path / "back.csv").write_text("Theta,Phi,dB\n" + rows)
    with pytest.raises(InputError, match="theta = 180"):
        write_pattern(SMALL, tmp_path, feed=tmp_path / "back.csv")
