"""What the search may claim of an antenna with a horn."""

from dataclasses import replace

import pytest
from designs import as_built, vary
from pytest import approx

import ringfocus
from ringfocus.analysis.optimisation import horn
from ringfocus.analysis.optimisation.evaluate import Candidate, Evaluator
from ringfocus.analysis.optimisation.target import Score, Target
from ringfocus.core.band import parse_band
from ringfocus.geometry.parts.layout import lay_out


def evaluator_of(antenna, band, sidelobe=-17):
    return Evaluator(layout=lay_out(antenna), band=parse_band(band), target=Target(sidelobe, None))


def test_the_thorough_evaluation_tries_both_polarisations_between_frequencies_but_not_in_a_gap():
    antenna = vary(frequency=12, support={})
    found = evaluator_of(antenna, ["10:10.2:2", "12:12.2:2"]).thorough(antenna)
    tried = [(score.frequency_ghz, score.polarisation) for score in found.scores]
    assert tried == [(f, p) for f in (10, 10.1, 10.2, 12, 12.1, 12.2) for p in "xy"]
    bare = vary(frequency=12)
    assert len(evaluator_of(bare, "10:10.2:2").thorough(bare).scores) == 2


@pytest.mark.slow
def test_a_miss_that_only_the_thorough_evaluation_sees_is_not_called_reached(monkeypatch):
    antenna = vary(frequency=12, support={})

    def with_a_lobe_between(self, quick):
        last = replace(quick.scores[-1], highest_sidelobe_db=-9)
        return replace(quick, scores=[*quick.scores[:-1], last])

    monkeypatch.setattr(Evaluator, "confirmed", with_a_lobe_between)

    found = ringfocus.optimise(antenna, sidelobe=-13)
    assert found.after.highest_sidelobe_db < -13 and not found.target_reached
    assert any("in y polarisation" in warning for warning in found.warnings)


def test_a_new_horn_that_is_worse_on_every_count_is_not_kept():
    def candidate(gain, lobe, echo):
        return Candidate(None, [Score(14, "x", gain, 0.5, lobe, None, echo)], [])

    before = candidate(34, -15, -25)
    assert horn.is_worse_on_every_count(candidate(33.9, -14.9, -24.9), before)
    for figures in ((34.1, -14, -20), (33, -15.1, -20), (33, -14, -25.1)):
        assert not horn.is_worse_on_every_count(candidate(*figures), before)


@pytest.mark.slow
@pytest.mark.long
def test_the_antenna_that_the_quick_model_alone_makes_worse_comes_out_better():
    """Evaluated as bare reflectors, this one lost 2.5 dB and had a sidelobe of -12 dB."""
    found = ringfocus.optimise(as_built("round-420"), only="faces")
    assert found.gain_won_db >= 0
    assert found.target_reached and found.after.highest_sidelobe_db <= -17
    again = ringfocus.predict(ringfocus.synthesize(found.design))
    assert found.figures["after"]["directivity_dbi"] == approx(again.directivity_dbi, abs=0.01)
