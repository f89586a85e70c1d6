"""What a part is made of."""

import re
from dataclasses import dataclass

from ringfocus.geometry.design import Shop

# In g/cm3, by the family's name.
_FAMILIES = {
    r"alumin|\balu?\b|\balmg|\balsi|\balzn|\baw[- ]?\d{4}|\bmic[- ]?6": 2.70,
    r"steel|stahl|acier|acero|inox|stainless|\baisi\b|\bsus ?\d{3}": 7.85,
    r"brass|messing|laiton|\bcuzn": 8.5,
    r"copper|kupfer|cuivre": 8.96,
    r"invar": 8.1,
    r"titan|\bti-?6": 4.43,
    r"magnes": 1.8,
}
# By a grade alone. Four digits can be either metal, so only grades that are one are listed.
_GRADES = {
    r"\b(2014|2017|2024|2219|3003|5005|5052|5083|5086|5754|6060|6061|6063|6082|7050|7075)\b": 2.70,
    r"\b(30[34]|316|410|416|430)l?\b|\b17-4|\b1\.\d{4}\b|\bs(235|275|355)|\bc45\b|\b42crmo"
    r"|\b(1018|1020|1045|4130|4140|4340|5160|6150|8620)\b": 7.85,
}
# A name with one of these may be a coating's, a filler's or a ceramic's.
_NOT_PLAIN = r"plated|coated|clad|filled|foam|honeycomb|composite|bronze|alumina|oxide|cfrp|epoxy"


@dataclass(frozen=True)
class Material:
    """`density` is in g/cm3, or None if it is not known."""

    name: str
    density: float | None


def material_of(shop: Shop) -> Material:
    """The design's material, with the density that is given or that its name implies."""
    return Material(shop.material, shop.density or _density(shop.material.casefold()))


def _density(name: str) -> float | None:
    if re.search(_NOT_PLAIN, name):
        return None
    for table in (_FAMILIES, _GRADES):
        if found := {value for pattern, value in table.items() if re.search(pattern, name)}:
            return found.pop() if len(found) == 1 else None
    return None
