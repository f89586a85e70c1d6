"""The interface of a subreflector support.

A kind of support is two classes: its `SupportSizes`, which is listed in `SUPPORT_KINDS`, and the
`Support` that those become once they are placed. Lengths are in mm.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from pkgutil import resolve_name
from typing import ClassVar, Self

from ringfocus.core.errors import InputError
from ringfocus.core.units import round_up
from ringfocus.core.vectors import Floats, midpoints, norm

from ...antenna import Antenna, aperture_area
from ...design import SUPPORT_KINDS, Design, SupportTable
from ...horn import Bore
from ...section import Dielectric
from ...surface import rim_fraction
from ..construction import DishKind
from ..fasteners import Fastener
from ..features import Cylinder, DishFittings, Hole, ModelScale
from ..feed.clamped import FREE_LENGTH
from ..feed.horn import HornPlan
from ..joints import ConeWall, Member
from ..materials import Material
from ..part import ConeSeat, Part
from ..reflector_sizes import DishSizes, SubSizes
from ..subreflector import SubPlan
from ..tolerances import Fit, Tolerances, ToleranceStack

_ROD_SAMPLES = 2000

#: A support that is too weak is tried thicker by these factors.
STIFFER = 1.25, 1.6, 2.2


class KitForm(Enum):
    """The form that a support takes in a printed kit."""

    LEGS = auto()
    SLEEVE = auto()
    CONE = auto()


@dataclass(frozen=True, kw_only=True)
class Site:
    """The parts that a support is fitted to. Only one that `stands_on_horn` is given the `horn`."""

    antenna: Antenna
    dish: DishSizes
    kind: DishKind
    sub: SubSizes
    sub_plan: SubPlan
    horn: HornPlan | None = None


class Support(ABC):
    """A support in position. Each default here suits a support that lacks that feature."""

    #: The wall of a support that seals the feed.
    cone_wall: ConeWall | None = None

    @abstractmethod
    def parts(self, material: Material) -> list[Part]:
        """Return the support's parts. `material` is the design's metal."""

    def stiffer_sizes(self) -> Iterator[dict[str, float]]:
        """Yield changes to design keys that may stiffen the support, the smallest first."""
        for rod in self.rods[:1]:
            for factor in STIFFER:
                yield {"support.strut_diameter": round_up(factor * rod.diameter)}

    def warnings(self) -> list[str]:
        """Return warnings on this support as it was placed."""
        return []

    def shop_warnings(self, design: Design) -> list[str]:
        """Return warnings on what is hard to make."""
        return []

    @abstractmethod
    def fasteners(self) -> list[Fastener]:
        """Return the support's fasteners, without the subreflector's own screws and dowels."""

    @property
    @abstractmethod
    def sub_grip(self) -> float:
        """The length that the subreflector's screws pass through."""

    @abstractmethod
    def blockage(self, antenna: Antenna) -> float:
        """Return the fraction of the aperture that the support blocks, outside the subreflector's
        shadow.
        """

    @abstractmethod
    def members(self) -> list[Member]:
        """Return the support's beams for the load model. One or more end at `sub_mount`."""

    @property
    @abstractmethod
    def sub_mount(self) -> Floats:
        """The point (3,) on which the subreflector hangs."""

    @abstractmethod
    def assembly_steps(self) -> list[str]:
        """Return the steps that fit the support and the subreflector to the dish."""

    def setting_steps(self, length_text: Callable[[float], str]) -> list[str]:
        """Return the steps that adjust the subreflector. `length_text` formats a length."""
        return []

    @property
    def sub_play(self) -> float:
        """How far the subreflector can slide under its own screws."""
        return 0.0

    @property
    def sub_washer_radius(self) -> float:
        """The free radius round each of the subreflector's screws."""
        return math.inf

    def sub_dimensions(self) -> dict[str, float]:
        """Return the support's check dimensions at the subreflector, by name."""
        return {}

    def feed_dimensions(self) -> dict[str, float]:
        """Return the support's check dimensions at the feed, by name."""
        return {}

    def fits(self, tolerances: Tolerances) -> list[Fit]:
        """Return the support's fits."""
        return []

    def stacks(self, tolerances: Tolerances) -> list[ToleranceStack]:
        """Return the support's worst-case tolerance stacks."""
        return []

    @property
    def rods(self) -> tuple[Cylinder, ...]:
        """The struts, in the order of their numbers."""
        return ()

    def rod_blockage(self, antenna: Antenna) -> float:
        """Return the part of the `blockage` that the `rods` cause."""
        area = 0.0
        for rod in self.rods:
            points = rod.start + midpoints(0, rod.length, _ROD_SAMPLES)[:, None] * rod.axis
            is_lit = (rim_fraction(antenna.sub, points) > 1) & (
                rim_fraction(antenna.main, points) < 1
            )
            area += float(is_lit.mean() * norm((rod.end - rod.start)[:2])) * rod.diameter
        return area / aperture_area(antenna)

    def axisymmetric_blockage(self, antenna: Antenna) -> float:
        """Return the part of the `blockage` that axisymmetric parts cause."""
        return 0.0

    def glue_lines(self) -> list[Dielectric]:
        """Return the bond lines that the wave passes through, which belong to no part."""
        return []

    def dish_fittings(self) -> DishFittings:
        """Return the pads and holes that the support needs on the dish."""
        return DishFittings()

    def clamp_holes(self) -> tuple[Hole, ...]:
        """Return the holes that the support needs in the feed's clamp."""
        return ()


class SupportSizes(ABC):
    """A kind of support, with its sizes for one antenna."""

    #: The support's name in notes.
    noun: ClassVar[str] = "support"
    #: The keys of [support] that this kind reads, besides `kind`. Any other is refused.
    keys: ClassVar[tuple[str, ...]] = ()
    #: Whether the support is placed on the horn. If not, the dish is built round the support.
    stands_on_horn: ClassVar[bool] = False
    #: How much of a horn must stand above the clamp, in waveguide diameters.
    horn_free_length: ClassVar[float] = FREE_LENGTH
    kit_form: ClassVar[KitForm] = KitForm.LEGS
    #: The drawbacks of this kind, which every design that uses it is warned of.
    drawbacks: ClassVar[str] = ""

    @classmethod
    def seat(cls, antenna: Antenna, bore: Bore) -> ConeSeat | None:
        """Return the bonded joint to the horn and the subreflector, if this kind has one."""
        return None

    @classmethod
    @abstractmethod
    def from_design(cls, antenna: Antenna, given: SupportTable, dish: DishSizes) -> Self:
        """Size the support from the user's values, with defaults that scale with the antenna."""

    @abstractmethod
    def to_scale(self, scale: ModelScale) -> Self | None:
        """Return the sizes for a printed model, or None if the support cannot be printed."""

    @abstractmethod
    def place(self, site: Site) -> Support:
        """Fit the support to the antenna, or raise a `Clash`."""


def support_kind(design: Design) -> type[SupportSizes] | None:
    """Return the design's kind of support. Refuse a key that this kind does not read."""
    given = design.support
    if given is None:
        return None
    kind: type[SupportSizes] = resolve_name(SUPPORT_KINDS[given.kind])
    for key, value in given:
        if value is not None and key not in ("kind", *kind.keys):
            raise InputError(
                f'support.{key}: has no meaning where support.kind is "{given.kind}". Leave it out.'
            )
    if kind.stands_on_horn and design.horn is None:
        raise InputError(
            f'support.kind: a "{given.kind}" stands on the horn. Add a [horn] table, even empty.'
        )
    return kind


def diagonal_azimuth(antenna: Antenna) -> int:
    """Return the azimuth in whole degrees at which a strut scatters least into the principal
    planes.
    """
    corner = math.degrees(math.atan2(antenna.main.semi_long, antenna.main.semi_short))
    return round((45 + corner) / 2)
