"""The dish's pieces: the wall, with a flange on each seam, pin holes and a label."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from manifold3d import Manifold

from ringfocus.core.vectors import Z_AXIS, Floats, norm, xyz
from ringfocus.export.kit.cells import PlanCell
from ringfocus.export.kit.cutting import CutPlan
from ringfocus.export.kit.sizes import SEAM_GAP, KitSizes
from ringfocus.export.meshes.build import SPLINE_SHARE, to_manifold, union
from ringfocus.export.meshes.tessellate import tessellate
from ringfocus.geometry.parts.model.features import join_patches
from ringfocus.geometry.parts.model.part import Role
from ringfocus.geometry.parts.reflectors.hub import FACE_START_SHARE, lip
from ringfocus.geometry.patches import skin
from ringfocus.geometry.quadrants import dish_quadrant
from ringfocus.geometry.surface import offset_height, rim_fraction, semi_axes

from .label import lettering
from .piece import Joint, Piece, Subassembly, extruded, pin_joint, round_bar

# Pins are at most this far apart. They keep the second from the hub, and the third from a corner.
_PIN_PITCH = 70
_PIN_TO_HUB = 1
_PIN_TO_CORNER = 0.5
# A label's least and greatest height, how far it stands proud, and its diagonal in free radii.
_LABEL_HEIGHTS = 2, 8.0
_LABEL_RELIEF = 0.6
_LABEL_DIAGONAL = 1.6
# Chords stay within the short semi-axis over this, whatever is asked.
_WIDTHS_PER_CHORD = 750
# A solid is cut down to this far round the pieces that it serves.
_SURROUND = 3


@dataclass(frozen=True)
class _Pin:
    """Between two pieces, of which `axis` points to the first, over `place` (2,) in plan."""

    names: tuple[str, str]
    place: Floats
    axis: Floats


def dish_pieces(sizes: KitSizes, cutting: CutPlan, lugs: Manifold) -> Subassembly:
    """A piece for each cell, with its share of the hub and of the `lugs`."""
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
    """The dish as deep as its flanges, and all the space behind its wall."""
    dish = sizes.antenna.main
    seat = sizes.seat(is_cut)
    rim = semi_axes(dish)
    start = FACE_START_SHARE * sizes.hub_radius
    inner = start, start
    back_fit = sizes.tolerance / 4
    chord = min(sizes.tolerance, rim[0] / _WIDTHS_PER_CHORD)

    drop = sizes.flange_depth if is_cut else 2 * _LABEL_RELIEF
    face = dish_quadrant(dish, inner, rim), SPLINE_SHARE * sizes.tolerance
    underside = dish_quadrant(dish, start=rim, end=inner, depth=sizes.wall, drop=drop), back_fit
    # Both ends of the slab lie inside the hub.
    top = sizes.hub_top - lip(sizes.hub_radius, sizes.wall) / 2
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
    """Each cell with the solids cut down to its surroundings, so a piece costs only its size."""
    if len(cells) == 1:
        yield cells[0], solids
        return
    centres = np.array([cell.outline.mean(axis=0) for cell in cells])
    axis = int(np.argmax(np.ptp(centres, axis=0)))
    in_order = [cells[k] for k in np.argsort(centres[:, axis], kind="stable")]
    middle = len(cells) // 2
    for way, half in ((-1, in_order[:middle]), (1, in_order[middle:])):
        edge = min((way * cell.outline[:, axis]).min() for cell in half) - _SURROUND
        plane = np.r_[way * np.eye(2)[axis], edge]
        yield from _cut_down(half, [_trimmed(it, plane[None], inset=0) for it in solids])


def _pin_holes(
    sizes: KitSizes, cells: Sequence[PlanCell]
) -> tuple[dict[str, list[Manifold]], list[Joint]]:
    """The holes of each piece, halfway down its flanges, and the joints that they make."""
    holes: dict[str, list[Manifold]] = {cell.name: [] for cell in cells}
    joints: list[Joint] = []
    pins = [pin for a, b, plane in _seams(cells) for pin in _pins_on(sizes, a, b, plane)]
    if not pins:
        return holes, joints
    x, y = np.transpose([pin.place for pin in pins])
    z = offset_height(sizes.antenna.main, x=x, y=y, depth=sizes.wall) - sizes.flange_depth / 2
    for pin, centre in zip(pins, xyz(x, y, z), strict=True):
        hole, joint = pin_joint(centre, pin.axis, grip=sizes.flange, names=pin.names, sizes=sizes)
        joints.append(joint)
        for name in pin.names:
            holes[name].append(hole)
    return holes, joints


def _seams(cells: Sequence[PlanCell]) -> Iterator[tuple[PlanCell, PlanCell, Floats]]:
    """Each pair of cells that face each other across a plane, with the first one's plane."""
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
    """Along one seam, wherever both flanges are free behind the hole."""
    room = sizes.fastener.room
    start, end = a.seam(plane)
    line = np.linspace(start, end, 80)
    along = room * np.array([-plane[1], plane[0]])
    across = (sizes.flange + 1) * plane[:2]
    is_free = norm(line) > sizes.hub_radius + room + _PIN_TO_HUB
    for cell, past_flange in ((a, line + across), (b, line - across)):
        for beside_head in (past_flange + along, past_flange - along):
            is_free &= cell.inside_by(beside_head) > sizes.flange + _PIN_TO_CORNER
            is_free &= rim_fraction(sizes.antenna.main, beside_head) < 1
    stretches = np.split(line, np.flatnonzero(np.diff(is_free)) + 1)
    for free in stretches[::2] if is_free[0] else stretches[1::2]:
        length = float(norm(free[-1] - free[0]))
        count = 2 + int(length / _PIN_PITCH) if length > 2 * room else 1
        for place in np.linspace(free[0], free[-1], count):
            yield _Pin((a.name, b.name), place, axis=plane * [1, 1, 0])


def _label(sizes: KitSizes, cell: PlanCell, seat: float) -> Manifold:
    """The piece's name, mirrored to be read from behind, where its back is widest.

    The letters run right through the dish, for the caller to trim.
    """
    dish = sizes.antenna.main
    text = cell.name.removeprefix("dish-") if len(cell.planes) else "A1"
    xs, ys = np.linspace(cell.outline.min(axis=0), cell.outline.max(axis=0), 25).T
    spots = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    to_flange = cell.inside_by(spots) - sizes.flange
    to_rim = (1 - rim_fraction(dish, spots)) * dish.semi_short - sizes.leg
    to_hub = norm(spots) - sizes.hub_radius
    room = np.min([to_flange, to_rim, to_hub], axis=0)
    height = float(np.clip(_LABEL_DIAGONAL * room.max() / np.hypot(len(text), 1), *_LABEL_HEIGHTS))
    outline = lettering(text, height).mirror((1, 0)).translate(spots[np.argmax(room)])
    far_above = seat + 4 * sizes.antenna.path_length_mm + 4 * dish.semi_long
    return extruded(outline, seat - 2, far_above)
