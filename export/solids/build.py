"""A part as a CadQuery solid."""

from collections.abc import Sequence

import cadquery as cq
import numpy as np
from cadquery.func import revolve
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace, BRepBuilderAPI_Sewing
from OCP.BRepPrimAPI import BRepPrimAPI_MakeCylinder, BRepPrimAPI_MakeHalfSpace
from OCP.gp import gp_Ax2, gp_Ax3, gp_Cone, gp_Cylinder, gp_Dir, gp_Pln, gp_Pnt

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import QUADRANTS, Floats, circle, norm
from ringfocus.geometry.parts.features import Capped, Pad, Prism, Turned
from ringfocus.geometry.parts.outline import Arc, corners_of
from ringfocus.geometry.parts.part import Part
from ringfocus.geometry.patches import Patch, slab_patches

from .booleans import cut, fuse
from .splines import spline_face

# Neighbouring patches share their poles, so only rounding error is sewn up.
_SEWING_TOLERANCE = 1e-6
#: Where a cylinder's seam lies, in radians. A boolean can fail if an edge comes near a seam, so
#: a part that fails its check is built again with the next of these.
SEAM_TURNS = (0.2, -0.35, 1.1, 2.6)


def part_solid(part: Part, turn: float) -> cq.Solid:
    try:
        pads = [pad_solid(pad, turn) for pad in part.pads]
        # Pads are joined first: every face that meets a spline makes the next boolean slower.
        body = [_sewn(part.body)] if part.body else [_sewn_slab(*part.slab)] if part.slab else []
        blank = fuse(body + ([fuse(pads)] if pads else []))
        (solid,) = cut(blank, [pad_solid(hole.cutter, turn) for hole in part.holes]).Solids()
    except ValueError:
        raise CheckError(f"{part.name}: the CAD kernel could not join its features.") from None
    return solid


def pad_solid(pad: Pad, turn: float) -> cq.Solid:
    if isinstance(pad, Capped):
        plane = BRepBuilderAPI_MakeFace(gp_Pln(gp_Pnt(*pad.point), gp_Dir(*pad.upward))).Face()
        above = BRepPrimAPI_MakeHalfSpace(plane, gp_Pnt(*(pad.point + pad.upward))).Solid()
        (solid,) = cut(pad_solid(pad.pad, turn), [cq.Solid(above)]).Solids()
        return solid
    if isinstance(pad, Turned):
        return _turned(pad.outline, turn)
    if isinstance(pad, Prism):
        return cq.Solid.extrudeLinear(_wire(pad), [], _vector(pad.length * pad.frame[2]))
    first, second, axis = pad.frame
    if pad.is_slot:
        plane = cq.Workplane(cq.Plane(_vector(pad.start), _vector(first), _vector(axis)))
        sketch = plane.slot2D(pad.diameter + 2 * float(norm(pad.travel)), pad.diameter)
        return sketch.extrude(pad.length, clean=False).solids().val()
    seam = np.cos(turn) * first + np.sin(turn) * second
    place = gp_Ax2(gp_Pnt(*pad.start), gp_Dir(*axis), gp_Dir(*seam))
    return cq.Solid(BRepPrimAPI_MakeCylinder(place, pad.diameter / 2, pad.length).Shape())


def _turned(outline: Floats, turn: float) -> cq.Solid:
    """Face by face, because the kernel's own revolve takes a slight cone for a cylinder."""
    sewing, seam = BRepBuilderAPI_Sewing(_SEWING_TOLERANCE), circle(1.0, np.array(turn))
    for ends in np.stack([outline, np.roll(outline, -1, axis=0)], axis=1):
        (radius, z), (far, top) = ends[np.argsort(ends[:, 1])]
        run, rise = far - radius, top - z
        if rise < _SEWING_TOLERANCE:
            line = cq.Edge.makeLine(*map(_vector, circle(ends[:, 0], np.array(turn), ends[:, 1])))
            sewing.Add(revolve(line, (0, 0, 0), (0, 0, 1)).wrapped)
            continue
        axes = gp_Ax3(gp_Pnt(0, 0, z), gp_Dir(0, 0, 1), gp_Dir(*seam))
        is_cone = abs(run) > _SEWING_TOLERANCE / 10
        wall = (
            gp_Cone(axes, np.arctan2(run, rise), radius) if is_cone else gp_Cylinder(axes, radius)
        )
        sewing.Add(BRepBuilderAPI_MakeFace(wall, 0, 2 * np.pi, 0, np.hypot(run, rise)).Face())
    sewing.Perform()
    return cq.Solid.makeSolid(cq.Shape.cast(sewing.SewedShape()).Shells()[0])


def revolved_sheet(profile: Floats) -> cq.Shape:
    """An open shell, from rows of (radius, z)."""
    line = cq.Wire.makePolygon([cq.Vector(radius, 0, z) for radius, z in profile.tolist()])
    return revolve(line, (0, 0, 0), (0, 0, 1))


def origin_cross(size: float) -> cq.Shape:
    """Lines from the origin along each axis."""
    ends = size * np.vstack([np.eye(3), -np.eye(3)])
    return cq.Compound.makeCompound(cq.Edge.makeLine(cq.Vector(), _vector(end)) for end in ends)


def _wire(prism: Prism) -> cq.Wire:
    corners = corners_of(prism.outline, prism.radii)
    runs = [it.points(3) if isinstance(it, Arc) else it[None] for it in corners]
    places = [[_vector(it) for it in prism.origin + run @ prism.frame[:2]] for run in runs]
    edges = []
    for before, here in zip([places[-1], *places], places, strict=False):
        edges.append(cq.Edge.makeLine(before[-1], here[0]))
        if len(here) > 1:
            edges.append(cq.Edge.makeThreePointArc(*here))
    return cq.Wire.assembleEdges(edges)


def _vector(point: Floats) -> cq.Vector:
    return cq.Vector(*point.tolist())


def _sewn(body: Sequence[Patch]) -> cq.Solid:
    sewing = BRepBuilderAPI_Sewing(_SEWING_TOLERANCE)
    links = [[spline_face(patch.mirrored(signs)) for signs in QUADRANTS] for patch in body]
    for faces in links:
        for face in faces:
            sewing.Add(face.wrapped)
    for faces, ring in ((links[0], body[0].poles[0]), (links[-1], body[-1].poles[-1])):
        if ring[:, :2].any():
            edges = [
                min(face.Edges(), key=lambda edge: _off_level(edge, ring[0, 2])) for face in faces
            ]
            sewing.Add(cq.Face.makeFromWires(cq.Wire.assembleEdges(edges)).wrapped)
    sewing.Perform()
    return cq.Solid.makeSolid(cq.Shape.cast(sewing.SewedShape()).Shells()[0])


def _sewn_slab(face: Patch, back: Patch) -> cq.Solid:
    sewing = BRepBuilderAPI_Sewing(_SEWING_TOLERANCE)
    for patch in slab_patches(face, back):
        sewing.Add(spline_face(patch).wrapped)
    sewing.Perform()
    return cq.Solid.makeSolid(cq.Shape.cast(sewing.SewedShape()).Shells()[0])


def turned_about_z(solid: cq.Solid, angle: float) -> cq.Solid:
    return solid.rotate((0, 0, 0), (0, 0, 1), float(np.degrees(angle)))


def together(solids: Sequence[cq.Solid]) -> cq.Shape:
    return cq.Compound.makeCompound(solids)


def _off_level(edge: cq.Edge, z: float) -> float:
    return float(max(abs(vertex.Z - z) for vertex in edge.Vertices()))
