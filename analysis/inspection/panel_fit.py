"""The rigid motion of a dish in panels that leaves the fewest panels out of place.

A least-squares fit shares one panel's error out among all, and will turn the dish far about its
axis to do so. Here each piece is either held, or free to rise and tilt. The centre is held, for it
is bolted to the mount, with the largest set of panels that agree with it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Floats, Ints, Mask, dot
from ringfocus.geometry.parts.panels.assembly import PanelPlan
from ringfocus.geometry.surface import Samples, rim_fraction

from .registration import robust_sigma

#: Of the six rigid motions (shifts, then turns), those that any patch of a dish fixes well.
RISE_AND_TILTS = (2, 3, 4)
FEWEST_POINTS = 6

# A piece is in place within this share of the RMS limit, or so many times what noise explains.
_IN_PLACE = 0.125
_NOISE_SPREADS = 3
_OUTLIER_SPREADS = 5
_MOST_SEEDS = 48
_ROUNDS = 4


@dataclass(frozen=True, kw_only=True)
class PanelFit:
    """`motion` (6,) is a shift in mm, then a turn in radians about the origin, to be undone.

    It leaves `moved` pieces out of place, and `rms` once they are moved.
    """

    motion: Floats
    moved: int
    rms: float


@dataclass(frozen=True, kw_only=True)
class _Piece:
    """The sums of products of the rigid motions' effects and the errors, at one piece's points.

    `placing` has the part that its own rise and tilts explain, and `form` the rest.
    """

    placing: Floats
    form: Floats
    count: int
    noise: float


def panel_points(plan: PanelPlan, points: Floats) -> list[Ints]:
    """For each panel, the indices of the `points` that lie on it, clear of its gaps."""
    azimuths = np.arctan2(points[:, 1], points[:, 0]) % (2 * np.pi)
    order = np.argsort(azimuths)
    in_order = azimuths[order]
    found: list[Ints] = []
    for panel in plan.panels:
        first, last = np.searchsorted(in_order, [panel.sector.start, panel.sector.end])
        own = order[first:last]
        found.append(own[panel.sector.outside(points[own]) < -plan.sizes.gap])
    return found


def rigid_effects(face: Samples) -> Floats:
    """(n, 6): the error that each of the six rigid motions makes at each point."""
    return np.concatenate([face.normal, np.cross(face.point, face.normal)], axis=1)


def fit_fewest(
    plan: PanelPlan, face: Samples, errors: Floats, freedoms: Sequence[int], rms_limit: float
) -> PanelFit | None:
    """By these of the six `freedoms`. None if no panel has enough of the points."""
    effects = rigid_effects(face)
    groups = [it for it in panel_points(plan, face.point) if len(it) >= FEWEST_POINTS]
    if not groups:
        return None
    on_centre = np.flatnonzero(rim_fraction(plan.centre, face.point) < 1)
    has_centre = len(on_centre) >= FEWEST_POINTS
    if has_centre:
        groups.append(on_centre)
    pieces = [_piece(effects[own], errors[own], freedoms) for own in groups]
    # Quadratic forms (n + 1, n + 1) in minus the amounts of the n freedoms, and then a 1. There is
    # one of `placing` for each piece, and `form` is for all of them.
    placing = np.array([it.placing for it in pieces])
    form = sum(it.form for it in pieces)
    counts = np.array([it.count for it in pieces])
    noise = np.array([it.noise for it in pieces]) * np.sqrt(len(RISE_AND_TILTS) / counts)
    allowed = np.maximum(_IN_PLACE * rms_limit, _NOISE_SPREADS * noise)
    is_centre = has_centre & (np.arange(len(pieces)) == len(pieces) - 1)

    def settled(held: Mask) -> PanelFit:
        for _ in range(_ROUNDS):
            sums = form + placing[held].sum(axis=0)
            amounts = np.linalg.lstsq(sums[:-1, :-1], sums[:-1, -1], rcond=1e-14)[0]
            left = np.r_[-amounts, 1]
            is_in_place = dot(placing @ left, left) / counts <= allowed**2
            if (is_in_place | is_centre).any():
                held = is_in_place | is_centre
        motion = np.zeros(6)
        motion[list(freedoms)] = amounts
        rms = float(np.sqrt(max(left @ sums @ left, 0) / counts.sum()))
        return PanelFit(motion=motion, moved=int(np.sum(~is_in_place)), rms=rms)

    alone = np.eye(len(pieces), dtype=bool)[:: 1 + len(pieces) // _MOST_SEEDS]
    seeds = [np.ones(len(pieces), dtype=bool), *(alone | is_centre)]
    return min(map(settled, seeds), key=lambda it: (it.moved, it.rms))


def _piece(effects: Floats, errors: Floats, freedoms: Sequence[int]) -> _Piece:
    own = effects[:, RISE_AND_TILTS]
    left = errors - own @ np.linalg.lstsq(own, errors)[0]
    noise = robust_sigma(left)
    kept = np.abs(left - np.median(left)) <= _OUTLIER_SPREADS * noise
    terms = np.column_stack([effects[:, freedoms], errors])[kept]
    explained = own[kept] @ np.linalg.lstsq(own[kept], terms)[0]
    rest = terms - explained
    return _Piece(
        placing=explained.T @ explained, form=rest.T @ rest, count=int(kept.sum()), noise=noise
    )
