"""The `shop` command's files."""

from ringfocus.analysis.rf.alignment import alignment_budget
from ringfocus.analysis.rf.tolerances import surface_limits
from ringfocus.core.units import round_down
from ringfocus.export.shop.part_notes import Specification
from ringfocus.formats.sheet import Units
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.layout import lay_out

from .output import Directory, Output, staged
from .show import alignment_figures


def write_shop(antenna: Antenna, directory: Directory, *, force: bool = False) -> Output:
    """Write the STEP files with their drawings, nominals, templates and bill of materials."""
    design, layout = antenna.design, lay_out(antenna)
    limits = surface_limits(design)
    budget = alignment_budget(antenna) if design.frequency else []
    # Locating holes may use half of the tightest shift that the alignment allows.
    shifts = [it.amount for it in budget if not it.freedom.is_turn] or [limits.profile]
    spec = Specification(
        layout, limits, Units(design.shop.units), round_down(min(*shifts, limits.profile) / 2, 1)
    )
    # The kernel takes seconds to load, so a bad design is refused first.
    from ringfocus.export.shop.package import save_documents
    from ringfocus.export.solids.step_set import save_step_set

    with staged(directory, "shop", design, force) as stage:
        steps = save_step_set(layout, stage.path)
        figures = {"rms_limit_mm": limits.rms, "profile_zone_mm": limits.profile, **steps.figures}
        figures |= save_documents(steps, spec, budget, stage.path)
        return stage.finish(
            figures | {"alignment": alignment_figures(budget)}, warnings=steps.warnings
        )
