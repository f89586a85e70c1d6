"""The `shop` command: STEP files with drawings, gauges and a bill of materials."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from ringfocus.analysis.alignment import Misalignment
from ringfocus.analysis.machining import (
    Machining,
    deep_holes,
)
from ringfocus.analysis.structure.loads import WIND
from ringfocus.analysis.tolerances import surface_limits
from ringfocus.core.workers import run_jobs
from ringfocus.formats.cad.sheet import legible
from ringfocus.geometry.antenna import Antenna, check_is_antenna, with_default_mould
from ringfocus.geometry.design import Design, value_of
from ringfocus.geometry.parts.fasteners import Fastener
from ringfocus.geometry.parts.feed.horn import BORE_ZONE
from ringfocus.geometry.parts.joints import WALL_TOLERANCE
from ringfocus.geometry.parts.layout import Layout, fasteners_of, tooling_of
from ringfocus.geometry.parts.materials import material_of
from ringfocus.geometry.parts.part import Part
from ringfocus.geometry.parts.tolerances import Fit, Tolerances, ToleranceStack

from .. import solids
from ..interface import interface_of
from ..labels import TextRows, brief_columns, brief_rows
from ..meshes.build import MeshedParts, mesh_parts
from ..meshes.fasteners import FastenerCheck, Key, check_fasteners
from ..meshes.reach import unreached
from ..result import Concern, Figures, Summary, cautions, present
from ..shop.index import save_index
from ..shop.package import Package, save_package
from ..specification import Specification, bill_items, specify
from ..staging import Output, staged
from .loads import sag_cautions, support_summary
from .shared.command import Command, Force, OutFolder, WithMould
from .shared.validation import Changes, remedy, validate
from .step import solids_brief, step_summary


def _package_summary(
    steps: Summary, layout: Layout, spec: Specification, package: Package
) -> Summary:
    """Add the figures and warnings of the documents to the summary of the STEP files."""
    metal = material_of(spec.design.shop)
    figures = {
        "rms_limit_mm": spec.limits.rms,
        "profile_zone_mm": spec.limits.profile,
        **steps.figures,
        "machining": {name: _machining_figures(plan) for name, plan in package.machining.items()},
        "gauges": {name: asdict(gauge) for name, gauge in package.gauges.items()},
        "alignment": alignment_figures(spec.alignment),
        "tolerances": {f"{name}_mm": zone for name, zone in asdict(spec.tolerances).items()},
        "fits": {_key_of(fit.name): _fit_figures(fit) for fit in spec.fits},
        **present(
            stacks={_key_of(stack.name): _stack_figures(stack) for stack in spec.stacks} or None
        ),
    }
    construction = layout.construction
    figures |= construction.shop_figures(package.machining, spec.limits.rms)
    for name, draft in package.drafts.items():
        figures["machining"][name]["least_draft_deg"] = draft
    notes = [*steps.notes, *construction.shop_notes()]
    if spec.sag is None:
        notes.append(
            "A material's stiffness is not known, so sag was not checked. Set shop.modulus."
        )
    if metal.density is None:
        notes.append(
            f"The density of {metal.name!r} is not known, so no mass is given. "
            "Set shop.density, in g/cm3."
        )

    found = list(steps.cautions)

    found += cautions(Concern.MACHINING, _stock_warnings(layout, package.machining["main"]))
    found += cautions(Concern.MACHINING, _tolerance_warnings(spec))
    found += sag_cautions(layout, spec.sag, spec.limits.rms)
    found += cautions(Concern.OUTPUT_FILE, _lettering_warnings(spec.design))
    return Summary(figures, notes, found) + support_summary(
        layout, spec.holding, spec.alignment, spec.sag
    )


def _hardware_summary(
    spec: Specification, parts: Sequence[Part], fastened: FastenerCheck
) -> Summary:
    """Summarise the fasteners, the tolerance stacks, and any hole that is too deep."""
    special = sorted({key.value for key in fastened.keys.values() if key is not Key.PLAIN})
    deep = [
        f"{hole.part}: its {hole.feature} is {hole.diameters:.3g} diameters deep from the nearer "
        f"end, past {hole.allowed:g}. Ask whether your shop reaches that, and then set shop.reach."
        for hole in deep_holes(parts, spec.design.shop.reach)
    ]
    found = cautions(Concern.HARDWARE, _hardware_warnings(spec)) + cautions(Concern.MACHINING, deep)
    return Summary(
        {"fasteners": {"placed": fastened.placed, "special_keys": special}}, cautions=found
    )


def _stock_warnings(layout: Layout, stock: Machining) -> Iterator[str]:
    others: list[Changes] = [{"main.back": "formed"}, {"panels": {}}]
    for text in layout.construction.shop_warnings(stock):
        yield text + remedy(layout.antenna, others, bool)


def _tolerance_warnings(spec: Specification) -> Iterator[str]:
    """Yield a warning that names each tolerance that an ordinary shop cannot hold."""
    ordinary = Tolerances()
    zones = [*spec.tolerances.beyond_ordinary()]
    zones.append(("the reflectors' profile", spec.limits.profile, ordinary.position))
    if spec.horn:
        zones.append(("the horn's bore", spec.horn.zone(BORE_ZONE), ordinary.run_out))
    if cone := spec.support and spec.support.cone_wall:
        wall = 2 * WALL_TOLERANCE * cone.cap.seat.wall
        zones.append(("the cone's wall", wall, ordinary.cone_length))
    tight = [
        f"{what} ({zone:.2g} mm, for {usual:g})" for what, zone, usual in zones if zone < usual
    ]
    if tight:
        yield f"These are tighter than an ordinary shop can hold: {'; '.join(tight)}."
    yield from spec.construction.tolerance_warnings(spec.limits.rms)
    if spec.support:
        yield from spec.support.shop_warnings(spec.design)


def _reach_warnings(meshed: MeshedParts) -> list[str]:
    """Return a warning for each distinct part that has a place which its end mill cannot enter."""
    warnings = []
    for part in (part for part in meshed.parts if part.is_first_of_kind):
        if part.end_mill and (found := unreached(part, meshed.meshes[part.name])):
            x, y, z = found.point
            warnings.append(
                f"{part.name}: its {part.end_mill.diameter:g} mm end mill cannot reach the wall at "
                f"{x:.1f}, {y:.1f}, {z:.1f}. It is at least {found.excess_mm:.2g} mm too wide."
            )
    return warnings


def _lettering_warnings(design: Design) -> Iterator[str]:
    keys = "shop.material", "shop.finish", "shop.coating", "formed.material", "mould.material"
    texts = {"name": design.name} | {key: value_of(design, key) or "" for key in keys}
    for key, text in texts.items():
        if legible(text) != text:
            yield (
                f"{key} is not legible in the PDF drawings: their typeface cannot set its script, "
                f"so they read {legible(text)!r}. The DXF files hold it in full."
            )


def _hardware_warnings(spec: Specification) -> Iterator[str]:
    for stack in spec.stacks:
        limit = spec.limit_on(stack)
        if not stack.is_covered:
            yield (
                f"{stack.name}: tolerances may add up to {stack.total:.2g}, and the allowance is "
                f"{stack.allowance:.2g}. Expect to shim it or open a hole."
            )
        elif stack.step and limit and stack.step > limit:
            yield f"{stack.name}: can be set to {stack.step:.2g}, and must be within {limit:g}."
    if special := [
        f"{fastener.description}: {fastener.size}"
        for fastener in spec.fasteners
        if not fastener.is_standard
    ]:
        yield f"Not sold as listed, and to be made or altered: {'; '.join(special)}."


def _key_of(name: str) -> str:
    return name.lower().replace("'s", "").replace(" ", "_")


def _fit_figures(fit: Fit) -> Figures:
    tightest, loosest = fit.clearances
    return {
        "hole": f"{fit.hole.diameter:g} {fit.hole.code}",
        "shaft": f"{fit.shaft.diameter:g} {fit.shaft.code}",
        "min_clearance_mm": tightest,
        "max_clearance_mm": loosest,
    }


def _stack_figures(stack: ToleranceStack) -> Figures:
    unit = "deg" if stack.is_angle else "mm"
    return {
        f"sum_{unit}": stack.total,
        f"room_{unit}": stack.allowance,
        "covered": stack.is_covered,
    }


def _machining_figures(plan: Machining) -> Figures:
    return {
        "stock_mm": plan.stock_mm,
        "mass_kg": plan.mass_kg,
        "chips_share": plan.chips_share,
        **(asdict(plan.finishing) if plan.finishing else {}),
        **present(left_in_valley_mm=plan.left_in_valley_mm),
    }


def write_shop(
    antenna: Antenna, directory: OutFolder, *, mould: WithMould = False, force: Force = False
) -> Output:
    """Write the STEP files with their drawings, nominals, templates and bill of materials."""
    check_is_antenna(antenna)
    layout, remarks = validate(with_default_mould(antenna) if mould else antenna)
    design = layout.antenna.design
    surface_limits(design)  # refuses a design that sets none
    fasteners = fasteners_of(layout)
    meshed = mesh_parts(layout, tooling_of(layout))
    with staged(directory, command="shop", design=design, force=force) as stage:
        jobs: list[partial[Any]] = [
            partial(_save_solids, layout, meshed, stage.folder.absolute(), fasteners),
            partial(specify, layout),
            partial(check_fasteners, meshed, fasteners),
            partial(interface_of, layout, meshed, WIND),
            partial(_reach_warnings, meshed),
            partial(_load_kernel),
        ]
        steps, spec, fastened, interface, uncut, _ = run_jobs(jobs)
        copies = [part for part in steps.parts if part.copy_of]
        spec = replace(spec, items=bill_items(steps.parts, fasteners), copies=copies)
        package = save_package(steps, spec, fastened.keys, interface, stage.folder.absolute())
        summary = remarks + _package_summary(step_summary(layout, steps), layout, spec, package)
        summary += _hardware_summary(spec, steps.parts, fastened)
        found = cautions(Concern.MACHINING, uncut) + cautions(Concern.SUPPORT, interface.warnings())
        summary += Summary({}, cautions=found)
        save_index(
            stage.folder, spec, steps.parts, package.machining, package.pictures, summary.warnings
        )
        return stage.finish(summary)


def _save_solids(
    layout: Layout, meshed: MeshedParts, folder: Path, fasteners: Sequence[Fastener]
) -> "solids.StepSet":
    return solids.save_step_set(layout, meshed, folder, fasteners)


def _load_kernel() -> None:
    """Import CadQuery in a worker that would be idle, so that it is ready for the drawings."""
    import_module("ringfocus.export.solids.assembly")


def _brief(figures: Figures) -> Iterator[TextRows]:
    extra = solids_brief(figures)
    shifts = [limit.get("tolerance_mm") for limit in figures["alignment"].values()]
    if any(shifts):
        extra["tightest_alignment_mm"] = min(filter(None, shifts))
    extra["fasteners_placed"] = figures["fasteners"]["placed"]
    if "formed" in figures:
        extra["whole_dish_kg"] = figures["formed"]["mass_kg"]
    yield brief_rows(figures, "rms_limit_mm profile_zone_mm", extra)
    reflectors = {name: figures["machining"][name] for name in ("main", "sub")}
    yield brief_columns(reflectors, "stock_mm mass_kg chips_share ball_diameter_mm")


COMMAND = Command(
    run=write_shop,
    brief=_brief,
    last_line=lambda output: f"Open {output.directory / 'index.html'} first.",
)


def alignment_figures(settings: Iterable[Misalignment]) -> Figures:
    return {
        setting.freedom.name: {
            f"tolerance_{misalignment_unit(setting)}": setting.amount,
            "loss_db": setting.loss_db,
            "squint_deg": setting.squint_deg,
        }
        for setting in settings
    }


def misalignment_unit(setting: Misalignment) -> str:
    return "deg" if setting.freedom.is_rotation else "mm"
