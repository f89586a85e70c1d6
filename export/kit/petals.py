"""The dish's pieces: the wall, with a flange on each seam, pin holes and a label."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from manifold3d import Manifold

from ringfocus.core.vectors import Z_AXIS, Floats, norm, xyz
from ringfocus.export.meshes.build import SPLINE_SHARE, to_manifold, union
from ringfocus.export.meshes.tessellate import tessellate
from ringfocus.geometry.parts.model.features import join_patches
from ringfocus.geometry.parts.model.part import Role
from ringfocus.geometry.parts.reflectors.hub import FACE_START_SHARE
from ringfocus.geometry.patches import skin
from ringfocus.geometry.quadrants import dish_quadrant
from ringfocus.geometry.surface import offset_height, rim_fraction, semi_axes

from .cutting import CutPlan, PlanCell
from .label import lettering
from .piece import Joint, Piece, Subassembly, disc, extruded, pin_joint
from .sizes import SEAM_GAP, KitSizes

_PIN_PITCH = 70
_LABEL_HEIGHT, _LABEL_RELIEF = 8.0, 0.6


def dish_pieces(sizes: KitSizes, cutting: CutPlan, lugs: Manifold) -> Subassembly:
    cells, is_cut = cutting.cells, len(cutting.cells) > 1
    seat, (slab, pocket) = sizes.seat(is_cut), _slab_and_pocket(sizes, is_cut)
    bore = extruded(disc(sizes.peg + 2 * sizes.clearance), seat - 1, sizes.hub_top + 1)
    fittings = extruded(disc(2 * sizes.hub_radius), seat, sizes.hub_top) + lugs
    holes: dict[str, list[Manifold]] = {cell.name: [] for cell in cells}
    joints: list[Joint] = []
    for names, centre, axis in _pins(sizes, cutting):
        hole, joint = pin_joint(centre, axis, sizes.flange, names, sizes)
        joints.append(joint)
        for name in names:
            holes[name].append(hole)
    pieces = []
    for cell, (near_slab, near_pocket) in _shared_out(cells, [slab, pocket]):
        label = _label(sizes, cell, seat) - near_pocket.translate((0, 0, -_LABEL_RELIEF))
        hollow = _trimmed(near_pocket, cell.planes, sizes.flange) - label
        blank = _trimmed(near_slab - hollow + fittings, cell.planes, SEAM_GAP / 2)
        solid = max((blank - union([bore, *holes[cell.name]])).decompose(), key=Manifold.volume)
        pieces.append(Piece(cell.name, Role.DISH, solid, cell.faces or [-Z_AXIS]))
    return Subassembly(
        sorted(pieces, key=lambda it: [cell.name for cell in cells].index(it.name)), joints
    )


def _slab_and_pocket(sizes: KitSizes, is_cut: bool) -> tuple[Manifold, Manifold]:
    """The dish as deep as its flanges, and all the space behind its wall."""
    dish = sizes.antenna.main
    wall = sizes.wall
    tolerance = sizes.tolerance
    seat = sizes.seat(is_cut)
    rim, inner = semi_axes(dish), (FACE_START_SHARE * sizes.hub_radius,) * 2
    drop = sizes.drop if is_cut else 2 * _LABEL_RELIEF
    surfaces = [
        (dish_quadrant(dish, inner, rim), SPLINE_SHARE * tolerance),
        (dish_quadrant(dish, rim, inner, wall, drop), tolerance / 4),
    ]
    slab = join_patches(skin(surfaces), sizes.hub_top - min(wall, sizes.hub_radius) / 8, seat + 0.5)
    back = skin([(dish_quadrant(dish, inner, (rim[0] + 1, rim[1] + 1), wall), tolerance / 4)])
    limit = min(tolerance, rim[0] / 750)
    return to_manifold(tessellate(slab, limit)), to_manifold(
        tessellate(join_patches(back, seat - 3, seat - 4), limit)
    )


def _trimmed(solid: Manifold, planes: Floats, inset: float) -> Manifold:
    for x, y, offset in planes:
        solid = solid.trim_by_plane((x, y, 0), offset + inset)
    return solid


def _shared_out(
    cells: Sequence[PlanCell], solids: list[Manifold]
) -> Iterator[tuple[PlanCell, list[Manifold]]]:
    """Each cell with the solids cut down to its surroundings, so a piece costs only its size."""
    if len(cells) == 1:
        yield cells[0], solids
        return
    centres = np.array([cell.outline.mean(axis=0) for cell in cells])
    axis = int(np.argmax(np.ptp(centres, axis=0)))
    order = np.argsort(centres[:, axis], kind="stable")
    for way, half in ((-1, order[: len(order) // 2]), (1, order[len(order) // 2 :])):
        edge = min((way * cells[k].outline[:, axis]).min() for k in half) - 3
        plane = np.r_[way * np.eye(2)[axis], edge][None]
        yield from _shared_out([cells[k] for k in half], [_trimmed(it, plane, 0) for it in solids])


def _pins(sizes: KitSizes, cutting: CutPlan) -> Iterator[tuple[tuple[str, str], Floats, Floats]]:
    """Along each seam, wherever both flanges are free behind the hole."""
    sides: dict[tuple[float, ...], list[PlanCell]] = {}
    for cell in cutting.cells:
        for plane in cell.planes:
            sides.setdefault(tuple(np.round(plane, 7) + 0.0), []).append(cell)
    dish, room = sizes.antenna.main, sizes.fastener.room
    spots, pairs = [], []
    for key, near in sides.items():
        opposite = tuple(-np.array(key) + 0.0)
        for a, b in itertools.product(near, sides.get(opposite, []) if key > opposite else []):
            plane = a.planes[np.argmin(norm(a.planes - key))]
            start, end = a.seam(plane)
            line = np.linspace(start, end, 80)
            along, across = room * np.array([-plane[1], plane[0]]), (sizes.flange + 1) * plane[:2]
            is_free = np.ones(len(line), bool)
            for (cell, way), side in itertools.product(((a, 1), (b, -1)), (1, -1)):
                behind = line + way * across + side * along
                is_free &= cell.inside_by(behind) > sizes.flange + 0.5
                is_free &= (rim_fraction(dish, behind) < 1) & (
                    norm(line) > sizes.hub_radius + room + 1
                )
            runs = np.split(line, np.flatnonzero(np.diff(is_free)) + 1)
            for free in runs[::2] if is_free[0] else runs[1::2]:
                length = float(norm(free[-1] - free[0]))
                count = 2 + int(length / _PIN_PITCH) if length > 2 * room else 1
                spots += list(np.linspace(free[0], free[-1], count))
                pairs += [((a.name, b.name), plane * [1, 1, 0])] * count
    if spots:
        x, y = np.transpose(spots)
        centres = xyz(x, y, offset_height(dish, x, y, sizes.wall) - sizes.drop / 2)
        yield from (
            (names, centre, axis) for (names, axis), centre in zip(pairs, centres, strict=True)
        )


def _label(sizes: KitSizes, cell: PlanCell, seat: float) -> Manifold:
    """The piece's name, mirrored to be read from behind, where its back is widest."""
    dish, text = sizes.antenna.main, cell.name.rpartition("-")[2] if len(cell.planes) else "A1"
    spots = np.stack(
        np.meshgrid(*np.linspace(cell.outline.min(0), cell.outline.max(0), 25).T), -1
    ).reshape(-1, 2)
    to_rim = (1 - rim_fraction(dish, spots)) * dish.semi_short - sizes.leg
    room = np.minimum(
        cell.inside_by(spots) - sizes.flange, np.minimum(to_rim, norm(spots) - sizes.hub_radius)
    )
    height = float(np.clip(1.6 * room.max() / np.hypot(len(text), 1), 2, _LABEL_HEIGHT))
    outline = lettering(text, height).mirror((1, 0)).translate(spots[np.argmax(room)])
    return extruded(outline, seat - 2, seat + 4 * sizes.antenna.path_length_mm + 4 * dish.semi_long)
