"""Lettering as an outline."""

import numpy as np
from manifold3d import CrossSection
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextPath


def lettering(text: str, height: float) -> CrossSection:
    """Bold capitals of this `height` in mm, centred on the origin."""
    font = FontProperties(family="DejaVu Sans", weight="bold")
    path = TextPath((0, 0), text, size=40, prop=font)  # large, so that curves get enough corners
    loops = [np.array(loop)[:-1] for loop in path.to_polygons()]
    low = np.vstack(loops).min(axis=0)
    high = np.vstack(loops).max(axis=0)
    to_size = [(loop - (low + high) / 2) * height / (high - low)[1] for loop in loops]
    return CrossSection.even_odd(to_size).simplify(0.02)
