"""Lettering as an outline."""

import numpy as np
from manifold3d import CrossSection
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextPath


def lettering(text: str, height: float) -> CrossSection:
    """Bold capitals, centred on the origin."""
    path = TextPath((0, 0), text, size=40, prop=FontProperties(family="DejaVu Sans", weight="bold"))
    loops = [np.array(loop)[:-1] for loop in path.to_polygons()]
    low, high = np.vstack(loops).min(axis=0), np.vstack(loops).max(axis=0)
    scaled = [(loop - (low + high) / 2) * height / (high - low)[1] for loop in loops]
    return CrossSection.even_odd(scaled).simplify(0.02)
