"""What each column of a table holds, by its heading: for measured points, far fields and cuts."""

import itertools
import re
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.options import option
from ringfocus.core.units import ANGLE, FREQUENCY, LENGTH
from ringfocus.core.vectors import Floats

from .numerals import frequency_in
from .table import Table

_NOT_A_FIELD = (
    r"return|v?swr|\bs ?(?:11|22)|axial|\bax\W*ratio|xpd|time|date|temp|effic|noise|snr|delay|tilt"
    r"|\berr|diff|delta|\bstd|\bunc|^\W*(?:index|idx|n[or]?|id|sample|point|count)?\W*$"
)
_SIGNAL = r"\bs ?(?:21|12)|gain|\bamp|level|field|\bmag|\be (?:theta|phi)|\br e\b|\bco\b|cross"
_LEVEL = (
    rf"{_SIGNAL}|\babs\b|\bdir|total|power|\bpwr|pegel|gewinn|niveau|nivel"
    r"|signal|rssi|pattern|value|\blvl|\bsig\b|\brx\b|\btrc|\bdata\b|\bch ?\d|intens"
    r"|ganancia|radiat|receiv|\baut\b"
    r"|trace|response|eirp|\brel|\bnorm|measured|\b[cx]o?[- ]?pol|\bcx\b|\b[ehv][- ]?plane"
    r"|\b[hv]/?[hv]\b|horizontal|vertical|[lr]hcp|\be(?:theta|phi)"
)
_ANGLE = (
    r"angle|angul|ángul|winkel|position|^\W*(?:theta|\u03b8|ang\b|azi|elev|offset|az\b|el\b"
    r"|pos|turn|roll|bearing"
    r"|heading|scan|rotation)|\bphi\b|[\u03c6\u03d5]"
)
_DEGREES = r"\bdeg|°|\bgrad\b"
_RADIANS = r"\brad(?:ians?)?\b"
_COMPONENTS = {
    "theta": r"theta|\u03b8",
    "phi": r"phi\b|[\u03c6\u03d5]",
    "right": r"right|rhcp?\b|rcp",
    "left": r"left|lhcp?\b|lcp",
    "cross": r"cross|\bx[- ]?pol|\bcx|\bh/?v\b|\bv/?h\b",
    "co": r"\bco[- ]?pol|\bco\b",
    "x": r"horiz|l3 ?x|ludwig ?3 ?x",
    "y": r"verti|l3 ?y|ludwig ?3 ?y",
    **{f"e{axis}": rf"\b(?:r ?e|e|gain|dir) ?{axis}\b" for axis in "xyz"},
}
_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "\u03bc": 1e-6}
# A heading such as Phi='90deg' or 20 GHz holds a setting, and the rest says what was measured.
_PLANE = re.compile(r"phi\W{0,4}?(-?\d{1,3}(?:\.\d{1,9})?)")
_SETTINGS = re.compile(
    r"(?:\bfreq\w*\W{0,4})?[\d.,]{1,20}(?:e[+-]?\d+)? ?[gmk]?hz\b"
    r"|\b(?:phi\W{0,4}?|(?:theta|az|el) ?= ?\W?)-?\d[\d.]{0,12} ?(?:deg\w*|°)?"
)
# Plain words for `with_headings`, as a file would head them.
_RESTATED = {"field": "level [V]", "power": "level [W]", "loss": "loss [dB]", "": "-"}

_AFFIX = r"meas(?:ured)?|act(?:ual|l)?|nom(?:inal)?|theo|soll|ist|est|ref|pos|coord|dev|delta|err"
_AXES = {
    # A surveyor's x may be north, so the compass comes first.
    r"\b(?:east(?:ing)?|ost|rechts(?:wert)?)\b": "x",
    r"\b(?:north(?:ing)?|nord|hoch(?:wert)?)\b": "y",
    r"(?<![a-z])x(?![a-z])": "x",
    r"(?<![a-z])y(?![a-z])": "y",
    r"(?<![a-z])z(?![a-z])|\b(?:elev(?:ation)?|height|h(?:ö|oe)he|up|alt(?:itude)?)\b": "z",
}
# These letters name axes only when they stand together.
_COMPASS_LETTERS = {"e": "x", "n": "y", "h": "z", "u": "z", "el": "z", "rl": "z"}
_DEVIATION = r"\bdev(?!ice)|\berr|diff|delta|abw|resid|\u03b4|\bd[- ]?[xyz]\b"
_NOT_A_POSITION = (
    r"tol|norm|vec|sig|std|\bsd|rms|unc|accura|offset|\u03c3|\b[nsu][- ]?[xyz]\b|angle|\brot|\bdeg"
)
_LABEL = (
    r"\b(?:[ijk]|id|n[or]|num\w*|name|point|label|index|time|temp\w*|intens\w+|red|green|blue)\b"
)
_PROBE = r"probe|smr|ball|stylus|\btip|reflector|taster|kugel"
_NOT_A_SIZE = r"\b[xyzijk]\b|\bid\b|\bn[or]\b|num|name|comp|temp|angle"
_LENGTH_UNIT = (
    r"(?<!\d )\b(mm|cm|um|\u03bcm|millimet(?:er|re)s?|inch(?:es)?|microns?)\b|[(\[ /](m|in|ft)\W*$"
)

MAX_CUTS = 5000
# A frequency with no unit, and none to compare it with, is read in the unit that comes nearest
# this.
_TYPICAL_GHZ = 20.0


class Quantity(Enum):
    """What a column holds. OTHER is recognised and not needed."""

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
    """Where a column's values come from. TARGET may mean a nominal point, or a measured marker."""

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


# These words also mark the rows of a report.
MEASURED = r"meas|\bact|actual|(?<![a-z])ist(?![a-z])|istwert|mess|mesur|observed"
NOMINAL = r"nom|theo|soll"

LONGEST_HEADING = 200
_MAX_LISTED = 14
_ORIGINS = {
    Origin.MEASURED: rf"{MEASURED}|\best\b|estim|\bobs\b|as[- ]?built|medid|misur",
    Origin.NOMINAL: rf"\b(?:{NOMINAL})|\b(?:design|cad|ref|reference|ideal|model|te[oó]ric[oa])\b"
    r"|\b(?:sim|simul\w+|predict\w+|calc\w*|spec|mask|envelope|limit)\b",
    Origin.TARGET: r"\btarget",
}

# A line over the numbers with one of these words is a title, though it has a word for each column.
_PROSE = re.compile(
    r"\b(?:scan|dish|reflector|antenna|report|export|data|points|measure\w+|pattern|cut|test|of|by"
    r"|for|from|with|the|at|file|job|part|project|serial|created|version|results?|units?)\b"
)
# What a program writes where it was given no heading.
_PLACEHOLDER = re.compile(r"(?:(?:col(?:umn)?|spalte|var|field|points?|unnamed|[vx])[\W_]*\d+)?")
_NO_HEADING = re.compile(r"\d{4}|\d[./-]\d+[./-]\d|[:=]|(?:\S+ ){4}")


def columns_with(columns: list[Column], *quantities: Quantity) -> list[Column]:
    return [column for column in columns if column.quantity in quantities]


def has_headings(table: Table) -> bool:
    """Return whether the line over the numbers heads them, and is not missing or a title."""
    headings = [table.heading(k).casefold() for k in table.numeric_columns]
    if all(map(_PLACEHOLDER.fullmatch, headings)) or headings == ["x", "y"]:
        return False
    if table.separator:
        return not any(_NO_HEADING.search(heading) for heading in table.header)
    line = table.preamble[-1].strip().casefold()
    is_laid_out = "  " in line
    return is_laid_out or not (_PROSE.search(line) or _NO_HEADING.search(line))


def columns_in_words(columns: list[Column]) -> str:
    """Return a sentence that lists the columns, for an error message."""
    more = ", ..." if len(columns) > _MAX_LISTED else ""
    return f"Its columns of numbers are {', '.join(map(str, columns[:_MAX_LISTED]))}{more}."


def heading_words(heading: str) -> str:
    """Return a heading in lower case, with spaces between joined words such as GainTheta."""
    text = heading[:LONGEST_HEADING]
    text = re.sub(
        r"dB(?:[iumcdrµ\u03bc]?[VW]?(?![a-z]))|[GMk]Hz|[muµ\u03bc][VW]\b", _spaced_unit, text
    )
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return " ".join(text.replace("_", " ").casefold().split()).replace("( ", "(").replace("[ ", "[")


def _spaced_unit(unit: re.Match[str]) -> str:
    return f" {unit[0].casefold()}"


def origin_of(words: str) -> Origin:
    """Return the origin that a heading names, from the output of `heading_words`."""
    found = (origin for origin, pattern in _ORIGINS.items() if re.search(pattern, words))
    return next(found, Origin.UNSTATED)


def pattern_columns(table: Table) -> list[Column]:
    """Return the columns of numbers in a table of a far field, or of measured cuts."""
    return [_pattern_column(k, table.heading(k)) for k in table.numeric_columns]


def names_cross_polar(label: str) -> bool:
    return bool(re.search(_COMPONENTS["cross"], heading_words(label)))


def with_headings(table: Table, headings: str | None, argument: str) -> Table:
    """Return the table under the user's own headings, if given: one for each column of numbers."""
    if headings is None:
        return table
    words = [word.strip() for word in headings.split(",")]
    if len(words) != len(table.numeric_columns):
        raise InputError(
            f"{option(argument)}: names {len(words)} columns, and {table.path} has "
            f"{len(table.numeric_columns)}. Write - for each that is not to be used. "
            f"{columns_in_words(pattern_columns(table))}"
        )
    header = [""] * table.values.shape[1]
    for index, word in zip(table.numeric_columns, words, strict=True):
        header[index] = _RESTATED.get(word.casefold(), word)
        if _pattern_column(index, header[index]).quantity is Quantity.UNKNOWN:
            raise InputError(
                f"{option(argument)}: {word!r} is not understood. Use angle, theta, phi, "
                "frequency, dB, loss, field, power or -, or a heading such as re(Etheta)."
            )
    return replace(table, header=header, preamble=["  ".join(header)])


def _pattern_column(index: int, heading: str) -> Column:
    whole = heading_words(heading)
    plane = _PLANE.search(whole)
    words = _SETTINGS.sub(" ", whole).strip()
    column = Column(
        index=index,
        heading=heading,
        quantity=Quantity.UNKNOWN,
        origin=origin_of(words),
        component=next(
            (name for name, component in _COMPONENTS.items() if re.search(component, words)), ""
        ),
        frequency_ghz=frequency_in(whole),
        phi_deg=float(plane[1]) if plane else None,
    )
    if not heading:
        return column
    has_settings = words != whole
    level = _as_level(column, words)
    if re.search(_NOT_A_FIELD, words) and not (has_settings and not re.search(r"\w", words)):
        return replace(column, quantity=Quantity.OTHER)
    if re.search(r"^\W*(?:f\b|[gmk]?hz)|\bfreq", words) and not level.scale:
        unit = re.search(r"\b[gmk]?hz", words)
        return replace(column, quantity=Quantity.FREQUENCY, unit=unit and FREQUENCY[unit[0]])
    if (angular := _as_angular(column, words)) and not level.scale:
        return angular
    if re.search(r"\bre(?:al)?\b|^i$", words):
        return replace(level, quantity=Quantity.REAL)
    if re.search(r"\bim(?:ag\w*)?\b|^q$", words):
        return replace(level, quantity=Quantity.IMAGINARY)
    if re.search(r"loss|atten|dämpf|\bdown\b|below", words):
        return replace(level, quantity=Quantity.LOSS)
    if re.fullmatch(r"\W*(?:plane|cut|pol|polari[sz]ation|port|channel)\W*", words):
        return replace(column, quantity=Quantity.PLANE)
    return level if level.scale or has_settings or re.search(_LEVEL, words) else column


def _as_angular(column: Column, words: str) -> Column | None:
    """Return the column as an angle or a phase, if it is either."""
    is_radians = re.search(_RADIANS, words)
    is_angular = is_radians or re.search(rf"{_DEGREES}|angle|\bc?ang\b", words)
    angle = replace(column, quantity=Quantity.ANGLE, unit=ANGLE["rad"] if is_radians else 1.0)
    if re.search(r"phase|\bph[as]?\b|\barg\b", words) or (is_angular and re.search(_SIGNAL, words)):
        return replace(angle, quantity=Quantity.PHASE)
    if not (is_angular or (re.search(_ANGLE, words) and not re.search(_LEVEL, words))):
        return None
    # "Probe phi" is some other angle than the pattern's own.
    own = re.match(r"\W*(?:angle\W+)?(?:(theta|\u03b8)|phi|[\u03c6\u03d5])", words)
    return replace(angle, component=("theta" if own[1] else "phi") if own else "")


def _as_level(column: Column, words: str) -> Column:
    if_linear = None
    if re.search(r"gain|\bdir|grlz|power|\bpwr", words):
        if_linear = LevelScale.POWER
    elif re.search(r"field|\bamp|\bmag|\babs\b|volt|\bs ?(?:21|12)|\be ?(?:theta|phi)", words):
        if_linear = LevelScale.FIELD
    level = replace(column, quantity=Quantity.LEVEL, if_linear=if_linear)
    if re.search(r"\bdb|decibel", words):
        return replace(level, scale=LevelScale.DECIBEL)
    if stated := re.search(r"[(\[]([mu\u03bc]?)([vw])(?:olts?|atts?|/m)?\s*[)\]]", words):
        scale = LevelScale.FIELD if stated[2] == "v" else LevelScale.POWER
        return replace(level, scale=scale, unit=_PREFIXES[stated[1]])
    return replace(level, scale=if_linear) if re.search(r"\blin(?:ear)?\b", words) else level


def point_columns(table: Table) -> list[Column]:
    """Return the columns of numbers in a table of points."""
    columns = [_point_column(k, table.heading(k)) for k in table.numeric_columns]
    axes = _axes_by_context(columns)
    columns = [
        replace(column, quantity=Quantity.POSITION, component=axes[column.index])
        if column.index in axes
        else column
        for column in columns
    ]
    positions = columns_with(columns, Quantity.POSITION)
    lettered = [
        position
        for position in positions
        if re.search(r"(?<![a-z])[xyz](?![a-z])", _point_words(position.heading))
    ]
    if {column.component for column in lettered} != set("xyz"):
        return columns
    # Beside x, y and z, a height or an elevation is the instrument's.
    return [
        replace(column, quantity=Quantity.OTHER)
        if column in positions and column not in lettered
        else column
        for column in columns
    ]


def _axes_by_context(columns: list[Column]) -> dict[int, str]:
    """Return by index the columns that are axes only together: E, N and H, or px, py and pz."""
    bare = {
        re.sub(r"\W*(?:[(\[].*)?$", "", column.heading.casefold()): column.index
        for column in columns
    }
    if {"e", "n"} <= bare.keys():
        return {bare[letter]: axis for letter, axis in _COMPASS_LETTERS.items() if letter in bare}
    unknown = columns_with(columns, Quantity.UNKNOWN)
    if len(unknown) != 3 or columns_with(columns, Quantity.POSITION):
        return {}
    names = [column.heading.casefold() for column in unknown]
    differing = [
        letters for letters in itertools.zip_longest(*names, fillvalue="") if len(set(letters)) > 1
    ]
    if len(differing) != 1 or sorted(differing[0]) != [*"xyz"]:
        return {}
    return {column.index: axis for column, axis in zip(unknown, differing[0], strict=True)}


def axes_named_in(line: str) -> list[str]:
    """Return the axes that a title names, in order, as in "Northing Easting Height"."""
    columns = (_point_column(0, word) for word in re.findall(r"[^\W_]+", line[:LONGEST_HEADING]))
    return [column.component for column in columns if column.quantity is Quantity.POSITION]


def _point_words(heading: str) -> str:
    """Return a heading's words, with an axis split from a joined word such as MEASX."""
    run_on = rf"\b({_AFFIX})(?=[xyz]\b)|\b([xyz])(?=(?:{_AFFIX}|mm)\b)"
    return re.sub(run_on, r"\g<0> ", heading_words(heading))


def _point_column(index: int, heading: str) -> Column:
    words = _point_words(heading)
    axis = next((name for pattern, name in _AXES.items() if re.search(pattern, words)), "")
    if re.search(r"\bd[xyz]\b", words):
        axis = re.findall(r"\bd([xyz])\b", words)[0]
    stated = re.search(_LENGTH_UNIT, words)
    return Column(
        index=index,
        heading=heading,
        quantity=_point_quantity(words, axis),
        origin=origin_of(words),
        component=axis,
        unit=LENGTH[stated[1] or stated[2]] if stated else None,
    )


def _point_quantity(words: str, axis: str) -> Quantity:
    if re.search(_PROBE, words) and not (axis or re.search(_NOT_A_SIZE, words)):
        if re.search(r"rad|\br\b|offset", words):
            return Quantity.PROBE_RADIUS
        return Quantity.PROBE_DIAMETER if re.search("dia|durch|size|ø", words) else Quantity.PROBE
    if re.search(_NOT_A_POSITION, words) or (re.search(_LABEL, words) and not axis):
        return Quantity.OTHER
    if re.search(_DEVIATION, words):
        return Quantity.DEVIATION
    return Quantity.POSITION if axis else Quantity.UNKNOWN


def frequencies_of(table: Table, columns: list[Column], near: float | None) -> Floats:
    """Return each row's frequency in GHz, or 0 where unknown.

    A column with no unit is read in the unit that comes nearest to `near`.
    """
    found = columns_with(columns, Quantity.FREQUENCY)
    if not found:
        return np.zeros(len(table.values))
    column = found[0]
    values = np.abs(np.nan_to_num(table.values[:, column.index], posinf=0, neginf=0))
    if len(np.unique(values)) > MAX_CUTS:
        raise InputError(f"{table.path}: names over {MAX_CUTS:,} frequencies. Export fewer.")
    if column.unit:
        return np.asarray(values * column.unit)
    thousands = np.round(np.log10(max(np.median(values), 1e-9) / (near or _TYPICAL_GHZ)) / 3)
    return np.asarray(values / 1000 ** np.clip(thousands, 0, 3))


def degrees_of(table: Table, column: Column) -> Floats:
    return table.values[:, column.index] * (column.unit or 1.0)
