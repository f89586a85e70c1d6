"""The `stl` command's files."""

from ringfocus.core.forking import parallel_map
from ringfocus.export.meshes.model import plan_model
from ringfocus.export.meshes.save import MeshCheck, save_part
from ringfocus.export.staging.output import Directory, Output, staged
from ringfocus.export.views.stl import stl_view
from ringfocus.geometry.antenna import Antenna, check_is_antenna
from ringfocus.geometry.parts.model.part import Part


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
    check_is_antenna(antenna)
    model = plan_model(antenna, scale, tolerance)
    originals = [part for part in model.parts if not part.copy_of]
    with staged(directory, command="stl", design=antenna.design, force=force) as stage:

        def save(part: Part) -> MeshCheck:
            return save_part(
                part, path=stage.path(f"{part.name}.stl"), tolerance=model.chord, as_text=as_text
            )

        names = [part.name for part in originals]
        checks = dict(zip(names, parallel_map(save, originals), strict=True))
        return stage.finish(stl_view(model, checks))
