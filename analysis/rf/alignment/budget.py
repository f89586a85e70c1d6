"""What a misplaced subreflector or feed costs, and so how exactly each must be placed."""

import math
from dataclasses import replace

import numpy as np

from ringfocus.analysis.rf.as_built import AsBuilt
from ringfocus.analysis.rf.feeds.design_feed import design_feed
from ringfocus.analysis.rf.solver.aperture import aperture_of
from ringfocus.core.units import LIGHT_SPEED, round_down
from ringfocus.core.vectors import Z_AXIS, dot, unit
from ringfocus.geometry.antenna import Antenna, unshaped, wavelength
from ringfocus.geometry.parts.layout import Layout

from .axial import axial_limit, realised_gain_db
from .freedoms import DEGREES_OF_FREEDOM, Misalignment
from .misalignment import solved_beam

#: Past this length in wavelengths, rays alone are good enough and the solver is slow.
MAX_SOLVED_WAVELENGTHS = 300
# A turn that may be this large, in degrees, needs no clocking.
_FREE_TURN = 20
# A tolerance is settled when it costs this much of its share, or after so many tries.
_NEAR_SHARE = 0.75
_TRIES = 4
# Each try aims at this much of the share, and is at most this many times the last.
_AIM = 0.97
_MOST_GROWTH = 1.5
# An amount goes as the root of its loss. An axial shift that also spills is nearer the first power.
_USUAL_POWER = 0.5
_SPILLING_POWER = 0.8


def alignment_budget(layout: Layout, by_rays: bool = False) -> list[Misalignment]:
    """Each freedom that matters, at the tolerance for an equal share of the allowed loss.

    `by_rays` gives a quick estimate.
    """
    antenna = layout.antenna
    allowed = antenna.design.tolerance.alignment_loss
    will_solve = is_solvable(antenna) and not by_rays
    # Where the solver has the last word, the paper's rays are a quicker first guess.
    per_unit = sensitivities(unshaped(antenna) if will_solve and antenna.design.shape else antenna)
    least_share = allowed / len(DEGREES_OF_FREEDOM)
    matter = [
        it for it in per_unit if not it.freedom.is_turn or it.amount_for(least_share) < _FREE_TURN
    ]
    share = allowed / len(matter)
    budget = [it.at(round_down(it.amount_for(share))) for it in matter]
    if not will_solve:
        return budget
    aligned = _aligned_peak(antenna)
    budget = [_solved(antenna, guess=it, share=share, aligned=aligned) for it in budget]
    built = AsBuilt(layout, highest=LIGHT_SPEED / wavelength(antenna.design, "alignment"))
    if built.section is None:
        return budget
    aligned = realised_gain_db(built)
    return [
        axial_limit(built, guess=it, share=share, aligned=aligned)
        if it.freedom.is_axial_shift
        else it
        for it in budget
    ]


def sensitivities(antenna: Antenna) -> list[Misalignment]:
    """Each freedom moved by 1 mm or 1 degree, from the phase error along the unmoved rays.

    By Fermat's principle that is right to first order. The loss is exp(-phase^2), for the RMS phase
    that is left once the beam is re-pointed.
    """
    wavenumber = 2 * np.pi / wavelength(antenna.design, "alignment")
    feed = design_feed(antenna)
    aperture = aperture_of(antenna, feed, rings=60, sectors=120)
    weight = np.abs(aperture.co_polar(feed)).ravel()
    root = np.sqrt(weight / weight.sum())
    points = aperture.rays.sub_point.reshape(-1, 3)
    normals = aperture.rays.sub_normal.reshape(-1, 3)
    landings = np.nan_to_num(aperture.rays.main_point.reshape(-1, 3))  # a lost ray has no weight
    arm_per_degree = np.radians(points - antenna.apex_distance_mm * Z_AXIS)
    plane_terms = (landings * [1, 1, 0] + Z_AXIS) * root[:, None]
    found = []
    for freedom in DEGREES_OF_FREEDOM:
        motion = np.cross(freedom.axis, arm_per_degree) if freedom.is_turn else freedom.axis
        if freedom.of_feed:
            path = -dot(unit(points), motion)
        else:
            path = 2 * dot(normals, unit(points)) * dot(normals, motion)
        path = root * path
        tilt = np.linalg.lstsq(plane_terms, path)[0]
        phase = wavenumber * float(np.linalg.norm(path - plane_terms @ tilt))
        squint = math.degrees(math.hypot(*tilt[:2]))
        found.append(
            Misalignment(
                freedom=freedom,
                amount=1,
                loss_db=10 * math.log10(math.e) * phase**2,
                squint_deg=squint,
            )
        )
    return found


def confirm(
    antenna: Antenna, budget: list[Misalignment]
) -> list[tuple[Misalignment, Misalignment]]:
    """Two settings that each cost the whole allowed loss: as predicted, and as solved."""
    by_name = {it.freedom.name: it for it in budget}
    loss = antenna.design.tolerance.alignment_loss
    chosen = by_name["sub_shift_x"], by_name.get("sub_turn_about_z") or by_name["feed_shift_y"]
    aligned = _aligned_peak(antenna)
    pairs = []
    for predicted in (it.at(it.amount_for(loss)) for it in chosen):
        peak, squint = solved_beam(antenna, predicted.freedom, predicted.amount)
        pairs.append((predicted, replace(predicted, loss_db=aligned - peak, squint_deg=squint)))
    return pairs


def is_solvable(antenna: Antenna) -> bool:
    """Whether the antenna is small enough for its limits to come from the solver."""
    size = 2 * antenna.main.semi_long / wavelength(antenna.design, "alignment")
    return size <= MAX_SOLVED_WAVELENGTHS


def _aligned_peak(antenna: Antenna) -> float:
    return solved_beam(antenna, DEGREES_OF_FREEDOM[0], amount=0)[0]


def _solved(antenna: Antenna, guess: Misalignment, share: float, aligned: float) -> Misalignment:
    """The tolerance that costs `share` in the solver, which sees diffraction and the fold.

    A shift along z also changes spillover, so it costs more one way than the other.
    """
    freedom = guess.freedom
    amount = guess.amount
    tried = list[Misalignment]()
    while True:
        ways = (1, -1) if freedom.is_axial_shift else (1,)
        peak, squint = min(solved_beam(antenna, freedom, way * amount) for way in ways)
        loss = max(aligned - peak, 0)
        tried.append(Misalignment(freedom=freedom, amount=amount, loss_db=loss, squint_deg=squint))
        within = [it for it in tried if it.loss_db <= share]
        if within and (_NEAR_SHARE * share <= loss <= share or len(tried) >= _TRIES):
            return max(within, key=lambda it: it.amount)
        power = _SPILLING_POWER if freedom.is_axial_shift and loss > share else _USUAL_POWER
        ratio = min((_AIM * share / max(loss, 1e-9)) ** power, _MOST_GROWTH)
        amount = round_down(amount * ratio)
