import numpy as np
import pytest
from designs import as_built, preset, vary
from one_bounce import elements_of
from pytest import approx
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from ringfocus.analysis.alignment import alignment_budget, confirm, realised_gain_db, sensitivities
from ringfocus.analysis.as_built import AsBuilt
from ringfocus.analysis.feeds.horn import design_feed
from ringfocus.analysis.fields.currents import Elements
from ringfocus.analysis.physical_optics.reflectors import solve_physical_optics
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.parts.sectioning import AxialOffsets


def peak_and_squint(antenna, freedom, amount):
    """On a finer grid than the table's, with no use of symmetry, and by another search."""
    feed, length = design_feed(antenna), 299.792458 / antenna.design.frequency
    density = 0.8 if antenna.main.semi_long < 50 * length else 0.45
    sub, dish = (element.whole() for element in elements_of(antenna, feed, length, density))
    apex, move = np.array([0, 0, antenna.apex_distance_mm / length]), amount * freedom.axis
    turn = Rotation.from_rotvec(move * freedom.is_rotation, degrees=True)
    shift = move * (not freedom.is_rotation) / length * (-1 if freedom.of_feed else 1)
    sub = Elements(turn.apply(sub.points - apex) + apex + shift, turn.apply(sub.areas), sub.mirrors)
    dish = Elements(dish.points + shift * freedom.of_feed, dish.areas, dish.mirrors)
    solution, width = solve_physical_optics(feed, sub, dish), length / (2 * antenna.main.semi_long)

    def loss(at):
        return -solution.level_db(width * np.hypot(*at), np.arctan2(at[1], at[0]))

    options = {"initial_simplex": [[0, 0], [0.1, 0], [0, 0.1]], "xatol": 1e-3}
    best = minimize(loss, [0, 0], method="Nelder-Mead", options=options)
    return -best.fun, np.degrees(width * np.hypot(*best.x))


@pytest.mark.parametrize("name", ["ku-900", "ka-600", "ku-1200", "round-600"])
def test_every_freedom_agrees_with_the_solver(name):
    antenna = preset(name)
    budget = alignment_budget(lay_out(antenna))
    assert 0.15 < sum(it.loss_db for it in budget) <= 0.2
    aligned = peak_and_squint(antenna, budget[0].freedom, 0)[0]
    for it in budget:
        ways = (1, -1) if it.freedom.is_axial_shift else (1,)
        peak, squint = min(peak_and_squint(antenna, it.freedom, way * it.amount) for way in ways)
        assert it.loss_db == approx(aligned - peak, rel=0.15), it.freedom.name
        assert it.squint_deg == approx(squint, rel=0.15, abs=0.002), it.freedom.name


def test_the_table_holds_at_the_whole_allowed_loss_and_rays_come_near():
    antenna = preset("ka-600")
    budget = alignment_budget(lay_out(antenna))
    for predicted, solved in confirm(antenna, budget):
        assert solved.loss_db == approx(predicted.loss_db, rel=0.15)
    rays, solved = sensitivities(antenna)[6], budget[6]
    assert rays.at(solved.amount).squint_deg == approx(solved.squint_deg, rel=0.25)


def test_a_round_antenna_needs_no_clocking():
    budget = alignment_budget(lay_out(vary(main={"short_axis": 300})))
    assert "sub_turn_about_z" not in [it.freedom.name for it in budget]


@pytest.mark.parametrize("name", ["sub_shift_z", "feed_shift_z"])
def test_an_axial_limit_of_an_antenna_with_a_horn_costs_its_share_in_the_full_wave(name):
    layout = lay_out(as_built("round-450-deep"))
    budget = alignment_budget(layout)
    limit = next(it for it in budget if it.freedom.name == name)
    fraction = layout.antenna.design.tolerance.alignment_loss / len(budget)

    def gain(lift):
        """With the horn moved by its own key, and the subreflector by a lift."""
        if name == "sub_shift_z":
            return realised_gain_db(AsBuilt(layout, 12, AxialOffsets(sub=lift)))
        centre = layout.horn.mouth + lift
        moved = as_built("round-450-deep", horn={"phase_centre": centre})
        return realised_gain_db(AsBuilt(lay_out(moved), 12))

    loss = gain(0) - min(gain(limit.amount), gain(-limit.amount))
    assert loss == approx(limit.loss_db, rel=0.15)
    assert 0.7 * fraction < loss < 1.1 * fraction
