"""Section templates: plates whose edge lies on the reflecting face, to be cut at true size."""

from pathlib import Path

import numpy as np

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats, circle
from ringfocus.formats.cad.dxf import load_outlines, save_dxf, verify_dxf
from ringfocus.formats.cad.sheet import Sheet, Units
from ringfocus.geometry.parts.model.part import Reflector
from ringfocus.geometry.surface import deviation, semi_axes

_PLANES = {"short axis": 0, "45 degrees": 45, "long axis": 90}
TEMPLATE_TOLERANCE = 0.005
# A gauging edge starts this many hub radii from the axis.
_HUB_ROOM = 1.03
# In long semi-axes: the metal behind a gauging edge, and the pitch of the templates on the sheet.
_BACK = 0.15
_PITCH = 2.2


def save_templates(
    path: Path, name: str, reflector: Reflector, hub_top: float, units: Units
) -> float:
    """Write three templates. Gives the largest error in mm of their gauging edges, read back."""
    sheet = Sheet()
    semi_long = semi_axes(reflector.surface)[1]
    way = reflector.surface.facing
    metal = _BACK * semi_long
    for (plane, angle), shift in zip(_PLANES.items(), _shifts(reflector), strict=True):
        half = _edge(reflector, angle)
        radius, z = half.T
        back = way * max(way * z) + way * metal
        half = np.vstack([half, [radius[-1], back]])
        if reflector.inner_radius:  # a notch clears the hub
            notch = way * max(way * z[0], way * hub_top) + way * metal / 4
            half = np.vstack([[radius[0], notch], half])
        other_half = half[::-1] * [-1, 1]
        if not reflector.inner_radius:  # both halves have the apex
            half = half[1:]
        sheet.line(np.vstack([other_half, half, other_half[:1]]) + [shift, 0], "section")
        label_level = back - way * metal / 2
        sheet.text(shift, label_level, f"{name}, {plane}", height=semi_long / 40, align="centre")
    save_dxf(path, [sheet], units)
    verify_dxf(path, [sheet])
    return verify_templates(path, reflector)


def verify_templates(path: Path, reflector: Reflector) -> float:
    """Refuse a gauging edge that strays from the face or stops short. Gives the worst, in mm."""
    outlines = load_outlines(path)
    errors = [0.0]
    for angle, shift, outline in zip(_PLANES.values(), _shifts(reflector), outlines, strict=False):
        azimuth = np.radians(angle)
        lines = np.stack([outline[:-1], outline[1:]]) - [shift, 0]
        start_x, end_x = lines[..., 0]
        # All else is upright, or crosses the axis.
        is_gauging = (np.abs(end_x - start_x) > 1e-9) & (start_x * end_x > -1e-9)
        gauging = lines[:, is_gauging]
        radius, z = np.vstack([*gauging, gauging.mean(axis=0)]).T
        errors.append(np.abs(deviation(reflector.surface, circle(radius, azimuth, z))).max())
        covered = np.abs(np.diff(gauging[..., 0], axis=0)).sum() / 2
        wanted = reflector.surface.rim_radius(azimuth) - _HUB_ROOM * reflector.inner_radius
        errors.append(abs(covered - wanted))
    if len(outlines) != len(_PLANES) or max(errors) > TEMPLATE_TOLERANCE:
        raise CheckError(f"{path.name}: a template is missing, or strays {max(errors):.3g} mm.")
    return float(max(errors))


def _shifts(reflector: Reflector) -> Floats:
    return _PITCH * semi_axes(reflector.surface)[1] * np.arange(len(_PLANES))


def _edge(reflector: Reflector, angle: float) -> Floats:
    """Rows of (radius, z), with chords halved until they hold the tolerance."""
    surface = reflector.surface
    turn = np.radians(angle)
    radius = np.linspace(_HUB_ROOM * reflector.inner_radius, surface.rim_radius(turn), 33)
    while True:
        points = surface.at(radius * np.cos(turn), radius * np.sin(turn)).point
        sags = np.abs(deviation(surface, (points[1:] + points[:-1]) / 2)) > TEMPLATE_TOLERANCE / 2
        if not sags.any():
            return np.column_stack([radius, points[:, 2]])
        radius = np.sort(np.r_[radius, (radius[1:] + radius[:-1])[sags] / 2])
