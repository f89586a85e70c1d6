"""What is said of an antenna's sag."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

from ringfocus.analysis.mechanics.loads import Deflection, Remedy, Sag, remedy_for
from ringfocus.core.vectors import norm
from ringfocus.geometry.parts.layout import Layout

from .view import Caution, Concern, Figures, View

if TYPE_CHECKING:  # it loads the pattern solver
    from ringfocus.analysis.mechanics.loaded_beam import LoadedBeam

ESTIMATE = (
    "This is an estimate of stiffness, and no structural certificate: it leaves out the mount, "
    "slip in joints, gusts, ice, buckling and fatigue."
)
_CASES = {"zenith": "its weight at the zenith", "horizon": "its weight at the horizon"}


def loads_view(
    layout: Layout,
    sag: Sag,
    beams: Mapping[str, "LoadedBeam"],
    first_mode: float,
    limit: float | None,
) -> View:
    """`first_mode` is in Hz, and `limit` the face's RMS limit in mm, if the design has one."""
    none = {"gain_loss_db": None, "squint_deg": None}
    figures = {
        "wind_mps": sag.wind,
        "warming_k": sag.warming,
        "rms_limit_mm": limit,
        "mass_kg": sag.structure.mass_kg,
        "first_mode_hz": first_mode,
        "cases": {
            name: _case(case) | (asdict(beams[name]) if beams else none)
            for name, case in sag.cases.items()
        },
    }
    notes = ["The mass is of all that hangs on the hub, and leaves out the hub itself.", ESTIMATE]
    if not beams:
        notes.append("The beam is solved only at a frequency, from 3 to 400 wavelengths across.")
    return View(figures, notes, sag_cautions(layout, sag, limit))


def sag_cautions(layout: Layout, sag: Sag | None, limit: float | None) -> list[Caution]:
    """A warning if the face sags past `limit`, with a back that was tried and holds it."""
    if sag is None or limit is None or sag.worst_rms_mm <= limit:
        return []
    remedy = remedy_for(layout, sag, limit)
    cause = _CASES.get(sag.worst, f"a wind of {sag.wind:g} m/s")
    text = (
        f"Under {cause} the face sags {sag.worst_rms_mm:.3g} mm RMS, past its limit of {limit:g} "
        f"mm. {_advice(remedy, has_panels=layout.panels is not None)} This is an estimate of "
        "stiffness, and no structural certificate."
    )
    return [Caution(Concern.SAG, text)]


def _case(case: Deflection) -> Figures:
    return {
        "rms_normal_mm": case.rms_normal_mm,
        "rms_after_fit_mm": case.rms_after_fit_mm,
        "peak_normal_mm": float(np.abs(case.normal).max()),
        "sub_shift_mm": (np.round(case.sub[:3], 4) + 0.0).tolist(),
        "sub_tilt_deg": round(float(np.degrees(norm(case.sub[3:5]))), 5),
        "peak_stress_mpa": round(case.peak_stress_mpa, 3),
        "mount_force_n": round(float(norm(case.on_mount[:3])), 2),
        "mount_moment_nm": round(float(norm(case.on_mount[3:])) / 1000, 3),
    }


def _advice(remedy: Remedy, has_panels: bool) -> str:
    fixes = []
    if remedy.wall_mm:
        fixes.append(f"main.thickness = {remedy.wall_mm:g}")
    if remedy.ribs_do:
        fixes.append('main.back = "ribbed"')
    if remedy.panels:
        stock = "x".join(f"{side:g}" for side in remedy.panels.stock)
        fixes.append(
            f'panels.stock = "{stock}", panels.depth = {remedy.panels.depth:g} '
            f"and panels.splices = {remedy.panels.splices}"
        )
    if fixes:
        return f"It holds with {' or with '.join(fixes)}."
    if has_panels:
        return "Larger panels and more splices were tried too: carry them on a frame."
    return "Try a larger ribs.depth on a ribbed back."
