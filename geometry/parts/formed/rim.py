"""The turned-back rim of a skin, and the run-off of its mould, as surfaces ready to be skinned.

Each is swept round the edge of the face, in the plane that is square to that edge.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ringfocus.core.vectors import Complexes, Floats, dot, unit, xyz
from ringfocus.geometry.patches import ParametricSurface
from ringfocus.geometry.surface import Samples, Surface, offset_height, semi_axes

#: The skirt leans this far from the axis, so that it comes off the mould.
DRAFT = math.radians(10)

# A correction that brings an edge onto the long axis dies away by this power.
_ONTO_AXIS = 6


@dataclass(frozen=True)
class Rim:
    """Round this `face`: a `bend` of this radius away from it, then a straight `skirt`, in mm."""

    face: Surface
    bend: float
    skirt: float

    def outside(self, depth: float = 0) -> list[ParametricSurface]:
        """The bend and the skirt, `depth` under the reflecting side.

        The last ends on the trim line.
        """
        profiles = self._in_bend, partial(self._in_skirt, 0, self.skirt)
        return [self._swept(it, depth) for it in profiles]

    def inside(self, wall: float, back: ParametricSurface) -> list[ParametricSurface]:
        """The same, a `wall` deeper and from the trim line inwards.

        They end where `back` starts.
        """
        bend, skirt = self.outside(depth=wall)

        def onto_back(s: Floats, v: Floats) -> Floats:
            miss = back(np.zeros(1), v) - bend(np.zeros(1), v)
            return np.asarray(bend(1 - s, v) + s[:, None, None] * miss)

        return [lambda s, v: skirt(1 - s, v), onto_back]

    def run_off(self, width: float) -> list[ParametricSurface]:
        """On the mould past the trim line: more skirt, a bend outwards, and a ledge this wide."""
        end = self.skirt + width / 2

        def in_second_bend(s: Floats, lean: Floats, turn: Floats) -> tuple[Complexes, Complexes]:
            start, normal = self._in_skirt(end, end, s, lean, turn)
            turned = normal * np.exp(1j * s * (turn - lean))
            return start + self.bend * (normal - turned), turned

        def on_ledge(s: Floats, lean: Floats, turn: Floats) -> tuple[Complexes, Complexes]:
            start, normal = in_second_bend(np.ones_like(s), lean, turn)
            return start - 1j * normal * s * width, normal

        profiles = partial(self._in_skirt, self.skirt, end), in_second_bend, on_ledge
        return [self._swept(it) for it in profiles]

    def _in_bend(self, s: Floats, lean: Floats, turn: Floats) -> tuple[Complexes, Complexes]:
        normal = 1j * np.exp(-1j * s * turn)
        return self.bend * (normal - 1j), normal

    def _in_skirt(
        self, first: float, last: float, s: Floats, lean: Floats, turn: Floats
    ) -> tuple[Complexes, Complexes]:
        start, normal = self._in_bend(np.ones_like(s), lean, turn)
        return start - 1j * normal * (first + s * (last - first)), normal

    def _swept(
        self,
        profile: Callable[[Floats, Floats, Floats], tuple[Complexes, Complexes]],
        depth: float = 0,
    ) -> ParametricSurface:
        """A `profile` gives places and normals as outward + 1j * along the face's normal.

        It takes shares (n, 1), the angle (m,) at which the face rises outwards, and the whole turn
        (m,) of the bend.
        """

        def unmended(s: Floats, v: Floats) -> Floats:
            edge, outward = edge_frame(self.face, v)
            lean = np.arctan2(outward[:, 2], edge.normal[:, 2])
            upright = np.hypot(outward[:, 2], edge.normal[:, 2])
            turn = lean + np.arccos(math.sin(DRAFT) / upright)
            place, normal = profile(s[:, None], lean, turn)
            place = (place - depth * normal)[..., None]
            return np.asarray(edge.point + place.real * outward + place.imag * edge.normal)

        return mended(unmended)


def mended(surface: ParametricSurface) -> ParametricSurface:
    """With both edges on the planes of symmetry, which an offset from the ridge leaves."""

    def on_planes(s: Floats, v: Floats) -> Floats:
        with_end = np.r_[v, 1]
        points = surface(s, with_end)
        points[..., 0] -= points[:, -1:, 0] * with_end**_ONTO_AXIS
        points[:, with_end == 0, 1] = 0
        return points[:, :-1]

    return on_planes


def edge_frame(face: Surface, v: Floats) -> tuple[Samples, Floats]:
    """The edge of one quadrant of a face, and the way (m, 3) on along the face, square to it."""
    a, b = semi_axes(face)
    cos = np.sin((1 - v) * np.pi / 2)
    sin = np.sin(v * np.pi / 2)
    edge = face.at(a * cos, b * sin)
    along = xyz(-a * sin, b * cos, 0)
    along[:, 2] = -dot(along, edge.normal) / edge.normal[:, 2]
    return edge, unit(np.cross(along, edge.normal))


def back_quadrant(face: Surface, wall: float, inner: float) -> ParametricSurface:
    """The back of a skin, from right behind the face's edge in to this radius."""

    def surface(s: Floats, v: Floats) -> Floats:
        edge, _ = edge_frame(face, np.r_[v, 1])
        outer = (edge.point - wall * edge.normal)[:, :2]
        outer[:, 0] -= outer[-1, 0] * np.r_[v, 1] ** _ONTO_AXIS
        outer[np.r_[v, 1] == 0, 1] = 0
        near = inner * np.c_[np.sin((1 - v) * np.pi / 2), np.sin(v * np.pi / 2)]
        x, y = np.moveaxis(outer[:-1] + s[:, None, None] * (near - outer[:-1]), -1, 0)
        return xyz(x, y, offset_height(face, x=x, y=y, depth=wall))

    return surface
