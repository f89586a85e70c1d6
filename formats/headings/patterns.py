"""The headings of a table of a far field, or of measured cuts."""

import re
from dataclasses import replace

from ringfocus.core.errors import InputError
from ringfocus.core.options import option
from ringfocus.core.units import ANGLE, FREQUENCY
from ringfocus.formats.numerals import frequency_in
from ringfocus.formats.table import Table

from .column import Column, LevelScale, Quantity, columns_in_words, heading_words, origin_of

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
}
_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "\u03bc": 1e-6}
# A heading such as Phi='90deg' or 20 GHz holds a setting, and the rest says what was measured.
_PLANE = re.compile(r"phi\W{0,4}?(-?\d{1,3}(?:\.\d{1,9})?)")
_SETTINGS = re.compile(
    r"(?:\bfreq\w*\W{0,4})?[\d.,]{1,20}(?:e[+-]?\d+)? ?[gmk]?hz\b"
    r"|\b(?:phi\W{0,4}?|(?:theta|az|el) ?= ?\W?)-?\d[\d.]{0,12} ?(?:deg\w*|°)?"
)
# Plain words for `with_headings`, as a file would head them.
_RESTATED = {"field": "level [V]", "power": "level [W]", "": "-"}


def pattern_columns(table: Table) -> list[Column]:
    """The columns of numbers in a table of a far field, or of measured cuts."""
    return [_pattern_column(k, table.heading(k)) for k in table.numeric_columns]


def names_cross_polar(label: str) -> bool:
    return bool(re.search(_COMPONENTS["cross"], heading_words(label)))


def with_headings(table: Table, headings: str | None, argument: str) -> Table:
    """The table under the user's own headings, one for each column of numbers, if any are given."""
    if headings is None:
        return table
    words = [it.strip() for it in headings.split(",")]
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
                "frequency, dB, field, power or -, or a heading such as re(Etheta)."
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
        component=next((name for name, it in _COMPONENTS.items() if re.search(it, words)), ""),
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
    if re.search("loss|atten|dämpf", words):
        return replace(level, quantity=Quantity.LOSS)
    if re.fullmatch(r"\W*(?:plane|cut|pol|polari[sz]ation|port|channel)\W*", words):
        return replace(column, quantity=Quantity.PLANE)
    return level if level.scale or has_settings or re.search(_LEVEL, words) else column


def _as_angular(column: Column, words: str) -> Column | None:
    """The column as an angle or a phase, if it is either."""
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
