"""What a part is made of."""

from dataclasses import dataclass

from ringfocus.core.errors import InputError
from ringfocus.geometry.design import ShopTable, SupportTable

from .handbook import Properties, metal_named, plastic_named

DEFAULT_PLASTIC = "Cross-linked polystyrene"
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


def material_of(shop: ShopTable) -> Material:
    """The design's metal, with the figures that are given or that its whole name implies."""
    return _material(shop.material, metal_named(shop.material), shop, _METAL_POISSON)


def dielectric_of(support: SupportTable) -> Dielectric:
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
            "PMMA or PEEK."
        )
    return Dielectric(_material(name, known, support, _PLASTIC_POISSON), permittivity, loss_tangent)


def _material(
    name: str, known: Properties | None, given: ShopTable | SupportTable, poisson: float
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
