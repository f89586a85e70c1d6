"""What the rest of the program knows of a horn and its guide, however they are held.

Lengths are in mm. A line (n, 2) is rows of radius and z.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Floats
from ringfocus.geometry.horn import Bore
from ringfocus.geometry.parts.model.bolt_circle import BoltCircle
from ringfocus.geometry.parts.model.bought import Fastener
from ringfocus.geometry.parts.model.holes import Hole
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.member import Member
from ringfocus.geometry.parts.model.part import Part
from ringfocus.geometry.parts.model.scaling import ModelScale
from ringfocus.geometry.parts.model.stack import Stack

#: A horn's outline may stray by this share of its guide, in all: a 250th of a wavelength.
BORE_ZONE = 0.005


@dataclass(frozen=True, kw_only=True)
class HornSizes(ABC):
    """A horn round its `bore`. The guide ends in a round flange with a `pattern` of screws."""

    bore: Bore
    pattern: BoltCircle
    flange_radius: float

    @property
    @abstractmethod
    def hub_bore(self) -> float:
        """The diameter of the bore that it needs in the hub."""

    @abstractmethod
    def to_scale(self, scale: ModelScale, hub_top: float) -> "HornSizes":
        """Its sizes in a printed model, whose hub has its top at this z."""

    def bore_to_scale(self, scale: ModelScale) -> Bore:
        full = self.bore
        profile = tuple((z * scale.factor, radius * scale.factor) for z, radius in full.profile)
        return Bore(profile, scale.size("Horn wall", full.wall), full.phase_centre * scale.factor)


@dataclass(frozen=True, kw_only=True)
class HornPlan(ABC):
    """A horn in its place, with the phase centre at the origin."""

    sizes: HornSizes

    @property
    def mouth(self) -> float:
        """The z of the mouth."""
        return self.sizes.bore.phase_centre

    @property
    def flare(self) -> Floats:
        """The line of the bore, from its throat to its mouth."""
        bore = self.sizes.bore
        return np.asarray(np.array(bore.profile)[:, ::-1] + [0, self.mouth - bore.length])

    @property
    def inside(self) -> Floats:
        """The line of the horn's own bore, from where the guide meets it."""
        return np.vstack([[self.sizes.bore.guide / 2, self.joint], self.flare])

    def turned_zone(self, position: float) -> float:
        """The zone within which it and all that is turned with it must lie."""
        return min(BORE_ZONE * self.sizes.bore.guide, position)

    @property
    def is_inlet_tapped(self) -> bool:
        """If not, the holes of the inlet's flange clear their screws."""
        return True

    @property
    @abstractmethod
    def joint(self) -> float:
        """The z at which the guide meets the horn."""

    @property
    @abstractmethod
    def inlet(self) -> float:
        """The z of the round guide's far end."""

    @property
    @abstractmethod
    def envelope(self) -> Floats:
        """The line of its outside, from the mouth back to the inlet."""

    @abstractmethod
    def parts(self, material: Material, clamp_holes: tuple[Hole, ...] = ()) -> list[Part]:
        """`clamp_holes` are those that the support needs in the clamp, if there is one."""

    @abstractmethod
    def fasteners(self) -> list[Fastener]:
        """All that it needs, with those that hold it and the dish on the mount."""

    @abstractmethod
    def assembly_steps(self) -> list[str]:
        """How a fitter puts the feed on the dish, and the dish on its mount."""

    @abstractmethod
    def members(self) -> list[Member]:
        """The beams from the hub up towards the mouth, for the load model."""

    @abstractmethod
    def mount_note(self, length_text: Callable[[float], str]) -> str:
        """How the mount takes the hub's screws. `length_text` writes a length for the drawing."""

    @abstractmethod
    def stacks(self, position: float) -> list[Stack]:
        """Its worst cases, for parts within a true `position`."""
