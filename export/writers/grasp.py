"""The `grasp` command's files."""

from ringfocus.core.units import LIGHT_SPEED
from ringfocus.export.meshes.grid import save_grid
from ringfocus.export.staging.output import Directory, Output, staged
from ringfocus.export.views.grasp import grasp_view
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.sizes import shadow_radius
from ringfocus.geometry.surface import Surface

# Between nodes a spline rounds off the ridge and the apex. This much, in wavelengths, is harmless.
_PEAK_ERROR = 0.01


def write_grasp(antenna: Antenna, directory: Directory, *, force: bool = False) -> Output:
    """Write both reflectors as tabulated surfaces with rims."""
    design = antenna.design
    length = LIGHT_SPEED / design.frequency if design.frequency else design.main.long_axis / 100
    limit = _PEAK_ERROR * max(length, design.main.long_axis / 600)
    reflectors: dict[str, tuple[Surface, float]] = {
        "main": (antenna.main, shadow_radius(antenna)),
        "sub": (antenna.sub, 0.0),
    }
    with staged(directory, "grasp", design, force) as stage:
        checks = {
            name: save_grid(surface, inner, stage.path(f"{name}.sfc"), limit)
            for name, (surface, inner) in reflectors.items()
        }
        return stage.finish(grasp_view(limit, checks))
