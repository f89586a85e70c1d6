"""The horn's bore profile and its waveguide interface.

The profile is the user's, or a stock one on a standard circular waveguide. The interface is a
flange or a pipe socket, on a circular or rectangular waveguide.
"""

import itertools
import json
import math
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED, round_down, round_up
from ringfocus.core.vectors import Floats

from .antenna import Antenna, half_angle
from .design import Design, FlangeTable, HornTable, is_sealed, rectangular_waveguide, with_changes
from .frequencies import design_band, required_band
from .waveguides import Flange, RectangularWaveguide, flange_named, four_holes

#: Inside diameters in mm: the EIA's WC series, and other sizes in common use.
STANDARD_GUIDES = (
    251.84, 215.14, 183.77, 157.0, 134.11, 114.58, 97.87, 83.62, 71.42, 61.04, 51.99, 44.45, 38.1,
    32.54, 27.79, 23.83, 20.24, 17.48, 15.09, 12.7, 11.56, 10.06, 8.33, 8.0, 6.35, 5.56, 4.78,
    4.37, 3.58, 3.18, 2.77, 2.39,
)  # fmt: skip
#: The stock profiles have this edge taper in dB, and this throat radius in wavelengths.
STOCK_TAPER_DB = 12
STOCK_THROAT = 0.46

#: Each mode's cut-off frequency times the diameter, in GHz mm: c / pi times a Bessel zero.
CUT_OFFS = {"TE11": 175.7, "TM01": 229.5, "TM11": 365.6}

# The best and the minimum ratio of operating frequency to the TE11 cut-off.
_BEST_OVER_CUT_OFF = 1.35
MIN_OVER_CUT_OFF = 1.06
# In wavelengths: the cone from the waveguide to a stock profile, and the wall at the mouth.
_LEAD_IN = 0.8
_WALL = 0.06
_THINNEST_WALL = 0.5
# With a user's profile, the wall is this fraction of the waveguide's radius.
_WALL_BY_THROAT = 0.15
# A standard waveguide suits if it is within these fractions of the best diameter.
_NARROWEST_WAVEGUIDE = 0.8
_WIDEST_WAVEGUIDE = 1.2
# A sealed horn's flare: depth behind the aperture in waveguide diameters, and fraction of the total
# increase in radius.
_SEALED_FLARE = ((5.9, 0), (4.6, 0.08), (3.5, 0.35), (1.5, 0.58), (0.8, 0.62), (0, 1))
# A sealed horn's aperture radius as a fraction of the subreflector's, and its minimum in waveguide
# diameters.
_SEALED_MOUTH = 0.46
_MIN_SEALED_MOUTH = 0.7
# The mouth stands this fraction of the way from the origin to the apex.
_SEALED_CENTRE = 0.15
# The thickness of the lip that carries the cone, in waveguide diameters, and its minimum in mm.
_SEALED_LIP = 0.1
_THINNEST_SEALED_LIP = 1.2

# A transition's length in guide wavelengths at the lowest frequency. The guide wavelength is capped
# at _LONGEST_WAVE free-space wavelengths.
_TRANSITION = 2.5
_LONGEST_WAVE = 2.0
# A user's flange extends this many hole diameters past the hole centres.
_PAST_HOLES = 1.2
# A pipe's wall lies between these fractions of its outside diameter.
_PIPE_WALL = 0.01, 0.15
_HOLE_KEYS = "bolts", "bolt_circle", "angle", "spacing", "hole", "diameter"


@dataclass(frozen=True)
class Bore:
    """A horn's bore: rows of z and radius from throat to mouth, and the `wall` at the mouth, in mm.

    `phase_centre` is the depth behind the mouth of the point that is put at the origin.
    """

    profile: tuple[tuple[float, ...], ...]
    wall: float
    phase_centre: float

    @property
    def guide(self) -> float:
        return 2 * self.profile[0][1]

    @property
    def length(self) -> float:
        return self.profile[-1][0]

    @property
    def outer_radius(self) -> float:
        return self.profile[-1][1] + self.wall


def bore_of(antenna: Antenna) -> Bore | None:
    """Return the bore of the design's [horn], if it has one."""
    design = antenna.design
    given = antenna.design.horn
    if given is None:
        return None
    if given.profile is None:
        band = required_band(design, "a [horn] with no profile")
        stock = starting_bore(antenna, band.lowest, band.highest)
        centre = stock.phase_centre if given.phase_centre is None else given.phase_centre
        return Bore(stock.profile, stock.wall, centre)
    (start, throat), *_ = given.profile
    if isinstance(given.guide, float) and not math.isclose(given.guide, 2 * throat, rel_tol=1e-4):
        raise InputError(
            f"horn.guide: is {given.guide:g} mm, but horn.profile starts at a diameter of "
            f"{2 * throat:g}. Change it back, or delete horn.profile and horn.phase_centre."
        )
    profile = tuple((round(z - start, 9), radius) for z, radius in given.profile)
    profile = tuple(row for row, _ in itertools.groupby(profile))
    wall = given.wall or max(round_down(_WALL_BY_THROAT * throat, digits=2), _THINNEST_WALL)
    if is_sealed(design):
        wall = given.wall or _sealed_lip(2 * throat)
    return Bore(profile, wall, given.phase_centre or 0.0)


def with_bore(antenna: Antenna, bore: Bore) -> Antenna:
    """Return the antenna with this horn, which no longer follows the design's frequency."""
    keys = {"wall": bore.wall, "profile": bore.profile, "phase_centre": bore.phase_centre}
    horn = (antenna.design.horn or HornTable()).model_copy(update=keys)
    return replace(antenna, design=with_changes(antenna.design, {"horn": horn}))


def starting_bore(antenna: Antenna, lowest: float, highest: float) -> Bore:
    """Return the initial bore of a horn with no profile, for a band in GHz."""
    given = antenna.design.horn.guide if antenna.design.horn else None
    guide = given if isinstance(given, float) else standard_waveguide(lowest, highest)
    if is_sealed(antenna.design):
        return _sealed_bore(antenna, guide)
    return stock_bores(antenna, guide, (lowest + highest) / 2)[0]


def standard_waveguide(lowest: float, highest: float) -> float:
    """Return the circular waveguide diameter in mm for a band in GHz.

    The diameter is a standard one where one suits, and otherwise the optimum.
    """
    best = (
        max(_BEST_OVER_CUT_OFF * 2 / (lowest + highest), MIN_OVER_CUT_OFF / lowest)
        * CUT_OFFS["TE11"]
    )
    usable = [
        guide for guide in STANDARD_GUIDES if guide * lowest >= MIN_OVER_CUT_OFF * CUT_OFFS["TE11"]
    ]
    guide = min(usable, key=lambda diameter: abs(math.log(diameter / best)), default=math.inf)
    return (
        guide
        if _NARROWEST_WAVEGUIDE < guide / best < _WIDEST_WAVEGUIDE
        else round_up(best, digits=3)
    )


def stock_bores(antenna: Antenna, guide: float, frequency: float) -> list[Bore]:
    """Return the stock profiles on this waveguide, those nearest the design's beam first."""
    design = antenna.design
    length = LIGHT_SPEED / frequency
    width = math.degrees(half_angle(antenna)) * math.sqrt(STOCK_TAPER_DB / design.feed.edge_taper)
    wall = (design.horn and design.horn.wall) or max(
        round_down(_WALL * length, digits=2), _THINNEST_WALL
    )
    bores = []
    for _, centre, rows in sorted(_stock(), key=lambda horn: abs(math.log(horn[0] / width))):
        profile = np.round((np.array(rows) + [_LEAD_IN, 0]) * length, 2 if length > 8 else 3)
        profile = np.maximum(np.r_[[[0, 0]], profile], [0, guide / 2])
        bores.append(Bore(tuple(map(tuple, profile.tolist())), wall, round(centre * length, 2)))
    return bores


def _sealed_bore(antenna: Antenna, guide: float) -> Bore:
    """Return a plain flare, as deep as a lathe can bore. `optimise` starts from it."""
    mouth = max(_SEALED_MOUTH * antenna.sub.semi_long, _MIN_SEALED_MOUTH * guide)
    depths, widenings = np.transpose(_SEALED_FLARE)
    z = (depths[0] - depths) * guide
    rows: Floats = np.c_[np.round(z, 2), guide / 2 + np.round(widenings * (mouth - guide / 2), 2)]
    return Bore(
        profile=tuple(map(tuple, np.round(rows, 6).tolist())),
        wall=(antenna.design.horn and antenna.design.horn.wall) or _sealed_lip(guide),
        phase_centre=round(_SEALED_CENTRE * antenna.apex_distance_mm, 2),
    )


def _sealed_lip(guide: float) -> float:
    return max(round_up(_SEALED_LIP * guide, digits=1), _THINNEST_SEALED_LIP)


@cache
def _stock() -> list[tuple[float, float, list[list[float]]]]:
    """Load each stock horn's half-angle in degrees, phase centre and profile.

    scripts/stock_horns.py generates the table.
    """
    text = files("ringfocus.geometry").joinpath("stock_horns.json").read_text("utf-8")
    return [tuple(row) for row in json.loads(text)]


@dataclass(frozen=True, kw_only=True)
class Connection:
    """The interface to the user's equipment: a `flange`, or a socket for a `pipe` of this outside
    diameter in mm.

    With a `rectangle`, a transition of this `length` leads to that waveguide. Its broad wall lies
    along y, or along x if it `is_rotated` for y polarisation.
    """

    flange: Flange | None = None
    pipe: float | None = None
    rectangle: RectangularWaveguide | None = None
    length: float = 0.0
    is_rotated: bool = False

    @property
    def holes(self) -> list[tuple[float, float]]:
        """The x and y of each flange hole."""
        holes = self.flange.holes if self.flange else ()
        return [hole if self.is_rotated else hole[::-1] for hole in holes]

    @property
    def half_sides(self) -> tuple[float, float]:
        """The rectangular waveguide's half-widths along x and y."""
        assert self.rectangle
        sides = self.rectangle.broad / 2, self.rectangle.narrow / 2
        return sides if self.is_rotated else sides[::-1]

    def label(self, guide: float) -> str:
        """Describe the interface in words, for a circular waveguide of this diameter."""
        bore = self.rectangle.name if self.rectangle else f"round waveguide, {guide:g} mm"
        if self.flange:
            return f"{bore}, {self.flange.name}"
        return f"{bore}, socket for a pipe of {self.pipe:g} mm"


def connection_of(design: Design, guide: float) -> Connection | None:
    """Return the design's waveguide interface, or None if the horn's own flange serves.

    `guide` is the circular waveguide's diameter in mm.
    """
    assert design.horn
    given = design.horn.flange
    rectangle = rectangular_waveguide(design)
    is_rotated = design.feed.polarisation == "y"
    if isinstance(given, FlangeTable) and given.pipe:
        _check_pipe(design, given, guide)
        return Connection(pipe=given.pipe)
    if isinstance(given, FlangeTable):
        flange = _custom_flange(given)
    elif name := given or (rectangle and rectangle.flange):
        flange = flange_named(name)
    elif rectangle:
        raise InputError(
            f"horn.flange: no usual flange is known for {rectangle.name}. Give your own pattern, "
            f"as in flange = {{ bolts = 6, bolt_circle = 70, hole = 5 }}."
        )
    else:
        return None
    length = _transition_length(design, rectangle, guide) if rectangle else 0
    return Connection(flange=flange, rectangle=rectangle, length=length, is_rotated=is_rotated)


def _custom_flange(given: FlangeTable) -> Flange:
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
        angles = (math.radians(first + 360 * k / count) for k in range(count))
        radius = given.bolt_circle / 2
        holes = tuple((radius * math.cos(angle), radius * math.sin(angle)) for angle in angles)
    nearest = min(itertools.starmap(math.dist, itertools.combinations(holes, 2)))
    if nearest <= given.hole:
        raise InputError(
            f"horn.flange: its holes of {given.hole:g} mm overlap, for they are {nearest:.3g} mm "
            "apart."
        )
    minimum = 2 * (math.hypot(*holes[0]) + _PAST_HOLES * given.hole)
    if given.diameter and given.diameter < minimum - given.hole:
        raise InputError(f"horn.flange: its holes break its edge. Use a diameter of {minimum:.3g}.")
    size = given.diameter or round_up(minimum)
    return Flange(name="own flange", size=size, is_round=True, holes=holes, hole=given.hole)


def _check_pipe(design: Design, given: FlangeTable, guide: float) -> None:
    assert design.horn and given.pipe
    if extra := [key for key in _HOLE_KEYS if getattr(given, key) is not None]:
        raise InputError(f"horn.flange: a socket for a pipe has no {extra[0]}. Leave it out.")
    if not isinstance(design.horn.guide, float):
        raise InputError("horn.guide: the pipe is the waveguide. Give its inside diameter, in mm.")
    thinnest, thickest = (fraction * given.pipe for fraction in _PIPE_WALL)
    if not thinnest <= (given.pipe - guide) / 2 <= thickest:
        raise InputError(
            f"horn.guide, horn.flange: a pipe of {given.pipe:g} mm outside has no bore of "
            f"{guide:g} mm. Give pipe as its outside diameter, and horn.guide as its inside."
        )


def _transition_length(design: Design, rectangle: RectangularWaveguide, guide: float) -> float:
    if design.feed.polarisation in ("rhcp", "lhcp"):
        raise InputError(
            f"horn.guide: {rectangle.name} carries one linear polarisation, and "
            f'feed.polarisation is "{design.feed.polarisation}". Use a circular waveguide.'
        )
    cut_off = rectangle.cut_off
    band = design_band(design)
    lowest = band.lowest if band else rectangle.band[0]
    squares = (
        1 - (mode_cut_off / lowest) ** 2 for mode_cut_off in (cut_off, CUT_OFFS["TE11"] / guide)
    )
    stretch = max(min(squares), _LONGEST_WAVE**-2) ** -0.5
    return round_up(_TRANSITION * stretch * LIGHT_SPEED / lowest)
