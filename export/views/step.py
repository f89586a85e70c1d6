"""What was measured on STEP files."""

from dataclasses import asdict

from ringfocus.export.solids.step_set import StepSet
from ringfocus.export.solids.verify import PartCheck
from ringfocus.geometry.parts.layout import Layout

from .design import feed_cautions, support_figures
from .panels import copy_notes
from .view import Concern, Figures, View, cautions, present

# Plain parts stay below this. Each rib adds two curves to the back, and many ribs can pass it.
_LARGE_BYTES = 2_000_000
# A formed skin has three times the patches, for its rim. That is still half of a size that has
# been known to stall a CAD program.
_LARGE_SKIN_BYTES = 6_000_000


def step_view(layout: Layout, steps: StepSet) -> View:
    """Each part's figures, and the assembly's."""
    beam = asdict(steps.beam) if steps.beam else {}
    figures = {
        "tolerance_mm": steps.tolerance_mm,
        "parts": {name: _part_figures(check) for name, check in steps.checks.items()},
        "assembly": asdict(steps.fit) | asdict(steps.paths) | beam,
    }
    remedy = "Fewer ribs make" if layout.sizes.dish.ribs else "A larger tolerance.model makes"
    skins = {part.name for part in steps.parts if part.is_formed}
    too_large = [
        f"{name}.step is {check.size_bytes / 1e6:.1f} MB, and may open slowly. {remedy} it smaller."
        for name, check in steps.checks.items()
        if check.size_bytes >= (_LARGE_SKIN_BYTES if name in skins else _LARGE_BYTES)
    ]
    uncut = [
        f"{name} has {check.corners.sharp_inside_edges} inside corners that its "
        f"{check.corners.end_mill_mm:g} mm end mill will leave rounded. Fewer ribs, a thicker wall "
        "or other support.angles give them room."
        for name, check in steps.checks.items()
        if check.corners and not check.corners.can_be_cut
    ]
    found = cautions(Concern.OUTPUT_FILE, too_large) + cautions(Concern.MACHINING, uncut)
    found += feed_cautions(layout)
    return View(figures | support_figures(layout), copy_notes(steps.parts), found)


def _part_figures(check: PartCheck) -> Figures:
    # A file that is not valid, or not in mm, is refused and has no figures.
    figures = {"valid": True, "units": "mm", "size_bytes": check.size_bytes}
    corners = present(**asdict(check.corners)) if check.corners else {}
    face = present(**asdict(check.face)) if check.face else {}
    return figures | {"volume_mm3": check.volume_mm3} | face | corners
