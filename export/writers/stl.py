"""The `stl` command's files."""

from pathlib import Path

from ringfocus.core.units import parse_scale
from ringfocus.export.meshes.build import FIT_SHARE, part_solid
from ringfocus.export.meshes.check import check_face
from ringfocus.export.meshes.save import chord_tolerance, save_solid
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.features import Part
from ringfocus.geometry.parts.layout import lay_out, parts_of
from ringfocus.geometry.parts.printable import printable_layout

from .output import Directory, Figures, Output, staged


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
    parts = parts_of(layout, FIT_SHARE * min(chord, layout.sizes.wall / 10))
    with staged(directory, "stl", antenna.design, force) as stage:
        figures = {p.name: _write(p, stage.path(f"{p.name}.stl"), chord, as_text) for p in parts}
        sizes = {"scale": factor, "tolerance_mm": chord, "wall_mm": layout.sizes.wall}
        return stage.finish({**sizes, "parts": figures}, notes)


def _write(part: Part, path: Path, tolerance: float, as_text: bool) -> Figures:
    mesh = save_solid(part_solid(part, tolerance), path, part.genus, as_text=as_text)
    figures: Figures = {
        "triangles": len(mesh.faces),
        "genus": part.genus,
        "volume_mm3": mesh.volume,
    }
    if part.reflector:
        error = check_face(mesh, path.name, part.reflector, part.thinnest, tolerance)
        figures["chord_error_mm"] = error
    return figures
