"""The sizes of panels: the user's values, or defaults that scale with the dish and its stock."""

from dataclasses import dataclass

from ringfocus.core.units import LIGHT_SPEED, round_down, round_up
from ringfocus.geometry.design import Design, PanelsTable
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import Screw, common_screw, preferred_size
from ringfocus.geometry.parts.reflectors.hub import hub_levels
from ringfocus.geometry.parts.reflectors.sizes import DishSizes
from ringfocus.geometry.surface import Surface

from .splice import Splice

# A flange's depth is at most: the long axis over the first, the second times the plate's
# thickness, and the plate's width over the third.
_SPANS_PER_DEPTH = 40
_OF_PLATE = 0.4
_WIDTHS_PER_DEPTH = 8
# That depth over: the flange's thickness, the widest gap, the screws, and a boss's stand-off.
_FLANGE = 5
_WIDEST_GAP = 5
_SCREW = 7
_STAND_OFF = 50
# In those depths: the width of the sweep, and the depth of the centre.
_SWEEP = 0.6
_CENTRE_DEPTH = 1.1
# The gap is a wavelength over this, kept within these limits. With no frequency it is the last.
_GAPS_PER_WAVELENGTH = 20
_LEAST_GAP = 0.2
_MOST_GAP = 1.0
_USUAL_GAP = 0.5
_SPLICES = 2


@dataclass(frozen=True, kw_only=True)
class PanelSizes:
    """In mm. `stock` has its longest side first. A `flange` reaches `depth` below the wall."""

    stock: tuple[float, ...]
    gap: float
    depth: float
    flange: float
    bolt: Screw
    #: The most that cross one seam.
    splices: int

    @property
    def sweep(self) -> float:
        """The width over which the back sweeps from a flange up to the wall."""
        return _SWEEP * self.depth

    @property
    def border(self) -> float:
        """How far from a panel's edge its plain wall begins."""
        return self.flange + self.sweep

    @property
    def spread(self) -> float:
        """How much further than its flange a panel's spline back may stay at full depth."""
        return self.sweep / 10

    @property
    def splice(self) -> Splice:
        return Splice(self.bolt, self.gap)

    @property
    def stand_off(self) -> float:
        """How far a splice's boss stands below the lowest of the flange beside it."""
        return self.depth / _STAND_OFF

    @property
    def centre_depth(self) -> float:
        """How far the centre reaches below the wall: past its splices' seats."""
        return _CENTRE_DEPTH * self.depth


def panel_sizes(design: Design, given: PanelsTable) -> PanelSizes:
    """`given` is the design's own [panels]."""
    stock = tuple(sorted(given.stock, reverse=True))
    _, width, thickness = stock
    deepest = min(
        design.main.long_axis / _SPANS_PER_DEPTH, _OF_PLATE * thickness, width / _WIDTHS_PER_DEPTH
    )
    depth = given.depth or preferred_size(deepest)
    usual_gap = _USUAL_GAP
    if frequency := highest_frequency(design):
        usual_gap = round_down(LIGHT_SPEED / frequency / _GAPS_PER_WAVELENGTH, digits=1)
    gap = given.gap or max(min(usual_gap, _MOST_GAP), _LEAST_GAP)
    if gap > depth / _WIDEST_GAP:
        raise Clash("the gap is too wide for the splices", "panels.gap")
    return PanelSizes(
        stock=stock,
        gap=gap,
        depth=depth,
        flange=round_up(depth / _FLANGE),
        bolt=common_screw(depth / _SCREW),
        splices=given.splices or _SPLICES,
    )


def centre_thickness(centre: Surface, dish: DishSizes, panels: PanelSizes) -> float:
    """That of the solid centre at its hub, in mm."""
    top, floor = hub_levels(centre, dish.hub_radius, dish.wall)
    return dish.hub_thickness or round_up(top - floor + panels.centre_depth)
