"""The antenna's cross-section for the field solver: metal and dielectric outlines in radius and z.

Lengths are in mm. An outline (n, 2) is closed, and has its material on its left.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from manifold3d import CrossSection, JoinType

from ringfocus.core.vectors import Floats

#: Maps parameters (n, 1) along a surface and azimuths (k,) to radius and z (n, k, 2).
Chart = Callable[[Floats, Floats], Floats]

# Gaps in the metal under this many waveguide diameters are closed: they are fits, shorted by
# screws.
_CLOSED_GAP = 0.04
# A corner is kept sharp unless its point would be this many times the gap long.
_MITRE = 10
# Points nearer than this to the line through their neighbours are dropped, in mm.
_STRAIGHT = 1e-6
#: An asymmetric segment appears in an outline as this many points.
LINE_POINTS = 129
_FAR = 1e6


@dataclass(frozen=True)
class AsymmetricSegment:
    """A segment of a metal outline that is not axisymmetric. Air is on its left.

    It is symmetric about the planes x = 0 and y = 0. An end that meets axisymmetric metal is
    circular.
    """

    chart: Chart

    @cached_property
    def line(self) -> Floats:
        """The segment's points (n, 2) in the outlines, which are cut at azimuth 0."""
        return self.chart(np.linspace(0, 1, LINE_POINTS)[:, None], np.zeros(1))[:, 0]


@dataclass(frozen=True, kw_only=True)
class DishCentre:
    """The centre of a dish that is otherwise solved by physical optics, from the hub outwards.

    The `inner_ring` is solved by moments, with the hub. Across the `overlap` ring, physical optics
    takes over. The metal under both only closes the outline.
    """

    inner_ring: AsymmetricSegment
    overlap: AsymmetricSegment


@dataclass(frozen=True)
class Dielectric:
    """A dielectric's outline and its relative permittivity, whose imaginary part is negative."""

    outline: Floats
    permittivity: complex


@dataclass(frozen=True, kw_only=True)
class Port:
    """The TE11 port: the closed end of a circular waveguide that opens towards +z."""

    radius: float
    z: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Section:
    """Metal and dielectric outlines that do not overlap, and the `port`.

    Make one with `build_section`.
    """

    metal: tuple[Floats, ...]
    dielectrics: tuple[Dielectric, ...]
    port: Port
    asymmetric_segments: tuple[AsymmetricSegment, ...] = ()
    dish_centre: DishCentre | None = None

    def without_dielectrics(self) -> "Section":
        return replace(self, dielectrics=())


def build_section(
    *,
    metal: Sequence[Floats],
    dielectrics: Sequence[Dielectric] = (),
    bore: Floats,
    asymmetric_segments: Sequence[AsymmetricSegment] = (),
    dish_centre: DishCentre | None = None,
) -> Section:
    """Build a section from outlines that may touch, overlap or run either way.

    Metal takes priority over dielectric. `bore` (n, 2) is the wall of the waveguide and horn, from
    the port's edge up. It is cut from the metal, which must surround the port from below.
    """
    port = Port(radius=float(bore[0, 0]), z=float(bore[0, 1]))
    solid = CrossSection()
    for outline in metal:
        solid += region_of(outline)
    solid -= region_of(to_axis(bore))
    gap = _CLOSED_GAP * 2 * port.radius
    solid = offset_region(offset_region(solid, gap / 2), -gap / 2)

    taken = solid
    fillings = []
    for plastic in dielectrics:
        region = region_of(plastic.outline) - taken
        fillings += [Dielectric(outline, plastic.permittivity) for outline in _outlines(region)]
        taken += region
    return Section(
        metal=_outlines(solid),
        dielectrics=tuple(fillings),
        port=port,
        asymmetric_segments=tuple(asymmetric_segments),
        dish_centre=dish_centre,
    )


def to_axis(line: Floats) -> Floats:
    """Return the outline of all that lies between a line (n, 2) and the axis."""
    return np.vstack([[0, line[0, 1]], line, [0, line[-1, 1]]])


def disc(radius: float, foot: float, top: float) -> Floats:
    """Return the outline of a solid cylinder on the axis."""
    return to_axis(np.array([[radius, foot], [radius, top]]))


def subtract_outlines(outline: Floats, cutters: Sequence[Floats]) -> tuple[Floats, ...]:
    """Subtract the `cutters` from an outline, and return the outlines that remain."""
    region = region_of(outline)
    for cutter in cutters:
        region -= region_of(cutter)
    return _outlines(region)


def region_of(outline: Floats) -> CrossSection:
    radius, z = outline.T
    is_clockwise = radius @ np.roll(z, -1) < z @ np.roll(radius, -1)
    return CrossSection([np.array(outline[::-1] if is_clockwise else outline, dtype=float)])


def offset_region(region: CrossSection, by: float) -> CrossSection:
    """Offset a region together with its mirror image, so that the axis is no edge."""
    both = region + region.mirror([1, 0])
    right_half = region_of(disc(_FAR, foot=-_FAR, top=_FAR))
    return both.offset(by, JoinType.Miter, _MITRE) ^ right_half


def _outlines(region: CrossSection) -> tuple[Floats, ...]:
    return tuple(np.array(polygon) for polygon in region.simplify(_STRAIGHT).to_polygons())
