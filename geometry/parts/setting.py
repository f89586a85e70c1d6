"""Distances that a fitter can measure, to set the subreflector and the feed."""

import numpy as np

from ringfocus.core.vectors import Floats, circle, norm
from ringfocus.geometry.parts.support.sleeve import SleeveSupport
from ringfocus.geometry.surface import Surface

from .layout import Layout


def check_dimensions(layout: Layout) -> dict[str, float]:
    """Each is straight, between edges of the reflecting faces, and the same on both sides."""
    antenna, top, hub = layout.antenna, layout.dish.top, layout.sizes.hub_radius
    top = layout.horn.clamp_top if layout.horn else top
    base, sizes = "clamp" if layout.horn else "hub", {}

    def rim(face: Surface, turn: Floats) -> Floats:
        return face.at(*circle(face.rim_radius(turn), turn)[:2]).point

    x, y = np.array(0.0), np.array(np.pi / 2)
    for axis, turn in (("X", x), ("Y", y)):
        sub = rim(antenna.sub, turn)
        sizes[f"Height and tilt: {base}'s edge to subreflector's rim, at ±{axis}"] = sub - circle(
            hub, turn, top
        )
        sizes[f"Centring: dish's rim to subreflector's rim, at ±{axis}"] = sub - rim(
            antenna.main, turn
        )
    sizes["Turn: dish's rim at +X to subreflector's rim at ±Y"] = rim(antenna.sub, y) - rim(
        antenna.main, x
    )
    found = {name: float(norm(run)) for name, run in sorted(sizes.items())}
    if layout.support:
        found["Gap: the subreflector's back to the carrier, to start from"] = (
            layout.support.carrier.gap
        )
    if horn := layout.horn:
        found["Feed: top of the clamp to the horn's mouth"] = horn.mouth - horn.clamp_top
    if isinstance(sleeve := layout.support, SleeveSupport):
        found["Sleeve: top of the clamp to the foot of its collar"] = sleeve.collar_foot - top
    return found
