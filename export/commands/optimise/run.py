"""The options of `optimise`, the run, its result and its files."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Annotated, Any

import numpy as np

from ringfocus.analysis.as_built import AsBuilt
from ringfocus.analysis.feeds.horn import HornFeed, horn_feed
from ringfocus.analysis.link.eirp import RULES
from ringfocus.analysis.machining import check_machinable
from ringfocus.analysis.optimisation.driver import design_antenna
from ringfocus.analysis.optimisation.evaluate import Evaluator, Shaping, limiting_case
from ringfocus.analysis.optimisation.horn import HornGoal, horn_goal, with_horn_for
from ringfocus.analysis.optimisation.monitor import ProgressMonitor
from ringfocus.analysis.optimisation.target import (
    DEFAULT_CROSS_POLAR_DB,
    DEFAULT_RETURN_LOSS_DB,
    DEFAULT_SIDELOBE_DB,
    EIRP,
    EIRP_CROSS_POLAR_DB,
    EIRP_EFFICIENCY,
    Score,
    Target,
    Widths,
    licence_rules,
)
from ringfocus.analysis.optimisation.variables import Scope
from ringfocus.analysis.optimisation.warm_start import carried_over, needs_carrying, without_shape
from ringfocus.analysis.pattern.envelopes import (
    NEAR_DEG,
    EnvelopeMargins,
    envelope,
    worst_margins,
)
from ringfocus.analysis.pattern.pattern import Pattern, compute_pattern, solution_margins
from ringfocus.core.band import Band, BandLike, parse_band
from ringfocus.core.errors import InputError
from ringfocus.core.options import Option, naming_flags, option
from ringfocus.core.units import LIGHT_SPEED, parse_option
from ringfocus.core.workers import run_solvers
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.design import (
    Design,
    TargetTable,
    has_unrecorded_wall,
    is_sealed,
    value_of,
    with_changes,
)
from ringfocus.geometry.design_keys import validated
from ringfocus.geometry.frequencies import named_bands, required_band, with_band
from ringfocus.geometry.parts.layout import lay_out, parts_of
from ringfocus.geometry.synthesis import synthesize, unsuited_key

from ... import plots
from ...labels import TextRows, brief_columns, brief_rows
from ...plots.geometry import displacements_png, head_png, horn_png
from ...plots.page import save_page
from ...plots.pattern import before_and_after_png, under_limit_png
from ...result import Figures, Summary
from ...staging import Output, staged
from ...ticra import save_horn_cuts
from ..pattern import Beam, beam_of
from ..shared.command import (
    Command,
    Force,
    Frequencies,
    OutFolder,
    PathLike,
    ProgressCallback,
    shell_word,
)
from ..shared.design_text import save_design, source_text
from ..shared.request import (
    CentreFeed,
    FeedColumns,
    FeedFile,
    PatternRequest,
    read_request,
)
from ..shared.validation import validate
from ..shared.workers import Jobs, Scheduler, chosen_workers
from .best_so_far import BestSoFar
from .figures import POOR_EFFICIENCY, optimise_summary

# Over a wide band, a sealed antenna's default sidelobe level and return loss are eased by these dB.
_ROUND_EASING = 1, 2
_ELLIPTIC_EASING = 2, 3

# The maximum length of the dish in wavelengths, and the maximum number of frequencies.
MAX_SHAPED_WAVELENGTHS = 400
MAX_SHAPED_FREQUENCIES = 9
_NEED_FULL_WAVE = "return_loss", "cross_polar", "efficiency", "g_over_t"
_NO_CORRECTION = "The mould's correction was for the earlier surface, and is left out."
_SECONDS = {"s": 1.0, "sec": 1.0, "min": 60.0, "h": 3600.0}
# The search's fraction of the progress bar. The rest is the patterns before and after.
_SEARCH_FRACTION = 0.9

_FILES = "optimised.toml", "optimise.html", "before-and-after.png"


@dataclass(frozen=True, kw_only=True)
class TargetOptions:
    """The options of `optimise` that set its target, as the user wrote them."""

    sidelobe: float | str | None
    mask: str | None
    return_loss: float | str | None
    cross_polar: float | str | None


def read_target(
    antenna: Antenna, band: Band, flags: TargetOptions, is_full_wave: bool
) -> TargetTable:
    """Return the whole target: each flag, or else the design's own value, or else the default.

    By default a sealed antenna limits every figure, and any other its sidelobes.
    """
    design = antenna.design
    defaults: dict[str, Any] = {"sidelobe": DEFAULT_SIDELOBE_DB}
    if is_sealed(design) and is_full_wave:
        is_round = design.main.short_axis == design.main.long_axis
        easing = (_ROUND_EASING if is_round else _ELLIPTIC_EASING) if band.is_wide else (0, 0)
        defaults["sidelobe"] += easing[0]
        defaults["return_loss"] = DEFAULT_RETURN_LOSS_DB - easing[1]
        defaults["cross_polar"] = DEFAULT_CROSS_POLAR_DB
    own = (design.target or TargetTable()).model_dump(exclude_none=True)
    asked = {key: value for key, value in asdict(flags).items() if value is not None}
    mask = str(asked.get("mask", own.get("mask"))).strip().casefold()
    for_licence = {"cross_polar": EIRP_CROSS_POLAR_DB, "efficiency": EIRP_EFFICIENCY}
    # A default that an earlier search recorded gives way to a new mask, as the default itself does.
    if mask != own.get("mask", "none"):
        earlier = defaults | (for_licence if own.get("mask") == EIRP else {})
        own = {
            key: value
            for key, value in own.items()
            if value != earlier.get(key) and key not in ("mask", "g_over_t")
        }
    if mask == "none":
        asked.pop("mask", None)
    if mask == EIRP:
        defaults |= for_licence
    if not is_full_wave:
        own = {key: value for key, value in own.items() if key not in _NEED_FULL_WAVE}
    if "mask" in own | asked:
        del defaults["sidelobe"]
    try:
        table = validated(TargetTable, defaults | own | asked)
    except InputError as error:
        key, _, cause = str(error).partition(":")
        raise InputError(f"{option(key)}:{cause}") from None

    def name(key: str) -> str:
        return option(key) if key in asked else f"target.{key}"

    _check_mask(table.mask, name("mask"), antenna, band)
    needs = [*(key for key in _NEED_FULL_WAVE if key in asked), *["mask"] * (table.mask == EIRP)]
    if needs and not is_full_wave:
        raise InputError(
            f"{name(needs[0])}: only a search by full wave can hold that. It needs the design's "
            "own [horn], on an antenna that is not too large: see docs/full-wave.md."
        )
    return table


def _search_target(antenna: Antenna, band: Band) -> Target:
    """Return the constraints of a design's [target] and [beam]."""
    design = antenna.design
    named = named_bands(design)
    receive = named["receive"].spans if "receive" in named else () if named else band.spans
    assert design.target
    widths = (
        None
        if design.beam is None
        else Widths(
            long_axis=design.beam.long_axis,
            short_axis=design.beam.short_axis,
            frequency_ghz=band.middle,
            polarisation=design.feed.polarisation or "x",
        )
    )
    return Target(
        sidelobe_db=design.target.sidelobe,
        mask=design.target.mask,
        widths=widths,
        return_loss_db=design.target.return_loss,
        cross_polar_db=design.target.cross_polar,
        efficiency=design.target.efficiency,
        g_over_t_db_k=design.target.g_over_t,
        skew_deg=design.target.skew,
        rules=licence_rules(antenna, band) if design.target.mask == EIRP else (),
        receive_ghz=receive,
    )


def _for_band(given: Design, band: Band) -> Design:
    """Return the design with the band that it is to be made for, and its beam at that band."""
    design = with_band(given, band)
    if design is given or design.beam is None:
        return design
    scale = required_band(given, "[beam]").middle / required_band(design, "").middle
    return design.replace(
        {"beam": {key: float(f"{scale * width:.5g}") for key, width in design.beam}}
    )


def _starts(design: Design) -> tuple[list[Antenna], list[str]]:
    """Return the antennas that a search may start from, and notes on how they were made."""
    if not needs_carrying(design):
        return [synthesize(design)], []
    assert design.shape
    starts = carried_over(design)
    notes = []
    shape = design.shape
    if unsuited_key(design) or not has_unrecorded_wall(design):
        notes.append(
            f"The shape for {shape.long_axis:g} x {shape.short_axis:g} mm at {shape.frequency:g} "
            'GHz was carried over. The figures "before" are those of that start.'
        )
    if has_unrecorded_wall(design) and (cone := starts[0].design.support):
        notes.append(
            f"The design did not give its cone's wall, so its thin cone now has today's, of "
            f"{cone.wall:g} mm. Give support.wall to keep another."
        )
    return starts, notes


def _check_mask(mask: str | None, name: str, antenna: Antenna, band: Band) -> None:
    """Refuse a mask that sets no limit on this antenna. `name` is its option's or its key's."""
    if mask == EIRP:
        if not licence_rules(antenna, band):
            spans = ", ".join(f"{low:g} to {high:g}" for rule in RULES for low, high in rule.spans)
            raise InputError(f"{name}: the EIRP density is limited only at {spans} GHz.")
    elif mask:
        diameter = 2 * math.sqrt(antenna.main.semi_long * antenna.main.semi_short)
        size = diameter * band.lowest / LIGHT_SPEED
        last_near_angle = np.array([NEAR_DEG - 0.1])
        if np.isnan(envelope(mask, "long_axis", last_near_angle, size, band.lowest)).all():
            raise InputError(
                f"{name}: {mask} sets no limit near the beam of a dish of {size:.0f} wavelengths. "
                f"Use another envelope, or {option('sidelobe')}."
            )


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
        return plots.result_html(
            self._picture(), figures=self.figures, notes=self.notes, warnings=self.warnings
        )


@dataclass(frozen=True, kw_only=True)
class SearchRequest:
    """The checked options of `optimise`. Each of the `starts` has the horn to start from.

    `notes` say how they were made from the design. The first stands for the design itself if it
    `may_use_table` of starting designs. The run `began` at this monotonic time.
    """

    starts: Sequence[Antenna]
    notes: Sequence[str]
    pattern: PatternRequest
    target: Target
    scope: Scope
    seconds: float
    began: float
    has_feed_file: bool
    may_use_table: bool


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
        """The result, less any mould correction that its new surface outdates."""
        found = self.shaping.after.antenna
        changes: dict[str, Any] = {"target.g_over_t": self.shaping.target.g_over_t_db_k}
        if self.outdates_correction:
            changes |= dict.fromkeys(("mould.correction", "mould.corrected_dish"))
        return replace(found, design=with_changes(found.design, changes))

    @property
    def outdates_correction(self) -> bool:
        found = self.shaping.after.antenna
        is_new = found.main != self.request.starts[0].main or bool(self.request.notes)
        return is_new and bool(value_of(found.design, "mould.correction"))

    def summary(self) -> Summary:
        _, remarks = validate(self.antenna)
        remarks += Summary({}, self.request.notes)
        if self.outdates_correction:
            remarks += Summary({}, [_NO_CORRECTION])
        return optimise_summary(
            self.shaping,
            band=self.request.pattern.band,
            built=self.built,
            before=self.before,
            after=self.after,
            margins=self.margins,
            detuned=self.detuned,
            goal=self.goal,
            only_horn=self.request.scope is Scope.HORN and self.goal is not None,
            remarks=remarks + self.request.pattern.on_files,
        )

    def picture(self) -> bytes:
        """Return the cuts and the illumination, before and after, as a PNG."""
        return before_and_after_png(self.before, self.after, self.antenna, self.shaping.target)


def optimise(
    antenna: Antenna | Design,
    *,
    sidelobe: float | str | None = None,
    mask: str | None = None,
    return_loss: float | str | None = None,
    cross_polar: float | str | None = None,
    only: str | None = None,
    time_limit: float | str | None = None,
    feed: PathLike | None = None,
    feed_columns: str | None = None,
    centre_feed: bool = False,
    frequency: BandLike | None = None,
    from_scratch: bool = False,
    executor: Executor | None = None,
    progress: Callable[[float], None] | None = None,
    best_so_far: Callable[[str], None] | None = None,
) -> Optimisation:
    """Design the antenna for the highest gain, as `ringfocus optimise` does.

    Sidelobes are held under `sidelobe` dB, or under the envelope `mask`: "fcc", "s580" or "s465".
    The mask "eirp" asks for the maximum EIRP density that complies. `return_loss` and `cross_polar`
    are in dB, and `time_limit` in seconds. `only` is "horn" or "faces". `best_so_far` gets a line
    of figures after each step. The solvers run on any `executor`. The others are as in `predict`.

    Pass a `Design` whose size has changed since its shape was made, to carry that shape over.
    A sealed design with none starts from the nearest starting design. `from_scratch` uses neither.
    """
    request = read_search(
        antenna,
        TargetOptions(
            sidelobe=sidelobe, mask=mask, return_loss=return_loss, cross_polar=cross_polar
        ),
        only=only,
        time_limit=time_limit,
        feed=feed,
        frequency=frequency,
        feed_columns=feed_columns,
        centre_feed=centre_feed,
        from_scratch=from_scratch,
    )
    with chosen_workers(executor=executor):
        result = run_search(request, progress, best_so_far)
    summary = result.summary()
    if progress:
        progress(1)
    return Optimisation(
        design=result.antenna.design,
        before=beam_of(result.before),
        after=beam_of(result.after),
        gain_won_db=summary.figures["gain_won_db"],
        target=summary.figures["target"],
        target_reached=summary.figures["target_reached"],
        figures=summary.figures,
        notes=tuple(summary.notes),
        warnings=tuple(summary.warnings),
        _picture=result.picture,
    )


def read_search(
    given: Antenna | Design,
    limits: TargetOptions,
    *,
    only: str | None,
    time_limit: float | str | None,
    feed: PathLike | None,
    frequency: BandLike | None,
    feed_columns: str | None,
    centre_feed: bool,
    from_scratch: bool,
) -> SearchRequest:
    """Read and check all input, before the search starts."""
    began = time.monotonic()
    design = given if isinstance(given, Design) else given.design
    if from_scratch:
        design = without_shape(design)
    if not unsuited_key(design):
        validate(synthesize(design))
    band = required_band(design, "a pattern") if frequency is None else parse_band(frequency)
    scope = _scope(only, feed, has_horn=design.horn is not None)
    _check_size(design, band)
    starts, notes = _starts(_for_band(design, band))
    if scope is not Scope.FACES:
        starts = [with_horn_for(start, band.frequencies) for start in starts]
    antenna = starts[0]
    pattern = read_request(
        antenna, feed=feed, frequency=band, feed_columns=feed_columns, centre_feed=centre_feed
    )
    is_full_wave = AsBuilt(pattern.layout, band.highest).is_full_wave(pattern.feeds[0])
    if scope is Scope.HORN and is_sealed(design) and not is_full_wave:
        raise InputError(
            f"{option('only')}: a sealed horn is designed by full wave, and this antenna is too "
            "large for that."
        )
    seconds = math.inf if time_limit is None else parse_option(time_limit, _SECONDS, "time_limit")
    recorded: dict[str, Any] = {"target": read_target(antenna, band, limits, is_full_wave)}
    if cone := pattern.layout.cone_wall:  # the result rests on it, whatever a later default is
        recorded["support.wall"] = cone.cap.seat.wall
    starts = [replace(start, design=with_changes(start.design, recorded)) for start in starts]
    return SearchRequest(
        starts=starts,
        notes=notes,
        pattern=pattern,
        target=_search_target(starts[0], band),
        scope=scope,
        seconds=seconds,
        began=began,
        has_feed_file=bool(feed),
        may_use_table=is_sealed(design)
        and scope is Scope.ALL
        and not (design.shape or from_scratch or feed),
    )


def run_search(
    request: SearchRequest,
    progress: Callable[[float], None] | None,
    best_so_far: Callable[[str], None] | None,
    keep: Callable[[Design], None] | None = None,
) -> SearchResult:
    """Run the search, and solve the patterns before and after it. `progress` stops at 90%.

    `keep` gets each design that is the best so far.
    """
    monitor = ProgressMonitor(limit=request.seconds, began=request.began)
    monitor = replace(
        monitor,
        on_progress=progress or monitor.on_progress,
        report=best_so_far or monitor.report,
        keep=keep or monitor.keep,
    )
    antenna = request.starts[0]
    band = request.pattern.band
    evaluator = Evaluator(
        layout=lay_out(antenna),
        band=band,
        target=request.target,
        file_feeds=request.pattern.feeds if request.has_feed_file else None,
    )
    shaping = design_antenna(
        request.starts,
        evaluator,
        scope=request.scope,
        monitor=monitor.between(0, _SEARCH_FRACTION),
        check=_check_parts,
        may_use_table=request.may_use_table,
    )

    found = shaping.after.antenna
    jobs: list[partial[Any]] = [
        partial(
            compute_pattern,
            evaluator.built(evaluation.antenna),
            evaluator.feed(evaluation.antenna, band.middle),
            band.middle,
            known=evaluation.solution_at(band.middle),
        )
        for evaluation in (shaping.before, shaping.after)
    ]
    jobs += [
        partial(solution_margins, solution, found, result.frequency_ghz)
        for solution, result in zip(shaping.after.solutions, shaping.after.scores, strict=True)
    ]
    is_full_wave = shaping.after.solutions[0].method.is_full_wave
    before, after, *margins = run_solvers(jobs) if is_full_wave else [job() for job in jobs]
    is_for_one_frequency = len(band.frequencies) == 1 and request.scope is not Scope.HORN
    has_own_goal = request.scope is not Scope.FACES and not is_sealed(antenna.design)
    return SearchResult(
        request=request,
        shaping=shaping,
        built=evaluator.built(found),
        before=before,
        after=after,
        margins=worst_margins(margins),
        detuned=evaluator.detuned(found) if is_for_one_frequency else [],
        goal=horn_goal(found, band) if has_own_goal else None,
    )


def _scope(only: str | None, feed: PathLike | None, has_horn: bool) -> Scope:
    word = None if only is None else str(only).strip().casefold()
    if word not in (scope.value for scope in Scope):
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


def _check_size(design: Design, band: Band) -> None:
    size = design.main.long_axis * band.highest / LIGHT_SPEED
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


def write_optimise(
    antenna: Antenna | Design,
    directory: OutFolder,
    *,
    source: PathLike | None = None,
    sidelobe: Annotated[
        float | str | None, Option("The maximum sidelobe level, in place of the design's.", "DB")
    ] = None,
    mask: Annotated[
        str | None, Option("fcc, s580, s465, none, or eirp for the highest density.", "NAME")
    ] = None,
    return_loss: Annotated[
        float | str | None, Option("The minimum return loss, with a [horn].", "DB")
    ] = None,
    cross_polar: Annotated[
        float | str | None, Option("The maximum cross-polar level, with a [horn].", "DB")
    ] = None,
    time_limit: Annotated[float | str | None, Option("Stop by then: 90s or 10min.", "TIME")] = None,
    only: Annotated[str | None, Option("horn or faces; both by default.", "STEP")] = None,
    feed: FeedFile = None,
    feed_columns: FeedColumns = None,
    centre_feed: CentreFeed = False,
    frequency: Frequencies = None,
    from_scratch: Annotated[
        bool, Option("Use neither the design's [shape] nor a starting design.")
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    executor: Executor | None = None,
    progress: ProgressCallback = None,
    best_so_far: Callable[[str], None] | None = None,
    force: Force = False,
) -> Output:
    """Design the antenna, as `optimise` does. `source` is the design's file, whose text is kept."""
    given = antenna if isinstance(antenna, Design) else antenna.design
    request = read_search(
        antenna,
        TargetOptions(
            sidelobe=sidelobe, mask=mask, return_loss=return_loss, cross_polar=cross_polar
        ),
        only=only,
        time_limit=time_limit,
        feed=feed,
        frequency=frequency,
        feed_columns=feed_columns,
        centre_feed=centre_feed,
        from_scratch=from_scratch,
    )
    text = source_text(given, source)
    with staged(directory, command="optimise", design=given, force=force) as stage:
        stage.claim(*_FILES)
        on_disk = BestSoFar(stage, text, given)
        with chosen_workers(jobs, scheduler, executor):
            result = run_search(request, progress, best_so_far, keep=on_disk.keep)
        on_disk.keep(result.antenna.design)
        with naming_flags():  # the files say the same, whoever asked for them
            summary = result.summary()
        if on_disk.earlier:
            summary += Summary({}, [f"An earlier run's best was kept as {on_disk.earlier}."])
        design_path, page_path, picture_path = map(stage.path, _FILES)
        save_design(design_path, text, given, found=result.antenna.design)
        picture = result.picture()
        picture_path.write_bytes(picture)
        pictures = {}
        shaping = result.shaping
        before, after = (
            limiting_case(one, shaping.target) for one in (shaping.before, shaping.after)
        )
        if before and after:
            pictures["The EIRP density under its limit"] = under_limit_png(before, after)
        pictures["Cuts and illumination"] = picture
        if result.antenna.design.shape:
            pictures["How far each surface moved"] = displacements_png(result.antenna)
        if result.built.layout.sub.cap:
            pictures["The feed head"] = head_png(result.built.layout)
        horn = result.after.feed
        if result.goal and isinstance(horn, HornFeed):
            pictures["The horn"] = horn_png(horn, result.goal.edge)
            over_band = [
                horn_feed(horn.bore, band_frequency, horn.polarisation)
                for band_frequency in result.goal.band
            ]
            save_horn_cuts(stage.path("horn.cut"), over_band)
        save_page(
            page_path,
            "optimise.html",
            name=given.name,
            pictures=pictures,
            figures=summary.figures,
            notes=summary.notes,
            warnings=summary.warnings,
        )
        if progress:
            progress(1)
        output = stage.finish(summary)
    on_disk.remove()
    return output


def _brief(figures: Figures) -> Iterator[TextRows]:
    yield brief_rows(figures, "target target_reached gain_won_db")
    compared = {name.title(): figures[name] for name in ("before", "after")}
    if "worst" in figures:
        compared["After, worst"] = figures["worst"]["after"]
    yield brief_columns(
        compared,
        "directivity_dbi aperture_efficiency flange_efficiency highest_sidelobe_db "
        "feed_reflection_db eirp_density_dbw g_over_t_db_k beamwidth_deg",
    )


def _next_step(output: Output) -> str:
    figures = output.figures
    worst = figures["worst"]["after"] if "worst" in figures else figures["after"]
    if not figures["target_reached"] or worst["aperture_efficiency"] < POOR_EFFICIENCY:
        return "This result falls short. Read the warnings before you make it."
    return f"Next: ringfocus shop {shell_word(output.directory / _FILES[0])}"


COMMAND = Command(
    run=write_optimise,
    brief=_brief,
    last_line=_next_step,
    progress_title="Optimising",
    logs_progress=True,
    takes_design=True,
)
