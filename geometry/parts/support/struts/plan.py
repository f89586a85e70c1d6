"""Where each strut runs: from just outside the subreflector, to just outside the dish's rim."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ringfocus.core.units import round_down, round_up
from ringfocus.core.vectors import Z_AXIS, norm, radial_at, unit
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.fasteners import Screw, common_screw
from ringfocus.geometry.parts.model.features import Cylinder
from ringfocus.geometry.parts.support.carrier import Carrier
from ringfocus.geometry.parts.support.carrier_plan import plan_carrier
from ringfocus.geometry.parts.support.support import Site
from ringfocus.geometry.surface import rim_fraction

from .assembly import SOCKET_SCREWS, StrutSupport, arm_end
from .bracket import BLOCK_WIDTH, FOOT_THICKNESS, Bracket
from .rim_seat import RimSeat, rim_seat
from .strut import BRACKET_LENGTH, SOCKET_DEPTH, Strut

# In strut diameters: the carrier's thickness and its gap, a socket's floor, and the air that is
# left beside a reflector.
_CARRIER_THICKNESS = 1.25
_GAP = 0.25
_SOCKET_FLOOR = 0.4
_AIR = 0.35
# The subreflector may slide by this many times a bracket screw's play.
_PLAY = 5
# A socket keeps clear of the subreflector's rim over this angle to either side, in radians.
_SOCKET_SPREAD = 0.3
# A bracket's block is raised by these many diameters in turn, until the strut clears the rim.
_LIFTS = 1.3 ** np.arange(25) - 1
# A bracket's foot runs on past its inner screw by this many screw sizes.
_HEEL = 1.15
# A printed model has screws only from this size up, in mm.
_SMALLEST_PRINTED_SCREW = 2.0


def plan_struts(site: Site, azimuths: Sequence[float], diameter: float, pin: float) -> StrutSupport:
    """Place the carrier behind the subreflector, with a strut to it at each azimuth, in radians."""
    bolt = common_screw(diameter / 2)
    carrier = plan_carrier(
        site,
        azimuths,
        arm_width=BLOCK_WIDTH * diameter,
        thickness=_CARRIER_THICKNESS * diameter,
        gap=round_up(_GAP * diameter),
        play=round_down(_PLAY * bolt.play),
    )
    numbers = range(1, len(azimuths) + 1)
    struts = tuple(_strut(site, carrier, bolt, number, diameter, pin) for number in numbers)
    return StrutSupport(carrier=carrier, bolt=bolt, struts=struts)


def _strut(
    site: Site, carrier: Carrier, bolt: Screw, number: int, diameter: float, pin: float
) -> Strut:
    name = f"strut-{number}"
    azimuth = carrier.azimuths[number - 1]
    is_bolted = not site.dish.is_printed or bolt.size >= _SMALLEST_PRINTED_SCREW
    seat = rim_seat(
        site,
        azimuth,
        bolt,
        width=BLOCK_WIDTH * diameter,
        joint=f"{name} bracket",
        is_bolted=is_bolted,
    )
    beside_sub = site.antenna.sub.rim_radius(
        azimuth + np.linspace(-_SOCKET_SPREAD, _SOCKET_SPREAD, 9)
    )
    clear_radius = max(arm_end(carrier, bolt), *beside_sub)
    rod = _rod(site.antenna, azimuth, diameter, seat, clear_radius, carrier.top, name)

    socket_block = replace(
        rod,
        start=rod.start - _SOCKET_FLOOR * diameter * rod.axis,
        length=(_SOCKET_FLOOR + SOCKET_DEPTH) * diameter,
    )
    socket_screws = tuple(carrier.radius + sizes * bolt.size for sizes in SOCKET_SCREWS)
    socket = Bracket(
        azimuth=azimuth,
        heel=carrier.radius,
        level=carrier.top,
        bolt_radii=socket_screws if is_bolted else (),
        bolt=bolt,
        block=socket_block,
        joint=f"{name} socket",
    )
    block_length = BRACKET_LENGTH * diameter
    bracket_block = replace(rod, start=rod.end - block_length * rod.axis, length=block_length)
    bracket = Bracket(
        azimuth=azimuth,
        heel=seat.radii[0] - _HEEL * bolt.size,
        level=seat.level - FOOT_THICKNESS * diameter,
        bolt_radii=seat.radii if is_bolted else (),
        bolt=bolt,
        block=bracket_block,
        joint=f"{name} bracket",
    )
    return Strut(number=number, rod=rod, socket=socket, bracket=bracket, seat=seat, pin=pin)


def _rod(
    antenna: Antenna,
    azimuth: float,
    diameter: float,
    seat: RimSeat,
    clear_radius: float,
    carrier_top: float,
    name: str,
) -> Cylinder:
    """The rod from a socket outside `clear_radius`, to the lowest bracket that clears the dish."""
    radial = radial_at(azimuth)
    air = _AIR * diameter
    socket_length = (_SOCKET_FLOOR + SOCKET_DEPTH) * diameter
    # Half the diagonal of each block: it stays within this of its middle, however it is tilted.
    socket_reach = math.hypot(socket_length, BLOCK_WIDTH * diameter) / 2
    bracket_reach = math.hypot(BRACKET_LENGTH * diameter, BLOCK_WIDTH * diameter) / 2
    socket_level = carrier_top + FOOT_THICKNESS * diameter / 2
    socket_middle = (clear_radius + air + socket_reach) * radial + socket_level * Z_AXIS
    past_socket = float(socket_middle @ radial) + socket_reach + bracket_reach + diameter
    bracket_radius = max(seat.rim + air + bracket_reach, past_socket)
    lowest = max(seat.rim_top, seat.level + bracket_reach)
    for lift in diameter * _LIFTS:
        bracket_middle = bracket_radius * radial + (lowest + lift) * Z_AXIS
        axis = unit(bracket_middle - socket_middle)
        start = socket_middle + (_SOCKET_FLOOR * diameter - socket_length / 2) * axis
        length = float(norm(bracket_middle - start)) + BRACKET_LENGTH / 2 * diameter
        rod = Cylinder(
            start=start, axis=axis, diameter=diameter, length=round_up(length, digits=4), joint=name
        )
        if _clears_dish(antenna, rod):
            return rod
    raise Clash(
        f"{name} has no room between the rim and the subreflector",
        "support.strut_diameter",
        "support.angles",
    )


def _clears_dish(antenna: Antenna, rod: Cylinder) -> bool:
    with_air = replace(rod, diameter=(1 + 2 * _AIR) * rod.diameter)
    points = with_air.skin_points(stations=300)
    is_over = rim_fraction(antenna.main, points) < 1
    # The dish is hollow, so a straight rod comes nearest at the rim.
    x, y, z = points[is_over & ~np.roll(is_over, -1, axis=0)].T
    return bool((z > antenna.main_height(x, y)).all())
