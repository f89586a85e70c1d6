import re
import sys

import numpy as np
import pytest
import trimesh
from designs import SAMPLES
from pytest import approx

from ringfocus.formats.points.point_file import read_points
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
        lines("{} {} {}", factor=25.4),
        lines("{} {} {} 0.31 12 200 7", "2500\n", 1000),
        lines("7 {n} {} {} {} 0.011 0.012 0.02"),
        lines("Line 1\t{n}\t{:,.4f}\t{:,.4f}\t{:,.4f}", "Name\tId\tX [um]\tY [um]\tZ [um]\n", 1e-3),
        lines("{:,.4f};{:,.4f};{:,.4f}", "X [um];Y [um];Z [um]\n", 1e-3).translate(
            {44: 46, 46: 44}
        ),
        lines("{:,.1f};{:,.1f};{:,.1f}", "X [um];Y [um];Z [um]\n", 1e-3).replace(",", "\u00a0"),
        lines('"{:,.1f}","{:,.1f}","{:,.1f}"', "X [um],Y [um],Z [um]\n", 1e-3),
        re.sub(r"-([\d.]+)", r"(\1)", lines("{};{};{}")),
        re.sub(r"-([\d.]+)", r"\1-", lines("{} {} {}")),
        lines("({}, {}, {})"),
        lines("P{n},1.5,2.5,3.5,{},{},{}", ",Nominal,,,Actual,,\nName,X,Y,Z,X,Y,Z\n"),
        lines("{},{},{},1.5,2.5,3.5,0.1", "X,Y,Z,Xnom,Ynom,Znom,Sx\n"),
        lines("0,0,0,{},{},{}", "Nom X,Nom Y,Nom Z,Dev X,Dev Y,Dev Z\n"),
        lines("P{n};Nominal;1.5;2.5;3.5\nP{n};Actual;{};{};{}\nP{n};Deviation;0.1;0.1;0.1"),
        lines("THEO/<1.5,2.5,3.5>,<0,0,1>\nACTL/<{},{},{}>,<0,0,1>"),
        lines("AX NOMINAL +TOL MEAS\nX 1.5 0.1 {}\nY 2.5 0.1 {}\nZ 3.5 0.1 {}\nT 0.0 0.1 0.02"),
        lines("Checked\t{}\t{}\t{}\nUnchecked\t1.5\t2.5\t3.5"),
        lines("v {} {} {} 0.5 0.5 0.5\nvn 0 0 1\nf 1 2 3"),
        lines("{n},{1},{0},{2},DISH", "Point,Northing,Easting,Elevation,Description\n"),
        lines("{n},{1},{0},{2}", "P,N,E,H\n"),
        lines("{1};{0};{2}", "X (Nord);Y (Ost);Höhe\n"),
        lines("{1} {0} {2}", "Northing Easting Height, all in mm\n"),
        lines("{2},{0},{1},0,0,1", "Z,X,Y\n"),
        lines("{} {} {}", "Dish scan 12\n"),
        lines("{},{},{}", "Dish 12,scanned 2026-03-04,by tracker\n"),
        lines("{},{},{}", "Nominal,against,actual\nX,Y,Z\n"),
        lines("t {n},1.5,2.5,3.5,0.1,{},{},{}", "#Label,X,Y,Z,X_error,X_est,Y_est,Z_est\n"),
        lines("1.5,2.5,3.5,{},{},{}", "NOMX,NOMY,NOMZ,MEASX,MEASY,MEASZ\n"),
        lines("1.5,2.5,3.5,{},{},{}", "X design,Y design,Z design,X,Y,Z\n"),
        lines("{},{},{}", "Target X,Target Y,Target Z\n"),
        lines("{},{},{},2", "X,Y,Z,Dev [um]\n"),
        lines("{n},{},{},{}", "N,X,Y,Z\n"),
        lines("{1},{0},{2}", "py,px,pz\n"),
        lines("{},{},{}", "Xmm,Ymm,Zmm\n"),
        lines("{},{},{}", "Column1,Column2,Column3\n"),
        lines("{},{},{},1.5,2.5", "X,Y,Z,Azimuth,Elevation\n"),
        lines("{},{},{},7.5,8.5,9.5", "X,Y,Z,Foo,Bar,Baz\n"),
        lines("{2} {0} {1}", "Scan of dish 12\nZ X Y\n"),
        lines("{}  {}  {}", "Units: mm\nX  Y  Z to 86 µm\n"),
        lines("{2},{0},{1}", "Z,X,Y\nNaN,2.5,3.5\n,2.5,3.5\n"),
        lines("{},{},{}", "#DIV/0!,2.5,3.5\n"),
        lines("{},{},{}", "X,Y,Z\nm,m,m\n", 1000),
        lines("0,0,0,{},{},{}", "Xnom [mm],Ynom [mm],Znom [mm],dX [um],dY [um],dZ [um]\n", 1e-3),
        *[
            lines(
                "P{n:<5}      1.5000      2.5000      3.5000{:12.4f}{:12.4f}{:12.4f}", f"{head}\n"
            )
            for head in (
                "Name     Nominal X   Nominal Y   Nominal Z    Actual X    Actual Y    Actual Z",
                "Name Nominal X Nominal Y Nominal Z Actual X Actual Y Actual Z",
                "Point No X nom Y nom Z nom X meas Y meas Z meas",
                "         Nominal X   Nominal Y   Nominal Z    Actual X    Actual Y    Actual Z",
                "- Nom Nom Nom Act Act Act\nName X Y Z X Y Z\n---- - - - - - -",
            )
        ],
        lines("{n} {} {} {} 0.5", "Point No X Y Z Dev\n"),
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
        (lines("X;1.5;0.1;{}\nY;2.5;0.1;{}\nZ;3.5;0.1;{}"), "columns", {"columns": "4"}),
        (lines("{} {} {}", "in mm, or in inches\n"), "units=", {"units": "mm"}),
        (lines("{},{},{}", "Radius,Angle,Height\n"), "Radius", {"columns": "1,2,3"}),
        (
            lines("{} {} {}", "Scan of a dish\nfoo bar baz\n"),
            r"1 \(foo\), 2 \(bar\)",
            {"columns": "foo,bar,baz"},
        ),
        (
            lines("{0:.1f},{1:.1f},{2:.1f},{0},{1},{2}", "X,Y,Z,Xa,Ya,Za\n"),
            "Xa",
            {"columns": "4,5,6"},
        ),
        (
            lines("{},{},{},0,0,0", "Target X,Target Y,Target Z,dX,dY,dZ\n"),
            "targets",
            {"columns": "1,2,3"},
        ),
        (
            lines("1.5,2.5,3.5,{},{},{}", "Nominal X,Y,Z,Actual X,Y,Z\n"),
            "ambiguous",
            {"columns": "4,5,6"},
        ),
        (lines("0.5 {} {} {}"), "columns", {"columns": "2,3,4"}),
        (
            lines("{},{},{},1.1,2.2,3.3", "x1,y1,z1,x2,y2,z2\n"),
            "columns",
            {"columns": "X1,Y1,Z1"},
        ),
    ],
    ids=lambda data: ascii(data)[:18],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(tmp_path, data, flag, options):
    with pytest.raises(InputError, match=flag) as refusal:
        read(tmp_path, data)
    assert not re.search(r"columns\W+\d,\d", str(refusal.value)), "an example could be the nominals"
    assert read(tmp_path, data, **options).points == approx(POINTS)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("", "no rows"),
        ("a,b,c\n", "no rows"),
        (lines("{},{},{}").replace(".", ","), "commas"),
        (lines("{} {} {}", factor=0.01), "span"),
        (lines("{},{},{}", "Nom X,Nom Y,Nom Z\n"), "nominal points"),
        (lines("Nominal {} {} {}"), "marked as nominal"),
        (lines("{} {} 0.5", factor=25.4), 'units="in"'),
        (b"PK\x03\x04\0\0", "spreadsheet"),
        (b"LASF\0\0", "LAS scan"),
        (b"# .PCD v0.7\nFIELDS x y z\nPOINTS 2\nDATA binary\n\0\xff", "binary PCD"),
        ("*110001+0000000000000001 81..08+0000000000088100 82..08+0000000000003391\n", "GSI"),
        ("110001+00000001 81..00+00088100 82..00+00003391 83..00+00003391\n", "GSI"),
        (lines("{},{},{},1,1,1", "Xnom,Ynom,Znom,dX [um],dY [um],dZ [um]\n"), "has none"),
        ((SAMPLES / "signature-only.e57").read_bytes(), "E57.*Export"),
    ],
    ids=lambda data: ascii(data)[:12],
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


def test_a_row_with_an_out_of_tolerance_cell_is_not_dropped(tmp_path):
    text = lines("{};{};{};", "X;Y;Z;Exceeds\n") + "1.5;2.5;3.5;0.7\n"
    assert read(tmp_path, text).points[-1] == approx([1.5, 2.5, 3.5])


@pytest.mark.parametrize(
    ("heading", "value", "radius"),
    [("Probe", 38.1, 19.05), ("Probe radius", 2, 2), ("SMR diameter", 12, 6), ("Probe", 2, None)],
)
def test_the_probes_size_is_read_unless_it_may_be_its_number(tmp_path, heading, value, radius):
    radii = read(tmp_path, lines(f"{{}},{{}},{{}},{value}", f"x,y,z,{heading}\n")).probe_radii
    assert radii is None if radius is None else radii == approx(radius)


def test_ptx_scans_are_moved_by_their_poses_and_lose_their_misses(tmp_path):
    head = "1\n2501\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n0 1 0 0\n-1 0 0 0\n0 0 1 0\n0 0 2 1\n"
    scan = lines("{} {} {} 0.5", head + "0 0 0 0.5\n", 1000)
    moved = POINTS[:, [1, 0, 2]] * [-1, 1, 1] + [0, 0, 2000]
    assert read(tmp_path, 2 * scan, "a.ptx").points == approx(np.vstack([moved, moved]))
    with pytest.raises(InputError, match="cut short"):
        read(tmp_path, scan[:9000], "a.ptx")


def test_e57_is_read_or_else_named(tmp_path, monkeypatch):
    pye57, path = pytest.importorskip("pye57"), tmp_path / "a.e57"
    with pye57.E57(str(path), mode="w") as file:
        columns = {f"cartesian{axis}": it / 1000 for axis, it in zip("XYZ", POINTS.T, strict=True)}
        file.write_scan_raw(columns, translation=np.array([0, 0, 1.0]))
    assert read_points(path, 600, None, None).points == approx(POINTS + [0, 0, 1000], abs=1e-3)
    monkeypatch.setitem(sys.modules, "pye57", None)
    with pytest.raises(InputError, match=r"E57.*Export"):
        read_points(path, 600, None, None)


def test_columns_that_are_chosen_and_nominal_are_warned_of(tmp_path):
    text = lines("{0},{1},{2},{0},{1},{2}", "Nom X,Nom Y,Nom Z,X,Y,Z\n")
    assert "nominal" in read(tmp_path, text, columns="1,2,3").warnings[0]
    assert read(tmp_path, text, columns="4,5,6").warnings == []
    with pytest.raises(InputError, match=r"'x' heads columns 1, 4"):
        read(tmp_path, lines("{0},{1},{2},{0},{1},{2}", "X,Y,Z,X,Y,Z\n"), columns="x,y,z")


def test_a_probes_own_unit_is_heeded_and_the_last_digit_is_found(tmp_path):
    cloud = read(tmp_path, lines("{:.5f},{:.5f},{:.5f},3", "x_m,y_m,z_m,Tip radius [mm]\n", 1000))
    assert cloud.probe_radii == approx(3) and cloud.last_digit == approx(0.01)


def test_whole_numbers_after_a_count_are_the_points(tmp_path):
    text = lines("{n} {:.0f} {:.0f} {:.0f}")
    assert read(tmp_path, text).points == approx(POINTS, abs=0.5)
