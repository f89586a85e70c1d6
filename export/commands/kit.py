"""The `kit` command: a printable model in pieces, with its plates and assembly page."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Annotated

from ringfocus.core.options import Option
from ringfocus.core.units import format_scale, parse_scale
from ringfocus.formats.cad.mesh_files import can_write_3mf, save_glb
from ringfocus.geometry.antenna import Antenna, is_round
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.part import Role

from ..kit.bed import parse_bed
from ..kit.checks import SavedKit, save_kit
from ..kit.feed import MOUNT_HOLE, MOUNT_REACH
from ..kit.plan import KitPerformance, kit_performance, plan_kit
from ..labels import TextRows, brief_rows
from ..meshes.build import chord_tolerance
from ..plots.page import save_page
from ..plots.scene import Scene, exploded_png
from ..result import Caution, Concern, Figures, Summary, present
from ..staging import Output, staged
from .shared.command import ChordTolerance, Command, Force, OutFolder, Scale
from .shared.validation import validate

_NO_SUPPORTS = "No piece needs supports."
# Past this frequency in GHz a print's layers spoil a reflector, so that a model is only for show.
_HIGHEST_WORKING = 40
_NO_PLATES = "lib3mf is not installed here, so no 3MF plates were written. Print the STL pieces."


def _summary(
    kit: SavedKit, scale: float, frequency: float | None, performance: KitPerformance | None
) -> Summary:
    """Summarise a kit. `frequency` is the full-size antenna's, and the model's is higher."""
    supported = [name for name, check in kit.checks.items() if check.needs_supports]
    supports = f"Print these with supports: {', '.join(supported)}." if supported else _NO_SUPPORTS
    return Summary(
        {
            "scale": scale,
            "frequency_ghz": frequency and frequency / scale,
            "piece_count": len(kit.checks),
            "plate_count": max(kit.plates.values()),
            "filament_g": sum(check.filament_g for check in kit.checks.values()),
            "pieces": {
                name: asdict(check)
                | {"needs_supports": check.needs_supports, "plate": kit.plates[name]}
                for name, check in kit.checks.items()
            },
            "hardware": kit.hardware,
            "proof": present(**asdict(kit.proof)),
            **present(on_air=performance and asdict(performance)),
        },
        notes=[supports],
        cautions=[] if can_write_3mf() else [Caution(Concern.OUTPUT_FILE, _NO_PLATES)],
    )


def write_kit(
    antenna: Antenna,
    directory: OutFolder,
    *,
    scale: Scale = "1:4",
    bed: Annotated[
        str | Sequence[float],
        Option("The printer's build volume in mm, or its bed alone.", "XxYxZ"),
    ] = "220x220x250",
    tolerance: ChordTolerance = 0.05,
    stand: Annotated[bool, Option("Add a desk stand.")] = False,
    force: Force = False,
) -> Output:
    """Write a model of the whole antenna in pieces that fit `bed`, and prove that they join."""
    layout, remarks = validate(antenna)
    design = antenna.design
    factor = parse_scale(scale)
    build_volume = parse_bed(bed)
    chord = chord_tolerance(tolerance, antenna, factor)

    plan = plan_kit(layout, scale=factor, bed=build_volume, tolerance=chord, stand=stand)
    feed = plan.sizes.feed
    interface = None
    performance = None
    if layout.horn and feed and feed.connection:
        interface = feed.connection.label(layout.horn.sizes.bore.guide)
        performance = kit_performance(layout, plan.sizes)
    with staged(directory, command="kit", design=design, force=force) as stage:
        kit = save_kit(plan, build_volume, stage.path)
        scene = Scene(kit.placed, kit.roles)
        summary = remarks + _summary(kit, factor, highest_frequency(design), performance)
        save_glb(stage.path("assembled.glb"), scene.meshes, scene.colours)
        counts = Counter(kit.roles.values())
        save_page(
            stage.path("assembly.html"),
            "kit.html",
            name=design.name,
            scale=format_scale(factor),
            bed=build_volume,
            figures=summary.figures,
            counts={role.name: counts[role] for role in Role},
            legs=len(plan.mounts),
            is_round=is_round(antenna),
            can_work=_can_work(summary.figures),
            supports=summary.notes[-1],
            interface=interface,
            mount_hole=MOUNT_HOLE,
            mount_circle=2 * (plan.sizes.hub_radius + MOUNT_REACH),
            picture=exploded_png(scene, factor * design.main.long_axis, kit.proof.apex_distance_mm),
        )
        return stage.finish(summary)


def _can_work(figures: Figures) -> bool:
    return "on_air" in figures or (figures["frequency_ghz"] or 0) <= _HIGHEST_WORKING


def _brief(figures: Figures) -> Iterator[TextRows]:
    extra = {"gain_dbi": figures["on_air"]["gain_dbi"]} if "on_air" in figures else {}
    frequency = "frequency_ghz" if _can_work(figures) else ""
    yield brief_rows(figures, f"scale {frequency} piece_count plate_count filament_g", extra)
    yield [["Hardware", ""], *([name, str(count)] for name, count in figures["hardware"].items())]


COMMAND = Command(run=write_kit, brief=_brief)
