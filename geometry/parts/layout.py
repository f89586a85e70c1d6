"""The layout: every feature of a design sized and placed, and the parts and fasteners that follow.

A size is the user's value, or a default that scales with the antenna. If features clash, other
values are tried, so that the error can name one that fits.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS, Floats, circle, norm

from ..antenna import Antenna
from ..design import Design, is_optimised, value_of
from ..horn import Bore, Connection, bore_of, connection_of
from ..surface import rim_points
from ..synthesis import synthesize
from .construction import Construction, DishKind, dish_kind
from .dish import (
    SHORT_OF_FLOOR,
    DishPlan,
    check_wall_fits,
    hub_levels,
    mount_fasteners,
)
from .fasteners import Fastener, pins, socket_screws
from .features import Clash, DishFittings
from .feed.adapter import Adapter
from .feed.clamped import FREE_LENGTH, ClampedHorn, ClampedSizes, clamped_sizes, plan_clamped_horn
from .feed.horn import HornPlan, HornSizes, feed_outline, neck_for_adapter, with_round_lip
from .feed.seated import NARROWEST_FOOT, SeatedSizes, plan_seated_horn, seated_sizes
from .joints import ConeWall
from .materials import material_of
from .mount import payload_of
from .part import Cap, Part
from .reflector_sizes import (
    DishSizes,
    MouldSizes,
    SubSizes,
    dish_sizes,
    hub_radius_of,
    sub_sizes,
)
from .standards import THREADED_FRACTION, THREADS
from .subreflector import SubPlan, plan_sub, sub_part
from .supports.base import Site, Support, SupportSizes, support_kind
from .tolerances import Fit, Tolerances, ToleranceStack
from .tooling import check_mould

# A size that clashes is tried smaller and larger by these factors, nearest first.
_FACTORS = (1.05, 1.1, 1.2, 1.35, 1.5, 1.8, 2.2, 3, 4, 6, 10, 20, 50, 200)
# These change the reflector surfaces, so they are tried last.
_PROPORTIONS = "main.focal_ratio", "sub.diameter"
_TABLES_OF_SIZES = (
    *("main", "hub", "mount", "ribs", "sub", "horn"),
    *("support", "panels", "formed", "mould"),
)
# These say which antenna is wanted, so we never advise leaving them out.
_CHOICES = "apex_distance", "transition", "back", "kind", "stock", "core"

# In mm: a gripped horn's diameter is a multiple of this. Its lip radiates, so it hardly moves.
_HEAD_STEP = 0.1
# These keys of the hub are often meant for the mount.
_MOUNT_KEYS = "hub.bolts", "hub.bolt", "hub.bolt_circle"
# The bore that a horn needs may be this many times the hub's radius.
_WIDEST_HORN_BORE = 1.6

_HUB_GROWTHS = tuple(1.08**step for step in range(40))

# The subreflector's dowels stand out by this many times its screws' grip, to guide it in.
_SUB_DOWEL_REACH = 1.3


def suggest_fix(design: Design, clash: Clash, attempt: Callable[[Design], object]) -> str:
    """Return advice that has been tested: with that change, `attempt` raises no clash."""

    def fits(changes: dict[str, Any]) -> bool:
        try:
            attempt(design.replace(changes))
        except InputError:
            return False
        return True

    given = [key for key in _given_sizes(design) if not is_optimised(design, key)]
    suspects = [key for key in clash.keys if key in given]
    proportions = [key for key in clash.keys if key in _PROPORTIONS and not design.shape]
    for key in dict.fromkeys(suspects + proportions):
        for value in _candidates(key, value_of(design, key)):
            if fits({key: value}):
                return f"{key} = {value:g} fits."
    for_mount = {key: value_of(design, key) for key in _MOUNT_KEYS if key in given}
    if design.horn and for_mount:
        moved = {key.replace("hub", "mount"): value for key, value in for_mount.items()}
        if fits(dict.fromkeys(for_mount) | moved):
            return f"The hub's screws hold the feed. For your mount, use {', '.join(moved)}."
    optional = [key for key in given if key not in _PROPORTIONS]
    suspects = [key for key in suspects if key in optional]
    for keys in (*([key] for key in suspects), suspects, *([key] for key in optional), optional):
        if keys and fits(dict.fromkeys(keys)):
            return f"The default fits: leave out {', '.join(keys)}."
    if design.support and not design.shape and fits({"support": None}):
        return "This antenna builds without its [support] table."
    return "No other value of one of these keys fits."


def _given_sizes(design: Design) -> list[str]:
    """Return the dotted key of each optional size that the user set."""
    return [
        f"{name}.{key}"
        for name in _TABLES_OF_SIZES
        if (table := getattr(design, name))
        for key, info in type(table).model_fields.items()
        if not info.is_required() and key not in _CHOICES and getattr(table, key) != info.default
    ]


def _candidates(key: str, value: object) -> Iterator[float]:
    """Yield other values for a key, nearest first: a lower count, or other threads or sizes."""
    if isinstance(value, int):
        minimum = 3 if key == "ribs.count" else 2
        yield from range(value - 1, minimum - 1, -1)
    elif isinstance(value, float) and key.endswith(".bolt"):
        yield from sorted(THREADS, key=lambda size: abs(size - value))
    elif isinstance(value, float) and value:
        for factor in _FACTORS:
            yield float(f"{value * (1 / factor):.2g}")
            yield float(f"{value * factor:.2g}")


@dataclass(frozen=True, kw_only=True)
class Sizes:
    """The sizes of each thing that an antenna has, before any is placed."""

    dish: DishSizes
    sub: SubSizes
    horn: HornSizes | None
    support: SupportSizes | None
    kind: DishKind
    mould: MouldSizes | None
    connection: Connection | None = None


def sizes_of(antenna: Antenna, hub_growth: float = 1, round_fits: bool = True) -> Sizes:
    """Size every feature, with a default hub enlarged by `hub_growth`, or raise a `Clash`.

    Without `round_fits`, a cone's seats follow the design smoothly, as a search needs them to.
    """
    design = antenna.design
    support_class = support_kind(design)
    kind = dish_kind(design)
    wall = kind.wall(design)
    bore = bore_of(antenna)
    seat = support_class.seat(antenna, bore) if support_class and bore else None
    if seat and not round_fits:
        seat = replace(seat, diameter_step=0)
    horn: HornSizes | None = None
    if bore and seat:
        plain, slim = (seated_sizes(antenna, bore, seat, is_slim) for is_slim in (False, True))
        hub_radius = hub_radius_of(antenna, [*plain.feet, slim.feet[-1]], hub_growth)
        horn = plain if hub_radius >= plain.hub_bore / 2 + NARROWEST_FOOT else slim
    else:
        hub_radius = hub_radius_of(antenna, growth=hub_growth)
    if bore and not seat:
        hub_top, _ = hub_levels(antenna.main, hub_radius, wall)
        horn = _clamped_horn(design, bore, hub_top, support_class)
    horn_bore = round_up(horn.hub_bore) if horn else None
    if horn_bore and design.hub.bore is None and horn_bore > _WIDEST_HORN_BORE * hub_radius:
        raise Clash("the hub is too small for the horn", "sub.diameter", "hub.diameter")
    flange = 2 * horn.flange_radius if horn and seat else 0
    dish = dish_sizes(antenna, hub_radius, horn_bore, wall, kind.back(design), flange)
    sub = sub_sizes(antenna, seat)
    support = (
        support_class.from_design(antenna, design.support, dish)
        if support_class and design.support
        else None
    )
    return Sizes(
        dish=dish,
        sub=sub,
        horn=horn,
        support=support,
        kind=kind.from_design(antenna, dish.seat_radius),
        mould=kind.mould(design),
        connection=connection_of(design, bore.guide) if bore else None,
    )


def _clamped_horn(
    design: Design, bore: Bore, hub_top: float, support: type[SupportSizes] | None
) -> ClampedSizes:
    """Size a clamped horn. If the clamp or the support grips its head, that has a round size."""
    if design.horn and design.horn.outside:
        raise InputError("horn.outside: only a horn that carries a cone has one. Leave it out.")
    payload = payload_of(design, bore.guide)
    neck = neck_for_adapter(payload, bore.guide, connection_of(design, bore.guide))
    neck = max(neck, payload.neck_radius(bore.guide, distance=bore.length))
    free_length = support.horn_free_length if support else FREE_LENGTH
    sizes = clamped_sizes(bore, hub_top, free_length, payload, neck)
    if sizes.is_sunk or (support and support.stands_on_horn):
        bore = with_round_lip(bore, _HEAD_STEP)
        sizes = replace(
            clamped_sizes(bore, hub_top, free_length, payload, neck), is_sunk=sizes.is_sunk
        )
    return sizes


@dataclass(frozen=True, kw_only=True)
class Layout:
    """An antenna with every feature sized and placed, but no spline fitted yet."""

    antenna: Antenna
    sizes: Sizes
    construction: Construction
    sub: SubPlan
    support: Support | None
    horn: HornPlan | None
    adapter: Adapter | None = None

    @property
    def dish(self) -> DishPlan:
        """The piece of the dish that has the hub."""
        return self.construction.centre

    @cached_property
    def blockage(self) -> float:
        """The fraction of the aperture that the support blocks."""
        return self.support.blockage(self.antenna) if self.support else 0.0

    @property
    def cone_wall(self) -> ConeWall | None:
        """The wall of the cone, if the antenna is sealed."""
        return self.support.cone_wall if self.support else None

    @property
    def flange(self) -> float:
        """The z of the face that the user's equipment meets, on an antenna with a horn."""
        assert self.horn
        return self.adapter.end if self.adapter else self.horn.inlet

    @property
    def feed_outline(self) -> Floats:
        """Rows of radius and z along the feed's outside, from its mouth back."""
        return feed_outline(self.antenna, self.dish, self.horn)


def lay_out(antenna: Antenna) -> Layout:
    """Place the design's features, or refuse with the keys at fault and a value that fits."""
    proportions = antenna.design.main.focal_ratio, antenna.design.sub.diameter

    def attempt(design: Design) -> Layout:
        if (design.main.focal_ratio, design.sub.diameter) == proportions:
            candidate = replace(antenna, design=design)
        else:
            candidate = synthesize(design)
        return with_hub_for_horn(candidate)

    try:
        return attempt(antenna.design)
    except Clash as clash:
        raise InputError(f"{clash} {suggest_fix(antenna.design, clash, attempt)}") from None


def with_hub_for_horn(antenna: Antenna, round_fits: bool = True) -> Layout:
    """Lay out with the default hub, or the smallest that fits the horn. Raise a `Clash` if none."""
    may_grow = antenna.design.horn and antenna.design.hub.diameter is None
    given = antenna.design.hub.model_dump(exclude_defaults=True)
    for growth in _HUB_GROWTHS if may_grow else ():
        try:
            return place_features(antenna, sizes_of(antenna, growth, round_fits))
        except Clash as clash:
            # What the user gave is theirs to mend.
            hub_keys = [key for key in clash.keys if key.startswith("hub.")]
            if not hub_keys or any(key.partition(".")[2] in given for key in hub_keys):
                raise
    return place_features(antenna, sizes_of(antenna, round_fits=round_fits))


def place_features(antenna: Antenna, sizes: Sizes) -> Layout:
    """Place each feature after those that it stands on. Raise a `Clash` if one does not fit."""
    sub = plan_sub(antenna, sizes.sub)
    check_wall_fits(antenna.main, sizes.dish.wall)
    is_bolted = sizes.sub.bolts.bolts and sizes.sub.bolts.dowels
    if sizes.support and not (is_bolted or sizes.sub.seat or sizes.sub.is_printed):
        raise Clash(
            "the support needs bolts and dowels to hold and clock", "sub.bolts", "sub.dowel"
        )
    if sizes.mould:
        check_mould(antenna, sizes.mould)

    site = Site(antenna=antenna, dish=sizes.dish, kind=sizes.kind, sub=sizes.sub, sub_plan=sub)
    support = None
    if sizes.support and not sizes.support.stands_on_horn:
        support = sizes.support.place(site)
    fittings = support.dish_fittings() if support else DishFittings()
    construction = sizes.kind.place(antenna, sizes.dish, sizes.mould, fittings)
    dish = construction.centre
    horn: HornPlan | None = None
    if isinstance(sizes.horn, SeatedSizes):
        horn = plan_seated_horn(sizes.horn, dish)
    elif isinstance(sizes.horn, ClampedSizes):
        horn = plan_clamped_horn(antenna, sizes.horn, dish)
    if sizes.support and sizes.support.stands_on_horn:
        support = sizes.support.place(replace(site, horn=horn))
    adapter = None
    if horn and sizes.connection:
        adapter = Adapter(horn=horn, connection=sizes.connection)
        adapter.check()
    return Layout(
        antenna=antenna,
        sizes=sizes,
        construction=construction,
        sub=sub,
        support=support,
        horn=horn,
        adapter=adapter,
    )


def tooling_of(layout: Layout) -> list[Part]:
    """Return the fixtures and other tooling that the shop needs, besides the dish's mould."""
    return layout.construction.tooling(material_of(layout.antenna.design.shop))


def hardware_parts(layout: Layout) -> list[Part]:
    """Return the parts of the support and the feed, which have no splines and so are quick."""
    material = material_of(layout.antenna.design.shop)
    parts = layout.support.parts(material) if layout.support else []
    if layout.horn:
        clamp_holes = layout.support.clamp_holes() if layout.support else ()
        parts += layout.horn.parts(material, clamp_holes)
    return parts


def parts_of(layout: Layout, tolerance: float) -> list[Part]:
    """Return main, sub, and then the other parts, with splines fitted within `tolerance` mm."""
    antenna = layout.antenna
    material = material_of(antenna.design.shop)
    parts = [
        layout.construction.main_part(material, tolerance),
        sub_part(antenna, plan=layout.sub, material=material, tolerance=tolerance),
        *layout.construction.other_parts(material, tolerance),
        *hardware_parts(layout),
    ]
    if layout.adapter:
        parts.append(layout.adapter.part(material))
    if layout.sizes.mould:
        parts.append(layout.construction.mould_part(tolerance))
    return parts


def fasteners_of(layout: Layout) -> list[Fastener]:
    """Return all the antenna's fasteners, with one entry for each kind and size."""
    items = mount_fasteners(layout.dish)
    items += _subreflector_fasteners(layout)
    for owner in (layout.horn, layout.support, layout.adapter, layout.construction):
        if owner:
            items += owner.fasteners()
    groups: dict[Fastener, list[Fastener]] = {}
    for item in items:
        if item.count:
            groups.setdefault(replace(item, count=1), []).append(item)
    return [
        replace(
            kind,
            count=sum(item.count for item in group),
            placements=tuple(place for item in group for place in item.placements),
        )
        for kind, group in groups.items()
    ]


def fits_of(layout: Layout, tolerances: Tolerances) -> list[Fit]:
    """Return every fit of the antenna, under these tolerances."""
    hub_part = layout.construction.hub_part
    fits = layout.sizes.dish.hub_bolts.fits(hub_part) + layout.sizes.sub.bolts.fits("sub")
    fits += layout.horn.fits(tolerances, hub_part) if layout.horn else []
    return fits + (layout.support.fits(tolerances) if layout.support else [])


def stacks_of(layout: Layout, tolerances: Tolerances) -> list[ToleranceStack]:
    """Return every worst-case stack of the antenna, under these tolerances."""
    sizes = layout.sizes
    patterns = [
        sizes.dish.hub_bolts,
        sizes.sub.bolts,
        *([sizes.horn.pattern] if sizes.horn else []),
    ]
    patterns += [sizes.dish.mount.threads] if sizes.dish.mount else []
    plays = [pattern.screw.radial_clearance for pattern in patterns if pattern.bolts]
    stacks = [
        ToleranceStack(
            name="Bolt circles",
            terms=dict.fromkeys(("thread", "hole"), tolerances.position / 2),
            allowance=min(plays, default=math.inf),
            taken_by="clearance holes",
        )
    ]
    for owner in (layout.construction, layout.support, layout.horn):
        if owner:
            stacks += owner.stacks(tolerances)
    return stacks


def _subreflector_fasteners(layout: Layout) -> list[Fastener]:
    pattern = layout.sizes.sub.bolts
    depth = layout.sizes.sub.hole_depth
    back = layout.sub.back
    # With no support, the screws are for a plate as thick as the holes are deep.
    grip = layout.support.sub_grip if layout.support else depth
    play = layout.support.sub_play if layout.support else 0
    items = socket_screws(
        "subreflector",
        pattern.screw,
        pattern.screw_placements(back + grip, inward=-Z_AXIS),
        grip=grip,
        max_engagement=THREADED_FRACTION * depth,
        keys=("sub.bolt", "sub.bolts", "sub.bolt_circle"),
        washer_radius=min(
            pattern.max_washer_radius(),
            layout.support.sub_washer_radius if layout.support else math.inf,
        ),
        hole=pattern.screw.size + 2 * play,
    )
    within = SHORT_OF_FLOOR * depth
    longest = within + _SUB_DOWEL_REACH * grip
    ends = pattern.dowel_placements(back - within, inward=-Z_AXIS)
    for diameter, end in zip(pattern.dowels, ends, strict=True):
        items.append(
            pins("Dowel", "subreflector", diameter, [end], longest=longest, keys=("sub.dowel",))
        )
    return items


def check_dimensions(layout: Layout) -> dict[str, float]:
    """Return the distances in mm that a fitter can measure to set the subreflector and the feed.

    Each is straight from edge to edge, and the same on both sides.
    """
    if layout.sub.cap:
        return _sealed_dimensions(layout, layout.sub.cap)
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


def _sealed_dimensions(layout: Layout, cap: Cap) -> dict[str, float]:
    """Return a sealed antenna's check dimensions outside the cone, each with its instrument."""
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
