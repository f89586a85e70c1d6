"""The sizes of both reflectors and the mould: the user's values, or defaults that scale."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.units import round_down, round_up
from ringfocus.core.vectors import Z_AXIS, circle

from ..antenna import Antenna, half_angle, shadow_radius
from ..design import Design, MouldTable, SubTable, is_sealed
from ..shaping import HeightTable
from .features import Clash
from .joints import BoltCircle, bolt_circle, check_spacing
from .materials import Material, mould_material
from .mount import Mount, plan_mount
from .part import ConeSeat
from .standards import common_screw, pin_within, preferred_size

# The long axis over the default wall. A small dish uses the second ratio, up to _SMALL_WALL mm.
SPANS_PER_WALL = 200
_SPANS_PER_SMALL_WALL = 50
_SMALL_WALL = 2
# The hub's diameter, in radii of the subreflector's shadow.
_HUB_DIAMETER = 1.86
# Under a horn, the hub may be this fraction of the dish's short axis.
_WIDEST_HUB = 0.7
# Behind the dish, the mount's seat may be this fraction of it.
_WIDEST_SEAT = 0.85
# A sealed horn's hub is as small as possible, but at least the long axis over this.
_SPANS_PER_SEALED_HUB = 12.5
# In radii of the hub: the range of a default bore's radius, and the widest bore of all.
_BORE_RADII = 0.42, 0.72
_WIDEST_BORE = 1.7
# The bore is this much wider than the feed's beam where the beam passes through it.
_BEAM_MARGIN = 1.2
# Screws are at most the long axis over this, or M3 if that is more.
_SPANS_PER_SCREW = 100
_SMALL_SCREW = 3
# The hub's screws are at most this fraction of the ring between its bore and its edge.
_HUB_SCREW = 0.36
# In shadow radii: the diameter of the subreflector's bolt circle, and its largest screw.
_SUB_BOLT_CIRCLE = 1.2
_SUB_SCREW = 0.15
# The depth of the subreflector's holes, in screw diameters.
_SUB_HOLE_DEPTH = 2
# Together the ribs are at most this many hub radii thick, which leaves gaps between their roots.
_ALL_RIBS = 3.5
# The rim band's width in ribs, and the ribs that must fit between the hub and the rim.
_BAND_WIDTH = 3
_RIBS_PER_RING = 7
_SPANS_PER_RIB_DEPTH = 40
_SPANS_PER_MOULD_MARGIN = 30


@dataclass(frozen=True, kw_only=True)
class RibSizes:
    """`count` radial ribs, and a band behind the rim. Both reach `depth` below the wall, in mm."""

    count: int
    thickness: float
    depth: float
    band_width: float


@dataclass(frozen=True, kw_only=True)
class DishSizes:
    """The dish's sizes in mm. A `hub_thickness` of None is as small as the dish's back allows.

    A dish that `is_flat` is solid down to its seat. `bore` is a diameter, or 0 for none.
    """

    wall: float
    is_flat: bool
    ribs: RibSizes | None
    hub_radius: float
    hub_thickness: float | None
    bore: float
    hub_bolts: BoltCircle
    mount: Mount | None = None
    is_printed: bool = False

    @property
    def seat_radius(self) -> float:
        """The hub's radius behind the dish, which is larger where the mount needs it."""
        return self.mount.radius if self.mount else self.hub_radius

    @property
    def opening(self) -> float:
        """The diameter that the mount must leave free for the feed."""
        return self.mount.opening if self.mount else self.bore

    @property
    def is_dowelled_to_mount(self) -> bool:
        """Whether the hub has dowels, and they meet the mount outside its opening."""
        pattern = self.hub_bolts
        return any(2 * pattern.radius - dowel > self.opening for dowel in pattern.dowels[:1])

    def min_thickness(self, dish_depth: float) -> float:
        """Return the thickness that the mount needs of a hub, over a back `dish_depth` down."""
        if self.mount is None:
            return 0.0
        return self.mount.min_thickness(self.hub_radius, self.hub_bolts.screw, dish_depth)


@dataclass(frozen=True, kw_only=True)
class SubSizes:
    """The subreflector's sizes in mm.

    A `thickness` of None is the minimum. A `seat` replaces bolts.
    """

    thickness: float | None
    hole_depth: float
    bolts: BoltCircle
    seat: ConeSeat | None = None
    is_printed: bool = False


@dataclass(frozen=True, kw_only=True)
class MouldSizes:
    """The mould's sizes in mm: it extends `run_off` past the rim, and is `thickness` there.

    `shrink_factor` includes the effect of a hot cure. A `correction` is added to the surface's
    height.
    """

    run_off: float
    thickness: float
    shrink_factor: float
    material: Material
    correction: HeightTable | None = None


def machined_wall(design: Design, thickest: float = math.inf) -> float:
    """Return the default wall of a dish that is cut from solid, in mm."""
    span = design.main.long_axis
    wall = max(span / SPANS_PER_WALL, min(_SMALL_WALL, span / _SPANS_PER_SMALL_WALL))
    return preferred_size(min(wall, thickest))


def hub_radius_of(antenna: Antenna, sealed_feet: Sequence[float] = (), growth: float = 1) -> float:
    """Return the hub's radius in mm, with a default enlarged by `growth`. Refuse one too large.

    `sealed_feet` are the radii on which a sealed horn can stand, the best first. The default is the
    first that its round subreflector shades.
    """
    design = antenna.design
    if not sealed_feet:
        shadow = shadow_radius(antenna)
        default = round_down(_HUB_DIAMETER * shadow * growth)
    else:
        shadow = antenna.sub.semi_long
        for_span = min(design.main.long_axis / _SPANS_PER_SEALED_HUB, round_down(2 * shadow))
        foot = next(
            (one for one in sealed_feet if round_up(2 * one) <= 2 * shadow), sealed_feet[-1]
        )
        default = round_up(max(2 * foot, for_span) * growth)
    radius = (design.hub.diameter or default) / 2
    # A horn may need more than the shadow, but no hub takes most of the dish.
    largest = max(shadow, _WIDEST_HUB * antenna.main.semi_short) if design.horn else shadow
    if radius > largest and not design.hub.diameter:
        raise Clash(
            "the horn is too large for so narrow a dish", "main.short_axis", "feed.half_angle"
        )
    if radius > largest:
        raise Clash(
            f"the hub reaches into the lit surface: the subreflector shades {2 * shadow:.4g} mm",
            "hub.diameter",
        )
    return radius


def dish_sizes(
    antenna: Antenna,
    hub_radius: float,
    horn_bore: float | None,
    wall: float,
    back: str,
    flange: float = 0,
) -> DishSizes:
    """Size the dish, given the diameters of any bore for its horn and any `flange` behind it."""
    design = antenna.design

    bore = design.hub.bore
    if bore is None:
        bore = horn_bore or _default_bore(antenna, hub_radius)
    if bore > _WIDEST_BORE * hub_radius:
        raise Clash("the feed bore breaks the hub's edge", "hub.bore", "hub.diameter")
    bolt_radius = round_down(hub_radius + bore / 2, digits=3) / 2
    max_screw = min(_HUB_SCREW * (hub_radius - bore / 2), _largest_screw(design))

    if is_sealed(design):  # its ring is made for the smallest standard screw
        max_screw = max(max_screw, common_screw(max_screw).size)
    bolts = bolt_circle(design.hub, table="hub", radius=bolt_radius, max_screw=max_screw)
    if is_sealed(design) and design.hub.dowel is None:
        bolts = replace(bolts, dowels=tuple(map(pin_within, bolts.dowels)))
    plain_holes = bolts.holes(z=0, axis=Z_AXIS, depth=1, blind=False, slot=True)
    check_spacing(plain_holes, table="hub", edge=hub_radius, bore=bore, is_printed=False)
    mount, bolts = plan_mount(design, bolts, hub_radius, bore, flange)
    if mount and mount.radius > max(hub_radius, _WIDEST_SEAT * antenna.main.semi_short):
        raise Clash("the mount's seat covers most of the dish", "mount.bolt_circle", "mount.bolt")
    return DishSizes(
        mount=mount,
        wall=wall,
        is_flat=back == "flat",
        ribs=_rib_sizes(antenna, wall, hub_radius) if back == "ribbed" else None,
        hub_radius=hub_radius,
        hub_thickness=design.hub.thickness,
        bore=bore,
        hub_bolts=bolts,
    )


def sub_sizes(antenna: Antenna, seat: ConeSeat | None = None) -> SubSizes:
    """Size the subreflector from its shadow. On a `seat` it is bonded instead of bolted."""
    given = antenna.design.sub
    shadow = shadow_radius(antenna)
    bolt_radius = round_down(_SUB_BOLT_CIRCLE * shadow) / 2
    max_screw = min(_SUB_SCREW * shadow, _largest_screw(antenna.design))
    bolts = bolt_circle(given, table="sub", radius=bolt_radius, max_screw=max_screw)
    hole_depth = given.hole_depth or _SUB_HOLE_DEPTH * bolts.screw.size
    if seat:
        for key in ("bolts", "bolt", "bolt_circle", "dowel", "hole_depth"):
            if getattr(given, key) not in (0, SubTable.model_fields[key].default):
                raise InputError(f"sub.{key}: a subreflector on a cone has no holes. Leave it out.")
        bolts = replace(bolts, bolts=0, dowels=())
    return SubSizes(thickness=given.thickness, hole_depth=hole_depth, bolts=bolts, seat=seat)


def mould_sizes(design: Design) -> MouldSizes:
    """Size the mould, from the design's [mould] table or else the defaults."""

    given = design.mould or MouldTable()
    margin = preferred_size(design.main.long_axis / _SPANS_PER_MOULD_MARGIN)
    material, _ = mould_material(design)
    return MouldSizes(
        run_off=given.run_off or margin,
        thickness=given.thickness or margin,
        shrink_factor=given.shrink_factor,
        material=material,
        correction=given.correction,
    )


def _largest_screw(design: Design) -> float:
    return max(_SMALL_SCREW, design.main.long_axis / _SPANS_PER_SCREW)


def _default_bore(antenna: Antenna, hub_radius: float) -> float:
    """Return the feed's bore, which is wider if the feed must shine through it from behind."""
    hub_edge = circle(hub_radius, np.linspace(0, np.pi / 2, 5))
    hub_level = antenna.main.at(hub_edge[:, 0], hub_edge[:, 1]).z.max()
    beam_radius = hub_level * math.tan(half_angle(antenna))
    minimum, maximum = (fraction * hub_radius for fraction in _BORE_RADII)
    return round_down(2 * float(np.clip(_BEAM_MARGIN * beam_radius, minimum, maximum)))


def _rib_sizes(antenna: Antenna, wall: float, hub_radius: float) -> RibSizes:
    given = antenna.design.ribs
    for_hub = min(hub_radius / 2, _ALL_RIBS * hub_radius / given.count)
    for_band = (antenna.main.semi_short - hub_radius) / _RIBS_PER_RING
    thickness = given.thickness or preferred_size(min(wall, for_hub, for_band))
    depth = given.depth or preferred_size(antenna.design.main.long_axis / _SPANS_PER_RIB_DEPTH)
    return RibSizes(
        count=given.count,
        thickness=thickness,
        depth=depth,
        band_width=given.band_width or _BAND_WIDTH * thickness,
    )
