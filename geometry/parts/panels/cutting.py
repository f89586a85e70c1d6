"""Where to cut a dish into a centre and rings of panels, so that each fits a block of stock."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.units import round_up
from ringfocus.core.vectors import Floats, norm
from ringfocus.geometry.parts.model.stock import with_allowance
from ringfocus.geometry.parts.reflectors.hub import hub_levels
from ringfocus.geometry.parts.reflectors.sizes import DishSizes
from ringfocus.geometry.quadrants import Ring
from ringfocus.geometry.sector import Sector
from ringfocus.geometry.surface import Cropped, Surface, ellipse_radius, polar_samples

from .sizes import PanelSizes, centre_thickness
from .stock import likely_feet, panel_poses

MAX_PANELS = 1000

# The centre's long semi-axis is at most this share of the dish's.
_LARGEST_CENTRE = 0.45
# Its short one is at most the stock's width over this, and it needs this much more than its size.
_WIDTHS_PER_CENTRE = 2.08
_CENTRE_ROOM = 1.01
# The first ring is tried with up to this many panels in a quadrant.
_MOST_IN_A_QUADRANT = 8
# In borders of a panel: the narrowest ring, and the shortest inner edge.
_NARROWEST_RING = 2.4
_SHORTEST_EDGE = 2.1
# For advice, the stock is tried larger by each of these factors.
_STOCK_GROWTHS = (*1.2 ** np.arange(1, 12), 10, 20, 50)


@dataclass(frozen=True)
class Cutting:
    """The ellipses between the rings, the centre's first, and each ring's seams in one quadrant.

    Seams are azimuths in radians, from 0 to a right angle.
    """

    rings: tuple[Ring, ...]
    seams: tuple[Floats, ...]

    @property
    def count(self) -> int:
        """How many panels there are."""
        return 4 * sum(len(it) - 1 for it in self.seams)

    def sectors(self, ring: int, margin: float) -> list[Sector]:
        """One ring's panels, all round from the x axis. Each keeps `margin` mm from its seams."""
        quadrant = self.seams[ring]
        half = np.r_[quadrant, np.pi - quadrant[-2::-1]]
        whole = np.r_[half, np.pi + half[1:]]
        inner, outer = self.rings[ring : ring + 2]
        return _sectors(inner, outer, edges=whole, margin=margin, at_rim=outer == self.rings[-1])


@dataclass(frozen=True)
class Bosses:
    """The support's bosses, mirrored into the first quadrant.

    Seams keep clear of each (azimuth, distance) in `avoided`. The stock must hold their `feet`.
    """

    avoided: Sequence[tuple[float, float]]
    feet: Floats


def cut_panels(dish: Surface, sizes: DishSizes, panels: PanelSizes, bosses: Bosses) -> Cutting:
    """The cutting with the fewest panels, or a refusal that names a stock which has one."""
    if cutting := _SeamSearch(dish=dish, sizes=sizes, panels=panels, bosses=bosses).fewest_panels():
        return cutting
    advice = "No larger block helps: try a smaller panels.depth, or a dish in one piece."
    for growth in _STOCK_GROWTHS:
        stock = tuple(round_up(growth * side) for side in panels.stock)
        if _SeamSearch(
            dish=dish, sizes=sizes, panels=replace(panels, stock=stock), bosses=bosses
        ).fewest_panels():
            advice = 'panels.stock = "{:g}x{:g}x{:g}" fits.'.format(*stock)
            break
    raise InputError(
        f"panels.stock: the centre and at most {MAX_PANELS} panels, "
        f"{panels.depth + sizes.wall:g} mm deep and with room for their bolts, cannot be cut from "
        f"this. {advice}"
    )


@dataclass(frozen=True, kw_only=True)
class _SeamSearch:
    dish: Surface
    sizes: DishSizes
    panels: PanelSizes
    bosses: Bosses

    @property
    def is_round(self) -> bool:
        return self.dish.semi_short == self.dish.semi_long

    def fewest_panels(self) -> Cutting | None:
        """Try more and more rings, each with more and more panels, while they could do better."""
        stock_length, stock_width, _ = self.panels.stock
        centre = self._largest_centre()
        rim = np.array([self.dish.semi_short, self.dish.semi_long])
        if centre is None or np.pi * np.prod(rim) > MAX_PANELS * stock_length * stock_width:
            return None
        best = None
        to_beat = MAX_PANELS + 1
        fewest_rings = math.ceil((rim[1] - centre[1]) / stock_length)
        for ring_count in range(fewest_rings, 2 * fewest_rings + 3):
            if (rim - centre).min() / ring_count < _NARROWEST_RING * self.panels.border:
                break
            rings = tuple((float(a), float(b)) for a, b in np.linspace(centre, rim, ring_count + 1))
            for in_quadrant in range(1, _MOST_IN_A_QUADRANT + 1):
                if 4 * in_quadrant * ring_count >= to_beat:
                    break
                cutting = self._divided(rings, in_quadrant)
                if cutting and cutting.count < to_beat:
                    best = cutting
                    to_beat = cutting.count
        return best

    def _largest_centre(self) -> Ring | None:
        """The semi-axes of the largest centre that fits the stock, lying flat."""
        dish = self.dish
        stock = self.panels.stock
        smallest = self.sizes.hub_radius + self.panels.splice.reach + self.panels.bolt.size
        largest = min(_LARGEST_CENTRE * dish.semi_long, stock[0] / 2)
        for long in np.linspace(largest, smallest, 30).tolist():
            short = max(long * dish.semi_short / dish.semi_long, smallest)
            short = min(short, stock[1] / _WIDTHS_PER_CENTRE, long)
            # A round dish keeps a round centre, so that each ring is one part.
            centre = Cropped(dish, round(short, 1), round(short if self.is_round else long, 1))
            hub_top, _ = hub_levels(centre, self.sizes.hub_radius, self.sizes.wall)
            rim_top = polar_samples(
                centre, inner=0, share=np.ones(1), azimuth=np.linspace(0, np.pi / 2, 7)
            ).z.max()
            depth = centre_thickness(centre, self.sizes, self.panels) + max(rim_top - hub_top, 0)
            block = _CENTRE_ROOM * with_allowance(np.array([2 * long, 2 * short, depth]))
            if short >= smallest and (block <= stock).all():
                return centre.semi_short, centre.semi_long
        return None

    def _divided(self, rings: tuple[Ring, ...], in_quadrant: int) -> Cutting | None:
        """Each ring keeps the seams of the one within, and halves those panels that do not fit."""
        rim = rings[-1]
        edges = self._even_seams(rim, start=0, end=np.pi / 2, count=in_quadrant)
        seams = []
        for inner, outer in itertools.pairwise(rings):
            while True:
                sectors = _sectors(
                    inner, outer, edges, margin=self.panels.gap / 2, at_rim=outer == rim
                )
                shortest = min(it.sides()[0] for it in sectors)
                if shortest < _SHORTEST_EDGE * self.panels.border or len(edges) > MAX_PANELS / 8:
                    return None
                to_halve = self._too_large(sectors)
                if not to_halve:
                    break
                halves = [
                    self._even_seams(rim, start=it.start, end=it.end, count=2) for it in to_halve
                ]
                finer = np.unique(np.concatenate([edges, *halves]))
                if len(finer) == len(edges):
                    return None  # brackets leave no room for another seam
                edges = finer
            seams.append(edges)
        return Cutting(rings, tuple(seams))

    def _too_large(self, sectors: list[Sector]) -> list[Sector]:
        """Those that do not fit the stock.

        On a round dish that is all or none, to keep them alike.
        """
        wall = self.sizes.wall
        feet = np.vstack(
            [self.bosses.feet, likely_feet(self.dish, sectors, wall, sizes=self.panels)]
        )
        poses = panel_poses(self.dish, sectors, wall, sizes=self.panels, feet=feet)
        too_large = [it for it, pose in zip(sectors, poses, strict=True) if pose.share > 1]
        return sectors if too_large and self.is_round else too_large

    def _even_seams(self, ring: Ring, start: float, end: float, count: int) -> Floats:
        """Azimuths that cut an ellipse into equal arcs, moved aside where one would meet a boss."""
        turn = np.linspace(start, end, 200)
        radius = ellipse_radius(ring, turn)
        steps = norm(np.diff(np.c_[radius * np.cos(turn), radius * np.sin(turn)], axis=0))
        run = np.r_[0, np.cumsum(steps)]
        is_free = np.ones(len(turn), bool)
        for azimuth, room in self.bosses.avoided:
            is_free &= radius * np.abs(turn - azimuth) > room
        free = turn[is_free] if is_free.any() else turn
        seams = []
        for wanted in np.interp(np.linspace(0, run[-1], count + 1)[1:-1], run, turn):
            if np.interp(wanted, turn, is_free) == 1:
                seams.append(wanted)
            else:
                seams.append(free[np.argmin(np.abs(free - wanted))])
        return np.array([start, *seams, end])


def _sectors(inner: Ring, outer: Ring, edges: Floats, margin: float, at_rim: bool) -> list[Sector]:
    spans = itertools.pairwise(edges.tolist())
    return [
        Sector(inner=inner, outer=outer, start=start, end=end, margin=margin, at_rim=at_rim)
        for start, end in spans
    ]
