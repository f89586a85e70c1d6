"""The sheets of one part's drawing, by its kind."""

from ringfocus.export.shop.drafting.projection import DrawnPart
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.part import Role

from .bar import bar_sheet
from .bracket import bracket_sheet
from .general import back_sheet, general_sheet
from .hole_sheet import hole_sheets
from .panel import panel_sheets
from .splice import splice_sheet
from .turned import turned_sheets


def part_sheets(model: DrawnPart, spec: Specification) -> list[Sheet]:
    """They have no frames yet."""
    part = model.part
    if part.round_bar:
        return [bar_sheet(model, part.round_bar, spec)]
    if spec.panels and part.reflector and part.reflector.sector:
        return panel_sheets(model, part.reflector.sector, plan=spec.panels, spec=spec)
    if spec.panels and part.role is Role.SPLICE:
        return [splice_sheet(model, spec.panels, spec)]
    if part.turned:
        return turned_sheets(model, part.turned, spec)
    if part.role in (Role.BRACKET, Role.SOCKET):
        return [bracket_sheet(model, spec)]
    sheets = [general_sheet(model, spec), *hole_sheets(model, spec)]
    if part.role is Role.DISH and spec.sizes.dish.ribs:
        sheets.append(back_sheet(model))
    return sheets
