"""The headings of a table of points."""

import itertools
import re
from dataclasses import replace

from ringfocus.core.units import LENGTH
from ringfocus.formats.table import Table

from .column import LONGEST_HEADING, Column, Quantity, heading_words, holding, origin_of

_AFFIX = r"meas(?:ured)?|act(?:ual|l)?|nom(?:inal)?|theo|soll|ist|est|ref|pos|coord|dev|delta|err"
_AXES = {
    # A surveyor's x may be north, so the compass comes first.
    r"\b(?:east(?:ing)?|ost|rechts(?:wert)?)\b": "x",
    r"\b(?:north(?:ing)?|nord|hoch(?:wert)?)\b": "y",
    r"(?<![a-z])x(?![a-z])": "x",
    r"(?<![a-z])y(?![a-z])": "y",
    r"(?<![a-z])z(?![a-z])|\b(?:elev(?:ation)?|height|h(?:ö|oe)he|up|alt(?:itude)?)\b": "z",
}
# These are axes only beside each other.
_COMPASS_LETTERS = {"e": "x", "n": "y", "h": "z", "u": "z", "el": "z", "rl": "z"}
_DEVIATION = r"\bdev(?!ice)|\berr|diff|delta|abw|resid|\u03b4|\bd[- ]?[xyz]\b"
_NOT_A_PLACE = (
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


def point_columns(table: Table) -> list[Column]:
    """The columns of numbers in a table of points."""
    columns = [_point_column(k, table.heading(k)) for k in table.numeric_columns]
    axes = _axes_by_their_company(columns)
    columns = [
        replace(it, quantity=Quantity.POSITION, component=axes[it.index])
        if it.index in axes
        else it
        for it in columns
    ]
    places = holding(columns, Quantity.POSITION)
    lettered = [
        it for it in places if re.search(r"(?<![a-z])[xyz](?![a-z])", _point_words(it.heading))
    ]
    if {it.component for it in lettered} != set("xyz"):
        return columns
    # Beside x, y and z, a height or an elevation is the instrument's.
    return [
        replace(it, quantity=Quantity.OTHER) if it in places and it not in lettered else it
        for it in columns
    ]


def _axes_by_their_company(columns: list[Column]) -> dict[int, str]:
    """By index, those that are axes only beside each other: E, N and H, or px, py and pz."""
    bare = {re.sub(r"\W*(?:[(\[].*)?$", "", it.heading.casefold()): it.index for it in columns}
    if {"e", "n"} <= bare.keys():
        return {bare[it]: axis for it, axis in _COMPASS_LETTERS.items() if it in bare}
    unknown = holding(columns, Quantity.UNKNOWN)
    if len(unknown) != 3 or holding(columns, Quantity.POSITION):
        return {}
    names = [it.heading.casefold() for it in unknown]
    differing = [it for it in itertools.zip_longest(*names, fillvalue="") if len(set(it)) > 1]
    if len(differing) != 1 or sorted(differing[0]) != [*"xyz"]:
        return {}
    return {it.index: axis for it, axis in zip(unknown, differing[0], strict=True)}


def axes_named_in(line: str) -> list[str]:
    """The axes that a title names, in its order, as in "Northing Easting Height in metres"."""
    columns = (_point_column(0, word) for word in re.findall(r"[^\W_]+", line[:LONGEST_HEADING]))
    return [it.component for it in columns if it.quantity is Quantity.POSITION]


def _point_words(heading: str) -> str:
    """With a space between an axis and a word that is run on to it, as in MEASX."""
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
    if re.search(_NOT_A_PLACE, words) or (re.search(_LABEL, words) and not axis):
        return Quantity.OTHER
    if re.search(_DEVIATION, words):
        return Quantity.DEVIATION
    return Quantity.POSITION if axis else Quantity.UNKNOWN
