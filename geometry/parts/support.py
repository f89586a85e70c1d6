"""What the rest of the program knows of the thing that holds the subreflector."""

from typing import Protocol

from ringfocus.geometry.antenna import Antenna

from .fasteners import Fastener
from .features import Cylinder, Hole, Pad
from .material import Material
from .part import Part


class Support(Protocol):
    @property
    def grip(self) -> float:
        """How much of it the subreflector's screws and dowels pass through."""

    @property
    def rods(self) -> tuple[Cylinder, ...]:
        """Its struts, if it has any, in the order of their numbers."""

    def parts(self, material: Material) -> list[Part]: ...

    def dish_features(self) -> tuple[tuple[Pad, ...], tuple[Hole, ...]]:
        """What it adds to the dish, and cuts from it."""

    def fasteners(self) -> list[Fastener]: ...

    def shadow_share(self, antenna: Antenna) -> float:
        """The share of the aperture that it shades and the subreflector does not."""

    def assembly_steps(self) -> list[str]:
        """How a fitter puts it and the subreflector on the dish."""
