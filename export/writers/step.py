"""The `step` command's files."""

from ringfocus.export.head_start import while_kernel_loads
from ringfocus.export.meshes.reference import mesh_parts
from ringfocus.export.staging.output import Directory, Output, staged
from ringfocus.geometry.antenna import Antenna, check_is_antenna
from ringfocus.geometry.parts.layout import lay_out


def write_step(antenna: Antenna, directory: Directory, *, force: bool = False) -> Output:
    """Write every part and the assembly as STEP, each read back and measured."""
    check_is_antenna(antenna)
    layout = lay_out(antenna)
    # The kernel takes seconds to load, so a bad design is refused first.
    given = while_kernel_loads(lambda: mesh_parts(layout))
    with staged(directory, command="step", design=antenna.design, force=force) as stage:
        from ringfocus.export.solids.step_set import save_step_set
        from ringfocus.export.views.step import step_view

        steps = save_step_set(layout, given, stage.path)
        return stage.finish(step_view(layout, steps))
