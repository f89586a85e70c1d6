"""What a command says of its result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

#: The keys and values that `--json` prints. Tables and pages are drawn from the same.
Figures = dict[str, Any]


class Concern(Enum):
    """What a warning is about. Code picks warnings by this, and never by their words."""

    PROPORTIONS = auto()
    FEED_ROOM = auto()
    FEED_BORE = auto()
    FEED_PATTERN = auto()
    FEED_CENTRE = auto()
    HORN = auto()
    SUPPORT = auto()
    PANELS = auto()
    SIDELOBES = auto()
    SOLVER = auto()
    SAG = auto()
    MACHINING = auto()
    HARDWARE = auto()
    MEASUREMENT = auto()
    INPUT_FILE = auto()
    OUTPUT_FILE = auto()


@dataclass(frozen=True)
class Caution:
    """A warning: its kind, and its words."""

    concern: Concern
    text: str


@dataclass(frozen=True)
class View:
    """A result as it is told: its figures, notes on them, and warnings."""

    figures: Figures
    notes: Sequence[str] = ()
    cautions: Sequence[Caution] = ()

    def __add__(self, other: "View") -> "View":
        notes = [*self.notes, *other.notes]
        return View(self.figures | other.figures, notes, [*self.cautions, *other.cautions])

    @property
    def warnings(self) -> list[str]:
        """The words of each caution."""
        return [caution.text for caution in self.cautions]


def cautions(concern: Concern, texts: Iterable[str]) -> list[Caution]:
    """Warnings that are all of one kind."""
    return [Caution(concern, text) for text in texts]


def present(**figures: Any) -> Figures:
    """Return the figures that apply: those that are not None."""
    return {key: value for key, value in figures.items() if value is not None}
