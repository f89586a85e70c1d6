"""What the user's own equipment meets: a flange or a pipe, and a round or rectangular guide."""

import math
from dataclasses import dataclass

from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED, round_up

from .design import Design, FlangeTable, rectangular_guide
from .frequencies import design_band
from .horn import CUT_OFFS
from .waveguides import Flange, RectangularGuide, flange_named, four_holes

# A rectangular guide is used from this far above its cut-off, up to that of its second mode.
_ABOVE_CUT_OFF = 1.15
# A transition is so many guide wavelengths long at the lowest frequency. That of the round guide
# counts for at most the second number of free wavelengths.
_TRANSITION = 2.5
_LONGEST_WAVE = 2.0
# A flange of the user's reaches this many of its holes' diameters past their centres.
_PAST_HOLES = 1.2
# A pipe's wall lies between these shares of its outside diameter.
_PIPE_WALL = 0.01, 0.15
_HOLE_KEYS = "bolts", "bolt_circle", "angle", "spacing", "hole", "diameter"


@dataclass(frozen=True, kw_only=True)
class Connection:
    """Either a `flange`, or a socket for a `pipe` of this outside diameter in mm.

    With a `rectangle`, a transition of this `length` leads to it. Its broad wall lies along y,
    unless it `is_turned`, as it is for a wave along y.
    """

    flange: Flange | None = None
    pipe: float | None = None
    rectangle: RectangularGuide | None = None
    length: float = 0.0
    is_turned: bool = False

    @property
    def holes(self) -> list[tuple[float, float]]:
        """The x and y of each of the flange's."""
        holes = self.flange.holes if self.flange else ()
        return [it if self.is_turned else it[::-1] for it in holes]

    @property
    def half_sides(self) -> tuple[float, float]:
        """The rectangle's, along x and y."""
        assert self.rectangle
        sides = self.rectangle.broad / 2, self.rectangle.narrow / 2
        return sides if self.is_turned else sides[::-1]

    def label(self, guide: float) -> str:
        """In words, for a round guide of this diameter."""
        bore = self.rectangle.name if self.rectangle else f"round guide, {guide:g} mm"
        if self.flange:
            return f"{bore}, {self.flange.name}"
        return f"{bore}, socket for a pipe of {self.pipe:g} mm"


def connection_of(design: Design, guide: float) -> Connection | None:
    """None if the horn's own round flange is all. `guide` is its diameter in mm."""
    assert design.horn
    given = design.horn.flange
    rectangle = rectangular_guide(design)
    is_turned = design.feed.polarisation == "y"
    if isinstance(given, FlangeTable) and given.pipe:
        _check_pipe(design, given, guide)
        return Connection(pipe=given.pipe)
    if isinstance(given, FlangeTable):
        flange = _own_flange(given)
    elif name := given or (rectangle and rectangle.flange):
        flange = flange_named(name)
    else:
        return None
    length = _transition_length(design, rectangle, guide) if rectangle else 0
    return Connection(flange=flange, rectangle=rectangle, length=length, is_turned=is_turned)


def _own_flange(given: FlangeTable) -> Flange:
    if given.hole is None or (given.bolt_circle is None) == (given.spacing is None):
        raise InputError(
            "horn.flange: give hole, and either bolt_circle or spacing. For a socket, give pipe."
        )
    if given.spacing:
        if given.bolts not in (None, 4) or given.angle:
            raise InputError("horn.flange: spacing places four holes. Leave out bolts and angle.")
        holes = four_holes(*given.spacing)
    else:
        assert given.bolt_circle
        count = given.bolts or 4
        first = 180 / count if given.angle is None else given.angle
        turns = (math.radians(first + 360 * k / count) for k in range(count))
        radius = given.bolt_circle / 2
        holes = tuple((radius * math.cos(it), radius * math.sin(it)) for it in turns)
    least = 2 * (math.hypot(*holes[0]) + _PAST_HOLES * given.hole)
    if given.diameter and given.diameter < least - given.hole:
        raise InputError(f"horn.flange: its holes break its edge. Use a diameter of {least:.3g}.")
    size = given.diameter or round_up(least)
    return Flange(name="own flange", size=size, is_round=True, holes=holes, hole=given.hole)


def _check_pipe(design: Design, given: FlangeTable, guide: float) -> None:
    assert design.horn and given.pipe
    if extra := [key for key in _HOLE_KEYS if getattr(given, key) is not None]:
        raise InputError(f"horn.flange: a socket for a pipe has no {extra[0]}. Leave it out.")
    if not isinstance(design.horn.guide, float):
        raise InputError("horn.guide: the pipe is the guide. Give its inside diameter, in mm.")
    thinnest, thickest = (share * given.pipe for share in _PIPE_WALL)
    if not thinnest <= (given.pipe - guide) / 2 <= thickest:
        raise InputError(
            f"horn.guide, horn.flange: a pipe of {given.pipe:g} mm outside has no bore of "
            f"{guide:g} mm. Give pipe as its outside diameter, and horn.guide as its inside."
        )


def _transition_length(design: Design, rectangle: RectangularGuide, guide: float) -> float:
    if design.feed.polarisation in ("rhcp", "lhcp"):
        raise InputError(
            f"horn.guide: {rectangle.name} carries one linear polarisation, and "
            f'feed.polarisation is "{design.feed.polarisation}". Use a round guide.'
        )
    cut_off = LIGHT_SPEED / 2 / rectangle.broad
    band = design_band(design)
    lowest, highest = (band.lowest, band.highest) if band else rectangle.band
    if lowest < _ABOVE_CUT_OFF * cut_off or highest >= 2 * cut_off:
        outside = highest if highest >= 2 * cut_off else lowest
        raise InputError(
            f"horn.guide: {rectangle.name} is for {rectangle.band[0]:g} to {rectangle.band[1]:g} "
            f"GHz, and will not do at {outside:g}."
        )
    squares = (1 - (it / lowest) ** 2 for it in (cut_off, CUT_OFFS["TE11"] / guide))
    stretch = max(min(squares), _LONGEST_WAVE**-2) ** -0.5
    return round_up(_TRANSITION * stretch * LIGHT_SPEED / lowest)
