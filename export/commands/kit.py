"""What `kit` says of its pieces.

The `kit` command's files.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from ringfocus.core.units import format_scale, parse_scale
from ringfocus.formats.cad.mesh_files import can_write_3mf, save_glb
from ringfocus.geometry.antenna import Antenna, check_is_antenna
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.parts.part import Role

from ..kit.bed import parse_bed
from ..kit.checks import SavedKit, save_kit
from ..kit.feed import MOUNT_HOLE, MOUNT_REACH
from ..kit.plan import plan_kit
from ..meshes.build import chord_tolerance
from ..plots.page import save_page
from ..plots.scene import Scene, exploded_png
from ..result import Caution, Concern, Summary, present
from ..staging import Directory, Output, staged

if TYPE_CHECKING:  # it loads the solver
    from ..kit.plan import OnAir

_NO_PLATES = "lib3mf is not installed here, so no 3MF plates were written. Print the STL pieces."


def kit_view(kit: SavedKit, scale: float, frequency: float | None, on_air: "OnAir | None") -> Summary:
    """`frequency` is the full-size antenna's, in GHz. The model's is higher by its scale."""
    return Summary(
        {
            "scale": scale,
            "frequency_ghz": frequency and frequency / scale,
            "piece_count": len(kit.checks),
            "plate_count": max(kit.plates.values()),
            "filament_g": sum(check.filament_g for check in kit.checks.values()),
            "pieces": {
                name: asdict(check) | {"plate": kit.plates[name]}
                for name, check in kit.checks.items()
            },
            "hardware": kit.hardware,
            "proof": present(**asdict(kit.proof)),
            **present(on_air=on_air and asdict(on_air)),
        },
        cautions=[] if can_write_3mf() else [Caution(Concern.OUTPUT_FILE, _NO_PLATES)],
    )


def write_kit(
    antenna: Antenna,
    directory: Directory,
    *,
    scale: float | str = "1:4",
    bed: str | Sequence[float] = "220x220x250",
    tolerance: float | str = 0.05,
    stand: bool = False,
    force: bool = False,
) -> Output:
    """Write a model of the whole antenna in pieces that fit `bed`, and prove that they join."""
    check_is_antenna(antenna)
    design = antenna.design
    factor = parse_scale(scale)
    space = parse_bed(bed)
    chord = chord_tolerance(tolerance, antenna, factor)
    layout = lay_out(antenna)
    plan = plan_kit(layout, scale=factor, bed=space, tolerance=chord, stand=stand)
    feed = plan.sizes.feed
    interface = None
    working = None
    if layout.horn and feed and feed.connection:
        from ..kit.plan import on_air  # the solver takes a second to load

        interface = feed.connection.label(layout.horn.sizes.bore.guide)
        working = on_air(layout, plan.sizes)
    with staged(directory, command="kit", design=design, force=force) as stage:
        kit = save_kit(plan, space, stage.path)
        scene = Scene(kit.placed, kit.roles)
        view = kit_view(kit, factor, highest_frequency(design), working)
        save_glb(stage.path("assembled.glb"), scene.meshes, scene.colours)
        counts = Counter(kit.roles.values())
        save_page(
            stage.path("assembly.html"),
            "kit.html",
            name=design.name,
            scale=format_scale(factor),
            bed=space,
            figures=view.figures,
            counts={role.name: counts[role] for role in Role},
            legs=len(plan.mounts),
            interface=interface,
            mount_hole=MOUNT_HOLE,
            mount_circle=2 * (plan.sizes.hub_radius + MOUNT_REACH),
            picture=exploded_png(scene, factor * design.main.long_axis, kit.proof.apex_distance_mm),
        )
        return stage.finish(view)
