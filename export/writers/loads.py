"""The `loads` command's files."""

from ringfocus.analysis.mechanics.holding import holding_of
from ringfocus.analysis.mechanics.loaded_beam import loaded_beams
from ringfocus.analysis.mechanics.loads import WARMING, WIND, sag_of
from ringfocus.analysis.rf.alignment.budget import alignment_budget
from ringfocus.analysis.rf.tolerances import surface_limits
from ringfocus.core.errors import InputError
from ringfocus.core.options import option
from ringfocus.core.units import UnitTable, parse_option
from ringfocus.export.pages.load_maps import load_png
from ringfocus.export.pages.page import save_page
from ringfocus.export.staging.output import Directory, Output, staged
from ringfocus.export.views.design import support_cautions
from ringfocus.export.views.holding import holding_view
from ringfocus.export.views.loads import loads_view
from ringfocus.export.views.view import View
from ringfocus.geometry.antenna import Antenna, check_is_antenna
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.layout import lay_out

_SPEED = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 0.514444, "knots": 0.514444}
_KELVIN = {"k": 1.0, "c": 1.0}
_MOST_WIND = 150
_MOST_WARMING = 300


def write_loads(
    antenna: Antenna,
    directory: Directory,
    *,
    wind: float | str = WIND,
    warming: float | str = WARMING,
    force: bool = False,
) -> Output:
    """Solve for weight, a `wind` in m/s and a `warming` in kelvin, and map each case."""
    check_is_antenna(antenna)
    speed = _within(wind, units=_SPEED, argument="wind", most=_MOST_WIND)
    kelvin = _within(
        str(warming).strip().removeprefix("-"),
        units=_KELVIN,
        argument="warming",
        most=_MOST_WARMING,
    )
    if str(warming).strip().startswith("-"):
        kelvin = -kelvin
    design = antenna.design
    layout = lay_out(antenna)
    sag = sag_of(layout, speed, kelvin)
    has_limit = highest_frequency(design) or design.tolerance.rms or design.tolerance.profile
    limit = surface_limits(design).rms if has_limit else None
    view = loads_view(
        layout,
        sag,
        beams=loaded_beams(layout, sag, cases=sag.cases),
        first_mode=sag.structure.first_mode_hz(),
        limit=limit,
    )
    can_align = layout.support and highest_frequency(design)
    budget = alignment_budget(layout) if can_align else []
    view += holding_view(layout, holding_of(layout, sag, budget))
    view += View({}, cautions=support_cautions(layout))
    face = sag.structure.frame.face
    pictures = {name: load_png(name.capitalize(), face, case) for name, case in sag.cases.items()}
    with staged(directory, command="loads", design=design, force=force) as stage:
        for name, picture in pictures.items():
            stage.path(f"{name}.png").write_bytes(picture)
        save_page(
            stage.path("loads.html"),
            "loads.html",
            name=design.name,
            pictures=pictures,
            figures=view.figures,
            notes=view.notes,
            warnings=view.warnings,
        )
        return stage.finish(view)


def _within(value: float | str, units: UnitTable, argument: str, most: float) -> float:
    number = parse_option(value, units, argument)
    if number > most:
        raise InputError(f"{option(argument)}: {number:g} is past the limit of {most}.")
    return number
