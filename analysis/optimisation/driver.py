"""Which optimiser an antenna gets, in what order, and at what size.

The paper's surfaces illuminate the ends of the long axis strongly, which narrows the beam and
raises its sidelobes. Shaping undoes both, so that the same beam then needs a longer dish.
"""

import math
from collections.abc import Callable, Sequence

from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.design import is_sealed
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.synthesis import synthesize

from .evaluate import Ending, Evaluator, Shaping
from .horn import horn_goal, is_worse_on_every_count, with_new_horn
from .monitor import ProgressMonitor
from .po_search import shape
from .search import FullWaveSearch
from .starting_designs import table_start
from .target import DEFAULT_SIDELOBE_DB, Target
from .variables import Scope
from .warm_start import carried_over, needs_carrying

# A shaped beam's width in degrees, times its axis in wavelengths, at the usual sidelobe level. It
# grows by the last number for each dB below that.
_LONG_PRODUCT = 63.5
_SHORT_PRODUCT = 62.0
_GROWTH = 1.1
# Axes within this fraction of that size are kept, and so are shaped faces that are on them.
_NEAR_ENOUGH = 0.02

# A clamped horn's own design is this fraction of the whole search.
_HORN_FRACTION = 0.1


def resized(antenna: Antenna, target: Target) -> Antenna:
    """Return the antenna at the size that the target's beam needs, unless it is near that."""
    widths = target.widths
    if widths is None:
        return antenna
    design = antenna.design
    wavelength = LIGHT_SPEED / widths.frequency_ghz
    lower = max(DEFAULT_SIDELOBE_DB - (target.sidelobe_db or DEFAULT_SIDELOBE_DB), 0)
    long = (_LONG_PRODUCT + _GROWTH * lower) * wavelength / widths.long_axis
    short = (_SHORT_PRODUCT + _GROWTH * lower) * wavelength / widths.short_axis
    if widths.long_axis == widths.short_axis:
        long = short = math.sqrt(long * short)
    scale = long / design.main.long_axis
    if max(abs(scale - 1), abs(short / design.main.short_axis - 1)) < _NEAR_ENOUGH:
        return antenna
    sizes = {
        "main.long_axis": long,
        "main.short_axis": short,
        "sub.diameter": scale * (design.sub.diameter or 0),
        "sub.apex_distance": scale * (design.sub.apex_distance or 0),
    }
    changes = {key: float(f"{size:.4g}") for key, size in sizes.items() if size}
    try:
        changed = design.replace(changes)
        larger = carried_over(changed)[0] if needs_carrying(changed) else synthesize(changed)
        lay_out(larger)
    except InputError as error:
        raise InputError(
            f"beam: needs a dish of {long:.4g} x {short:.4g} mm, which cannot be built. {error}"
        ) from None
    return larger


def design_antenna(
    starts: Sequence[Antenna],
    evaluator: Evaluator,
    *,
    scope: Scope,
    monitor: ProgressMonitor,
    check: Callable[[Antenna], object],
    may_use_table: bool = False,
) -> Shaping:
    """Optimise an antenna, from the best of its `starts` and of any that the table gives.

    A sealed feed is shaped with the reflectors, and any other horn first.
    """
    antenna = starts[0]
    start = antenna if scope is Scope.HORN else resized(antenna, evaluator.target)
    if is_sealed(antenna.design) and evaluator.is_full_wave(start):
        search = FullWaveSearch(evaluator, scope=scope, monitor=monitor, check=check)
        if may_use_table and (table := table_start(start.design)):
            return search.run([*table.antennas, start], baseline=antenna)
        return search.run(starts) if start is antenna else search.run([start], baseline=antenna)

    def shaped(start: Antenna, monitor: ProgressMonitor) -> Shaping:
        if evaluator.is_full_wave(start):
            search = FullWaveSearch(evaluator, scope=Scope.FACES, monitor=monitor, check=check)
            return search.run([start], baseline=antenna)
        baseline = None if start is antenna else evaluator.thorough(antenna)
        return shape(start, evaluator, monitor, check, baseline)

    if scope is Scope.FACES or is_sealed(antenna.design):
        return shaped(start, monitor)
    fraction = 1 if scope is Scope.HORN else _HORN_FRACTION
    goal = horn_goal(start, evaluator.band)
    horned = with_new_horn(start, evaluator.band, goal, monitor.between(0, fraction).progress)
    if scope is Scope.HORN:
        before = evaluator.thorough(antenna)
        after = before if horned is antenna else evaluator.thorough(horned)
        if is_worse_on_every_count(after, before):
            after = before
        return Shaping(evaluator.target, before, after, obstacle=None)
    # A new horn is kept only if the whole gains.
    found = shaped(horned, monitor.between(fraction, 1))
    if horned is start or found.after is not found.before or found.ending is not Ending.DONE:
        return found
    return shaped(start, monitor.between(fraction, 1))
