"""What a part is made of."""

import re
from dataclasses import dataclass, replace

from ringfocus.core.errors import InputError
from ringfocus.geometry.design import ShopTable, SupportTable


@dataclass(frozen=True)
class Elasticity:
    """Handbook values: Young's modulus in MPa, Poisson's ratio, and growth for each kelvin."""

    modulus: float
    poisson: float
    expansion: float


@dataclass(frozen=True)
class Material:
    """`density` is in g/cm3. It and `elasticity` are None if they are not known."""

    name: str
    density: float | None
    elasticity: Elasticity | None = None


@dataclass(frozen=True)
class Dielectric:
    """A plastic, with its relative permittivity and loss tangent."""

    material: Material
    permittivity: float
    loss_tangent: float


_ALUMINIUM = 2.70, Elasticity(68_900, poisson=0.33, expansion=23.6e-6)
_STEEL = 7.85, Elasticity(200_000, poisson=0.3, expansion=12e-6)
# By the family's name.
_FAMILIES = {
    r"alumin|\balu?\b|\balmg|\balsi|\balzn|\baw[- ]?\d{4}|\bmic[- ]?6": _ALUMINIUM,
    r"steel|stahl|acier|acero|inox|stainless|\baisi\b|\bsus ?\d{3}": _STEEL,
    r"brass|messing|laiton|\bcuzn": (8.5, Elasticity(97_000, poisson=0.31, expansion=20.5e-6)),
    r"copper|kupfer|cuivre": (8.96, Elasticity(117_000, poisson=0.34, expansion=17e-6)),
    r"invar": (8.1, Elasticity(141_000, poisson=0.29, expansion=1.3e-6)),
    r"titan|\bti-?6": (4.43, Elasticity(114_000, poisson=0.34, expansion=8.6e-6)),
    r"magnes": (1.8, Elasticity(45_000, poisson=0.35, expansion=26e-6)),
}
# By a grade alone. Four digits can be either metal, so only grades that are one are listed.
_GRADES = {
    r"\b(2014|2017|2024|2219|3003|5005|5052|5083|5086|5754|6060|6061|6063|6082|7050|7075)\b": (
        _ALUMINIUM
    ),
    r"\b(30[34]|316|410|416|430)l?\b|\b17-4|\b1\.\d{4}\b|\bs(235|275|355)|\bc45\b|\b42crmo"
    r"|\b(1018|1020|1045|4130|4140|4340|5160|6150|8620)\b": _STEEL,
}
DEFAULT_PLASTIC = "Cross-linked polystyrene"
_PLASTIC_POISSON = 0.38
# Permittivity and loss tangent near 15 GHz, density, modulus, and growth in millionths.
_PLASTICS = {
    r"polystyr|rexolite": (2.53, 0.0006, 1.05, 3100, 70),
    r"ptfe|teflon": (2.05, 0.0003, 2.17, 500, 125),
    r"hdpe|polyethyl": (2.3, 0.0004, 0.95, 1000, 150),
    r"polycarb|\bpc\b": (2.75, 0.006, 1.2, 2300, 68),
    r"pmma|acrylic": (2.6, 0.008, 1.19, 3200, 75),
    r"peek": (3.2, 0.004, 1.31, 4000, 47),
}
# A name with one of these may be a coating's, a filler's or a ceramic's.
_NOT_PLAIN = r"plated|coated|clad|filled|foam|honeycomb|composite|bronze|alumina|oxide|cfrp|epoxy"


def material_of(shop: ShopTable) -> Material:
    """The design's metal, with the properties that are given or that its name implies."""
    density, elasticity = _metal(shop.material.casefold()) or (None, None)
    if shop.modulus:
        _, aluminium = _ALUMINIUM
        elasticity = replace(elasticity or aluminium, modulus=1000 * shop.modulus)
    return Material(shop.material, shop.density or density, elasticity)


def dielectric_of(support: SupportTable) -> Dielectric:
    """The support's plastic, with the properties that are given or that its name implies."""
    name = support.material or DEFAULT_PLASTIC
    material = Material(name, density=None)
    permittivity = support.permittivity
    loss_tangent = support.loss_tangent
    matches = [row for pattern, row in _PLASTICS.items() if re.search(pattern, name.casefold())]
    is_plain = not re.search(f"{_NOT_PLAIN}|glass|carbon\\b|expanded", name.casefold())
    if len(matches) == 1 and is_plain:
        usual_permittivity, usual_loss, density, modulus, growth = matches[0]
        elasticity = Elasticity(modulus=modulus, poisson=_PLASTIC_POISSON, expansion=growth * 1e-6)
        material = Material(name, density, elasticity)
        permittivity = permittivity or usual_permittivity
        if loss_tangent is None:
            loss_tangent = usual_loss
    if permittivity is None or loss_tangent is None:
        raise InputError(
            f"support.material: {name!r} is not known. Give support.permittivity and "
            "support.loss_tangent, or use polystyrene, PTFE, HDPE, polycarbonate, PMMA or PEEK."
        )
    return Dielectric(material, permittivity, loss_tangent)


def _metal(name: str) -> tuple[float, Elasticity] | None:
    """The density and elasticity of the one metal that `name` can mean, if there is one."""
    if re.search(_NOT_PLAIN, name):
        return None
    for table in (_FAMILIES, _GRADES):
        if found := {value for pattern, value in table.items() if re.search(pattern, name)}:
            return found.pop() if len(found) == 1 else None
    return None
