"""The antenna as a field solver wants it: plain bodies of metal and dielectric, and its port.

Screws and their holes are left out. The horn and its waveguide are one body, with no bond line.
"""

from dataclasses import dataclass, replace

import numpy as np

from .features import Purpose, Turned, without_collinear
from .layout import Layout, hardware_parts
from .materials import Material, material_of
from .part import Part, Role
from .subreflector import sub_part

# These holes are filled by another body, or let the wave through.
_KEPT_HOLES = Purpose.FEED_BORE, Purpose.OPENING, Purpose.STRUT_BORE


@dataclass(frozen=True, kw_only=True)
class PortFace:
    """The waveguide's opening at this `z`, with its `sides` along x and y, in mm."""

    z: float
    sides: tuple[float, float]
    is_round: bool


def rf_parts(layout: Layout) -> list[Part]:
    """Return the bodies of the RF model."""
    design = layout.antenna.design
    metal = material_of(design.shop)
    tolerance = design.tolerance.model
    parts = layout.construction.rf_parts(metal, tolerance)
    parts.append(sub_part(layout.antenna, layout.sub, metal, tolerance))
    for part in hardware_parts(layout):
        if part.role is Role.HORN:
            parts.append(replace(part, pads=(_whole_feed(layout),)))
        elif part.role is not Role.GUIDE:
            parts.append(part)
    if layout.adapter and layout.adapter.taper:
        parts.append(layout.adapter.part(metal))
    for number, line in enumerate(layout.support.glue_lines() if layout.support else (), 1):
        real, imaginary = line.permittivity.real, line.permittivity.imag
        epoxy = Material("Epoxy", None, permittivity=real, loss_tangent=-imaginary / real)
        thickness = float(np.ptp(line.outline[:, 0]))
        pads = (Turned(line.outline),)
        name = f"adhesive-{number}"
        parts.append(Part(name=name, role=Role.CONE, material=epoxy, thinnest=thickness, pads=pads))
    return [
        replace(part, holes=tuple(part.holes_for(*_KEPT_HOLES)), pockets=(), end_mill=None)
        for part in parts
    ]


def port_face(layout: Layout) -> PortFace | None:
    """Return the port: the end of any transition, or else of the round waveguide."""
    if layout.horn is None:
        return None
    if taper := layout.adapter and layout.adapter.taper:
        x, y = taper.half_sides
        return PortFace(z=taper.foot, sides=(2 * x, 2 * y), is_round=False)
    guide = layout.horn.sizes.bore.guide
    return PortFace(z=layout.horn.inlet, sides=(guide, guide), is_round=True)


def _whole_feed(layout: Layout) -> Turned:
    horn = layout.horn
    assert horn
    inlet = [horn.sizes.bore.guide / 2, horn.inlet]
    return Turned(without_collinear(np.vstack([inlet, horn.flare, horn.envelope])))
