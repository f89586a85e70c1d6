"""The numbers that shape a sealed feed head: the bore, the horn's outside, the cone and the cap.

Each is a length in mm. A line (n, 2) is rows of radius and z.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ringfocus.core.vectors import Floats, Mask
from ringfocus.geometry.parts.feed.seated_horn import SeatedHorn, foot_height, least_lip, lip_line
from ringfocus.geometry.parts.feed.seated_sizes import LONGEST_FLARE
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.model.seat import Cap
from ringfocus.geometry.parts.model.shell import CLEARANCE, STEEPEST_SIDE, Shell
from ringfocus.geometry.parts.reflectors.hub import lip
from ringfocus.geometry.parts.reflectors.sub import least_capped_thickness

from .faces import FaceGrid

# Where the corners lie, as shares: of the bore's length from its throat, of the way from the foot
# up to the lip's shoulder, and of the way from the mouth up to the cap.
_BORE = np.array([0, 0.12, 0.235, 0.345, 0.455, 0.56, 0.655, 0.74, 0.815, 0.878, 0.93, 0.97, 1])
_OUTSIDE = np.array([0, 0.09, 0.24, 0.42, 0.6, 0.76, 0.88, 0.955])
_KNEES = np.array([0.14, 0.36, 0.6, 0.82])
#: Each group of numbers, and how many it has. The wall is never searched, but has a tolerance.
GROUPS = {
    "mouth": 1,
    "lip": 1,
    "bore": len(_BORE) - 1,
    "foot": 1,
    "outside": len(_OUTSIDE) - 1,
    "knees": len(_KNEES),
    "back": 1,
    "wall": 1,
}
# dB for the integral of each line's squared curvature, in wavelengths.
_BORE_STIFFNESS = 0.0024
_OUTSIDE_STIFFNESS = 0.014
_CONE_STIFFNESS = 0.015
# dB for a subreflector that is a wavelength thicker than it need be.
_WEIGHT_COST = 0.5
# No side of the horn leans more than this from the axis, as a tangent.
_STEEPEST_HORN = 1.5
# A line that must widen does so by this many wavelengths a side, so that rounding cannot undo it.
_WIDENING = 0.001
# A guard starts to act this far short of its limit, as a penalty is always passed a little.
_SPARES_PER_WAVELENGTH = 100
# The lip is at least this many of the horn's least walls thick.
_THINNEST_LIP = 0.6
_DECIMALS = 3


@dataclass(frozen=True, kw_only=True)
class Head:
    """The horn's `flare` from its throat, its `outside` from the foot, and the cone."""

    flare: Floats
    outside: Floats
    shell: Shell

    @property
    def lip(self) -> Floats:
        return lip_line(self.shell.lip, mouth=self.shell.mouth, seat=self.shell.cap.seat)

    @property
    def lines(self) -> list[Floats]:
        """All that moves. Each has as many points, whatever the numbers."""
        horn = np.vstack([self.flare, self.lip, self.outside[::-1]])
        return [horn, self.shell.inside, self.shell.outside, self.shell.cap.line]


class HeadFreedoms:
    """Those of a sealed `layout`. `start` has the values that come nearest to it."""

    def __init__(self, layout: Layout, wavelength: float) -> None:
        horn = layout.horn
        assert isinstance(horn, SeatedHorn) and layout.shell
        shell = layout.shell
        bore = horn.sizes.bore
        self._wavelength = wavelength
        self._spare = wavelength / _SPARES_PER_WAVELENGTH
        self._widening = _WIDENING * wavelength
        self._seat = shell.cap.seat
        self._guide = bore.guide
        self._length = min(bore.length, LONGEST_FLARE * bore.guide)
        self._hub = layout.sizes.dish.hub_radius

        # The subreflector must go on hiding as much of the hub as it does.
        self._least_sub = min(self._hub, layout.antenna.sub.semi_long)

        foot = horn.outside[0, 1]
        outside = np.vstack([horn.outside, lip_line(shell.lip, horn.mouth, self._seat)[-1]])
        start = {
            "mouth": [horn.mouth],
            "lip": [bore.wall],
            "bore": _radii(horn.flare, horn.mouth - (1 - _BORE[1:]) * self._length),
            "foot": [foot],
            "outside": _radii(outside, foot + _OUTSIDE[1:] * (horn.shoulder - foot)),
            "knees": _radii(shell.inside, horn.mouth + _KNEES * (shell.cap.underside - horn.mouth)),
            "back": [shell.cap.back],
            "wall": [self._seat.wall],
        }
        self.start: Floats = np.concatenate([start[it] for it in GROUPS])
        #: The group of each number.
        self.groups = np.repeat(list(GROUPS), list(GROUPS.values()))
        self.is_free: Mask = self.groups != "wall"
        self._places = {it: np.flatnonzero(self.groups == it) for it in GROUPS}

    def head(self, values: Floats, sub_radius: float) -> Head:
        """Under a subreflector with this long semi-axis."""
        of = {name: values[places] for name, places in self._places.items()}
        mouth, thickness, foot, back, wall = (
            float(of[it][0]) for it in ("mouth", "lip", "foot", "back", "wall")
        )
        seat = replace(self._seat, wall=wall)
        cap = Cap(seat=seat, radius=sub_radius + seat.margin, back=back)
        flare = np.c_[np.r_[self._guide / 2, of["bore"]], mouth - (1 - _BORE) * self._length]
        heights = foot + _OUTSIDE * (mouth - seat.cuff - foot)
        knees = np.c_[of["knees"], mouth + _KNEES * (cap.underside - mouth)]
        return Head(
            flare=flare,
            outside=np.c_[np.r_[self._hub, of["outside"]], heights],
            shell=Shell(lip=flare[-1, 0] + thickness, mouth=mouth, knees=knees, cap=cap),
        )

    def keys(self, head: Head, face_top: float) -> dict[str, Any]:
        """The changes to the design, for a subreflector whose face reaches up to this z."""
        shell = head.shell
        throat = head.flare[0, 1]
        flare = np.round(head.flare - [0, throat], _DECIMALS)
        flare[:, 0] = np.maximum.accumulate(np.r_[self._guide / 2, flare[1:, 0]])
        thickness = round(shell.lip - head.flare[-1, 0], _DECIMALS)
        knees = np.round(shell.knees - [0, shell.mouth], _DECIMALS)
        least = flare[-1, 0] + thickness + self._seat.glue
        most = math.floor(shell.inside[-1, 0] * 10**_DECIMALS) / 10**_DECIMALS
        knees[:, 0] = np.maximum.accumulate(np.clip(knees[:, 0], round(least, _DECIMALS), most))
        return {
            "hub.diameter": 2 * self._hub,
            "sub.thickness": round(shell.cap.back - face_top, _DECIMALS),
            "horn.profile": _rows(flare),
            "horn.wall": float(thickness),
            "horn.phase_centre": round(shell.mouth, _DECIMALS),
            "horn.outside": _rows(np.round(head.outside - [0, throat], _DECIMALS)),
            "support.profile": _rows(knees),
        }

    def guards(self, head: Head, sub: FaceGrid, main: FaceGrid, layout: Layout) -> Floats:
        """By how many mm each limit of the parts is passed. `layout` is that of a like antenna."""
        passed = [*self._horn_guards(head, main, layout), *self._cone_guards(head, sub)]
        return np.concatenate([np.ravel(it) for it in passed])

    def _horn_guards(self, head: Head, main: FaceGrid, layout: Layout) -> list[ArrayLike]:
        assert isinstance(layout.horn, SeatedHorn)
        sizes = layout.horn.sizes
        spare = self._spare
        throat = head.flare[0, 1]
        shoulder = head.lip[-1]
        at_hub = [np.interp(self._hub, *it) for it in zip(main.radius.T, main.z.T, strict=True)]
        hub_top = max(at_hub) + lip(self._hub, layout.sizes.dish.wall)

        # The outside: from the foot, from the hub's top, and from the spigot in the hub.
        from_foot = np.vstack([head.outside, shoulder])
        from_hub = np.vstack([[self._hub, hub_top + self._widening], from_foot])
        from_spigot = np.vstack([[layout.sizes.dish.bore / 2, hub_top], from_hub])

        bore_run, bore_rise = np.diff(head.flare, axis=0).T
        bore_narrows = self._widening - bore_run
        bore_too_steep = bore_run - _STEEPEST_HORN * bore_rise
        outside_run, outside_rise = np.diff(from_foot, axis=0).T
        outside_too_steep = np.abs(outside_run) - _STEEPEST_HORN * outside_rise

        # A wall is thinnest at the level of a corner.
        levels = np.minimum(from_foot[:, 1], head.shell.mouth - self._length)
        round_recess = sizes.flange_radius + sizes.wall + spare / 2
        thin_at_recess = round_recess - _radii(from_hub, levels)
        levels = np.clip(np.r_[from_foot[:, 1], head.flare[:, 1]], throat, shoulder[1])
        round_bore = _radii(head.flare, levels) + sizes.wall + spare
        thin_at_bore = round_bore - _radii(from_spigot, levels)
        thinnest_lip = max(least_lip(self._seat), _THINNEST_LIP * sizes.wall)
        thin_at_lip = thinnest_lip + spare - (head.shell.lip - head.flare[-1, 0])

        foot_too_low = hub_top + foot_height(layout.dish) + 4 * spare - head.outside[0, 1]
        return [
            bore_narrows,
            bore_too_steep,
            outside_too_steep,
            thin_at_recess,
            thin_at_bore,
            thin_at_lip,
            foot_too_low,
        ]

    def _cone_guards(self, head: Head, sub: FaceGrid) -> list[ArrayLike]:
        shell = head.shell
        seat = self._seat
        spare = self._spare
        run, rise = np.diff(shell.inside[1:-1], axis=0).T
        outer = slice(len(sub.z) // 2, None)
        clearance = shell.clearance(sub.radius[outer], sub.z[outer])

        sub_too_small = self._least_sub + spare - sub.radius.max()
        cone_narrows = self._widening - run
        cone_too_flat = run - STEEPEST_SIDE * rise + 3 * spare
        cone_near_face = CLEARANCE * seat.margin + spare - clearance
        face_near_mouth = shell.mouth + seat.cuff + 2 * spare - sub.z.min()
        face_in_cap = sub.z.max(axis=0) + least_capped_thickness(seat) + spare - shell.cap.back
        return [
            sub_too_small,
            cone_narrows,
            cone_too_flat,
            cone_near_face,
            face_near_mouth,
            face_in_cap,
        ]

    def strains(self, head: Head, sub: FaceGrid) -> Floats:
        """Their squares sum to the cost in dB of bent lines, and of a heavy subreflector."""
        outside = np.vstack([head.outside, head.lip[-1]])
        strains = []
        for line, stiffness in (
            (head.flare, _BORE_STIFFNESS),
            (outside, _OUTSIDE_STIFFNESS),
            (head.shell.inside[1:-1], _CONE_STIFFNESS),
        ):
            sides = np.diff(line @ [1, 1j]) / self._wavelength
            lengths = (np.abs(sides[1:]) + np.abs(sides[:-1])) / 2
            strains.append(np.angle(sides[1:] / sides[:-1]) * np.sqrt(stiffness / lengths))
        spare = head.shell.cap.back - least_capped_thickness(self._seat) - sub.z.max()
        return np.concatenate([*strains, [math.sqrt(_WEIGHT_COST) * spare / self._wavelength]])


def _radii(line: Floats, z: Floats) -> Floats:
    return np.asarray(np.interp(z, line[:, 1], line[:, 0]))


def _rows(line: Floats) -> tuple[tuple[float, ...], ...]:
    """As a design holds them: z, then radius."""
    return tuple(map(tuple, (line[:, ::-1] + 0.0).tolist()))
