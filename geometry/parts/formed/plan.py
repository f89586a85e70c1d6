"""A formed dish in its place: the skin, its hub, any backing dish, and the pads for brackets."""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.units import round_up
from ringfocus.core.vectors import Z_AXIS, Floats, unit
from ringfocus.geometry.parts.model.bought import Fastener
from ringfocus.geometry.parts.model.clash import Clash
from ringfocus.geometry.parts.model.features import (
    UPRIGHT,
    Capped,
    Cylinder,
    Pad,
    extreme_points,
    join_patches,
)
from ringfocus.geometry.parts.model.holes import DishFittings, Hole, Purpose
from ringfocus.geometry.parts.model.likeness import with_likes
from ringfocus.geometry.parts.model.material import Material
from ringfocus.geometry.parts.model.part import Part, Reflector, Role
from ringfocus.geometry.parts.model.stack import Stack
from ringfocus.geometry.parts.reflectors.dish import FIT_SHARE, DishPlan
from ringfocus.geometry.parts.reflectors.hub import FACE_START_SHARE, hub_holes, hub_levels, lip
from ringfocus.geometry.parts.reflectors.sizes import DishSizes
from ringfocus.geometry.patches import skin
from ringfocus.geometry.quadrants import dish_quadrant
from ringfocus.geometry.surface import Surface, semi_axes

from .backing import Backing
from .rim import Rim, back_quadrant, edge_frame
from .sizes import GLUE, FormedSizes

#: What does not reflect is fitted within this share of a sheet.
SHEET_FIT = 0.01
#: The zone within which a face that is bonded to the skin must lie, in mm.
LAND_ZONE = 0.1

# The back of the skin and the hub's land are fitted within this share of the glue's film.
_GLUE_FIT = 0.1
_EDGE_POINTS = np.linspace(0, 1, 46)
# Sheet is rolled, and thins as it is formed, within this share.
_SHEET_TOLERANCE = 0.05
_HUB_NOTES = (
    "The flange's top follows the skin's back. It is bonded, so leave it as milled, "
    "and do not paint it.",
)
_PAD_NOTES = ("Its sloping top is bonded. Do not paint that.",)


@dataclass(frozen=True, kw_only=True)
class FormedPlan:
    """`hub` has the levels and holes that a machined dish has. `fittings` are the support's."""

    sizes: FormedSizes
    hub: DishPlan
    flange_foot: float
    fittings: DishFittings

    @property
    def face(self) -> Surface:
        return self.hub.surface

    @property
    def rim(self) -> Rim | None:
        return rim_of(self.face, self.sizes)

    @property
    def backing(self) -> Backing | None:
        if self.sizes.backing is None:
            return None
        return Backing(
            face=self.face,
            sizes=self.sizes.backing,
            flange_radius=self.sizes.flange_radius,
            level=self.flange_foot - GLUE,
            behind=self.sizes.wall + GLUE,
        )

    def skin_part(self, tolerance: float) -> Part:
        """With its face fitted within `tolerance` mm. It has no datums: the hub carries them."""
        wall = self.sizes.wall
        hub_radius = self.hub.sizes.hub_radius
        start = FACE_START_SHARE * hub_radius
        fit = min(SHEET_FIT * wall, _GLUE_FIT * GLUE)
        face = dish_quadrant(self.face, (start, start), semi_axes(self.face))
        back = back_quadrant(self.face, wall, inner=start)
        behind = [back]
        if rim := self.rim:
            behind = [*rim.outside(), *rim.inside(wall, back), back]
        patches = skin([(face, min(FIT_SHARE * tolerance, fit)), *((it, fit) for it in behind)])
        foot = self.hub.floor - wall
        return Part(
            name="main",
            role=Role.DISH,
            material=self.sizes.whole_material,
            thinnest=wall,
            body=join_patches(patches, first_z=self.hub.top, last_z=foot),
            holes=(self._opening(foot, top=self.hub.top),),
            reflector=Reflector(surface=self.face, inner_radius=hub_radius + GLUE, wall=wall),
            is_formed=True,
        )

    def parts(self, material: Material) -> list[Part]:
        """All but the skin. `material` is the design's metal."""
        parts = [self._hub_part(material)]
        if backing := self.backing:
            parts.append(self._backing_part(backing))
        for number, pad in enumerate(self.fittings.pads, 1):
            parts.append(self._pad_part(pad, number, material))
        return with_likes(parts)

    def fasteners(self) -> list[Fastener]:
        return [
            Fastener(description="Adhesive, skin", size="200 g", material="Toughened epoxy"),
            Fastener(
                description="Adhesive, gap round the hub",
                size="10 g",
                material="Silver-loaded epoxy",
            ),
        ]

    def assembly_steps(self) -> list[str]:
        steps = [
            "Screw the hub to the fixture's locator, on its dowels, with the trimmed skin between. "
            "Lay the skin face down on the rests, and bond it to the hub's flange. Fill the gap "
            "round the hub with silver-loaded epoxy."
        ]
        if self.backing:
            steps.append(
                "Still on the fixture, bond the backing dish to the flange and to the skin. It "
                "locks the shape, so weight the skin until it touches every rest."
            )
        return steps

    def pad_steps(self) -> list[str]:
        """Those that come just before the struts' own."""
        if not self.fittings.pads:
            return []
        return [
            "Screw each pad loosely to its bracket, and coat its top with adhesive. The struts "
            "will find its place on the skin's back. In the next two steps, let it cure there "
            "before you tighten or pin anything."
        ]

    def stacks(self, position: float) -> list[Stack]:
        """The hub is set by the fixture, and the glue takes up the rest."""
        terms = {"flange's top": LAND_ZONE / 2, "sheet": _SHEET_TOLERANCE * self.sizes.sheet}
        return [Stack(name="Hub to the skin", terms=terms, room=GLUE, taken_by="the glue's film")]

    def _hub_part(self, material: Material) -> Part:
        sizes = self.hub.sizes
        start = FACE_START_SHARE * sizes.hub_radius
        flange = self.sizes.flange_radius
        land = dish_quadrant(self.face, (start, start), (flange, flange), depth=sizes.wall + GLUE)
        first_z = self.hub.top - lip(sizes.hub_radius, sizes.wall) / 2
        return Part(
            name="hub",
            role=Role.HUB,
            material=material,
            thinnest=self.sizes.flange_thickness / 2,
            body=join_patches(skin([(land, _GLUE_FIT * GLUE)]), first_z, last_z=self.flange_foot),
            pads=self.hub.pads,
            holes=self.hub.holes,
            notes=_HUB_NOTES,
        )

    def _pad_part(self, pad: Pad, number: int, material: Material) -> Part:
        assert isinstance(pad, Capped) and isinstance(pad.pad, Cylinder)
        outward = unit(pad.pad.travel)

        def is_in_pad(hole: Hole) -> bool:
            return bool(unit(hole.shape.start * [1, 1, 0]) @ outward > UPRIGHT)

        return Part(
            name=f"pad-{number}",
            role=Role.PAD,
            material=material,
            thinnest=pad.pad.diameter / 4,
            pads=(pad,),
            holes=tuple(filter(is_in_pad, self.fittings.holes)),
            number=number,
            stock_axes=pad.pad.frame,
            notes=_PAD_NOTES,
        )

    def _backing_part(self, backing: Backing) -> Part:
        sheet = self.sizes.sheet
        surfaces = backing.flank(0), backing.land(0), backing.flank(sheet), backing.land(sheet)
        flank, land, under_flank, under_land = skin([(it, SHEET_FIT * sheet) for it in surfaces])
        patches = [flank, land, under_land.reversed(), under_flank.reversed()]
        return Part(
            name="backing",
            role=Role.BACKING,
            material=self.sizes.material,
            thinnest=sheet,
            body=join_patches(patches, first_z=None, last_z=None),
            holes=(self._opening(foot=backing.level - sheet, top=backing.level),),
            is_formed=True,
        )

    def _opening(self, foot: float, top: float) -> Hole:
        diameter = 2 * (self.hub.sizes.hub_radius + GLUE)
        shape = Cylinder(start=foot * Z_AXIS, axis=Z_AXIS, diameter=diameter, length=top - foot)
        return Hole(purpose=Purpose.OPENING, shape=shape, handles=1)


def rim_of(face: Surface, sizes: FormedSizes) -> Rim | None:
    return Rim(face, bend=sizes.bend, skirt=sizes.rim) if sizes.rim else None


def trim_line(face: Surface, sizes: FormedSizes, v: Floats = _EDGE_POINTS) -> Floats:
    """Points (m, 3) along one quadrant of the skin's edge, on its reflecting side."""
    rim = rim_of(face, sizes)
    return np.asarray(rim.outside()[-1](np.ones(1), v)[0] if rim else edge_frame(face, v)[0].point)


def plan_formed(
    face: Surface, dish: DishSizes, sizes: FormedSizes, fittings: DishFittings
) -> FormedPlan:
    """The hub's seat stands clear of the backing dish, the rim and the pads."""
    if not dish.hub_bolts.dowels:
        raise Clash("a formed dish needs the hub's dowels, by which it is set", "hub.dowel")
    if sizes.rim > face.semi_short / 2:
        raise Clash("the rim is too deep for this dish", "formed.rim")
    top, floor = hub_levels(face, dish.hub_radius, dish.wall)
    under_skin = sizes.backing.depth if sizes.backing else sizes.flange_thickness
    flange_foot = top - round_up(top - floor + GLUE + under_skin, digits=3)
    lowest = min(
        flange_foot - (GLUE + sizes.sheet if sizes.backing else 0),
        float(trim_line(face, sizes)[:, 2].min()) - sizes.wall,
        *(float(extreme_points(it)[:, 2].min()) for it in fittings.pads),
    )
    thickness = dish.hub_thickness or round_up(top - lowest + sizes.sheet)
    if top - thickness > lowest - sizes.sheet / 4:
        raise Clash("the seat does not stand clear of the dish's back", "hub.thickness")
    seat = top - thickness
    boss = Cylinder(
        start=seat * Z_AXIS, axis=Z_AXIS, diameter=2 * dish.hub_radius, length=thickness
    )
    hub = DishPlan(
        surface=face,
        sizes=dish,
        top=top,
        floor=floor,
        seat=seat,
        pads=(boss,),
        holes=hub_holes(dish, seat=seat, thickness=thickness),
    )
    return FormedPlan(sizes=sizes, hub=hub, flange_foot=flange_foot, fittings=fittings)
