"""The kinds of support that a design may name.

The keys of a design file. A size left as None gets a default that scales with the antenna.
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
    TypeAdapter,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from ringfocus.core import units
from ringfocus.core.band import band_text, parse_band, satellite_bands
from ringfocus.core.errors import InputError
from ringfocus.core.files import UNREADABLE

from .design_keys import AXIS_RANGE, FOCAL_RATIO_RANGE, MISSING, validated, with_keys_set
from .waveguides import RectangularGuide, flange_named, guide_named

#: Each value of support.kind, and its `SupportSizes` class. It is loaded when it is first used.
SUPPORT_KINDS = {
    "struts": "ringfocus.geometry.parts.supports.struts:StrutSizes",
    "sleeve": "ringfocus.geometry.parts.supports.sleeve:SleeveSizes",
    "cone": "ringfocus.geometry.parts.supports.cone:ConeSizes",
}


#: Those that seal the horn.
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
USUAL_FINISH = f"Ra 6.3 µm on reflecting faces, {PLAIN_FINISH} elsewhere"

_SPELLINGS = {"inch": "in", "inches": "in", "elliptic": "ellipse", "gauss": "gaussian"}

_SPELLINGS |= {"layup": "lay-up", "lay up": "lay-up"}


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
    """One table of a design file. docs/design-file.md says what each key means."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


_FocalRatio = Annotated[
    float, Field(ge=FOCAL_RATIO_RANGE[0], le=FOCAL_RATIO_RANGE[1]), _in(units.RATIO)
]


class MainTable(DesignTable):
    long_axis: Annotated[float, Field(ge=AXIS_RANGE[0], le=AXIS_RANGE[1]), _in(units.LENGTH)]
    short_axis: Length
    focal_ratio: _FocalRatio | None = None
    thickness: Length | None = None
    back: Annotated[str, _one_of(CONSTRUCTIONS)] = "shell"


class BoltPattern(DesignTable):
    bolts: Count = 4
    bolt: Thread | None = None
    bolt_circle: Length | None = None
    dowel: LengthOrZero | None = None


class HubTable(BoltPattern):
    diameter: Length | None = None
    thickness: Length | None = None
    bore: LengthOrZero | None = None


class RibsTable(DesignTable):
    count: Annotated[int, Field(ge=3, le=36), _in(units.RATIO)] = 8
    thickness: Length | None = None
    depth: Length | None = None
    band_width: Length | None = None


class SubTable(BoltPattern):
    diameter: Length | None = None
    transition: Annotated[Literal["ellipse", "sine", "cubic"], _WORD] = "ellipse"
    apex_distance: Length | None = None
    thickness: Length | None = None
    hole_depth: Length | None = None


class FeedTable(DesignTable):
    half_angle: Annotated[float, Field(ge=2, le=85), _in(units.ANGLE)] | None = None
    edge_taper: Annotated[float, Field(ge=1, le=40), _in(units.DECIBEL)] = 12.0
    diameter: Length | None = None
    model: Annotated[Literal["cos", "gaussian"], _WORD] = "cos"
    polarisation: Annotated[Literal["x", "y", "rhcp", "lhcp"], _WORD] | None = None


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
                "mouth, and never narrow or turn back"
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
    named = guide_named(value) if isinstance(value, str) else None
    return named.name if named else _LENGTH.validate_python(value)


def _flange(value: object, _: ValidatorFunctionWrapHandler) -> object:
    if isinstance(value, str):
        return flange_named(value).name
    if not isinstance(value, Mapping | FlangeTable):
        raise InputError('must be a name, such as "UBR120", or the table [horn.flange]')
    return FlangeTable.model_validate(value)


class HornTable(DesignTable):
    guide: Annotated[float | str, WrapValidator(_guide)] | None = None
    flange: Annotated[str | FlangeTable, WrapValidator(_flange)] | None = None
    wall: Length | None = None
    profile: Annotated[tuple[tuple[_Height, ...], ...], AfterValidator(_bore)] | None = None
    phase_centre: _Height | None = None
    outside: _Rows | None = None


class SupportTable(DesignTable):
    kind: Annotated[str, _one_of(SUPPORT_KINDS)] = "struts"
    material: OneLine | None = None
    wall: Length | None = None
    permittivity: Annotated[float, Field(ge=1, le=12), _in(units.RATIO)] | None = None
    loss_tangent: Annotated[float, Field(ge=0, le=0.1), _in(units.RATIO)] | None = None
    density: Density | None = None
    modulus: Modulus | None = None
    expansion: Expansion | None = None
    strength: Annotated[float, Field(ge=0.1, le=1000), _in(units.RATIO)] | None = None
    profile: _Rows | None = None
    strut_diameter: Length | None = None
    pin: LengthOrZero | None = None
    angles: tuple[Annotated[float, Field(ge=-360, le=360), _in(units.ANGLE)], ...] | None = None


class PanelsTable(DesignTable):
    stock: Annotated[tuple[Length, Length, Length], BeforeValidator(_block)] = (700, 600, 150)
    gap: Length | None = None
    depth: Length | None = None
    splices: Annotated[int, Field(ge=2, le=8), _in(units.RATIO)] | None = None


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
    process: Annotated[Literal["pressed", "hydroformed", "lay-up"], _WORD] | None = None
    material: OneLine | None = None
    density: Density | None = None
    modulus: Modulus | None = None
    expansion: Expansion | None = None
    rim: LengthOrZero | None = None
    backing: LengthOrZero | None = None
    core: Length | None = None
    core_density: Density | None = None
    core_shear: Annotated[float, Field(ge=1, le=10_000), _in(units.RATIO)] | None = None
    cure: Annotated[float, Field(ge=0, le=400), _in(units.RATIO)] | None = None


class MouldTable(DesignTable):
    run_off: Length | None = None
    shrink_factor: Annotated[float, Field(ge=0.9, le=1.1), _in(units.RATIO)] = 1.0
    thickness: Length | None = None
    material: OneLine | None = None
    density: Density | None = None
    expansion: Expansion | None = None
    correction: _Heights | None = None


class ShapeTable(DesignTable):
    """Corrections to both faces, with the frequency and dimensions that they were made for."""

    frequency: Frequency
    long_axis: Length
    short_axis: Length
    focal_ratio: Annotated[float, Field(gt=0), _in(units.RATIO)]
    sub_diameter: Length
    half_angle: Annotated[float, Field(gt=0), _in(units.ANGLE)]
    transition: Annotated[Literal["ellipse", "sine", "cubic"], _WORD] = "ellipse"
    main: _Heights
    sub: _Heights


class ToleranceTable(DesignTable):
    model: Annotated[float, Field(ge=0.0001, le=1), _in(units.LENGTH)] = 0.001
    gain_loss: Loss = 0.1
    alignment_loss: Loss = 0.2
    rms: Length | None = None
    profile: Length | None = None


_Reach = Annotated[float, Field(ge=1, le=200), _in(units.RATIO)]


class ShopTable(DesignTable):
    units: Annotated[Literal["mm", "in"], _WORD] = "mm"
    material: OneLine = "Aluminium 6061-T6"
    density: Density | None = None
    modulus: Modulus | None = None
    expansion: Expansion | None = None
    finish: OneLine = USUAL_FINISH
    coating: OneLine | None = None
    ball_diameter: Length | None = None
    cusp: Length | None = None
    reach: _Reach | None = None


class PrintTable(DesignTable):
    wall: Annotated[float, Field(ge=0.8, le=20), _in(units.LENGTH)] = 1.6
    clearance: Annotated[float, Field(ge=0.05, le=0.6), _in(units.LENGTH)] = 0.2
    density: Density = 1.24
    material: OneLine = "PLA"


def _one_band(value: object, use: str) -> str:
    """As text, from any way of writing one band. A name such as "Ku" gives its band for `use`."""
    if named := satellite_bands(value):
        return band_text(named[use])
    if isinstance(value, list | tuple) and len(value) == 2:
        value = tuple(value)
    elif isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError('must be one band, as in "10.7:12.75"')
    try:
        return band_text(parse_band(value))
    except InputError as error:
        _, _, cause = str(error).partition(": ")
        raise InputError(cause.removesuffix(".")) from None


class BandsTable(DesignTable):
    receive: Annotated[str, BeforeValidator(partial(_one_band, use="receive"))] | None = None
    transmit: Annotated[str, BeforeValidator(partial(_one_band, use="transmit"))] | None = None


def _not_empty(bands: BandsTable) -> BandsTable:
    if not (bands.receive or bands.transmit):
        raise InputError('has no band. Add a line such as receive = "10.7:12.75", or delete it')
    return bands


_Width = Annotated[float, Field(ge=0.01, le=30), _in(units.ANGLE)]


class BeamTable(DesignTable):
    """The wanted half-power widths, in the plane of each axis."""

    long_axis: _Width
    short_axis: _Width


def _narrower_along(beam: BeamTable) -> BeamTable:
    if beam.long_axis > beam.short_axis:
        raise InputError("the long axis gives the narrower beam. Swap the two widths")
    return beam


class Design(DesignTable):
    """A design file's content, in mm, degrees, GHz and dB. Make one with `load_design`."""

    format: Literal[1] = 1
    name: OneLine = "Ring-focus antenna"
    frequency: Frequency | None = None
    bands: Annotated[BandsTable, AfterValidator(_not_empty)] | None = None
    beam: Annotated[BeamTable, AfterValidator(_narrower_along)] | None = None
    main: MainTable
    sub: SubTable = SubTable()
    feed: FeedTable = FeedTable()
    hub: HubTable = HubTable()
    ribs: RibsTable = RibsTable()
    horn: HornTable | None = None
    support: SupportTable | None = None
    panels: PanelsTable | None = None
    formed: FormedTable | None = None
    mould: MouldTable | None = None
    tolerance: ToleranceTable = ToleranceTable()
    shop: ShopTable = ShopTable()
    print: PrintTable = PrintTable()
    shape: ShapeTable | None = None

    @model_validator(mode="after")
    def _has_proportions(self) -> Self:
        given = {"main.focal_ratio": self.main.focal_ratio, "sub.diameter": self.sub.diameter}
        missing = [key for key, value in given.items() if value is None]
        if missing and not is_sealed(self):
            raise InputError(f"{', '.join(missing)}: {MISSING}")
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
    """Return whether it has a cone. Its proportions may then be left free."""
    return design.support is not None and design.support.kind in SEALING_KINDS


def rectangular_guide(design: Design) -> RectangularGuide | None:
    """Return the one that feeds its horn through a transition, if any."""
    guide = design.horn.guide if design.horn else None
    return guide_named(guide) if isinstance(guide, str) else None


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
