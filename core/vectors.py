"""Array types and operations on stacks of vectors, shaped (..., 3)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
#: Red, green and blue, from 0 to 1.
Colour = tuple[float, float, float]

X_AXIS, Y_AXIS, Z_AXIS = np.eye(3)

#: The mirror images of the first quadrant, anticlockwise from it.
QUADRANTS = np.array([[1.0, 1, 1], [-1, 1, 1], [-1, -1, 1], [1, -1, 1]])

#: The corners of a square about the origin, anticlockwise. Scale them by a rectangle's half-sides.
SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


def xyz(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Floats:
    """Stack broadcast coordinates into points (..., 3)."""
    return np.stack(np.broadcast_arrays(x, y, z), axis=-1, dtype=float)


def dot(a: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
    """Return the dot product along the last axis, with no conjugate."""
    return np.asarray(np.einsum("...i,...i->...", a, b))


def norm(a: Floats) -> Floats:
    """Return each vector's length."""
    return np.asarray(np.sqrt(dot(a, a)))


def unit(a: Floats) -> Floats:
    """Normalise each vector. A zero vector stays zero."""
    return a / np.maximum(norm(a), 1e-300)[..., None]


def reflect(direction: NDArray[Any], normal: Floats) -> NDArray[Any]:
    """Reflect each direction about its normal: equation (17)."""
    return np.asarray(direction - 2 * dot(direction, normal)[..., None] * normal)


def spherical_basis(theta: Floats, phi: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the unit vectors along r, theta and phi."""
    sin_t = np.sin(theta)
    cos_t = np.cos(theta)
    sin_p = np.sin(phi)
    cos_p = np.cos(phi)
    return (
        xyz(sin_t * cos_p, sin_t * sin_p, cos_t),
        xyz(cos_t * cos_p, cos_t * sin_p, -sin_t),
        xyz(-sin_p, cos_p, np.zeros_like(sin_t)),
    )


def axes_along(axis: Floats, across: Floats | None = None) -> Floats:
    """Return right-handed axes (3, 3) whose rows are `across`, a third vector, and `axis`."""
    if across is None:
        across = X_AXIS if abs(axis[0]) < 0.9 else Y_AXIS
    first = unit(across - (across @ axis) * axis)
    return np.array([first, np.cross(axis, first), axis])


def midpoints(start: float, stop: float, count: int) -> Floats:
    """Return the centres of `count` equal steps."""
    return start + (stop - start) * (np.arange(count) + 0.5) / count


def circle(radius: float | Floats, azimuth: Floats, z: float | Floats = 0.0) -> Floats:
    """Return points (..., 3) from broadcast radius, azimuth in radians and z."""
    return xyz(radius * np.cos(azimuth), radius * np.sin(azimuth), z)


def radial_at(azimuth: float) -> Floats:
    """Return the level unit vector (3,) that points away from the axis at `azimuth`, in radians."""
    return circle(1.0, np.array(azimuth))


def rotation_about_z(angle: float) -> Floats:
    """Return the matrix that rotates row vectors, as in `points @ rotation_about_z(angle)`."""
    return axes_along(Z_AXIS, radial_at(angle))


def transformed(points: Floats, pose: Floats) -> Floats:
    """Apply a (4, 4) or (3, 4) rigid transform to `points`."""
    return np.asarray(points @ pose[:3, :3].T + pose[:3, 3])


def polar_angles(points: Floats) -> tuple[Floats, Floats]:
    """Return theta from +z and phi from +x, in radians, of points (..., 3)."""
    x, y, z = np.moveaxis(points, -1, 0)
    return np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)


def grid_faces(index: Ints, flipped: Mask) -> Ints:
    """Return two triangles for each cell of a grid of vertex indices, except degenerate ones.

    A cell that is `flipped` is cut along its other diagonal.
    """
    a = index[:-1, :-1]
    b = index[1:, :-1]
    c = index[1:, 1:]
    d = index[:-1, 1:]
    cut_along_ac = np.dstack([a, b, c, a, c, d])
    cut_along_bd = np.dstack([a, b, d, b, c, d])
    pairs = np.where(flipped[..., None], cut_along_bd, cut_along_ac)
    faces = pairs.reshape(-1, 3)
    return np.asarray(faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)])
