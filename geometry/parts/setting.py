"""Distances that a fitter can measure, to set the subreflector and the feed."""

import numpy as np

from ringfocus.core.vectors import circle, norm
from ringfocus.geometry.surface import rim_points

from .layout import Layout


def check_dimensions(layout: Layout) -> dict[str, float]:
    """In mm, by name. Each is straight from edge to edge, and the same on both sides."""
    base = "clamp" if layout.horn else "hub"
    base_top = layout.horn.clamp.top if layout.horn else layout.dish.top
    azimuths = np.array([0, np.pi / 2])
    sub_rim = rim_points(layout.antenna.sub, azimuths)
    dish_rim = rim_points(layout.antenna.main, azimuths)
    base_edge = circle(layout.sizes.dish.hub_radius, azimuths, base_top)

    runs = {}
    for axis, run in zip("XY", sub_rim - dish_rim, strict=True):
        runs[f"Centring: dish's rim to subreflector's rim, at ±{axis}"] = run
    for axis, run in zip("XY", sub_rim - base_edge, strict=True):
        runs[f"Height and tilt: {base}'s edge to subreflector's rim, at ±{axis}"] = run
    runs["Turn: dish's rim at +X to subreflector's rim at ±Y"] = sub_rim[1] - dish_rim[0]

    dimensions = {name: float(norm(run)) for name, run in runs.items()}
    if layout.support:
        dimensions |= layout.support.sub_dimensions()
    if layout.horn:
        dimensions["Feed: top of the clamp to the horn's mouth"] = layout.horn.mouth - base_top
    if layout.support:
        dimensions |= layout.support.feed_dimensions()
    return dimensions
