"""What a shift along the axis costs an antenna that is solved by full wave.

Such a shift keeps both planes of symmetry, and so the section can be solved with it. It also moves
the standing waves between the feed and the subreflector, which one bounce cannot see.
"""

import math
from dataclasses import replace

from ringfocus.analysis.rf.as_built import COARSE, AsBuilt
from ringfocus.analysis.rf.feeds.design_feed import design_feed
from ringfocus.core.units import round_down
from ringfocus.geometry.parts.sectioning import Lifts

from .freedoms import Misalignment

# A tolerance is at most this many times the amount at which it was solved.
_MOST_GROWTH = 2


def realised_gain_db(built: AsBuilt) -> float:
    """On the axis, at the highest frequency, with the mismatch."""
    [solution] = built.solve([design_feed(built.antenna)], built.highest, density=COARSE)
    return solution.directivity_dbi + 10 * math.log10(1 - abs(solution.reflection) ** 2)


def axial_limit(built: AsBuilt, guess: Misalignment, share: float, aligned: float) -> Misalignment:
    """The tolerance that costs `share` dB the worse way, from a parabola through three solutions.

    `aligned` is the gain with no shift.
    """
    losses = []
    for way in (1, -1):
        lift = way * guess.amount
        lifts = Lifts(feed=lift) if guess.freedom.of_feed else Lifts(sub=lift)
        losses.append(aligned - realised_gain_db(replace(built, lifts=lifts)))
    # In units of the guess, the worse way loses slope x + bend x^2.
    slope = abs(losses[0] - losses[1]) / 2
    bend = max(sum(losses) / 2, 0)
    divisor = slope + math.sqrt(slope**2 + 4 * bend * share)
    amount = round_down(guess.amount * min(2 * share / max(divisor, 1e-9), _MOST_GROWTH))
    x = amount / guess.amount
    return replace(guess, amount=amount, loss_db=slope * x + bend * x**2)
