"""Materials, and the typical properties of common metals, laminates and plastics by name.

A name is recognised only if every word of it is accounted for. One more word, such as GF30 or
beryllium, makes another material.
"""

import re
from dataclasses import dataclass, replace

from ringfocus.core.errors import InputError

from ..design import Design, FormedTable, MouldTable, ShopTable, SupportTable

DEFAULT_PLASTIC = "Cross-linked polystyrene"
#: The default plate is too hard to be formed, so a skin is of this.
DEFAULT_SHEET = "Aluminium 5052-O"
#: A plastic reflector or horn is plated with so much copper: five skin depths at 1 GHz.
COAT_THICKNESS_UM = 12
# In MS/m. Plated copper is rough on plastic, so it is given half the conductivity of wrought.
_COAT_CONDUCTIVITY = 29
# Words that mark a material as no metal, whatever else its name has.
_NOT_METAL = (
    r"plastics?|kunststoff|nylon|pa ?\d{1,2}|pom|acetal|delrin|pvc|pp|polypropylene?|pei|ultem|pet"
    r"|poly(?:amide|urethane)|pu|resin|epoxy|ureol|(?:tooling|model) board|foam|(?:ply)?wood|mdf"
)
# These forms and tempers crack in a press.
_TOO_HARD = r"cast|tooling|jig|mic ?6|a?356(?:\.0)?|t\d{1,4}|h\d[4-9]|\d{4}a?t\d+|h\d{3,4}"
# Poisson's ratio of a material that is not known. It differs little from one to another.
_METAL_POISSON = 0.31
_PLASTIC_POISSON = 0.38


@dataclass(frozen=True, kw_only=True)
class Properties:
    """Handbook properties in g/cm3, GPa, ppm/K from 20 to 100 C, and MS/m.

    The figures of plastics are near 15 GHz. `strength` is in MPa: a plastic's tensile strength, or
    the yield strength of the softest grade of a metal that is commonly machined. A plastic softens
    above its `service_limit` in °C, and needs its own preparation for `bonding`.
    """

    density: float
    modulus: float
    poisson: float
    expansion: float | None
    conductivity: float | None = None
    permittivity: float | None = None
    loss_tangent: float | None = None
    strength: float | None = None
    service_limit: float | None = None
    bonding: str = ""


@dataclass(frozen=True, kw_only=True)
class _Family:
    """A family of alloys: `words` name it and give its `typical` properties, as do its `grades`.

    `extras` are words that may stand beside either, but say nothing alone. `sheet` is a grade that
    can be formed cold, and `brittle` are the grades that cannot.
    """

    words: str
    typical: Properties
    grades: dict[str, Properties]
    extras: str = "(?!)"
    sheet: str = ""
    brittle: str = "(?!)"


_ALUMINIUM = Properties(
    density=2.70, modulus=68.9, poisson=0.33, expansion=23.6, conductivity=25, strength=110
)
_STEEL = Properties(
    density=7.85, modulus=200, poisson=0.3, expansion=12, conductivity=6, strength=235
)
_AUSTENITIC = Properties(
    density=7.9, modulus=193, poisson=0.3, expansion=17.3, conductivity=1.4, strength=190
)
_CHROMIUM = Properties(
    density=7.75, modulus=200, poisson=0.3, expansion=10.4, conductivity=1.7, strength=240
)
_BRASS = Properties(
    density=8.5, modulus=97, poisson=0.31, expansion=20.5, conductivity=15, strength=125
)
_INVAR = Properties(
    density=8.1, modulus=141, poisson=0.29, expansion=1.3, conductivity=1.2, strength=240
)
_TITANIUM = Properties(
    density=4.43, modulus=114, poisson=0.34, expansion=8.6, conductivity=0.58, strength=275
)

# Stainless comes before steel, whose words it may have too.
_METALS = (
    _Family(
        words=r"alumini?[uo]m?|aluminio|alluminio|alu?",
        typical=_ALUMINIUM,
        sheet=DEFAULT_SHEET,
        brittle=r"(?:[a-z]+ ?)?[267]\d{3}a?(?! o\b)"
        r"|3\.(?:1325|2315|3206|4365)|al ?(?:zn|si|mg ?si)\S*",
        grades={
            r"(?:(?:en )?(?:aw|aa|a|al) ?)?(?:1050|1100|2014|2017|2024|2219|3003|5005|5052|5083"
            r"|5086|5754|6060|6061|6063|6082|7050|7075)a?(?:t\d{1,4})?"
            r"|(?:en )?aw ?\d{4}a?|mic ?6|3\.(?:1325|2315|3206|3535|3547|4365)"
            r"|al ?(?:mg|zn|si(?:1|7|9|10|12)?(?!\d))(?:[\d.,]|mg|si|mn|cu)*": _ALUMINIUM
        },
        extras=r"[1-35-7]\d{3}a?|a?356(?:\.0)?|[th]\d{1,4}|o|f|(?:hard )?anodi[sz]ed|eloxiert",
    ),
    _Family(
        words=r"stainless|inox|inoxydable|inoxidable|edelstahl|rostfrei(?:er)?|ss|cres",
        # Its grades expand by anything from 10 to 17 ppm/K.
        typical=replace(_AUSTENITIC, expansion=None),
        sheet="Stainless steel 304, annealed",
        brittle=r"(?:sus|ss)? ?(?:303|41[06]|420)|17 4(?: ?ph)?|1\.4(?:305|005|006|021|542)",
        grades={
            r"(?:sus|ss)? ?30[1-4]l?|1\.43(?:01|05|06|07|10)|v2a|18 (?:8|10)|x5crni ?18 10"
            r"|austenitic": _AUSTENITIC,
            r"(?:sus|ss)? ?321|1\.4541": replace(_AUSTENITIC, expansion=16.6),
            r"(?:sus|ss)? ?316(?:l|ti)?|1\.4(?:401|404|435|436|571)|v4a": replace(
                _AUSTENITIC, density=8.0, expansion=16.0
            ),
            r"(?:sus|ss)? ?4(?:10|16|20|30)|1\.40(?:05|06|16|21)|17 4(?: ?ph)?|1\.4542": _CHROMIUM,
            r"(?:duplex )?2205|1\.4462": replace(
                _STEEL, density=7.8, expansion=13.0, conductivity=1.2
            ),
        },
        extras=r"steel|stahl|acier|acero|aisi|sae|passivated|h\d{3,4}",
    ),
    _Family(
        words=r"steel|stahl|baustahl|acier|acero|acciaio",
        sheet="Mild steel, annealed",
        brittle=r"tool|c(?:45|60)e?|42crmo4?|1045|41[34]0|4340|5160|6150|12l14|en ?(?:8|19|24)",
        typical=_STEEL,
        grades={
            r"1\.[0-25-8]\d{3}|s(?:235|275|355)(?:jr|j0|j2)?|c(?:15|22|35|45|60)e?|42crmo4?"
            r"|10(?:18|20|45)|41[34]0|4340|5160|6150|8620|(?:astm )?a36|en ?(?:3|8|19|24)": _STEEL
        },
        extras=r"aisi|sae|mild|(?:low )?carbon|structural|tool|galvani[sz]ed|1[0-2]\d\d|12l14",
    ),
    _Family(
        words=r"brass|messing|laiton|lat[oó]n|ottone",
        typical=_BRASS,
        sheet="Brass CuZn30, annealed",
        brittle=r"(?:c ?)?360(?:00)?|cuzn\d\dpb\d|ms ?5\d|free (?:cutting|machining)",
        grades={r"cuzn\d\d(?:pb\d)?|cz1\d\d|cw6\d\dn|c360(?:00)?": _BRASS},
        extras=r"360|ms ?5\d|free (?:cutting|machining)",
    ),
    _Family(
        words=r"copper|kupfer|cuivre|cobre|rame",
        typical=Properties(
            density=8.96, modulus=117, poisson=0.34, expansion=17, conductivity=58, strength=70
        ),
        grades={},
        extras=r"ofhc|ofe?|etp|cu|oxygen free|c?1[01][0-3](?:00)?",
    ),
    _Family(words=r"invar", typical=_INVAR, grades={r"1\.3912|feni36": _INVAR}, extras=r"36"),
    _Family(
        words=r"titan|titanium|titane|titanio",
        typical=_TITANIUM,
        sheet="Titanium grade 2, annealed",
        brittle=r"ti ?6 ?al ?4 ?v|ti ?6 ?4|tial6v4|3\.716[45]|(?:gr ?)?5",
        grades={r"ti ?6 ?al ?4 ?v|ti ?6 ?4|tial6v4|3\.716[45]": _TITANIUM},
        extras=r"(?:gr ?)?[1-5]",
    ),
    _Family(
        words=r"magnesium|magnesio",
        brittle=r"magnesium|magnesio",
        typical=Properties(
            density=1.8, modulus=45, poisson=0.35, expansion=26, conductivity=8, strength=125
        ),
        grades={},
        extras=r"az\d\d[a-d]?",
    ),
)


# Woven plies in epoxy, laid at every 45 degrees, so that they are alike in all directions.
_LAMINATES = {
    r"carbon(?: ?fib(?:re|er))?|cfrp|cfk": Properties(
        density=1.55, modulus=45, poisson=0.31, expansion=2.5
    ),
    r"glass ?fib(?:re|er)|fib(?:re|er) ?glass|gf?rp|gfk": Properties(
        density=1.85, modulus=16, poisson=0.3, expansion=15
    ),
}
#: A cheap mould for a few lay-ups is cut from this.
TOOLING_BOARD = "tooling board"
_BOARD_NAMES = r"(?:tooling|model|modelling) board|ureol"
_BOARD = Properties(density=0.7, modulus=1.5, poisson=0.35, expansion=45)
_LAMINATE_FORMS = r"epoxy|laminate|prepreg|woven|composite|quasi ?isotropic"


def _plastic(
    permittivity: float,
    loss_tangent: float,
    density: float,
    modulus: float,
    expansion: float,
    strength: float,
    service_limit: float,
    bonding: str,
) -> Properties:
    return Properties(
        density=density,
        modulus=modulus,
        poisson=0.38,
        expansion=expansion,
        permittivity=permittivity,
        loss_tangent=loss_tangent,
        strength=strength,
        service_limit=service_limit,
        bonding=bonding,
    )


#: How to prepare a plastic for epoxy, where it is not known.
UNKNOWN_BONDING = "as its maker advises for epoxy, and try a sample joint first"
_ABRADE = "abrade them finely, and wipe them with isopropanol alone, for other solvents craze it"
_ANNEAL = f"anneal the cone, then {_ABRADE}"
_ETCH = "have them etched with sodium, for no adhesive holds on bare PTFE"
_TREAT = (
    "degrease them, treat them by flame or plasma until water wets them, and bond within an hour"
)
_BLAST = "grit-blast and degrease them, or treat them by plasma"

# Permittivity, loss tangent, density, modulus, thermal expansion, strength, service limit, bonding.
_PLASTICS = {
    r"cross ?linked (?:polystyr(?:ene|ol|ène)|ps)|(?:polystyr(?:ene|ol|ène)|ps) cross ?linked"
    r"|rexolite(?: 1422)?": (2.53, 0.0006, 1.05, 3.1, 70, 48, 100, _ABRADE),
    r"polystyr(?:ene|ol|ène)|ps": (2.53, 0.0006, 1.05, 3.1, 70, 48, 70, _ABRADE),
    r"ptfe|teflon|polytetrafluoroethylene": (2.05, 0.0003, 2.17, 0.5, 125, 12, 260, _ETCH),
    r"hd ?pe|pe ?hd|(?:high density )?polyethylene?": (2.3, 0.0004, 0.95, 1.0, 150, 24, 80, _TREAT),
    r"polycarbonate?|pc|lexan|makrolon": (2.75, 0.006, 1.2, 2.3, 68, 62, 115, _ANNEAL),
    r"pmma|acrylic(?: glass)?|plexiglass?|perspex": (2.6, 0.008, 1.19, 3.2, 75, 70, 80, _ANNEAL),
    r"peek(?: 450g)?|polyether ?ether ?ketone": (3.2, 0.004, 1.31, 4.0, 47, 98, 140, _BLAST),
    # As printed solid, and as strong as the layers hold together.
    r"pla|polylactic acid": (2.7, 0.01, 1.24, 3.3, 68, 35, 50, _ABRADE),
    r"pet ?g": (2.7, 0.012, 1.27, 2.0, 68, 35, 65, _ABRADE),
    r"asa|abs": (2.6, 0.008, 1.06, 2.0, 90, 25, 85, _ABRADE),
}
# These words give the form in which a material is bought, and not its composition.
_FORMS = (
    r"alloy|grade|type|plate|sheet|bar|billet|block|rod|tube|stock|cast|tooling|jig|rolled|extruded"
    r"|forged|annealed|stress relieved|natural|virgin|unfilled|plain|pure|clear|white|or equivalent"
    r"|or|and|en|din|astm|\d+ ?mm"
)
# A colour says nothing of a metal. Black plastic has carbon in it.
_METAL_FORMS = rf"{_FORMS}|black|bright|polished|painted"


def metal_named(name: str) -> Properties | None:
    """Return the properties of the one metal that `name` can mean, if there is one."""
    found = _find_metal(name)
    return found[1] if found else None


def formable_sheet(name: str) -> str:
    """Return `name` if that metal can be formed cold or is not known, or else a grade that can."""
    found = _find_metal(name)
    if found and _has(f"{found[0].brittle}|{_TOO_HARD}", _normalised(name)):
        return found[0].sheet or DEFAULT_SHEET
    return name


def is_insulator(name: str) -> bool:
    """Return whether `name` is that of a plastic, a laminate or a board, filled or not."""
    words = _normalised(name)
    patterns = *_PLASTICS, *_LAMINATES, _NOT_METAL
    is_named_metal = any(_has(family.words, words) for family in _METALS)
    return not is_named_metal and any(_has(pattern, words) for pattern in patterns)


def _find_metal(name: str) -> tuple[_Family, Properties] | None:
    words = _normalised(name)
    for family in _METALS:
        named = {properties for grade, properties in family.grades.items() if _has(grade, words)}
        if len(named) > 1 or not (named or _has(family.words, words)):
            continue
        if _is_all([*family.grades, family.words, family.extras, _METAL_FORMS], words):
            return family, named.pop() if named else family.typical
    return None


def plastic_named(name: str) -> Properties | None:
    """Return the properties of the one unfilled plastic that `name` can mean, if there is one."""
    words = _normalised(name)
    for names, row in _PLASTICS.items():
        if _has(names, words) and _is_all([names, _FORMS], words):
            return _plastic(*row)
    return None


def laminate_named(name: str) -> Properties | None:
    """Return the properties of the one fibre laminate that `name` can mean, if there is one."""
    words = _normalised(name)
    for names, properties in _LAMINATES.items():
        if _has(names, words) and _is_all([names, _LAMINATE_FORMS], words):
            return properties
    return None


def _normalised(name: str) -> str:
    """Return `name` in lower case with single spaces for punctuation, keeping decimal marks."""
    return " ".join(re.findall(r"(?:[^\W_]|(?<=\d)[.,](?=\d)|[%+])+", name.casefold()))


def _has(pattern: str, words: str) -> bool:
    return bool(re.search(rf"(?<!\S)(?:{pattern})(?!\S)", words))


def _is_all(patterns: list[str], words: str) -> bool:
    for pattern in patterns:
        words = re.sub(rf"(?<!\S)(?:{pattern})(?!\S)", "", words)
    return not words.strip()


@dataclass(frozen=True)
class Elasticity:
    """Young's modulus in MPa, Poisson's ratio, and thermal expansion per kelvin, if known."""

    modulus: float
    poisson: float
    expansion: float | None


@dataclass(frozen=True)
class Material:
    """A part's material, with `density` in g/cm3 and `conductivity` in MS/m. Unknowns are None.

    Only a support's plastic has a relative `permittivity`. The last three figures are those of
    `Properties`.
    """

    name: str
    density: float | None
    elasticity: Elasticity | None = None
    conductivity: float | None = None
    permittivity: float | None = None
    loss_tangent: float = 0.0
    is_metallised: bool = False
    strength: float | None = None
    service_limit: float | None = None
    bonding: str = ""


def material_of(shop: ShopTable) -> Material:
    """Return the design's metal, with the figures that are given or that its whole name implies."""
    if is_insulator(shop.material):
        known = plastic_named(shop.material) or laminate_named(shop.material)
        body = _material(shop.material, known, shop, _PLASTIC_POISSON)
        return replace(body, conductivity=_COAT_CONDUCTIVITY, is_metallised=True)
    known = metal_named(shop.material)
    metal = _material(shop.material, known, shop, _METAL_POISSON)
    return replace(metal, conductivity=known.conductivity if known else None)


def skin_material(design: Design) -> Material:
    """Return a formed skin's material: its own, or a grade of the design's that can be formed."""
    given = design.formed or FormedTable()
    name = given.material or formable_sheet(design.shop.material)
    if given.material is None and name == design.shop.material:
        values = given.model_dump(include={"density", "modulus", "expansion"}, exclude_none=True)
        return material_of(design.shop.model_copy(update=values))
    known = metal_named(name) or laminate_named(name) or plastic_named(name)
    # A laminate has a metal mesh under its face instead.
    is_metallised = is_insulator(name) and not laminate_named(name)
    return replace(_material(name, known, given, _METAL_POISSON), is_metallised=is_metallised)


def mould_material(design: Design) -> tuple[Material, float | None]:
    """Return the mould's material, by default the design's metal, and its expansion per kelvin."""
    given = design.mould or MouldTable()
    material = material_of(design.shop)
    known = metal_named(material.name)
    ppm = design.shop.expansion
    if given.material:
        is_board = _has(_BOARD_NAMES, _normalised(given.material))
        known = (
            _BOARD if is_board else metal_named(given.material) or laminate_named(given.material)
        )
        material = Material(given.material, known.density if known else None)
        ppm = None
    values = given.expansion, ppm, known.expansion if known else None
    expansion = next((value / 1e6 for value in values if value is not None), None)
    return replace(material, density=given.density or material.density), expansion


def dielectric_of(support: SupportTable) -> Material:
    """Return the support's plastic, with the properties that are given or that its name implies."""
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
    if known:
        plastic = replace(plastic, service_limit=known.service_limit, bonding=known.bonding)
    strength = support.strength or plastic.strength
    return replace(plastic, permittivity=permittivity, loss_tangent=loss_tangent, strength=strength)


def _material(
    name: str,
    known: Properties | None,
    given: ShopTable | SupportTable | FormedTable,
    poisson: float,
) -> Material:
    density = given.density or (known.density if known else None)
    gigapascals = given.modulus or (known.modulus if known else None)
    ppm = given.expansion
    if ppm is None and known:
        ppm = known.expansion
    if gigapascals is None:
        return Material(name, density)
    elasticity = Elasticity(
        modulus=round(1000 * gigapascals, 6),
        poisson=known.poisson if known else poisson,
        expansion=None if ppm is None else ppm / 1e6,
    )
    return Material(name, density, elasticity, strength=known.strength if known else None)
