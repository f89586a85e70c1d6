"""The summary of a command's result: figures, notes and warnings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

#: The keys and values that `--json` prints. Tables and pages are drawn from the same.
Figures = dict[str, Any]


class Concern(Enum):
    """The subject of a warning. Code selects warnings by this, and never by their text."""

    KEYS = auto()
    PROPORTIONS = auto()
    FEED_CLEARANCE = auto()
    FEED_PATTERN = auto()
    FEED_CENTRE = auto()
    HORN = auto()
    SUPPORT = auto()
    CONSTRUCTION = auto()
    SIDELOBES = auto()
    SOLVER = auto()
    SAG = auto()
    MACHINING = auto()
    HARDWARE = auto()
    MEASUREMENT = auto()
    INPUT_FILE = auto()
    OUTPUT_FILE = auto()


class MethodNote(str):
    """A note on method, which every such run repeats. A terminal shows it only with --verbose."""


@dataclass(frozen=True)
class Caution:
    """A warning, with its subject."""

    concern: Concern
    text: str


@dataclass(frozen=True)
class Summary:
    """A result as it is reported: its figures, notes on them, and warnings."""

    figures: Figures
    notes: Sequence[str] = ()
    cautions: Sequence[Caution] = ()

    def __add__(self, other: "Summary") -> "Summary":
        notes = [*dict.fromkeys([*self.notes, *other.notes])]
        found = [*dict.fromkeys([*self.cautions, *other.cautions])]
        return Summary(self.figures | other.figures, notes, found)

    @property
    def warnings(self) -> list[str]:
        """The text of each caution."""
        return [caution.text for caution in self.cautions]


def cautions(concern: Concern, texts: Iterable[str]) -> list[Caution]:
    """Return a caution on one subject for each text."""
    return [Caution(concern, text) for text in texts]


def present(**figures: Any) -> Figures:
    """Return the figures that apply: those that are not None."""
    return {key: value for key, value in figures.items() if value is not None}
