"""The sizes of a formed dish: the user's values, or defaults that scale. Lengths are in mm."""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.units import round_down, round_up

from ...antenna import Antenna
from ...design import Design, FormedTable, is_sealed
from ...patches import Ring
from ...surface import semi_axes
from ..features import Clash
from ..materials import (
    Material,
    laminate_named,
    metal_named,
    mould_material,
    plastic_named,
    skin_material,
)
from ..reflector_sizes import SPANS_PER_WALL
from ..shell_model import Core
from ..standards import preferred_size

#: The thickness in mm of the adhesive under the skin, which takes up the skin's errors.
BOND_LINE = 0.3

# The long axis over the default depth of the rim, and of the backing dish at the hub.
_SPANS_PER_RIM = 45
_SPANS_PER_BACKING = 30
# The rim's bend has an outer radius of so many walls.
_BEND = 3
# The long axis over the width of the hub's flange, without and with a backing dish.
_SPANS_PER_FLANGE = 16
_SPANS_PER_BACKED_FLANGE = 60
# The flange takes at most this fraction of the distance from the hub to the nearest rim.
_WIDEST_FLANGE = 0.3
# The long axis over the flange's minimum thickness, which is also at least two sheets.
_SPANS_PER_FLANGE_THICKNESS = 120
# As fractions of the way from the flange to the rim: where the backing dish meets the skin, and the
# width of its bonded land. A dish under _SMALLEST_BACKED mm has none by default.
_BACKING_REACH = 0.66
_BACKING_LAND = 0.06
_SMALLEST_BACKED = 400
# The long axis over the width left free at the rim for brackets, down to a minimum reach.
_SPANS_PER_PAD = 20
_MIN_REACH = 0.3
# Aluminium honeycomb, in g/cm3 and MPa.
_CORE_DENSITY = 0.07
_CORE_SHEAR = 220.0
_LAY_UP_KEYS = "core", "cure"
# A mould is cut at this temperature, in °C.
_ROOM_TEMPERATURE = 20
# The long axis over a formed sheet's thickness and over a sandwich facing's, then their minima in
# mm, which a small dish may go under.
_SPANS_PER_SHEET = 600
_SPANS_PER_FACING = 1500
_THINNEST_SHEET = 1.0
_THINNEST_FACING = 0.4


@dataclass(frozen=True, kw_only=True)
class BackingSizes:
    """A backing dish, `depth` behind the skin at the hub, and bonded from ellipse `start` to
    `end`.
    """

    depth: float
    start: Ring
    end: Ring


@dataclass(frozen=True, kw_only=True)
class FormedSizes:
    """A skin of one `sheet`, or of two with a `core`. Its `rim` is turned back, unless that is 0.

    The hub has a flange behind the skin. A lay-up may have the temperature of its `cure`, in °C.
    """

    process: str
    material: Material
    sheet: float
    core: Core | None
    rim: float
    flange_radius: float
    flange_thickness: float
    backing: BackingSizes | None
    cure: float | None

    @property
    def is_lay_up(self) -> bool:
        return self.process == "lay-up"

    @property
    def wall(self) -> float:
        return 2 * self.sheet + self.core.thickness if self.core else self.sheet

    @property
    def bend(self) -> float:
        """The radius of the rim's bend, on the reflecting side."""
        return _BEND * self.wall

    @property
    def whole_material(self) -> Material:
        """The skin's material, with any core included in its name and density."""
        if self.core is None:
            return self.material
        density = self.material.density
        if density:
            per_area = 2 * self.sheet * density + self.core.thickness * self.core.density
            density = per_area / self.wall
        return Material(f"{self.material.name}, on a core", density)


def formed_sizes(antenna: Antenna, seat_radius: float) -> FormedSizes:
    """Size a formed dish. Refuse keys that do not go together."""
    design = antenna.design
    given = design.formed or FormedTable()
    material = skin_material(design)
    process = given.process or _default_process(given, material)
    _check_process(process, material, has_core=bool(given.core))
    _check_keys(given, process)
    span = design.main.long_axis
    core = None
    if given.core:
        density = given.core_density or _CORE_DENSITY
        core = Core(thickness=given.core, density=density, shear=given.core_shear or _CORE_SHEAR)

    rim = given.rim
    if rim is None:
        rim = 0.0 if core else preferred_size(span / _SPANS_PER_RIM)
    depth = given.backing
    if depth is None:
        is_backed = span >= _SMALLEST_BACKED and not core
        depth = round_down(span / _SPANS_PER_BACKING) if is_backed else 0.0
    sheet = sheet_of(design)
    if 0 < depth < _BEND * sheet:
        raise Clash("the backing dish is too shallow for its sheet", "formed.backing")
    width = span / (_SPANS_PER_BACKED_FLANGE if depth else _SPANS_PER_FLANGE)
    width = min(width, _WIDEST_FLANGE * (antenna.main.semi_short - seat_radius))
    flange = round_up(2 * (seat_radius + width), digits=3) / 2
    return FormedSizes(
        process=process,
        material=material,
        sheet=sheet,
        core=core,
        rim=rim,
        flange_radius=flange,
        flange_thickness=round_up(max(span / _SPANS_PER_FLANGE_THICKNESS, 2 * sheet)),
        backing=_backing(antenna, flange=flange, depth=depth) if depth else None,
        cure=given.cure,
    )


def _default_process(given: FormedTable, material: Material) -> str:
    if laminate_named(material.name):
        return "lay-up"
    if metal_named(material.name) and not (given.core or given.cure):
        return "hydroformed"
    raise InputError(
        f'formed.process: say how this skin of {material.name!r} is made: "pressed", '
        '"hydroformed" or "lay-up".'
    )


def _check_process(process: str, material: Material, has_core: bool) -> None:
    is_laminate = laminate_named(material.name) is not None
    is_sheet = metal_named(material.name) or plastic_named(material.name)
    if process == "lay-up" and is_sheet and not has_core:  # sheets may be bonded to a core
        raise Clash(
            f"{material.name!r} has no plies to lay up", "formed.process", "formed.material"
        )
    if (process != "lay-up" and is_laminate) or (
        process == "hydroformed" and material.is_metallised
    ):
        raise Clash(f"{material.name!r} cannot be {process}", "formed.process", "formed.material")


def _check_keys(given: FormedTable, process: str) -> None:

    for key in _LAY_UP_KEYS:
        if process != "lay-up" and getattr(given, key) is not None:
            raise InputError(f"formed.{key}: only a lay-up has one, and this skin is {process}.")
    for key in ("rim", "backing"):
        if given.core and getattr(given, key):
            raise InputError(f"formed.{key}: a core takes its place. Leave it out.")
    for key in ("core_density", "core_shear"):
        if getattr(given, key) and not given.core:
            raise InputError(f"formed.{key}: give formed.core too, or leave it out.")


def _backing(antenna: Antenna, flange: float, depth: float) -> BackingSizes:
    design = antenna.design
    widths = np.subtract(semi_axes(antenna.main), flange)
    reach = _BACKING_REACH
    if design.support and not is_sealed(design):
        for_pads = design.main.long_axis / _SPANS_PER_PAD / widths[0]
        reach = max(min(reach, 1 - _BACKING_LAND - for_pads), _MIN_REACH)

    def ring(fraction: float) -> Ring:
        short, long = (flange + fraction * widths).tolist()
        return short, long

    return BackingSizes(depth=depth, start=ring(reach), end=ring(reach + _BACKING_LAND))


def cure_factor(design: Design) -> float:
    """Return the mould's scale for a hot cure.

    The skin sets on the expanded mould, and then contracts.
    """
    if design.formed is None or design.formed.cure is None:
        return 1.0
    _, of_mould = mould_material(design)
    elasticity = skin_material(design).elasticity
    of_skin = elasticity.expansion if elasticity else design.formed.expansion
    if elasticity is None and of_skin is not None:
        of_skin /= 1e6
    if of_skin is None or of_mould is None:
        key = "formed.expansion" if of_skin is None else "mould.expansion"
        raise InputError(f"{key}: a hot cure needs it. Give it in millionths for each kelvin.")
    kelvin = design.formed.cure - _ROOM_TEMPERATURE
    return round((1 + of_skin * kelvin) / (1 + of_mould * kelvin), 6)


def sheet_of(design: Design) -> float:
    """Return the thickness in mm of a formed dish's sheet, or of each side of its sandwich."""
    span = design.main.long_axis
    default = max(span / _SPANS_PER_SHEET, _THINNEST_SHEET)
    if design.formed and design.formed.core:
        default = max(span / _SPANS_PER_FACING, _THINNEST_FACING)
    return design.main.thickness or preferred_size(min(default, span / SPANS_PER_WALL))
