"""The `grasp` command: both reflectors as tabulated surfaces for TICRA's tools."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict

from ringfocus.core.units import LIGHT_SPEED
from ringfocus.geometry.antenna import Antenna, shadow_radius
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.surface import Surface

from ..labels import TextRows, brief_columns, brief_rows
from ..result import Figures, Summary
from ..staging import Output, staged
from ..ticra import GridCheck, save_grid
from .shared.command import Command, Force, OutFolder
from .shared.validation import validate

_NOTES = (
    "Lengths are in mm, in the antenna's coordinates, with the feed's phase centre at the origin.",
    "These files follow public descriptions of the formats, and were not tried in TICRA's tools.",
)

# Between nodes a spline rounds off the ridge and the apex. This much, in wavelengths, is harmless.
_PEAK_ERROR = 0.01
# The dish's length in wavelengths, as assumed with no frequency, and at most.
_DEFAULT_WAVELENGTHS = 100
_MAX_WAVELENGTHS = 600


def _summary(limit: float, checks: Mapping[str, GridCheck]) -> Summary:
    parts = {
        name: asdict(check) | {"grid": "{} x {}".format(*check.grid)}
        for name, check in checks.items()
    }
    return Summary({"tolerance_mm": limit, "parts": parts}, _NOTES)


def write_grasp(antenna: Antenna, directory: OutFolder, *, force: Force = False) -> Output:
    """Write both reflectors as tabulated surfaces with rims."""
    _, remarks = validate(antenna)
    design = antenna.design
    wavelength = design.main.long_axis / _DEFAULT_WAVELENGTHS
    if frequency := highest_frequency(design):
        wavelength = max(LIGHT_SPEED / frequency, design.main.long_axis / _MAX_WAVELENGTHS)
    limit = _PEAK_ERROR * wavelength
    reflectors: dict[str, tuple[Surface, float]] = {
        "main": (antenna.main, shadow_radius(antenna)),
        "sub": (antenna.sub, 0.0),
    }
    with staged(directory, command="grasp", design=design, force=force) as stage:
        checks = {
            name: save_grid(surface, inner, path=stage.path(f"{name}.sfc"), limit=limit)
            for name, (surface, inner) in reflectors.items()
        }
        return stage.finish(remarks + _summary(limit, checks))


def _brief(figures: Figures) -> Iterator[TextRows]:
    yield brief_rows(figures, "tolerance_mm")
    yield brief_columns(figures["parts"], "grid surface_error_mm rim_error_mm")


COMMAND = Command(run=write_grasp, brief=_brief)
