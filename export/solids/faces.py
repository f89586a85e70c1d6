"""The faces of a solid that was read back, measured against the equations."""

from dataclasses import dataclass

import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Curve

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats
from ringfocus.geometry.parts.model.part import Reflector
from ringfocus.geometry.patches import Patch, subdivide
from ringfocus.geometry.surface import deviation

from .shapes import Edge, Face, Shape, edges_of, faces_of
from .splines import patch_of

WALL_TOLERANCE = 0.05
# A panel's face is the patch within this many mm of the surface: any wall is thicker.
_NEAR = 0.3
# Samples in each knot span. Prime, so that they miss the points at which the fit was made.
_FACE_SAMPLES = 7
_BACK_SAMPLES = 2
_EDGE_SAMPLES = 13
# An edge may lie this many tolerances from its place in plan.
_EDGE_TOLERANCES = 3


@dataclass(frozen=True)
class FaceCheck:
    """The largest error of a reflecting face, and the range of the wall if the part is a shell."""

    surface_error_mm: float
    thinnest_wall_mm: float | None = None
    thickest_wall_mm: float | None = None


def check_faces(solid: Shape, name: str, reflector: Reflector, tolerance: float) -> FaceCheck:
    """Refuse a reflecting face that strays or is not whole, and a wall of the wrong thickness."""
    front, back = _sides(solid, reflector, tolerance)
    if reflector.sector and len(front) != 1:
        raise CheckError(f"{name}: does not have one reflecting face.")
    quadrants = {tuple(np.sign(_middle(patch)[:2])) for _, patch in front}
    if not reflector.sector and not len(front) == len(quadrants) == 4:
        raise CheckError(f"{name}: does not have one reflecting face in each quadrant.")
    points = _samples([patch for _, patch in front], _FACE_SAMPLES)
    error = float(np.abs(deviation(reflector.surface, points)).max())
    if not error <= tolerance:
        raise CheckError(
            f"{name}: strays {error:.3g} mm from the equations, past {tolerance:g} mm."
        )
    if max(_edge_error(face, reflector) for face, _ in front) > _EDGE_TOLERANCES * tolerance:
        raise CheckError(f"{name}: has a reflecting face that is pierced or cut short.")
    if not reflector.wall:
        return FaceCheck(error)
    points = _samples(back, _BACK_SAMPLES) if back else points
    wall = -deviation(reflector.surface, points, steps=3)
    if np.abs(wall / reflector.wall - 1).max() > WALL_TOLERANCE:
        raise CheckError(f"{name}: its wall is {wall.min():.4g} to {wall.max():.4g} mm thick.")
    return FaceCheck(error, float(wall.min()), float(wall.max()))


def reflecting_patches(solid: Shape, reflector: Reflector) -> list[Patch]:
    """The spline surfaces of a solid's reflecting face."""
    return [patch for _, patch in _sides(solid, reflector, tolerance=1e-3)[0]]


def _sides(
    solid: Shape, reflector: Reflector, tolerance: float
) -> tuple[list[tuple[Face, Patch]], list[Patch]]:
    """Of the spline faces that reach the centre: those of the front, and of a shell's back."""
    front = []
    back = []
    for face in faces_of(solid):
        patch = patch_of(face)
        if not patch or patch.degrees != (3, 3):
            continue
        if reflector.sector:
            if abs(deviation(reflector.surface, _middle(patch))) < _NEAR:
                front.append((face, patch))
            continue
        if np.hypot(*patch.poles[..., :2].T).min() > reflector.inner_radius + tolerance:
            continue
        if deviation(reflector.surface, _middle(patch)) > -(reflector.wall or np.inf) / 2:
            front.append((face, patch))
        else:
            back.append(patch)
    return front, back


def _middle(patch: Patch) -> Floats:
    return np.asarray(patch.grid(np.array([0.5]), np.array([0.5]))[0, 0])


def _samples(patches: list[Patch], per_span: int) -> Floats:
    """Points all over the patches. Of exact mirror images, one stands for all."""

    def key(it: Patch) -> bytes:
        poles = np.dstack([np.abs(it.poles[..., :2]), it.poles[..., 2]])
        return poles.tobytes() + it.knots_s.tobytes() + it.knots_v.tobytes()

    distinct = {key(patch): patch for patch in patches}
    grids = (
        patch.grid(*(subdivide(np.unique(k), per_span) for k in (patch.knots_s, patch.knots_v)))
        for patch in distinct.values()
    )
    return np.vstack([grid.reshape(-1, 3) for grid in grids])


def _edge_error(face: Face, reflector: Reflector) -> float:
    """How far, in plan, any edge lies from the hub, the rim and the two planes of symmetry."""
    points = np.vstack([_points_along(edge) for edge in edges_of(face)])
    if reflector.sector:
        return float(np.abs(reflector.sector.outside(points)).max())
    x, y, _ = points.T
    radius = np.hypot(x, y)
    azimuth = np.arctan2(y, x)
    rim, beside = (reflector.surface.rim_radius(azimuth + step) for step in (0, 1e-6))
    to_rim = (radius - rim) / np.hypot(1, (beside - rim) / (1e-6 * rim))
    return float(np.abs([x, y, radius - reflector.inner_radius, to_rim]).min(axis=0).max())


def _points_along(edge: Edge) -> Floats:
    curve = BRepAdaptor_Curve(edge)
    places = np.linspace(curve.FirstParameter(), curve.LastParameter(), _EDGE_SAMPLES)
    return np.array([curve.Value(it).Coord() for it in places.tolist()])
