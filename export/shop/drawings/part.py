"""The sheets of one part's drawing, by its kind."""

from ringfocus.export.shop.drafting.projection import DrawnPart
from ringfocus.export.shop.specification import Specification
from ringfocus.formats.cad.sheet import Sheet
from ringfocus.geometry.parts.model.part import Role

from .bar import bar_sheet
from .block import block_sheet
from .edges import edge_sheet
from .general import dish_back_sheet, general_sheet
from .hole_sheet import hole_sheets
from .panel import panel_sheets
from .turned import turned_sheets


def part_sheets(model: DrawnPart, spec: Specification) -> list[Sheet]:
    """They have no frames yet."""
    part = model.part
    if part.round_bar:
        return [bar_sheet(model, part.round_bar, spec)]
    if spec.panels and part.reflector and part.reflector.sector:
        return panel_sheets(model, part.reflector.sector, plan=spec.panels, spec=spec)
    if part.turned:
        return turned_sheets(model, part.turned, spec)
    if part.role in (Role.BRACKET, Role.SOCKET, Role.SPLICE, Role.PAD):
        return [block_sheet(model, spec)]
    sheets = [general_sheet(model, spec)]
    if part.is_formed:
        return [*sheets, edge_sheet(model, spec)]
    if part.holes:
        sheets += hole_sheets(model, spec)
    if part.role is Role.DISH:
        sheets.append(dish_back_sheet(model, spec))
    return sheets
