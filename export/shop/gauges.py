"""Files for gauging and forming: CMM nominals, section templates, blanks and the horn's bore."""

from pathlib import Path

import numpy as np

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats, Mask, circle, midpoints, norm, transformed, xyz
from ringfocus.formats.cad.dxf import load_outlines, save_dxf, verify_dxf
from ringfocus.formats.cad.sheet import Sheet, Units
from ringfocus.formats.csv_file import save_csv
from ringfocus.geometry.parts.construction import Draping
from ringfocus.geometry.parts.feed.horn import HornPlan
from ringfocus.geometry.parts.part import Reflector
from ringfocus.geometry.surface import deviation, rim_fraction, semi_axes

# The decimals of a mm in a trim line's file.
_TRIM_DECIMALS = 3
# A blank's half-length over the height of its label.
_LENGTHS_PER_LABEL = 60

_HEADER = "XYZIJK    METRIC"
_RINGS = 10
# The points' distance from the rim, the hub, the ridge and the apex, over the half-width.
CLEARANCE = 0.04
_ROUNDING = 2e-5
_AS_IT_IS = np.eye(4)[:3]
#: In mm: how far a chord of a lathe's table may lie from the surface.
PROFILE_SAG = 0.001
# The first and last rings keep these multiples of that clearance.
_FROM_HUB = 1.5
_FROM_RIM = 1.25

_PLANES = {"short axis": 0, "45 degrees": 45, "long axis": 90}
TEMPLATE_TOLERANCE = 0.005
# A gauging edge starts this many hub radii from the axis.
_HUB_CLEARANCE = 1.03
# In long semi-axes: the metal behind a gauging edge, and the pitch of the templates on the sheet.
_BACK = 0.15
_PITCH = 2.2


def save_bore(path: Path, horn: HornPlan) -> None:
    """Write the horn's bore from the flange to the mouth, in the antenna's coordinates."""
    rows = np.round(horn.inside[:, ::-1], 4) + 0.0
    save_csv(path, [["z_mm", "radius_mm"], *rows.tolist()])


def save_forming(draping: Draping, units: Units, folder: Path) -> None:
    """Write NAME-blank.dxf at true size, and NAME-trim.csv in the mould's STEP coordinates."""
    sheet = Sheet()
    sheet.line(np.vstack([draping.blank, draping.blank[:1]]), "section")
    width, length = np.ptp(draping.blank, axis=0) / 2
    sheet.line([[-width, 0], [width, 0]], "centre")
    sheet.line([[0, -length], [0, length]], "centre")
    label = f"{draping.part}: {draping.material}"
    sheet.text(0, length / 4, label, height=length / _LENGTHS_PER_LABEL, align="centre")
    path = folder / f"{draping.part}-blank.dxf"
    save_dxf(path, [sheet], units)
    verify_dxf(path, [sheet])
    rows = (np.round(draping.trim, _TRIM_DECIMALS) + 0.0).tolist()
    save_csv(folder / f"{draping.part}-trim.csv", [["x_mm", "y_mm", "z_mm"], *rows])


def save_profile(path: Path, reflector: Reflector, pose: Floats) -> None:
    """Write a round surface as z and radius in its machining coordinates, from the axis out."""
    radius, z = _section(reflector, angle=0, start=reflector.inner_radius, sag=PROFILE_SAG).T
    rows: Floats = np.c_[transformed(xyz(0, 0, z), pose)[:, 2], radius]
    save_csv(path, [["z_mm", "radius_mm"], *(np.round(rows, 5) + 0.0).tolist()])


def save_nominals(path: Path, reflector: Reflector, pose: Floats = _AS_IT_IS) -> tuple[int, float]:
    """Write points with their normals in PC-DMIS form. Return their count and maximum error.

    `pose` (3, 4) leads from the antenna's coordinates to the file's.
    """
    points, normals = np.hsplit(_nominal_rows(reflector), 2)
    rows = np.round(np.c_[transformed(points, pose), normals @ pose[:, :3].T], 6) + 0.0
    with path.open("wb") as stream:  # as text, Windows would double each carriage return
        np.savetxt(
            stream, rows, fmt="%.6f", delimiter=",", newline="\r\n", header=_HEADER, comments=""
        )
    return verify_nominals(path, reflector, pose)


def _nominal_rows(reflector: Reflector) -> Floats:
    """Return rows (n, 6) of a point and its normal: a grid on a panel, and otherwise rings."""
    surface = reflector.surface
    if reflector.sector:
        plan = reflector.sector.grid(_RINGS).reshape(-1, 3)
        face = surface.at(plan[:, 0], plan[:, 1])
        return np.asarray(np.round(np.c_[face.point, face.normal], 6) + 0.0)
    a, b = semi_axes(surface)
    inner = reflector.inner_radius + _FROM_HUB * CLEARANCE * a
    rows = []
    for ring, fraction in enumerate(np.linspace(0, 1, _RINGS)):
        # Even round an ellipse, with more points on each ring than on the last.
        azimuth = midpoints(0, 2 * np.pi, 4 * (3 + 2 * ring))
        azimuth = np.arctan2(
            (inner + fraction * b) * np.sin(azimuth), (inner + fraction * a) * np.cos(azimuth)
        )
        outer = (1 - _FROM_RIM * CLEARANCE) * surface.rim_radius(azimuth)
        radius = inner + fraction * (outer - inner)
        face = surface.at(radius * np.cos(azimuth), radius * np.sin(azimuth))
        rows.append(np.c_[face.point, face.normal][_is_clear(reflector, face.point)])
    return np.asarray(np.round(np.vstack(rows), 6) + 0.0)


def verify_nominals(
    path: Path, reflector: Reflector, pose: Floats = _AS_IT_IS
) -> tuple[int, float]:
    """Refuse a file with a wrong or missing point. Return its count and maximum error in mm."""
    header, *lines = path.read_bytes().decode("ascii").removesuffix("\r\n").split("\r\n")
    if (
        header != _HEADER
        or not lines
        or any(line.count(",") != 5 or "\r" in line for line in lines)
    ):
        raise CheckError(f"{path.name}: is not in PC-DMIS form.")
    rows = np.loadtxt(lines, delimiter=",", ndmin=2)
    if len(np.unique(rows, axis=0)) != len(_nominal_rows(reflector)):
        raise CheckError(f"{path.name}: lacks some of its points.")
    points = (rows[:, :3] - pose[:, 3]) @ pose[:, :3]
    surface = reflector.surface
    error = float(np.abs(deviation(surface, points)).max())
    normal_error = norm(
        surface.at(points[:, 0], points[:, 1]).normal - rows[:, 3:] @ pose[:, :3]
    ).max()
    if (
        not (error <= _ROUNDING and normal_error <= _ROUNDING)
        or not _is_clear(reflector, points).all()
    ):
        raise CheckError(
            f"{path.name}: has a point off the face, at an edge, or with a wrong normal."
        )
    return len(rows), error


def _is_clear(reflector: Reflector, points: Floats) -> Mask:
    if reflector.sector:
        return reflector.sector.outside(points) < -reflector.sector.margin
    gap = CLEARANCE * semi_axes(reflector.surface)[0]
    off_ridge = (np.abs(points[:, 0]) > gap) | reflector.surface.creases.has_apex
    inside = rim_fraction(reflector.surface, points) < 1 - CLEARANCE
    return np.asarray(off_ridge & inside & (norm(points[:, :2]) > reflector.inner_radius + gap))


def save_templates(
    path: Path, name: str, reflector: Reflector, hub_top: float, units: Units
) -> float:
    """Write three section templates. Return the maximum error in mm of their gauging edges."""
    sheet = Sheet()
    semi_long = semi_axes(reflector.surface)[1]
    facing = reflector.surface.facing
    metal = _BACK * semi_long
    for (plane, angle), shift in zip(_PLANES.items(), _shifts(reflector), strict=True):
        start = _HUB_CLEARANCE * reflector.inner_radius
        half = _section(reflector, angle, start, sag=TEMPLATE_TOLERANCE / 2)
        radius, z = half.T
        back = facing * max(facing * z) + facing * metal
        half = np.vstack([half, [radius[-1], back]])
        if reflector.inner_radius:  # a notch clears the hub
            notch = facing * max(facing * z[0], facing * hub_top) + facing * metal / 4
            half = np.vstack([[radius[0], notch], half])
        other_half = half[::-1] * [-1, 1]
        if not reflector.inner_radius:  # both halves have the apex
            half = half[1:]
        sheet.line(np.vstack([other_half, half, other_half[:1]]) + [shift, 0], "section")
        label_level = back - facing * metal / 2
        sheet.text(shift, label_level, f"{name}, {plane}", height=semi_long / 40, align="centre")
    save_dxf(path, [sheet], units)
    verify_dxf(path, [sheet])
    return verify_templates(path, reflector)


def verify_templates(path: Path, reflector: Reflector) -> float:
    """Refuse a gauging edge that leaves the surface or stops short. Return the maximum error."""
    outlines = load_outlines(path)
    errors = [0.0]
    for angle, shift, outline in zip(_PLANES.values(), _shifts(reflector), outlines, strict=False):
        azimuth = np.radians(angle)
        lines = np.stack([outline[:-1], outline[1:]]) - [shift, 0]
        # All else is upright, or crosses the axis.
        left, right = np.sort(lines[..., 0], axis=0)
        is_gauging = (right - left > _ROUNDING) & ((left > -_ROUNDING) | (right < _ROUNDING))
        gauging = lines[:, is_gauging]
        radius, z = np.vstack([*gauging, gauging.mean(axis=0)]).T
        errors.append(np.abs(deviation(reflector.surface, circle(radius, azimuth, z))).max())
        covered = np.abs(np.diff(gauging[..., 0], axis=0)).sum() / 2
        wanted = reflector.surface.rim_radius(azimuth) - _HUB_CLEARANCE * reflector.inner_radius
        errors.append(abs(covered - wanted))
    if len(outlines) != len(_PLANES) or max(errors) > TEMPLATE_TOLERANCE:
        raise CheckError(f"{path.name}: a template is missing, or strays {max(errors):.3g} mm.")
    return float(max(errors))


def _shifts(reflector: Reflector) -> Floats:
    return _PITCH * semi_axes(reflector.surface)[1] * np.arange(len(_PLANES))


def _section(reflector: Reflector, angle: float, start: float, sag: float) -> Floats:
    """Return rows of radius and z, from the radius `start`, with chords halved to within `sag`."""
    surface = reflector.surface
    azimuth = np.radians(angle)
    radius = np.linspace(start, surface.rim_radius(azimuth), 33)
    while True:
        points = surface.at(radius * np.cos(azimuth), radius * np.sin(azimuth)).point
        sags = np.abs(deviation(surface, (points[1:] + points[:-1]) / 2)) > sag
        if not sags.any():
            return np.column_stack([radius, points[:, 2]])
        radius = np.sort(np.r_[radius, (radius[1:] + radius[:-1])[sags] / 2])
