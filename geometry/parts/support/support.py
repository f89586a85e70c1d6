"""What the rest of the program knows of the thing that holds the subreflector."""

from typing import Protocol

from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.model.fasteners import Fastener
from ringfocus.geometry.parts.model.features import Cylinder, Hole, Pad
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.member import Member
from ringfocus.geometry.parts.model.part import Part
from ringfocus.geometry.parts.model.stack import Stack

from .carrier import Carrier


class Support(Protocol):
    @property
    def carrier(self) -> Carrier:
        """The plate on which the subreflector is adjusted."""

    @property
    def rods(self) -> tuple[Cylinder, ...]:
        """Its struts, if it has any, in the order of their numbers."""

    def parts(self, material: Material) -> list[Part]: ...

    def dish_features(self) -> tuple[tuple[Pad, ...], tuple[Hole, ...]]:
        """What it adds to the dish, and cuts from it."""

    def clamp_holes(self) -> tuple[Hole, ...]:
        """What it cuts from the feed's clamp."""

    def fasteners(self) -> list[Fastener]: ...

    def shadow_share(self, antenna: Antenna) -> float:
        """The share of the aperture that it shades and the subreflector does not."""

    def assembly_steps(self) -> list[str]:
        """How a fitter puts it and the subreflector on the dish."""

    def members(self) -> list[Member]:
        """Its beams. One or more end at the carrier's centre."""

    @property
    def least_play(self) -> float:
        """The least that one of its screws can stand off the middle of its hole."""

    def stacks(self, position: float) -> list[Stack]:
        """Its worst cases, for holes within a true `position`."""
