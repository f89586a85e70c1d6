"""The `shop` command's files."""

from contextlib import ExitStack

from ringfocus.analysis.rf.tolerances import surface_limits
from ringfocus.core.forking import in_background
from ringfocus.export.head_start import while_kernel_loads
from ringfocus.export.meshes.fastened import check_fasteners
from ringfocus.export.meshes.reference import mesh_parts
from ringfocus.export.shop.specification import specify
from ringfocus.export.staging.output import Directory, Output, staged
from ringfocus.geometry.antenna import Antenna, check_is_antenna
from ringfocus.geometry.parts.hardware import fasteners_of
from ringfocus.geometry.parts.layout import lay_out, tooling_of


def write_shop(antenna: Antenna, directory: Directory, *, force: bool = False) -> Output:
    """Write the STEP files with their drawings, nominals, templates and bill of materials."""
    check_is_antenna(antenna)
    layout = lay_out(antenna)
    surface_limits(antenna.design)  # refuses a design that sets none
    fasteners = fasteners_of(layout)
    # The kernel takes seconds to load, so a bad design is refused first.
    with ExitStack() as stack:
        wait_for_spec = stack.enter_context(in_background(lambda: specify(layout)))
        given = while_kernel_loads(lambda: mesh_parts(layout, tooling_of(layout)))
        fastening = in_background(lambda: check_fasteners(given, fasteners))
        wait_for_fasteners = stack.enter_context(fastening)
        staging = staged(directory, command="shop", design=antenna.design, force=force)
        stage = stack.enter_context(staging)

        from ringfocus.export.shop.package import save_package
        from ringfocus.export.solids.step_set import save_step_set
        from ringfocus.export.views.shop import hardware_view, shop_view
        from ringfocus.export.views.step import step_view

        steps = save_step_set(layout, given, stage.path, fasteners=fasteners)
        fastened = wait_for_fasteners()
        spec = wait_for_spec()
        package = save_package(steps, spec, fastened.keys, stage.path)
        view = shop_view(step_view(layout, steps), layout=layout, spec=spec, package=package)
        return stage.finish(view + hardware_view(spec, steps.parts, fastened))
