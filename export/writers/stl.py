"""The `stl` command's files."""

from ringfocus.core.forking import parallel_map
from ringfocus.core.units import parse_scale
from ringfocus.export.meshes.build import SPLINE_SHARE
from ringfocus.export.meshes.save import chord_tolerance, save_part
from ringfocus.export.staging.output import Directory, Output, staged
from ringfocus.export.views.panels import copy_notes
from ringfocus.export.views.stl import stl_view
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.layout import lay_out, parts_of
from ringfocus.geometry.parts.printable import printable_layout


def write_stl(
    antenna: Antenna,
    directory: Directory,
    *,
    scale: float | str = 1.0,
    tolerance: float | str = 0.05,
    as_text: bool = False,
    force: bool = False,
) -> Output:
    """Write every part as a checked mesh. `tolerance` is the chord error in the file, in mm."""
    factor = parse_scale(scale)
    chord = chord_tolerance(tolerance, antenna, factor)
    layout, notes = lay_out(antenna), list[str]()
    if factor != 1:
        layout, notes = printable_layout(layout, factor)
    elif layout.sizes.wall < antenna.design.print.wall:
        notes.append("The wall is thinner than print.wall. At full size it is kept as designed.")
    parts = parts_of(layout, SPLINE_SHARE * min(chord, layout.sizes.wall / 10))
    notes += copy_notes(parts)
    with staged(directory, "stl", antenna.design, force) as stage:
        originals = [it for it in parts if not it.copy_of]
        saved = parallel_map(
            lambda it: save_part(it, stage.path(f"{it.name}.stl"), chord, as_text), originals
        )
        checks = {it.name: check for it, check in zip(originals, saved, strict=True)}
        return stage.finish(stl_view(factor, chord, layout.sizes.wall, checks, notes))
