"""A part as one closed mesh, by manifold3d's booleans on its body, pads and holes.

These meshes make the STL models. They also give the antenna's mass, and are the reference against
which each CadQuery solid is checked.
"""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from manifold3d import Manifold, Mesh64, OpType, triangulate
from trimesh import Trimesh

from ringfocus.core.errors import CheckError, InputError
from ringfocus.core.mesh import make_mesh
from ringfocus.core.options import option
from ringfocus.core.units import parse_length, parse_scale, round_up
from ringfocus.core.vectors import QUADRANTS, Floats, circle, grid_faces, norm, xyz
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.features import Capped, Cylinder, Pad, Prism, Taper, Turned, flattened
from ringfocus.geometry.parts.layout import Layout, parts_of
from ringfocus.geometry.parts.part import Part, Role, with_allowance
from ringfocus.geometry.parts.printable import printable_layout

from .tessellation import outward, tessellate, tessellate_slab

# The fraction of a chord tolerance that goes to the splines under the mesh.
SPLINE_FRACTION = 0.05
# Splines within this fraction of the dish's wall are close enough for a picture and a mass.
_COARSE_FIT = 0.02
_MIN_SIDES = 32
_ROUNDING_FRACTION = 1e-7
# Chords always stay within these fractions of the wall and of the part's width, so that the two
# sides of a wall never cross and small parts keep their volume.
_WALL_FRACTION = 0.1
_WIDTH_FRACTION = 1 / 1500

# The splines are fitted for a chord error of at most the wall over this.
_WALLS_PER_CHORD = 10
# A chord error must be at least this many steps of an STL file's single precision.
_STEPS_PER_CHORD = 20

# Meshes within this fraction of the thinnest wall give volumes within about 1%.
_REFERENCE_FRACTION = 0.02


def part_manifold(part: Part, tolerance: float) -> Manifold:
    """Return the part as one solid, with chords within `tolerance` mm."""
    tolerance = min(tolerance, _WALL_FRACTION * part.thinnest)
    solids = [pad_manifold(pad, tolerance) for pad in part.pads]
    if part.slab:
        solids.append(to_manifold(tessellate_slab(part.slab[0], part.slab[1], tolerance)))
    if part.body:
        width = 2 * max(patch.poles[..., 1].max() for patch in part.body)
        solids.append(to_manifold(tessellate(part.body, min(tolerance, _WIDTH_FRACTION * width))))
    cutters = [pad_manifold(hole.cutter, tolerance) for hole in part.holes]
    cutters += [pad_manifold(pocket, tolerance) for pocket in part.pockets]
    if part.taper:
        cutters.append(taper_manifold(part.taper, tolerance))
    return union(solids) - union(cutters)


def taper_manifold(taper: Taper, tolerance: float) -> Manifold:
    """Return a taper, as the convex hull of its two ends."""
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
        return _turned(pad.flattened(tolerance), tolerance)
    # The ends are triangulated anticlockwise, whichever way the outline runs.
    prism = _faceted(pad, tolerance) if isinstance(pad, Cylinder) else pad
    prism = replace(prism, outline=flattened(prism.outline, prism.radii, tolerance), radii=None)
    outline = prism.outline
    count = len(prism.outline)
    x, y = outline.T
    direction = 1 if x @ np.roll(y, -1) > y @ np.roll(x, -1) else -1
    cap = np.asarray(triangulate([np.ascontiguousarray(outline[::direction])]), dtype=int)
    ring = np.arange(count + 1) % count
    wall = grid_faces(np.stack([ring + count, ring]), np.zeros((1, count), bool))
    faces = np.vstack([cap[:, ::-1], cap + count, wall])
    return to_manifold(outward(make_mesh(prism.corners[:, ::direction].reshape(-1, 3), faces)))


def union(solids: Iterable[Manifold]) -> Manifold:
    return Manifold.batch_boolean(list(solids), OpType.Add)


def overlap_of(solids: Mapping[str, Manifold]) -> float:
    """Return the solids' interference volume. Refuse more than rounding can explain."""
    boxes = {name: np.array(solid.bounding_box()) for name, solid in solids.items()}
    total = 0.0
    for a, b in itertools.combinations(solids, 2):
        if (boxes[a][:3] < boxes[b][3:]).all() and (boxes[b][:3] < boxes[a][3:]).all():
            shared = max(float((solids[a] ^ solids[b]).volume()), 0.0)
            if shared > _ROUNDING_FRACTION * min(solids[a].volume(), solids[b].volume()):
                raise CheckError(f"{a} and {b} overlap by {shared:.3g} mm3.")
            total += shared
    return total


def to_manifold(mesh: Trimesh) -> Manifold:
    vertices = np.ascontiguousarray(mesh.vertices, dtype=np.float64)
    return Manifold(Mesh64(vertices, np.ascontiguousarray(mesh.faces, dtype=np.uint64)))


def to_mesh(solid: Manifold) -> Trimesh:
    data = solid.to_mesh64()
    return make_mesh(
        np.array(data.vert_properties)[:, :3], np.array(data.tri_verts, dtype=np.int64)
    )


def _polygon(radius: float, tolerance: float) -> Floats:
    """Return the corners (n, 2) of a polygon with the area of a unit circle."""
    sides = max(_MIN_SIDES, 4 * math.ceil(math.pi / 4 * math.sqrt(radius / tolerance)))
    step = 2 * math.pi / sides
    angles = (np.arange(sides) + 0.5) * step
    return np.asarray(math.sqrt(step / math.sin(step)) * np.c_[np.cos(angles), np.sin(angles)])


def _turned(pad: Turned, tolerance: float) -> Manifold:
    radius, z = pad.outline.T[..., None]
    x, y = _polygon(float(radius.max()), tolerance).T
    points = xyz(radius * x, radius * y, z)
    index = np.pad(np.arange(points.size // 3).reshape(points.shape[:2]), (0, 1), "wrap")
    faces = grid_faces(index, np.zeros(points.shape[:2], bool))
    return to_manifold(outward(make_mesh(points.reshape(-1, 3), faces)))


def _faceted(cylinder: Cylinder, tolerance: float) -> Prism:
    outline = cylinder.diameter / 2 * _polygon(cylinder.diameter / 2, tolerance)
    outline[:, 0] += np.sign(outline[:, 0]) * norm(cylinder.travel)
    return Prism(outline=outline, origin=cylinder.start, axes=cylinder.axes, length=cylinder.length)


@dataclass(frozen=True, kw_only=True)
class Bulk:
    """The antenna's size along the long axis, the short axis and the beam, and its mass.

    `mass_kg` leaves out fasteners, and is None if a density is not known.
    """

    size_mm: tuple[float, float, float]
    mass_kg: float | None


def coarse_parts(layout: Layout) -> list[Part]:
    """Return the parts, with splines that are close enough for a picture and a mass."""
    return parts_of(layout, _COARSE_FIT * layout.sizes.dish.wall)


def bulk_of(parts: Sequence[Part]) -> Bulk:
    corners = []
    grams = []
    for part in (part for part in parts if part.is_mounted):
        solid = part_manifold(part, _REFERENCE_FRACTION * part.thinnest)
        corners.append(np.reshape(solid.bounding_box(), (2, 3)))
        grams.append((part.material.density or np.nan) * solid.volume() / 1000)
    x, y, z = np.round(np.ptp(np.vstack(corners), axis=0), 1).tolist()
    mass = float(np.sum(grams)) / 1000
    return Bulk(size_mm=(y, x, z), mass_kg=None if np.isnan(mass) else mass)


@dataclass(frozen=True, kw_only=True)
class MeshModel:
    """The parts of a model at some scale, with notes on what was changed for printing.

    `chord` is the maximum chord error, and `wall` the dish's thickness, in mm.
    """

    scale: float
    chord: float
    wall: float
    parts: list[Part]
    notes: list[str]


def plan_model(layout: Layout, scale: float | str, tolerance: float | str) -> MeshModel:
    """Return the parts of a model, from its two options as the user wrote them."""
    antenna = layout.antenna
    factor = parse_scale(scale)
    chord = chord_tolerance(tolerance, antenna, factor)
    notes: list[str] = []
    if factor != 1:
        layout, notes = printable_layout(layout, factor)
    elif layout.sizes.dish.wall < antenna.design.print.wall:
        notes.append("The wall is thinner than print.wall. At full size it is kept as designed.")
    wall = layout.sizes.dish.wall
    parts = parts_of(layout, SPLINE_FRACTION * min(chord, wall / _WALLS_PER_CHORD))
    return MeshModel(scale=factor, chord=chord, wall=wall, parts=parts, notes=notes)


def chord_tolerance(value: float | str, antenna: Antenna, scale: float) -> float:
    """Return the option `tolerance` in mm. Refuse one that is too fine for an STL file."""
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
    meshes: dict[str, Trimesh]

    @property
    def originals(self) -> list[Part]:
        return [part for part in self.parts if not part.copy_of]

    @property
    def mounted(self) -> list[Part]:
        """The parts of the assembled antenna, without tooling."""
        return [part for part in self.parts if part.is_mounted]


def reference_mesh(part: Part) -> Trimesh:
    return to_mesh(part_manifold(part, _REFERENCE_FRACTION * part.thinnest))


def mesh_parts(layout: Layout, tooling: Sequence[Part] = ()) -> MeshedParts:
    """Mesh the layout's parts and any `tooling`. Refuse a piece that outgrows its stock."""
    parts = [*parts_of(layout, layout.antenna.design.tolerance.model), *tooling]
    meshes = {part.name: reference_mesh(part) for part in parts if not part.copy_of}
    if panels := layout.construction.panels:
        for part in parts:
            if part.role in (Role.DISH, Role.PANEL) and not part.copy_of:
                check_stock(part, meshes[part.name], panels.sizes.stock)
    return MeshedParts(parts, meshes)


def check_stock(part: Part, mesh: Trimesh, stock: Sequence[float]) -> None:
    """Refuse a piece of the dish that, with its allowance, needs a larger block than `stock`."""
    needed = with_allowance(np.ptp(mesh.vertices @ part.stock_orientation.T, axis=0))
    if (np.sort(needed) > np.sort(stock)).any():
        sides = " x ".join(f"{side:.1f}" for side in needed)
        raise CheckError(f"{part.name}: needs a block of {sides} mm, past panels.stock.")
