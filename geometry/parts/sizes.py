"""The size of every feature: the user's value, or a default that scales with the antenna."""

import math
from dataclasses import dataclass

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED, round_down, round_up
from ringfocus.core.vectors import circle
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.design import Design, MouldTable, PanelsTable, SupportTable
from ringfocus.geometry.horn import bore_of
from ringfocus.geometry.parts.feed.sizes import HornSizes, horn_sizes
from ringfocus.geometry.parts.model.bolt_circle import BoltCircle, bolt_circle
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import Screw, common_screw, pin_within, preferred_size
from ringfocus.geometry.parts.model.material import Dielectric, dielectric_of
from ringfocus.geometry.parts.panels.splice import Splice
from ringfocus.geometry.parts.reflectors.hub import hub_levels
from ringfocus.geometry.surface import semi_axes

# The first strut is turned off the pattern by this much, so that the carrier fits one way only.
_CLOCKING_OFFSET = 10
_STRUT_KEYS = "strut_diameter", "pin", "angles"
_SLEEVE_KEYS = "material", "wall", "permittivity", "loss_tangent"


@dataclass(frozen=True)
class RibSizes:
    count: int
    thickness: float
    depth: float
    band_width: float


@dataclass(frozen=True)
class StrutSizes:
    diameter: float
    pin: float
    angles: tuple[float, ...]


@dataclass(frozen=True)
class SleeveSizes:
    wall: float
    dielectric: Dielectric


@dataclass(frozen=True)
class PanelSizes:
    """`stock` has its longest side first. A `flange` reaches `depth` below the wall."""

    stock: tuple[float, ...]
    gap: float
    depth: float
    flange: float
    bolt: Screw

    @property
    def sweep(self) -> float:
        """The width over which the back sweeps from a flange up to the wall."""
        return 0.6 * self.depth

    @property
    def border(self) -> float:
        return self.flange + self.sweep

    @property
    def spread(self) -> float:
        """How much further than its flange a panel's spline back may stay at full depth."""
        return self.sweep / 10

    @property
    def splice(self) -> Splice:
        return Splice(self.bolt, self.gap)

    @property
    def stand_off(self) -> float:
        """How far a splice's boss stands below the lowest of the flange beside it."""
        return self.depth / 50

    @property
    def centre_depth(self) -> float:
        """How far the centre reaches below the wall: past its splices' seats."""
        return 1.1 * self.depth


@dataclass(frozen=True)
class MouldSizes:
    run_off: float
    thickness: float
    shrink_factor: float


@dataclass(frozen=True)
class Sizes:
    """Every size of the parts, in mm. A thickness of None is as small as its neighbours allow."""

    wall: float
    is_flat: bool
    ribs: RibSizes | None
    hub_radius: float
    hub_thickness: float | None
    bore: float
    hub_bolts: BoltCircle
    sub_thickness: float | None
    hole_depth: float
    sub_bolts: BoltCircle
    struts: StrutSizes | None
    mould: MouldSizes | None
    least_metal: float = 0.0
    horn: HornSizes | None = None
    sleeve: SleeveSizes | None = None
    panels: PanelSizes | None = None


def shadow_radius(antenna: Antenna) -> float:
    """The largest circle that the subreflector shades."""
    return semi_axes(antenna.sub)[0]


def sizes_of(antenna: Antenna) -> Sizes:
    design, shadow = antenna.design, shadow_radius(antenna)
    span, hub, sub = design.main.long_axis, design.hub, design.sub
    usual = max(span / 200, min(2, span / 50))
    wall = design.main.thickness or preferred_size(
        min(usual, min(design.panels.stock) / 10) if design.panels else usual
    )
    # Panels have flanges, whatever back is asked for.
    back = "shell" if design.panels else design.main.back
    radius = (hub.diameter or round_down(1.86 * shadow)) / 2
    if radius > shadow:
        raise Clash(
            f"the hub reaches into the lit surface: the subreflector shades {2 * shadow:.4g} mm",
            "hub.diameter",
        )
    has_sleeve = design.support is not None and design.support.kind == "sleeve"
    _check_support_keys(design)
    horn, bore = None, _default_bore(antenna, radius)
    if inside := bore_of(antenna):
        horn = horn_sizes(inside, hub_levels(antenna.main, radius, wall)[0], has_sleeve)
        bore = round_up(2.02 * horn.held_radius)
        if hub.bore is None and bore > 1.6 * radius:
            raise Clash("the hub is too small for the horn", "sub.diameter", "hub.diameter")
    bore = bore if hub.bore is None else hub.bore
    if bore > 1.7 * radius:
        raise Clash("the feed bore breaks the hub's edge", "hub.bore", "hub.diameter")
    largest_screw = max(3, span / 100)
    sub_room = min(0.15 * shadow, largest_screw)
    sub_bolts = bolt_circle(sub, "sub", round_down(1.2 * shadow) / 2, sub_room)
    hub_room = min(0.36 * (radius - bore / 2), largest_screw)
    return Sizes(
        wall=wall,
        is_flat=back == "flat",
        panels=_panels(design, design.panels) if design.panels else None,
        ribs=_ribs(antenna, wall, radius) if back == "ribbed" else None,
        hub_radius=radius,
        hub_thickness=hub.thickness,
        bore=bore,
        hub_bolts=bolt_circle(hub, "hub", round_down(radius + bore / 2, 3) / 2, hub_room),
        sub_thickness=sub.thickness,
        hole_depth=sub.hole_depth or 2 * sub_bolts.screw.size,
        sub_bolts=sub_bolts,
        struts=_struts(antenna, design.support, wall)
        if design.support and not has_sleeve
        else None,
        horn=horn,
        sleeve=_sleeve(design.support, horn) if design.support and has_sleeve else None,
        mould=_mould(span, design.mould) if design.mould else None,
    )


def strut_angles(antenna: Antenna) -> tuple[float, ...]:
    """Default azimuths in degrees: near the diagonals, to keep scatter out of the main planes."""
    corner = math.degrees(math.atan2(antenna.main.semi_long, antenna.main.semi_short))
    angle = round((45 + corner) / 2)
    return angle - _CLOCKING_OFFSET, 180 - angle, 180 + angle, 360 - angle


def _default_bore(antenna: Antenna, hub_radius: float) -> float:
    """The feed bore: wider where the feed stands behind the dish and must shine through it."""
    ring = circle(hub_radius, np.linspace(0, np.pi / 2, 5))
    cone = antenna.main.at(ring[:, 0], ring[:, 1]).z.max() * math.tan(half_angle(antenna))
    return round_down(2 * float(np.clip(1.2 * cone, 0.42 * hub_radius, 0.72 * hub_radius)))


def _ribs(antenna: Antenna, wall: float, hub_radius: float) -> RibSizes:
    given, span = antenna.design.ribs, antenna.design.main.long_axis
    room = min(hub_radius / 2, 3.5 * hub_radius / given.count)
    room = min(room, (antenna.main.semi_short - hub_radius) / 7)  # for a band three ribs wide
    thickness = given.thickness or preferred_size(min(wall, room))
    depth = given.depth or preferred_size(span / 40)
    return RibSizes(given.count, thickness, depth, given.band_width or 3 * thickness)


def _struts(antenna: Antenna, given: SupportTable, wall: float) -> StrutSizes:
    span = antenna.design.main.long_axis
    default = preferred_size(min(span / 75, shadow_radius(antenna) / 4, 4 * wall))
    diameter = given.strut_diameter or default
    pin = pin_within(preferred_size(0.4 * diameter)) if given.pin is None else given.pin
    return StrutSizes(
        diameter, pin, strut_angles(antenna) if given.angles is None else given.angles
    )


def _sleeve(given: SupportTable, horn: HornSizes | None) -> SleeveSizes:
    if horn is None:
        raise InputError(
            'support.kind: a "sleeve" stands on the horn. Add a [horn] table, even empty.'
        )
    return SleeveSizes(
        given.wall or max(round_down(horn.bore.guide / 20, 1), 0.5), dielectric_of(given)
    )


def _panels(design: Design, given: PanelsTable) -> PanelSizes:
    stock, span = tuple(sorted(given.stock, reverse=True)), design.main.long_axis
    depth = given.depth or preferred_size(min(span / 40, 0.4 * stock[2], stock[1] / 8))
    usual = round_down(LIGHT_SPEED / design.frequency / 20, 1) if design.frequency else 0.5
    gap = given.gap or max(min(usual, 1.0), 0.2)
    if gap > depth / 5:
        raise Clash("the gap is too wide for the splices", "panels.gap")
    return PanelSizes(stock, gap, depth, round_up(depth / 5), common_screw(depth / 7))


def _check_support_keys(design: Design) -> None:
    if given := design.support:
        others = _STRUT_KEYS if given.kind == "sleeve" else _SLEEVE_KEYS
        if stray := [key for key in others if getattr(given, key) is not None]:
            raise InputError(
                f'support.{stray[0]}: has no meaning where support.kind is "{given.kind}". '
                "Leave it out."
            )


def _mould(span: float, given: MouldTable) -> MouldSizes:
    margin = preferred_size(span / 30)
    return MouldSizes(given.run_off or margin, given.thickness or margin, given.shrink_factor)
