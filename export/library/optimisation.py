"""The search for a better design: what is asked, the run, and its result."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ringfocus.analysis.mechanics.machining import check_machinable
from ringfocus.analysis.rf.as_built import AsBuilt
from ringfocus.analysis.rf.feeds.horn.profile_search import HornGoal
from ringfocus.analysis.rf.pattern.margins import EnvelopeMargins, worst_margins
from ringfocus.analysis.rf.pattern.pattern import Pattern, compute_pattern, solution_margins
from ringfocus.analysis.rf.shaping.designing import Scope, design_antenna
from ringfocus.analysis.rf.shaping.judge import Judge
from ringfocus.analysis.rf.shaping.outcome import Shaping
from ringfocus.analysis.rf.shaping.target import Score, Target
from ringfocus.analysis.rf.shaping.watch import Watch
from ringfocus.analysis.rf.shaping.with_horn import horn_goal, with_horn_for
from ringfocus.core.band import Band, BandLike
from ringfocus.core.errors import InputError
from ringfocus.core.options import option
from ringfocus.core.units import LIGHT_SPEED, parse_option
from ringfocus.export.views.optimise import optimise_view
from ringfocus.export.views.view import View
from ringfocus.geometry.antenna import Antenna, check_is_antenna
from ringfocus.geometry.design import Design, is_sealed
from ringfocus.geometry.parts.layout import lay_out, parts_of

from .prediction import Beam, beam_of
from .request import File, PatternRequest, band_of, read_request
from .search_target import WantedLimits, read_target

#: The longest dish in wavelengths, and the most frequencies, that are shaped for.
MAX_SHAPED_WAVELENGTHS = 400
MAX_SHAPED_FREQUENCIES = 9
_SECONDS = {"s": 1.0, "sec": 1.0, "min": 60.0, "h": 3600.0}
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
    scope: Scope
    seconds: float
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
            only_horn=self.request.scope is Scope.HORN and self.goal is not None,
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
    return_loss: float | str | None = None,
    cross_polar: float | str | None = None,
    only: str | None = None,
    time_limit: float | str | None = None,
    feed: File | None = None,
    feed_columns: str | None = None,
    centre_feed: bool = False,
    frequency: BandLike | None = None,
    progress: Callable[[float], None] | None = None,
    best_so_far: Callable[[str], None] | None = None,
) -> Optimisation:
    """Design the antenna for the most gain, as `ringfocus optimise` does.

    Sidelobes are held under `sidelobe` dB, or under the envelope `mask`: "fcc", "s580" or "s465".
    The mask "eirp" asks for the most EIRP density that complies. `return_loss` and `cross_polar`
    are in dB, and `time_limit` in seconds. `only` is "horn" or "faces". `best_so_far` gets a line
    of figures after each step. The others are as in `predict`.
    """
    check_is_antenna(antenna)
    request = read_search(
        antenna,
        WantedLimits(
            sidelobe=sidelobe, mask=mask, return_loss=return_loss, cross_polar=cross_polar
        ),
        only=only,
        time_limit=time_limit,
        feed=feed,
        frequency=frequency,
        feed_columns=feed_columns,
        centre_feed=centre_feed,
    )
    result = run_search(request, progress, best_so_far)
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
    limits: WantedLimits,
    *,
    only: str | None,
    time_limit: float | str | None,
    feed: File | None,
    frequency: BandLike | None,
    feed_columns: str | None,
    centre_feed: bool,
) -> SearchRequest:
    """Read and check all input, before the search starts."""
    band = band_of(antenna, frequency)
    scope = _scope(only, feed, has_horn=antenna.design.horn is not None)
    _check_size(antenna, band)
    if scope is not Scope.FACES:
        antenna = with_horn_for(antenna, band.frequencies)
    pattern = read_request(
        antenna, feed=feed, frequency=band, feed_columns=feed_columns, centre_feed=centre_feed
    )
    is_full_wave = AsBuilt(lay_out(antenna), band.highest).is_full_wave(pattern.feeds[0])
    if scope is Scope.HORN and is_sealed(antenna.design) and not is_full_wave:
        raise InputError(
            f"{option('only')}: a sealed horn is designed by full wave, and this antenna is too "
            "large for that."
        )
    seconds = math.inf if time_limit is None else parse_option(time_limit, _SECONDS, "time_limit")
    return SearchRequest(
        antenna=antenna,
        pattern=pattern,
        target=read_target(antenna, band, limits, is_full_wave),
        scope=scope,
        seconds=seconds,
        has_feed_file=bool(feed),
    )


def run_search(
    request: SearchRequest,
    progress: Callable[[float], None] | None,
    best_so_far: Callable[[str], None] | None,
) -> SearchResult:
    """`progress` gets the share that is done, short of the last tenth."""
    watch = Watch(limit=request.seconds)
    watch = replace(watch, progress=progress or watch.progress, tell=best_so_far or watch.tell)
    antenna = request.antenna
    band = request.pattern.band
    judge = Judge(
        layout=lay_out(antenna),
        band=band,
        target=request.target,
        file_feeds=request.pattern.feeds if request.has_feed_file else None,
    )
    shaping = design_antenna(
        antenna,
        judge,
        scope=request.scope,
        watch=watch.between(0, _SEARCH_SHARE),
        check=_check_parts,
    )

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
    is_for_one_frequency = len(band.frequencies) == 1 and request.scope is not Scope.HORN
    has_own_goal = request.scope is not Scope.FACES and not is_sealed(antenna.design)
    return SearchResult(
        request=request,
        shaping=shaping,
        built=judge.built(found),
        before=before,
        after=after,
        margins=worst_margins(margins),
        detuned=judge.detuned(found) if is_for_one_frequency else [],
        goal=horn_goal(found, band) if has_own_goal else None,
    )


def _scope(only: str | None, feed: File | None, has_horn: bool) -> Scope:
    word = None if only is None else str(only).strip().casefold()
    if word not in (it.value for it in Scope):
        raise InputError(f"{option('only')}: {only!r} is no step. Write horn or faces.")
    if word == "horn" and feed:
        raise InputError(
            f"{option('only')}, {option('feed')}: {option('feed')} stands in for the horn. "
            "Leave one of them out."
        )
    return Scope.FACES if word is None and (feed or not has_horn) else Scope(word)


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
