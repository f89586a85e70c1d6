"""The pieces of a printed dish: where to cut it, and each piece's flanges, pin holes and label.

The dish is cut into petals and rings with straight seams, as few as fit the bed. A tongue reaches
out from under its rim to carry each leg.
"""

import itertools
import string
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from manifold3d import Manifold
from scipy.interpolate import RectBivariateSpline

from ringfocus.core.vectors import SQUARE, Z_AXIS, Floats, circle, norm, radial_at, unit, xyz
from ringfocus.geometry.parts.dish import FACE_START_FRACTION, lip_height
from ringfocus.geometry.parts.features import Prism, join_patches
from ringfocus.geometry.parts.part import Role
from ringfocus.geometry.parts.supports.base import diagonal_azimuth
from ringfocus.geometry.patches import dish_quadrant
from ringfocus.geometry.splines import skin
from ringfocus.geometry.surface import Surface, deviation, offset_height, rim_fraction, semi_axes

from ..meshes.build import SPLINE_FRACTION, to_manifold, union
from ..meshes.tessellation import tessellate
from .bed import Bed, DoesNotFit, TooFine
from .piece import Joint, Piece, Subassembly, extruded, lettering, pin_joint, round_bar
from .sizes import SEAM_GAP, KitSizes

# A corner within this of a seam, in mm, is on it. A side shorter than the second is no side.
_ON_SEAM = 1e-7
_SHORTEST_SIDE = 1e-5

MAX_PIECES = 200
_MAX_RINGS = 10
_MAX_PETALS = 48
# Rings are tried at radii (k / rings) ** these powers.
_SPACINGS = (0.7, 0.85, 1.0, 1.2)
#: Any piece must fit with this much to spare, in mm.
SPARE = 0.2
# A cut piece needs this much more, for what the outline of its cell misses.
_SEAM_SPARE = 1.5
# Along z, a sloping wall is at most this many times its thickness.
_WALL_ALONG_Z = 1.5
# A leg keeps this fraction of the whole turn from a seam, or else stands in the middle of its
# petal.
_LEG_TO_SEAM = 0.06

# Pins are at most this far apart. They keep the second from the hub, and the third from a corner.
_PIN_PITCH = 70
_PIN_TO_HUB = 1
_PIN_TO_CORNER = 0.5
# A label's range of heights, its relief, and its diagonal in radii of the free space.
_LABEL_HEIGHTS = 2, 8.0
_LABEL_RELIEF = 0.6
_LABEL_DIAGONAL = 1.6
# Chords stay within the short semi-axis over this, whatever is asked.
_WIDTHS_PER_CHORD = 750
# A solid is cut down to this far round the pieces that it serves.
_SURROUND = 3

# A tongue grips the dish for this many of its widths, and more where it meets the rim aslant.
_GRIP = 1.2
# A tongue's top may leave the middle of the wall by this fraction of the wall.
_MAX_OFF_MIDDLE = 0.35
_AZIMUTH_STEP = 1e-4


@dataclass(frozen=True)
class PlanCell:
    """One piece's convex region in plan. Each row of `planes` keeps nx x + ny y >= offset."""

    name: str
    planes: Floats
    outline: Floats

    def inside_by(self, points: Floats) -> Floats:
        """Return how far points (..., 2 or 3) lie within its nearest seam. Negative outside."""
        depths = points[..., :2] @ self.planes[:, :2].T - self.planes[:, 2]
        return np.asarray(depths.min(axis=-1, initial=np.inf))

    def seam(self, plane: Floats) -> Floats:
        """Return the two ends (2, 2) of the edge on `plane`."""
        ends = self.outline[np.abs(self.outline @ plane[:2] - plane[2]) < _ON_SEAM]
        along = ends @ [-plane[1], plane[0]]
        return np.asarray(ends[[np.argmin(along), np.argmax(along)]])

    @property
    def faces(self) -> list[Floats]:
        """The outward normal of each seam."""
        return [xyz(-x, -y, 0) for x, y, _ in self.planes]


def cell_within(name: str, rim: Floats, planes: Floats) -> PlanCell:
    """Return the cell that `planes` (n, 3) leave of the outline `rim`, without idle planes."""
    outline = rim
    for plane in planes:
        outline = _clipped(outline, plane)
    is_on = np.abs(outline @ planes[:, :2].T - planes[:, 2]) < _ON_SEAM
    is_side = [on.any() and np.ptp(outline[on], axis=0).max() > _SHORTEST_SIDE for on in is_on.T]
    return PlanCell(name, planes[is_side], outline)


def _clipped(outline: Floats, plane: Floats) -> Floats:
    """Clip an outline by one plane, as in Sutherland and Hodgman (1974)."""
    depth = outline @ plane[:2] - plane[2]
    if (depth >= 0).all():
        return outline
    next_depth = np.roll(depth, -1)
    crosses = depth * next_depth < 0
    fraction = depth / np.where(crosses, depth - next_depth, 1)
    cuts = outline + fraction[:, None] * (np.roll(outline, -1, axis=0) - outline)
    return np.asarray(np.stack([outline, cuts], axis=1)[np.c_[depth >= 0, crosses]])


@dataclass(frozen=True)
class CutPlan:
    """The dish's pieces, and the azimuths of its four legs in radians."""

    cells: list[PlanCell]
    leg_angles: list[float]

    @property
    def is_cut(self) -> bool:
        return len(self.cells) > 1


def plan_cutting(sizes: KitSizes, bed: Bed, lug_points: Callable[[float], Floats]) -> CutPlan:
    """Cut the dish into the fewest cells. `lug_points` gives a lug's corners at an azimuth."""
    planner = _Planner(sizes, bed, lug_points)
    whole = PlanCell("dish", planes=np.empty((0, 3)), outline=planner.rim)
    leg_angles = planner.leg_angles(petals=2)
    if planner.fits(whole, leg_angles, is_cut=False):
        return CutPlan([whole], leg_angles)
    best = planner.fewest_cells() if planner.fewest < MAX_PIECES / 2 else None
    if best is None:
        raise DoesNotFit(f"the dish cannot be cut into {MAX_PIECES} pieces or fewer that fit")
    return best


def fewest_pieces(axes_product: float, bed: Bed) -> float:
    """Return a lower bound, by area. Pieces stand on a seam, across the bed's diagonal at best."""
    return float(np.pi * axes_product / (bed.z * np.hypot(bed.x, bed.y)))


class _Planner:
    """Searches for a cutting. Radii are fractions of the rim's, and `chords` are a ring's seams."""

    def __init__(self, sizes: KitSizes, bed: Bed, lug_points: Callable[[float], Floats]) -> None:
        dish = sizes.antenna.main
        self.sizes = sizes
        self.bed = bed
        self.lug_points = lug_points
        self.axes = np.array(semi_axes(dish))
        self.fewest = fewest_pieces(float(np.prod(self.axes)), bed)
        self.rim = self.axes * circle(1.0, (np.arange(120) + 0.5) * np.pi / 60)[:, :2]
        x, y = np.outer(self.axes, np.linspace(0, 1, 24))
        self.height = RectBivariateSpline(x, y, dish.at(x[:, None], y).z).ev

    def fewest_cells(self) -> CutPlan | None:
        """Add rings until the dish fits, and then try one more."""
        best = None
        for rings in range(1, _MAX_RINGS + 1):
            is_last = best is not None
            for power in _SPACINGS if rings > 1 else (1,):
                max_cells = len(best.cells) - 1 if best else MAX_PIECES
                best = self._in_rings((np.arange(rings + 1) / rings) ** power, max_cells) or best
            if is_last:
                break
        return best

    def leg_angles(self, petals: int) -> list[float]:
        """Return the legs' azimuths: near the design's struts, but well inside a petal."""
        wanted = np.radians(diagonal_azimuth(self.sizes.antenna))
        a, b = self.axes
        # Petals are even in the ellipse's own angle, which runs clockwise from the ridge.
        step = 2 * np.pi / petals
        petal, fraction = divmod((np.pi / 2 - np.arctan(a / b * np.tan(wanted))) / step, 1)
        margin = min(0.5, _LEG_TO_SEAM * petals)
        parameter = np.pi / 2 - step * (petal + np.clip(fraction, margin, 1 - margin))
        angle = float(np.arctan2(b * np.sin(parameter), a * np.cos(parameter)))
        return [angle, np.pi - angle, np.pi + angle, -angle]

    def fits(self, cell: PlanCell, leg_angles: list[float], is_cut: bool) -> bool:
        """Return whether the piece over `cell` fits the bed, with its hub and any lug."""
        sizes = self.sizes
        edge = np.linspace(cell.outline, np.roll(cell.outline, -1, axis=0), 6).reshape(-1, 2)
        plan = np.vstack([edge, (edge + edge.mean(axis=0)) / 2])
        face = np.c_[plan, self.height(*np.abs(plan).T)]
        depth = sizes.wall * _WALL_ALONG_Z + (sizes.flange_depth if is_cut else 0)
        hub = circle(sizes.hub_radius, np.arange(48) * np.pi / 24, sizes.seat(is_cut))
        fittings = np.vstack([hub, hub * Z_AXIS, *map(self.lug_points, leg_angles)])
        own_fittings = fittings[cell.inside_by(fittings) >= -1e-9]
        points = np.vstack([face, face - [0, 0, depth], own_fittings])
        faces = cell.faces if is_cut else [xyz(0, 0, -1)]
        spare = _SEAM_SPARE + SPARE if is_cut else SPARE
        return any(self.bed.fitting_rotation(points, down, spare) is not None for down in faces)

    def _in_rings(self, radii: Floats, max_cells: int) -> CutPlan | None:
        """Return the fewest petals for each ring, from the rim inward, within `max_cells`."""
        cells: list[PlanCell] = []
        legs: list[float] = []
        outer: Floats = np.empty((0, 3))
        for ring in reversed(range(len(radii) - 1)):
            by_area = 2 * int(self.fewest * np.diff(radii**2)[ring] / 2)
            counts = range(
                max(4 if ring else 2, by_area), min(_MAX_PETALS, max_cells - len(cells)) + 1, 2
            )
            petals = next(
                (
                    count
                    for count in counts
                    if self._ring_fits(radii, ring, petals=count, outer=outer, legs=legs)
                ),
                0,
            )
            if not petals or len(cells) + self.fewest * radii[ring] ** 2 > max_cells:
                return None
            chords = self._chords(radii[ring], petals)
            cells = [*self._cells(ring, petals, chords, outer), *cells]
            outer = -chords
            legs = legs or self.leg_angles(petals)
        return CutPlan(cells, legs)

    def _ring_fits(
        self, radii: Floats, ring: int, petals: int, outer: Floats, legs: list[float]
    ) -> bool:
        chords = self._chords(radii[ring], petals)
        if ring and not self._is_wide_enough(chords, radii[ring - 1]):
            return False
        angles = legs or self.leg_angles(petals)
        quadrant = itertools.islice(self._cells(ring, petals, chords, outer), (petals + 2) // 4)
        return all(self.fits(cell, angles, is_cut=True) for cell in quadrant)

    def _corners(self, petals: int) -> Floats:
        """Return where the seams meet the rim (petals + 1, 2), clockwise from the ridge."""
        parameter = 2 * np.pi * np.arange(petals + 1) / petals
        return np.asarray(self.axes * np.round(np.c_[np.sin(parameter), np.cos(parameter)], 14))

    def _chords(self, radius: float, petals: int) -> Floats:
        corners = radius * self._corners(petals)
        outward = unit(np.diff(corners, axis=0)[:, ::-1] * [-1, 1])
        return np.column_stack([outward, np.sum(outward * corners[1:], axis=1)])

    def _is_wide_enough(self, chords: Floats, inner_radius: float) -> bool:
        """Return whether the ring inside these chords is wide enough for its flanges and pins."""
        inner = np.maximum(inner_radius * norm(chords[:, :2] * self.axes), self.sizes.hub_radius)
        needed = 2 * self.sizes.flange + 4 * self.sizes.fastener.clear_radius
        return bool((chords[:, 2] - inner > needed).all())

    def _cells(self, ring: int, petals: int, chords: Floats, outer: Floats) -> Iterator[PlanCell]:
        spokes = np.c_[unit(self._corners(petals)[:, ::-1] * [1, -1]), np.zeros(petals + 1)]
        for k in range(petals):
            planes = [spokes[k]]
            if petals > 2:
                planes.append(-spokes[k + 1])
            if ring > 0:
                planes.append(chords[k])
            name = f"dish-{string.ascii_uppercase[ring]}{k + 1}"
            yield cell_within(name, self.rim, np.array([*planes, *outer]))


@dataclass(frozen=True)
class _Pin:
    """A pin between two pieces, at `position` (2,) in plan. Its `axis` points to the first."""

    names: tuple[str, str]
    position: Floats
    axis: Floats


def dish_pieces(sizes: KitSizes, cutting: CutPlan, lugs: Manifold) -> Subassembly:
    """Return a piece for each cell, with its part of the hub and of the `lugs`."""
    seat = sizes.seat(cutting.is_cut)
    bore = round_bar(sizes.peg + 2 * sizes.clearance, seat - 1, sizes.hub_top + 1)
    fittings = round_bar(2 * sizes.hub_radius, seat, sizes.hub_top) + lugs
    holes, joints = _pin_holes(sizes, cutting.cells)
    slab, behind = _slab_and_space_behind(sizes, cutting.is_cut)
    pieces = {}
    for cell, (near_slab, near_behind) in _cut_down(cutting.cells, [slab, behind]):
        label = _label(sizes, cell, seat) - near_behind.translate((0, 0, -_LABEL_RELIEF))
        hollow = _trimmed(near_behind, cell.planes, inset=sizes.flange) - label
        blank = _trimmed(near_slab - hollow + fittings, cell.planes, inset=SEAM_GAP / 2)
        drilled = blank - union([bore, *holes[cell.name]])
        solid = max(drilled.decompose(), key=Manifold.volume)  # and not a crumb of a lug
        pieces[cell.name] = Piece(
            name=cell.name, role=Role.DISH, solid=solid, faces=cell.faces or [-Z_AXIS]
        )
    return Subassembly([pieces[cell.name] for cell in cutting.cells], joints)


def _slab_and_space_behind(sizes: KitSizes, is_cut: bool) -> tuple[Manifold, Manifold]:
    """Return the dish as deep as its flanges, and all the space behind its wall."""
    dish = sizes.antenna.main
    seat = sizes.seat(is_cut)
    rim = semi_axes(dish)
    start = FACE_START_FRACTION * sizes.hub_radius
    inner = start, start
    back_fit = sizes.tolerance / 4
    chord = min(sizes.tolerance, rim[0] / _WIDTHS_PER_CHORD)

    drop = sizes.flange_depth if is_cut else 2 * _LABEL_RELIEF
    face = dish_quadrant(dish, inner, rim), SPLINE_FRACTION * sizes.tolerance
    underside = dish_quadrant(dish, start=rim, end=inner, depth=sizes.wall, drop=drop), back_fit
    # Both ends of the slab lie inside the hub.
    top = sizes.hub_top - lip_height(sizes.hub_radius, sizes.wall) / 2
    slab = join_patches(skin([face, underside]), first_z=top, last_z=seat + 0.5)

    past_rim = rim[0] + 1, rim[1] + 1
    back = dish_quadrant(dish, start=inner, end=past_rim, depth=sizes.wall), back_fit
    behind = join_patches(skin([back]), first_z=seat - 3, last_z=seat - 4)
    return to_manifold(tessellate(slab, chord)), to_manifold(tessellate(behind, chord))


def _trimmed(solid: Manifold, planes: Floats, inset: float) -> Manifold:
    for x, y, offset in planes:
        solid = solid.trim_by_plane((x, y, 0), offset + inset)
    return solid


def _cut_down(
    cells: Sequence[PlanCell], solids: list[Manifold]
) -> Iterator[tuple[PlanCell, list[Manifold]]]:
    """Yield each cell with the solids cut down to its surroundings, which makes booleans quick."""
    if len(cells) == 1:
        yield cells[0], solids
        return
    centres = np.array([cell.outline.mean(axis=0) for cell in cells])
    axis = int(np.argmax(np.ptp(centres, axis=0)))
    in_order = [cells[k] for k in np.argsort(centres[:, axis], kind="stable")]
    middle = len(cells) // 2
    for side, half in ((-1, in_order[:middle]), (1, in_order[middle:])):
        edge = min((side * cell.outline[:, axis]).min() for cell in half) - _SURROUND
        plane = np.r_[side * np.eye(2)[axis], edge]
        yield from _cut_down(half, [_trimmed(solid, plane[None], inset=0) for solid in solids])


def _pin_holes(
    sizes: KitSizes, cells: Sequence[PlanCell]
) -> tuple[dict[str, list[Manifold]], list[Joint]]:
    """Return the holes of each piece, halfway down its flanges, and the joints that they make."""
    holes: dict[str, list[Manifold]] = {cell.name: [] for cell in cells}
    joints: list[Joint] = []
    pins = [pin for a, b, plane in _seams(cells) for pin in _pins_on(sizes, a, b, plane)]
    if not pins:
        return holes, joints
    x, y = np.transpose([pin.position for pin in pins])
    z = offset_height(sizes.antenna.main, x=x, y=y, depth=sizes.wall) - sizes.flange_depth / 2
    for pin, centre in zip(pins, xyz(x, y, z), strict=True):
        hole, joint = pin_joint(centre, pin.axis, grip=sizes.flange, names=pin.names, sizes=sizes)
        joints.append(joint)
        for name in pin.names:
            holes[name].append(hole)
    return holes, joints


def _seams(cells: Sequence[PlanCell]) -> Iterator[tuple[PlanCell, PlanCell, Floats]]:
    """Yield each pair of cells that face each other across a plane, with the first one's plane."""
    on_plane: dict[tuple[float, ...], list[PlanCell]] = {}
    for cell in cells:
        for plane in cell.planes:
            on_plane.setdefault(tuple(np.round(plane, 7) + 0.0), []).append(cell)
    for key, near in on_plane.items():
        opposite = tuple(-np.array(key) + 0.0)
        if key > opposite:
            for a, b in itertools.product(near, on_plane.get(opposite, [])):
                yield a, b, a.planes[np.argmin(norm(a.planes - key))]


def _pins_on(sizes: KitSizes, a: PlanCell, b: PlanCell, plane: Floats) -> Iterator[_Pin]:
    """Yield the pins along one seam, wherever both flanges are free behind the hole."""
    clearance = sizes.fastener.clear_radius
    start, end = a.seam(plane)
    line = np.linspace(start, end, 80)
    along = clearance * np.array([-plane[1], plane[0]])
    across = (sizes.flange + 1) * plane[:2]
    is_free = norm(line) > sizes.hub_radius + clearance + _PIN_TO_HUB
    for cell, past_flange in ((a, line + across), (b, line - across)):
        for beside_head in (past_flange + along, past_flange - along):
            is_free &= cell.inside_by(beside_head) > sizes.flange + _PIN_TO_CORNER
            is_free &= rim_fraction(sizes.antenna.main, beside_head) < 1
    stretches = np.split(line, np.flatnonzero(np.diff(is_free)) + 1)
    for free in stretches[::2] if is_free[0] else stretches[1::2]:
        length = float(norm(free[-1] - free[0]))
        count = 2 + int(length / _PIN_PITCH) if length > 2 * clearance else 1
        for position in np.linspace(free[0], free[-1], count):
            yield _Pin((a.name, b.name), position, axis=plane * [1, 1, 0])


def _label(sizes: KitSizes, cell: PlanCell, seat: float) -> Manifold:
    """Return the piece's name, mirrored to be read from behind, where its back is widest.

    The letters run right through the dish, for the caller to trim.
    """
    dish = sizes.antenna.main
    text = cell.name.removeprefix("dish-") if len(cell.planes) else "A1"
    xs, ys = np.linspace(cell.outline.min(axis=0), cell.outline.max(axis=0), 25).T
    spots = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    to_flange = cell.inside_by(spots) - sizes.flange
    to_rim = (1 - rim_fraction(dish, spots)) * dish.semi_short - sizes.leg
    to_hub = norm(spots) - sizes.hub_radius
    clearance = np.min([to_flange, to_rim, to_hub], axis=0)
    height = float(
        np.clip(_LABEL_DIAGONAL * clearance.max() / np.hypot(len(text), 1), *_LABEL_HEIGHTS)
    )
    outline = lettering(text, height).mirror((1, 0)).translate(spots[np.argmax(clearance)])
    far_above = seat + 4 * sizes.antenna.path_length_mm + 4 * dish.semi_long
    return extruded(outline, seat - 2, far_above)


@dataclass(frozen=True, kw_only=True)
class Tongue:
    """A bar that starts at `root`, under the dish, and runs outward along `axes[2]`.

    Its top lies in the middle of the wall, so it joins the back and never touches the face. Its
    sides are upright, like those of its leg.
    """

    root: Floats
    axes: Floats
    outline: Floats
    to_rim: float

    @property
    def tip(self) -> Floats:
        """The point of its axis that lies under the rim."""
        return np.asarray(self.root + self.to_rim * self.axes[2])

    def pad(self, overhang: float) -> Prism:
        return Prism(
            outline=self.outline, origin=self.root, axes=self.axes, length=self.to_rim + overhang
        )


def tongue(dish: Surface, wall: float, azimuth: float, height: float, width: float) -> Tongue:
    """Return a bar of this `height` and `width`, along the dish's slope at `azimuth` in radians."""
    radial = radial_at(azimuth)
    across = np.cross(radial, Z_AXIS)
    rim, beside = dish.rim_radius(azimuth + np.array([0, _AZIMUTH_STEP]))
    grip = width * (_GRIP + abs(beside - rim) / (2 * _AZIMUTH_STEP * rim))
    x, y, _ = (rim - grip / 2) * radial
    anchor = dish.at(x, y)
    up = unit(anchor.normal - (anchor.normal @ across) * across)
    outward = np.cross(up, across)
    length = grip / up[2]

    # Its top leans sideways as the wall does.
    lean = -(anchor.normal @ across) / (anchor.normal @ up)
    outline = SQUARE * [height / 2, width / 2]
    outline[1:3, 0] += lean * outline[1:3, 1]
    root = anchor.point - (wall / (anchor.normal @ up) + height) / 2 * up - length / 2 * outward
    found = Tongue(root=root, axes=np.array([up, across, outward]), outline=outline, to_rim=length)

    start, end = found.pad(overhang=length).corners[:, 1:3]
    top = np.linspace(start, end, 21)
    depth = -deviation(dish, top[rim_fraction(dish, top) < 1], steps=2)
    if grip > rim / 2 or not depth.size or np.abs(depth / wall - 0.5).max() > _MAX_OFF_MIDDLE:
        raise TooFine("the support cannot be printed: its lugs would break the dish's wall")
    return found
