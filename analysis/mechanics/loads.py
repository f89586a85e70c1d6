"""How weight, wind and warmth move the faces, and the back that would hold them."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.options import option
from ringfocus.core.units import round_down, round_up
from ringfocus.core.vectors import X_AXIS, Z_AXIS, Floats, dot, norm
from ringfocus.geometry.design import PanelsTable, with_changes
from ringfocus.geometry.parts.layout import Layout, lay_out
from ringfocus.geometry.parts.model.fasteners import stock_size_from
from ringfocus.geometry.parts.panels.sizes import PanelSizes
from ringfocus.geometry.surface import Samples

from .beam import rigid_link
from .machining import THICKEST_PLATE
from .structure import Structure

#: The wind in m/s, and the warming in kelvin, that are used unless others are given.
WIND = 20.0
WARMING = 20.0
# Air's density, and a dish's pressure as a multiple of the dynamic one.
_AIR = 1.225
_DRAG = 1.5
# A thicker wall is tried this often. Sag is guessed to fall as this power of it.
_TRIES = 3
_WALL_POWER = 1.3
# Panels are tried this much larger, with flanges of at most this share of their plate.
_PANEL_GROWTHS = (1.3, 1.6, 2)
_DEEPEST_FLANGE = 0.42
_MORE_SPLICES = 4
# A coarser mesh, and the room that is left for its error.
_QUICK = 0.7
_ROOM = 1.03
# Each try adds this factor to the guessed wall, and is at most this many times the last.
_WALL_SPARE = 1.05
_MOST_WALL_GROWTH = 3


@dataclass(frozen=True, kw_only=True)
class Deflection:
    """One case. `normal` (ring, spoke) is the face's move in mm, and `fitted` what a fit leaves.

    `sub` and `feed` are the moves and turns (6,) of the apex and of the phase centre. `on_mount`
    is the force and moment (6,) at the middle of the seat.
    """

    normal: Floats
    fitted: Floats
    rms_normal_mm: float
    rms_after_fit_mm: float
    sub: Floats
    feed: Floats
    peak_stress_mpa: float
    plastic_stress_mpa: float
    on_mount: Floats


@dataclass(frozen=True, kw_only=True)
class Sag:
    """The cases of a structure. The face lies on the rings and spokes of its frame."""

    structure: Structure
    wind: float
    warming: float
    cases: Mapping[str, Deflection]

    @property
    def worst(self) -> str:
        """The case of weight or wind that moves the face most."""
        names = (name for name in self.cases if name != "temperature")
        return max(names, key=lambda name: self.cases[name].rms_normal_mm)

    @property
    def worst_rms_mm(self) -> float:
        return self.cases[self.worst].rms_normal_mm


@dataclass(frozen=True)
class Remedy:
    """What was tried and holds the face within its limit: a wall, ribs, or other panels."""

    wall_mm: float | None = None
    ribs_do: bool = False
    panels: PanelsTable | None = None


def sag_of(
    layout: Layout, wind: float = WIND, warming: float = WARMING, fineness: float = 1
) -> Sag:
    """Four cases: weight at the zenith and the horizon, a `wind` in m/s, a `warming` in K."""
    structure = Structure(layout, fineness)
    if warming and (table := structure.lacks_expansion):
        raise InputError(
            f"{table}.material: how much it grows with warmth is not known. Name its grade, or "
            f"give {table}.expansion in millionths for each kelvin, or pass {option('warming', 0)}."
        )
    pascals = _DRAG * _AIR / 2 * wind**2
    blown = structure.pressure(pascals)
    sub = layout.antenna.sub
    if (carrier := structure.frame.carrier) is not None:
        blown[carrier, 2] -= 1e-6 * pascals * np.pi * sub.semi_short * sub.semi_long
    cases = {
        "zenith": _deflection(layout, structure, structure.weight(-Z_AXIS)),
        "horizon": _deflection(layout, structure, structure.weight(-X_AXIS)),
        "wind": _deflection(layout, structure, blown),
        "temperature": _deflection(
            layout, structure, loads=structure.warming(warming), kelvin=warming
        ),
    }
    return Sag(structure=structure, wind=wind, warming=warming, cases=cases)


def quick_sag(layout: Layout) -> Sag | None:
    """On a mesh that is enough for a warning. None if a material's stiffness is not known."""
    try:
        return sag_of(layout, warming=0, fineness=_QUICK)
    except InputError:
        return None


def remedy_for(layout: Layout, sag: Sag, limit: float) -> Remedy:
    """Try other backs for a layout that has this `sag`, until its RMS is within `limit` mm."""

    def tried(changes: dict[str, object]) -> float:
        antenna = replace(layout.antenna, design=with_changes(layout.antenna.design, changes))
        try:
            found = sag_of(lay_out(antenna), sag.wind, warming=0, fineness=_QUICK)
        except InputError:
            return math.inf
        return _ROOM * found.worst_rms_mm

    if layout.panels:  # its joints give more than its wall does
        stouter = _stouter(layout.panels.sizes)
        return Remedy(panels=next((it for it in stouter if tried({"panels": it}) <= limit), None))
    ribs_do = layout.antenna.design.main.back == "shell" and tried({"main.back": "ribbed"}) <= limit
    wall = layout.formed.sizes.sheet if layout.formed else layout.sizes.dish.wall
    error = sag.worst_rms_mm
    for _ in range(_TRIES):
        wall = round_up(
            wall * min(_WALL_SPARE * (error / limit) ** (1 / _WALL_POWER), _MOST_WALL_GROWTH)
        )
        if layout.formed:
            wall = stock_size_from(wall)
        error = tried({"main.thickness": wall})
        if error <= limit or error == math.inf:
            break
    return Remedy(wall if error <= limit else None, ribs_do)


def _stouter(sizes: PanelSizes) -> Iterator[PanelsTable]:
    """Fewer and deeper panels, from plate that is sold. Then the same with more splices."""
    length, width, thickness = sizes.stock
    counts = sorted({sizes.splices, max(sizes.splices, _MORE_SPLICES)})
    for splices, growth in itertools.product(counts, _PANEL_GROWTHS):
        plate = max(thickness, min(round_up(growth * thickness), round_down(THICKEST_PLATE)))
        stock = round_up(growth * length), round_up(growth * width), plate
        depth = max(sizes.depth, round_down(min(growth * sizes.depth, _DEEPEST_FLANGE * plate)))
        yield PanelsTable(stock=stock, gap=sizes.gap, depth=depth, splices=splices)


def _deflection(
    layout: Layout, structure: Structure, loads: Floats, kelvin: float = 0
) -> Deflection:
    """Under `loads` (node, 6), with the free growth of the metal, about its seat, for `kelvin`."""
    frame = structure.frame
    face = frame.face
    moves = structure.solve(loads)
    growth = kelvin * structure.expansion
    seat = layout.dish.seat * Z_AXIS

    def move_of(point: Floats, node: int) -> Floats:
        elastic = rigid_link(point - frame.nodes[node]) @ moves[node]
        return np.asarray(elastic + np.r_[growth * (point - seat), 0, 0, 0])

    near = moves[frame.nearest]
    shifts = near[..., :3] + np.cross(near[..., 3:], frame.off) + growth * (face.point - seat)
    normal = dot(shifts, face.normal)
    weights = _areas(face)
    fitted = _less_rigid_motion(normal, face, weights, size=layout.antenna.main.semi_long)
    return Deflection(
        normal=normal,
        fitted=fitted,
        rms_normal_mm=float(np.sqrt(np.sum(weights * normal**2))),
        rms_after_fit_mm=float(np.sqrt(np.sum(weights * fitted**2))),
        sub=move_of(layout.antenna.apex_distance_mm * Z_AXIS, frame.carrier or 0),
        feed=move_of(np.zeros(3), frame.feed),
        peak_stress_mpa=structure.peak_stress(moves, kelvin),
        plastic_stress_mpa=structure.plastic_stress(moves, kelvin),
        on_mount=np.einsum("nij,ni->j", rigid_link(frame.nodes - seat), loads),
    )


def _less_rigid_motion(normal: Floats, face: Samples, weights: Floats, size: float) -> Floats:
    """What is left of the moves along the `normal` by the best fit of a shift and a turn."""
    rigid = np.concatenate([face.normal, np.cross(face.point, face.normal)], axis=-1)
    root = np.sqrt(weights).ravel()
    terms = rigid.reshape(-1, 6) * root[:, None]
    scale = np.repeat([1, size], 3)  # so that shifts and turns weigh alike
    amounts = np.linalg.lstsq(terms / scale, normal.ravel() * root, rcond=1e-6)[0] / scale
    return np.asarray(normal - rigid @ amounts)


def _areas(face: Samples) -> Floats:
    """The share of the face that each node stands for."""
    around = np.roll(face.point, -1, axis=1) - np.roll(face.point, 1, axis=1)
    areas = norm(np.cross(np.gradient(face.point, axis=0), around))
    areas[[0, -1]] /= 2
    return np.asarray(areas / areas.sum())
