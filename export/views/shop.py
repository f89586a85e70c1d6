"""What `shop` says of its package."""

from collections.abc import Iterator
from dataclasses import asdict

from ringfocus.analysis.mechanics.machining import THICKEST_PLATE, Machining
from ringfocus.export.shop.package import Package
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.lettering import legible
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.model.material import material_of
from ringfocus.geometry.parts.model.stack import Stack

from .alignment import alignment_figures
from .loads import sag_warnings
from .view import Figures, View, present

# A billet of more than this many mm3 is worth a warning if more than this share becomes chips.
_COSTLY_BILLET, _MOSTLY_CHIPS = 1e7, 0.95


def shop_view(steps: View, layout: Layout, spec: Specification, package: Package) -> View:
    figures = {
        "rms_limit_mm": spec.limits.rms,
        "profile_zone_mm": spec.limits.profile,
        **steps.figures,
        "machining": {name: _machining(it) for name, it in package.machining.items()},
        "gauges": {name: asdict(it) for name, it in package.gauges.items()},
        "alignment": alignment_figures(spec.alignment),
        **present(stacks={_key(it): _stack(it) for it in spec.stacks} or None),
    }
    if layout.panels and (density := material_of(spec.design.shop).density):
        names = ["main", *(it.kind for it in layout.panels.panels)]
        blocks = (package.machining[it] for it in names + ["splice"] * len(layout.panels.splices))
        figures["panels"] = figures["panels"] | {
            "stock_kg": 1e-6 * density * sum(it.stock_mm3 for it in blocks)
        }
    design, notes, warnings = spec.design, [*steps.notes], [*steps.warnings]
    warnings += [] if layout.panels else _billet_warnings(package.machining["main"])
    warnings += _hardware_warnings(spec)
    warnings += sag_warnings(layout, spec.sag, spec.limits.rms)
    if spec.sag is None:
        notes.append(
            "A material's stiffness is not known, so sag was not checked. Set shop.modulus."
        )
    if material_of(design.shop).density is None:
        notes.append(
            f"The density of {design.shop.material!r} is not known, so no mass is given. "
            "Set shop.density, in g/cm3."
        )
    texts = {"name": design.name, "shop.material": design.shop.material}
    for key, text in (texts | {"shop.finish": design.shop.finish}).items():
        if legible(text) != text:
            warnings.append(
                f"{key} is not legible in the PDF drawings: their typeface cannot set its script, "
                f"so they read {legible(text)!r}. The DXF files hold it in full."
            )
    return View(figures, notes, warnings)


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
