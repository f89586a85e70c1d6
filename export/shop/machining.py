"""The machining sheet: stock, mass, and the ball mill that the faces allow."""

import math
import re
from collections.abc import Mapping

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.units import round_down, round_up
from ringfocus.core.vectors import Floats, dot, midpoints
from ringfocus.export.labels import label, value_text
from ringfocus.export.writers.output import Figures
from ringfocus.formats.sheet import Sheet
from ringfocus.geometry.design import Shop
from ringfocus.geometry.parts.fasteners import preferred_size
from ringfocus.geometry.parts.features import Cylinder, Part, Reflector
from ringfocus.geometry.surface import polar_samples, semi_axes

from .part_notes import Specification

_DENSITIES = {
    r"alumin|\bal\b|aw-?\d|\b[5-7]\d{3}\b": 2.70, "steel|stahl|inox": 7.85, "brass|messing": 8.5,
    "copper|kupfer": 8.96, "invar": 8.1, "titan": 4.43, "magnes": 1.8,
}  # fmt: skip
_LARGEST_BALL = 25.0
# Curvature is unbounded at the ridge and the apex. Radii are taken this share of the width away.
_CLEAR = 0.03


def density_of(shop: Shop) -> float | None:
    """In g/cm3, or None for a material that is not known."""
    known = (
        value for name, value in _DENSITIES.items() if re.search(name, shop.material.casefold())
    )
    return shop.density or next(known, None)


def stepover(ball_radius: float, cusp: float, convex_radius: float) -> float:
    """The step along the surface that leaves cusps of this height."""
    return 2 * math.sqrt(cusp * (2 * ball_radius - cusp) / (1 + ball_radius / convex_radius))


def curvatures(reflector: Reflector) -> tuple[Floats, Floats]:
    """Principal curvatures (n, 2), positive where hollow, and the normals there."""
    surface, width = reflector.surface, semi_axes(reflector.surface)[0]
    inner = reflector.inner_radius or _CLEAR * width
    grid = polar_samples(surface, inner, np.linspace(0, 0.999, 80), midpoints(0, np.pi / 2, 45))
    here = grid[(grid.point[..., 0] > _CLEAR * width) | (reflector.inner_radius == 0)]
    x, y, _ = here.point.T
    beside = [surface.at(x + 1e-4 * width, y), surface.at(x, y + 1e-4 * width)]
    steps = np.stack([it.point - here.point for it in beside], axis=1)
    turns = np.stack([it.normal - here.normal for it in beside], axis=1)
    shape = np.linalg.solve(
        dot(steps[:, :, None], steps[:, None]), -dot(steps[:, :, None], turns[:, None])
    )
    return np.linalg.eigvals(shape).real, here.normal


def cutting_figures(part: Part, spec: Specification) -> Figures:
    assert part.reflector
    shop, surface = spec.layout.antenna.design.shop, part.reflector.surface
    bends, normals = curvatures(part.reflector)
    hollow, convex = (1 / max(float(np.max(way * bends)), 1e-9) for way in (1, -1))
    largest, slope = round_down(2 * hollow), math.acos(np.abs(normals[:, 2]).min())
    ball = shop.ball_diameter or preferred_size(
        min(hollow, _LARGEST_BALL, semi_axes(surface)[1] / 5)
    )
    if ball > largest:
        raise InputError(
            f"shop.ball_diameter: a {ball:g} mm ball would gouge {part.name}, whose tightest "
            f"concave radius is {hollow:.3g} mm. {preferred_size(0.9 * largest):g} mm fits."
        )
    cusp = shop.cusp or round_down(min(spec.limits.rms / 5, ball / 100), 1)
    if cusp > ball / 10:
        raise InputError(
            f"shop.cusp, shop.ball_diameter: the cusp is too high for this ball. "
            f"{round_down(ball / 10):g} mm fits."
        )
    step = stepover(ball / 2, cusp, convex)
    figures: Figures = {
        "tightest_concave_radius_mm": hollow if hollow < 1e8 else None,
        "largest_ball_diameter_mm": largest if hollow < 1e8 else None,
        "ball_diameter_mm": ball,
        "cusp_mm": cusp,
        "stepover_mm": round_down(step),
        "stepover_in_plan_mm": round_down(step * math.cos(slope)),
        "steepest_slope_deg": round(math.degrees(slope), 1),
    }
    if part.name == "mould":
        y = np.linspace(part.reflector.inner_radius, semi_axes(surface)[1], 200)
        flank = float(np.abs(surface.at(0 * y, y).normal[:, 0]).max())
        figures["left_in_valley_mm"] = ball / 2 * (1 / math.sqrt(1 - flank**2) - 1)
    return figures


def machining_figures(part: Part, extent: Floats, volume: float, spec: Specification) -> Figures:
    density, rod = density_of(spec.layout.antenna.design.shop), part.pads[:1]
    allowance = float(np.clip(extent.max() / 100, 1, 20))
    stock = [round_up(size + 2 * allowance, 3) for size in extent]
    if part.name.startswith("strut") and isinstance(rod[0], Cylinder):
        stock = [rod[0].diameter, round_up(rod[0].length + allowance, 3)]
    figures: Figures = {"stock_mm": stock, "mass_kg": density and volume * density * 1e-6}
    return figures | (cutting_figures(part, spec) if part.reflector else {})


def machining_sheet(figures: Mapping[str, Figures], spec: Specification) -> Sheet:
    def cell(key: str, value: object) -> str:
        if isinstance(value, list):
            sides = " x ".join(map(spec.units.number, value))
            return f"{'Ø' if len(value) == 2 else ''}{sides} {spec.units.name}"
        is_length = key.endswith("_mm") and isinstance(value, float)
        return spec.units.length(float(f"{value:.3g}")) if is_length else value_text(key, value)

    sheet, shop = Sheet(0), spec.layout.antenna.design.shop
    sheet.text(20, 276, "STOCK AND MASS", 3)
    rows = [
        [name, *(cell(key, it[key]) for key in ("stock_mm", "mass_kg"))]
        for name, it in figures.items()
    ]
    top = sheet.table(
        20, 273, [["Part", "Stock (X, Y, Z), with allowance", "Finished mass"], *rows], 180
    )
    cut = {name: it for name, it in figures.items() if "cusp_mm" in it}
    keys = list(dict.fromkeys(key for it in cut.values() for key in it))[2:]
    sheet.text(20, top - 13, "FINISHING THE REFLECTING FACES", 3)
    rows = [[label(key), *(cell(key, it.get(key)) for it in cut.values())] for key in keys]
    top = sheet.table(20, top - 16, [["", *cut], *rows], 180)
    density = density_of(shop)
    notes = [
        f"Masses are for {density:g} g/cm³."
        if density
        else "No mass is given: set shop.density for this material.",
        "The stepover is measured along the surface, and allows for its tightest convex bend. For "
        "passes evenly spaced in plan, use the stepover in plan.",
        "Radii are taken clear of the ridge and the apex, which are convex and need no small tool.",
        "The corner between the dish's face and its hub is in shadow. A radius may stay in it.",
    ]
    if "mould" in cut:
        notes.append("No ball reaches the floor of the mould's valley: see the table.")
    sheet.notes(20, top - 10, "NOTES", notes, 240)
    return sheet
