"""Triangles from a chain of spline patches, as few as hold a chord error.

A part as one closed mesh, by exact booleans on its body, pads and holes.

The size and mass of the assembled antenna, from meshes of its parts.

The parts of a model at some scale, ready to be meshed.

Each part with its mesh, against which its solid is checked. No CAD kernel is needed yet.
"""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from manifold3d import Manifold, Mesh64, OpType, triangulate

from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.mesh import Mesh, grid_faces
from ringfocus.core.options import option
from ringfocus.core.units import parse_length, parse_scale, round_up
from ringfocus.core.vectors import QUADRANTS, Floats, Mask, circle, dot, norm, unit, xyz
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.features import Capped, Cylinder, Pad, Prism, Taper, Turned, flattened
from ringfocus.geometry.parts.layout import Layout, lay_out, parts_of
from ringfocus.geometry.parts.part import Part, Role, with_allowance
from ringfocus.geometry.parts.printable import printable_layout
from ringfocus.geometry.splines import Patch, subdivide

MAX_TRIANGLES = 4_000_000
# Errors are probed at the middles of edges. The true peak lies near by and is a little higher.
_AIM = 0.72
_ACCEPT = 0.82
_MIN_SECTORS = 12
# From this try on, the aim is lowered by this factor each time, up to so many tries.
_TRIES_AT_AIM = 3
_LOWER_AIM = 0.96
_MOST_TRIES = 20

#: The share of a chord tolerance that goes to the splines under the mesh.
SPLINE_SHARE = 0.05
_MIN_SIDES = 32
_ROUNDING_SHARE = 1e-7
# Whatever is asked, chords stay within these shares of the wall and of the part's width,
# so that the two sides of a wall never cross and small parts keep their volume.
_WALL_SHARE = 0.1
_WIDTH_SHARE = 1 / 1500

# Meshes within this share of the thinnest wall give volumes within about 1%.
_CHORD_SHARE = 0.02

# The splines are fitted for a chord error of at most the wall over this.
_WALLS_PER_CHORD = 10
# A chord error must be this many steps of an STL file's numbers.
_STEPS_PER_CHORD = 20

# The chord error, as a share of a part's thinnest wall.
_MESH_SHARE = 0.02


@dataclass(frozen=True)
class PointGrid:
    """Points (rows, columns, 3) right round the axis, and which diagonal each cell takes."""

    points: Floats
    flipped: Mask


def tessellate(body: Sequence[Patch], tolerance: float) -> Mesh:
    """Return a closed mesh of a part's `body`, with chords within `tolerance` mm."""
    grid = whole_grid(body, tolerance)
    rows, columns, _ = grid.points.shape
    index = np.arange(rows * columns).reshape(rows, columns)
    centres = grid.points[[0, -1], 0] * [0, 0, 1]
    first = np.full(columns, index.size)
    last = np.full(columns, index.size + 1)
    if not grid.points[0, :, :2].any():
        index[0] = first  # the apex is one vertex, with a fan round it
    index = np.vstack([first, index, last])
    flipped = np.pad(grid.flipped, ((1, 1), (0, 0)))
    faces = grid_faces(np.c_[index, index[:, 0]], flipped)
    return outward(Mesh(np.vstack([grid.points.reshape(-1, 3), centres]), faces))


def tessellate_slab(face: Patch, back: Patch, tolerance: float) -> Mesh:
    """Return a panel. Its back shares the face's grid, which has a line at each knot and between
    them.
    """
    s, v = (subdivide(np.unique(it1), parts=2) for it1 in (face.knots_s, face.knots_v))
    while True:
        grid, errors = _probe(face, s, v)
        is_bad = errors.max(axis=0) > _ACCEPT * tolerance
        if not is_bad.any():
            break
        s = _with_midpoints(s, is_bad.any(axis=1))
        v = _with_midpoints(v, is_bad.any(axis=0))
        if 4 * len(s) * len(v) > MAX_TRIANGLES:
            raise InputError(
                f"{option('tolerance')}: a panel needs too many triangles. Use a larger value."
            )
    top = np.arange(len(s) * len(v)).reshape(len(s), -1)
    flipped = grid.flipped
    edge = np.r_[top[0, :-1], top[:-1, -1], top[-1, :0:-1], top[::-1, 0]]
    walls = grid_faces(np.stack([edge + top.size, edge]), np.zeros((1, len(edge) - 1), bool))
    faces = grid_faces(top, flipped)
    points = np.vstack([it2.grid(s, v).reshape(-1, 3) for it2 in (face, back)])
    return outward(Mesh(points, np.vstack([faces, faces[:, ::-1] + top.size, walls])))


def outward(mesh: Mesh) -> Mesh:
    """Return the same mesh, wound so that its normals point out."""
    return mesh if mesh.volume > 0 else Mesh(mesh.vertices, mesh.faces[:, ::-1])


def whole_grid(body: Sequence[Patch], tolerance: float) -> PointGrid:
    quadrant = _quadrant_grid(body, tolerance)
    points = []
    flipped = []
    for turn, signs in enumerate(QUADRANTS):
        way = -1 if turn % 2 else 1
        points.append((quadrant.points * signs)[:, ::way][:, :-1])
        flipped.append(quadrant.flipped[:, ::way] ^ (way < 0))
    return PointGrid(np.hstack(points), np.hstack(flipped))


def _quadrant_grid(body: Sequence[Patch], tolerance: float) -> PointGrid:
    v: Floats = np.linspace(0, 1, _MIN_SECTORS + 1)
    rows: list[Floats] = [np.linspace(0, 1, 2 if patch.degrees[0] == 1 else 9) for patch in body]
    for attempt in range(_MOST_TRIES):
        probed = [_probe(patch, s, v) for patch, s in zip(body, rows, strict=True)]
        grids, errors = zip(*probed, strict=True)
        if attempt and max(error.max() for error in errors) <= _ACCEPT * tolerance:
            points = [grids[0].points, *(grid.points[1:] for grid in grids[1:])]
            return PointGrid(np.vstack(points), np.vstack([grid.flipped for grid in grids]))
        # Chord error grows as the square of a span. Each curved direction gets an equal share.
        aim = _AIM * tolerance * _LOWER_AIM ** max(attempt - _TRIES_AT_AIM, 0)
        needs = []
        for index, (along_s, along_v, centre) in enumerate(errors):
            twist = np.maximum(centre - along_s - along_v, 0)
            is_curved = body[index].degrees[0] > 1
            directions = 2 if is_curved else 1
            needs.append(np.sqrt((directions * along_v + twist) / aim).max(axis=0))
            if is_curved:
                need = np.sqrt((2 * along_s + twist) / aim).max(axis=1)
                rows[index] = _spread(rows[index], need, fewest=4)
        v = _spread(v, np.max(needs, axis=0), _MIN_SECTORS)
        count = 8 * len(v) * sum(map(len, rows))
        if count > MAX_TRIANGLES:
            raise InputError(
                f"{option('tolerance')}: this needs about {count / 1e6:.1f} million triangles, "
                f"and the limit is {MAX_TRIANGLES / 1e6:g} million. "
                f"Use {round_up(1.5 * tolerance * count / MAX_TRIANGLES):g} mm, "
                f"or a smaller {option('scale')}."
            )
    raise CheckError("The mesh did not reach its chord tolerance.")


def _probe(patch: Patch, s: Floats, v: Floats) -> tuple[PointGrid, Floats]:
    """Return the grid on these nodes, and each cell's error (3, n, m): along s, along v, on a
    diagonal.
    """
    fine = patch.grid(subdivide(s, parts=2), subdivide(v, parts=2))
    node = fine[::2, ::2]
    a = node[:-1, :-1]
    b = node[1:, :-1]
    c = node[1:, 1:]
    d = node[:-1, 1:]
    normal = unit(np.cross(c - a, d - b))

    def sag(middle: Floats, first: Floats, second: Floats) -> Floats:
        return np.asarray(np.abs(dot(middle - (first + second) / 2, normal)))

    along_s = np.maximum(sag(fine[1::2, :-1:2], a, b), sag(fine[1::2, 2::2], d, c))
    along_v = np.maximum(sag(fine[:-1:2, 1::2], a, d), sag(fine[2::2, 1::2], b, c))
    one = sag(fine[1::2, 1::2], a, c)
    other = sag(fine[1::2, 1::2], b, d)
    return PointGrid(node, other < one), np.stack([along_s, along_v, np.minimum(one, other)])


def _with_midpoints(nodes: Floats, spans: Mask | np.bool_) -> Floats:
    return np.sort(np.r_[nodes, (nodes[:-1] + nodes[1:])[spans] / 2])


def _spread(nodes: Floats, need: Floats, fewest: int) -> Floats:
    """New nodes, so that each old span gets its `need` of new ones."""
    total = np.r_[0, np.cumsum(np.maximum(need, np.maximum(fewest * np.diff(nodes), 0.4)))]
    return np.interp(np.linspace(0, total[-1], int(np.ceil(total[-1])) + 1), total, nodes)


def part_manifold(part: Part, tolerance: float) -> Manifold:
    """Return the part as one solid, with chords within `tolerance` mm."""
    tolerance = min(tolerance, _WALL_SHARE * part.thinnest)
    solids = [pad_manifold(pad, tolerance) for pad in part.pads]
    if part.slab:
        solids.append(to_manifold(tessellate_slab(part.slab[0], part.slab[1], tolerance)))
    if part.body:
        width = 2 * max(patch.poles[..., 1].max() for patch in part.body)
        solids.append(to_manifold(tessellate(part.body, min(tolerance, _WIDTH_SHARE * width))))
    cutters = [pad_manifold(hole.cutter, tolerance) for hole in part.holes]
    cutters += [pad_manifold(pocket, tolerance) for pocket in part.pockets]
    if part.taper:
        cutters.append(taper_manifold(part.taper, tolerance))
    return union(solids) - union(cutters)


def taper_manifold(taper: Taper, tolerance: float) -> Manifold:
    """Return the hull of its two ends."""
    steps = max(_MIN_SIDES // 4, math.ceil(math.pi / 4 * math.sqrt(taper.radius / tolerance)))
    quarter = circle(1.0, np.linspace(0, np.pi / 2, steps + 1))
    at_foot = taper.corner * quarter + [*taper.corner_centre, taper.foot]
    at_top = taper.radius * quarter + [0, 0, taper.top]
    points = np.round(np.vstack([at_foot, at_top]), 12) * QUADRANTS[:, None]
    return Manifold.hull_points(np.ascontiguousarray(points.reshape(-1, 3)))


def pad_manifold(pad: Pad, tolerance: float) -> Manifold:
    if isinstance(pad, Capped):
        return pad_manifold(pad.pad, tolerance).trim_by_plane(-pad.upward, -pad.upward @ pad.point)
    if isinstance(pad, Turned):
        return _turned(pad, tolerance)
    # The ends are triangulated anticlockwise, whichever way the outline runs.
    prism = _faceted(pad, tolerance) if isinstance(pad, Cylinder) else pad
    prism = replace(prism, outline=flattened(prism.outline, prism.radii, tolerance), radii=None)
    outline = prism.outline
    count = len(prism.outline)
    x, y = outline.T
    way = 1 if x @ np.roll(y, -1) > y @ np.roll(x, -1) else -1
    cap = np.asarray(triangulate([np.ascontiguousarray(outline[::way])]), dtype=int)
    ring = np.arange(count + 1) % count
    wall = grid_faces(np.stack([ring + count, ring]), np.zeros((1, count), bool))
    faces = np.vstack([cap[:, ::-1], cap + count, wall])
    return to_manifold(outward(Mesh(prism.corners[:, ::way].reshape(-1, 3), faces)))


def union(solids: Iterable[Manifold]) -> Manifold:
    return Manifold.batch_boolean(list(solids), OpType.Add)


def overlap_of(solids: Mapping[str, Manifold]) -> float:
    """Return the volume that they share. Refuses any more than rounding can explain."""
    boxes = {name: np.array(solid.bounding_box()) for name, solid in solids.items()}
    total = 0.0
    for a, b in itertools.combinations(solids, 2):
        if (boxes[a][:3] < boxes[b][3:]).all() and (boxes[b][:3] < boxes[a][3:]).all():
            shared = max(float((solids[a] ^ solids[b]).volume()), 0.0)
            if shared > _ROUNDING_SHARE * min(solids[a].volume(), solids[b].volume()):
                raise CheckError(f"{a} and {b} overlap by {shared:.3g} mm3.")
            total += shared
    return total


def to_manifold(mesh: Mesh) -> Manifold:
    vertices = np.ascontiguousarray(mesh.vertices, dtype=np.float64)
    return Manifold(Mesh64(vertices, np.ascontiguousarray(mesh.faces, dtype=np.uint64)))


def to_mesh(solid: Manifold) -> Mesh:
    data = solid.to_mesh64()
    return Mesh(np.array(data.vert_properties)[:, :3], np.array(data.tri_verts, dtype=np.int64))


def _polygon(radius: float, tolerance: float) -> Floats:
    """Corners (n, 2) for a circle of radius 1. Of equal area, it strays to both sides."""
    sides = max(_MIN_SIDES, 4 * math.ceil(math.pi / 4 * math.sqrt(radius / tolerance)))
    step = 2 * math.pi / sides
    turn = (np.arange(sides) + 0.5) * step
    return np.asarray(math.sqrt(step / math.sin(step)) * np.c_[np.cos(turn), np.sin(turn)])


def _turned(pad: Turned, tolerance: float) -> Manifold:
    radius, z = pad.outline.T[..., None]
    x, y = _polygon(float(radius.max()), tolerance).T
    points = xyz(radius * x, radius * y, z)
    index = np.pad(np.arange(points.size // 3).reshape(points.shape[:2]), (0, 1), "wrap")
    faces = grid_faces(index, np.zeros(points.shape[:2], bool))
    return to_manifold(outward(Mesh(points.reshape(-1, 3), faces)))


def _faceted(cylinder: Cylinder, tolerance: float) -> Prism:
    outline = cylinder.diameter / 2 * _polygon(cylinder.diameter / 2, tolerance)
    outline[:, 0] += np.sign(outline[:, 0]) * norm(cylinder.travel)
    return Prism(outline=outline, origin=cylinder.start, axes=cylinder.axes, length=cylinder.length)


@dataclass(frozen=True, kw_only=True)
class Bulk:
    """`size_mm` is along the long axis, the short axis and the beam.

    `mass_kg` leaves out fasteners, and is None if a density is not known.
    """

    size_mm: tuple[float, float, float]
    mass_kg: float | None


def bulk_of(parts: Sequence[Part]) -> Bulk:
    corners = []
    grams = []
    for part in (part for part in parts if part.is_mounted):
        solid = part_manifold(part, _CHORD_SHARE * part.thinnest)
        corners.append(np.reshape(solid.bounding_box(), (2, 3)))
        grams.append((part.material.density or np.nan) * solid.volume() / 1000)
    x, y, z = np.round(np.ptp(np.vstack(corners), axis=0), 1).tolist()
    mass = float(np.sum(grams)) / 1000
    return Bulk(size_mm=(y, x, z), mass_kg=None if np.isnan(mass) else mass)


@dataclass(frozen=True, kw_only=True)
class MeshModel:
    """`chord` is the largest chord error and `wall` the dish's, in mm. `notes` say what changed."""

    scale: float
    chord: float
    wall: float
    parts: list[Part]
    notes: list[str]


def plan_model(antenna: Antenna, scale: float | str, tolerance: float | str) -> MeshModel:
    """From the two options, as the user wrote them."""
    factor = parse_scale(scale)
    chord = chord_tolerance(tolerance, antenna, factor)
    layout = lay_out(antenna)
    notes: list[str] = []
    if factor != 1:
        layout, notes = printable_layout(layout, factor)
    elif layout.sizes.dish.wall < antenna.design.print.wall:
        notes.append("The wall is thinner than print.wall. At full size it is kept as designed.")
    wall = layout.sizes.dish.wall
    parts = parts_of(layout, SPLINE_SHARE * min(chord, wall / _WALLS_PER_CHORD))
    return MeshModel(scale=factor, chord=chord, wall=wall, parts=parts, notes=notes)


def chord_tolerance(value: float | str, antenna: Antenna, scale: float) -> float:
    """Return the option `tolerance`, in mm.

    Refuses one that the numbers of an STL file cannot hold.
    """
    tolerance = parse_length(value, "tolerance")
    extent = scale * max(
        antenna.main.semi_long, antenna.path_length_mm / 2, antenna.apex_distance_mm
    )
    finest = round_up(_STEPS_PER_CHORD * float(np.spacing(np.float32(extent))), digits=1)
    if tolerance < finest:
        raise InputError(
            f"{option('tolerance')}: {tolerance:g} mm is finer than an STL file of this size can "
            f"hold. Use {finest:g} mm or more."
        )
    return tolerance


@dataclass(frozen=True)
class MeshedParts:
    """Parts, with their meshes by name. A copy of another part has no mesh of its own."""

    parts: list[Part]
    meshes: dict[str, Mesh]

    @property
    def originals(self) -> list[Part]:
        return [part for part in self.parts if not part.copy_of]

    @property
    def mounted(self) -> list[Part]:
        """Those of the assembled antenna."""
        return [part for part in self.parts if part.is_mounted]


def reference_mesh(part: Part) -> Mesh:
    return to_mesh(part_manifold(part, _MESH_SHARE * part.thinnest))


def mesh_parts(layout: Layout, tooling: Sequence[Part] = ()) -> MeshedParts:
    """Return the layout's parts and then any `tooling`.

    Refuses a piece of the dish that outgrows its stock.
    """
    parts = [*parts_of(layout, layout.antenna.design.tolerance.model), *tooling]
    meshes = {part.name: reference_mesh(part) for part in parts if not part.copy_of}
    for part in parts:
        if layout.panels and part.role in (Role.DISH, Role.PANEL) and not part.copy_of:
            check_stock(part, meshes[part.name], layout.panels.sizes.stock)
    return MeshedParts(parts, meshes)


def check_stock(part: Part, mesh: Mesh, stock: Sequence[float]) -> None:
    """Refuse a piece of the dish that, with its allowance, needs a larger block than `stock`."""
    needed = with_allowance(np.ptp(mesh.vertices @ part.stock_orientation.T, axis=0))
    if (np.sort(needed) > np.sort(stock)).any():
        sides = " x ".join(f"{it3:.1f}" for it3 in needed)
        raise CheckError(f"{part.name}: needs a block of {sides} mm, past panels.stock.")
