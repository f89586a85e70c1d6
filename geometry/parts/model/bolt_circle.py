"""A ring of bolts with two dowels of different sizes, so that it fits one way only."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.core.vectors import Floats, circle, norm, unit
from ringfocus.geometry.design import BoltPattern
from ringfocus.geometry.surface import Surface, rim_fraction

from .clash import Clash
from .fasteners import THREADS, Screw, pin_within, preferred_size, screw, screw_within
from .features import Cylinder, Hole

# The least metal beside a hole, as a share of its diameter.
_LIGAMENT = 0.2
_SLOT_TRAVEL = 0.3
_KEYS = {"bolt": ("bolt", "bolts"), "dowel": ("dowel",), "slot": ("dowel",)}


@dataclass(frozen=True)
class BoltCircle:
    """So many `bolts` on a circle, with `dowels` of these diameters between them."""

    radius: float
    bolts: int
    screw: Screw
    dowels: tuple[float, ...]

    @property
    def gaps(self) -> int:
        return self.bolts if self.bolts > 1 else 2

    def holes(
        self, z: float, axis: Floats, depth: float, *, blind: bool, slot: bool, joint: str = ""
    ) -> tuple[Hole, ...]:
        """Its holes, drilled from the plane `z`. Blind ones are tapped; others clear the screw."""

        def drill(turn: float, diameter: float, name: str) -> Cylinder:
            start = circle(self.radius, np.array(np.pi / 2 + 2 * np.pi * turn / self.gaps), z)
            return Cylinder(start, axis, diameter, depth, joint=joint and f"{joint} {name}")

        handles, bolt = 0 if blind else 1, self.screw
        size, fit = (bolt.tap_hole, bolt.thread) if blind else (bolt.clearance_hole, "")
        fit = fit or bolt.clear_fit
        holes = [
            Hole("bolt", drill(k + 0.5, size, f"bolt {k + 1}"), handles, fit)
            for k in range(self.bolts)
        ]
        if not self.dowels:
            return tuple(holes)
        first = drill(0, self.dowels[0], "dowel 1")
        second = drill(self.gaps // 2, self.dowels[1], "dowel 2")
        if slot:
            travel = _SLOT_TRAVEL * second.diameter * unit(second.start - first.start)
            second = Cylinder(second.start, axis, second.diameter, depth, travel)
        last = Hole("slot" if slot else "dowel", second, handles, "H7")
        return (Hole("dowel", first, handles, "H7"), last, *holes)


def bolt_circle(given: BoltPattern, table: str, radius: float, room: float) -> BoltCircle:
    """The user's pattern, with defaults for a circle of `radius` and screws up to `room`."""
    radius = given.bolt_circle / 2 if given.bolt_circle else radius
    room = min(room, 1.1 * radius * math.sin(math.pi / 2 / max(given.bolts, 2)))
    if given.bolt and given.bolt >= min(THREADS) and given.bolt not in THREADS:
        raise Clash(f"M{given.bolt:g} is not a standard metric thread", f"{table}.bolt")
    bolt = screw(given.bolt) if given.bolt else screw_within(room)
    # The hub's holes are what mounts already made rely on, so they keep their series.
    within = preferred_size if table == "hub" else pin_within
    dowel = within(preferred_size(min(bolt.size, room))) if given.dowel is None else given.dowel
    dowels = (dowel, within(preferred_size(0.85 * dowel))) if dowel else ()
    return BoltCircle(radius, given.bolts, bolt, dowels)


def check_spacing(
    holes: Sequence[Hole], table: str, edge: float | Surface, bore: float, least: float
) -> None:
    """Refuse holes too near each other, the bore or the edge. `least` is a floor on the metal."""

    def refuse(cause: str, culprits: Sequence[Hole], *others: str) -> Clash:
        names = (*(key for hole in culprits for key in _KEYS[hole.purpose]), "bolt_circle", *others)
        return Clash(cause, *(f"{table}.{name}" for name in dict.fromkeys(names)))

    def extent(hole: Hole) -> float:
        return hole.shape.diameter / 2 + float(norm(hole.shape.travel))

    def metal(*some: Hole) -> float:
        return max(least, _LIGAMENT * min(hole.shape.diameter for hole in some))

    for hole in holes:
        centre, room = hole.shape.start * [1, 1, 0], extent(hole) + metal(hole)
        ring = centre + circle(room, np.linspace(0, 2 * np.pi, 33))
        outside = norm(ring) / edge if isinstance(edge, float) else rim_fraction(edge, ring)
        if outside.max() > 1:
            others = ["diameter"] if table == "hub" else []
            raise refuse(f"the {hole.purpose} hole breaks the {table}'s edge", [hole], *others)
        if bore and norm(centre) - room < bore / 2:
            raise refuse(f"the {hole.purpose} hole runs into the feed bore", [hole], "bore")
    for a, b in itertools.combinations(holes, 2):
        if norm(a.shape.start - b.shape.start) < extent(a) + extent(b) + metal(a, b):
            raise refuse(f"a {a.purpose} hole runs into a {b.purpose} hole", [a, b])
