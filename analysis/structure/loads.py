"""An antenna's stiffness and mass, held at its hub. Units are mm, newtons and tonnes.

How weight, wind and warmth move the faces, and the back that would hold them.

What each load case costs the beam.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from ringfocus.core.errors import InputError
from ringfocus.core.options import option
from ringfocus.core.units import LIGHT_SPEED, round_down, round_up
from ringfocus.core.vectors import X_AXIS, Z_AXIS, Floats, Ints, dot, norm
from ringfocus.geometry.design import PanelsTable, with_changes
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.layout import Layout, lay_out
from ringfocus.geometry.parts.materials import Elasticity, Material, material_of
from ringfocus.geometry.parts.panels.cutting import PanelSizes
from ringfocus.geometry.parts.standards import stock_size_from
from ringfocus.geometry.surface import SurfacePoints

from ..alignment import deflected_beam
from ..machining import THICKEST_PLATE
from .elements import beam_elements, rigid_link, shell_elements
from .model import frame_of, sub_mass

_GRAVITY = 9806.65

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

# Outside these lengths in wavelengths, the beam is not solved.
_FEWEST_WAVELENGTHS = 3
_MOST_WAVELENGTHS = 400


class Structure:
    """Loads and moves are (node, 6): along the three axes, then about them."""

    def __init__(self, layout: Layout, fineness: float = 1) -> None:
        metal = material_of(layout.antenna.design.shop)
        density, self.metal = _properties(metal, "shop")
        self.frame = frame_of(layout, fineness)
        nodes = self.frame.nodes
        skin = self.frame.skin
        bars = self.frame.bars
        self._held = 6 * skin.held
        sheet_density, sheet = _properties(skin.material or metal, "formed")
        self._shells = shell_elements(nodes[skin.triangles], skin.thickness, sheet, skin.core)

        of_bars = [_properties(bar.material or metal, "support") for bar in bars]
        bar_densities = [it1 for it1, _ in of_bars]
        bar_elasticities = [it2 for _, it2 in of_bars]
        self._pairs = np.reshape([bar.nodes for bar in bars], (-1, 2)).astype(int)
        ends = np.reshape([bar.ends for bar in bars], (-1, 2, 3))
        self._beams = beam_elements(
            ends,
            nodes=nodes[self._pairs],
            sections=[bar.section for bar in bars],
            materials=bar_elasticities,
        )
        #: The design's table that must give an expansion before warming can be solved, if any.
        self.lacks_expansion = None
        owners_of_growth = {"support": bar_elasticities, "formed": [sheet], "shop": [self.metal]}
        for table, elasticities in owners_of_growth.items():
            if any(elasticity.expansion is None for elasticity in elasticities):
                self.lacks_expansion = table
        #: That of the dish, for each kelvin.
        self.expansion = sheet.expansion or 0.0
        self._extra_growth = np.array(
            [(elasticity.expansion or 0) - self.expansion for elasticity in bar_elasticities]
        )

        # Each element's mass is lumped at its corners or ends.
        of_core = 1e-9 * skin.core.density * skin.core.thickness if skin.core else 0
        of_corner = norm(self._shells.area_vectors) * (skin.thickness * sheet_density + of_core) / 3
        of_end = self._beams.length * self._beams.sections[:, 0] * bar_densities / 2
        masses = np.r_[np.repeat(of_corner, 3), np.repeat(of_end, 2)]
        owners = np.r_[skin.triangles.ravel(), self._pairs.ravel()]
        places = np.r_[nodes[skin.triangles.ravel()], ends.reshape(-1, 3)]
        if self.frame.carrier is not None:
            volume, level = sub_mass(layout)
            masses = np.r_[masses, volume * density]
            owners = np.r_[owners, self.frame.carrier]
            places = np.r_[places, [level * Z_AXIS]]
        # For each lump: its node, its place from that node, and its mass.
        self._lumps = owners, places - nodes[owners], masses

    def __getstate__(self) -> dict[str, Any]:
        """Its factors cannot be sent to another process, nor are its elements needed there."""
        return {"frame": self.frame, "_lumps": self._lumps}

    @property
    def mass_kg(self) -> float:
        return 1000 * float(self._lumps[2].sum())

    def weight(self, down: Floats) -> Floats:
        """Return the loads of gravity along the unit vector `down`."""
        owners, offsets, masses = self._lumps
        forces = _GRAVITY * masses[:, None] * down
        return self._gathered(owners, np.c_[forces, np.cross(offsets, forces)])

    def pressure(self, pascals: float) -> Floats:
        """Return the loads of an even pressure on the face, and on any rim."""
        skin = self.frame.skin
        exposed = slice(len(skin.triangles) - skin.sheltered)
        forces = np.repeat(-1e-6 * pascals * self._shells.area_vectors[exposed] / 3, 3, axis=0)
        return self._gathered(skin.triangles[exposed].ravel(), np.c_[forces, 0 * forces])

    def warming(self, kelvin: float) -> Floats:
        """Return the loads of parts that grow more than the dish does. Its own growth is free."""
        loads = self._beams.growth_loads(kelvin * self._extra_growth)
        return self._gathered(self._pairs.ravel(), loads.reshape(-1, 6))

    def solve(self, loads: Floats) -> Floats:
        """Return the moves under these loads."""
        moves = np.zeros_like(loads)
        moves.ravel()[self._held :] = self._factors.solve(loads.ravel()[self._held :])
        return moves

    def peak_stress(self, moves: Floats, kelvin: float = 0) -> float:
        """Return the largest stress in any element, in MPa."""
        skin = self._shells.stresses(moves[self.frame.skin.triangles].reshape(-1, 18))
        rods = self._beams.stresses(moves[self._pairs].reshape(-1, 12), kelvin * self._extra_growth)
        return float(max(skin.max(), rods.max(initial=0)))

    def plastic_stress(self, moves: Floats, kelvin: float = 0) -> float:
        """Return the same in the support's plastic, or 0 if it has none."""
        rods = self._beams.stresses(moves[self._pairs].reshape(-1, 12), kelvin * self._extra_growth)
        is_plastic = [bool(bar.material and bar.material.permittivity) for bar in self.frame.bars]
        return float(rods[is_plastic].max(initial=0))

    def first_mode_hz(self) -> float:
        """Return the lowest natural frequency, by Lanczos's method on the factored stiffness."""
        owners, offsets, masses = self._lumps
        links = rigid_link(offsets)[:, :3]
        mass = self._assembled(owners[:, None], masses[:, None, None] * links.mT @ links)
        mass = mass + diags_array(np.full(mass.shape[0], 1e-12 * masses.mean()))
        inverse: Any = LinearOperator(mass.shape, self._factors.solve, dtype=float)
        start = np.random.default_rng(0).normal(size=mass.shape[0])
        squares = eigsh(inverse, k=2, M=mass, sigma=0, OPinv=inverse, v0=start, tol=1e-5, ncv=12)[0]
        return float(np.sqrt(squares.min()) / (2 * np.pi))

    @cached_property
    def _factors(self) -> Any:
        stiffness = self._assembled(self.frame.skin.triangles, self._shells.stiffness())
        stiffness = stiffness + self._assembled(self._pairs, self._beams.stiffness())
        return splu(
            stiffness,
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )

    def _assembled(self, nodes: Ints, blocks: Floats) -> Any:
        """Return the free part of the matrix of elements on `nodes` (n, k)."""
        freedoms = (6 * nodes[..., None] + np.arange(6)).reshape(len(nodes), 6 * nodes.shape[1])
        rows, columns = (
            array.ravel() for array in np.broadcast_arrays(freedoms[:, :, None], freedoms[:, None])
        )
        size = 6 * len(self.frame.nodes)
        whole = coo_array((blocks.ravel(), (rows, columns)), shape=(size, size)).tocsc()
        return whole[self._held :, self._held :]

    def _gathered(self, nodes: Ints, loads: Floats) -> Floats:
        total = np.zeros((len(self.frame.nodes), 6))
        np.add.at(total, nodes, loads)
        return total


def _properties(material: Material, table: str) -> tuple[float, Elasticity]:
    if material.density is None or material.elasticity is None:
        raise InputError(
            f"{table}.material: the weight and stiffness of {material.name!r} are not known. Give "
            f"{table}.density in g/cm3, {table}.modulus in GPa, and {table}.expansion in "
            "millionths for each kelvin."
        )
    return 1e-9 * material.density, material.elasticity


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
        return Remedy(
            panels=next((it3 for it3 in stouter if tried({"panels": it3}) <= limit), None)
        )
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


def _less_rigid_motion(normal: Floats, face: SurfacePoints, weights: Floats, size: float) -> Floats:
    """What is left of the moves along the `normal` by the best fit of a shift and a turn."""
    rigid = np.concatenate([face.normal, np.cross(face.point, face.normal)], axis=-1)
    root = np.sqrt(weights).ravel()
    terms = rigid.reshape(-1, 6) * root[:, None]
    scale = np.repeat([1, size], 3)  # so that shifts and turns weigh alike
    amounts = np.linalg.lstsq(terms / scale, normal.ravel() * root, rcond=1e-6)[0] / scale
    return np.asarray(normal - rigid @ amounts)


def _areas(face: SurfacePoints) -> Floats:
    """Return the share of the face that each node stands for."""
    around = np.roll(face.point, -1, axis=1) - np.roll(face.point, 1, axis=1)
    areas = norm(np.cross(np.gradient(face.point, axis=0), around))
    areas[[0, -1]] /= 2
    return np.asarray(areas / areas.sum())


@dataclass(frozen=True)
class LoadedBeam:
    """The loss once the beam is re-pointed, and by how much it must be."""

    gain_loss_db: float
    squint_deg: float


def loaded_beams(layout: Layout, sag: Sag, cases: Iterable[str]) -> dict[str, LoadedBeam]:
    """By case. Empty if the design has no frequency, or is too large or too small to solve."""
    antenna = layout.antenna
    frame = sag.structure.frame
    hub = layout.sizes.dish.hub_radius
    wavelength = LIGHT_SPEED / (highest_frequency(antenna.design) or np.inf)
    if (
        not _FEWEST_WAVELENGTHS * wavelength
        <= 2 * antenna.main.semi_long
        <= _MOST_WAVELENGTHS * wavelength
    ):
        return {}

    def beam(case: Deflection) -> LoadedBeam:
        rise = np.pad(case.normal / frame.face.normal[..., 2], ((0, 0), (0, 1)), "wrap")
        axes = frame.share, np.r_[frame.azimuth, frame.azimuth[0] + 2 * np.pi]
        table = RegularGridInterpolator(axes, rise, bounds_error=False, fill_value=None)

        def heights(points: Floats) -> Floats:
            turn = np.arctan2(points[:, 1], points[:, 0]) % (2 * np.pi)
            share = (norm(points[:, :2]) - hub) / (antenna.main.rim_radius(turn) - hub)
            return np.asarray(table(np.c_[share, turn]))

        loss, squint = deflected_beam(
            antenna, wavelength, main=heights, sub=None, moves=(case.sub, case.feed)
        )
        return LoadedBeam(round(loss, 4) + 0.0, round(squint, 5))

    return {name: beam(sag.cases[name]) for name in cases}
