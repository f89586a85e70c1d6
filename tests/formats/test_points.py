import numpy as np
import pytest
import trimesh
from pytest import approx

from ringfocus.formats.points import read_points
from ringfocus.geometry import InputError

POINTS = np.round(np.random.default_rng(0).uniform(-250, 250, (2500, 3)), 4)


def lines(row, head="", factor=1):
    return head + "".join(
        row.format(*point / factor, n=n) + "\n" for n, point in enumerate(POINTS, 1)
    )


def read(tmp_path, data, name="p.txt", units=None, columns=None):
    (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return read_points(tmp_path / name, 600, units, columns)


@pytest.mark.parametrize(
    "data",
    [
        lines("{} {} {}"),
        lines("  {:12.4f}{:12.4f}{:12.4f}"),
        lines("{}, {}, {},"),
        lines("{n}\t{}\t{}\t{}"),
        lines("PT{n},{},{},{},0,0.6,0.8"),
        lines("P{n},{},{},{}") + "Mean,1.5,2.5,3.5\nTotal,900,800,700\n",
        lines('"point {n}" {} {} {}'),
        lines("{};{};{}", "Prüfbericht 12 vom 3.4.2026\n\nX;Y;Z\n")
        .replace(".", ",")
        .encode("cp1252"),
        lines("{} {} {}").replace(".", ","),
        lines('"{}","{}","{}"', "x,y,z\n").replace(".", ","),
        lines("{2}|{n}|{0}|{1}", "Z|Nr|X|Y\n").replace("\n", "\r\n").encode("utf-16"),
        lines("1.5,2.5,3.5,{},{},{},0.1", "Nom X,Nom Y,Nom Z,Meas X,Meas Y,Meas Z,Dev X\n"),
        lines("{},{},{},0,0,1", "XYZIJK    METRIC\n"),
        lines("{},{},{},0,0,1", "XYZIJK\n", 25.4),
        lines("{} {} {}", "X [in] Y [in] Z [in]\n", 25.4),
        lines("{},{},{}", "# probe 3 mm, measured in lab 2\n# Units: inch\n", 25.4),
        lines("{},{},{}", "X,Y,Z\nmm,mm,mm\n"),
        lines("{:e},{:e},{:e}", "x_m,y_m,z_m\n", 1000),
    ],
    ids=lambda data: ascii(data[:18]),
)
def test_files_as_machines_and_spreadsheets_save_them(tmp_path, data):
    assert read(tmp_path, data).points == approx(POINTS, abs=1e-4)


def test_every_row_set_aside_is_counted(tmp_path):
    cloud = read(tmp_path, lines("{},{},{}", "Title\n") + "1,nan,3\n# 1,2,3\n\n1,2,3,4\nEnd\n1.5,2")
    assert len(cloud.points) == 2500 and cloud.rows_set_aside == 6
    assert "lines 2502, 2503, 2505, 2506, 2507" in " ".join(cloud.notes)


@pytest.mark.parametrize(
    ("data", "flag", "options"),
    [
        (lines("{} {} {}", factor=25.4), "--units in", {"units": "in"}),
        (lines("{} {} {}", "in mm, or in inches\n"), "--units", {"units": "mm"}),
        (lines("0.5 {} {} {}"), "--columns", {"columns": "2,3,4"}),
        (
            lines("{},{},{},1.1,2.2,3.3", "x1,y1,z1,x2,y2,z2\n"),
            "--columns",
            {"columns": "X1,Y1,Z1"},
        ),
    ],
    ids=lambda data: ascii(data)[:18],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(tmp_path, data, flag, options):
    with pytest.raises(InputError, match=flag):
        read(tmp_path, data)
    assert read(tmp_path, data, **options).points == approx(POINTS)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("", "no rows"),
        ("a,b,c\n", "no rows"),
        (lines("{},{},{}").replace(".", ","), "commas"),
        (lines("{} {} {}", factor=0.01), "span"),
    ],
    ids=["empty", "text", "commas", "huge"],
)
def test_unusable_files(tmp_path, data, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, data)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.PLY", {"file_type": "ply"}),
        ("a.ply", {"file_type": "ply", "encoding": "ascii"}),
        ("a.stl", {"file_type": "stl"}),
    ],
)
def test_scans_whole_and_cut_short(tmp_path, name, options):
    ball = trimesh.creation.icosphere(radius=200)
    data = ball.export(**options)
    assert np.linalg.norm(read(tmp_path, data, name).points, axis=1) == approx(
        [200] * len(ball.vertices)
    )
    with pytest.raises(InputError, match="cut short"):
        read(tmp_path, data[: len(data) // 5], name)
