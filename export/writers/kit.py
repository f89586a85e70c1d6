"""The `kit` command's files."""

from collections import Counter
from collections.abc import Sequence

from ringfocus.core.units import format_scale, parse_scale
from ringfocus.export.kit.bed import parse_bed
from ringfocus.export.kit.pieces.inlet import MOUNT_HOLE, MOUNT_REACH
from ringfocus.export.kit.plan import plan_kit
from ringfocus.export.kit.save import save_kit
from ringfocus.export.meshes.model import chord_tolerance
from ringfocus.export.pages.exploded import exploded_png
from ringfocus.export.pages.page import save_page
from ringfocus.export.pages.render import Scene
from ringfocus.export.staging.output import Directory, Output, staged
from ringfocus.export.views.kit import kit_view
from ringfocus.formats.cad.glb import save_glb
from ringfocus.geometry.antenna import Antenna, check_is_antenna
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.parts.model.part import Role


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
        from ringfocus.export.kit.on_air import on_air  # the solver takes a second to load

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
