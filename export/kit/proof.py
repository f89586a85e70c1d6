"""Proving a kit from its written pieces, moved back into their places."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from manifold3d import Manifold

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import Mesh
from ringfocus.core.options import option
from ringfocus.core.vectors import Z_AXIS, Floats, Mask, circle, midpoints, norm, unit
from ringfocus.export.kit.pieces.piece import Joint
from ringfocus.export.meshes.build import overlap_of, to_manifold
from ringfocus.export.meshes.check import check_edges, check_face, measure_face, plan_area
from ringfocus.geometry.parts.model.part import Reflector, Role
from ringfocus.geometry.surface import polar_samples

from .feed_lines import FeedLines
from .sizes import SEAM_GAP, KitSizes

# The pieces cover between these shares of the dish's face.
_MIN_COVER = 0.99
_MAX_COVER = 1.002
# A probe of the face lies this far under it in mm, besides the chord error. One that falls in a
# seam is tried again so many gaps aside.
_UNDER_FACE = 0.2
_STEPS_ASIDE = np.array([[0, 0, 0], [3, 0, 0], [0, 3, 0], [-3, -3, 0]])
# Triangles narrower than this, in mm, are the sides of letters and the facets of holes.
_NARROWEST_FACE = 0.7
# Two faces look opposite ways if the product of their normals is under this.
_OPPOSITE = -0.9
_APEX_TOLERANCE = 1e-3
_WALL_RAYS = 300
# A bore must be clear out to this share of its narrowest half-width.
_CLEAR_SHARE = 0.95
# A hub in several pieces has seams, and this share of its probes may fall in them.
_IN_SEAMS = 0.25


@dataclass(frozen=True, kw_only=True)
class KitProof:
    """What was measured on the pieces together.

    `open_bore_mm` is how far a ray runs up the axis of a working feed, from behind to the apex.
    """

    overlap_mm3: float
    covered_share: float
    chord_error_mm: float
    joints: int
    apex_distance_mm: float
    open_bore_mm: float | None


def verify_kit(
    placed: Mapping[str, Mesh], roles: Mapping[str, Role], joints: Sequence[Joint], sizes: KitSizes
) -> KitProof:
    """Refuse pieces that overlap, do not join, or do not make up both faces."""
    solids = {name: to_manifold(mesh) for name, mesh in placed.items()}
    dish = [name for name in placed if roles[name] is Role.DISH]
    (sub,) = (mesh for name, mesh in placed.items() if roles[name] is Role.SUBREFLECTOR)
    overlap = overlap_of(solids)
    for joint in joints:
        _check_joint(joint, solids, dish)
    _check_pinned(joints, dish)
    apex = _check_apex(sub, sizes.antenna.apex_distance_mm)
    dish_error, cover = _cover([placed[name] for name in dish], sizes)
    _check_unpierced([solids[name] for name in dish], sizes)
    sub_error = check_face(
        sub,
        name="sub",
        reflector=Reflector(surface=sizes.antenna.sub),
        wall=sizes.wall,
        tolerance=sizes.tolerance,
    )
    return KitProof(
        overlap_mm3=overlap,
        covered_share=cover,
        chord_error_mm=max(dish_error, sub_error),
        joints=len(joints),
        apex_distance_mm=apex,
        open_bore_mm=_check_open(solids, sizes.feed, apex) if sizes.feed else None,
    )


def thinnest_wall(mesh: Mesh) -> float:
    """The shortest way in mm through to a face that looks the other way, from some triangles."""
    solid = to_manifold(mesh)
    longest_side = norm(mesh.triangles - np.roll(mesh.triangles, 1, axis=1)).max(axis=1)
    broad = np.flatnonzero(2 * norm(mesh.area_vectors) / longest_side > _NARROWEST_FACE)
    some = broad[:: 1 + len(broad) // _WALL_RAYS]
    thinnest = float(np.ptp(mesh.vertices, axis=0).min())
    centres = mesh.triangles[some].mean(axis=1)
    for centre, normal in zip(centres, unit(mesh.area_vectors[some]), strict=True):
        hits = solid.ray_cast(centre - 0.01 * normal, centre - thinnest * normal)
        if hits and normal @ hits[0].normal < _OPPOSITE:
            thinnest = min(thinnest, float(norm(np.array(hits[0].position) - centre)))
    return thinnest


def _check_joint(joint: Joint, solids: Mapping[str, Manifold], dish: Sequence[str]) -> None:
    for probe in joint.probes:
        owners = dish if probe.piece is None else [probe.piece]
        is_wrong = _in_plastic([solids[name] for name in owners], probe.points) != probe.is_plastic
        if is_wrong.mean() > (_IN_SEAMS if len(owners) > 1 else 0):
            names = " and ".join(dict.fromkeys(it.piece or "hub" for it in joint.probes))
            raise CheckError(f"The joint of {names} does not match.")


def _check_pinned(joints: Sequence[Joint], dish: Sequence[str]) -> None:
    pins = Counter[str | None]()
    for joint in joints:
        if joint.hardware:
            pins.update({probe.piece for probe in joint.probes})
    loose = [name for name in dish if pins[name] < 2]
    if len(dish) > 1 and loose:
        raise CheckError(f"{loose[0]} has no room for two pins. Try another {option('scale')}.")


def _check_apex(sub: Mesh, wanted: float) -> float:
    on_axis = norm(sub.vertices[:, :2]) < _APEX_TOLERANCE
    apex = float(sub.vertices[on_axis, 2].min(initial=np.inf))
    if not abs(apex - wanted) < _APEX_TOLERANCE:
        raise CheckError(f"The apex is at {apex:.4f} mm, and belongs at {wanted:.4f} mm.")
    return apex


def _check_open(solids: Mapping[str, Manifold], feed: FeedLines, apex: float) -> float | None:
    """Rays up the axis, and round it near the narrowest wall, must reach the subreflector."""
    connection = feed.connection
    if connection is None:
        return None
    clear = min([feed.flare[0, 0], *(connection.half_sides if connection.rectangle else ())])
    behind = min(it.bounding_box()[2] for it in solids.values())
    starts = np.vstack([circle(_CLEAR_SHARE * clear, np.arange(8) * np.pi / 4), np.zeros(3)])
    for name, solid in solids.items():
        for start in starts + (behind - 1) * Z_AXIS if name != "sub" else ():
            if hits := solid.ray_cast(start, start * [1, 1, 0] + apex * Z_AXIS):
                raise CheckError(f"{name} blocks the feed's bore at z = {hits[0].position[2]:.1f}.")
    return float(apex - behind)


def _in_plastic(solids: Sequence[Manifold], points: Floats) -> Mask:
    inside = np.zeros(len(points), bool)
    for solid in solids:
        low, high = np.reshape(solid.bounding_box(), (2, 3))
        if (near := ((low <= points) & (points <= high)).all(axis=1)).any():
            inside[near] |= np.array(solid.winding_number(np.ascontiguousarray(points[near]))) != 0
    return inside


def _cover(meshes: Sequence[Mesh], sizes: KitSizes) -> tuple[float, float]:
    """The dish's chord error, and the share of its face that the pieces cover."""
    reflector = Reflector(surface=sizes.antenna.main, inner_radius=sizes.hub_radius)
    faces = [measure_face(mesh, reflector, sizes.wall) for mesh in meshes]
    error = max(it.chord_error for it in faces)
    cover = sum(it.plan_area for it in faces) / plan_area(reflector)
    if error > sizes.tolerance or not _MIN_COVER < cover < _MAX_COVER:
        raise CheckError(
            f"The pieces cover {cover:.1%} of the dish, and stray {error:.3g} mm from it."
        )
    check_edges(
        faces, name="The dish", reflector=reflector, tolerance=sizes.tolerance, seam=SEAM_GAP
    )
    return error, min(cover, 1.0)


def _check_unpierced(solids: Sequence[Manifold], sizes: KitSizes) -> None:
    azimuths = midpoints(0, 2 * np.pi, 180) + 0.003  # off the radial seams
    grid = polar_samples(
        sizes.antenna.main, inner=sizes.hub_radius, share=midpoints(0, 0.99, 60), azimuth=azimuths
    )
    in_air = (grid.point - 2 * sizes.tolerance * grid.normal - _UNDER_FACE * Z_AXIS).reshape(-1, 3)
    for step in _STEPS_ASIDE:
        in_air = in_air[~_in_plastic(solids, in_air + SEAM_GAP * step)]
    if len(in_air):
        x, y, _ = in_air[0]
        raise CheckError(f"The dish's face is pierced near x = {x:.1f}, y = {y:.1f}.")
