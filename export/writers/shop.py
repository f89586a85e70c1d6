"""The `shop` command's files."""

from ringfocus.export.shop.specification import specify
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.layout import lay_out, tooling_of

from .output import Directory, Output, staged


def write_shop(antenna: Antenna, directory: Directory, *, force: bool = False) -> Output:
    """Write the STEP files with their drawings, nominals, templates and bill of materials."""
    layout = lay_out(antenna)
    spec = specify(layout)
    # The kernel takes seconds to load, so a bad design is refused first.
    from ringfocus.export.shop.package import save_package
    from ringfocus.export.solids.step_set import save_step_set
    from ringfocus.export.views.shop import shop_view
    from ringfocus.export.views.step import step_view

    with staged(directory, "shop", antenna.design, force) as stage:
        steps = save_step_set(layout, stage.path, tooling_of(layout))
        package = save_package(steps, spec, stage.path)
        return stage.finish(shop_view(step_view(layout, steps), layout, spec, package))
