"""What `shop` says of its package."""

from collections.abc import Iterator
from dataclasses import asdict

from ringfocus.analysis.mechanics.machining import THICKEST_PLATE, Machining
from ringfocus.export.shop.package import Package
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.lettering import legible
from ringfocus.geometry.design import Design
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.model.material import material_of
from ringfocus.geometry.parts.model.stack import Stack
from ringfocus.geometry.parts.panels.seams import CENTRE

from .alignment import alignment_figures
from .holding import holding_view
from .loads import sag_cautions
from .view import Concern, Figures, View, cautions, present

# A billet of more than this many mm3 is worth a warning if more than this share becomes chips.
_COSTLY_BILLET = 1e7
_MOSTLY_CHIPS = 0.95


def shop_view(steps: View, layout: Layout, spec: Specification, package: Package) -> View:
    """All that `steps` says of the STEP files, and then of the documents."""
    metal = material_of(spec.design.shop)
    figures = {
        "rms_limit_mm": spec.limits.rms,
        "profile_zone_mm": spec.limits.profile,
        **steps.figures,
        "machining": {name: _machining(it) for name, it in package.machining.items()},
        "gauges": {name: asdict(it) for name, it in package.gauges.items()},
        "alignment": alignment_figures(spec.alignment),
        **present(stacks={_key(it): _stack(it) for it in spec.stacks} or None),
    }
    if layout.panels and metal.density:
        names = [CENTRE, *(it.kind for it in layout.panels.panels)]
        names += ["splice"] * len(layout.panels.splices)
        volume = sum(package.machining[name].stock_mm3 for name in names)
        figures["panels"] = figures["panels"] | {"stock_kg": 1e-6 * metal.density * volume}

    notes = list(steps.notes)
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
    if not layout.panels:
        found += cautions(Concern.MACHINING, _billet_warnings(package.machining["main"]))
    found += cautions(Concern.HARDWARE, _hardware_warnings(spec))
    found += sag_cautions(layout, spec.sag, spec.limits.rms)
    found += cautions(Concern.OUTPUT_FILE, _lettering_warnings(spec.design))
    return View(figures, notes, found) + holding_view(layout, spec.holding)


def _lettering_warnings(design: Design) -> Iterator[str]:
    texts = {
        "name": design.name,
        "shop.material": design.shop.material,
        "shop.finish": design.shop.finish,
    }
    for key, text in texts.items():
        if legible(text) != text:
            yield (
                f"{key} is not legible in the PDF drawings: their typeface cannot set its script, "
                f"so they read {legible(text)!r}. The DXF files hold it in full."
            )


def _billet_warnings(plan: Machining) -> Iterator[str]:
    causes = []
    if plan.stock_mm[2] > THICKEST_PLATE:
        causes.append(
            f"it is {plan.stock_mm[2]:g} mm thick, and plate is sold up to {THICKEST_PLATE}"
        )
    if plan.chips_share > _MOSTLY_CHIPS and plan.stock_mm3 > _COSTLY_BILLET:
        causes.append(f"{plan.chips_share:.0%} of it becomes chips")
    if causes:
        yield (
            f"The dish's billet is wasteful: {'; '.join(causes)}. For several dishes, form them on "
            "the mould (--mould). For one, cut it in [panels]."
        )


def _hardware_warnings(spec: Specification) -> Iterator[str]:
    for stack in spec.stacks:
        limit = spec.limit_on(stack)
        if not stack.is_covered:
            yield (
                f"{stack.name}: tolerances may add up to {stack.total:.2g}, and there is room for "
                f"{stack.room:.2g}. Expect to shim it or open a hole, "
                "or set a smaller tolerance.profile."
            )
        elif stack.step and limit and stack.step > limit:
            yield f"{stack.name}: can be set to {stack.step:.2g}, and must be within {limit:g}."
    if special := [f"{it.description}: {it.size}" for it in spec.fasteners if not it.is_standard]:
        yield f"Not sold as listed, and to be made or altered: {'; '.join(special)}."


def _key(stack: Stack) -> str:
    return stack.name.lower().replace("'s", "").replace(" ", "_")


def _stack(stack: Stack) -> Figures:
    unit = "deg" if stack.is_angle else "mm"
    return {f"sum_{unit}": stack.total, f"room_{unit}": stack.room, "covered": stack.is_covered}


def _machining(plan: Machining) -> Figures:
    return {
        "stock_mm": plan.stock_mm,
        "mass_kg": plan.mass_kg,
        "chips_share": plan.chips_share,
        **(asdict(plan.finishing) if plan.finishing else {}),
        **present(left_in_valley_mm=plan.left_in_valley_mm),
    }
