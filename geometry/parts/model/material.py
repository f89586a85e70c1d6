"""What a part is made of."""

from dataclasses import dataclass, replace

from ringfocus.core.errors import InputError
from ringfocus.geometry.design import Design, FormedTable, MouldTable, ShopTable, SupportTable

from .handbook import Properties, laminate_named, metal_named, plastic_named

DEFAULT_PLASTIC = "Cross-linked polystyrene"
#: The usual plate is too hard to be formed, so a skin is of this.
DEFAULT_SHEET = "Aluminium 5052-O"
# Poisson's ratio of a material that is not known. It differs little from one to another.
_METAL_POISSON = 0.31
_PLASTIC_POISSON = 0.38


@dataclass(frozen=True)
class Elasticity:
    """Young's modulus in MPa, Poisson's ratio, and growth for each kelvin, if that is known."""

    modulus: float
    poisson: float
    expansion: float | None


@dataclass(frozen=True)
class Material:
    """`density` is in g/cm3, and `conductivity` in MS/m. A figure that is not known is None.

    Only a plastic has a relative `permittivity`, which it always has, or a tensile `strength` in
    MPa.
    """

    name: str
    density: float | None
    elasticity: Elasticity | None = None
    conductivity: float | None = None
    permittivity: float | None = None
    loss_tangent: float = 0.0
    strength: float | None = None


def material_of(shop: ShopTable) -> Material:
    """The design's metal, with the figures that are given or that its whole name implies."""
    known = metal_named(shop.material)
    metal = _material(shop.material, known, shop, _METAL_POISSON)
    return replace(metal, conductivity=known.conductivity if known else None)


def skin_material(design: Design) -> Material:
    """That of a formed dish: its own, or else the design's metal."""
    given = design.formed or FormedTable()
    is_usual = design.shop.material == ShopTable().material
    if given.material is None and not is_usual:
        figures = given.model_dump(include={"density", "modulus", "expansion"}, exclude_none=True)
        return material_of(design.shop.model_copy(update=figures))
    name = given.material or DEFAULT_SHEET
    return _material(name, metal_named(name) or laminate_named(name), given, _METAL_POISSON)


def mould_material(design: Design) -> tuple[Material, float | None]:
    """The mould's own, or else the design's metal, and its growth for each kelvin."""
    given = design.mould or MouldTable()
    material = material_of(design.shop)
    known = metal_named(material.name)
    millionths = design.shop.expansion
    if given.material:
        known = metal_named(given.material) or laminate_named(given.material)
        material = Material(given.material, known.density if known else None)
        millionths = None
    figures = given.expansion, millionths, known.expansion if known else None
    growth = next((it / 1e6 for it in figures if it is not None), None)
    return replace(material, density=given.density or material.density), growth


def dielectric_of(support: SupportTable) -> Material:
    """The support's plastic, with the figures that are given or that its whole name implies."""
    name = support.material or DEFAULT_PLASTIC
    known = plastic_named(name)
    permittivity = support.permittivity or (known.permittivity if known else None)
    loss_tangent = support.loss_tangent
    if loss_tangent is None and known:
        loss_tangent = known.loss_tangent
    if permittivity is None or loss_tangent is None:
        raise InputError(
            f"support.material: {name!r} is not known. Give support.permittivity and "
            "support.loss_tangent, or use plain polystyrene, PTFE, HDPE, polycarbonate, "
            "PMMA, PEEK, PLA, PETG or ASA."
        )
    plastic = _material(name, known, support, _PLASTIC_POISSON)
    strength = support.strength or (known.strength if known else None)
    return replace(plastic, permittivity=permittivity, loss_tangent=loss_tangent, strength=strength)


def _material(
    name: str,
    known: Properties | None,
    given: ShopTable | SupportTable | FormedTable,
    poisson: float,
) -> Material:
    density = given.density or (known.density if known else None)
    gigapascals = given.modulus or (known.modulus if known else None)
    millionths = given.expansion
    if millionths is None and known:
        millionths = known.expansion
    if gigapascals is None:
        return Material(name, density)
    elasticity = Elasticity(
        modulus=round(1000 * gigapascals, 6),
        poisson=known.poisson if known else poisson,
        expansion=None if millionths is None else millionths / 1e6,
    )
    return Material(name, density, elasticity)
