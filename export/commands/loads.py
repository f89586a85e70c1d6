"""The `loads` command: deflection under gravity, wind and temperature, and what it costs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Annotated

import numpy as np

from ringfocus.analysis.alignment import Misalignment, alignment_budget
from ringfocus.analysis.structure.loads import (
    COARSE_FINENESS,
    WARMING,
    WIND,
    Deflection,
    LoadedBeam,
    Sag,
    loaded_beams,
    remedies_for,
    sag_of,
)
from ringfocus.analysis.structure.support import (
    EXTREMES,
    SERVICE_RANGE,
    Excess,
    Limit,
    SupportCheck,
    check_support,
)
from ringfocus.analysis.tolerances import surface_limits
from ringfocus.core.errors import InputError
from ringfocus.core.options import Option, option
from ringfocus.core.units import UnitTable, parse_option
from ringfocus.core.vectors import norm
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.materials import DEFAULT_PLASTIC

from .. import plots
from ..interface import interface_of
from ..labels import TextRows, brief_columns, brief_rows
from ..meshes.build import mesh_parts
from ..result import Caution, Concern, Figures, MethodNote, Summary, cautions
from ..staging import Output, staged
from .shared.command import Command, Force, OutFolder
from .shared.validation import changes_text, remedy, validate

ESTIMATE = MethodNote(
    "This is an estimate of stiffness, and no structural certificate: it leaves out the mount, "
    "slip in joints, gusts, ice, buckling and fatigue."
)
_MASSES = MethodNote(
    "The mass is of all that hangs on the hub. The whole mass, its centre and its inertia are "
    "those of every made part. The loads on the mount add the payload."
)
_HEATPROOF_PLASTICS = "ASA", DEFAULT_PLASTIC
_CASES = {"zenith": "its weight at the zenith", "horizon": "its weight at the horizon"}

_SPEED = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 0.514444, "knots": 0.514444}
_KELVIN = {"k": 1.0, "c": 1.0}
_MAX_WIND = 150
_MAX_WARMING = 300
_FAULTS = {
    Limit.SAG: "the subreflector moves {found}, past its alignment limit of {allowed}",
    Limit.TILT: "the subreflector tilts {found}, past its alignment limit of {allowed}",
    Limit.FEED_SAG: "the feed moves {found}, past its alignment limit of {allowed}",
    Limit.SQUINT: "the beam squints {found}, past the {allowed} that the alignment limits allow",
    Limit.STRESS: "the plastic's stress is {found}, past the {allowed} that it may bear",
    Limit.SOFTENING: "the plastic softens, for it is fit for only {allowed}",
    Limit.SUCTION: "the pressure inside falls by {found}, and the cone may buckle past {allowed}",
}
_NO_STRENGTH = "The plastic's strength is not known, so it was not checked. Set support.strength."
_CASE_OPENINGS = {
    "zenith": "Under its weight at the zenith",
    "horizon": "Under its weight at the horizon",
    "wind": "In the wind",
    "temperature": "With the temperature change",
    EXTREMES: "Between {:g} and {:g} °C".format(*SERVICE_RANGE),
}


def _summary(
    layout: Layout,
    sag: Sag,
    beams: Mapping[str, LoadedBeam],
    first_mode: float,
    limit: float | None,
) -> Summary:
    """Summarise the load cases. `first_mode` is in Hz, and `limit` any RMS surface limit in mm."""
    none = {"gain_loss_db": None, "squint_deg": None}
    figures = {
        "wind_mps": sag.wind,
        "warming_k": sag.warming,
        "rms_limit_mm": limit,
        "mass_kg": sag.structure.mass_kg,
        "first_mode_hz": first_mode,
        "cases": {
            name: _case_figures(case) | (asdict(beams[name]) if beams else none)
            for name, case in sag.cases.items()
        },
    }
    notes: list[str] = [_MASSES, ESTIMATE]
    if not beams:
        notes.append("The beam is solved only at a frequency, from 3 to 400 wavelengths across.")
    return Summary(figures, notes, sag_cautions(layout, sag, limit))


def sag_cautions(layout: Layout, sag: Sag | None, limit: float | None) -> list[Caution]:
    """Return a warning if the dish sags past `limit`, with a remedy that was tried."""
    if sag is None or limit is None or sag.worst_rms_mm <= limit:
        return []
    remedies = " or with ".join(map(changes_text, remedies_for(layout, sag, limit)))
    advice = f"It holds with {remedies}." if remedies else layout.construction.last_resort
    cause = _CASES.get(sag.worst, f"a wind of {sag.wind:g} m/s")
    text = (
        f"Under {cause} the dish sags {sag.worst_rms_mm:.3g} mm RMS, past its limit of {limit:g} "
        f"mm. {advice} This is an estimate of "
        "stiffness, and no structural certificate."
    )
    return [Caution(Concern.SAG, text)]


def _case_figures(case: Deflection) -> Figures:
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


def write_loads(
    antenna: Antenna,
    directory: OutFolder,
    *,
    wind: Annotated[float | str, Option("The wind from the front; or '100 km/h'.", "M/S")] = WIND,
    warming: Annotated[float | str, Option("The temperature rise.", "K")] = WARMING,
    force: Force = False,
) -> Output:
    """Solve for weight, a `wind` in m/s and a `warming` in kelvin, and map each case."""
    layout, remarks = validate(antenna)
    speed = _bounded_option(wind, units=_SPEED, argument="wind", maximum=_MAX_WIND)
    kelvin = _bounded_option(
        str(warming).strip().removeprefix("-"),
        units=_KELVIN,
        argument="warming",
        maximum=_MAX_WARMING,
    )
    if str(warming).strip().startswith("-"):
        kelvin = -kelvin
    design = antenna.design

    sag = sag_of(layout, speed, kelvin)
    has_limit = highest_frequency(design) or design.tolerance.rms or design.tolerance.profile
    limit = surface_limits(design).rms if has_limit else None
    summary = remarks + _summary(
        layout,
        sag,
        beams=loaded_beams(layout, sag, cases=sag.cases),
        first_mode=sag.structure.first_mode_hz(),
        limit=limit,
    )
    interface = interface_of(layout, mesh_parts(layout), speed)
    summary += Summary(interface.figures(), [], cautions(Concern.SUPPORT, interface.warnings()))
    can_align = layout.support and highest_frequency(design)
    budget = alignment_budget(layout) if can_align else []
    summary += support_summary(layout, check_support(layout, sag, budget), budget, sag)

    face = sag.structure.model.surface
    pictures = {
        name: plots.load_png(name.capitalize(), face, case) for name, case in sag.cases.items()
    }
    with staged(directory, command="loads", design=design, force=force) as stage:
        for name, picture in pictures.items():
            stage.path(f"{name}.png").write_bytes(picture)
        plots.save_page(
            stage.path("loads.html"),
            "loads.html",
            name=design.name,
            pictures=pictures,
            figures=summary.figures,
            notes=summary.notes,
            warnings=summary.warnings,
        )
        return stage.finish(summary)


def _bounded_option(value: float | str, units: UnitTable, argument: str, maximum: float) -> float:
    number = parse_option(value, units, argument)
    if number > maximum:
        raise InputError(f"{option(argument)}: {number:g} is past the limit of {maximum}.")
    return number


def support_summary(
    layout: Layout, holding: SupportCheck | None, budget: Sequence[Misalignment], sag: Sag | None
) -> Summary:
    """Return warnings on a support that is too weak, and the figures of any cone's seal."""
    if holding is None or sag is None:
        return Summary({})

    def holds(other: Layout) -> bool:
        found = check_support(other, sag_of(other, sag.wind, sag.warming, COARSE_FINENESS), budget)
        return not (found and any(one.limit is not Limit.SOFTENING for one in found.excesses))

    def is_heatproof(other: Layout) -> bool:
        found = check_support(other, sag, budget)
        return not (found and any(one.limit is Limit.SOFTENING for one in found.excesses))

    def advice(excess: Excess) -> str:
        assert layout.support
        if excess.limit is not Limit.SOFTENING:
            return remedy(layout.antenna, layout.support.stiffer_sizes(), holds)
        return remedy(
            layout.antenna,
            ({"support.material": name} for name in _HEATPROOF_PLASTICS),
            is_heatproof,
        )

    return Summary(
        {"sealing": asdict(holding.sealing)} if holding.sealing else {},
        notes=[] if holding.knows_strength else [_NO_STRENGTH],
        cautions=cautions(
            Concern.SUPPORT, (f"{excess_text(one)}.{advice(one)}" for one in holding.excesses)
        ),
    )


def excess_text(excess: Excess) -> str:
    unit = excess.limit.value[1]
    found, allowed = (
        f"{value:.3g} {unit}".replace(" °", "°") for value in (excess.found, excess.allowed)
    )
    return (
        f"{_CASE_OPENINGS[excess.case]} "
        f"{_FAULTS[excess.limit].format(found=found, allowed=allowed)}"
    )


def _brief(figures: Figures) -> Iterator[TextRows]:
    keys = "wind_mps warming_k whole_mass_kg centre_of_mass_mm swept_diameter_mm first_mode_hz"
    yield brief_rows(figures, f"{keys} rms_limit_mm")
    yield brief_columns(figures["cases"], "rms_normal_mm gain_loss_db squint_deg peak_stress_mpa")
    yield brief_columns(figures["mount"], "force_n moment_nm")


COMMAND = Command(run=write_loads, brief=_brief)
