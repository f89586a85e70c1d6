"""A column as it is understood, and what the headings of every table share."""

import re
from dataclasses import dataclass
from enum import Enum, auto

from ringfocus.formats.table import Table


class Quantity(Enum):
    """What a column holds. OTHER is understood, and is of no use to us."""

    POSITION = auto()
    DEVIATION = auto()
    PROBE_RADIUS = auto()
    PROBE_DIAMETER = auto()
    PROBE = auto()
    ANGLE = auto()
    FREQUENCY = auto()
    PLANE = auto()
    LEVEL = auto()
    LOSS = auto()
    PHASE = auto()
    REAL = auto()
    IMAGINARY = auto()
    OTHER = auto()
    UNKNOWN = auto()


class Origin(Enum):
    """Where a column's values come from. A TARGET is an aim to some, and a marker to others."""

    MEASURED = auto()
    NOMINAL = auto()
    TARGET = auto()
    UNSTATED = auto()


class LevelScale(Enum):
    """How a level is written."""

    DECIBEL = auto()
    FIELD = auto()
    POWER = auto()


@dataclass(frozen=True, kw_only=True)
class Column:
    """One column of numbers. `index` counts from 0.

    `component` is an axis, an angle's name or a polarisation. `unit` is the size of a stated unit
    in mm, degrees, GHz, volts or watts. A level has a `scale` if its unit gives one; `if_linear` is
    what it would be as a plain ratio. A heading may name one `frequency_ghz` and one `phi_deg`.
    """

    index: int
    heading: str
    quantity: Quantity
    origin: Origin = Origin.UNSTATED
    component: str = ""
    unit: float | None = None
    scale: LevelScale | None = None
    if_linear: LevelScale | None = None
    frequency_ghz: float | None = None
    phi_deg: float | None = None

    def __str__(self) -> str:
        return f"{self.index + 1} ({self.heading[:40]})" if self.heading else str(self.index + 1)


#: These also mark the rows of a report.
MEASURED = r"meas|\bact|actual|(?<![a-z])ist(?![a-z])|istwert|mess|mesur|observed"
NOMINAL = r"nom|theo|soll"

LONGEST_HEADING = 200
_MOST_LISTED = 14
_ORIGINS = {
    Origin.MEASURED: rf"{MEASURED}|\best\b|estim|\bobs\b|as[- ]?built|medid|misur",
    Origin.NOMINAL: rf"\b(?:{NOMINAL})|\b(?:design|cad|ref|reference|ideal|model|te[oó]ric[oa])\b"
    r"|\b(?:sim|simul\w+|predict\w+|calc\w*|spec|mask|envelope|limit)\b",
    Origin.TARGET: r"\btarget",
}

# A line over the numbers that has these is a title, though it has a word for each column.
_PROSE = re.compile(
    r"\b(?:scan|dish|reflector|antenna|report|export|data|points|measure\w+|pattern|cut|test|of|by"
    r"|for|from|with|the|at|file|job|part|project|serial|created|version|results?|units?)\b"
)
# What a program writes where it was given no heading.
_PLACEHOLDER = re.compile(r"(?:(?:col(?:umn)?|spalte|var|field|points?|unnamed|[vx])[\W_]*\d+)?")
_NO_HEADING = re.compile(r"\d{4}|\d[./-]\d+[./-]\d|[:=]|(?:\S+ ){4}")


def holding(columns: list[Column], *quantities: Quantity) -> list[Column]:
    return [it for it in columns if it.quantity in quantities]


def has_headings(table: Table) -> bool:
    """Whether the line over the numbers heads them, and is not missing or a title."""
    headings = [table.heading(k).casefold() for k in table.numeric_columns]
    if all(map(_PLACEHOLDER.fullmatch, headings)) or headings == ["x", "y"]:
        return False
    if table.separator:
        return not any(_NO_HEADING.search(it) for it in table.header)
    line = table.preamble[-1].strip().casefold()
    is_laid_out = "  " in line
    return is_laid_out or not (_PROSE.search(line) or _NO_HEADING.search(line))


def columns_in_words(columns: list[Column]) -> str:
    """What a refusal says was found."""
    more = ", ..." if len(columns) > _MOST_LISTED else ""
    return f"Its columns of numbers are {', '.join(map(str, columns[:_MOST_LISTED]))}{more}."


def heading_words(heading: str) -> str:
    """In lower case, with a space between words that were run together, as in GainTheta."""
    text = heading[:LONGEST_HEADING]
    text = re.sub(r"dB(?:[iumcdrµ\u03bc]?[VW]?(?![a-z]))|[GMk]Hz|[muµ\u03bc][VW]\b", _apart, text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return " ".join(text.replace("_", " ").casefold().split()).replace("( ", "(").replace("[ ", "[")


def _apart(unit: re.Match[str]) -> str:
    return f" {unit[0].casefold()}"


def origin_of(words: str) -> Origin:
    """From what `heading_words` gives."""
    found = (origin for origin, pattern in _ORIGINS.items() if re.search(pattern, words))
    return next(found, Origin.UNSTATED)
