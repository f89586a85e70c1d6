"""The field solver's section of an antenna with a horn, from the same parts that become STEP.

Features that are not bodies of revolution are left out: ribs, bosses, rods, screws and their holes.
A plate about the axis is taken at its median radius.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Floats, midpoints, norm

from ..antenna import half_angle, is_round
from ..sampling import sub_chart
from ..section import (
    LINE_POINTS,
    AsymmetricSegment,
    Chart,
    Dielectric,
    DishCentre,
    Section,
    build_section,
    disc,
    subtract_outlines,
    to_axis,
)
from ..splines import Patch
from ..surface import Surface
from .features import UPRIGHT, Cylinder, Pad, Prism, Turned, turned_ring
from .joints import ConeWall
from .layout import Layout, hardware_parts
from .materials import material_of
from .part import Part, Role
from .subreflector import sub_part

# In waveguide diameters: the plain waveguide between the port and the throat, in which the throat's
# higher modes die away, and the wall that is given to it where the parts have none.
_PLAIN_WAVEGUIDE = 1.0
_PORT_WALL = 0.02
# In waveguide diameters: the widths of the dish's ring that is solved by moments, and of the MoM-PO
# overlap.
_INNER_RING = 0.7
_OVERLAP = 1.4
# Together they take at most this fraction of the face between the hub and the nearest rim.
_MAX_OF_FACE = 0.6
_FACE_POINTS = 513
_ON_AXIS = 1e-6


@dataclass(frozen=True, kw_only=True)
class AxialOffsets:
    """The offsets in mm of the subreflector and the feed along z from their nominal positions."""

    sub: float = 0.0
    feed: float = 0.0

    def of(self, role: Role) -> float:
        if role in (Role.SUBREFLECTOR, Role.CARRIER):
            return self.sub
        return self.feed if role in (Role.HORN, Role.GUIDE) else 0.0


NO_OFFSETS = AxialOffsets()


def section_of(layout: Layout, whole_dish: bool, offsets: AxialOffsets = NO_OFFSETS) -> Section:
    """Return the antenna's section, with the `whole_dish` or else only its centre.

    A whole dish must be round and in one piece.
    """
    antenna = layout.antenna
    material = material_of(antenna.design.shop)
    tolerance = antenna.design.tolerance.model
    parts = hardware_parts(layout)
    if whole_dish:
        parts += layout.construction.section_parts(material, tolerance)
    asymmetric_segments = []
    if is_round(antenna):
        parts.append(sub_part(antenna, plan=layout.sub, material=material, tolerance=tolerance))
    else:
        # A round stand-in for the carrier might stand out past the subreflector's short side.
        parts = [part for part in parts if part.role is not Role.CARRIER]
        asymmetric_segments = _sub_segments(layout, offset=offsets.sub)
    metal, dielectrics = _by_material(parts, offsets)
    if whole_dish:
        metal += map(_in_section, layout.construction.section_fillers())
    dielectrics += _glue_lines(layout)
    if layout.cone_wall:
        dielectrics = [_stretched(plastic, layout.cone_wall, offsets) for plastic in dielectrics]
    if asymmetric_segments:
        metal.append(_sub_outline(layout, azimuth=0, offset=offsets.sub))

    bore, cap = (line + [0, offsets.feed] for line in _capped_bore(layout))
    metal.append(cap)
    dish_centre = None
    if not whole_dish:
        wall, dish_centre = _hub_segments(layout, guide=2 * float(bore[0, 0]))
        asymmetric_segments.append(wall)
        top = np.vstack([wall.line, dish_centre.inner_ring.line, dish_centre.overlap.line])
        under_all = min(outline[:, 1].min() for outline in (*metal, top)) - bore[0, 0]
        metal.append(to_axis(np.vstack([top, [top[-1, 0], under_all]])))
    return build_section(
        metal=metal,
        dielectrics=dielectrics,
        bore=bore,
        asymmetric_segments=asymmetric_segments,
        dish_centre=dish_centre,
    )


def feed_section(layout: Layout, azimuth: float) -> Section:
    """Return the horn, all dielectrics, and the subreflector's section at `azimuth`, revolved."""
    parts = [
        part
        for part in hardware_parts(layout)
        if part.role is Role.HORN or part.material.permittivity
    ]
    metal, dielectrics = _by_material(parts, NO_OFFSETS)
    metal.append(_sub_outline(layout, azimuth))
    bore, cap = _capped_bore(layout)
    cap[:, 1] = np.maximum(cap[:, 1], bore[0, 1] - bore[0, 0])
    return build_section(
        metal=[*metal, cap], dielectrics=dielectrics + _glue_lines(layout), bore=bore
    )


def outlines_at(layout: Layout, azimuth: float) -> tuple[list[Floats], list[Floats]]:
    """Return the metal and the dielectric outlines in one plane of symmetry, for a picture."""
    dish = layout.antenna.main
    sizes = layout.dish.sizes
    metal, dielectrics = _by_material(hardware_parts(layout), NO_OFFSETS)
    rim = float(dish.rim_radius(np.array(azimuth)))
    face = _ring_of(dish, inner=sizes.hub_radius, outer=rim)
    front = face(np.linspace(0, 1, _FACE_POINTS)[:, None], np.array([azimuth]))[:, 0]
    hub = turned_ring(sizes.bore / 2, sizes.hub_radius, foot=layout.dish.seat, top=layout.dish.top)
    metal += [np.vstack([front, front[::-1] - [0, sizes.wall]]), hub.outline]
    return [*metal, _sub_outline(layout, azimuth)], [plastic.outline for plastic in dielectrics]


def _sub_outline(layout: Layout, azimuth: float, offset: float = 0) -> Floats:
    fractions = np.linspace(0, 1, LINE_POINTS)[:, None]
    lines = [
        asymmetric_segment.chart(fractions, np.array([azimuth]))[:, 0]
        for asymmetric_segment in _sub_segments(layout, offset)
    ]
    if cap := layout.sub.cap:
        lines.append(cap.line[:1:-1] + [0, offset])
    return np.vstack(lines)


def _stretched(plastic: Dielectric, shell: ConeWall, offsets: AxialOffsets) -> Dielectric:
    """Stretch a cone's outline so that its cuffs and bond lines stay on their displaced seats."""
    radius, z = plastic.outline.T
    offset = np.interp(z, [shell.mouth, shell.cap.underside], [offsets.feed, offsets.sub])
    return Dielectric(np.c_[radius, z + offset], plastic.permittivity)


def _glue_lines(layout: Layout) -> list[Dielectric]:
    return layout.support.glue_lines() if layout.support else []


def _by_material(
    parts: Sequence[Part], offsets: AxialOffsets
) -> tuple[list[Floats], list[Dielectric]]:
    metal: list[Floats] = []
    dielectrics = []
    for part in parts:
        outlines = [outline + [0, offsets.of(part.role)] for outline in outlines_of(part)]
        if part.material.permittivity is None:
            metal += outlines
        else:
            permittivity = part.material.permittivity * (1 - 1j * part.material.loss_tangent)
            dielectrics += [Dielectric(outline, permittivity) for outline in outlines]
    return metal, dielectrics


def outlines_of(part: Part) -> list[Floats]:
    """Return the outlines (n, 2) of what is round in a part. They may overlap."""
    solids = [outline for pad in part.pads for outline in _pad_outlines(pad)]
    if part.body:
        solids.append(to_axis(_meridian(part.body)))
    bores = [outline for hole in part.holes for outline in _pad_outlines(hole.cutter)]
    return [outline for solid in solids for outline in subtract_outlines(solid, bores)]


def _pad_outlines(pad: Pad) -> Iterator[Floats]:
    """Yield the pad's outline, if it is round or is a plate about the axis."""
    if isinstance(pad, Turned):
        yield pad.outline
    elif isinstance(pad, Cylinder):
        if abs(pad.axis[2]) > UPRIGHT and norm(pad.start[:2]) < _ON_AXIS:
            yield disc(pad.diameter / 2, foot=pad.start[2], top=pad.end[2])
    elif isinstance(pad, Prism) and abs(pad.axes[2, 2]) > UPRIGHT:
        foot, top = pad.corners
        if radius := _median_radius(foot[:, :2]):
            yield disc(radius, foot=foot[0, 2], top=top[0, 2])


def _median_radius(plan: Floats) -> float:
    """Return the median radius of a polygon (n, 2) over azimuth, or 0 if it excludes the axis."""
    start = plan @ [1, 1j]
    end = np.roll(start, -1)
    if abs(np.angle(end / start).sum()) < np.pi:
        return 0.0
    # Each azimuth in turn is made the real axis, and the sides that cross it are found.
    rotation = np.exp(-1j * midpoints(0, 2 * np.pi, 360))[:, None]
    first, second = start * rotation, end * rotation
    crosses = first.imag * second.imag < 0
    rise = np.where(crosses, (second - first).imag, 1)
    reach = (first.conj() * second).imag / rise
    return float(np.median(np.where(crosses & (reach > 0), reach, np.inf).min(axis=1)))


def _meridian(body: Sequence[Patch]) -> Floats:
    """Return the radius and z (n, 2) of a round body, along its edge in the plane y = 0."""
    rows = []
    for patch in body:
        count = 2 if patch.degrees[0] == 1 else _FACE_POINTS
        rows.append(patch.grid(np.linspace(0, 1, count), np.zeros(1))[:, 0])
    return _in_section(np.vstack(rows))


def _capped_bore(layout: Layout) -> tuple[Floats, Floats]:
    """Return the bore's wall from the port up, and the metal that closes it behind."""
    horn = layout.horn
    assert horn
    guide = horn.sizes.bore.guide
    from_throat = horn.flare
    throat = float(from_throat[0, 1])
    floor = throat - _PLAIN_WAVEGUIDE * guide
    wall = _PORT_WALL * guide
    cap = disc(guide / 2 + wall, foot=min(horn.inlet, floor - guide / 4), top=throat)
    return np.vstack([[guide / 2, floor], from_throat]), cap


def _sub_segments(layout: Layout, offset: float) -> list[AsymmetricSegment]:
    """Return the subreflector's back (or its cap's underside), side and reflecting surface."""
    antenna = layout.antenna
    cap = layout.sub.cap
    level = (cap.underside if cap else layout.sub.back) + offset

    def face(fraction: Floats, azimuth: Floats) -> Floats:
        samples, _ = sub_chart(antenna, (1 - fraction) * half_angle(antenna), azimuth)
        return np.asarray(_in_section(samples.point) + [0, offset])

    def rim(azimuth: Floats) -> Floats:
        return np.asarray(face(np.zeros((1, 1)), azimuth)[0])

    def over_rim(azimuth: Floats) -> Floats:
        return np.asarray(rim(azimuth) * [1, 0] + [0, level])

    def round_end(azimuth: Floats) -> Floats:
        return np.tile([cap.radius if cap else 0, level], (len(azimuth), 1))

    return [
        AsymmetricSegment(_ruled(round_end, over_rim)),
        AsymmetricSegment(_ruled(over_rim, rim)),
        AsymmetricSegment(face),
    ]


def _hub_segments(layout: Layout, guide: float) -> tuple[AsymmetricSegment, DishCentre]:
    """Return the hub's wall down to the dish, and the dish's centre from there outwards."""
    dish = layout.antenna.main
    hub = layout.dish.sizes.hub_radius
    max_width = _MAX_OF_FACE * (dish.semi_short - hub) / (_INNER_RING + _OVERLAP)
    apron_end = hub + _INNER_RING * min(guide, max_width)
    hem_end = apron_end + _OVERLAP * min(guide, max_width)
    inner_ring = _ring_of(dish, inner=hub, outer=apron_end)

    def top(azimuth: Floats) -> Floats:
        return np.tile([hub, layout.dish.top], (len(azimuth), 1))

    def foot(azimuth: Floats) -> Floats:
        return np.asarray(inner_ring(np.zeros((1, 1)), azimuth)[0])

    overlap = _ring_of(dish, inner=apron_end, outer=hem_end)
    return AsymmetricSegment(_ruled(top, foot)), DishCentre(
        inner_ring=AsymmetricSegment(inner_ring), overlap=AsymmetricSegment(overlap)
    )


def _ring_of(face: Surface, inner: float, outer: float) -> Chart:
    def chart(fraction: Floats, azimuth: Floats) -> Floats:
        radius = inner + fraction * (outer - inner)
        return _in_section(face.at(radius * np.cos(azimuth), radius * np.sin(azimuth)).point)

    return chart


def _ruled(first: Callable[[Floats], Floats], last: Callable[[Floats], Floats]) -> Chart:
    """Return the ruled surface between two rings, each giving radius and z (k, 2) by azimuth."""

    def chart(fraction: Floats, azimuth: Floats) -> Floats:
        start = first(azimuth)
        return np.asarray(start + fraction[..., None] * (last(azimuth) - start))

    return chart


def _in_section(points: Floats) -> Floats:
    return np.stack([norm(points[..., :2]), points[..., 2]], axis=-1)
