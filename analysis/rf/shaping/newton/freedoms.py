"""All that the search may change, as one vector: the antenna that it gives, and its limits."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats, Mask
from ringfocus.geometry.design import with_changes
from ringfocus.geometry.parts.layout import Layout, with_room_on_hub
from ringfocus.geometry.parts.reflectors.sub import face_top
from ringfocus.geometry.synthesis import MAX_SHAPE_TURN, synthesize

from .faces import FaceFreedoms, FaceGrid
from .head import Head, HeadFreedoms

#: dB for the square of a guard, which is in twentieths of a wavelength.
GUARD_COST = 5.0

# In degrees: how far a correction may turn a face, and how steeply a rim may hang. That leaves an
# edge of 40 degrees.
_MOST_TURN = MAX_SHAPE_TURN - 12
_STEEPEST_RIM = 50
# In wavelengths: the tightest bend of the subreflector, and of the dish's correction. That is also
# at least so many of the dish's walls.
_SUB_BEND = 0.2
_MAIN_BEND = 1.5
_WALLS_PER_BEND = 4
# A guard on an angle or a curvature counts this many times its share of the limit.
_SHARE_WEIGHT = 3
# Slopes are found over this step, in the units of the guards.
_STEP = 0.01
# Values are brought back within their guards in at most so many steps, and to within this.
_REPAIRS = 6
_NEAR_ENOUGH = 0.04
# A repair leaves alone the directions that move the guards less than this share of the most.
_WEAKEST = 1e-2


@dataclass(frozen=True, kw_only=True)
class Restraints:
    """`guards` must stay under 0. The squares of `strains` are a cost in dB. Slopes are (n, p)."""

    guards: Floats
    guard_slopes: Floats
    strains: Floats
    strain_slopes: Floats


class Freedoms:
    """Those of a `layout`, for this `frequency` in GHz: the faces', then any sealed head's.

    With `holds_faces` or `holds_head`, those numbers keep their values.
    """

    def __init__(
        self, layout: Layout, frequency: float, holds_faces: bool = False, holds_head: bool = False
    ) -> None:
        self._design = layout.antenna.design
        self._frequency = frequency
        self.wavelength = LIGHT_SPEED / frequency
        #: In mm. A step of this in any number is about as bold as in any other.
        self.unit = self.wavelength / 20
        self.faces = FaceFreedoms(layout.antenna, self.wavelength)
        self.head = HeadFreedoms(layout, self.wavelength) if layout.sub.cap else None
        #: Where the faces' numbers lie among all.
        self.of_faces = slice(len(self.faces.start))
        self.start: Floats = self.faces.start
        self.is_free: Mask = self.faces.is_free & (not holds_faces)
        stiffness = self.faces.stiffness()
        if self.head:
            self.start = np.r_[self.start, self.head.start]
            self.is_free = np.r_[self.is_free, self.head.is_free & (not holds_head)]
            stiffness = block_diag(stiffness, np.zeros((len(self.head.start),) * 2))
        sizes, axes = np.linalg.eigh(stiffness)
        self._root = (axes * np.sqrt(np.maximum(sizes, 0))).T

    @property
    def step(self) -> float:
        return _STEP * self.unit

    def layout(self, values: Floats) -> Layout:
        """Raises an InputError if these values give no antenna that can be built."""
        keys = self.faces.keys(values[self.of_faces], self._frequency)
        antenna = synthesize(with_changes(self._design, keys))
        if self.head:
            keys = self.head.keys(self.head_at(values), face_top(antenna))
            antenna = replace(antenna, design=with_changes(antenna.design, keys))
        return with_room_on_hub(antenna)

    def head_at(self, values: Floats) -> Head:
        assert self.head
        radius = self.faces.proportions(values).sub_diameter / 2
        return self.head.head(values[self.of_faces.stop :], sub_radius=radius)

    def restraints(self, values: Floats, like: Layout) -> Restraints:
        """`like` is an antenna near these values, which gives the sizes that they do not."""
        guards, strains = self._measured(values, like)
        slopes = np.zeros((len(guards) + len(strains), len(values)))
        for k in np.flatnonzero(self.is_free):
            moved = self._measured(values + self.step * (np.arange(len(values)) == k), like)
            slopes[:, k] = (np.concatenate(moved) - np.r_[guards, strains]) / self.step
        return Restraints(
            guards=guards,
            guard_slopes=slopes[: len(guards)],
            strains=np.r_[strains, self._root @ values],
            strain_slopes=np.vstack([slopes[len(guards) :], self._root]),
        )

    def repaired(self, values: Floats, like: Layout) -> tuple[Floats, Restraints]:
        """The nearest values that keep within the guards, and their restraints."""
        found = self.restraints(values, like)
        guards = found.guards
        strains = found.strains
        is_tight = guards > 0
        for _ in range(_REPAIRS):
            if guards.max() < _NEAR_ENOUGH:
                break
            is_tight |= guards > 0
            passed = np.maximum(guards, 0)[is_tight]
            values = values - np.linalg.lstsq(found.guard_slopes[is_tight], passed, _WEAKEST)[0]
            guards, strains = self._measured(values, like)
            strains = np.r_[strains, self._root @ values]
        return values, replace(found, guards=guards, strains=strains)

    def _measured(self, values: Floats, like: Layout) -> tuple[Floats, Floats]:
        sub, main = self.faces.grids(values[self.of_faces])
        guards = self._face_guards(sub, main, like)
        if self.head is None:
            return guards, np.zeros(0)
        head = self.head_at(values)
        of_head = self.head.guards(head, sub, main, like) / self.unit
        return np.r_[guards, of_head], self.head.strains(head, sub)

    def _face_guards(self, sub: FaceGrid, main: FaceGrid, like: Layout) -> Floats:
        main_bend = max(_MAIN_BEND * self.wavelength, _WALLS_PER_BEND * like.sizes.dish.wall)
        shares = [
            -sub.slopes(sub.z)[-1] / math.radians(_STEEPEST_RIM),
            np.abs(sub.curvatures(sub.z)) * _SUB_BEND * self.wavelength,
            np.abs(main.curvatures(main.z - main.paper)) * main_bend,
        ]
        for face in (sub, main):
            turns = np.abs(face.slopes(face.z) - face.slopes(face.paper))
            shares.append(turns / math.radians(_MOST_TURN))
        return _SHARE_WEIGHT * (np.concatenate(shares, axis=None) - 1)
