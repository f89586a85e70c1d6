"""What the rest of the program knows of the thing that holds the subreflector.

A kind of support is two classes: its `SupportSizes`, which is listed in `SUPPORT_KINDS`, and the
`Support` that those become once they are placed. Lengths are in mm.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from pkgutil import resolve_name
from typing import ClassVar, Self

from ringfocus.core.errors import InputError
from ringfocus.core.vectors import Floats, midpoints, norm

from ...antenna import Antenna, aperture_area
from ...design import SUPPORT_KINDS, Design, SupportTable
from ...horn import Bore
from ...section import Plastic
from ...surface import rim_fraction
from ..fasteners import Fastener
from ..features import Cylinder, DishFittings, Hole, ModelScale
from ..feed.clamped import FREE_LENGTH
from ..feed.horn import HornPlan
from ..formed.sizes import FormedSizes
from ..joints import Member, Shell, Stack
from ..materials import Material
from ..panels.cutting import PanelSizes
from ..part import ConeSeat, Part
from ..reflector_sizes import DishSizes, SubSizes
from ..subreflector import SubPlan

_ROD_SAMPLES = 2000


class KitForm(Enum):
    """What stands for a support in a printed kit."""

    LEGS = auto()
    SLEEVE = auto()
    CONE = auto()


@dataclass(frozen=True, kw_only=True)
class Site:
    """What a support is fitted to. Only one that `stands_on_horn` is given the `horn`."""

    antenna: Antenna
    dish: DishSizes
    panels: PanelSizes | None
    sub: SubSizes
    sub_plan: SubPlan
    horn: HornPlan | None = None
    formed: FormedSizes | None = None


class Support(ABC):
    """A support in its place. Members that are not abstract suit one that needs no such thing."""

    #: The shape of one that seals the feed.
    shell: Shell | None = None

    @abstractmethod
    def parts(self, material: Material) -> list[Part]:
        """`material` is the design's metal."""

    @abstractmethod
    def fasteners(self) -> list[Fastener]:
        """Return all that it needs but the subreflector's own screws and dowels."""

    @property
    @abstractmethod
    def sub_grip(self) -> float:
        """The length that the subreflector's screws pass through."""

    @abstractmethod
    def shadow_share(self, antenna: Antenna) -> float:
        """Return the share of the aperture that it shades and the subreflector does not."""

    @abstractmethod
    def members(self) -> list[Member]:
        """Its beams, for the load model. One or more end at `sub_mount`."""

    @property
    @abstractmethod
    def sub_mount(self) -> Floats:
        """The point (3,) on which the subreflector hangs."""

    @abstractmethod
    def assembly_steps(self) -> list[str]:
        """Return how a fitter puts it and the subreflector on the dish."""

    def setting_steps(self, length_text: Callable[[float], str]) -> list[str]:
        """Return how the subreflector is adjusted.

        `length_text` writes a length in the drawing's unit.
        """
        return []

    @property
    def sub_play(self) -> float:
        """How far the subreflector can slide under its own screws."""
        return 0.0

    @property
    def sub_washer_room(self) -> float:
        """The radius that it leaves free round each of those."""
        return math.inf

    def sub_dimensions(self) -> dict[str, float]:
        """Its own check dimensions at the subreflector, by name."""
        return {}

    def feed_dimensions(self) -> dict[str, float]:
        """Its own check dimensions at the feed, by name."""
        return {}

    def stacks(self, position: float) -> list[Stack]:
        """Its worst cases, for holes within a true `position`."""
        return []

    @property
    def least_play(self) -> float:
        """The least that one of its screws can stand off the middle of its hole."""
        return math.inf

    @property
    def rods(self) -> tuple[Cylinder, ...]:
        """Its struts, in the order of their numbers."""
        return ()

    def rod_share(self, antenna: Antenna) -> float:
        """Return how much of its `shadow_share` is cast by its `rods`."""
        area = 0.0
        for rod in self.rods:
            points = rod.start + midpoints(0, rod.length, _ROD_SAMPLES)[:, None] * rod.axis
            is_lit = (rim_fraction(antenna.sub, points) > 1) & (
                rim_fraction(antenna.main, points) < 1
            )
            area += float(is_lit.mean() * norm((rod.end - rod.start)[:2])) * rod.diameter
        return area / aperture_area(antenna)

    def round_share(self, antenna: Antenna) -> float:
        """Return how much of its `shadow_share` is cast by turned parts."""
        return 0.0

    def glue_lines(self) -> list[Plastic]:
        """Return the glue that the wave passes through, which is in no part."""
        return []

    def dish_fittings(self) -> DishFittings:
        """What it adds to the dish and cuts from it, unless it `stands_on_horn`."""
        return DishFittings()

    def clamp_holes(self) -> tuple[Hole, ...]:
        """What it cuts from the feed's clamp."""
        return ()


class SupportSizes(ABC):
    """A kind of support, with its sizes for one antenna."""

    #: What a note calls it.
    noun: ClassVar[str] = "support"
    #: The keys of [support] that it reads, besides `kind`. Any other is refused.
    keys: ClassVar[tuple[str, ...]] = ()
    #: Whether it is placed after the horn, on it. If not, the dish is built round it.
    stands_on_horn: ClassVar[bool] = False
    #: How much of a horn must stand above the clamp, in guide diameters.
    horn_free_length: ClassVar[float] = FREE_LENGTH
    kit_form: ClassVar[KitForm] = KitForm.LEGS
    #: What is to be said against it, wherever it is used.
    faults: ClassVar[str] = ""

    @classmethod
    def seat(cls, antenna: Antenna, bore: Bore) -> ConeSeat | None:
        """Return the joint by which it is bonded to the horn and to the subreflector, if it is."""
        return None

    @classmethod
    @abstractmethod
    def from_design(cls, antenna: Antenna, given: SupportTable, dish: DishSizes) -> Self:
        """Return the user's values, and defaults that scale with the antenna."""

    @abstractmethod
    def to_scale(self, scale: ModelScale) -> Self | None:
        """Its sizes in a printed model, or None if it cannot be printed."""

    @abstractmethod
    def place(self, site: Site) -> Support:
        """Fit it to the antenna, or raise a `Clash`."""


def support_kind(design: Design) -> type[SupportSizes] | None:
    """Return the kind that the design names. Refuses a key that this kind does not read."""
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
    """Return where a leg scatters least into the main planes: near the diagonal, in whole
    degrees.
    """
    corner = math.degrees(math.atan2(antenna.main.semi_long, antenna.main.semi_short))
    return round((45 + corner) / 2)
