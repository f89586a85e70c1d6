"""What `shop` says of its package."""

from dataclasses import asdict

from ringfocus.analysis.mechanics.machining import Machining
from ringfocus.export.shop.package import Package
from ringfocus.export.shop.specification import Specification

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
    return View(figures, warnings=steps.warnings)


def _machining(plan: Machining) -> Figures:
    return {
        "stock_mm": plan.stock_mm,
        "mass_kg": plan.mass_kg,
        **(asdict(plan.finishing) if plan.finishing else {}),
        **present(left_in_valley_mm=plan.left_in_valley_mm),
    }
