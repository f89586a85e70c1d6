"""Where the splices cross the seams of a dish in panels."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, circle, norm, unit
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.features import Cylinder
from ringfocus.geometry.parts.sizes import PanelSizes
from ringfocus.geometry.sector import Sector
from ringfocus.geometry.surface import Samples, Surface, ellipse_radius

from .slab import back_drop
from .splice import Seat

# The shares of an edge at which its splices are tried: the widest pair first, and last one alone.
_STATIONS = ((0.2, 0.8), (0.27, 0.73), (0.35, 0.65), (0.5,), (0.35,), (0.65,))
# In widths of a splice: how near two may come, and how much further a boss keeps from any other
# edge of its panel than from its own.
_APART, _CORNER_ROOM = 2, 0.3
# A bracket lies within this many of its bosses' diameters of the line through them.
_BRACKET_ROOM = 1.15
# Sector.depths has its edges in this order.
_INNER, _OUTER, _START, _END = range(4)

# A piece by its name, its sector unless it is the centre, and which of its edges is on the seam.
_Side = tuple[str, Sector | None, int]


@dataclass(frozen=True)
class Fixing:
    """A splice from the piece `first` to `second`, and the seat that each gives it."""

    first: str
    second: str
    seats: tuple[Seat, Seat]

    def seat_of(self, name: str) -> Seat:
        return self.seats[name == self.second]


def place_fixings(
    dish: Surface,
    wall: float,
    sizes: PanelSizes,
    rings: Sequence[dict[str, Sector]],
    bosses: Sequence[Cylinder],
) -> list[Fixing]:
    """On each panel's first edge and its inner one, clear of the brackets on these `bosses`."""
    placed = [
        (sides, point, across)
        for sides, sector in _seams(rings)
        for point, across in _stations(sides, sector, sizes, bosses)
    ]
    plans = np.array([_under(point, across, sizes) for _, point, across in placed])
    face, fixings = dish.at(plans[..., 0], plans[..., 1]), []
    for k, (sides, point, across) in enumerate(placed):
        lows = (_lowest(sector, face[k], wall, sizes) for _, sector, _ in sides if sector)
        point = point + round(min(lows) - sizes.stand_off, 3) * Z_AXIS
        one, other = (Seat(sizes.splice, point, way * across, f"splice {k}{end}")
                      for way, end in ((-1, "a"), (1, "b")))  # fmt: skip
        fixings.append(Fixing(sides[0][0], sides[1][0], (one, other)))
    pockets = [it.seats[0].pin[:2] for it in fixings if it.first == "main"]
    if any(
        norm(a - b) < 1.1 * sizes.splice.pocket_width for a, b in itertools.combinations(pockets, 2)
    ):
        raise Clash("the splices' pockets meet in the centre", "panels.depth")
    return fixings


def _lowest(sector: Sector, face: Samples, wall: float, sizes: PanelSizes) -> float:
    """The lowest z of a panel's back under those points of `face` that are its own."""
    back = face.z - back_drop(sector, face, wall, sizes, sizes.spread)
    return float(back[sector.outside(face.point) < sizes.gap].min())


def _seams(rings: Sequence[dict[str, Sector]]) -> Iterator[tuple[tuple[_Side, _Side], Sector]]:
    """The two sides of each seam, and the sector of the second, whose edge it is."""
    for k, ring in enumerate(rings):
        panels = [*ring.items()]
        for n, (name, sector) in enumerate(panels):
            yield ((*panels[n - 1], _END), (name, sector, _START)), sector
            within: _Side = "main", None, _OUTER
            if k:
                middle = (sector.start + sector.end) / 2
                within = *next(it for it in rings[k - 1].items() if it[1].end > middle), _OUTER
            yield (within, (name, sector, _INNER)), sector


def _stations(
    sides: tuple[_Side, _Side], sector: Sector, sizes: PanelSizes, bosses: Sequence[Cylinder]
) -> list[tuple[Floats, Floats]]:
    """Points on a seam in plan, each with the direction across it."""
    for shares in _STATIONS:
        found = [_on_edge(sector, sides[1][2], it) for it in shares]
        if len(found) > 1 and norm(found[0][0] - found[1][0]) < _APART * sizes.splice.width:
            continue
        if all(_is_clear(sides, *it, sizes) and not _meets(*it, sizes, bosses) for it in found):
            return found
    raise Clash(f"{sides[1][0]} has no room for a splice", "panels.depth", "support.angles")


def _on_edge(sector: Sector, edge: int, share: float) -> tuple[Floats, Floats]:
    if edge == _START:
        spoke = np.array(sector.start)
        near, far = (ellipse_radius(it, spoke) for it in (sector.inner, sector.outer))
        return circle(near + share * (far - near), spoke), circle(1.0, spoke + np.pi / 2)
    turn = np.array(sector.start + share * (sector.end - sector.start))
    point = circle(ellipse_radius(sector.inner, turn), turn)
    return point, unit(point / np.square([*sector.inner, 1]))


def _is_clear(sides: tuple[_Side, _Side], point: Floats, across: Floats, sizes: PanelSizes) -> bool:
    """Whether each boss lies nearer its own edge than any other, so that no two can meet."""
    for way, (_, sector, edge) in zip((-1, 1), sides, strict=True):
        if sector:
            boss = Seat(sizes.splice, point, way * across, "").boss(1)
            depths = sector.depths(boss.skin_points()[0])
            spare = np.delete(depths, edge, axis=0) - depths[edge]
            if (
                spare.min() < _CORNER_ROOM * boss.diameter
                or depths[edge].min() < boss.diameter / 50
            ):
                return False
    return True


def _meets(point: Floats, across: Floats, sizes: PanelSizes, bosses: Sequence[Cylinder]) -> bool:
    """Whether a splice comes into the way of a bracket, which runs from its bosses to the rim."""
    plan = _under(point, across, sizes)
    for boss in bosses:
        centre, room = boss.start * [1, 1, 0], _BRACKET_ROOM * boss.diameter
        along, aside, _ = np.array([unit(centre), np.cross(Z_AXIS, unit(centre)), Z_AXIS]) @ plan.T
        if ((along > norm(centre) - room) & (np.abs(aside) < room)).any():
            return True
    return False


def _under(point: Floats, across: Floats, sizes: PanelSizes) -> Floats:
    """Points (n, 3) all over a splice, in plan."""
    splice = sizes.splice
    u, w = np.meshgrid(
        np.linspace(-1, 1, 33) * splice.reach, np.array([-1, 0, 1]) * splice.width / 2
    )
    return np.asarray(point + np.outer(u, across) + np.outer(w, np.cross(Z_AXIS, across)))
