"""The gain of a full-size kit, once it is coated, with its support in the printer's plastic."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.analysis.rf.as_built import AsBuilt
from ringfocus.analysis.rf.feeds.design_feed import design_feed
from ringfocus.analysis.rf.pattern.losses import further_losses
from ringfocus.core.errors import InputError
from ringfocus.core.far_field import decibels
from ringfocus.geometry.design import SupportTable, with_changes
from ringfocus.geometry.frequencies import design_band
from ringfocus.geometry.parts.layout import Layout, lay_out
from ringfocus.geometry.parts.model.handbook import plastic_named
from ringfocus.geometry.parts.support.support import KitForm

from .sizes import KitSizes


@dataclass(frozen=True, kw_only=True)
class OnAir:
    """At the middle of the band. The coat is taken to conduct as the design's metal does."""

    frequency_ghz: float
    gain_dbi: float
    return_loss_db: float
    plastic: str
    plastic_wall_mm: float | None


def on_air(layout: Layout, sizes: KitSizes) -> OnAir | None:
    """None unless the kit has a working feed, and the design a frequency."""
    design = layout.antenna.design
    band = design_band(design)
    if band is None or sizes.feed is None or sizes.feed.connection is None:
        return None
    wall = None
    if design.support and sizes.form is not KitForm.LEGS:
        wall = sizes.feed.shell.cap.seat.wall if sizes.feed.shell else sizes.sleeve_wall
        layout = _with_printed_plastic(layout, design.support, wall)
    built = AsBuilt(layout, highest=band.middle)
    feed = design_feed(layout.antenna, band.middle)
    [solution] = built.solve([feed], band.middle)
    efficiency = math.prod(further_losses(built, feed, band.middle, solution).values())
    if not solution.method.is_full_wave:
        efficiency *= built.plastic_efficiency(solution, band.middle) or 1
    return OnAir(
        frequency_ghz=band.middle,
        gain_dbi=solution.directivity_dbi + 10 * math.log10(efficiency),
        return_loss_db=-float(decibels(np.array(solution.reflection))),
        plastic=design.print.material,
        plastic_wall_mm=wall,
    )


def _with_printed_plastic(layout: Layout, support: SupportTable, wall: float) -> Layout:
    design = layout.antenna.design
    name = design.print.material
    if name == support.material:  # which may have figures of the user's
        printed = support.model_copy(update={"wall": wall})
    elif plastic_named(name):
        printed = SupportTable(kind=support.kind, material=name, wall=wall, profile=support.profile)
    else:
        raise InputError(
            f"print.material: {name!r} is not known. Use PLA, PETG or ASA, or give the same name "
            "as support.material, with its permittivity and loss_tangent."
        )
    changes: dict[str, object] = {"support": printed}
    try:
        return lay_out(replace(layout.antenna, design=with_changes(design, changes)))
    except InputError:  # a thicker wall may need a longer cuff
        changes = {**changes, "sub.thickness": None}
        return lay_out(replace(layout.antenna, design=with_changes(design, changes)))
