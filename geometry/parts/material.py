"""What a part is made of."""

import re
from dataclasses import dataclass

from ringfocus.geometry.design import Shop

_DENSITIES = {
    r"alumin|\bal\b|aw-?\d|\b[5-7]\d{3}\b": 2.70, "steel|stahl|inox": 7.85, "brass|messing": 8.5,
    "copper|kupfer": 8.96, "invar": 8.1, "titan": 4.43, "magnes": 1.8,
}  # fmt: skip


@dataclass(frozen=True)
class Material:
    """`density` is in g/cm3, or None if it is not known."""

    name: str
    density: float | None


def material_of(shop: Shop) -> Material:
    """The design's material, with the density that is given or that its name implies."""
    name = shop.material.casefold()
    known = (value for pattern, value in _DENSITIES.items() if re.search(pattern, name))
    return Material(shop.material, shop.density or next(known, None))
