"""Distances that a fitter can measure, to set the subreflector and the feed."""

import numpy as np

from ringfocus.core.vectors import circle, norm
from ringfocus.geometry.parts.feed.clamped_horn import ClampedHorn
from ringfocus.geometry.parts.model.seat import Cap
from ringfocus.geometry.surface import rim_points

from .layout import Layout


def check_dimensions(layout: Layout) -> dict[str, float]:
    """In mm, by name. Each is straight from edge to edge, and the same on both sides."""
    if layout.sub.cap:
        return _of_sealed(layout, layout.sub.cap)
    clamp = layout.horn.clamp if isinstance(layout.horn, ClampedHorn) else None
    base = "clamp" if clamp else "hub"
    base_top = clamp.top if clamp else layout.dish.top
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


def _of_sealed(layout: Layout, cap: Cap) -> dict[str, float]:
    """Each starts with its instrument, and lies wholly outside the cone."""
    assert layout.horn
    azimuths = np.array([0, np.pi / 2])
    runs = circle(cap.outer_radius, azimuths, cap.shoulder) - rim_points(
        layout.antenna.main, azimuths
    )
    cone_foot = layout.horn.mouth - cap.seat.cuff
    dimensions = {
        "Caliper, before bonding: the cone, from end to end": cap.shoulder - cone_foot,
        "Height gauge, with the horn's foot on parallels: to the subreflector's back": (
            cap.back - layout.dish.top
        ),
    }
    for axis, run in zip("XY", runs, strict=True):
        name = f"Inside micrometer: dish's rim to the top of the cone, at ±{axis}"
        dimensions[name] = float(norm(run))
    return dimensions
