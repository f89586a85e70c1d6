"""An antenna's datasheet as figures to go on with. docs/datasheet.md says what each means."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ringfocus.analysis.rf.link.rating import BandFigures, Rating, rate
from ringfocus.analysis.rf.pattern.pattern import check_size
from ringfocus.core.band import Band, BandLike, parse_band, satellite_bands
from ringfocus.core.errors import InputError
from ringfocus.core.options import option
from ringfocus.core.units import ANGLE, parse_option
from ringfocus.export.meshes.bulk import Bulk, bulk_of
from ringfocus.export.views.datasheet import rating_view
from ringfocus.export.views.view import View
from ringfocus.geometry.antenna import Antenna, check_is_antenna
from ringfocus.geometry.frequencies import named_bands, needed_band
from ringfocus.geometry.parts.layout import Layout, lay_out, parts_of
from ringfocus.geometry.parts.model.part import Part

#: In degrees and kelvin, unless others are asked for.
USUAL_ELEVATION = 30.0
USUAL_RECEIVER = 70.0

_KELVIN = {"k": 1.0, "kelvin": 1.0}
_HOTTEST_RECEIVER = 100_000
#: A datasheet has a column for each band, and room for so many.
MOST_BANDS = 4
# Faces within this share of the dish's wall are true enough for its picture and its mass.
_FIT_SHARE = 0.02


@dataclass(frozen=True, kw_only=True, repr=False)
class Datasheet:
    """The `BandFigures` of each of its `bands`, by name, with the antenna's size and mass.

    `size_mm` is along the long axis, the short axis and the beam. `figures` has just what
    `ringfocus datasheet --json` prints.
    """

    bands: Mapping[str, BandFigures]
    size_mm: tuple[float, float, float]
    mass_kg: float | None
    elevation_deg: float
    receiver_k: float
    figures: Mapping[str, Any]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        gains = ", ".join(f"{name} {it.min_gain_dbi:.2f} dBi" for name, it in self.bands.items())
        return f"<Datasheet: at least {gains}>"

    def _repr_html_(self) -> str:
        from ringfocus.export.pages.notebook import result_html

        return result_html(None, figures=self.figures, notes=self.notes, warnings=self.warnings)


@dataclass(frozen=True, kw_only=True)
class RatingRequest:
    """What was asked, once it is checked. `spans` has the ends of each band in GHz, by name."""

    spans: Mapping[str, tuple[float, float]]
    elevation: float
    receiver: float


@dataclass(frozen=True, kw_only=True)
class RatedAntenna:
    """An antenna's `rating`, its `parts` and their `bulk`, and what is said of them."""

    rating: Rating
    parts: list[Part]
    bulk: Bulk
    view: View


def datasheet(
    antenna: Antenna,
    *,
    frequency: BandLike | None = None,
    elevation: float | str = USUAL_ELEVATION,
    receiver: float | str = USUAL_RECEIVER,
    progress: Callable[[float], None] | None = None,
) -> Datasheet:
    """Find each band's worst figures, its noise and its power, as `ringfocus datasheet` does.

    `frequency` stands in for the design's bands. `elevation` is in degrees, and `receiver` is the
    receiver's noise temperature in kelvin. `progress` gets the share that is done.
    """
    check_is_antenna(antenna)
    request = read_rating(antenna, frequency, elevation, receiver)
    rated = run_rating(lay_out(antenna), request, progress)
    return Datasheet(
        bands=rated.rating.figures,
        size_mm=rated.bulk.size_mm,
        mass_kg=rated.bulk.mass_kg,
        elevation_deg=request.elevation,
        receiver_k=request.receiver,
        figures=rated.view.figures,
        notes=tuple(rated.view.notes),
        warnings=tuple(rated.view.warnings),
    )


def read_rating(
    antenna: Antenna,
    frequency: BandLike | None,
    elevation: float | str = USUAL_ELEVATION,
    receiver: float | str = USUAL_RECEIVER,
) -> RatingRequest:
    """Read and check all input, before any solving starts."""
    degrees = parse_option(elevation, ANGLE, "elevation")
    if degrees > 90:
        raise InputError(f"{option('elevation')}: use 0 to 90 degrees, not {degrees:g}.")
    kelvin = parse_option(receiver, _KELVIN, "receiver")
    if kelvin > _HOTTEST_RECEIVER:
        raise InputError(f"{option('receiver')}: use 0 to {_HOTTEST_RECEIVER} K, not {kelvin:g}.")

    named = named_bands(antenna.design) if frequency is None else satellite_bands(frequency)
    if named:
        spans = {name: (it.lowest, it.highest) for name, it in named.items()}
    elif frequency is None:
        spans = _unnamed(needed_band(antenna.design, "a datasheet"))
    else:
        spans = _unnamed(parse_band(frequency))
    for ends in spans.values():
        for end in ends:
            check_size(antenna, end, geometrical=False)
    return RatingRequest(spans=spans, elevation=degrees, receiver=kelvin)


def run_rating(
    layout: Layout, request: RatingRequest, progress: Callable[[float], None] | None
) -> RatedAntenna:
    rating = rate(
        layout,
        request.spans,
        elevation=request.elevation,
        receiver=request.receiver,
        progress=progress,
    )
    parts = parts_of(layout, _FIT_SHARE * layout.sizes.dish.wall)
    bulk = bulk_of(parts)
    return RatedAntenna(rating=rating, parts=parts, bulk=bulk, view=rating_view(rating, bulk))


def _unnamed(band: Band) -> dict[str, tuple[float, float]]:
    if len(band.spans) > MOST_BANDS:
        raise InputError(
            f"{option('frequency')}: a datasheet has room for {MOST_BANDS} bands, not "
            f"{len(band.spans)}. Give a band by its ends, as in {band.lowest:g}:{band.highest:g}."
        )
    if len(band.spans) == 1:
        return {"band": band.spans[0]}
    return {f"band_{number}": ends for number, ends in enumerate(band.spans, 1)}
