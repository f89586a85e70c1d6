"""The `shop` command's files."""

from ringfocus.analysis.alignment import alignment_budget
from ringfocus.analysis.tolerances import surface_limits
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.units import round_down

from .description import alignment_figures
from .formats.sheet import Units
from .output import Directory, Output, staged
from .parts.layout import lay_out
from .shop.part_notes import Brief


def write_shop(antenna: Antenna, directory: Directory, *, force: bool = False) -> Output:
    """Write the STEP files with their drawings, nominals, templates and bill of materials."""
    design, layout = antenna.design, lay_out(antenna)
    limits = surface_limits(design)
    budget = alignment_budget(antenna) if design.frequency else []
    # Locating holes may use half of the tightest shift that the alignment allows.
    shifts = [it.amount for it in budget if not it.freedom.is_turn] or [limits.profile]
    brief = Brief(
        layout, limits, Units(design.shop.units), round_down(min(*shifts, limits.profile) / 2, 1)
    )
    # The kernel takes seconds to load, so a bad design is refused first.
    from .shop.package import save_documents
    from .solids.step_set import save_step_set

    with staged(directory, "shop", design, force) as stage:
        steps = save_step_set(layout, stage.path)
        figures = {"rms_limit_mm": limits.rms, "profile_zone_mm": limits.profile, **steps.figures}
        figures |= save_documents(steps, brief, budget, stage.path)
        return stage.finish(
            figures | {"alignment": alignment_figures(budget)}, warnings=steps.warnings
        )
