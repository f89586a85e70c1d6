"""The part as it should be, against which measured points are judged."""

from dataclasses import dataclass, replace

import numpy as np

from ringfocus.analysis.rf.tolerances import MOULD_SHARE, SurfaceLimits, surface_limits
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats
from ringfocus.geometry.antenna import Antenna, scaled
from ringfocus.geometry.design import with_mould
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.parts.model.holes import Hole
from ringfocus.geometry.parts.model.part import Role
from ringfocus.geometry.parts.panels.assembly import PanelPlan
from ringfocus.geometry.parts.printable import printable_layout
from ringfocus.geometry.parts.reflectors.mould import base_level, mould_face, mould_holes
from ringfocus.geometry.sector import Sector
from ringfocus.geometry.surface import Reversed, Surface, semi_axes


@dataclass(frozen=True, kw_only=True)
class NominalPart:
    """The part that was measured, at its size.

    Its back is `wall` deep if it `is_shell`, and else the plane `back_z`, with `holes` in it. None
    of them comes nearer its face than `metal`. It may be one panel, over a `sector`, or a dish
    of `panels`.
    """

    antenna: Antenna
    is_sub: bool
    surface: Surface
    hub_radius: float
    wall: float
    back_z: float
    limits: SurfaceLimits
    wavelength: float | None
    is_shell: bool = False
    holes: tuple[Hole, ...] = ()
    metal: float = np.inf
    run_off: float = 0.0
    sector: Sector | None = None
    panels: PanelPlan | None = None

    @property
    def length(self) -> float:
        if self.sector:
            return float(np.ptp(self.sector.outline, axis=0).max())
        return 2 * semi_axes(self.surface)[1]

    def past_panel(self, points: Floats) -> Floats:
        """How far points lie outside its `sector`, or the nearest mirror image of it."""
        assert self.sector
        quadrant = np.sign(self.sector.grid(1)[0, 0, : points.shape[-1]])
        return self.sector.outside(np.abs(points) * quadrant)


def nominal_part(antenna: Antenna, role: Role, scale: float) -> NominalPart:
    """The dish, subreflector or mould at `scale`.

    A scale model is judged at its own frequency, so its tolerances shrink with it.
    """
    design = with_mould(antenna.design)
    layout = lay_out(replace(antenna, design=design))
    frequency = highest_frequency(design)
    full = surface_limits(design)
    if scale != 1:
        layout, _ = printable_layout(layout, scale)
    antenna = layout.antenna
    sizes = layout.sizes.dish
    dish = NominalPart(
        antenna=antenna,
        is_sub=False,
        surface=antenna.main,
        hub_radius=sizes.hub_radius,
        wall=sizes.wall,
        back_z=layout.dish.seat,
        limits=SurfaceLimits(full.rms * scale, full.profile * scale),
        wavelength=frequency and scale * LIGHT_SPEED / frequency,
        is_shell=not sizes.is_flat,
        panels=layout.panels if role is Role.DISH else None,
    )
    if role is Role.SUBREFLECTOR:
        return replace(
            dish,
            is_sub=True,
            surface=antenna.sub,
            hub_radius=0,
            wall=layout.sub.thickness,
            back_z=layout.sub.back,
            is_shell=False,
            holes=layout.sub.holes,
            metal=min((hole.shape.diameter for hole in layout.sub.holes), default=np.inf),
        )
    if role is Role.MOULD and (mould := layout.sizes.mould):
        shrunk = replace(scaled(antenna, mould.shrink_factor), main=mould_face(antenna, mould))
        return replace(
            dish,
            antenna=shrunk,
            surface=Reversed(shrunk.main),
            hub_radius=sizes.hub_radius * mould.shrink_factor,
            wall=mould.thickness,
            back_z=base_level(antenna, sizes, mould),
            is_shell=False,
            holes=mould_holes(antenna, sizes, mould),
            run_off=0 if layout.formed and layout.formed.rim else mould.run_off,
            limits=dish.limits.share(MOULD_SHARE),
        )
    return dish


def piece_of(dish: NominalPart, name: str) -> NominalPart | None:
    """The centre or a panel of a dish in panels, if it has one of this name."""
    if not dish.panels:
        return None
    if name == "centre":
        return replace(dish, surface=dish.panels.centre, is_shell=False, panels=None)
    for panel in dish.panels.panels:
        if panel.name == name:
            return replace(dish, sector=panel.sector, panels=None)
    return None
