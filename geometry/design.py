"""The keys of a design file, each with its type, range, default and meaning.

A size left as None gets a default that scales with the antenna. The meanings are Markdown:
`scripts/reference.py` copies them to the manual, and `init` takes their first sentences for its
comments.
"""

import html
import itertools
import re
import unicodedata
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    TypeAdapter,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)
from pydantic.fields import FieldInfo

from ringfocus.core import units
from ringfocus.core.band import HIGHEST_LIKELY, band_text, parse_band, satellite_bands
from ringfocus.core.errors import InputError
from ringfocus.core.files import UNREADABLE

from .design_keys import (
    AXIS_RANGE,
    FOCAL_RATIO_RANGE,
    MISSING,
    model_within,
    validated,
    with_keys_set,
)
from .waveguides import RectangularWaveguide, flange_named, waveguide_named

#: Each value of support.kind, and its `SupportSizes` class. It is loaded when it is first used.
SUPPORT_KINDS = {
    "struts": "ringfocus.geometry.parts.supports.struts:StrutSizes",
    "sleeve": "ringfocus.geometry.parts.supports.sleeve:SleeveSizes",
    "cone": "ringfocus.geometry.parts.supports.cone:ConeSizes",
}


# The kinds of support that seal the horn.
SEALING_KINDS = ("cone",)
#: Each value of main.back, and its `DishKind` class. It is loaded when it is first used.
CONSTRUCTIONS = {
    "shell": "ringfocus.geometry.parts.machined:MachinedKind",
    "ribbed": "ringfocus.geometry.parts.machined:MachinedKind",
    "flat": "ringfocus.geometry.parts.machined:MachinedKind",
    "formed": "ringfocus.geometry.parts.formed.dish:FormedKind",
}
#: The `DishKind` of a machined dish whose design has a [panels] table.
PANELLED = "ringfocus.geometry.parts.panels.dish:PanelledKind"

MAX_SHAPE_ROWS = 40
MAX_SHAPE_COLUMNS = 16
MAX_PROFILE_ROWS = 1000
#: The default finish of a face that does not reflect, and of a whole reflector.
PLAIN_FINISH = "Ra 3.2 µm"
DEFAULT_FINISH = f"Ra 6.3 µm on reflecting faces, {PLAIN_FINISH} elsewhere"

_SPELLINGS = {"inch": "in", "inches": "in", "elliptic": "ellipse", "gauss": "gaussian"}

_SPELLINGS |= {"layup": "lay-up", "lay up": "lay-up"}
# The keys that `optimise` chooses or builds on: in any antenna, and in a sealed one.
_KEYS_OF_SHAPE = (
    *("main.focal_ratio", "sub.diameter", "sub.apex_distance", "sub.transition"),
    *("feed.half_angle", "feed.edge_taper", "horn.profile", "horn.phase_centre", "horn.wall"),
    "support.kind",
)
_KEYS_OF_CONE = (
    *("hub.diameter", "sub.thickness", "horn.outside"),
    *("support.wall", "support.profile", "support.material"),
)
_ONE_OF_TWO = "feed.half_angle, sub.apex_distance: give exactly one of them."
_KNOWN = "that of a known material"


def _key(default: object, meaning: str, default_text: str | None = None) -> Any:
    """Declare a key. `default_text` describes a default that is worked out from other keys."""
    extra: dict[str, Any] | None = {"default_text": default_text} if default_text else None
    return Field(default, description=meaning, json_schema_extra=extra)


def _in(table: units.UnitTable) -> BeforeValidator:
    return BeforeValidator(partial(units.quantity, units=table))


def _word(value: object) -> object:
    if not isinstance(value, str):
        return value
    word = value.strip().casefold()
    return _SPELLINGS.get(word, word)


def _one_of(kinds: Mapping[str, str]) -> BeforeValidator:
    def known_kind(value: object) -> object:
        kind = _word(value)
        if not isinstance(kind, str) or kind not in kinds:
            raise InputError(
                f"{value!r:.60} will not do: it must be {' or '.join(map(repr, kinds))}"
            )
        return kind

    return BeforeValidator(known_kind)


def _thread(value: object) -> float:
    bare = re.sub(r"^\s*[mM](?=\d)", "", value) if isinstance(value, str) else value
    return units.quantity(bare, units.LENGTH)


def _in_millionths(expansion: float) -> float:
    if 0 < abs(expansion) < 0.001:
        raise InputError(f"is in millionths for each kelvin: write {1e6 * expansion:g}")
    return expansion


def _block(value: object) -> object:
    return units.split_sides(value) if isinstance(value, str) else value


def _one_line(text: str) -> str:
    if UNREADABLE in text:
        raise InputError("has letters of an unknown code page; save the file as UTF-8")
    if any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in text):
        raise InputError("must be one line of text, with no control characters")
    return unicodedata.normalize("NFC", text).strip()


Length = Annotated[float, Field(ge=0.001, le=100_000), _in(units.LENGTH)]
LengthOrZero = Annotated[float, Field(ge=0, le=100_000), _in(units.LENGTH)]
Thread = Annotated[float, Field(ge=0.001, le=1000), BeforeValidator(_thread)]
Count = Annotated[int, Field(ge=0, le=48), _in(units.RATIO)]
Loss = Annotated[float, Field(ge=0.001, le=3), _in(units.DECIBEL)]
Density = Annotated[float, Field(ge=0.01, le=25), _in(units.DENSITY)]
Modulus = Annotated[float, Field(ge=0.01, le=1000), _in(units.RATIO)]
Expansion = Annotated[float, Field(ge=-5, le=300), _in(units.RATIO), AfterValidator(_in_millionths)]
OneLine = Annotated[str, Field(min_length=1, max_length=120), AfterValidator(_one_line)]
Frequency = Annotated[
    float, Field(ge=units.FREQUENCY_RANGE[0], le=units.FREQUENCY_RANGE[1]), _in(units.FREQUENCY)
]
_WORD = BeforeValidator(_word)
_LENGTH = TypeAdapter[float](Length, config=ConfigDict(defer_build=True))


class DesignTable(BaseModel):
    """One table of a design file."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


_FocalRatio = Annotated[
    float, Field(ge=FOCAL_RATIO_RANGE[0], le=FOCAL_RATIO_RANGE[1]), _in(units.RATIO)
]


class MainTable(DesignTable):
    long_axis: Annotated[float, Field(ge=AXIS_RANGE[0], le=AXIS_RANGE[1]), _in(units.LENGTH)] = (
        _key(..., "D2, along y. From 5 mm to 100 m")
    )
    short_axis: Length = _key(..., "D1, along x. From a tenth of D2 up to D2")
    focal_ratio: _FocalRatio | None = _key(None, "f2 / D2", "required, or `main.focal_length`")
    thickness: Length | None = _key(
        None,
        "The wall, along the normal. For `flat` its minimum, and for `formed` each sheet's",
        "D2 / 200, and more below 400 mm. A sheet is D2 / 600, or D2 / 1500 on a core",
    )
    back: Annotated[str, _one_of(CONSTRUCTIONS)] = _key(
        "shell",
        "`shell`, `ribbed`, `flat` or [`formed`](formed.md). A flat back is milled from plate",
    )


class BoltPattern(DesignTable):
    bolts: Count = _key(
        4,
        "The number of screws. The hub has clearance holes, and the subreflector blind tapped "
        "holes",
    )
    bolt: Thread | None = _key(None, "The screws' thread, M1 to M64", "to suit")
    bolt_circle: Length | None = _key(
        None, "The diameter of the screws' circle", "to suit the hub; 1.2 s on the subreflector"
    )
    dowel: LengthOrZero | None = _key(
        None,
        "The larger of two dowels. The hub's second is a slot, one size narrower",
        "the bolt's size",
    )


class HubTable(BoltPattern):
    diameter: Length | None = _key(
        None,
        "The hub's diameter. At most 2 s, or 0.7 D1 under a horn",
        "1.86 s, or what the horn needs",
    )
    thickness: Length | None = _key(
        None, "From the hub's top to its seat", "clears all else on the back"
    )
    bore: LengthOrZero | None = _key(
        None, "The bore for the feed; 0 for none", "0.42 of the hub; more if the feed is behind it"
    )


class MountTable(DesignTable):
    bolts: Annotated[int, Field(ge=3, le=24), _in(units.RATIO)] | None = _key(
        None, "The number of threads. They lie evenly to both sides of the long axis", "the hub's"
    )
    bolt: Thread | None = _key(None, "The threads' size, M1 to M64", "the hub's")
    bolt_circle: Length | None = _key(
        None, "The diameter of their circle", "the hub's, or the next that has space"
    )
    payload: Annotated[float, Field(ge=0, le=200), _in(units.MASS)] | None = _key(
        None, "The mass on the waveguide's flange, in kg", "1.5 in Ku; it scales with the waveguide"
    )
    payload_offset: Annotated[float, Field(ge=0, le=3000), _in(units.LENGTH)] | None = _key(
        None, "The distance of its centre of mass behind the flange", "100 in Ku"
    )


class RibsTable(DesignTable):
    count: Annotated[int, Field(ge=3, le=36), _in(units.RATIO)] = _key(
        8, "The number of ribs on a ribbed back"
    )
    thickness: Length | None = _key(None, "The thickness of a rib", "the wall, if it fits")
    depth: Length | None = _key(None, "The depth of the ribs and of the rim's band", "D2 / 40")
    band_width: Length | None = _key(None, "The width of the rim's band", "three ribs")


class SubTable(BoltPattern):
    diameter: Length | None = _key(None, "On the long axis; best 5 wavelengths or more", "required")
    transition: Annotated[Literal["ellipse", "sine", "cubic"], _WORD] = _key(
        "ellipse", "The [transition law](optics.md): `ellipse`, `sine` or `cubic`"
    )
    apex_distance: Length | None = _key(
        None, "a0, from the feed's phase centre to the apex", "this or `feed.half_angle`"
    )
    thickness: Length | None = _key(
        None,
        "From the surface's highest point to the back",
        "one diameter of metal under each hole",
    )
    hole_depth: Length | None = _key(None, "The depth of all blind holes", "twice the bolt's size")


class FeedTable(DesignTable):
    half_angle: Annotated[float, Field(ge=2, le=85), _in(units.ANGLE)] | None = _key(
        None, "From the feed to the subreflector's rim", "this or `sub.apex_distance`"
    )
    edge_taper: Annotated[float, Field(ge=1, le=40), _in(units.DECIBEL)] = _key(
        12.0, "dB down at the half-angle. From 1 to 40"
    )
    diameter: Length | None = _key(
        None, "The horn's aperture, for its outline and the blockage warning", "estimated"
    )
    model: Annotated[Literal["cos", "gaussian"], _WORD] = _key(
        "cos", "The model feed's pattern: `cos` or `gaussian`"
    )
    polarisation: Annotated[Literal["x", "y", "rhcp", "lhcp"], _WORD] | None = _key(
        None, "`x`, `y`, `rhcp` or `lhcp`", "`x`, or a `.cut` file's own"
    )


def _bore(rows: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    if not 2 <= len(rows) <= MAX_PROFILE_ROWS:
        raise InputError(f"must be 2 to {MAX_PROFILE_ROWS} rows of [z, radius], not {len(rows)}")
    for number, row in enumerate(rows, 1):
        if len(row) != 2 or row[1] <= 0:
            raise InputError(f"row {number} must be [z, radius], with a radius above 0")
    for number, (before, row) in enumerate(itertools.pairwise(rows), 2):
        if row[0] < before[0] or row[1] < before[1]:
            fault = (
                "turns back" if row[0] < before[0] else f"narrows by {before[1] - row[1]:.3g} mm"
            )
            raise InputError(
                f"row {number}, {list(row)}, {fault}. The bore must run from the throat to the "
                "mouth, and never narrow or turn back. Grooves are not solved: for a corrugated "
                "horn, leave out [horn], and give its far field with --feed"
            )
    if rows[-1][0] == rows[-2][0]:
        raise InputError(
            f"row {len(rows)} is a step at the very mouth. End the bore at the row before"
        )
    return rows


_Height = Annotated[float, Field(ge=-10_000, le=10_000), _in(units.LENGTH)]


def _rising(rows: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    if not 1 <= len(rows) <= MAX_PROFILE_ROWS:
        raise InputError(f"must be 1 to {MAX_PROFILE_ROWS} rows of [z, radius], not {len(rows)}")
    for number, row in enumerate(rows, 1):
        if len(row) != 2 or row[1] <= 0:
            raise InputError(f"row {number} must be [z, radius], with a radius above 0")
    for number, (before, row) in enumerate(itertools.pairwise(rows), 2):
        if row[0] <= before[0]:
            raise InputError(f"row {number}, {list(row)}, must lie above the row before it")
    return rows


_Rows = Annotated[tuple[tuple[_Height, ...], ...], AfterValidator(_rising)]


class FlangeTable(DesignTable):
    """The user's own flange: holes on a `bolt_circle` or at a `spacing`, or else a `pipe`."""

    bolts: Annotated[int, Field(ge=2, le=24), _in(units.RATIO)] | None = None
    bolt_circle: Length | None = None
    angle: Annotated[float, Field(ge=-360, le=360), _in(units.ANGLE)] | None = None
    spacing: Annotated[tuple[Length, Length], BeforeValidator(_block)] | None = None
    hole: Length | None = None
    diameter: Length | None = None
    pipe: Length | None = None


def _guide(value: object, _: ValidatorFunctionWrapHandler) -> object:
    named = waveguide_named(value) if isinstance(value, str) else None
    return named.name if named else _LENGTH.validate_python(value)


def _flange(value: object, _: ValidatorFunctionWrapHandler) -> object:
    if isinstance(value, str):
        return flange_named(value).name
    if not isinstance(value, Mapping | FlangeTable):
        raise InputError('must be a name, such as "UBR120", or the table [horn.flange]')
    return FlangeTable.model_validate(value)


class HornTable(DesignTable):
    guide: Annotated[float | str, WrapValidator(_guide)] | None = _key(
        None,
        "The circular waveguide's inside diameter. Or a [rectangular "
        'waveguide](sealed.md#flanges-and-waveguides), such as `"WR-90"`',
        "a standard size for the band, or the best one beyond those",
    )
    flange: Annotated[str | FlangeTable, WrapValidator(_flange)] | None = _key(
        None,
        "A standard flange's name, or [a table](sealed.md#flanges-and-waveguides)",
        "four threads on a round face",
    )
    wall: Length | None = _key(
        None, "The wall at the aperture", "0.06 wavelength, and 0.5 mm or more"
    )
    profile: Annotated[tuple[tuple[_Height, ...], ...], AfterValidator(_bore)] | None = _key(
        None,
        "Rows of z and radius, from the throat to the aperture. Up to 1,000, which never "
        "narrow. `optimise` writes them",
        "a stock profile",
    )
    phase_centre: _Height | None = _key(
        None, "The phase centre's depth inside the aperture", "the stock profile's"
    )
    outside: _Rows | None = _key(
        None,
        "With a cone: rows of z from the throat, and radius, from the foot up. `optimise` "
        "writes them",
        "a foot and a plain tube",
    )


class SupportTable(DesignTable):
    kind: Annotated[str, _one_of(SUPPORT_KINDS)] = _key(
        "struts", "`struts`, `sleeve`, or a [`cone`](sealed.md) that seals the horn"
    )
    material: OneLine | None = _key(
        None, "The plastic of a cone or sleeve", "cross-linked polystyrene"
    )
    wall: Length | None = _key(
        None, "The wall of a cone or sleeve", "a cone's is [by the band](sealed.md#the-cone)"
    )
    permittivity: Annotated[float, Field(ge=1, le=12), _in(units.RATIO)] | None = _key(
        None, "The plastic's relative permittivity, 1 to 12", _KNOWN
    )
    loss_tangent: Annotated[float, Field(ge=0, le=0.1), _in(units.RATIO)] | None = _key(
        None, "The plastic's loss tangent, 0 to 0.1", _KNOWN
    )
    density: Density | None = _key(None, "The plastic's density, in g/cm3", _KNOWN)
    modulus: Modulus | None = _key(None, "The plastic's Young's modulus, in GPa", _KNOWN)
    expansion: Expansion | None = _key(
        None, "The plastic's thermal expansion, in millionths for each kelvin", _KNOWN
    )
    strength: Annotated[float, Field(ge=0.1, le=1000), _in(units.RATIO)] | None = _key(
        None, "The plastic's tensile strength, in MPa", _KNOWN
    )
    profile: _Rows | None = _key(
        None,
        "A cone's corners: rows of height above the horn's aperture, and inside radius. "
        "`optimise` writes them",
        "one corner",
    )
    strut_diameter: Length | None = _key(None, "The diameter of the struts' round bar", "D2 / 75")
    pin: LengthOrZero | None = _key(
        None, "The diameter of the struts' cross pins; 0 for none", "0.4 of the strut"
    )
    angles: tuple[Annotated[float, Field(ge=-360, le=360), _in(units.ANGLE)], ...] | None = _key(
        None,
        "The struts' azimuths from x. Three to eight, with no rotational symmetry",
        "four, near the diagonals",
    )


class PanelsTable(DesignTable):
    stock: Annotated[tuple[Length, Length, Length], BeforeValidator(_block)] = _key(
        (700, 600, 150), "The largest block that you can buy and cut", '`"700x600x150"`'
    )
    gap: Length | None = _key(
        None, "The width of a seam", "a twentieth of a wavelength, from 0.2 to 1 mm"
    )
    depth: Length | None = _key(
        None,
        "The flanges' depth behind the wall. The splices' screws are up to a seventh of it",
        "D2 / 40, if the stock allows",
    )
    splices: Annotated[int, Field(ge=2, le=8), _in(units.RATIO)] | None = _key(
        None, "The maximum number of splices across one seam, 2 to 8", "2"
    )


def _rectangle(rows: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    is_even = len({len(row) for row in rows}) == 1
    if not (
        is_even and 3 <= len(rows) <= MAX_SHAPE_ROWS and 1 <= len(rows[0]) <= MAX_SHAPE_COLUMNS
    ):
        raise InputError(
            f"must be 3 to {MAX_SHAPE_ROWS} rows of equal length, from 1 to {MAX_SHAPE_COLUMNS} "
            "numbers"
        )
    return rows


_Heights = Annotated[tuple[tuple[_Height, ...], ...], AfterValidator(_rectangle)]


class FormedTable(DesignTable):
    process: Annotated[Literal["pressed", "hydroformed", "lay-up"], _WORD] | None = _key(
        None, "`hydroformed`, `pressed` or `lay-up`", "by the material"
    )
    material: OneLine | None = _key(
        None,
        "A metal, `carbon fibre` or `glass fibre`",
        "Aluminium 5052-O, or your own `shop.material`",
    )
    density: Density | None = _key(None, "The skin's density, in g/cm3", _KNOWN)
    modulus: Modulus | None = _key(None, "The skin's Young's modulus, in GPa", _KNOWN)
    expansion: Expansion | None = _key(
        None, "The skin's thermal expansion, in millionths for each kelvin", _KNOWN
    )
    rim: LengthOrZero | None = _key(None, "The depth of the rim's skirt; 0 for none", "D2 / 45")
    backing: LengthOrZero | None = _key(
        None,
        "How far the backing dish lies behind the skin at the hub; 0 for none",
        "D2 / 30, from 400 mm up",
    )
    core: Length | None = _key(None, "The thickness of a lay-up's core")
    core_density: Density | None = _key(
        None, "The core's density, in g/cm3", "0.07: aluminium honeycomb"
    )
    core_shear: Annotated[float, Field(ge=1, le=10_000), _in(units.RATIO)] | None = _key(
        None, "The core's shear modulus, in MPa", "220: aluminium honeycomb"
    )
    cure: Annotated[float, Field(ge=0, le=400), _in(units.RATIO)] | None = _key(
        None, "The temperature at which a lay-up sets, in °C", "20"
    )


class MouldTable(DesignTable):
    run_off: Length | None = _key(
        None, "How far the mould's surface runs past the rim or the trim line", "D2 / 30"
    )
    shrink_factor: Annotated[float, Field(ge=0.9, le=1.1), _in(units.RATIO)] = _key(
        1.0, "Scales the mould about the origin. From 0.9 to 1.1, besides any hot cure"
    )
    thickness: Length | None = _key(None, "The mould's thickness at its edge", "D2 / 30")
    material: OneLine | None = _key(None, "What the mould is cut from", "`shop.material`")
    density: Density | None = _key(None, "The mould's density, in g/cm3", "that of its material")
    expansion: Expansion | None = _key(
        None, "The mould's thermal expansion, in millionths for each kelvin", "that of its material"
    )
    correction: _Heights | None = _key(
        None, "Heights added to the mould's surface. `inspect --correct-mould` writes them"
    )
    corrected_dish: tuple[_Height, ...] | None = _key(
        None,
        "The dish that the correction was measured on: its two axes, and then its heights at "
        "fixed points. Another dish is refused",
    )


class ShapeTable(DesignTable):
    """Corrections to both surfaces, with the frequency and dimensions that they were made for."""

    frequency: Frequency = _key(..., "The frequency at which the STEP files' beam is checked")
    long_axis: Length = _key(..., "The `main.long_axis` that the shape was made for")
    short_axis: Length = _key(..., "The `main.short_axis` that the shape was made for")
    focal_ratio: Annotated[float, Field(gt=0), _in(units.RATIO)] = _key(
        ..., "The `main.focal_ratio` that the shape was made for"
    )
    sub_diameter: Length = _key(..., "The `sub.diameter` that the shape was made for")
    half_angle: Annotated[float, Field(gt=0), _in(units.ANGLE)] = _key(
        ..., "The `feed.half_angle` that the shape was made for"
    )
    transition: Annotated[Literal["ellipse", "sine", "cubic"], _WORD] = _key(
        "ellipse", "The `sub.transition` that the shape was made for"
    )
    main: _Heights = _key(..., "Heights added to the dish: 3 to 40 rows of 1 to 16 numbers")
    sub: _Heights = _key(..., "Heights added to the subreflector, in the same form")


class ToleranceTable(DesignTable):
    model: Annotated[float, Field(ge=0.0001, le=1), _in(units.LENGTH)] = _key(
        0.001, "The STEP surfaces' maximum error from the equations, 0.0001 to 1 mm"
    )
    gain_loss: Loss = _key(
        0.1, "dB that both surfaces' errors may cost. It sets the drawings' limits"
    )
    alignment_loss: Loss = _key(0.2, "dB that [misalignment](reflectors.md#alignment) may cost")
    rms: Length | None = _key(None, "The drawings' RMS limit, given outright", "[derived](shop.md)")
    profile: Length | None = _key(
        None, "The drawings' profile tolerance, given outright", "[derived](shop.md)"
    )


_Reach = Annotated[float, Field(ge=1, le=200), _in(units.RATIO)]


class ShopTable(DesignTable):
    units: Annotated[Literal["mm", "in"], _WORD] = _key(
        "mm", "`mm` or `in`, for drawings and templates"
    )
    material: OneLine = _key("Aluminium 6061-T6", "The metal, as the drawings name it")
    density: Density | None = _key(
        None,
        "The metal's density, in g/cm3",
        "known for common metals, by name or grade; else no mass is given",
    )
    modulus: Modulus | None = _key(
        None, "The metal's Young's modulus in GPa, for [loads](loads.md)", "known for common metals"
    )
    expansion: Expansion | None = _key(
        None,
        "The metal's thermal expansion, in millionths for each kelvin, for [loads](loads.md)",
        "known for common metals; stainless steel needs its grade",
    )
    finish: OneLine = _key(
        DEFAULT_FINISH,
        "The surface finish, as the drawings state it. Its first Ra in µm limits the cusp",
    )
    coating: OneLine | None = _key(
        None,
        "The coating of metal parts, as the drawings state it",
        "one for outdoors, unless you give `shop.finish`",
    )
    ball_diameter: Length | None = _key(
        None, "The diameter of the finishing ball mill", "up to 25 mm"
    )
    cusp: Length | None = _key(
        None,
        "The cusp height that finishing may leave",
        "a fifth of the RMS limit, or what the finish needs",
    )
    part_number: Annotated[OneLine, Field(max_length=20)] | None = _key(
        None, "The start of each part number, of up to 20 characters", "`RF-` and the design's hash"
    )
    revision: Annotated[OneLine, Field(max_length=4), BeforeValidator(str)] = _key(
        "A", "The revision in the title blocks, of up to 4 characters"
    )
    reach: _Reach | None = _key(
        None,
        "The depth of a hole or bore, in diameters, past which `shop` warns",
        "12 for a drill, 6 for a lathe",
    )


class PrintTable(DesignTable):
    wall: Annotated[float, Field(ge=0.8, le=20), _in(units.LENGTH)] = _key(
        1.6, "The minimum wall after scaling; 0.8 mm or more"
    )
    clearance: Annotated[float, Field(ge=0.05, le=0.6), _in(units.LENGTH)] = _key(
        0.2, "The clearance at each side of a peg, 0.05 to 0.6 mm"
    )
    density: Density = _key(1.24, "The filament's density, in g/cm3")
    material: OneLine = _key(
        "PLA", "The filament, for the gain of a full-size kit: PLA, PETG or ASA"
    )


def _one_band(value: object, use: str = "") -> str:
    """Return one band as text. A name such as "Ku" gives its band for `use`."""
    if use and (named := satellite_bands(value)):
        return band_text(named[use])
    if isinstance(value, list | tuple) and len(value) == 2:
        value = tuple(value)
    elif isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError('must be one band, as in "10.7:12.75"')
    try:
        return band_text(parse_band([value]))
    except InputError as error:
        _, _, cause = str(error).partition(": ")
        raise InputError(cause.removesuffix(".")) from None


def _frequencies(value: object, _: ValidatorFunctionWrapHandler) -> object:
    """Return one frequency in GHz, or else the text of a band, or of each of several."""
    items = value if isinstance(value, list | tuple) else [value]
    if not items or (len(items) > 1 and not all(isinstance(item, str) for item in items)):
        raise InputError('write a band as "14:14.5", or several as ["11.7", "14:14.5"]')
    texts = tuple(map(_one_band, items))
    if len(texts) > 1:
        return texts
    band = parse_band(texts[0])
    return band.lowest if len(band.frequencies) == 1 else texts[0]


def _with_unit(frequency: object) -> object:
    """Return a frequency as a file must have it, so that it is not taken for one in MHz."""
    is_unlikely = isinstance(frequency, float) and frequency > HIGHEST_LIKELY
    return f"{frequency!r} GHz" if is_unlikely else frequency


_Frequencies = Annotated[
    float | str | tuple[str, ...], WrapValidator(_frequencies), PlainSerializer(_with_unit)
]


class BandsTable(DesignTable):
    receive: Annotated[str, BeforeValidator(partial(_one_band, use="receive"))] | None = _key(
        None,
        'The receive [band](datasheet.md#bands). Such as `"10.7:12.75"`, `[10.7, 12.75]` or `"Ku"`',
    )
    transmit: Annotated[str, BeforeValidator(partial(_one_band, use="transmit"))] | None = _key(
        None, "The transmit band. It is written in the same way"
    )


def _not_empty(bands: BandsTable) -> BandsTable:
    if not (bands.receive or bands.transmit):
        raise InputError('has no band. Add a line such as receive = "10.7:12.75", or delete it')
    return bands


_Width = Annotated[float, Field(ge=0.01, le=30), _in(units.ANGLE)]


class BeamTable(DesignTable):
    """The wanted half-power widths, in the plane of each axis."""

    long_axis: _Width = _key(..., "In the plane of the long axis")
    short_axis: _Width = _key(..., "In the plane of the short axis")


def _narrower_along(beam: BeamTable) -> BeamTable:
    if beam.long_axis > beam.short_axis:
        raise InputError("the long axis gives the narrower beam. Swap the two widths")
    return beam


def _down(value: object) -> float:
    """Return a level in dB down, which is positive whichever sign was written."""
    return units.quantity(str(value).strip().lstrip("-\u2212"), units.DECIBEL)


def _envelope_name(value: object) -> object:
    """Return an envelope's own name, from one such as "ITU-R S.580"."""
    return re.sub(r"^(itu-?r?)?[- ]?s?[. ]?(?=\d)", "s", str(value).strip().casefold())


_Level = Annotated[float, Field(ge=-60, le=-5), BeforeValidator(lambda value: -_down(value))]
_Mask = Annotated[Literal["fcc", "s580", "s465", "eirp"], BeforeValidator(_envelope_name)]


class TargetTable(DesignTable):
    sidelobe: _Level | None = _key(
        None, "The maximum sidelobe level, in dB", "[by the band](shaping.md); none with a mask"
    )
    mask: _Mask | None = _key(
        None, "`eirp` for the highest EIRP density, or the envelope `fcc`, `s580` or `s465`"
    )
    return_loss: Annotated[float, Field(ge=5, le=60), BeforeValidator(_down)] | None = _key(
        None, "The minimum return loss, in dB", "by the band, for a sealed antenna"
    )
    cross_polar: _Level | None = _key(
        None, "The maximum cross-polar level, in dB", "-22 for a sealed antenna, or -20 with `eirp`"
    )
    efficiency: Annotated[float, Field(gt=0, lt=1)] | None = _key(
        None, "The minimum efficiency at the flange, as a fraction", "0.58, with `eirp`"
    )
    g_over_t: Annotated[float, Field(ge=-30, le=60)] | None = _key(
        None,
        "The minimum G/T in dB/K, at 30 degrees of elevation with a 70 K receiver",
        "with `eirp`, 0.5 dB under that of the design for gain",
    )
    skew: Annotated[float, Field(ge=0, le=90), _in(units.ANGLE)] = _key(
        0.0, "The long axis's angle from the satellites' arc, for the EIRP density"
    )


class Design(DesignTable):
    """A design file's content, in mm, degrees, GHz and dB. Make one with `load_design`."""

    format: Literal[1] = _key(1, "The version of the file's format")
    name: OneLine = _key(
        "Ring-focus antenna", "For files and title blocks. One line of up to 120 characters"
    )
    frequency: _Frequencies | None = _key(
        None,
        'One, or a band such as `"14:14.5"`. A list of texts gives several, and a name such as '
        '`"Ku"` stands for `[bands]`. `shop`, `pattern`, `report` and `inspect` need a frequency',
    )
    bands: Annotated[BandsTable, AfterValidator(_not_empty)] | None = _key(
        None, "In GHz, in place of `frequency`. Either band will do alone"
    )
    beam: Annotated[BeamTable, AfterValidator(_narrower_along)] | None = _key(
        None, "Half-power widths, which [`optimise`](design.md#from-a-beam) holds"
    )
    target: TargetTable | None = _key(
        None, "What `optimise` works for. A flag overrides it, and `optimised.toml` records it"
    )
    main: MainTable
    sub: SubTable = SubTable()
    feed: FeedTable = FeedTable()
    hub: HubTable = HubTable()
    mount: MountTable | None = _key(
        None,
        "The [threads for your mount](mount.md), and the mass on the flange",
        "threads with a horn, and otherwise the hub's own holes",
    )
    ribs: RibsTable = RibsTable()
    horn: HornTable | None = _key(
        None,
        "A [horn](horn.md) and its mount, which `optimise` designs. The table may be empty, and"
        " needs a frequency",
        "a model feed",
    )
    support: SupportTable | None = _key(
        None,
        "Holds the subreflector. An empty table gives struts and a carrier",
        "no support",
    )
    panels: PanelsTable | None = _key(
        None, "Cuts the dish in [panels](panels.md). The table may be empty", "one piece"
    )
    formed: FormedTable | None = None
    mould: MouldTable | None = _key(
        None, "Adds a male mould of the dish. So does `--mould`", "only a formed dish has one"
    )
    tolerance: ToleranceTable = ToleranceTable()
    shop: ShopTable = ShopTable()
    print: PrintTable = PrintTable()
    shape: ShapeTable | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_named_bands(cls, tables: Any) -> Any:
        """Turn a frequency such as "Ku" into [bands]."""
        if not (isinstance(tables, dict) and satellite_bands(tables.get("frequency"))):
            return tables
        if "bands" in tables:
            raise InputError("frequency, bands: each names the bands. Keep one.")
        bands = dict.fromkeys(("receive", "transmit"), tables["frequency"])
        return tables | {"frequency": None, "bands": bands}

    @model_validator(mode="after")
    def _has_proportions(self) -> Self:
        given = {"main.focal_ratio": self.main.focal_ratio, "sub.diameter": self.sub.diameter}
        missing = [key for key, value in given.items() if value is None]
        if missing and not is_sealed(self):
            cause = MISSING
            if self.horn and self.shape:
                fixed = self.shape.model_dump()
                cause = (
                    "is missing, and only an antenna with a cone may leave it out. [shape] was "
                    f"made for a cone, with main.focal_ratio = {fixed['focal_ratio']:g} and "
                    f"sub.diameter = {fixed['sub_diameter']:g}."
                )
            raise InputError(f"{', '.join(missing)}: {cause}")
        if self.feed.half_angle and self.sub.apex_distance:
            raise InputError(f"{_ONE_OF_TWO} Each fixes the other.")
        if not (self.feed.half_angle or self.sub.apex_distance or is_sealed(self)):
            raise InputError(f"{_ONE_OF_TWO} Both are missing.")
        return self

    def replace(self, changes: Mapping[str, Any]) -> "Design":
        """Return a new design with some keys changed, as in `{"main.focal_ratio": 0.3}`.

        Values are written and checked as in a file. None leaves out a key, or a whole table.
        """
        tables = self.model_dump(exclude_defaults=True)
        return validated(Design, with_keys_set(tables, changes))

    def to_toml(self) -> str:
        """Return the text of a design file, with the keys that are not at their defaults."""
        import tomlkit

        return tomlkit.dumps(self.model_dump(mode="json", exclude_defaults=True))

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.to_toml())}</pre>"


def is_sealed(design: Design) -> bool:
    """Return whether a design has a cone. Its proportions may then be left free."""
    return design.support is not None and design.support.kind in SEALING_KINDS


def has_unrecorded_wall(design: Design) -> bool:
    """Return whether a design was shaped round a cone whose wall it does not record."""
    return is_sealed(design) and bool(design.shape and design.support and not design.support.wall)


def is_optimised(design: Design, key: str) -> bool:
    """Return whether a design's [shape] rests on a key, so that no advice may change that key."""
    on_cone = is_sealed(design) and key in _KEYS_OF_CONE
    return design.shape is not None and (on_cone or key in _KEYS_OF_SHAPE)


def rectangular_waveguide(design: Design) -> RectangularWaveguide | None:
    """Return the rectangular waveguide that feeds the horn through a transition, if any."""
    guide = design.horn.guide if design.horn else None
    return waveguide_named(guide) if isinstance(guide, str) else None


def key_field(key: str) -> FieldInfo | None:
    """Return the declaration of a key such as "hub.bore", or of a table such as "horn"."""
    table, _, name = key.partition(".")
    field = Design.model_fields.get(table)
    if not (field and name):
        return field
    model = model_within(field.annotation)
    return model.model_fields.get(name) if model else None


def value_of(design: Design, key: str) -> Any:
    """Return the value of a dotted key such as "hub.bore"."""
    table, name = key.split(".")
    return getattr(getattr(design, table), name, None)


def with_mould(design: Design) -> Design:
    """Return a copy with its own [mould] table, or else the default one."""
    return with_changes(design, {"mould": design.mould or MouldTable()})


def with_changes(design: Design, changes: dict[str, Any]) -> Design:
    """Return a copy with keys, dotted or top-level, set to values that are taken on trust."""
    for key, value in changes.items():
        table, _, name = key.partition(".")
        new = getattr(design, table).model_copy(update={name: value}) if name else value
        design = design.model_copy(update={table: new})
    return design
