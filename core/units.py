"""Numbers as people write them: with a unit, a decimal comma, or as a scale."""

import math
import numbers
import re
from collections.abc import Mapping

from .errors import InputError
from .options import option

LIGHT_SPEED = 299.792458  # mm GHz

UnitTable = Mapping[str, float]

LENGTH: UnitTable = {
    **dict.fromkeys(("mm", "millimetre", "millimetres", "millimeter", "millimeters"), 1.0),
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1000.0),
    **dict.fromkeys(("in", "inch", "inches", '"'), 25.4),
    **dict.fromkeys(("um", "\u03bcm", "micron", "microns"), 0.001),
    **dict.fromkeys(("ft", "foot", "feet"), 304.8),
    **dict.fromkeys(("mil", "thou"), 0.0254),
    "cm": 10.0,
}
ANGLE: UnitTable = {
    **dict.fromkeys(("deg", "degree", "degrees", "°", "º"), 1.0),
    **dict.fromkeys(("rad", "radian", "radians"), 180 / math.pi),
}
FREQUENCY: UnitTable = {"ghz": 1.0, "mhz": 1e-3, "khz": 1e-6, "hz": 1e-9, "thz": 1e3}
#: In GHz: the frequencies that a design or a run may have.
FREQUENCY_RANGE = 0.01, 3000
DECIBEL: UnitTable = {"db": 1.0}
RATIO: UnitTable = {"%": 0.01}
MASS: UnitTable = {"kg": 1.0, "g": 1e-3, "lb": 0.45359237, "lbs": 0.45359237}
DENSITY: UnitTable = {"g/cm3": 1.0, "kg/m3": 1e-3}

_QUANTITY = re.compile(r"([+-]?(?:\d[\d.,]*|[.,]\d+)(?:e[+-]?\d+)?)\s*(\D.*)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def quantity(value: object, units: UnitTable) -> float:
    """Parse a number, or text such as "1.2 m", into a finite value in the base unit of `units`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real | str):
        raise InputError(f"{value!r} is not a number")
    found = _QUANTITY.fullmatch(str(value).strip().casefold())
    if not found:
        raise InputError(f"{value!r} is not a finite number")
    digits, name = found.groups()
    if _GROUPED.fullmatch(digits):
        raise InputError(
            f"the comma in {value!r} is ambiguous; "
            f"write {digits.replace(',', '')} or {digits.replace(',', '.')}"
        )
    if name and name not in units:
        known = ", ".join(unit_names(units).values())
        raise InputError(f"{name!r} is not a unit for this value; use one of: {known}")
    try:
        number = float(digits.replace(",", ".")) * units.get(name, 1.0)
    except ValueError:
        raise InputError(f"{value!r} is not a number; write it as in 1200.5") from None
    if not math.isfinite(number):
        raise InputError(f"{value!r} is not a finite number")
    # Rounded so that "1.2 m" and 1200 are one design, to the last bit.
    return float(f"{number:.14g}")


def unit_names(units: UnitTable) -> dict[float, str]:
    """Return the first name of each unit, by its size."""
    return {factor: name for name, factor in reversed([*units.items()])}


def parse_option(value: str | float, units: UnitTable, argument: str) -> float:
    """Parse a non-negative quantity. An error names the option called `argument`."""
    try:
        number = quantity(value, units)
    except InputError as error:
        raise InputError(f"{option(argument)}: {error}.") from None
    if number < 0:
        raise InputError(f"{option(argument)}: {value!r} must not be negative.")
    return number


def frequency_hint(value: object) -> str:
    """Suggest the likely unit of a bare number too large to be in GHz, or return ""."""
    number = _bare(value)
    units = (
        name for name in ("MHz", "kHz", "Hz") if 0.5 <= number * FREQUENCY[name.casefold()] < 500
    )
    if not (unit := next(units, None)):
        return ""
    return f" A bare number is in GHz: if this is in {unit}, write {number:.12g}{unit}."


def length_hint(value: object, minimum: float) -> str:
    """Suggest metres for a bare number that is under `minimum` in mm, or return ""."""
    number = _bare(value)
    if not number < minimum <= number * LENGTH["m"]:
        return ""
    return f' A bare number is in mm: if this is in metres, write "{number:g} m".'


def _bare(value: object) -> float:
    try:
        return quantity(value, {})
    except InputError:
        return math.nan


def parse_length(value: str | float, argument: str) -> float:
    """Parse a length option, and return it in mm."""
    return parse_option(value, LENGTH, argument)


def parse_scale(value: str | float) -> float:
    """Return the factor meant by "1:4", "1/4", "25%" or 0.25."""
    try:
        terms = [quantity(term, RATIO) for term in re.split("[:/]", str(value))]
    except InputError:
        terms = []
    if len(terms) not in (1, 2) or min(terms) <= 0:
        raise InputError(
            f"{option('scale')}: {value!r} is not a scale. Write it as 1:4, 1/4 or 0.25."
        )
    factor = terms[0] / terms[1] if len(terms) == 2 else terms[0]
    if not 1e-4 <= factor <= 100:
        raise InputError(f"{option('scale')}: {value!r} is out of range. Use 1:10000 to 100:1.")
    return factor


def format_scale(factor: float) -> str:
    """Format a scale factor, as in "1:4" or "2:1"."""
    return f"1:{1 / factor:.4g}" if factor <= 1 else f"{factor:.4g}:1"


def round_down(value: float, digits: int = 2) -> float:
    """Round `value` down to `digits` significant digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - digits + 1)
    return float(f"{math.floor(value / step + 1e-9) * step:.12g}")


def round_up(value: float, digits: int = 2) -> float:
    """Round `value` up to `digits` significant digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - digits + 1)
    return float(f"{math.ceil(value / step - 1e-9) * step:.12g}")


def split_sides(text: str) -> list[str]:
    """Return the lengths in "700x600x150". A unit after the last holds for all."""
    terms = re.split(r"\s*[x\u00d7*]\s*", text.strip().casefold())
    unit = re.sub(r"^[\d.,\s]*", "", terms[-1])
    return [f"{term} {unit}".strip() if term[-1:].isdigit() else term for term in terms]
