"""The machined main reflector as a part: its shell, hub, ribs, gussets and mounting fasteners."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS, Floats, midpoints, norm, radial_at, unit, xyz

from ..patches import Ring, dish_quadrant
from ..splines import skin
from ..surface import Surface, offset_height, polar_samples, rim_fraction, semi_axes
from .fasteners import Fastener, pins, socket_screws
from .features import (
    Capped,
    Clash,
    Cylinder,
    DishFittings,
    Hole,
    Pad,
    Prism,
    Purpose,
    extreme_points,
    flattened,
    join_patches,
    upright_prism,
)
from .joints import capped, check_spacing
from .materials import Material
from .mount import counterbore_for, counterbores
from .part import EndMill, Part, Reflector, Role
from .reflector_sizes import DishSizes, RibSizes
from .standards import (
    MOUNT_DEPTH,
    SCREW_LENGTHS,
    SOCKET_SCREWS,
    THREADED_FRACTION,
    largest_within,
    preferred_size,
)

#: The spline faces start at this fraction of the hub's radius, inside its metal.
FACE_START_FRACTION = 0.9

# A gusset's arc meets its two walls at this angle: the CAD kernel can fail on a tangent.
_CROSSING = math.radians(7)
# A gusset's straight sides are extended by this factor, so that the arc fits between them.
_OVERRUN = 1.02
# The cutter's centre is sought within this many times its radius plus the rib's thickness.
_SEARCH_RANGE = 6
# Marks the corners of a gusset's outline that the cutter rounds.
_ROUNDED = np.array([0, 1, 0, 0, 0, 0, 1, 0.0])

# The number of straight lines in a rib's lower edge, and of stations along its upper edge.
_FACETS = 3
_STATIONS = 25
# Stations are graded towards the hub by this power, since the curvature is highest there.
_GRADING = 1.5
# A rib starts at this fraction of the hub's radius, and ends at this fraction of the band's depth,
# so that both ends are buried.
_START = 0.96
_END_DEPTH = 0.7
# A rib's top stays this fraction of the wall from both sides of the shell.
_COVER = 0.15
# A rib is at most this many times the half-distance to the next, at the hub's edge.
_THICKEST = 1.6
# An end mill's reach in diameters, and the fraction of the gap between ribs that it may fill.
_MILL_REACH = 2.5
_MILL_FRACTION = 0.6

#: The fraction of the model tolerance that a spline fit may use at its probes. The error between
#: probes is larger.
FIT_FRACTION = 0.6
# The back is fitted within this fraction of the wall.
_BACK_TOLERANCE = 0.005
# The thinnest wall is the long semi-axis over this.
_THINNEST_WALL = 2500

#: A screw or a dowel stops at this fraction of a blind hole's depth, short of its floor.
SHORT_OF_FLOOR = 0.9
# Each dowel hole in the hub takes a dowel from either end, to this fraction of its depth.
_HUB_DOWEL_DEPTH = 0.45
# A screw has its full strength with this many diameters of thread engaged.
_FULL_ENGAGEMENT = 1.4
# The maximum length of the hub's dowels, in diameters.
_LONGEST_DOWEL = 4
#: The keys that size the hub's screws.
HUB_KEYS = "hub.bolt", "hub.bolts", "hub.bolt_circle"
#: The parts that are in place before the dish goes on its mount.
DISH_ROLES = Role.DISH, Role.HUB, Role.BACKING
#: The first step of an assembly that has no feed of its own.
BOLT_TO_MOUNT = (
    "Bolt the dish to its mount on datum A, as outline.pdf shows. Sheet 2 says how to set it all."
)


@dataclass(frozen=True, kw_only=True)
class HubPlan:
    """The hub's levels in z: its flat `top`, the `floor` of the shell's back, and the `seat`, datum
    A.
    """

    top: float
    floor: float
    seat: float
    thickness: float


def lip_height(radius: float, wall: float) -> float:
    """Return how far the hub's flat top stands above the reflector surface, in mm."""
    return min(wall, radius) / 4


def hub_levels(dish: Surface, radius: float, wall: float) -> tuple[float, float]:
    """Return the z of the hub's flat top, and of the lowest point of the dish's back."""
    outward = np.linspace(0, 1, 40) ** 2  # closer near the hub, where the face bends most
    grid = polar_samples(
        dish, inner=FACE_START_FRACTION * radius, fraction=outward, azimuth=np.linspace(0, 1.57, 9)
    )
    edge = polar_samples(
        dish, inner=radius, fraction=np.zeros(1), azimuth=np.linspace(0, np.pi / 2, 9)
    )
    top = max(grid.z[0].max(), edge.z.max()) + lip_height(radius, wall)
    back = offset_height(dish, x=grid.point[..., 0], y=grid.point[..., 1], depth=wall)
    return float(top), float(back.min())


def plan_hub(
    dish: Surface, sizes: DishSizes, ribs: Sequence[Pad] = (), bosses: Sequence[Pad] = ()
) -> HubPlan:
    """Choose the hub's levels, with a seat that clears the ribs.

    Unless the hub's thickness is given, the seat also clears the bosses.
    """
    top, floor = hub_levels(dish, sizes.hub_radius, sizes.wall)
    in_the_way: list[Pad] = [rib for rib in ribs if not isinstance(rib, Capped)]
    if not sizes.hub_thickness:
        in_the_way += bosses
    lowest = floor - sizes.ribs.depth if sizes.ribs else floor
    for pad in in_the_way:
        lowest = min(lowest, float(extreme_points(pad)[:, 2].min()))
    # A flat back is the seat itself. Any other stands a wall clear, and a quarter at the least.
    relief = 0 if sizes.is_flat else sizes.wall
    thickness = sizes.hub_thickness or round_up(top - lowest + relief)
    thickness = max(thickness, sizes.min_thickness(top - floor))
    if top - thickness > lowest - relief / 4:
        raise Clash(
            "the seat does not stand clear of the dish's back", "hub.thickness", "main.thickness"
        )
    return HubPlan(top=top, floor=floor, seat=top - thickness, thickness=thickness)


def hub_holes(sizes: DishSizes, seat: float, thickness: float) -> tuple[Hole, ...]:
    """Return the dowel's hole and slot, the bolts' holes, any feed bore, and those of any mount."""
    holes = sizes.hub_bolts.holes(seat, Z_AXIS, thickness, blind=False, slot=True, joint="hub")
    check_spacing(
        holes, table="hub", edge=sizes.hub_radius, bore=sizes.bore, is_printed=sizes.is_printed
    )
    if sizes.bore:
        bore = Cylinder(start=seat * Z_AXIS, axis=Z_AXIS, diameter=sizes.bore, length=thickness)
        holes += (Hole(purpose=Purpose.FEED_BORE, shape=bore, handles=1, fit="H8"),)
    if sizes.mount:
        holes += sizes.mount.holes(seat)
    if depth := counterbore_depth(sizes, thickness):
        holes += counterbores(sizes.hub_bolts, seat, upward=1, depth=depth)
    return holes


def counterbore_depth(sizes: DishSizes, thickness: float) -> float:
    """Return how far the heads of a horn's screws sink into a hub this thick, or 0 with no horn.

    They sink as far as gives a standard screw its full engagement.
    """
    if not (sizes.mount and sizes.mount.counterbore):
        return 0.0
    bolt = sizes.hub_bolts.screw
    _, minimum = counterbore_for(bolt)
    _, longest = SOCKET_SCREWS.get(bolt.size, (0, math.inf))
    needed = thickness + _FULL_ENGAGEMENT * bolt.size
    depth = needed - largest_within(SCREW_LENGTHS, min(needed - minimum, longest))
    return round(depth if depth < thickness - bolt.size else minimum, 1)


def underside(rib: Prism) -> Floats:
    """Return rows of radius and z along a rib's lower edge, from the hub outwards."""
    return rib.outline[: int(np.argmax(rib.outline[:, 0])) + 1]


def gusset(
    dish: Surface, wall: float, ribs: RibSizes, rib: Prism, ring: Ring, radius: float
) -> Capped | None:
    """Return the metal that a cutter of this `radius` leaves where `rib` meets the ellipse `ring`.

    Returns None if the cutter cannot reach there, or if no flat top would lie within the wall.
    """
    radial = rib.axes[0, :2]
    across = rib.axes[2, :2]
    is_at_hub = 1 / float(norm(radial / ring)) < rib.outline[:, 0].max() / 2
    try:
        left = _corner(ribs, radial, side=across, ring=ring, radius=radius, is_at_hub=is_at_hub)
        right = _corner(ribs, radial, side=-across, ring=ring, radius=radius, is_at_hub=is_at_hub)
    except ValueError:  # the ribs are too crowded for any cutter
        return None
    outline = np.vstack([left, right[::-1]])
    radii = radius * _ROUNDED
    plan = flattened(outline, radii, tolerance=radius)
    foot = np.interp(plan @ radial, *underside(rib).T).min()
    if not is_at_hub:
        foot = min(
            foot, offset_height(dish, x=plan[:, 0], y=plan[:, 1], depth=wall).min() - ribs.depth
        )
    top = float(dish.at(*plan.T).z.max()) + wall
    # The gusset extends a little below the rib, so that their undersides are not nearly coincident.
    pad = upright_prism(outline, foot=float(foot) - wall / 8, top=top, radii=radii)
    return capped(pad, dish, wall, plan)


def _corner(
    ribs: RibSizes, radial: Floats, side: Floats, ring: Ring, radius: float, is_at_hub: bool
) -> Floats:
    """Return a gusset's points (4, 2) in plan: on the rib, the corner, the ring, and inside."""

    angle = math.atan2(radial[1] / ring[1], radial[0] / ring[0]) + np.linspace(-1, 1, 4001)
    curve = np.c_[np.cos(angle), np.sin(angle)] * ring
    stand_off = radius * math.cos(_CROSSING)
    offset = (ribs.thickness / 2 + stand_off) * side
    free_side = 1 if is_at_hub else -1

    def clearance(run: float) -> float:
        """Return the gap between the ring and a cutter that touches the rib at this radius."""
        point = run * radial + offset
        sign = free_side * np.sign(norm(point / ring) - 1)
        return float(sign * norm(curve - point).min() - stand_off)

    crossing = 1 / float(norm(radial / ring))
    reach = _SEARCH_RANGE * (radius + ribs.thickness)
    nearest = crossing / 2 if is_at_hub else max(crossing - reach, 0)
    centre = brentq(clearance, nearest, crossing + reach) * radial + offset
    to_ring = unit(curve[np.argmin(norm(curve - centre))] - centre)
    normals = np.array([-side, to_ring])
    meeting = centre + np.linalg.solve(normals, [radius, radius])
    touching = centre + radius * normals
    on_rib, on_ring = meeting + _OVERRUN * (touching - meeting)
    buried = on_ring + min(radius, ribs.band_width) / 3 * to_ring
    return np.array([on_rib, meeting, on_ring, buried])


def band_ring(dish: Surface, ribs: RibSizes) -> Ring:
    """Return the semi-axes of the rim band's inner edge."""
    return dish.semi_short - ribs.band_width, dish.semi_long - ribs.band_width


def end_mill(sizes: DishSizes) -> float:
    """Return the diameter in mm of the end mill for the back, which must pass between ribs."""
    ribs = sizes.ribs
    if not ribs:
        return preferred_size(sizes.hub_radius / 4)
    gap = 2 * sizes.seat_radius * np.sin(np.pi / ribs.count) - ribs.thickness
    largest = min(ribs.depth / _MILL_REACH, _MILL_FRACTION * max(gap, 0.01), ribs.band_width)
    return preferred_size(largest)


def rib_pads(dish: Surface, sizes: DishSizes) -> tuple[Pad, ...]:
    """Return the ribs, then the gussets at their ends. A printed model has no gussets."""
    ribs = sizes.ribs
    if not ribs:
        return ()
    _check_ribs_fit(dish, sizes.seat_radius, ribs)
    azimuths = midpoints(0, 2 * np.pi, ribs.count)
    plates = [_rib(dish, sizes.wall, sizes.seat_radius, ribs, azimuth) for azimuth in azimuths]
    if sizes.is_printed:
        return tuple(plates)
    hub_ring = sizes.seat_radius, sizes.seat_radius
    gussets = [
        gusset(dish, sizes.wall, ribs, rib=plate, ring=ring, radius=end_mill(sizes) / 2)
        for plate in plates
        for ring in (hub_ring, band_ring(dish, ribs))
    ]
    return *plates, *filter(None, gussets)


def _check_ribs_fit(dish: Surface, hub_radius: float, ribs: RibSizes) -> None:
    if band_ring(dish, ribs)[0] < (hub_radius + dish.semi_short) / 2:
        raise Clash("the rim band covers half the dish", "ribs.band_width", "ribs.thickness")
    if ribs.thickness > hub_radius * min(1, _THICKEST * np.sin(np.pi / ribs.count)):
        raise Clash("the ribs collide at the hub", "ribs.thickness", "ribs.count", "hub.diameter")
    if ribs.depth > dish.semi_long:
        raise Clash("the ribs are deeper than the dish is wide", "ribs.depth")


def _rib(dish: Surface, wall: float, hub_radius: float, ribs: RibSizes, azimuth: float) -> Prism:
    """Return one rib: a plate whose top edge runs along the middle of the wall."""
    radial = radial_at(azimuth)
    across = np.cross(radial, Z_AXIS)
    a, b = band_ring(dish, ribs)
    band_radius = 1 / np.hypot(radial[0] / a, radial[1] / b)
    start = np.sqrt((_START * hub_radius) ** 2 - ribs.thickness**2 / 4)
    end = (band_radius + dish.rim_radius(np.array(azimuth))) / 2
    radii = start + (end - start) * np.linspace(0, 1, _STATIONS) ** _GRADING

    # At each station: both sides of the rib, and its middle.
    plan = radii[:, None, None] * radial + np.array([[-0.5], [0], [0.5]]) * ribs.thickness * across
    x, y = plan[..., 0], plan[..., 1]
    if rim_fraction(dish, plan[-1]).max() >= 1 or np.hypot(x[-1] / a, y[-1] / b).min() <= 1:
        raise Clash("a rib's end breaks out of the rim band", "ribs.band_width", "ribs.thickness")
    face = dish.at(x, y).z.min(axis=1)
    back = offset_height(dish, x=x, y=y, depth=wall).max(axis=1)
    top = (face + back) / 2
    # A chord of half the length sags a quarter as far.
    sag = np.abs(np.interp(radii[1::2], radii[::2], top[::2]) - top[1::2]).max() / 4
    if (face - back).min() / 2 - sag < _COVER * wall:
        raise Clash("a rib this thick breaks the wall", "ribs.thickness", "main.thickness")

    knees = np.linspace(end, start, _FACETS + 1)
    foot = np.interp(knees, radii, back)
    foot -= ribs.depth + np.max(np.interp(radii, knees[::-1], foot[::-1]) - back)
    foot[0] = back[-1] - _END_DEPTH * ribs.depth
    outline = np.c_[np.r_[radii, knees], np.r_[top, foot]][::-1]
    frame = np.array([radial, Z_AXIS, across])
    return Prism(
        outline=outline, origin=-ribs.thickness / 2 * across, axes=frame, length=ribs.thickness
    )


@dataclass(frozen=True, kw_only=True)
class DishPlan:
    """The dish, or the centre of one in panels, with its features and the levels of its hub."""

    surface: Surface
    sizes: DishSizes
    top: float
    floor: float
    seat: float
    pads: tuple[Pad, ...]
    holes: tuple[Hole, ...]
    pockets: tuple[Capped, ...] = ()
    pocket_mill: float | None = None

    @property
    def behind_mount(self) -> float:
        """The z behind which the mount and its screws leave the feed free."""
        pattern = self.sizes.mount.threads if self.sizes.mount else self.sizes.hub_bolts
        return self.seat - MOUNT_DEPTH * pattern.screw.size


def check_wall_fits(dish: Surface, wall: float) -> None:
    """Refuse a wall that is out of all proportion to the dish."""
    if not dish.semi_long / _THINNEST_WALL <= wall <= dish.semi_short / 2:
        state = "thin" if wall < dish.semi_short / 2 else "thick"
        raise Clash(f"a wall of {wall:g} mm is too {state} for this dish", "main.thickness")


def plan_dish(dish: Surface, sizes: DishSizes, fittings: DishFittings) -> DishPlan:
    """Place the hub and the ribs, with the `fittings` that the support needs."""
    ribs = rib_pads(dish, sizes)
    hub = plan_hub(dish, sizes, ribs, bosses=fittings.pads)
    foot = hub.seat
    if _body_has_seat(sizes):  # the hub starts inside it, so that the seat is one face
        foot = (hub.seat + min(hub.top, hub.floor + sizes.wall)) / 2
    hub_pad = Cylinder(
        start=xyz(0, 0, foot), axis=Z_AXIS, diameter=2 * sizes.hub_radius, length=hub.top - foot
    )
    holes = hub_holes(sizes, seat=hub.seat, thickness=hub.thickness)
    pads = (hub_pad, *ribs, *fittings.pads)
    return DishPlan(
        surface=dish,
        sizes=sizes,
        top=hub.top,
        floor=hub.floor,
        seat=hub.seat,
        pads=pads,
        holes=holes + fittings.holes,
    )


def _body_has_seat(sizes: DishSizes) -> bool:
    """Return whether the lofted body itself reaches the seat: as a flat back, or as a wide boss."""
    return sizes.is_flat or sizes.seat_radius > sizes.hub_radius


def dish_part(plan: DishPlan, material: Material, tolerance: float) -> Part:
    """Return the dish as a part, with its reflector surface fitted within `tolerance` mm."""
    dish = plan.surface
    sizes = plan.sizes
    rim = semi_axes(dish)
    start = FACE_START_FRACTION * sizes.hub_radius
    inner = start, start
    back_start = sizes.seat_radius if _body_has_seat(sizes) else start
    root = back_start, back_start
    back_fit = _BACK_TOLERANCE * sizes.wall
    face_fit = min(FIT_FRACTION * tolerance, back_fit)
    surfaces = [(dish_quadrant(dish, inner, rim), face_fit)]
    if sizes.ribs:
        band = band_ring(dish, sizes.ribs)
        surfaces.append(
            (
                dish_quadrant(dish, start=rim, end=band, depth=sizes.wall, drop=sizes.ribs.depth),
                back_fit,
            )
        )
        surfaces.append((dish_quadrant(dish, start=band, end=root, depth=sizes.wall), back_fit))
    elif not sizes.is_flat:
        surfaces.append((dish_quadrant(dish, start=rim, end=root, depth=sizes.wall), back_fit))
    # Both ends of the body lie inside the hub, unless the seat is its end.
    first_z = plan.top - lip_height(sizes.hub_radius, sizes.wall) / 2
    last_z = plan.seat if _body_has_seat(sizes) else (plan.seat + plan.floor) / 2
    body = join_patches(skin(surfaces), first_z, last_z)
    reflector = Reflector(
        surface=dish,
        inner_radius=sizes.hub_radius,
        wall=None if sizes.is_flat else sizes.wall,
        solid_radius=sizes.seat_radius,
    )
    return Part(
        name="main",
        role=Role.DISH,
        material=material,
        thinnest=sizes.wall,
        body=body,
        pads=plan.pads,
        holes=plan.holes,
        reflector=reflector,
        end_mill=EndMill(plan.pocket_mill or end_mill(sizes), Z_AXIS),
        pockets=plan.pockets,
    )


def mount_fasteners(dish: DishPlan) -> list[Fastener]:
    """Return the screws and dowels between the dish and its mount.

    They go from behind into the hub's threads, or else from the front into a tapped mount.
    """
    mount = dish.sizes.mount
    pattern = mount.threads if mount else dish.sizes.hub_bolts
    depth = mount.plate if mount else MOUNT_DEPTH * pattern.screw.size
    if mount:
        items = socket_screws(
            "mount to dish",
            pattern.screw,
            pattern.screw_placements(dish.seat - depth, inward=Z_AXIS),
            grip=depth,
            max_engagement=THREADED_FRACTION * mount.depth,
            keys=("mount.bolt", "mount.bolt_circle", *HUB_KEYS),
            washer_radius=pattern.max_washer_radius(within=dish.sizes.opening / 2),
            fitted_parts=(*DISH_ROLES, Role.HORN, Role.GUIDE),
        )
    else:
        items = socket_screws(
            "dish to mount",
            pattern.screw,
            pattern.screw_placements(dish.top, inward=-Z_AXIS),
            grip=dish.top - dish.seat,
            max_engagement=SHORT_OF_FLOOR * depth,
            keys=HUB_KEYS,
            washer_radius=pattern.max_washer_radius(within=dish.sizes.opening / 2),
            fitted_parts=DISH_ROLES,
        )
    if dish.sizes.is_dowelled_to_mount:
        items += hub_dowels(dish, use="dish to mount", outside_hub=depth, inward=Z_AXIS)
    return items


def feed_screws(dish: DishPlan, use: str, thread: float) -> list[Fastener]:
    """Return the screws from the hub's counterbores into a `thread` this deep in a part on it."""
    pattern = dish.sizes.hub_bolts
    heads = dish.seat + counterbore_depth(dish.sizes, dish.top - dish.seat)
    return socket_screws(
        use,
        pattern.screw,
        pattern.screw_placements(heads, inward=Z_AXIS),
        grip=dish.top - heads,
        max_engagement=thread,
        keys=HUB_KEYS,
        washer_radius=0,
        fitted_parts=(*DISH_ROLES, Role.HORN, Role.CLAMP),
    )


def mount_note(sizes: DishSizes, length_text: Callable[[float], str]) -> str:
    """Return the drawing note that says which holes the user's mount needs."""
    pattern = sizes.mount.threads if sizes.mount else sizes.hub_bolts
    circle = f"on a pitch circle of Ø{length_text(2 * pattern.radius)}"
    if sizes.mount is None:
        depth = length_text(MOUNT_DEPTH * pattern.screw.size)
        return (
            f"Tap it {pattern.bolts} x {pattern.screw.name}, {depth} deep, {circle}. The screws go "
            "in from the dish's front."
        )
    return (
        f"Drill it {pattern.bolts} x Ø{length_text(pattern.screw.clearance_hole)}, {circle}. Its "
        f"{pattern.screw.name} screws go in from behind, by at most "
        f"{length_text(THREADED_FRACTION * sizes.mount.depth)}, and hold nothing else. Those in "
        f"bom.csv suit a plate of {length_text(sizes.mount.plate)}."
    )


def hub_dowels(dish: DishPlan, use: str, outside_hub: float, inward: Floats) -> list[Fastener]:
    """Return a dowel for each of the hub's dowel holes, protruding by at most `outside_hub` mm."""
    pattern = dish.sizes.hub_bolts
    depth = _HUB_DOWEL_DEPTH * (dish.top - dish.seat)
    mouths = pattern.dowel_placements(dish.seat if inward[2] > 0 else dish.top, inward)
    dowels = []
    for diameter, mouth in zip(pattern.dowels, mouths, strict=True):
        within = min(depth, max(_LONGEST_DOWEL * diameter - outside_hub, 2 * diameter))
        longest = min(_LONGEST_DOWEL * diameter, within + outside_hub)
        end = mouth.moved_in(within)
        dowels.append(pins("Dowel", use, diameter, [end], longest=longest, keys=("hub.dowel",)))
    return dowels
