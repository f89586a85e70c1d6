"""Every surface of a solid that was read back must be one that its part describes."""

from typing import Any

import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Surface

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import Mesh
from ringfocus.core.vectors import QUADRANTS, Floats, norm, to_nearest, unit
from ringfocus.geometry.parts.model.features import (
    Capped,
    Cylinder,
    Prism,
    Taper,
    Turned,
    off_outline,
)
from ringfocus.geometry.parts.model.outline import Arc, rounded_corners
from ringfocus.geometry.parts.model.part import Part
from ringfocus.geometry.patches import Patch, slab_patches

from .shapes import Face, Shape, faces_of, is_cone, is_cylinder, is_flat, vertices_of
from .splines import patch_of

#: In mm: what the twelve digits of a STEP file keep of the largest antenna.
SAME_PLACE = 1e-5


def check_surfaces(solid: Shape, name: str, part: Part, mesh: Mesh) -> None:
    """Refuse a stray face, a flat out of place, and a pad that is missing.

    `mesh` is the other back end's model of the part, whose flats and corners are exact.
    """
    nets = [patch.poles * signs for patch in part.body for signs in QUADRANTS]
    if part.slab:
        nets += [patch.poles for patch in slab_patches(*part.slab)]
    pads = [pad.pad if isinstance(pad, Capped) else pad for pad in (*part.pads, *part.pockets)]
    prisms = [pad for pad in pads if isinstance(pad, Prism)]
    cylinders = [pad for pad in pads if isinstance(pad, Cylinder)]
    cylinders += [hole.shape for hole in part.holes]
    cylinders += [rounding for prism in prisms for rounding in _roundings(prism)]
    turned = _turned_faces(solid, name, part.turned) if part.turned else []
    if part.taper:
        turned += _taper_faces(solid, name, part.taper)
    normals = unit(mesh.area_vectors)

    def is_known(face: Face) -> bool:
        surface = BRepAdaptor_Surface(face)
        if is_cylinder(face):
            return any(is_on_cylinder(surface, it) for it in cylinders)
        if not is_flat(face):
            return _is_one_of(patch_of(face), nets)
        point, normal = _placement(surface.Plane())
        parallel = mesh.vertices[mesh.faces[np.abs(normals @ normal) > 1 - 1e-9, 0]]
        is_in_mesh = bool((np.abs((parallel - point) @ normal) < SAME_PLACE).any())
        return is_in_mesh or any(_is_slot_side(point, normal, it) for it in cylinders if it.is_slot)

    for face in faces_of(solid):
        if not (any(face.IsSame(it) for it in turned) or is_known(face)):
            x, y, z = vertices_of(face).mean(axis=0)
            raise CheckError(
                f"{name}: has a face that is out of place, near {x:.1f}, {y:.1f}, {z:.1f}."
            )
    if prisms:
        corners = np.vstack([prism.corners.reshape(-1, 3) for prism in prisms])
        exposed = corners[to_nearest(corners, mesh.vertices) < SAME_PLACE]
        if np.any(to_nearest(exposed, vertices_of(solid)) > SAME_PLACE):
            raise CheckError(f"{name}: lacks a rib, a gusset or an arm.")


def is_on_cylinder(surface: BRepAdaptor_Surface, wanted: Cylinder) -> bool:
    """Whether a cylindrical surface is the wall of `wanted`, or either end of that slot."""
    return any(axis_found(surface, wanted, way) is not None for way in (1, -1))


def _is_one_of(patch: Patch | None, nets: list[Floats]) -> bool:
    if patch is None:
        return False
    alike = (net for net in nets if net.shape == patch.poles.shape)
    return any(np.abs(net - patch.poles).max() < SAME_PLACE for net in alike)


def _roundings(prism: Prism) -> list[Cylinder]:
    arcs = (it for it in rounded_corners(prism.outline, prism.radii) if isinstance(it, Arc))
    origin = prism.origin
    frame = prism.frame
    return [
        Cylinder(
            start=origin + it.centre @ frame[:2],
            axis=frame[2],
            diameter=2 * it.radius,
            length=prism.length,
        )
        for it in arcs
    ]


def _turned_faces(solid: Shape, name: str, turned: Turned) -> list[Face]:
    """The cylinders and cones on the outline. Refuses a solid that lacks a corner of it."""
    points = vertices_of(solid)
    found = to_nearest(turned.outline, np.c_[norm(points[:, :2]), points[:, 2]])
    if found.max() > SAME_PLACE:
        raise CheckError(f"{name}: strays {found.max():.3g} mm from its turned outline.")

    walls = (it for it in faces_of(solid) if is_cylinder(it) or is_cone(it))
    return [it for it in walls if off_outline(turned, _samples(it)).max() < SAME_PLACE]


def _taper_faces(solid: Shape, name: str, taper: Taper) -> list[Face]:
    """Its four ruled corners and its four flats. Refuses a solid that lacks one."""

    def lies_on_it(face: Face) -> bool:
        points = vertices_of(face) if is_flat(face) else _samples(face)
        return bool(np.ptp(points[:, 2]) and np.abs(taper.outside(points)).max() < SAME_PLACE)

    found = [it for it in faces_of(solid) if lies_on_it(it)]
    if len(found) != 2 * len(QUADRANTS):
        raise CheckError(f"{name}: its bore is not the taper that it should be.")
    return found


def _samples(face: Face) -> Floats:
    surface = BRepAdaptor_Surface(face)
    u = np.linspace(surface.FirstUParameter(), surface.LastUParameter(), 4)
    v = np.linspace(surface.FirstVParameter(), surface.LastVParameter(), 5)[1:-1]
    return np.array([surface.Value(a, b).Coord() for a in u for b in v])


def axis_found(surface: BRepAdaptor_Surface, wanted: Cylinder, way: int = 1) -> Floats | None:
    """Two points on a cylindrical surface's axis, if it is `wanted`, or one end of that slot."""
    cylinder = surface.Cylinder()
    if abs(2 * cylinder.Radius() - wanted.diameter) > SAME_PLACE:
        return None
    point, axis = _placement(cylinder)
    ends = np.array([wanted.start, wanted.end]) + way * wanted.travel
    feet: Floats = point + np.outer((ends - point) @ axis, axis)
    return feet if norm(feet - ends).max() < SAME_PLACE else None


def is_same_shape(first: Shape, second: Shape) -> bool:
    """Whether they have the same surfaces in turn, and the same corners in any order."""
    numbers = _surface_numbers(first)
    other_numbers = _surface_numbers(second)
    corners = vertices_of(first)
    other_corners = vertices_of(second)
    if numbers.shape != other_numbers.shape or corners.shape != other_corners.shape:
        return False
    gaps = np.r_[
        np.abs(numbers - other_numbers),
        to_nearest(other_corners, corners),
        to_nearest(corners, other_corners),
    ]
    return bool(gaps.max() < SAME_PLACE / 10)


def _surface_numbers(shape: Shape) -> Floats:
    numbers: list[Floats] = []
    for face in faces_of(shape):
        surface = BRepAdaptor_Surface(face)
        if is_flat(face):
            numbers += _placement(surface.Plane())
        elif is_cylinder(face):
            numbers += [*_placement(surface.Cylinder()), np.array([surface.Cylinder().Radius()])]
        elif patch := patch_of(face):
            numbers += [patch.poles.ravel(), patch.knots_s, patch.knots_v]
    return np.concatenate(numbers)


def _is_slot_side(point: Floats, normal: Floats, slot: Cylinder) -> bool:
    off = abs((point - slot.start) @ normal) - slot.diameter / 2
    return bool(abs(normal @ slot.frame[1]) > 1 - 1e-9 and abs(off) < SAME_PLACE)


def _placement(surface: Any) -> tuple[Floats, Floats]:
    return np.array(surface.Location().Coord()), np.array(surface.Axis().Direction().Coord())
