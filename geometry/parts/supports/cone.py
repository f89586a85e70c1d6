"""The cone: a plastic support from the horn's lip to the subreflector, which seals the feed."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ringfocus.core.units import LIGHT_SPEED, round_down, round_up
from ringfocus.core.vectors import Z_AXIS, Floats, midpoints, norm

from ...antenna import Antenna, aperture_area, is_round
from ...design import Design, SupportTable, has_unrecorded_wall
from ...frequencies import highest_frequency
from ...horn import Bore
from ...section import Dielectric
from ...surface import polar_samples
from ..fasteners import Fastener
from ..features import Clash, ModelScale, Turned, without_collinear
from ..feed.seated import SeatedHorn
from ..joints import CONE_CLEARANCE, STEEPEST_SIDE, ConeWall, Member, tube_section
from ..materials import UNKNOWN_BONDING, Material, dielectric_of
from ..part import BEHIND_KEY, KEY_DEPTH, Cap, ConeSeat, Part, Role
from ..reflector_sizes import DishSizes
from ..standards import pin_within
from ..tolerances import (
    BONDED_HOLE,
    Fit,
    FittedDiameter,
    Tolerances,
    ToleranceStack,
    bond_line,
    diameter_step,
    fit_of,
    grade_within,
)
from .base import STIFFER, KitForm, Site, Support, SupportSizes

#: The microwave permittivity of cured, unfilled epoxy, with a loss tangent of 0.02.
GLUE_PERMITTIVITY = 3.2 * (1 - 0.02j)

# In mm: the glue that stays on both shoulders, and the thickest coat of paint.
_END_FILMS = 0.02
_THICKEST_COAT = 0.03
_NOTES = (
    "Turn the inside first, and the outside on a mandrel, at 20 °C. Face both ends at one setting "
    "on that mandrel.",
    "Where no radius is given, leave up to R0.4 mm in a corner, and no scratch or tool mark.",
)
#: In mm: a wall that a lathe turns without trouble.
STURDY_WALL = 1.5
# A default wall is that thick, or this fraction of the waveguide's diameter if that is more. It is
# at most the wavelength over the next, for a thicker one reflects too much.
_WALL = 0.074
_WALLS_PER_WAVELENGTH = 11
# Under this in mm a wall cannot be turned, and one of half a wavelength in the plastic is used.
_THINNEST_WALL = 0.5
# The wall of an optimised design that does not record one, in waveguide diameters and at least.
_UNRECORDED_WALL = 0.046, 0.5
# In waveguide diameters, each with its minimum in mm: the cuff, the lid and the cap's margin.
_CUFF = 0.17, 2.0
_LID = 0.055, 0.8
_MARGIN = 0.055, 0.6
# The wall is at most the waveguide's diameter over this.
_THICKEST_WALL = 2
# A key is at most the cuff's length over this.
_CUFFS_PER_KEY = 2.5
# A plain cone has its knee at most this fraction of the way up.
_HIGHEST_KNEE = 0.8
# In mm: how far a round diameter and a bond line may move a cuff from where a profile expects it.
_SEAT_PLAY = 0.35
_SAME_RADIUS = 1e-6


@dataclass(frozen=True, kw_only=True)
class ConeSupport(Support):
    """A `cone_wall` of `plastic`, bonded to the `horn` and to the subreflector."""

    cone_wall: ConeWall
    plastic: Material
    horn: SeatedHorn
    has_radii: bool

    def parts(self, material: Material) -> list[Part]:
        cap = self.cone_wall.cap
        seat = cap.seat
        keys = seat.key_in_cuff(self.cone_wall.lip, foot=self.horn.shoulder, joint="lower key")
        keys += seat.key_in_cuff(cap.radius, foot=cap.underside, joint="upper key")
        cone = Part(
            name="cone",
            role=Role.CONE,
            material=self.plastic,
            thinnest=seat.wall,
            pads=(
                self.cone_wall.rounded
                if self.has_radii
                else Turned(without_collinear(self.cone_wall.outline)),
            ),
            holes=keys,
            notes=_NOTES,
        )
        return [cone]

    def stiffer_sizes(self) -> Iterator[dict[str, float]]:
        for factor in STIFFER:
            yield {"support.wall": round_up(factor * self.cone_wall.cap.seat.wall)}

    def warnings(self) -> list[str]:
        if not self.cone_wall.cap.seat.key or self.horn.dish.sizes.hub_bolts.dowels:
            return []
        return [
            "hub.dowel: with none, only the screws' clearance holes clock the feed, and an "
            "elliptic subreflector must line up with its dish."
        ]

    def shop_warnings(self, design: Design) -> list[str]:
        wall = self.cone_wall.cap.seat.wall
        sturdy = min(default_wall(design, self.horn.sizes.bore.guide), STURDY_WALL)
        if wall >= sturdy:
            return []
        return [f"The cone's wall of {wall:g} mm is fragile to turn. A new design has {sturdy:g}."]

    def glue_lines(self) -> list[Dielectric]:
        cap = self.cone_wall.cap
        lower = cap.seat.glue_line(self.cone_wall.lip, foot=self.horn.shoulder)
        upper = cap.seat.glue_line(cap.radius, foot=cap.underside)
        return [Dielectric(outline, GLUE_PERMITTIVITY) for outline in (lower, upper)]

    def fasteners(self) -> list[Fastener]:
        seat = self.cone_wall.cap.seat
        items = [
            Fastener(
                description="Adhesive, cone and waveguide", size="25 g", material="Toughened epoxy"
            ),
            Fastener(
                description="Sachet of desiccant, for sealing", size="10 g", material="Silica gel"
            ),
        ]
        if seat.key:
            size = f"{seat.key:g} h9, cut flush at {seat.step + KEY_DEPTH * seat.key:.2g} mm"
            items.append(Fastener(description="Drawn wire, cone's keys", size=size, count=2))
        return items

    @property
    def sub_grip(self) -> float:
        return 0.0

    @property
    def sub_mount(self) -> Floats:
        return np.asarray(self.cone_wall.cap.shoulder * Z_AXIS)

    def blockage(self, antenna: Antenna) -> float:
        """Return the blockage of the cap, where it extends past the subreflector's rim."""
        rim = antenna.sub.rim_radius(midpoints(0, np.pi / 2, 90))
        area = np.pi * np.mean(self.cone_wall.cap.outer_radius**2 - rim**2)
        return float(area / aperture_area(antenna))

    def axisymmetric_blockage(self, antenna: Antenna) -> float:
        return self.blockage(antenna)

    def members(self) -> list[Member]:
        """Return the horn, and then a tube for each side of the cone."""
        members = self.horn.members()
        seat = self.cone_wall.cap.seat
        for (first, foot), (last, top) in itertools.pairwise(self.cone_wall.inside.tolist()):
            # A leaning wall carries an axial load along its slope, and so is the softer for it.
            upright = (top - foot) / math.hypot(last - first, top - foot)
            radius = math.sqrt(first * last)
            tube = tube_section(radius + seat.wall * upright**3, radius)
            members.append(
                Member(start=foot * Z_AXIS, end=top * Z_AXIS, section=tube, material=self.plastic)
            )
        return members

    def assembly_steps(self) -> list[str]:
        keyed = ""
        if self.cone_wall.cap.seat.key:
            keyed = "Line up each key's holes, and bond its pin in flush. "
        return [
            f"Prepare the cone's cuffs: {self.plastic.bonding or UNKNOWN_BONDING}. Abrade and "
            "degrease the metal.",
            "Bond the cone to the horn's lip and to the subreflector, with each cuff hard against "
            f"its shoulder, in an unbroken film. Wipe off what squeezes out. {keyed}Cure it "
            "upright at 20 °C, under 2 N. Nothing needs setting.",
        ]

    def setting_steps(self, length_text: Callable[[float], str]) -> list[str]:
        return [
            "The seats set the subreflector. The first two check dimensions must hold within the "
            "allowance for its height. The two sides of each other dimension may differ by the "
            "allowance for "
            "its centring. If one is out, find the part at fault.",
            "Condensation: keep the feed overnight in a closed bag with the desiccant, or flush it "
            "with dry nitrogen. Then close its flange at once, over the O-ring, with equipment "
            "that is itself sealed or has a window.",
            "Sunlight: paint the dish and the subreflector's back matt white, for a bright dish "
            "can focus the sun on the cone. Unless its plastic is a grade for outdoors, give the "
            f"cone one white coat of at most {length_text(_THICKEST_COAT)}, with no metal or "
            "carbon in it.",
        ]

    def fits(self, tolerances: Tolerances) -> list[Fit]:
        """Return the fits of the lower cuff, the upper cuff, and any keys."""
        seat = self.cone_wall.cap.seat
        fits = []
        for part, radius in (("horn", self.cone_wall.lip), ("sub", self.cone_wall.cap.radius)):
            spigot, cuff = round(2 * radius, 6), round(2 * (radius + seat.glue), 6)
            hole = FittedDiameter("cone", cuff, f"H{grade_within(cuff, tolerances.cuff)}")
            shaft = FittedDiameter(part, spigot, f"h{grade_within(spigot, tolerances.spigot)}")
            fits.append(Fit(name=f"{part} in cone", hole=hole, shaft=shaft))
        if seat.key:
            fits.append(fit_of("key in cone", seat.key, cone=BONDED_HOLE, wire="h9"))
        return fits

    def stacks(self, tolerances: Tolerances) -> list[ToleranceStack]:
        """Return the stacks of the subreflector's position. Its profile is counted elsewhere."""
        horn = self.horn
        cap = self.cone_wall.cap
        lip = self.cone_wall.lip
        lower, upper, *keys = self.fits(tolerances)
        # The cone leans about its lower end, and the subreflector tilts on its upper one too.
        lean = {"horn's shoulder": tolerances.seat, "cone's foot": tolerances.cone_ends}
        lean = {name: zone / (2 * lip) for name, zone in lean.items()}
        side = horn.centring(tolerances, z=cap.underside) | {
            "horn's lip": tolerances.run_out / 2,
            "two fits": lower.eccentricity + upper.eccentricity,
            "cone's lean": sum(lean.values()) * (cap.underside - horn.shoulder),
            "cone's cuffs": tolerances.cone_run_out / 2,
        }
        tilt = {"lean": horn.max_tilt(tolerances), **lean}
        tilt["cone's top"] = (tolerances.cone_ends + tolerances.seat) / (2 * cap.radius)
        height = dict.fromkeys(("hub", "horn"), tolerances.height / 2)
        height |= {"cone": tolerances.cone_length / 2, "glue": _END_FILMS}
        stacks = [
            ToleranceStack(
                name="Subreflector height", terms=height, misalignments=("sub_shift_z",)
            ),
            ToleranceStack(
                name="Subreflector centring",
                terms=side,
                misalignments=("sub_shift_x", "sub_shift_y"),
            ),
            _angular("Subreflector tilt", tilt, ("sub_tilt_about_x", "sub_tilt_about_y")),
        ]
        for key in keys:
            position = tolerances.position
            hub = horn.dish.sizes.hub_bolts
            turn = {"hub's key": position / hub.radius}
            if not hub.dowels:
                turn = {"hub's screws": (position + hub.screw.radial_clearance) / hub.radius}
            of_key = position + 2 * key.eccentricity
            turn |= {"lower key": of_key / lip, "upper key": of_key / cap.radius}
            stacks.append(_angular("Subreflector turn", turn, ("sub_turn_about_z",)))
        return stacks


def _angular(
    name: str, radians: dict[str, float], misalignments: tuple[str, ...]
) -> ToleranceStack:
    terms = {term: math.degrees(radian) for term, radian in radians.items()}
    return ToleranceStack(name=name, terms=terms, is_angle=True, misalignments=misalignments)


@dataclass(frozen=True, kw_only=True)
class ConeSizes(SupportSizes):
    """A cone's plastic, and any `profile`: rows of height above the mouth and inside radius."""

    plastic: Material
    profile: tuple[tuple[float, ...], ...] | None
    has_radii: bool

    noun = "cone"
    keys = (
        *("material", "wall", "profile", "permittivity", "loss_tangent"),
        *("density", "modulus", "expansion", "strength"),
    )
    stands_on_horn = True
    kit_form = KitForm.CONE

    @classmethod
    def seat(cls, antenna: Antenna, bore: Bore) -> ConeSeat:
        assert antenna.design.support

        def sized(rule: tuple[float, float]) -> float:
            return max(round_up(rule[0] * bore.guide, digits=1), rule[1])

        wall = cone_wall_of(antenna.design, bore.guide)
        if wall > bore.guide / _THICKEST_WALL:
            raise Clash("the cone's wall is too thick to let the wave through", "support.wall")
        cuff = max(sized(_CUFF), round_up(2 * wall, digits=1))
        widest_key = cuff / _CUFFS_PER_KEY
        if not (antenna.design.horn and antenna.design.horn.wall):  # it must suit the default lip
            widest_key = min(widest_key, bore.wall / (KEY_DEPTH + BEHIND_KEY))
        return ConeSeat(
            wall=wall,
            glue=bond_line(bore.guide),
            diameter_step=diameter_step(bore.guide),
            cuff=cuff,
            lid=sized(_LID),
            margin=sized(_MARGIN),
            key=None if is_round(antenna) else pin_within(widest_key),
        )

    @classmethod
    def from_design(cls, antenna: Antenna, given: SupportTable, dish: DishSizes) -> Self:
        has_radii = not has_unrecorded_wall(antenna.design)
        return cls(plastic=dielectric_of(given), profile=given.profile, has_radii=has_radii)

    def to_scale(self, scale: ModelScale) -> Self:
        """Return the sizes for a printed model, whose larger seats need the default profile."""
        return replace(self, profile=None, has_radii=False)

    def place(self, site: Site) -> Support:
        horn = site.horn
        cap = site.sub_plan.cap
        assert isinstance(horn, SeatedHorn) and cap
        lip = horn.sizes.bore.outer_radius
        if lip > cap.radius:
            raise Clash("the horn is wider than the subreflector", "sub.diameter", "horn.profile")
        face = polar_samples(
            site.antenna.sub,
            0,
            fraction=np.linspace(0, 1, 21),
            azimuth=np.linspace(0, np.pi / 2, 10),
        )
        radius = norm(face.point[..., :2]).ravel()
        z = face.z.ravel()
        if z.min() < horn.mouth + cap.seat.cuff:
            raise Clash("the horn's mouth comes too near the subreflector", "sub.diameter")
        if self.profile:
            knees = np.array(self.profile)[:, ::-1] + [0, horn.mouth]
            # A round diameter or a bond line may have moved a cuff a little past its knee.
            lower = lip + cap.seat.glue
            is_passed = (knees[:, 0] < lower) & (knees[:, 0] > lower - _SEAT_PLAY)
            knees[is_passed, 0] = lower
        else:
            knees = _plain_knee(cap, lip=lip, mouth=horn.mouth, radius=radius, z=z)
        cone_wall = ConeWall(lip=lip, mouth=horn.mouth, knees=knees, cap=cap)
        key = "support.profile" if self.profile else "sub.diameter"
        run, rise = np.diff(cone_wall.inside, axis=0).T
        if run.min() < -_SAME_RADIUS or rise.min() <= 0:
            raise Clash("the cone must widen all the way from the lip to the subreflector", key)
        if ((run - _SEAT_PLAY) / rise).max() > STEEPEST_SIDE:
            raise Clash("a side of the cone is too flat to hold its shape", key)
        if cone_wall.clearance(radius, z).min() < CONE_CLEARANCE * cap.seat.margin:
            raise Clash("the cone runs into the subreflector's face", key)
        return ConeSupport(
            cone_wall=cone_wall, plastic=self.plastic, horn=horn, has_radii=self.has_radii
        )


def cone_wall_of(design: Design, guide: float) -> float:
    """Return the thickness in mm of a design's cone, on a waveguide of this diameter."""
    assert design.support
    if design.support.wall:
        return design.support.wall
    if has_unrecorded_wall(design):
        fraction, minimum = _UNRECORDED_WALL
        return min(max(round(fraction * guide, 1), minimum), round_down(guide / 3, digits=1))
    return default_wall(design, guide)


def default_wall(design: Design, guide: float) -> float:
    """Return the thickest wall that a new design's cone may have without spoiling its RF."""
    assert design.support
    frequency = highest_frequency(design)
    wavelength = LIGHT_SPEED / frequency if frequency else guide
    wall = min(max(STURDY_WALL, round(_WALL * guide, 1)), wavelength / _WALLS_PER_WAVELENGTH)
    if wall >= _THINNEST_WALL:
        return math.floor(10 * wall + 1e-6) / 10
    index = math.sqrt(dielectric_of(design.support).permittivity or 1)
    return min(round(wavelength / index / 2, 2), round_down(guide / _THICKEST_WALL))


def _plain_knee(cap: Cap, *, lip: float, mouth: float, radius: Floats, z: Floats) -> Floats:
    """Return the highest knee (1, 2) under the upper cuff that clears the subreflector."""
    lower = lip + cap.seat.glue
    upper = cap.radius + cap.seat.glue
    radial_fraction = np.maximum((radius + cap.seat.margin - lower) / (upper - lower), 1e-9)
    rise = min(((z - mouth) / radial_fraction).min(), _HIGHEST_KNEE * (cap.underside - mouth))
    return np.array([[upper, mouth + round_down(rise, digits=3)]])
