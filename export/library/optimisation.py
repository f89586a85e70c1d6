"""The search for a better design: what is asked, the run, and its result."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ringfocus.analysis.mechanics.machining import check_machinable
from ringfocus.analysis.rf.as_built import AsBuilt
from ringfocus.analysis.rf.feeds.horn.profile_search import HornGoal
from ringfocus.analysis.rf.pattern.envelopes import MASKS, NEAR_DEG, envelope
from ringfocus.analysis.rf.pattern.margins import EnvelopeMargins, worst_margins
from ringfocus.analysis.rf.pattern.pattern import Pattern, compute_pattern, solution_margins
from ringfocus.analysis.rf.shaping.judge import Judge
from ringfocus.analysis.rf.shaping.resizing import resized
from ringfocus.analysis.rf.shaping.search import Shaping, shape
from ringfocus.analysis.rf.shaping.target import DEFAULT_SIDELOBE_DB, Score, Target, Widths
from ringfocus.analysis.rf.shaping.with_horn import horn_goal, shape_with_horn, with_horn_for
from ringfocus.core.band import Band, BandLike
from ringfocus.core.errors import InputError
from ringfocus.core.options import option
from ringfocus.core.units import DECIBEL, LIGHT_SPEED, parse_option
from ringfocus.export.views.optimise import optimise_view
from ringfocus.export.views.view import View
from ringfocus.geometry.antenna import Antenna, check_is_antenna
from ringfocus.geometry.design import Design
from ringfocus.geometry.frequencies import needed_band
from ringfocus.geometry.parts.layout import lay_out, parts_of

from .prediction import Beam, beam_of
from .request import File, PatternRequest, band_of, read_request

#: The longest dish in wavelengths, and the most frequencies, that are shaped for.
MAX_SHAPED_WAVELENGTHS = 400
MAX_SHAPED_FREQUENCIES = 9
_LOWEST_SIDELOBE = -60
_HIGHEST_SIDELOBE = -5
# The search is this share of the work. The rest is the patterns before and after.
_SEARCH_SHARE = 0.9


@dataclass(frozen=True, kw_only=True, repr=False)
class Optimisation:
    """The better `design`, with its beam `before` and `after` at the middle of the band.

    `figures` has just what `ringfocus optimise --json` prints.
    """

    design: Design
    before: Beam
    after: Beam
    gain_won_db: float
    target: str
    target_reached: bool
    figures: Mapping[str, Any]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _picture: Callable[[], bytes] = field(compare=False)

    def __repr__(self) -> str:
        verdict = "reached" if self.target_reached else "not reached"
        return f"<Optimisation: {self.gain_won_db:+.2f} dB; {self.target}: {verdict}>"

    def _repr_html_(self) -> str:
        from ringfocus.export.pages.notebook import result_html

        return result_html(
            self._picture(), figures=self.figures, notes=self.notes, warnings=self.warnings
        )


@dataclass(frozen=True, kw_only=True)
class SearchRequest:
    """What `optimise` was asked, once it is checked. `antenna` has the horn to start from."""

    antenna: Antenna
    pattern: PatternRequest
    target: Target
    designs_horn: bool
    only_horn: bool
    has_feed_file: bool


@dataclass(frozen=True, kw_only=True)
class SearchResult:
    """The search, and the patterns at the band's middle.

    `margins` are the result's worst over the band. `goal` is the horn's, if one was designed.
    """

    request: SearchRequest
    shaping: Shaping
    built: AsBuilt
    before: Pattern
    after: Pattern
    margins: EnvelopeMargins
    detuned: Sequence[Score]
    goal: HornGoal | None

    @property
    def antenna(self) -> Antenna:
        return self.shaping.after.antenna

    def view(self) -> View:
        return optimise_view(
            self.shaping,
            band=self.request.pattern.band,
            built=self.built,
            before=self.before,
            after=self.after,
            margins=self.margins,
            detuned=self.detuned,
            goal=self.goal,
            only_horn=self.request.only_horn,
            remarks=self.request.pattern.remarks,
        )

    def picture(self) -> bytes:
        """The cuts and the illumination, before and after, as a PNG."""
        from ringfocus.export.pages.shaping_plots import before_and_after_png

        return before_and_after_png(self.before, self.after, self.antenna, self.request.target)


def optimise(
    antenna: Antenna,
    *,
    sidelobe: float | str | None = None,
    mask: str | None = None,
    only: str | None = None,
    feed: File | None = None,
    feed_columns: str | None = None,
    centre_feed: bool = False,
    frequency: BandLike | None = None,
    progress: Callable[[float], None] | None = None,
) -> Optimisation:
    """Design any horn and shape both faces for the most gain, as `ringfocus optimise` does.

    Sidelobes are held under `sidelobe` dB, by default -17, or under the envelope `mask`: "fcc",
    "s580" or "s465". `only` is "horn" or "faces". The others are as in `predict`.
    """
    check_is_antenna(antenna)
    request = read_search(antenna, sidelobe, mask, only, feed, frequency, feed_columns, centre_feed)
    result = run_search(request, progress)
    view = result.view()
    if progress:
        progress(1)
    return Optimisation(
        design=result.antenna.design,
        before=beam_of(result.before),
        after=beam_of(result.after),
        gain_won_db=view.figures["gain_won_db"],
        target=view.figures["target"],
        target_reached=view.figures["target_reached"],
        figures=view.figures,
        notes=tuple(view.notes),
        warnings=tuple(view.warnings),
        _picture=result.picture,
    )


def read_search(
    antenna: Antenna,
    sidelobe: float | str | None,
    mask: str | None,
    only: str | None,
    feed: File | None,
    frequency: BandLike | None,
    feed_columns: str | None,
    centre_feed: bool,
) -> SearchRequest:
    """Read and check all input, before the search starts."""
    band = band_of(antenna, frequency)
    step = _step(only, feed)
    _check_size(antenna, band)
    level = None if mask else DEFAULT_SIDELOBE_DB
    if sidelobe is not None:
        level = _sidelobe_level(sidelobe)
    target = Target(
        sidelobe_db=level,
        mask=_mask_name(mask, antenna, band) if mask else None,
        widths=_wanted_widths(antenna.design, band),
    )
    designs_horn = step == "horn" or bool(antenna.design.horn and not step and not feed)
    if designs_horn:
        antenna = with_horn_for(antenna, band.frequencies)
    pattern = read_request(
        antenna, feed=feed, frequency=band, feed_columns=feed_columns, centre_feed=centre_feed
    )
    lay_out(antenna)  # refuses a design that cannot be built
    return SearchRequest(
        antenna=antenna,
        pattern=pattern,
        target=target,
        designs_horn=designs_horn,
        only_horn=step == "horn",
        has_feed_file=bool(feed),
    )


def run_search(request: SearchRequest, progress: Callable[[float], None] | None) -> SearchResult:
    """`progress` gets the share that is done, short of the last tenth."""

    def searching(done: float) -> None:
        if progress:
            progress(_SEARCH_SHARE * done)

    antenna = request.antenna
    band = request.pattern.band
    judge = Judge(
        layout=lay_out(antenna),
        band=band,
        target=request.target,
        file_feeds=request.pattern.feeds if request.has_feed_file else None,
    )
    if request.designs_horn:
        shaping = shape_with_horn(
            antenna,
            judge,
            goal=horn_goal(antenna, band),
            only_horn=request.only_horn,
            progress=searching,
            check=_check_parts,
        )
    else:
        start = resized(antenna, request.target)
        rival = None if start is antenna else judge.thorough(antenna)
        shaping = shape(start, judge, progress=searching, check=_check_parts, rival=rival)

    found = shaping.after.antenna
    before, after = (
        compute_pattern(
            judge.built(it.antenna),
            judge.feed(it.antenna, band.middle),
            band.middle,
            known=it.solution_at(band.middle),
        )
        for it in (shaping.before, shaping.after)
    )
    margins = [
        solution_margins(solution, found, result.frequency_ghz)
        for solution, result in zip(shaping.after.solutions, shaping.after.scores, strict=True)
    ]
    is_for_one_frequency = len(band.frequencies) == 1 and not request.only_horn
    return SearchResult(
        request=request,
        shaping=shaping,
        built=judge.built(found),
        before=before,
        after=after,
        margins=worst_margins(margins),
        detuned=judge.detuned(found) if is_for_one_frequency else [],
        goal=horn_goal(found, band) if request.designs_horn else None,
    )


def _wanted_widths(design: Design, band: Band) -> Widths | None:
    """Those of [beam] are at the design's own frequency, and are scaled to the band's middle."""
    if design.beam is None:
        return None
    scale = needed_band(design, "[beam]").middle / band.middle
    return Widths(
        long_axis=scale * design.beam.long_axis,
        short_axis=scale * design.beam.short_axis,
        frequency_ghz=band.middle,
        polarisation=design.feed.polarisation or "x",
    )


def _step(only: str | None, feed: File | None) -> str | None:
    word = None if only is None else str(only).strip().casefold()
    if word not in (None, "horn", "faces"):
        raise InputError(f"{option('only')}: {only!r} is no step. Write horn or faces.")
    if word == "horn" and feed:
        raise InputError(
            f"{option('only')}, {option('feed')}: {option('feed')} stands in for the horn. "
            "Leave one of them out."
        )
    return word


def _check_parts(antenna: Antenna) -> None:
    for part in parts_of(lay_out(antenna), antenna.design.tolerance.model):
        check_machinable(part, antenna.design.shop)


def _check_size(antenna: Antenna, band: Band) -> None:
    size = 2 * antenna.main.semi_long * band.highest / LIGHT_SPEED
    if size > MAX_SHAPED_WAVELENGTHS:
        raise InputError(
            f"frequency: at {band.highest:g} GHz the dish is {size:.0f} wavelengths long, and "
            f"`optimise` stops at {MAX_SHAPED_WAVELENGTHS}."
        )
    if len(band.frequencies) > MAX_SHAPED_FREQUENCIES:
        raise InputError(
            f"{option('frequency')}: `optimise` takes at most {MAX_SHAPED_FREQUENCIES} "
            f"frequencies. Three to five are enough, as in {band.lowest:g}:{band.highest:g}:5."
        )


def _sidelobe_level(sidelobe: float | str) -> float:
    """In dB, and negative whichever sign was written."""
    level = -parse_option(str(sidelobe).strip().lstrip("-\u2212"), DECIBEL, "sidelobe")
    if not _LOWEST_SIDELOBE <= level <= _HIGHEST_SIDELOBE:
        raise InputError(
            f"{option('sidelobe')}: use {_LOWEST_SIDELOBE} to {_HIGHEST_SIDELOBE} dB, "
            f"not {sidelobe}."
        )
    return level


def _mask_name(mask: str, antenna: Antenna, band: Band) -> str:
    """The envelope's own name, from one such as "ITU-R S.580"."""
    name = re.sub(r"^(itu-?r?)?[- ]?s?[. ]?(?=\d)", "s", str(mask).strip().casefold())
    if name not in MASKS:
        raise InputError(
            f"{option('mask')}: {mask!r} is no envelope. Choose from: {', '.join(MASKS)}."
        )
    diameter = 2 * math.sqrt(antenna.main.semi_long * antenna.main.semi_short)
    size = diameter * band.lowest / LIGHT_SPEED
    last_near_angle = np.array([NEAR_DEG - 0.1])
    if np.isnan(envelope(name, "long_axis", last_near_angle, size, band.lowest)).all():
        raise InputError(
            f"{option('mask')}: {name} sets no limit near the beam of a dish of {size:.0f} "
            f"wavelengths. Use another envelope, or {option('sidelobe')}."
        )
    return name
