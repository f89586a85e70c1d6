"""The construction of a dish that is cut in one piece from a billet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats, norm, unit, xyz

from ..antenna import Antenna, is_round
from ..design import Design
from ..surface import Surface, SurfacePoints, offset_height
from .construction import Construction, DishKind, LengthText, Stock
from .dish import dish_part, plan_dish, underside
from .features import Capped, Cylinder, DishFittings, Prism, Purpose
from .joints import bar_section
from .materials import Material
from .part import Part, Role
from .reflector_sizes import DishSizes, MouldSizes, RibSizes
from .shell_model import Bar, ShellModel, ring_triangles, solid_plate
from .standards import THICKEST_PLATE
from .tooling import fixture_part


@dataclass(frozen=True)
class MachinedKind(DishKind):
    can_be_panelled = True

    @classmethod
    def back(cls, design: Design) -> str:
        return design.main.back

    def place(
        self, antenna: Antenna, sizes: DishSizes, mould: MouldSizes | None, fittings: DishFittings
    ) -> Construction:
        centre = plan_dish(antenna.main, sizes, fittings)
        return MachinedDish(antenna=antenna, centre=centre, mould=mould)


class MachinedDish(Construction):
    """A dish that is milled in two set-ups, with a shell, a ribbed or a flat back."""

    finishing_notes = (
        "The corner between the dish's surface and its hub is in shadow. A radius may stay in it.",
    )

    def main_part(self, material: Material, tolerance: float) -> Part:
        part = dish_part(self.centre, material, tolerance)
        sizes = self.centre.sizes
        if sizes.mount or sizes.is_printed:
            return part
        holes = (
            replace(hole, holding_thread=sizes.hub_bolts.screw)
            if hole.purpose is Purpose.BOLT
            else hole
            for hole in part.holes
        )
        return replace(part, holes=tuple(holes))

    def tooling(self, material: Material) -> list[Part]:
        # A flat back needs no fixture to hold it.
        return [] if self.centre.sizes.is_flat else [fixture_part(self.centre, material)]

    def shell_model(self, surface: SurfacePoints, azimuth: Floats, fineness: float) -> ShellModel:
        sizes = self.centre.sizes
        triangles = ring_triangles(*surface.z.shape)
        middle, thickness = solid_plate(surface, self.centre.seat)
        if not sizes.is_flat:
            middle = surface.point - sizes.wall / 2 * surface.normal
            is_over_seat = norm(surface.point[..., :2]) < sizes.seat_radius - 1e-6
            thickness = np.where(is_over_seat, thickness, sizes.wall)
        bars: list[Bar] = []
        if sizes.ribs:
            for rib in (pad for pad in self.centre.pads if isinstance(pad, Prism)):
                bars += _rib_bars(rib, sizes.ribs, sizes.wall, surface, azimuth)
            bars += _band_bars(self.centre.surface, sizes.ribs, sizes.wall, surface)
        return ShellModel(
            nodes=middle.reshape(-1, 3),
            triangles=triangles,
            thickness=thickness.ravel()[triangles].mean(axis=1),
            bars=bars,
            held=len(azimuth),
            follows_grid=True,
        )

    def stiffer_backs(self) -> Iterator[dict[str, Any]]:
        if self.antenna.design.main.back == "shell":
            yield {"main.back": "ribbed"}

    def shop_notes(self) -> list[str]:
        if not self.mould:
            return []
        return [
            'This dish is machined. For a skin that is made on the mould, set main.back = "formed".'
        ]

    def shop_warnings(self, stock: Stock) -> list[str]:
        if stock.stock_mm[2] <= THICKEST_PLATE:
            return []
        return [
            f"The dish's billet is {stock.stock_mm[2]:g} mm thick, and plate is sold up to "
            f"{THICKEST_PLATE}."
        ]

    def operations(self, length_text: LengthText, rms: float) -> dict[str, Sequence[str]]:
        bolt = self.fixture_pattern.screw
        holding = f"The mount's {bolt.name} threads hold it in the next set-up."
        if not self.centre.sizes.mount:
            holding = (
                f"cam/main.step has the hub's bolt holes at Ø{length_text(bolt.tap_hole)}: tap "
                f"them {bolt.name}, to hold it by."
            )
        steps = [
            "Use stress-relieved plate. Both set-ups are three-axis, and every hole is along Z.",
            "Set-up 1, back upwards, held by the stock's sides: face datum A, cut the back and the "
            f"outline down to the rim, and drill, ream and tap every hole. {holding} The front "
            "stays solid, and backs the wall.",
        ]
        if is_round(self.antenna):
            steps.append("The face is round, so a lathe may turn it, from cam/main-profile.csv.")
        if self.centre.sizes.is_flat:
            steps.append(
                "Set-up 2: screw it to a plate from behind, and rough the face. Let it rest."
            )
        else:
            left_on = length_text(self.centre.sizes.wall / 2)
            steps += [
                "Screw the studs into fixture.step to the heights in the table. Dowel the dish on "
                "it by datum A, and screw it on from under the plate. Clamp the plate by its "
                "corners.",
                "Bed each stud's tip on the back in hot-melt glue or filled epoxy, without pushing "
                "on it.",
                f"Set-up 2: rough the face to {left_on} above size, from the rim inwards, so that "
                "thick stock always backs the cut. Let it rest, and bed the studs afresh.",
            ]
        steps += [
            "Finish the face with the ball mill. Then face the hub.",
            "Probe cam/main.xyz before and after unclamping.",
        ]
        if not self.centre.sizes.mount:
            steps.append(f"Drill the hub's bolt holes out to Ø{length_text(bolt.clearance_hole)}.")
        return {"THE DISH": steps}

    def drawing_notes(self, part: Part, length_text: LengthText, zone: str) -> list[str]:
        notes = super().drawing_notes(part, length_text, zone)
        sizes = self.centre.sizes
        if part.role is Role.DISH and not sizes.is_flat:
            notes.append(f"Wall {length_text(sizes.wall)} along the normal, ±5%.")
        bosses = [pad.pad for pad in part.pads if isinstance(pad, Capped)]
        if boss := next((pad for pad in bosses if isinstance(pad, Cylinder)), None):
            length = boss.diameter + 2 * float(norm(boss.travel))
            notes.append(
                f"Each boss is {length_text(boss.diameter)} wide and {length_text(length)} long, "
                "with round ends about its holes."
            )
        if part.role is Role.DISH and (ribs := sizes.ribs):
            notes.append(
                f"{ribs.count} ribs, {length_text(ribs.thickness)} thick; rim band "
                f"{length_text(ribs.band_width)} wide and {length_text(ribs.depth)} deep."
            )
        return notes


def _rib_bars(
    rib: Prism, sizes: RibSizes, wall: float, face: SurfacePoints, azimuth: Floats
) -> Iterator[Bar]:
    """Yield one rib, as beams that are offset from the shell along its spoke."""
    spoke = int(np.argmax(np.c_[np.cos(azimuth), np.sin(azimuth)] @ rib.axes[0, :2]))
    line = face[:, spoke]
    back = line.point - wall * line.normal
    radius = norm(back[:, :2])
    slope = np.gradient(back[:, 2], radius)
    depth = (back[:, 2] - np.interp(radius, *underside(rib).T)) / np.hypot(1, slope)
    depth = np.maximum(depth, sizes.depth / 2)
    down = unit(slope[:, None] * rib.axes[0] - Z_AXIS)
    centres = back + down * depth[:, None] / 2
    for k in range(len(back) - 1):
        nodes = k * len(azimuth) + spoke, (k + 1) * len(azimuth) + spoke
        section = bar_section(float(depth[k : k + 2].mean()), sizes.thickness)
        yield Bar(ends=centres[k : k + 2], nodes=nodes, section=section)


def _band_bars(dish: Surface, sizes: RibSizes, wall: float, face: SurfacePoints) -> Iterator[Bar]:
    """Yield the rim band, as beams that stand off the last ring of nodes."""
    spokes = face.z.shape[1]
    first = face.z.size - spokes
    to_middle = 1 - sizes.band_width / 2 / np.array([dish.semi_short, dish.semi_long])
    x, y = (face.point[-1, :, :2] * to_middle).T
    centres = xyz(x, y, offset_height(dish, x=x, y=y, depth=wall) - sizes.depth / 2)
    section = bar_section(sizes.depth, sizes.band_width)
    for k in range(spokes):
        following = (k + 1) % spokes
        yield Bar(
            ends=centres[[k, following]], nodes=(first + k, first + following), section=section
        )
