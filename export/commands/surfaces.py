"""The `surfaces` command: both reflectors as samples over (theta, phi), and as bare STEP faces."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import numpy as np

from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.options import Option, option
from ringfocus.core.units import ANGLE, parse_option
from ringfocus.core.vectors import Floats, norm, reflect, spherical_basis, unit
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.dish import FIT_FRACTION
from ringfocus.geometry.parts.part import Reflector, Role
from ringfocus.geometry.patches import dish_quadrant, sub_quadrant
from ringfocus.geometry.sampling import rim_theta, sample
from ringfocus.geometry.splines import skin
from ringfocus.geometry.surface import deviation, rim_fraction, semi_axes

from .. import solids
from ..labels import TextRows, brief_columns, brief_rows
from ..result import Figures, Summary
from ..staging import Output, staged
from .shared.command import Command, Force, OutFolder
from .shared.validation import validate

#: The maximum number of rows in samples.csv. A spreadsheet opens about a million.
MAX_ROWS = 1_000_000
HEADINGS = (
    *("theta_deg", "phi_deg"),
    *("sub_x_mm", "sub_y_mm", "sub_z_mm", "sub_nx", "sub_ny", "sub_nz"),
    *("main_x_mm", "main_y_mm", "main_z_mm", "main_nx", "main_ny", "main_nz"),
    "lands_on_dish",
)
_FORMATS = ["%.10g"] * 2 + ["%.9f"] * 12 + ["%d"]
# In mm: far above what nine decimals lose, and far below any tolerance on the surfaces.
_SAMPLE_TOLERANCE = 1e-5
_NOTE = (
    "Lengths are in mm, with the feed's phase centre at the origin and the beam along +z. A point "
    "that a ray does not reach is NaN."
)


def write_surfaces(
    antenna: Antenna,
    directory: OutFolder,
    *,
    theta_step: Annotated[float | str, Option("The samples' step from the axis.", "DEG")] = 1.0,
    phi_step: Annotated[float | str, Option("The samples' step round the axis.", "DEG")] = 2.0,
    force: Force = False,
) -> Output:
    """Write samples.csv, and each reflector surface as STEP with no thickness, hub or holes."""
    _, remarks = validate(antenna)
    design = antenna.design
    theta, phi = _axes(antenna, theta_step, phi_step)
    tolerance = design.tolerance.model
    whole_dish = dish_quadrant(antenna.main, start=(0, 0), end=semi_axes(antenna.main))
    reflectors = {
        "main": (whole_dish, Reflector(surface=antenna.main), Role.DISH),
        "sub": (sub_quadrant(antenna), Reflector(surface=antenna.sub), Role.SUBREFLECTOR),
    }
    with staged(directory, command="surfaces", design=design, force=force) as stage:
        figures = save_samples(stage.path("samples.csv"), antenna, theta, phi)
        parts = {}
        for name, (quadrant, reflector, role) in reflectors.items():
            path = stage.path(f"{name}.step")
            (patch,) = skin([(quadrant, FIT_FRACTION * tolerance)])
            error = solids.save_surface_step(path, patch, reflector, role, design.name, tolerance)
            parts[name] = {"surface_error_mm": error, "size_bytes": path.stat().st_size}
        figures |= {"tolerance_mm": tolerance, "parts": parts}
        return stage.finish(remarks + Summary(figures, [_NOTE]))


def save_samples(path: Path, antenna: Antenna, theta_deg: Floats, phi_deg: Floats) -> Figures:
    """Write a row for each ray of the grid, with theta slowest. Return the file's figures."""
    samples = sample(antenna, theta_deg, phi_deg)
    rows = np.dstack(
        [
            *np.meshgrid(theta_deg, phi_deg, indexing="ij"),
            samples.sub_point,
            samples.sub_normal,
            samples.main_point,
            samples.main_normal,
            samples.lands_on_dish,
        ]
    ).reshape(-1, len(HEADINGS))
    with path.open("wb") as stream:  # as text, the line ends would differ between systems
        np.savetxt(
            stream, rows.round(9) + 0.0, _FORMATS, ",", header=",".join(HEADINGS), comments=""
        )
    return verify_samples(path, antenna, row_count=len(rows))


def verify_samples(path: Path, antenna: Antenna, row_count: int) -> Figures:
    """Refuse a file with a point that is off its reflector or its ray, or with a wrong normal."""
    header, *lines = path.read_text(encoding="ascii").splitlines()
    if header != ",".join(HEADINGS) or len(lines) != row_count:
        raise CheckError(f"{path.name}: lacks its headings, or some of its rows.")
    rows = np.loadtxt(lines, delimiter=",", ndmin=2)
    lands = rows[:, -1] == 1
    if (lands != np.isfinite(rows[:, 8:14]).all(axis=1)).any():
        raise CheckError(f"{path.name}: has a wrong value of lands_on_dish.")
    on_sub = rows[np.isfinite(rows[:, 2]) | lands]
    launched, _, _ = spherical_basis(*np.radians(on_sub[:, :2].T))
    sub_point, sub_normal, main_point, main_normal = np.hsplit(rows[lands, 2:14], 4)
    reflected = reflect(unit(sub_point), sub_normal)
    # Neither the ridge nor the apex has a single normal.
    off_apex = on_sub[on_sub[:, 0] > 0]
    is_on_ridge = np.abs(main_point[:, 0]) < _SAMPLE_TOLERANCE
    errors = [
        deviation(antenna.sub, on_sub[:, 2:5]),
        deviation(antenna.main, main_point),
        norm(np.cross(on_sub[:, 2:5], launched)),
        norm(np.cross(main_point - sub_point, reflected)),
        np.maximum(rim_fraction(antenna.main, main_point) - 1, 0) * antenna.main.semi_short,
        norm(antenna.sub.at(*off_apex[:, 2:4].T).normal - off_apex[:, 5:8]),
        norm(antenna.main.at(*main_point[:, :2].T).normal - main_normal)[~is_on_ridge],
    ]
    error = float(np.abs(np.concatenate(errors)).max())
    if not error <= _SAMPLE_TOLERANCE * max(1, antenna.main.semi_long / 1000):
        raise CheckError(f"{path.name}: has a point {error:.3g} mm off its reflector or its ray.")
    return {"samples": row_count, "samples_on_dish": int(lands.sum()), "sample_error_mm": error}


def _axes(
    antenna: Antenna, theta_step: float | str, phi_step: float | str
) -> tuple[Floats, Floats]:
    """Return the angles in degrees: theta up to the subreflector's rim, and phi right round."""
    steps = {
        name: parse_option(step, ANGLE, name)
        for name, step in {"theta_step": theta_step, "phi_step": phi_step}.items()
    }
    widest = math.degrees(rim_theta(antenna, np.radians(np.arange(91.0))).max())
    for (name, step), span in zip(steps.items(), (widest, 360), strict=True):
        if not span / MAX_ROWS <= step <= span:
            raise InputError(
                f"{option(name)}: use {span / MAX_ROWS:.1g} to {span:.4g} degrees, not {step:g}."
            )
    theta = steps["theta_step"] * np.arange(math.floor(widest / steps["theta_step"] + 1e-9) + 1)
    phi = steps["phi_step"] * np.arange(math.ceil(360 / steps["phi_step"] - 1e-9))
    if len(theta) * len(phi) > MAX_ROWS:
        raise InputError(
            f"{option('theta_step')}, {option('phi_step')}: these make {len(theta) * len(phi):,} "
            f"rows, and the limit is {MAX_ROWS:,}. Use larger steps."
        )
    return theta, phi


def _brief(figures: Figures) -> Iterator[TextRows]:
    yield brief_rows(figures, "samples samples_on_dish tolerance_mm")
    yield brief_columns(figures["parts"], "surface_error_mm size_bytes")


COMMAND = Command(run=write_surfaces, brief=_brief)
