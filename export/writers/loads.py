"""The `loads` command's files."""

from dataclasses import asdict

from ringfocus.analysis.mechanics.loaded_beam import loaded_beams
from ringfocus.analysis.mechanics.loads import WARMING, WIND, sag_of
from ringfocus.analysis.rf.tolerances import surface_limits
from ringfocus.core.errors import InputError
from ringfocus.core.units import parse_option
from ringfocus.export.pages.load_maps import load_png
from ringfocus.export.pages.page import save_page
from ringfocus.export.staging.output import Directory, Output, staged
from ringfocus.export.views.loads import loads_view
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.layout import lay_out

_SPEED = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 0.514444, "knots": 0.514444}
_KELVIN = {"k": 1.0, "c": 1.0}
_MOST_WIND, _MOST_WARMING = 150, 300


def write_loads(
    antenna: Antenna,
    directory: Directory,
    *,
    wind: float | str = WIND,
    warming: float | str = WARMING,
    force: bool = False,
) -> Output:
    """Solve for weight, a `wind` in m/s and a `warming` in kelvin, and map each case."""
    speed, text = parse_option(wind, _SPEED, "--wind"), str(warming).strip()
    kelvin = parse_option(text.removeprefix("-"), _KELVIN, "--warming")
    for flag, value, most in (("--wind", speed, _MOST_WIND), ("--warming", kelvin, _MOST_WARMING)):
        if value > most:
            raise InputError(f"{flag}: {value:g} is past the limit of {most}.")
    design, layout = antenna.design, lay_out(antenna)
    has_limit = design.frequency or design.tolerance.rms or design.tolerance.profile
    sag = sag_of(layout, speed, -kelvin if text.startswith("-") else kelvin)
    limit = surface_limits(design).rms if has_limit else None
    view = loads_view(layout, sag, loaded_beams(layout, sag), sag.structure.first_mode_hz(), limit)
    face = sag.structure.frame.face
    pictures = {name: load_png(name.capitalize(), face, case) for name, case in sag.cases.items()}
    with staged(directory, "loads", design, force) as stage:
        for name, picture in pictures.items():
            stage.path(f"{name}.png").write_bytes(picture)
        save_page(
            stage.path("loads.html"),
            "loads.html",
            name=design.name,
            pictures=pictures,
            **asdict(view),
        )
        return stage.finish(view)
