"""Radial ribs from the hub to a band behind the rim."""

import numpy as np

from ringfocus.core.vectors import Z_AXIS, circle, midpoints
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import preferred_size
from ringfocus.geometry.parts.model.features import Pad, Prism
from ringfocus.geometry.parts.sizes import RibSizes, Sizes
from ringfocus.geometry.quadrants import Ring
from ringfocus.geometry.surface import Surface, offset_height, rim_fraction

from .gusset import gusset

_FACETS, _STATIONS = 3, 25
# A rib ends shallower than the band, so that its end is buried.
_END_DEPTH = 0.7


def band_ring(dish: Surface, ribs: RibSizes) -> Ring:
    return dish.semi_short - ribs.band_width, dish.semi_long - ribs.band_width


def end_mill(sizes: Sizes) -> float:
    """The diameter of the cutter for the dish's back: one that passes between the ribs."""
    if not (ribs := sizes.ribs):
        return preferred_size(sizes.hub_radius / 4)
    between = 2 * sizes.hub_radius * np.sin(np.pi / ribs.count) - ribs.thickness
    return preferred_size(min(ribs.depth / 2.5, 0.6 * max(between, 0.01), ribs.band_width))


def rib_pads(dish: Surface, sizes: Sizes) -> tuple[Pad, ...]:
    """Each rib, then the gussets that round its corners. A printed model needs none."""
    wall, hub_radius, ribs = sizes.wall, sizes.hub_radius, sizes.ribs
    if not ribs:
        return ()
    if band_ring(dish, ribs)[0] < (hub_radius + dish.semi_short) / 2:
        raise Clash("the rim band covers half the dish", "ribs.band_width", "ribs.thickness")
    if ribs.thickness > hub_radius * min(1, 1.6 * np.sin(np.pi / ribs.count)):
        raise Clash("the ribs collide at the hub", "ribs.thickness", "ribs.count", "hub.diameter")
    if ribs.depth > dish.semi_long:
        raise Clash("the ribs are deeper than the dish is wide", "ribs.depth")
    angles = midpoints(0, 2 * np.pi, ribs.count)
    plates = [_rib(dish, wall, hub_radius, ribs, angle) for angle in angles]
    if sizes.least_metal:
        return tuple(plates)
    walls = (hub_radius, hub_radius), band_ring(dish, ribs)
    gussets = (
        gusset(dish, wall, ribs, it, ring, end_mill(sizes) / 2) for it in plates for ring in walls
    )
    return *plates, *filter(None, gussets)


def _rib(dish: Surface, wall: float, hub_radius: float, ribs: RibSizes, azimuth: float) -> Prism:
    radial = circle(1.0, np.array(azimuth))
    across, (a, b) = np.cross(radial, Z_AXIS), band_ring(dish, ribs)
    band = 1 / np.hypot(radial[0] / a, radial[1] / b)
    start = np.sqrt((0.96 * hub_radius) ** 2 - ribs.thickness**2 / 4)
    end = (band + dish.rim_radius(np.array(azimuth))) / 2
    # Closer near the hub, where the surface bends most.
    radii = start + (end - start) * np.linspace(0, 1, _STATIONS) ** 1.5
    plan = radii[:, None, None] * radial + np.array([[-0.5], [0], [0.5]]) * ribs.thickness * across
    x, y = plan[..., 0], plan[..., 1]
    if rim_fraction(dish, plan[-1]).max() >= 1 or np.hypot(x[-1] / a, y[-1] / b).min() <= 1:
        raise Clash("a rib's end breaks out of the rim band", "ribs.band_width", "ribs.thickness")
    face, back = dish.at(x, y).z.min(axis=1), offset_height(dish, x, y, wall).max(axis=1)
    top = (face + back) / 2
    sag = np.abs(np.interp(radii[1::2], radii[::2], top[::2]) - top[1::2]).max() / 4
    if (face - back).min() / 2 - sag < 0.15 * wall:
        raise Clash("a rib this thick breaks the wall", "ribs.thickness", "main.thickness")
    knees = np.linspace(end, start, _FACETS + 1)
    foot = np.interp(knees, radii, back)
    foot -= ribs.depth + np.max(np.interp(radii, knees[::-1], foot[::-1]) - back)
    foot[0] = back[-1] - _END_DEPTH * ribs.depth
    outline = np.c_[np.r_[radii, knees], np.r_[top, foot]][::-1]
    frame = np.array([radial, Z_AXIS, across])
    return Prism(outline, -ribs.thickness / 2 * across, frame, ribs.thickness)
