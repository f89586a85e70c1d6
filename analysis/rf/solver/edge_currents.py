"""The current near the rim of a large sheet, from Sommerfeld's exact one on a half-plane.

See Born and Wolf, Principles of Optics, sections 11.5 and 11.6. Lengths are in wavelengths.
"""

import numpy as np
from scipy.special import erf

from ringfocus.core.vectors import Floats, dot, norm, unit

from .currents import Currents
from .sheet import MetalSheet, frames_at, sections

# The correction fades out over this many wavelengths, or half of the way to the apex.
_FADE = 4
_EIGHTH_TURN = np.exp(0.25j * np.pi)


def with_edge(sheet: MetalSheet, optical: Currents, rays: Floats | None = None) -> Currents:
    """`optical`, the current of physical optics on `sheet`, corrected near the rim.

    `rays` (azimuth, 3) are the directions in which the wave meets the rim, by default the feed's.
    """
    points, inward, along = frames_at(sections(sheet.chart, sheet.azimuths), np.full(1, 1e-4))[:, 0]
    if rays is None:
        rays = unit(points)
    along = unit(along)
    inward = unit(inward - dot(inward, along)[:, None] * along)
    depth = norm(sheet.frames[0] - points) * dot(unit(sheet.frames[0, 0] - points), inward)
    skew = dot(rays, along)
    across = np.sqrt(1 - skew**2)
    fresnel = _EIGHTH_TURN * np.sqrt(2 * np.pi * depth * (across - dot(rays, inward)))
    share = np.minimum(depth / np.minimum(_FADE, depth[-1] / 2), 1)
    fade = np.cos(np.pi / 2 * share**2) ** 2
    kept = 1 + fade * (erf(fresnel) - 1)
    fringe = fade * np.exp(-(fresnel**2)) / (np.sqrt(np.pi) * fresnel)
    parts = {}
    for parity, part in optical.parts.items():
        current = part.reshape(*depth.shape, 3)
        lengthwise = dot(current, along - (skew / across)[:, None] * inward) * fringe
        parts[parity] = (current * kept[..., None] + lengthwise[..., None] * along).reshape(-1, 3)
    return Currents(optical.elements, parts)
