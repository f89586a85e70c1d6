"""Where the splices cross the seams of a dish in panels."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, circle, norm, radial_at, unit
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.features import Cylinder
from ringfocus.geometry.sector import Sector
from ringfocus.geometry.surface import Samples, Surface, ellipse_radius

from .sizes import PanelSizes
from .slab import back_drop
from .splice import Seat, Splice

#: The name of the piece within the first ring.
CENTRE = "main"

# The shares of an edge at which its splices are tried: the widest pair first, and last one alone.
_STATIONS = ((0.2, 0.8), (0.27, 0.73), (0.35, 0.65), (0.5,), (0.35,), (0.65,))
# Of more than two, the outer ones are tried this far from each end.
_ENDS = 0.14, 0.2
# In widths of a splice: how near two may come, how much further a boss keeps from any other edge
# of its panel than from its own, and the least that it keeps from its own.
_APART = 2
_CORNER_ROOM = 0.3
_EDGE_ROOM = 1 / 50
# The centre's pockets are this many of their widths apart.
_POCKETS_APART = 1.1
# A bracket lies within this many of its bosses' diameters of the line through them.
_BRACKET_ROOM = 1.15
# Sector.depths has its edges in this order.
_INNER, _OUTER, _START, _END = range(4)


@dataclass(frozen=True)
class Fixing:
    """A splice from the piece `first` to `second`, and the seat that each gives it."""

    first: str
    second: str
    seats: tuple[Seat, Seat]

    def seat_of(self, name: str) -> Seat:
        return self.seats[1] if name == self.second else self.seats[0]


@dataclass(frozen=True)
class _Side:
    """A piece beside a seam, and which of its edges that is. The centre has no `sector`."""

    name: str
    sector: Sector | None
    edge: int


@dataclass(frozen=True, kw_only=True)
class _Crossing:
    """A splice in plan: a `point` on the seam, and the way `across` it, from first to second."""

    first: _Side
    second: _Side
    point: Floats
    across: Floats


def place_fixings(
    dish: Surface,
    wall: float,
    sizes: PanelSizes,
    rings: Sequence[dict[str, Sector]],
    bosses: Sequence[Cylinder],
) -> list[Fixing]:
    """On each panel's first edge and its inner one, clear of the brackets on these `bosses`."""
    crossings = [
        crossing
        for first, second in _seams(rings)
        for crossing in _crossings(first, second, sizes, bosses)
    ]
    plans = np.array([_under(it, sizes.splice) for it in crossings])
    faces = dish.at(plans[..., 0], plans[..., 1])
    fixings = []
    for k, it in enumerate(crossings):
        sectors = [side.sector for side in (it.first, it.second) if side.sector]
        lowest = min(
            _lowest_back(sector, face=faces[k], wall=wall, sizes=sizes) for sector in sectors
        )
        point = it.point + round(lowest - sizes.stand_off, 3) * Z_AXIS
        first_seat = Seat(splice=sizes.splice, point=point, inward=-it.across, joint=f"splice {k}a")
        second_seat = Seat(splice=sizes.splice, point=point, inward=it.across, joint=f"splice {k}b")
        fixings.append(Fixing(it.first.name, it.second.name, (first_seat, second_seat)))
    pocket_ends = [it.seats[0].pin[:2] for it in fixings if it.first == CENTRE]
    for a, b in itertools.combinations(pocket_ends, 2):
        if norm(a - b) < _POCKETS_APART * sizes.splice.pocket_width:
            raise Clash("the splices' pockets meet in the centre", "panels.depth")
    return fixings


def _lowest_back(sector: Sector, face: Samples, wall: float, sizes: PanelSizes) -> float:
    """The lowest z of a panel's back under those points of `face` that are its own."""
    back = face.z - back_drop(sector, face, wall, sizes, sizes.spread)
    return float(back[sector.outside(face.point) < sizes.gap].min())


def _seams(rings: Sequence[dict[str, Sector]]) -> Iterator[tuple[_Side, _Side]]:
    """The two sides of each seam. The second is a panel's first edge, or its inner one."""
    for k, ring in enumerate(rings):
        names = list(ring)
        for before, name in zip([names[-1], *names], names, strict=False):
            sector = ring[name]
            yield _Side(before, ring[before], _END), _Side(name, sector, _START)
            within = _Side(CENTRE, sector=None, edge=_OUTER)
            if k:
                middle = (sector.start + sector.end) / 2
                inner_ring = rings[k - 1]
                inner = next(it for it in inner_ring if inner_ring[it].end > middle)
                within = _Side(inner, inner_ring[inner], _OUTER)
            yield within, _Side(name, sector, _INNER)


def _crossings(
    first: _Side, second: _Side, sizes: PanelSizes, bosses: Sequence[Cylinder]
) -> list[_Crossing]:
    """One seam's splices: as many as are wanted and have room, as far apart as can be."""
    splice = sizes.splice
    more = (
        tuple(np.linspace(end, 1 - end, count).tolist())
        for count in range(sizes.splices, 2, -1)
        for end in _ENDS
    )
    for shares in (*more, *_STATIONS):
        found = [_crossing_at(first, second, share) for share in shares]
        if len(found) > 1 and norm(found[0].point - found[1].point) < _APART * splice.width:
            continue
        if all(_is_clear(it, splice) and not _meets_bracket(it, splice, bosses) for it in found):
            return found
    raise Clash(f"{second.name} has no room for a splice", "panels.depth", "support.angles")


def _crossing_at(first: _Side, second: _Side, share: float) -> _Crossing:
    sector = second.sector
    assert sector
    if second.edge == _START:
        spoke = np.array(sector.start)
        near = ellipse_radius(sector.inner, spoke)
        far = ellipse_radius(sector.outer, spoke)
        point = circle(near + share * (far - near), spoke)
        across = radial_at(sector.start + np.pi / 2)
    else:
        turn = np.array(sector.start + share * (sector.end - sector.start))
        point = circle(ellipse_radius(sector.inner, turn), turn)
        across = unit(point / np.square([*sector.inner, 1]))
    return _Crossing(first=first, second=second, point=point, across=across)


def _is_clear(crossing: _Crossing, splice: Splice) -> bool:
    """Whether each boss lies nearer its own edge than any other, so that no two can meet."""
    for side, inward in ((crossing.first, -crossing.across), (crossing.second, crossing.across)):
        if side.sector is None:
            continue
        outline = Seat(splice=splice, point=crossing.point, inward=inward, joint="").outline
        depths = side.sector.depths(outline)
        own = depths[side.edge]
        spare = np.delete(depths, side.edge, axis=0) - own
        if spare.min() < _CORNER_ROOM * splice.width or own.min() < _EDGE_ROOM * splice.width:
            return False
    return True


def _meets_bracket(crossing: _Crossing, splice: Splice, bosses: Sequence[Cylinder]) -> bool:
    """Whether a splice comes into the way of a bracket, which runs from its bosses to the rim."""
    plan = _under(crossing, splice)
    for it in bosses:
        centre = it.start * [1, 1, 0]
        room = _BRACKET_ROOM * it.diameter
        along = plan @ unit(centre)
        aside = plan @ np.cross(Z_AXIS, unit(centre))
        if ((along > norm(centre) - room) & (np.abs(aside) < room)).any():
            return True
    return False


def _under(crossing: _Crossing, splice: Splice) -> Floats:
    """Points (n, 3) all over a splice, in plan."""
    along, aside = np.meshgrid(
        np.linspace(-1, 1, 33) * splice.reach, np.array([-1, 0, 1]) * splice.width / 2
    )
    sideways = np.cross(Z_AXIS, crossing.across)
    return np.asarray(crossing.point + np.outer(along, crossing.across) + np.outer(aside, sideways))
