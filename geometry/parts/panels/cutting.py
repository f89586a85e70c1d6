"""Where to cut a dish into a centre and rings of panels, so that each fits a block of stock."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.units import round_up
from ringfocus.core.vectors import Floats, norm
from ringfocus.geometry.parts.reflectors.hub import hub_levels
from ringfocus.geometry.parts.sizes import PanelSizes, Sizes
from ringfocus.geometry.quadrants import Ring
from ringfocus.geometry.sector import Sector
from ringfocus.geometry.surface import Cropped, Surface, ellipse_radius, polar_samples

from .stock import likely_feet, panel_poses, with_allowance

#: The most panels.
MAX_PANELS = 1000

_LARGEST_CENTRE, _MOST_IN_A_QUADRANT = 0.45, 8


@dataclass(frozen=True)
class Cutting:
    """The ellipses between the rings, the centre's first, and each ring's seams in one quadrant."""

    rings: tuple[Ring, ...]
    seams: tuple[Floats, ...]

    @property
    def count(self) -> int:
        return 4 * sum(len(it) - 1 for it in self.seams)

    def sectors(self, ring: int, margin: float) -> list[Sector]:
        """All round, from the x axis."""
        first = self.seams[ring]
        half = np.r_[first, np.pi - first[-2::-1]]
        return _sectors(
            self.rings[ring : ring + 2],
            np.r_[half, np.pi + half[1:]],
            margin,
            ring + 2 == len(self.rings),
        )


@dataclass(frozen=True)
class Bosses:
    """The struts' bosses, mirrored into the first quadrant.

    Seams keep clear of each (azimuth, distance) in `avoided`. The stock must hold their `feet`.
    """

    avoided: Sequence[tuple[float, float]]
    feet: Floats


def cut_panels(dish: Surface, sizes: Sizes, given: PanelSizes, bosses: Bosses) -> Cutting:
    """The fewest panels."""
    if found := _cutting(dish, sizes, given, bosses):
        return found
    for growth in itertools.chain(1.2 ** np.arange(1, 12), (10, 20, 50)):
        stock = tuple(round_up(growth * it) for it in given.stock)
        if _cutting(dish, sizes, replace(given, stock=stock), bosses):
            advice = 'panels.stock = "{:g}x{:g}x{:g}" fits.'.format(*stock)
            break
    else:
        advice = "No larger block helps: try a smaller panels.depth, or a dish in one piece."
    raise InputError(
        f"panels.stock: the centre and at most {MAX_PANELS} panels, "
        f"{given.depth + sizes.wall:g} mm "
        f"deep and with room for their bolts, cannot be cut from this. {advice}"
    )


def _cutting(dish: Surface, sizes: Sizes, given: PanelSizes, bosses: Bosses) -> Cutting | None:
    stock = given.stock
    centre, rim = _centre(dish, sizes, given), np.array([dish.semi_short, dish.semi_long])
    if centre is None or np.pi * np.prod(rim) > MAX_PANELS * stock[0] * stock[1]:
        return None
    fewest, found = math.ceil((rim[1] - centre[1]) / stock[0]), list[Cutting]()
    for count in range(fewest, 2 * fewest + 3):
        rings = tuple((float(a), float(b)) for a, b in np.linspace(centre, rim, count + 1))
        if (rim - centre).min() / count < 2.4 * given.border or 4 * count > min(
            (it.count for it in found), default=MAX_PANELS
        ):
            break
        for first in range(1, _MOST_IN_A_QUADRANT + 1):
            if 4 * first * count >= min((it.count for it in found), default=MAX_PANELS + 1):
                break
            found += filter(None, [_divided(dish, sizes, given, rings, first, bosses)])
    return min(
        (it for it in found if it.count <= MAX_PANELS), key=lambda it: it.count, default=None
    )


def _centre(dish: Surface, sizes: Sizes, given: PanelSizes) -> Ring | None:
    """The largest that fits, lying flat."""
    stock, least = given.stock, sizes.hub_radius + given.splice.reach + given.bolt.size
    for long in np.linspace(
        min(_LARGEST_CENTRE * dish.semi_long, stock[0] / 2), least, 30
    ).tolist():
        short = min(max(long * dish.semi_short / dish.semi_long, least), stock[1] / 2.08, long)
        # A round dish keeps a round centre, so that each ring is one part.
        is_round = dish.semi_short == dish.semi_long
        centre = Cropped(dish, round(short, 1), round(short if is_round else long, 1))
        top, floor = hub_levels(centre, sizes.hub_radius, sizes.wall)
        rim = polar_samples(centre, 0, np.ones(1), np.linspace(0, np.pi / 2, 7)).z.max()
        depth = (sizes.hub_thickness or round_up(top - floor + given.centre_depth)) + max(
            rim - top, 0
        )
        if (
            short >= least
            and (1.01 * with_allowance(np.array([2 * long, 2 * short, depth])) <= stock).all()
        ):
            return centre.semi_short, centre.semi_long
    return None


def _divided(
    dish: Surface,
    sizes: Sizes,
    given: PanelSizes,
    rings: tuple[Ring, ...],
    first: int,
    bosses: Bosses,
) -> Cutting | None:
    """Each ring keeps the seams of the one within, and halves those panels that do not fit."""
    avoided = bosses.avoided
    edges, seams = _spread(rings[-1], 0, np.pi / 2, first, avoided), []
    for pair in itertools.pairwise(rings):
        while True:
            sectors = _sectors(pair, edges, given.gap / 2, pair[1] == rings[-1])
            if (
                min(it.sides()[0] for it in sectors) < 2.1 * given.border
                or len(edges) > MAX_PANELS / 8
            ):
                return None
            feet = np.vstack([bosses.feet, likely_feet(dish, sectors, sizes.wall, given)])
            poses = panel_poses(dish, sectors, sizes.wall, given, feet)
            too_large = [it for it, (_, share) in zip(sectors, poses, strict=True) if share > 1]
            if not too_large:
                break
            if dish.semi_short == dish.semi_long:
                too_large = sectors
            halves = [_spread(rings[-1], it.start, it.end, 2, avoided) for it in too_large]
            if len(finer := np.unique(np.concatenate([edges, *halves]))) == len(edges):
                return None  # brackets leave no room for another seam
            edges = finer
        seams.append(edges)
    return Cutting(rings, tuple(seams))


def _spread(
    ring: Ring, start: float, end: float, count: int, avoided: Sequence[tuple[float, float]]
) -> Floats:
    """Azimuths that cut an ellipse into equal arcs, moved aside where one would meet a bracket."""
    turn = np.linspace(start, end, 200)
    radius = ellipse_radius(ring, turn)
    run = np.r_[
        0, np.cumsum(norm(np.diff(np.c_[radius * np.cos(turn), radius * np.sin(turn)], axis=0)))
    ]
    is_free = np.ones(len(turn), bool)
    for azimuth, room in avoided:
        is_free &= radius * np.abs(turn - azimuth) > room
    wanted = np.interp(np.linspace(0, run[-1], count + 1)[1:-1], run, turn)
    free = turn[is_free] if is_free.any() else turn
    kept = (
        it if np.interp(it, turn, is_free) == 1 else free[np.argmin(np.abs(free - it))]
        for it in wanted
    )
    return np.array([start, *kept, end])


def _sectors(pair: Sequence[Ring], edges: Floats, margin: float, at_rim: bool) -> list[Sector]:
    return [
        Sector(pair[0], pair[1], *ends, margin, at_rim)
        for ends in itertools.pairwise(edges.tolist())
    ]
