"""The ways in which a solid is built. The kernel can fail on one, so each is tried in turn.

A part's solid, built from its patches, pads and holes.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepBuilderAPI import (
    BRepBuilderAPI_MakeEdge,
    BRepBuilderAPI_MakeFace,
    BRepBuilderAPI_MakeWire,
    BRepBuilderAPI_Sewing,
)
from OCP.BRepFill import BRepFill
from OCP.BRepPrimAPI import (
    BRepPrimAPI_MakeCylinder,
    BRepPrimAPI_MakeHalfSpace,
    BRepPrimAPI_MakePrism,
    BRepPrimAPI_MakeRevol,
)
from OCP.GC import GC_MakeArcOfCircle
from OCP.gp import gp, gp_Ax2, gp_Ax3, gp_Cone, gp_Cylinder, gp_Dir, gp_Pln, gp_Pnt, gp_Vec
from OCP.ShapeFix import ShapeFix_Solid
from OCP.TopAbs import TopAbs_EDGE, TopAbs_SHELL, TopAbs_SOLID, TopAbs_VERTEX
from OCP.TopoDS import TopoDS, TopoDS_Shape

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import QUADRANTS, Floats, circle, norm
from ringfocus.geometry.parts.features import (
    Arc,
    Capped,
    Cylinder,
    Pad,
    Prism,
    Taper,
    Turned,
    rounded_corners,
)
from ringfocus.geometry.parts.part import Part
from ringfocus.geometry.splines import Patch, slab_patches

from .occ import cut, cut_through_pads, fuse, listed, members, spline_face, tiled_faces

# Neighbouring patches share their poles, so only rounding error is sewn up.
_SEWING_TOLERANCE = 1e-6


class Joining(Enum):
    """The order in which a part's pads meet its body."""

    #: Quickest: every face that meets a spline makes the next boolean slower.
    PADS_FIRST = auto()
    #: Where pads that were joined first leave an edge too short for the kernel.
    CAPPED_LAST = auto()
    #: Where each pad joins the body alone, but a hub and a rib joined first do not.
    AT_ONCE = auto()


@dataclass(frozen=True)
class Recipe:
    """`turn` places each cylinder's seam, in radians: a boolean can fail on an edge near one.

    The kernel samples a face coarsely, and can miss a small boss on a large panel's back, unless
    that `is_tiled`.
    """

    turn: float
    joining: Joining
    is_tiled: bool = False


RECIPES = (
    Recipe(0.2, Joining.PADS_FIRST),
    Recipe(-0.35, Joining.CAPPED_LAST, is_tiled=True),
    Recipe(0.7, Joining.AT_ONCE),
    Recipe(1.1, Joining.PADS_FIRST),
    Recipe(2.6, Joining.CAPPED_LAST, is_tiled=True),
    Recipe(1.9, Joining.AT_ONCE, is_tiled=True),
)


def part_solid(part: Part, recipe: Recipe = RECIPES[0]) -> TopoDS_Shape:
    try:
        (solid,) = members(_solid(part, recipe), TopAbs_SOLID)
    except ValueError:
        raise CheckError(f"{part.name}: the CAD kernel could not join its features.") from None
    return solid


def _solid(part: Part, recipe: Recipe) -> TopoDS_Shape:
    def each(pads: Iterable[Pad]) -> list[TopoDS_Shape]:
        return [_pad(pad, recipe.turn) for pad in pads]

    def joined(pads: Sequence[Pad]) -> list[TopoDS_Shape]:
        return [fuse(each(pads))] if pads else []

    cutters = each([*(hole.cutter for hole in part.holes), *part.pockets])
    if part.taper:
        cutters.append(_sewn(_taper_faces(part.taper)))
    bodies = []
    if part.body:
        bodies.append(_sewn(_body_faces(part.body)))
    if part.slab:
        bodies.append(_sewn(_slab_faces(part.slab, recipe.is_tiled)))
    if recipe.joining is Joining.AT_ONCE:
        return cut(fuse(bodies + each(part.pads)), cutters)
    if recipe.joining is Joining.CAPPED_LAST:
        blank = fuse(bodies + joined([pad for pad in part.pads if not isinstance(pad, Capped)]))
        blank = fuse([blank, *joined([pad for pad in part.pads if isinstance(pad, Capped)])])
        return cut(blank, cutters)
    pads = joined(part.pads)
    blank = fuse(bodies + pads)
    are_in_pads = all(any(_is_in(hole.shape, pad) for pad in part.pads) for hole in part.holes)
    if bodies and cutters and are_in_pads and not part.pockets:
        return cut_through_pads(blank, pads[0], cutters) or cut(blank, cutters)
    return cut(blank, cutters)


def _is_in(hole: Cylinder, pad: Pad) -> bool:
    """Return whether a hole lies wholly in a round or slot-shaped pad, under its cap if it has
    one.
    """
    points = hole.wall_points().reshape(-1, 3)
    if isinstance(pad, Capped):
        return bool(((points - pad.point) @ pad.upward).max() < 0) and _is_in(hole, pad.pad)
    if not isinstance(pad, Cylinder):
        return False
    x, y, z = pad.axes @ (points - pad.start).T
    is_between = z.min() > -_SEWING_TOLERANCE and z.max() < pad.length + _SEWING_TOLERANCE
    past = np.maximum(np.abs(x) - norm(pad.travel), 0)
    return bool(is_between and np.hypot(past, y).max() < pad.diameter / 2)


def _pad(pad: Pad, turn: float) -> TopoDS_Shape:
    """`turn` places a cylinder's seam, in radians."""
    if isinstance(pad, Capped):
        plane = BRepBuilderAPI_MakeFace(gp_Pln(gp_Pnt(*pad.point), gp_Dir(*pad.upward))).Face()
        above = BRepPrimAPI_MakeHalfSpace(plane, gp_Pnt(*(pad.point + pad.upward))).Solid()
        (solid,) = members(cut(_pad(pad.pad, turn), [above]), TopAbs_SOLID)
        return solid
    if isinstance(pad, Turned):
        return _sewn(_turned_face(ends, turn) for ends in pad.sides)
    first, second, axis = pad.axes
    if isinstance(pad, Prism) or pad.is_slot:
        runs = _prism_runs(pad) if isinstance(pad, Prism) else _slot_runs(pad)
        outline = _flat_face(_edges(runs))
        return BRepPrimAPI_MakePrism(outline, gp_Vec(*(pad.length * axis)), True).Shape()
    seam = np.cos(turn) * first + np.sin(turn) * second
    place = gp_Ax2(gp_Pnt(*pad.start), gp_Dir(*axis), gp_Dir(*seam))
    return BRepPrimAPI_MakeCylinder(place, pad.diameter / 2, pad.length).Shape()


def _turned_face(ends: Floats, turn: float) -> TopoDS_Shape:
    """Return the kernel's own revolve takes a slight cone for a cylinder, so it makes only the
    flats.
    """
    (radius, z), (far, top) = ends[np.argsort(ends[:, 1])]
    run = far - radius
    rise = top - z
    if rise < _SEWING_TOLERANCE:
        line = _edge(circle(ends[:, 0], np.array(turn), ends[:, 1]))
        return BRepPrimAPI_MakeRevol(line, gp.OZ_s()).Shape()
    axes = gp_Ax3(gp_Pnt(0, 0, z), gp_Dir(0, 0, 1), gp_Dir(*circle(1.0, np.array(turn))))
    is_cone = abs(run) > _SEWING_TOLERANCE / 10
    wall = gp_Cone(axes, np.arctan2(run, rise), radius) if is_cone else gp_Cylinder(axes, radius)
    return BRepBuilderAPI_MakeFace(wall, 0, 2 * np.pi, 0, np.hypot(run, rise)).Face()


def _taper_faces(taper: Taper) -> list[TopoDS_Shape]:
    """Both ends, a ruled face at each corner, and a flat triangle between each two of those."""
    quarter = circle(1.0, np.linspace(0, np.pi / 2, 3))
    feet = []
    tops = []
    for k, signs in enumerate(QUADRANTS):
        arc = (quarter[::-1] if k % 2 else quarter) * signs  # so that all run anticlockwise
        feet.append(taper.corner * arc + signs * [*taper.corner_centre, taper.foot])
        tops.append(taper.radius * arc + [0, 0, taper.top])
    faces = [_flat_face(_edges(feet)), _flat_face([_edge(top) for top in tops])]
    for k, (foot, top) in enumerate(zip(feet, tops, strict=True)):
        faces.append(BRepFill.Face_s(_edge(foot), _edge(top)))
        faces.append(_flat_face(_edges([feet[k - 1][-1:], foot[:1], top[:1]])))
    return faces


def _prism_runs(prism: Prism) -> list[Floats]:
    corners = rounded_corners(prism.outline, prism.radii)
    runs = (corner.points(3) if isinstance(corner, Arc) else corner[None] for corner in corners)
    return [prism.origin + run @ prism.axes[:2] for run in runs]


def _slot_runs(slot: Cylinder) -> list[Floats]:
    end = slot.travel + slot.diameter / 2 * np.array([[0, -1], [1, 0], [0, 1]]) @ slot.axes[:2]
    return [slot.start + end, slot.start - end]


def _edges(runs: Sequence[Floats]) -> list[TopoDS_Shape]:
    """Return a closed outline. Each run is a corner, or three points on an arc, and lines join
    them.
    """
    edges = []
    for before, here in zip([runs[-1], *runs], runs, strict=False):
        edges.append(_edge(np.array([before[-1], here[0]])))
        if len(here) > 1:
            edges.append(_edge(here))
    return edges


def _edge(points: Floats) -> TopoDS_Shape:
    places = [gp_Pnt(*point) for point in points]
    curve = [GC_MakeArcOfCircle(*places).Value()] if len(places) == 3 else places
    return BRepBuilderAPI_MakeEdge(*curve).Edge()


def _flat_face(edges: Sequence[TopoDS_Shape]) -> TopoDS_Shape:
    wire = BRepBuilderAPI_MakeWire()
    wire.Add(listed(edges))
    return BRepBuilderAPI_MakeFace(wire.Wire(), True).Face()


def _body_faces(body: Sequence[Patch]) -> list[TopoDS_Shape]:
    links = [[spline_face(patch.mirrored(signs)) for signs in QUADRANTS] for patch in body]
    ends = (links[0], body[0].poles[0]), (links[-1], body[-1].poles[-1])
    caps = [
        _flat_face([_edge_at(ring[0, 2], face) for face in faces])
        for faces, ring in ends
        if ring[:, :2].any()
    ]
    return [*(face for faces in links for face in faces), *caps]


def _slab_faces(slab: Sequence[Patch], is_tiled: bool) -> list[TopoDS_Shape]:
    face, back, *walls = slab_patches(*slab)
    backs = tiled_faces(back) if is_tiled else [spline_face(back)]
    return [spline_face(face), *backs, *map(spline_face, walls)]


def _edge_at(z: float, face: TopoDS_Shape) -> TopoDS_Shape:
    def off_level(edge: TopoDS_Shape) -> Any:
        ends = (BRep_Tool.Pnt_s(TopoDS.Vertex(member)) for member in members(edge, TopAbs_VERTEX))
        return max(abs(end.Z() - z) for end in ends)

    return min(members(face, TopAbs_EDGE), key=off_level)


def _sewn(faces: Iterable[TopoDS_Shape]) -> TopoDS_Shape:
    sewing = BRepBuilderAPI_Sewing(_SEWING_TOLERANCE)
    for face in faces:
        sewing.Add(face)
    sewing.Perform()
    shell = TopoDS.Shell(members(sewing.SewedShape(), TopAbs_SHELL)[0])
    return ShapeFix_Solid().SolidFromShell(shell)
