"""How a dish is cut into panels that fit the stock: their sizes, seams, surfaces and splices."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED, round_down, round_up
from ringfocus.core.vectors import (
    Z_AXIS,
    Floats,
    axes_along,
    circle,
    dot,
    norm,
    radial_at,
    unit,
    xyz,
)

from ...design import Design, PanelsTable
from ...frequencies import highest_frequency
from ...patches import Ring, Sector
from ...splines import Patch, interpolate, skin
from ...surface import Cropped, Surface, SurfacePoints, ellipse_radius, polar_samples
from ..dish import FIT_FRACTION, hub_levels
from ..features import Clash, Cylinder
from ..part import with_allowance
from ..reflector_sizes import DishSizes
from ..standards import Screw, common_screw, preferred_size
from .splices import Seat, Splice

# A flange's depth is the smallest of long axis / 40, 0.4 plate thickness and plate width / 8.
_SPANS_PER_DEPTH = 40
_OF_PLATE = 0.4
_WIDTHS_PER_DEPTH = 8
# The flange's depth over: its thickness, the widest gap, the screw size, and a boss's stand-off.
_FLANGE = 5
_WIDEST_GAP = 5
_SCREW = 7
_STAND_OFF = 50
# In flange depths: the width of the blend from flange to wall, and the depth of the centre.
_SWEEP = 0.6
_CENTRE_DEPTH = 1.1
# The gap is a wavelength over this, within limits in mm. With no frequency it is the default.
_GAPS_PER_WAVELENGTH = 20
_MIN_GAP = 0.2
_MAX_GAP = 1.0
_DEFAULT_GAP = 0.5
_SPLICES = 2

# A panel is tried at each of these rotations on the plate.
_STOCK_ROTATIONS = np.radians(np.arange(0, 180, 2.0))
# A panel's extent is measured on this coarse grid. Between points it exceeds that by under _BULGE.
_GRID = np.linspace(0, 1, 7)
_BULGE = 1.015
# Splices lie at these fractions of an edge, or between them.
_SPLICE_STATIONS = np.linspace(0.2, 0.8, 5)

MAX_PANELS = 1000

# The centre's long semi-axis is at most this fraction of the dish's.
_LARGEST_CENTRE = 0.45
# The stock's width over the centre's largest short semi-axis, and the centre's margin of stock.
_WIDTHS_PER_CENTRE = 2.08
_CENTRE_MARGIN = 1.01
# The first ring is tried with up to this many panels in a quadrant.
_MAX_IN_A_QUADRANT = 8
# In borders of a panel: the narrowest ring, and the shortest inner edge.
_NARROWEST_RING = 2.4
_SHORTEST_EDGE = 2.1
# For advice, the stock is tried larger by each of these factors.
_STOCK_GROWTHS = (*1.2 ** np.arange(1, 12), 10, 20, 50)

# Knots in the sweep from a flange up to the wall.
_SWEEP_KNOTS = 3
# The surface is fitted again on finer knots, so its first fit uses this fraction of the tolerance.
_FIRST_FIT = 0.8
# A span is halved while it is this many steps long, if it lies within this many borders of an edge.
_LONGEST_SPAN = 1.4
_NEAR_EDGE = 1.25

#: The name of the piece within the first ring.
CENTRE = "main"

# The fractions of an edge at which its splices are tried: the widest pair first, and last one
# alone.
_STATIONS = ((0.2, 0.8), (0.27, 0.73), (0.35, 0.65), (0.5,), (0.35,), (0.65,))
# With more than two splices, the outer ones are tried at these fractions from each end.
_ENDS = 0.14, 0.2
# In splice widths: the minimum spacing, a boss's extra clearance from other edges, and its minimum
# distance from its own edge.
_APART = 2
_CORNER_CLEARANCE = 0.3
_EDGE_DISTANCE = 1 / 50
# The centre's pockets are this many of their widths apart.
_POCKETS_APART = 1.1
# A bracket lies within this many of its bosses' diameters of the line through them.
_BRACKET_CLEARANCE = 1.15
# The order of the edges in `Sector.edge_distances`.
_INNER, _OUTER, _START, _END = range(4)


@dataclass(frozen=True, kw_only=True)
class PanelSizes:
    """The panels' sizes in mm. `stock` has its longest side first. A `flange` is `depth` deep."""

    stock: tuple[float, ...]
    gap: float
    depth: float
    flange: float
    bolt: Screw
    #: The maximum number of splices across one seam.
    splices: int

    @property
    def sweep(self) -> float:
        """The width over which the back sweeps from a flange up to the wall."""
        return _SWEEP * self.depth

    @property
    def border(self) -> float:
        """How far from a panel's edge its plain wall begins."""
        return self.flange + self.sweep

    @property
    def spread(self) -> float:
        """How much further than its flange a panel's spline back may stay at full depth."""
        return self.sweep / 10

    @property
    def splice(self) -> Splice:
        return Splice(self.bolt, self.gap)

    @property
    def stand_off(self) -> float:
        """How far a splice's boss stands below the lowest of the flange beside it."""
        return self.depth / _STAND_OFF

    @property
    def centre_depth(self) -> float:
        """How far the centre reaches below the wall: past its splices' seats."""
        return _CENTRE_DEPTH * self.depth


def panel_sizes(design: Design, given: PanelsTable) -> PanelSizes:
    """Size the panels from the design's [panels] table, `given`."""
    stock = tuple(sorted(given.stock, reverse=True))
    _, width, thickness = stock
    deepest = min(
        design.main.long_axis / _SPANS_PER_DEPTH, _OF_PLATE * thickness, width / _WIDTHS_PER_DEPTH
    )
    depth = given.depth or preferred_size(deepest)
    default_gap = _DEFAULT_GAP
    if frequency := highest_frequency(design):
        default_gap = round_down(LIGHT_SPEED / frequency / _GAPS_PER_WAVELENGTH, digits=1)
    gap = given.gap or max(min(default_gap, _MAX_GAP), _MIN_GAP)
    if gap > depth / _WIDEST_GAP:
        raise Clash("the gap is too wide for the splices", "panels.gap")
    return PanelSizes(
        stock=stock,
        gap=gap,
        depth=depth,
        flange=round_up(depth / _FLANGE),
        bolt=common_screw(depth / _SCREW),
        splices=given.splices or _SPLICES,
    )


def centre_thickness(centre: Surface, dish: DishSizes, panels: PanelSizes) -> float:
    """Return the thickness in mm of the solid centre at its hub."""
    top, floor = hub_levels(centre, dish.hub_radius, dish.wall)
    given = dish.hub_thickness or round_up(top - floor + panels.centre_depth)
    return max(given, dish.min_thickness(top - floor))


@dataclass(frozen=True)
class StockPose:
    """The block's `axes` (3, 3), and the largest `fraction` that it needs of a side of stock."""

    axes: Floats
    fraction: float


def panel_poses(
    dish: Surface, sectors: Sequence[Sector], wall: float, sizes: PanelSizes, feet: Floats
) -> list[StockPose]:
    """Return the best pose of each panel in the stock, allowing for the bosses' `feet` (n, 3)."""
    plan = np.array([sector.plan(_GRID[:, None], _GRID) for sector in sectors])
    face = dish.at(plan[..., 0], plan[..., 1])
    back = face.point - xyz(0, 0, (wall + sizes.depth) / face.normal[..., 2])
    slabs = np.concatenate([face.point, back], axis=1).reshape(len(sectors), -1, 3)
    return [
        _best_pose(slab, feet[sector.outside(feet) < 0], sizes.stock)
        for sector, slab in zip(sectors, slabs, strict=True)
    ]


def likely_feet(dish: Surface, sectors: Sequence[Sector], wall: float, sizes: PanelSizes) -> Floats:
    """Return the corners (n, 3) that splice bosses could have along these panels' seams."""
    # Each seam's points, and the same a hair within the panel, which tells which side that is.
    at_start = np.array([[0], [1e-6]])
    at_end = 1 - at_start
    seams = []
    for sector in sectors:
        seams.append(sector.plan(_SPLICE_STATIONS, at_start))
        seams.append(sector.plan(_SPLICE_STATIONS, at_end))
        seams.append(sector.plan(at_start, _SPLICE_STATIONS))
        if not sector.at_rim:
            seams.append(sector.plan(at_end, _SPLICE_STATIONS))
    points, within = np.moveaxis(np.array(seams), 1, 0)
    along = unit(np.gradient(points, axis=1))
    inward = np.cross(Z_AXIS, along)
    inward *= np.sign(dot(inward, within - points))[..., None]

    # A boss ends below the lowest flange over its splice, which the face's slope takes lower.
    face = dish.at(points[..., 0], points[..., 1])
    splice = sizes.splice
    fall = np.abs(dot(face.normal, inward)) * (sizes.gap + sizes.flange + 2 * sizes.spread)
    fall += np.abs(dot(face.normal, along)) * splice.width / 2 + wall + sizes.depth
    foot = face.point - xyz(0, 0, fall / face.normal[..., 2] + sizes.stand_off)
    corners = [
        foot + depth * inward + side * along
        for depth in (splice.width / 10, splice.reach)
        for side in (-splice.width / 2, splice.width / 2)
    ]
    return np.reshape(corners, (-1, 3))


def _best_pose(slab: Floats, feet: Floats, stock: Sequence[float]) -> StockPose:
    """Lay a panel flat at the rotation that needs the least stock, or comes nearest to fitting."""
    thinnest_way = np.linalg.svd(slab - slab.mean(axis=0), full_matrices=False)[2][2]
    first, second, normal = axes_along(thinnest_way)
    cos = np.cos(_STOCK_ROTATIONS)[:, None]
    sin = np.sin(_STOCK_ROTATIONS)[:, None]
    frames = np.stack(
        [cos * first + sin * second, cos * second - sin * first, normal + 0 * cos], axis=1
    )
    extents = np.ptp(frames @ np.vstack([slab, feet]).T, axis=2)
    fractions = _BULGE * with_allowance(extents) / stock
    fits = fractions.max(axis=1) <= 1
    best = int(np.argmin(np.where(fits, fractions.prod(axis=1), 1 + fractions.max(axis=1))))
    return StockPose(frames[best], float(fractions[best].max()))


@dataclass(frozen=True)
class Cutting:
    """The ellipses between the rings, the centre's first, and each ring's seams in one quadrant.

    Seams are azimuths in radians, from 0 to a right angle.
    """

    rings: tuple[Ring, ...]
    seams: tuple[Floats, ...]

    @property
    def count(self) -> int:
        """The number of panels."""
        return 4 * sum(len(seam) - 1 for seam in self.seams)

    def sectors(self, ring: int, margin: float) -> list[Sector]:
        """Return a ring's panels, anticlockwise from x, each `margin` mm from its seams."""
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
    """Return the cutting with the fewest panels. Any refusal names a stock that fits."""
    if cutting := _SeamSearch(dish=dish, sizes=sizes, panels=panels, bosses=bosses).fewest_panels():
        return cutting
    advice = "No larger block helps."
    for growth in _STOCK_GROWTHS:
        stock = tuple(round_up(growth * side) for side in panels.stock)
        if _SeamSearch(
            dish=dish, sizes=sizes, panels=replace(panels, stock=stock), bosses=bosses
        ).fewest_panels():
            advice = 'panels.stock = "{:g}x{:g}x{:g}" fits.'.format(*stock)
            break
    raise InputError(
        f"panels.stock: the centre and at most {MAX_PANELS} panels, "
        f"{panels.depth + sizes.wall:g} mm deep and with space for their bolts, cannot be cut from "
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
            for in_quadrant in range(1, _MAX_IN_A_QUADRANT + 1):
                if 4 * in_quadrant * ring_count >= to_beat:
                    break
                cutting = self._divided(rings, in_quadrant)
                if cutting and cutting.count < to_beat:
                    best = cutting
                    to_beat = cutting.count
        return best

    def _largest_centre(self) -> Ring | None:
        """Return the semi-axes of the largest centre that fits the stock, lying flat."""
        dish = self.dish
        stock = self.panels.stock
        smallest = self.sizes.seat_radius + self.panels.splice.reach + self.panels.bolt.size
        largest = min(_LARGEST_CENTRE * dish.semi_long, stock[0] / 2)
        for long in np.linspace(largest, smallest, 30).tolist():
            short = max(long * dish.semi_short / dish.semi_long, smallest)
            short = min(short, stock[1] / _WIDTHS_PER_CENTRE, long)
            # A round dish keeps a round centre, so that each ring is one part.
            centre = Cropped(dish, round(short, 1), round(short if self.is_round else long, 1))
            hub_top, _ = hub_levels(centre, self.sizes.hub_radius, self.sizes.wall)
            rim_top = polar_samples(
                centre, inner=0, fraction=np.ones(1), azimuth=np.linspace(0, np.pi / 2, 7)
            ).z.max()
            depth = centre_thickness(centre, self.sizes, self.panels) + max(rim_top - hub_top, 0)
            block = _CENTRE_MARGIN * with_allowance(np.array([2 * long, 2 * short, depth]))
            if short >= smallest and (block <= stock).all():
                return centre.semi_short, centre.semi_long
        return None

    def _divided(self, rings: tuple[Ring, ...], in_quadrant: int) -> Cutting | None:
        """Divide each ring: keep the inner ring's seams, and halve panels that do not fit."""
        rim = rings[-1]
        edges = self._even_seams(rim, start=0, end=np.pi / 2, count=in_quadrant)
        seams = []
        for inner, outer in itertools.pairwise(rings):
            while True:
                sectors = _sectors(
                    inner, outer, edges, margin=self.panels.gap / 2, at_rim=outer == rim
                )
                shortest = min(sector.sides()[0] for sector in sectors)
                if shortest < _SHORTEST_EDGE * self.panels.border or len(edges) > MAX_PANELS / 8:
                    return None
                to_halve = self._too_large(sectors)
                if not to_halve:
                    break
                halves = [
                    self._even_seams(rim, start=sector.start, end=sector.end, count=2)
                    for sector in to_halve
                ]
                finer = np.unique(np.concatenate([edges, *halves]))
                if len(finer) == len(edges):
                    return None  # brackets leave no space for another seam
                edges = finer
            seams.append(edges)
        return Cutting(rings, tuple(seams))

    def _too_large(self, sectors: list[Sector]) -> list[Sector]:
        """Return the sectors that do not fit the stock: on a round dish all or none, to keep them
        identical.
        """
        wall = self.sizes.wall
        feet = np.vstack(
            [self.bosses.feet, likely_feet(self.dish, sectors, wall, sizes=self.panels)]
        )
        poses = panel_poses(self.dish, sectors, wall, sizes=self.panels, feet=feet)
        too_large = [
            sector for sector, pose in zip(sectors, poses, strict=True) if pose.fraction > 1
        ]
        return sectors if too_large and self.is_round else too_large

    def _even_seams(self, ring: Ring, start: float, end: float, count: int) -> Floats:
        """Return azimuths that cut an ellipse into equal arcs, moved aside from any boss."""
        angle = np.linspace(start, end, 200)
        radius = ellipse_radius(ring, angle)
        steps = norm(np.diff(np.c_[radius * np.cos(angle), radius * np.sin(angle)], axis=0))
        run = np.r_[0, np.cumsum(steps)]
        is_free = np.ones(len(angle), bool)
        for azimuth, clearance in self.bosses.avoided:
            is_free &= radius * np.abs(angle - azimuth) > clearance
        free = angle[is_free] if is_free.any() else angle
        seams = []
        for wanted in np.interp(np.linspace(0, run[-1], count + 1)[1:-1], run, angle):
            if np.interp(wanted, angle, is_free) == 1:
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


def flanged_slab(
    dish: Surface, sector: Sector, wall: float, sizes: PanelSizes, tolerance: float
) -> tuple[Patch, ...]:
    """Return the face and the back, on the same knots and plan, so that upright walls join them."""

    def face_at(s: Floats, v: Floats) -> SurfacePoints:
        plan = sector.plan(s[:, None], v)
        return dish.at(plan[..., 0], plan[..., 1])

    (fitted,) = skin([(lambda s, v: face_at(s, v).point, _FIRST_FIT * FIT_FRACTION * tolerance)])
    sides = sector.sides()
    knots_s = _refined(fitted.knots_s, sides[2:], sizes)
    knots_v = _refined(fitted.knots_v, sides[:2], sizes)
    s = _greville_points(knots_s)
    v = _greville_points(knots_v)
    samples = face_at(s, v)
    poles = interpolate(samples.point, s=s, v=v, knots_s=knots_s, knots_v=knots_v).poles
    # Poles are moved, and not points fitted, so that the sweep cannot ring.
    drop = xyz(0, 0, back_drop(sector, face=samples, wall=wall, sizes=sizes))
    return Patch(poles, knots_s, knots_v), Patch(poles - drop, knots_s, knots_v)


def back_drop(
    sector: Sector, face: SurfacePoints, wall: float, sizes: PanelSizes, spread: float = 0
) -> Floats:
    """Return how far the back lies below `face` along z, with flanges that are `spread` wider."""
    fraction = np.clip(
        (sector.edge_distances(face.point) - sizes.flange - spread) / sizes.sweep, 0, 1
    )
    in_flange = 1 - np.prod(fraction**2 * (3 - 2 * fraction), axis=0)
    return np.asarray((wall + sizes.depth * in_flange) / face.normal[..., 2])


def _greville_points(knots: Floats) -> Floats:
    """Return the Greville abscissae of a cubic spline, each the mean of three knots."""
    means = np.convolve(knots[1:-1], np.ones(3) / 3, "valid")
    return np.asarray(np.clip(means, 0, 1), dtype=np.float64)


def _refined(knots: Floats, lengths: Floats, sizes: PanelSizes) -> Floats:
    """Halve the knot spans where the flange's blend can lie, on edges of these `lengths`."""
    nodes = np.unique(knots)
    step = sizes.sweep / _SWEEP_KNOTS / lengths.max()
    while True:
        to_edge = np.minimum(nodes[:-1], 1 - nodes[1:])
        is_near = to_edge < _NEAR_EDGE * sizes.border / lengths.min()
        split = is_near & (np.diff(nodes) > _LONGEST_SPAN * step)
        if not split.any():
            return np.concatenate([np.zeros(3), nodes, np.ones(3)])
        nodes = np.sort(np.r_[nodes, (nodes[:-1] + nodes[1:])[split] / 2])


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
    """Place splices on each panel's first and inner edges, clear of the brackets on `bosses`."""
    crossings = [
        crossing
        for first, second in _seams(rings)
        for crossing in _crossings(first, second, sizes, bosses)
    ]
    plans = np.array([_under(crossing, sizes.splice) for crossing in crossings])
    faces = dish.at(plans[..., 0], plans[..., 1])
    fixings = []
    for k, placed in enumerate(crossings):
        sectors = [side.sector for side in (placed.first, placed.second) if side.sector]
        lowest = min(
            _lowest_back(sector, face=faces[k], wall=wall, sizes=sizes) for sector in sectors
        )
        point = placed.point + round(lowest - sizes.stand_off, 3) * Z_AXIS
        first_seat = Seat(
            splice=sizes.splice, point=point, inward=-placed.across, joint=f"splice {k}a"
        )
        second_seat = Seat(
            splice=sizes.splice, point=point, inward=placed.across, joint=f"splice {k}b"
        )
        fixings.append(Fixing(placed.first.name, placed.second.name, (first_seat, second_seat)))
    pocket_ends = [fixing.seats[0].pin[:2] for fixing in fixings if fixing.first == CENTRE]
    for a, b in itertools.combinations(pocket_ends, 2):
        if norm(a - b) < _POCKETS_APART * sizes.splice.pocket_width:
            raise Clash("the splices' pockets meet in the centre", "panels.depth")
    return fixings


def _lowest_back(sector: Sector, face: SurfacePoints, wall: float, sizes: PanelSizes) -> float:
    """Return the lowest z of a panel's back under those points of `face` that are its own."""
    back = face.z - back_drop(sector, face, wall, sizes, sizes.spread)
    return float(back[sector.outside(face.point) < sizes.gap].min())


def _seams(rings: Sequence[dict[str, Sector]]) -> Iterator[tuple[_Side, _Side]]:
    """Yield the two sides of each seam. The second is a panel's first edge, or its inner one."""
    for k, ring in enumerate(rings):
        names = list(ring)
        for before, name in zip([names[-1], *names], names, strict=False):
            sector = ring[name]
            yield _Side(before, ring[before], _END), _Side(name, sector, _START)
            within = _Side(CENTRE, sector=None, edge=_OUTER)
            if k:
                middle = (sector.start + sector.end) / 2
                inner_ring = rings[k - 1]
                inner = next(other for other in inner_ring if inner_ring[other].end > middle)
                within = _Side(inner, inner_ring[inner], _OUTER)
            yield within, _Side(name, sector, _INNER)


def _crossings(
    first: _Side, second: _Side, sizes: PanelSizes, bosses: Sequence[Cylinder]
) -> list[_Crossing]:
    """Place one seam's splices: as many as are wanted and fit, as far apart as possible."""
    splice = sizes.splice
    more = (
        tuple(np.linspace(end, 1 - end, count).tolist())
        for count in range(sizes.splices, 2, -1)
        for end in _ENDS
    )
    for fractions in (*more, *_STATIONS):
        found = [_crossing_at(first, second, fraction) for fraction in fractions]
        if len(found) > 1 and norm(found[0].point - found[1].point) < _APART * splice.width:
            continue
        if all(
            _is_clear(crossing, splice) and not _meets_bracket(crossing, splice, bosses)
            for crossing in found
        ):
            return found
    raise Clash(f"{second.name} has no space for a splice", "panels.depth", "support.angles")


def _crossing_at(first: _Side, second: _Side, fraction: float) -> _Crossing:
    sector = second.sector
    assert sector
    if second.edge == _START:
        spoke = np.array(sector.start)
        near = ellipse_radius(sector.inner, spoke)
        far = ellipse_radius(sector.outer, spoke)
        point = circle(near + fraction * (far - near), spoke)
        across = radial_at(sector.start + np.pi / 2)
    else:
        angle = np.array(sector.start + fraction * (sector.end - sector.start))
        point = circle(ellipse_radius(sector.inner, angle), angle)
        across = unit(point / np.square([*sector.inner, 1]))
    return _Crossing(first=first, second=second, point=point, across=across)


def _is_clear(crossing: _Crossing, splice: Splice) -> bool:
    """Return whether each boss lies nearer its own edge than any other, so that no two can meet."""
    for side, inward in ((crossing.first, -crossing.across), (crossing.second, crossing.across)):
        if side.sector is None:
            continue
        outline = Seat(splice=splice, point=crossing.point, inward=inward, joint="").outline
        depths = side.sector.edge_distances(outline)
        own = depths[side.edge]
        spare = np.delete(depths, side.edge, axis=0) - own
        if (
            spare.min() < _CORNER_CLEARANCE * splice.width
            or own.min() < _EDGE_DISTANCE * splice.width
        ):
            return False
    return True


def _meets_bracket(crossing: _Crossing, splice: Splice, bosses: Sequence[Cylinder]) -> bool:
    """Return whether a splice obstructs a bracket, which runs from its bosses to the rim."""
    plan = _under(crossing, splice)
    for boss in bosses:
        centre = boss.start * [1, 1, 0]
        clearance = _BRACKET_CLEARANCE * boss.diameter
        along = plan @ unit(centre)
        aside = plan @ np.cross(Z_AXIS, unit(centre))
        if ((along > norm(centre) - clearance) & (np.abs(aside) < clearance)).any():
            return True
    return False


def _under(crossing: _Crossing, splice: Splice) -> Floats:
    """Return points (n, 3) that cover a splice in plan."""
    along, aside = np.meshgrid(
        np.linspace(-1, 1, 33) * splice.reach, np.array([-1, 0, 1]) * splice.width / 2
    )
    sideways = np.cross(Z_AXIS, crossing.across)
    return np.asarray(crossing.point + np.outer(along, crossing.across) + np.outer(aside, sideways))
