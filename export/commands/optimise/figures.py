"""The figures, notes and warnings of `optimise`, for an antenna before and after."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

from ringfocus.analysis.as_built import AsBuilt
from ringfocus.analysis.feeds.horn import HornBeam, HornFeed
from ringfocus.analysis.feeds.models import Feed
from ringfocus.analysis.feeds.tabulated import TabulatedFeed
from ringfocus.analysis.optimisation.evaluate import (
    Ending,
    Shaping,
    ToleranceAnalysis,
    limiting_case,
)
from ringfocus.analysis.optimisation.horn import (
    CROSS_POLAR_DB,
    RETURN_LOSS_DB,
    TAPER_ERROR_DB,
    HornGoal,
)
from ringfocus.analysis.optimisation.target import EIRP, Score, Target, worst_of
from ringfocus.analysis.pattern.envelopes import EnvelopeMargins, Margins
from ringfocus.analysis.pattern.pattern import Pattern
from ringfocus.core.band import Band
from ringfocus.core.options import option
from ringfocus.geometry.antenna import size_in_wavelengths
from ringfocus.geometry.synthesis import fixed_proportions

from ...labels import label
from ...result import Caution, Concern, Figures, MethodNote, Summary, cautions, present
from ..pattern import envelope_figures
from ..shared.rf_notes import feed_label, horn_figures, method_notes
from ..show import move_figures

_HORN_TARGET = (
    f"taper within {TAPER_ERROR_DB:g} dB, cross-polar under {CROSS_POLAR_DB:g} dB, "
    f"return loss over {RETURN_LOSS_DB:g} dB"
)
_SAME_HORN = "No horn was found that makes a better antenna, so optimised.toml keeps the one given."
_OTHER_MISSES = {
    "return_loss_db": "the return loss is {} too low",
    "cross_polar_db": "the cross-polar level is {} too high",
    "cross_polar_in_beam_db": "the cross-polar level in the beam is {} too high",
    "efficiency": "the efficiency is {} too low",
    "g_over_t_db_k": "G/T is {} too low",
}
_ENDINGS = {
    Ending.OUT_OF_TIME: "The search was cut short by its time limit.",
    Ending.INTERRUPTED: "The search was interrupted.",
}
#: A result under this aperture efficiency is a failed search, whatever its target.
POOR_EFFICIENCY = 0.4
# A dish that is narrower than this many wavelengths is mostly shadow and edge.
_FEW_WAVELENGTHS = 12
_GO_ON = " optimised.toml has its best so far: optimise that to go on."


def optimise_summary(
    shaping: Shaping,
    *,
    band: Band,
    built: AsBuilt,
    before: Pattern,
    after: Pattern,
    margins: EnvelopeMargins,
    detuned: Sequence[Score],
    goal: HornGoal | None,
    only_horn: bool,
    remarks: Summary,
) -> Summary:
    """Summarise an optimisation. `before` and `after` are the patterns at the band's middle.

    `goal` is the horn's, if one was designed. `margins` are the result's worst over the band, and
    `detuned` scores it a little off its one frequency. `remarks` are on the files read.
    """
    target = target_label(shaping.target)
    is_reached = shaping.is_reached
    if shaping.target.envelope:  # the search moves only sidelobes, but the main beam must fit too
        planes = margins[shaping.target.envelope].values()
        is_reached &= all((plane.near_margin_db or 0) >= 0 for plane in planes)
    found = list(remarks.cautions)
    cause = _cause(shaping, band, remarks)
    horn = {}
    if goal and isinstance(after.feed, HornFeed):
        beams = goal.beams(after.feed.bore)
        horn = horn_figures(after.feed.bore, beams)
        found += cautions(Concern.HORN, _horn_warnings(goal, beams))
        if only_horn:
            target = _HORN_TARGET
            is_reached = goal.shortfall_db(beams) <= 0
    if not only_horn:
        found += cautions(Concern.SIDELOBES, _warnings(shaping, margins, cause))
    elif shaping.after.antenna.design.shape and shaping.after is not shaping.before:
        text = (
            "The reflectors were shaped for another feed. "
            f"`{option('only', 'faces')}` suits them to this."
        )
        found.append(Caution(Concern.HORN, text))
    elif shaping.after is shaping.before and not is_reached:
        found.append(Caution(Concern.HORN, _SAME_HORN))
    # A short time limit may have left some of the band's frequencies out.
    shared = [
        one
        for one in band.frequencies
        if one in shaping.before.frequencies and one in shaping.after.frequencies
    ]
    old_scores = shaping.before.at(shared)
    new_scores = shaping.after.at(shared)
    middle = shared.index(band.middle)
    figures = present(
        frequency_ghz=after.beam.frequency_ghz,
        method=after.method.value,
        feed=feed_label(after.feed),
        target=target,
        target_reached=is_reached,
        gain_won_db=_mean_directivity(new_scores) - _mean_directivity(old_scores),
        **move_figures(shaping.after.antenna),
        before=_beam_figures(old_scores[middle], before),
        after=_beam_figures(new_scores[middle], after),
        envelopes=envelope_figures(margins),
        band=list(map(_score_figures, new_scores)) if len(band.frequencies) > 1 else None,
    )
    notes = [*remarks.notes, *_resizing_notes(shaping), *_notes(detuned, after.feed)]
    if len(shaping.after.scores) > len(new_scores):
        figures["worst"] = {
            "before": present(**asdict(worst_of(shaping.before.scores))),
            "after": present(**asdict(worst_of(shaping.after.scores))),
        }
        notes.append(_checked_note(shaping.after.scores))
    if case := limiting_case(shaping.after, shaping.target):
        ceiling = case.ceiling
        figures["limited_by"] = {
            key: value for key, value in asdict(ceiling).items() if "density" not in key
        }
        notes.append(
            f"The EIRP density is limited at {ceiling.angle_deg:.1f} degrees {ceiling.plane} the "
            f"arc{', cross-polar' * ceiling.is_cross_polar}, at {ceiling.frequency_ghz:.4g} GHz."
        )
    if shaping.spread:
        figures["spread"] = present(**asdict(shaping.spread))
        notes.append(_tolerance_note(shaping.spread))
    if shaping.ending is not Ending.DONE:
        found.append(Caution(Concern.SOLVER, _ENDINGS[shaping.ending] + _GO_ON))
    notes += method_notes(built, after.solution)

    return Summary(figures | horn, notes, found)


def _cause(shaping: Shaping, band: Band, remarks: Summary) -> str:
    """Return a sentence on what held a search back, should it have failed."""
    faults = [one.text for one in remarks.cautions if one.concern is Concern.HORN]
    width = 2 * size_in_wavelengths(shaping.after.antenna, band.lowest)[0]

    if faults:
        return f"The likely cause: {faults[0][0].lower()}{faults[0][1:].partition('. ')[0]}."
    if width < _FEW_WAVELENGTHS:
        return f"The likely cause: the dish is only {width:.0f} wavelengths wide."
    given = ", ".join(fixed_proportions(shaping.after.antenna.design))
    held = f", with {given} held as given" if given else ""
    return f"The search converged: it found nothing better for this size and band{held}."


def _mean_directivity(scores: Sequence[Score]) -> float:
    return sum(score.directivity_dbi for score in scores) / len(scores)


def _score_figures(score: Score) -> Figures:
    return present(**(asdict(score) | {"polarisation": None}))


def _resizing_notes(shaping: Shaping) -> Iterator[str]:
    old, new = (evaluation.antenna.design.main for evaluation in (shaping.before, shaping.after))
    if old != new:
        yield (
            "Lower sidelobes need another size for the same [beam]. The dish is now "
            f"{new.long_axis:g} x {new.short_axis:g} mm, and was {old.long_axis:g} x "
            f"{old.short_axis:g}."
        )


def _tolerance_note(spread: ToleranceAnalysis) -> str:
    text = (
        f"In the worst of {spread.draws} antennas drawn at random within the drawings' tolerances, "
        f"the gain changes by {spread.worst_gain_db:+.2f} dB"
    )
    if spread.worst_sidelobe_db is None:
        return f"{text}."
    return f"{text}, and the highest sidelobe by {spread.worst_sidelobe_db:+.1f} dB."


def _checked_note(scores: Sequence[Score]) -> str:
    frequencies = sorted({score.frequency_ghz for score in scores})
    where = f"{frequencies[0]:g} GHz"
    if len(frequencies) > 1:
        where = f"{len(frequencies)} frequencies from {frequencies[0]:g} to {frequencies[-1]:g} GHz"
    which = "both polarisations" if len(scores) > len(frequencies) else "its one polarisation"
    return MethodNote(f"The verdict and the worst figures are for {which}, at {where}.")


def _notes(detuned: Sequence[Score], feed: Feed) -> Iterator[str]:
    if lobes := [score.highest_sidelobe_db for score in detuned if score.highest_sidelobe_db]:
        yield (
            f"The reflectors suit one frequency. From {detuned[0].frequency_ghz:.4g} to "
            f"{detuned[-1].frequency_ghz:.4g} GHz the ends have at least "
            f"{min(score.aperture_efficiency for score in detuned):.0%} efficiency, and sidelobes "
            f"up to {max(lobes):.1f} dB. To hold the target over a band, pass "
            f"{option('frequency', 'FIRST:LAST')}."
        )
    if type(feed) is TabulatedFeed:
        yield f"The reflectors suit {feed.label}: give `pattern` the same {option('feed')}."


def _horn_warnings(goal: HornGoal, beams: Sequence[HornBeam]) -> Iterator[str]:
    if goal.shortfall_db(beams) > 0:
        tapers = [
            taper for beam in beams for taper in (beam.e_plane_taper_db, beam.h_plane_taper_db)
        ]
        yield (
            f"The horn's target was not reached. From {goal.band[0]:g} to {goal.band[-1]:g} GHz "
            f"its taper is {min(tapers):.1f} to {max(tapers):.1f} dB, its cross-polar level up to "
            f"{max(beam.cross_polar_db for beam in beams):.1f} dB, and its return loss down to "
            f"{min(beam.return_loss_db for beam in beams):.1f} dB."
        )


def target_label(target: Target) -> str:
    """Return a target as text, as in "sidelobes under -17 dB"."""
    levels = []
    if target.sidelobe_db is not None:
        levels.append(f"{target.sidelobe_db:g} dB")
    if target.envelope:
        levels.append(f"the {label(target.envelope)} envelope")
    wanted = ["the maximum EIRP density"] if target.mask == EIRP else []
    if levels:
        wanted.append("sidelobes under " + " and ".join(levels))
    if target.return_loss_db is not None:
        wanted.append(f"return loss over {target.return_loss_db:g} dB")
    if target.cross_polar_db is not None:
        wanted.append(f"cross-polar under {target.cross_polar_db:g} dB")
    if target.efficiency is not None:
        wanted.append(f"efficiency over {100 * target.efficiency:g}%")
    if target.g_over_t_db_k is not None:
        wanted.append(f"G/T over {target.g_over_t_db_k:g} dB/K")
    if widths := target.widths:
        wanted.append(f"with a beam of {widths.long_axis:.3g} x {widths.short_axis:.3g} degrees")
    return ", ".join(wanted)


def _beam_figures(score: Score, pattern: Pattern) -> Figures:
    figures = _score_figures(score)
    del figures["frequency_ghz"]
    return figures | {
        "highest_sidelobe_db": score.highest_sidelobe_db,
        "beamwidth_deg": pattern.beam.beamwidth_deg,
        "first_sidelobe_db": pattern.beam.first_sidelobe_db,
        "cross_polar_db": pattern.beam.cross_polar_db,
    }


def _warnings(shaping: Shaping, margins: EnvelopeMargins, cause: str) -> Iterator[str]:
    target = shaping.target
    for score in shaping.after.scores:
        if score.width_excess_db > 0:
            yield f"The target was not reached: a beamwidth is {score.width_error_share:.1%} out."
    worst = max(shaping.after.scores, key=lambda score: max(score.excesses(target)))
    if max(worst.excesses(target)) > 0:
        yield (
            f"The target was not reached: at {worst.frequency_ghz:g} GHz a sidelobe is "
            f"{max(worst.excesses(target)):.2f} dB too high, in {worst.polarisation} polarisation."
        )
    for name, words in _OTHER_MISSES.items():
        worst = max(shaping.after.scores, key=lambda score: score.misses(target).get(name, 0))
        if (miss := worst.misses(target).get(name, 0)) > 0:
            yield (
                f"The target was not reached: at {worst.frequency_ghz:g} GHz "
                f"{words.format(f'{miss:.2f} dB')}, in {worst.polarisation} polarisation."
            )
    efficiency = worst_of(shaping.after.scores).aperture_efficiency
    if efficiency < POOR_EFFICIENCY:
        yield f"The result is only {efficiency:.0%} efficient."
    has_own_warning = shaping.obstacle or shaping.ending is not Ending.DONE
    if (efficiency < POOR_EFFICIENCY or not shaping.is_reached) and not has_own_warning:
        yield cause
    if shaping.obstacle:
        yield f"A better shape was found, but its parts cannot be made. {shaping.obstacle}"
    if shaping.after is shaping.before:
        yield "Nothing better was kept, so optimised.toml has the surfaces that were given."
    if target.envelope and all(plane.min_db is None for plane in margins[target.envelope].values()):
        yield (
            f"{label(target.envelope)} does not cover an antenna of this size and frequency. Its "
            "levels were aimed at all the same, and no margins are given."
        )
    if target.envelope and shaping.is_reached:
        for plane, plane_margins in margins[target.envelope].items():
            yield from _unshaped_excesses(label(plane).lower(), plane_margins)


def _unshaped_excesses(plane: str, margins: Margins) -> Iterator[str]:
    """Yield warnings where the main beam or the spillover exceeds an envelope."""
    if (margins.near_margin_db or 0) < 0:
        yield (
            f"The target was not reached. The sidelobes are under the envelope, but in the {plane} "
            f"plane the main beam is too wide for it, by {-(margins.near_margin_db or 0):.1f} dB "
            f"at {margins.near_angle_deg:g} degrees and {margins.near_frequency_ghz:g} GHz. Only a "
            "wider dish narrows it."
        )
    if (margins.far_margin_db or 0) < 0:
        yield (
            f"In the {plane} plane, spillover exceeds the envelope by "
            f"{-(margins.far_margin_db or 0):.1f} dB at {margins.far_angle_deg:.3g} degrees and "
            f"{margins.far_frequency_ghz:g} GHz. Only the near sidelobes are shaped."
        )
