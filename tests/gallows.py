"""A kind of support that the product does not have. It is written as a new one would be."""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Z_AXIS, xyz
from ringfocus.geometry.antenna import aperture_area
from ringfocus.geometry.parts.fasteners import Fastener
from ringfocus.geometry.parts.features import Cylinder, Prism
from ringfocus.geometry.parts.joints import Member, bar_section
from ringfocus.geometry.parts.part import Part, Role
from ringfocus.geometry.parts.supports.base import Site, Support, SupportSizes

Y_Z_X = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]], dtype=float)


@dataclass(frozen=True)
class GallowsSizes(SupportSizes):
    """One square bar, `side` mm thick, from the feed's clamp round to the subreflector's back."""

    noun = "gallows"
    keys = ("wall",)
    stands_on_horn = True
    side: float

    @classmethod
    def from_design(cls, antenna, given, dish):
        return cls(given.wall or antenna.design.sub.diameter / 10)

    def to_scale(self, scale):
        return GallowsSizes(scale.size("support.wall", self.side))

    def place(self, site):
        return Gallows(site, self.side)


@dataclass(frozen=True)
class Gallows(Support):
    site: Site
    side: float

    @property
    def reach(self):
        """The y of the post's inner face."""
        return self.site.antenna.sub.semi_long + self.side

    @property
    def sub_grip(self):
        return self.side

    @property
    def sub_mount(self):
        return xyz(0, 0, self.site.sub_plan.back + self.side / 2)

    def parts(self, material):
        clamp = self.site.horn.clamp
        bolts = self.site.sub.bolts
        back = self.site.sub_plan.back
        top = back + self.side
        plate_radius = bolts.radius + 2 * self.side / 3
        # The arm starts inside the plate, and the foot on the clamp.
        arm = plate_radius - self.side / 3
        foot = clamp.radius - self.side / 3
        outer = self.reach + self.side
        outline = [
            (foot, clamp.top),
            (outer, clamp.top),
            (outer, top),
            (arm, top),
            (arm, back),
            (self.reach, back),
            (self.reach, clamp.top + self.side),
            (foot, clamp.top + self.side),
        ]
        bar = Prism(
            outline=np.array(outline),
            origin=xyz(-self.side / 2, 0, 0),
            axes=Y_Z_X,
            length=self.side,
        )
        plate = Cylinder(
            start=back * Z_AXIS, axis=Z_AXIS, diameter=2 * plate_radius, length=self.side
        )
        holes = bolts.holes(back, Z_AXIS, self.side, blind=False, slot=False, joint="sub")
        gallows = Part(
            name="gallows",
            role=Role.CARRIER,
            material=material,
            thinnest=self.side / 3,
            pads=(plate, bar),
            holes=holes,
        )
        return [gallows]

    def fasteners(self):
        return [Fastener(description="Epoxy, gallows to clamp", size="25 ml")]

    def blockage(self, antenna):
        return 2 * self.side**2 / aperture_area(antenna)

    def members(self):
        section = bar_section(self.side, self.side)
        y = self.reach + self.side / 2
        heel = xyz(0, y, self.site.horn.clamp.top + self.side / 2)
        head = xyz(0, y, self.sub_mount[2])
        return [
            Member(start=heel * [1, 0.5, 1], end=heel, section=section, on_hub=True),
            Member(start=heel, end=head, section=section),
            Member(start=head, end=self.sub_mount, section=section),
        ]

    def assembly_steps(self):
        return ["Bond the gallows to the feed clamp."]
