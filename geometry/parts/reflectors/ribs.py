"""Radial ribs from the hub to a band behind the rim."""

import numpy as np

from ringfocus.core.vectors import Z_AXIS, midpoints, radial_at
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import preferred_size
from ringfocus.geometry.parts.model.features import Pad, Prism
from ringfocus.geometry.quadrants import Ring
from ringfocus.geometry.surface import Surface, offset_height, rim_fraction

from .gusset import gusset
from .sizes import DishSizes, RibSizes

# A rib's lower edge is this many straight lines, and its upper one passes so many stations.
_FACETS = 3
_STATIONS = 25
# Stations crowd towards the hub by this power, where the surface bends most.
_GRADING = 1.5
# A rib starts at this share of the hub's radius, and ends at this share of the band's depth, so
# that both ends are buried.
_START = 0.96
_END_DEPTH = 0.7
# Its top keeps this share of the wall from both sides.
_COVER = 0.15
# A rib is at most this many times the half-distance to the next, at the hub's edge.
_THICKEST = 1.6
# An end mill reaches this many diameters deep, and fills this share of the gap between ribs.
_MILL_REACH = 2.5
_MILL_SHARE = 0.6


def band_ring(dish: Surface, ribs: RibSizes) -> Ring:
    """The semi-axes of the rim band's inner edge."""
    return dish.semi_short - ribs.band_width, dish.semi_long - ribs.band_width


def end_mill(sizes: DishSizes) -> float:
    """The diameter in mm of the cutter for the dish's back: one that passes between the ribs."""
    ribs = sizes.ribs
    if not ribs:
        return preferred_size(sizes.hub_radius / 4)
    gap = 2 * sizes.hub_radius * np.sin(np.pi / ribs.count) - ribs.thickness
    largest = min(ribs.depth / _MILL_REACH, _MILL_SHARE * max(gap, 0.01), ribs.band_width)
    return preferred_size(largest)


def rib_pads(dish: Surface, sizes: DishSizes) -> tuple[Pad, ...]:
    """Each rib, then the gussets that round its corners. A printed model needs no gussets."""
    ribs = sizes.ribs
    if not ribs:
        return ()
    _check_room(dish, sizes.hub_radius, ribs)
    azimuths = midpoints(0, 2 * np.pi, ribs.count)
    plates = [_rib(dish, sizes.wall, sizes.hub_radius, ribs, azimuth) for azimuth in azimuths]
    if sizes.is_printed:
        return tuple(plates)
    hub_ring = sizes.hub_radius, sizes.hub_radius
    gussets = [
        gusset(dish, sizes.wall, ribs, rib=plate, ring=ring, radius=end_mill(sizes) / 2)
        for plate in plates
        for ring in (hub_ring, band_ring(dish, ribs))
    ]
    return *plates, *filter(None, gussets)


def _check_room(dish: Surface, hub_radius: float, ribs: RibSizes) -> None:
    if band_ring(dish, ribs)[0] < (hub_radius + dish.semi_short) / 2:
        raise Clash("the rim band covers half the dish", "ribs.band_width", "ribs.thickness")
    if ribs.thickness > hub_radius * min(1, _THICKEST * np.sin(np.pi / ribs.count)):
        raise Clash("the ribs collide at the hub", "ribs.thickness", "ribs.count", "hub.diameter")
    if ribs.depth > dish.semi_long:
        raise Clash("the ribs are deeper than the dish is wide", "ribs.depth")


def _rib(dish: Surface, wall: float, hub_radius: float, ribs: RibSizes, azimuth: float) -> Prism:
    """A plate whose top runs along the middle of the wall."""
    radial = radial_at(azimuth)
    across = np.cross(radial, Z_AXIS)
    a, b = band_ring(dish, ribs)
    band_radius = 1 / np.hypot(radial[0] / a, radial[1] / b)
    start = np.sqrt((_START * hub_radius) ** 2 - ribs.thickness**2 / 4)
    end = (band_radius + dish.rim_radius(np.array(azimuth))) / 2
    radii = start + (end - start) * np.linspace(0, 1, _STATIONS) ** _GRADING

    # At each station: both sides of the rib, and its middle.
    plan = radii[:, None, None] * radial + np.array([[-0.5], [0], [0.5]]) * ribs.thickness * across
    x, y = plan[..., 0], plan[..., 1]
    if rim_fraction(dish, plan[-1]).max() >= 1 or np.hypot(x[-1] / a, y[-1] / b).min() <= 1:
        raise Clash("a rib's end breaks out of the rim band", "ribs.band_width", "ribs.thickness")
    face = dish.at(x, y).z.min(axis=1)
    back = offset_height(dish, x=x, y=y, depth=wall).max(axis=1)
    top = (face + back) / 2
    # A chord of half the length sags a quarter as far.
    sag = np.abs(np.interp(radii[1::2], radii[::2], top[::2]) - top[1::2]).max() / 4
    if (face - back).min() / 2 - sag < _COVER * wall:
        raise Clash("a rib this thick breaks the wall", "ribs.thickness", "main.thickness")

    knees = np.linspace(end, start, _FACETS + 1)
    foot = np.interp(knees, radii, back)
    foot -= ribs.depth + np.max(np.interp(radii, knees[::-1], foot[::-1]) - back)
    foot[0] = back[-1] - _END_DEPTH * ribs.depth
    outline = np.c_[np.r_[radii, knees], np.r_[top, foot]][::-1]
    frame = np.array([radial, Z_AXIS, across])
    return Prism(
        outline=outline, origin=-ribs.thickness / 2 * across, frame=frame, length=ribs.thickness
    )
