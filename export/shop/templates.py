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
_HUB_ROOM = 1.03


def save_templates(
    path: Path, name: str, reflector: Reflector, hub_top: float, units: Units
) -> float:
    """Write three templates. Gives the largest error of their gauging edges, read back."""
    sheet, width = Sheet(1), semi_axes(reflector.surface)[1]
    for (plane, angle), shift in zip(_PLANES.items(), _shifts(reflector), strict=True):
        radius, z = _edge(reflector, angle).T
        way, lift = reflector.surface.facing, 0.15 * width
        back = way * max(way * z) + way * lift
        half = np.c_[radius, z]
        if reflector.inner_radius:  # a notch clears the hub
            notch = way * max(way * z[0], way * hub_top) + way * lift / 4
            half = np.vstack([[radius[0], notch], half])
        half = np.vstack([half, [radius[-1], back]])
        outline = np.vstack([half[::-1] * [-1, 1], half if reflector.inner_radius else half[1:]])
        sheet.line(np.vstack([outline, outline[:1]]) + [shift, 0], "section")
        sheet.text(shift, back - way * lift / 2, f"{name}, {plane}", width / 40, "centre")
    save_dxf(path, [sheet], units)
    verify_dxf(path, [sheet])
    return verify_templates(path, reflector)


def verify_templates(path: Path, reflector: Reflector) -> float:
    outlines, errors = load_outlines(path), [0.0]
    for angle, shift, outline in zip(_PLANES.values(), _shifts(reflector), outlines, strict=False):
        ends = np.stack([outline[:-1], outline[1:]]) - [shift, 0]
        run = np.abs(np.diff(ends[..., 0], axis=0))[0]
        # All else is upright, or crosses the axis.
        gauging = ends[:, (run > 1e-9) & (ends[0, :, 0] * ends[1, :, 0] > -1e-9)]
        radius, z = np.vstack([*gauging, gauging.mean(axis=0)]).T
        errors.append(
            np.abs(deviation(reflector.surface, circle(radius, np.radians(angle), z))).max()
        )
        lit = reflector.surface.rim_radius(np.radians(angle)) - _HUB_ROOM * reflector.inner_radius
        errors.append(abs(np.abs(np.diff(gauging[..., 0], axis=0)).sum() / 2 - lit))
    if len(outlines) != len(_PLANES) or max(errors) > TEMPLATE_TOLERANCE:
        raise CheckError(f"{path.name}: a template is missing, or strays {max(errors):.3g} mm.")
    return float(max(errors))


def _shifts(reflector: Reflector) -> Floats:
    return 2.2 * semi_axes(reflector.surface)[1] * np.arange(len(_PLANES))


def _edge(reflector: Reflector, angle: float) -> Floats:
    """Rows of (radius, z), with chords halved until they hold the tolerance."""
    surface, turn = reflector.surface, np.radians(angle)
    radius = np.linspace(_HUB_ROOM * reflector.inner_radius, surface.rim_radius(turn), 33)
    while True:
        points = surface.at(radius * np.cos(turn), radius * np.sin(turn)).point
        sags = np.abs(deviation(surface, (points[1:] + points[:-1]) / 2)) > TEMPLATE_TOLERANCE / 2
        if not sags.any():
            return np.column_stack([radius, points[:, 2]])
        radius = np.sort(np.r_[radius, (radius[1:] + radius[:-1])[sags] / 2])
