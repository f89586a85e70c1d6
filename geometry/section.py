"""An antenna as the field solver sees it: outlines in radius and z, each metal or a dielectric.

Lengths are in mm. An outline (n, 2) is closed, and has its material on its left.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from manifold3d import CrossSection, JoinType

from ringfocus.core.vectors import Floats

#: Takes shares (n, 1) of the way along a face and azimuths (k,), and gives radius and z (n, k, 2).
Chart = Callable[[Floats, Floats], Floats]

# Gaps in the metal narrower than this many guide diameters are closed: fits, which screws short.
_CLOSED_GAP = 0.04
# A corner is kept sharp unless its point would be this many times the gap long.
_MITRE = 10
# Points nearer than this to the line through their neighbours are dropped, in mm.
_STRAIGHT = 1e-6
#: A warp lies in an outline as so many points.
LINE_POINTS = 129
_FAR = 1e6


@dataclass(frozen=True)
class Warp:
    """A stretch of the metal's outline that changes with azimuth, and has air on its left.

    It is symmetric about the planes x = 0 and y = 0. An end that meets round metal is round.
    """

    chart: Chart

    @cached_property
    def line(self) -> Floats:
        """Where it lies (n, 2) in the outlines, which are cut at azimuth 0."""
        return self.chart(np.linspace(0, 1, LINE_POINTS)[:, None], np.zeros(1))[:, 0]


@dataclass(frozen=True, kw_only=True)
class Skirt:
    """The middle of a dish that is not whole in the section, from the hub outwards.

    The `apron` is solved with the hub. Over the `hem`, the face itself takes over. Nothing under
    either is part of the antenna.
    """

    apron: Warp
    hem: Warp


@dataclass(frozen=True)
class Plastic:
    """An outline, and the complex relative permittivity within it, whose loss is negative."""

    outline: Floats
    permittivity: complex


@dataclass(frozen=True, kw_only=True)
class Port:
    """The floor of a round guide that opens towards +z. TE11 enters there."""

    radius: float
    z: float


@dataclass(frozen=True, kw_only=True)
class Section:
    """Metal and plastics that do not overlap, and the `port`. Make one with `joined`."""

    metal: tuple[Floats, ...]
    plastics: tuple[Plastic, ...]
    port: Port
    warps: tuple[Warp, ...] = ()
    skirt: Skirt | None = None

    def without_plastics(self) -> "Section":
        return replace(self, plastics=())


def joined(
    *,
    metal: Sequence[Floats],
    plastics: Sequence[Plastic] = (),
    bore: Floats,
    warps: Sequence[Warp] = (),
    skirt: Skirt | None = None,
) -> Section:
    """Return the section of outlines that may touch, overlap or run either way.

    Metal wins over plastic.

    `bore` (n, 2) is the wall of the guide and horn, from the port's edge up. It is cut from the
    metal, which must lie round and under the port.
    """
    port = Port(radius=float(bore[0, 0]), z=float(bore[0, 1]))
    solid = CrossSection()
    for outline in metal:
        solid += region_of(outline)
    solid -= region_of(to_axis(bore))
    gap = _CLOSED_GAP * 2 * port.radius
    solid = grown(grown(solid, gap / 2), -gap / 2)

    taken = solid
    fillings = []
    for plastic in plastics:
        region = region_of(plastic.outline) - taken
        fillings += [Plastic(outline, plastic.permittivity) for outline in _outlines(region)]
        taken += region
    return Section(
        metal=_outlines(solid), plastics=tuple(fillings), port=port, warps=tuple(warps), skirt=skirt
    )


def to_axis(line: Floats) -> Floats:
    """Return the outline of all that lies between a line (n, 2) and the axis."""
    return np.vstack([[0, line[0, 1]], line, [0, line[-1, 1]]])


def disc(radius: float, foot: float, top: float) -> Floats:
    """Return the outline of a solid cylinder on the axis."""
    return to_axis(np.array([[radius, foot], [radius, top]]))


def less(outline: Floats, cutters: Sequence[Floats]) -> tuple[Floats, ...]:
    """What is left of an outline once the others are cut from it."""
    region = region_of(outline)
    for cutter in cutters:
        region -= region_of(cutter)
    return _outlines(region)


def region_of(outline: Floats) -> CrossSection:
    radius, z = outline.T
    is_clockwise = radius @ np.roll(z, -1) < z @ np.roll(radius, -1)
    return CrossSection([np.array(outline[::-1] if is_clockwise else outline, dtype=float)])


def grown(region: CrossSection, by: float) -> CrossSection:
    """Grown together with its mirror image, so that the axis is no edge."""
    both = region + region.mirror([1, 0])
    right_half = region_of(disc(_FAR, foot=-_FAR, top=_FAR))
    return both.offset(by, JoinType.Miter, _MITRE) ^ right_half


def _outlines(region: CrossSection) -> tuple[Floats, ...]:
    return tuple(np.array(polygon) for polygon in region.simplify(_STRAIGHT).to_polygons())
