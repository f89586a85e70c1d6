"""Alignment limits as figures."""

from collections.abc import Iterable

from ringfocus.analysis.rf.alignment.freedoms import Misalignment

from .view import Figures


def alignment_figures(settings: Iterable[Misalignment]) -> Figures:
    return {
        it.freedom.name: {
            f"tolerance_{_unit(it)}": it.amount,
            "loss_db": it.loss_db,
            "squint_deg": it.squint_deg,
        }
        for it in settings
    }


def confirmation_figures(trials: Iterable[tuple[Misalignment, Misalignment]]) -> Figures:
    return {
        predicted.freedom.name: {
            f"moved_{_unit(predicted)}": predicted.amount,
            "predicted_loss_db": predicted.loss_db,
            "solved_loss_db": solved.loss_db,
            "predicted_squint_deg": predicted.squint_deg,
            "solved_squint_deg": solved.squint_deg,
        }
        for predicted, solved in trials
    }


def _unit(setting: Misalignment) -> str:
    return "deg" if setting.freedom.is_turn else "mm"
