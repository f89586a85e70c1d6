"""What a misplaced subreflector or feed costs, and so how exactly each must be placed."""

import math
from dataclasses import replace

import numpy as np

from ringfocus.analysis.rf.feeds.design_feed import design_feed
from ringfocus.analysis.rf.solver.aperture import aperture_of
from ringfocus.core.units import round_down
from ringfocus.core.vectors import Z_AXIS, dot, unit
from ringfocus.geometry.antenna import Antenna, wavelength

from .freedoms import DEGREES_OF_FREEDOM, Misalignment
from .misalignment import solved_beam

#: Past this length in wavelengths, rays alone are good enough and the solver is slow.
MAX_SOLVED_WAVELENGTHS = 300
# A turn that may be this large, in degrees, needs no clocking.
_FREE_TURN = 20
# A tolerance is settled when it costs this much of its share, or after so many tries.
_NEAR_SHARE, _TRIES = 0.75, 4


def alignment_budget(antenna: Antenna) -> list[Misalignment]:
    """Each freedom that matters, at the tolerance for an equal share of the allowed loss."""
    allowed = antenna.design.tolerance.alignment_loss
    matter = [
        it
        for it in sensitivities(antenna)
        if not it.freedom.is_turn or it.amount_for(allowed / len(DEGREES_OF_FREEDOM)) < _FREE_TURN
    ]
    share = allowed / len(matter)
    budget = [it.at(round_down(it.amount_for(share))) for it in matter]
    if not is_solvable(antenna):
        return budget
    aligned = solved_beam(antenna, DEGREES_OF_FREEDOM[0], 0)[0]
    return [_solved(antenna, it, share, aligned) for it in budget]


def sensitivities(antenna: Antenna) -> list[Misalignment]:
    """Each freedom moved by one unit, from the phase error along the unmoved rays (Fermat)."""
    wavenumber = 2 * np.pi / wavelength(antenna.design, "alignment")
    feed = design_feed(antenna)
    aperture = aperture_of(antenna, feed, 60, 120)
    rays, weight = aperture.rays, np.abs(aperture.co_polar(feed)).ravel()
    points, normals = rays.sub_point.reshape(-1, 3), rays.sub_normal.reshape(-1, 3)
    root, arm = (
        np.sqrt(weight / weight.sum()),
        np.radians(points - antenna.apex_distance_mm * Z_AXIS),
    )
    plane = (rays.main_point.reshape(-1, 3) * [1, 1, 0] + Z_AXIS) * root[:, None]
    found = []
    for freedom in DEGREES_OF_FREEDOM:
        motion = np.cross(freedom.axis, arm) if freedom.is_turn else freedom.axis
        path = 2 * dot(normals, unit(points)) * dot(normals, motion)
        path = root * (-dot(unit(points), motion) if freedom.of_feed else path)
        tilt = np.linalg.lstsq(plane, path)[0]
        phase = wavenumber * float(np.linalg.norm(path - plane @ tilt))
        squint = math.degrees(math.hypot(*tilt[:2]))
        found.append(Misalignment(freedom, 1, 10 * math.log10(math.e) * phase**2, squint))
    return found


def confirm(
    antenna: Antenna, budget: list[Misalignment]
) -> list[tuple[Misalignment, Misalignment]]:
    """Two settings that each cost the whole allowed loss: as predicted, and as solved."""
    by_name, loss = {it.freedom.name: it for it in budget}, antenna.design.tolerance.alignment_loss
    chosen = by_name["sub_shift_x"], by_name.get("sub_turn_about_z") or by_name["feed_shift_y"]
    aligned, pairs = solved_beam(antenna, DEGREES_OF_FREEDOM[0], 0)[0], []
    for predicted in (it.at(it.amount_for(loss)) for it in chosen):
        peak, squint = solved_beam(antenna, predicted.freedom, predicted.amount)
        pairs.append((predicted, replace(predicted, loss_db=aligned - peak, squint_deg=squint)))
    return pairs


def is_solvable(antenna: Antenna) -> bool:
    size = 2 * antenna.main.semi_long / wavelength(antenna.design, "alignment")
    return size <= MAX_SOLVED_WAVELENGTHS


def _solved(antenna: Antenna, guess: Misalignment, share: float, aligned: float) -> Misalignment:
    """The tolerance that costs `share` in the solver, which sees diffraction and the fold.

    A shift along z also changes spillover, so it costs more one way than the other.
    """
    freedom, amount, tried = guess.freedom, guess.amount, list[Misalignment]()
    while True:
        ways = (1, -1) if freedom.is_axial_shift else (1,)
        peak, squint = min(solved_beam(antenna, freedom, way * amount) for way in ways)
        loss = max(aligned - peak, 0)
        tried.append(Misalignment(freedom, amount, loss, squint))
        within = [it for it in tried if it.loss_db <= share]
        if within and (_NEAR_SHARE * share <= loss <= share or len(tried) >= _TRIES):
            return max(within, key=lambda it: it.amount)
        power = 0.8 if freedom.is_axial_shift and loss > share else 0.5
        ratio = min((0.97 * share / max(loss, 1e-9)) ** power, 1.5)
        amount = round_down(amount * ratio)
