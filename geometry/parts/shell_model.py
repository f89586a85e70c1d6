"""A dish as the load model sees it: a shell of triangles, and bars that are tied to its nodes."""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Floats, Ints, grid_faces

from ..surface import SurfacePoints
from .joints import BeamSection
from .materials import Material


@dataclass(frozen=True, kw_only=True)
class Core:
    """The core of a sandwich. Its `shear` modulus is in MPa, and its `density` in g/cm3."""

    thickness: float
    density: float
    shear: float


@dataclass(frozen=True, kw_only=True)
class Bar:
    """A beam between `ends` (2, 3), tied to two nodes. A `material` of None is the dish's."""

    ends: Floats
    nodes: tuple[int, int]
    section: BeamSection
    material: Material | None = None


@dataclass(frozen=True, kw_only=True)
class ShellModel:
    """A dish's shell and the bars on its back. Its first `held` nodes are on the hub.

    A `material` of None is the design's metal. The `thickness` leaves out any `core`.
    """

    nodes: Floats
    triangles: Ints
    thickness: Floats
    bars: list[Bar]
    held: int
    material: Material | None = None
    core: Core | None = None
    # This many of the last triangles are behind the reflector surface, and out of the wind.
    sheltered: int = 0
    # This many of the first nodes can carry the reflector surface and a support. None is all.
    on_face: int | None = None
    #: Whether there is one node under each point of the grid on which results are wanted.
    follows_grid: bool = False


def grid_triangles(index: Ints) -> Ints:
    """Return two triangles for each cell of a grid of nodes."""
    # Diagonals that all lean one way would twist the shell.
    return grid_faces(index, np.add(*np.indices(index[1:, 1:].shape)) % 2 == 1)


def ring_triangles(rings: int, spokes: int) -> Ints:
    """Return the triangles between nodes that are numbered ring by ring."""
    index = np.arange(rings * spokes).reshape(rings, spokes)
    return grid_triangles(np.c_[index, index[:, 0]])


def solid_plate(face: SurfacePoints, back: float) -> tuple[Floats, Floats]:
    """Return the middle and the thickness of metal between a face and a flat back at z = `back`."""
    depth = face.z - back
    slope = np.hypot(face.normal[..., 0], face.normal[..., 1]) / face.normal[..., 2]
    return face.point - depth[..., None] * [0, 0, 0.5], depth / np.hypot(1, slope / 2)
