"""What `shop` says of its package."""

from dataclasses import asdict

from ringfocus.analysis.mechanics.machining import Machining
from ringfocus.export.shop.package import Package
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.lettering import legible
from ringfocus.geometry.parts.material import material_of

from .alignment import alignment_figures
from .view import Figures, View, present


def shop_view(steps: View, spec: Specification, package: Package) -> View:
    figures = {
        "rms_limit_mm": spec.limits.rms,
        "profile_zone_mm": spec.limits.profile,
        **steps.figures,
        "machining": {name: _machining(it) for name, it in package.machining.items()},
        "gauges": {name: asdict(it) for name, it in package.gauges.items()},
        "alignment": alignment_figures(spec.alignment),
    }
    design, notes, warnings = spec.design, [], [*steps.warnings]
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


def _machining(plan: Machining) -> Figures:
    return {
        "stock_mm": plan.stock_mm,
        "mass_kg": plan.mass_kg,
        **(asdict(plan.finishing) if plan.finishing else {}),
        **present(left_in_valley_mm=plan.left_in_valley_mm),
    }
