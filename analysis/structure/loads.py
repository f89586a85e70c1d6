"""The load cases: how gravity, wind and temperature deflect the antenna, and the cost to the beam.

The structure is held at its hub. Units are mm, newtons and tonnes.
"""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from ringfocus.core.errors import InputError
from ringfocus.core.options import option
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import X_AXIS, Z_AXIS, Floats, Ints, dot, norm
from ringfocus.geometry.design import with_changes
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.parts.layout import Layout, lay_out
from ringfocus.geometry.parts.materials import Elasticity, Material, material_of
from ringfocus.geometry.surface import SurfacePoints

from ..alignment import deflected_beam
from .elements import beam_elements, rigid_link, shell_elements
from .model import structural_model, sub_mass

_GRAVITY = 9806.65

# The default wind speed in m/s, and temperature rise in kelvin.
WIND = 20.0
WARMING = 20.0
# The density of air in kg/m3.
_AIR_DENSITY = 1.225
#: A dish's drag coefficient in a wind from the front.
DRAG = 1.5
# A thicker wall is tried this often. Sag is guessed to fall as this power of it.
_TRIES = 3
_WALL_POWER = 1.3
# A coarser mesh, and the margin that is left for its error.
COARSE_FINENESS = 0.7
_COARSE_MARGIN = 1.03
# Each try adds this factor to the guessed wall, and is at most this many times the last.
_WALL_SPARE = 1.05
_MAX_WALL_GROWTH = 3

# Outside these lengths in wavelengths, the beam is not solved.
_MIN_WAVELENGTHS = 3
_MAX_WAVELENGTHS = 400


class Structure:
    """The stiffness and mass of an antenna. Loads and displacements are (node, 6)."""

    def __init__(self, layout: Layout, fineness: float = 1) -> None:
        metal = material_of(layout.antenna.design.shop)
        density, self.metal = _properties(metal, "shop")
        self.model = structural_model(layout, fineness)
        nodes = self.model.nodes
        shell = self.model.shell
        bars = self.model.bars
        self._held = 6 * shell.held
        sheet_density, sheet = _properties(shell.material or metal, "formed")
        self._shells = shell_elements(nodes[shell.triangles], shell.thickness, sheet, shell.core)

        bar_properties = [_properties(bar.material or metal, "support") for bar in bars]
        bar_densities = [properties[0] for properties in bar_properties]
        bar_elasticities = [properties[1] for properties in bar_properties]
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
        by_table = {"support": bar_elasticities, "formed": [sheet], "shop": [self.metal]}
        for table, elasticities in by_table.items():
            if any(elasticity.expansion is None for elasticity in elasticities):
                self.lacks_expansion = table
        #: The dish's thermal expansion, for each kelvin.
        self.expansion = sheet.expansion or 0.0
        self._extra_expansion = np.array(
            [(elasticity.expansion or 0) - self.expansion for elasticity in bar_elasticities]
        )

        # Each element's mass is lumped at its corners or ends.
        core_mass = 1e-9 * shell.core.density * shell.core.thickness if shell.core else 0
        corner_masses = (
            norm(self._shells.area_vectors) * (shell.thickness * sheet_density + core_mass) / 3
        )
        end_masses = self._beams.length * self._beams.sections[:, 0] * bar_densities / 2
        masses = np.r_[np.repeat(corner_masses, 3), np.repeat(end_masses, 2)]
        owners = np.r_[shell.triangles.ravel(), self._pairs.ravel()]
        positions = np.r_[nodes[shell.triangles.ravel()], ends.reshape(-1, 3)]
        if self.model.carrier is not None:
            volume, level = sub_mass(layout)
            masses = np.r_[masses, volume * density]
            owners = np.r_[owners, self.model.carrier]
            positions = np.r_[positions, [level * Z_AXIS]]
        # For each lump: its node, its place from that node, and its mass.
        self._lumps = owners, positions - nodes[owners], masses

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the factors, which cannot be pickled, and the unneeded elements."""
        return {"model": self.model, "_lumps": self._lumps}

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
        shell = self.model.shell
        exposed = slice(len(shell.triangles) - shell.sheltered)
        forces = np.repeat(-1e-6 * pascals * self._shells.area_vectors[exposed] / 3, 3, axis=0)
        return self._gathered(shell.triangles[exposed].ravel(), np.c_[forces, 0 * forces])

    def warming(self, kelvin: float) -> Floats:
        """Return the loads of parts that expand more than the dish, whose own expansion is free."""
        loads = self._beams.thermal_loads(kelvin * self._extra_expansion)
        return self._gathered(self._pairs.ravel(), loads.reshape(-1, 6))

    def solve(self, loads: Floats) -> Floats:
        """Return the displacements under these loads."""
        displacements = np.zeros_like(loads)
        displacements.ravel()[self._held :] = self._factors.solve(loads.ravel()[self._held :])
        return displacements

    def peak_stress(self, displacements: Floats, kelvin: float = 0) -> float:
        """Return the largest stress in any element, in MPa."""
        shell = self._shells.stresses(displacements[self.model.shell.triangles].reshape(-1, 18))
        rods = self._beams.stresses(
            displacements[self._pairs].reshape(-1, 12), kelvin * self._extra_expansion
        )
        return float(max(shell.max(), rods.max(initial=0)))

    def plastic_stress(self, displacements: Floats, kelvin: float = 0) -> float:
        """Return the maximum stress in the support's plastic, or 0 if it has none."""
        rods = self._beams.stresses(
            displacements[self._pairs].reshape(-1, 12), kelvin * self._extra_expansion
        )
        is_plastic = [bool(bar.material and bar.material.permittivity) for bar in self.model.bars]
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
        stiffness = self._assembled(self.model.shell.triangles, self._shells.stiffness())
        stiffness = stiffness + self._assembled(self._pairs, self._beams.stiffness())
        return splu(
            stiffness,
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )

    def _assembled(self, nodes: Ints, blocks: Floats) -> Any:
        """Return the free part of the matrix of elements on `nodes` (n, k)."""
        indices = (6 * nodes[..., None] + np.arange(6)).reshape(len(nodes), 6 * nodes.shape[1])
        rows, columns = (
            array.ravel() for array in np.broadcast_arrays(indices[:, :, None], indices[:, None])
        )
        size = 6 * len(self.model.nodes)
        whole = coo_array((blocks.ravel(), (rows, columns)), shape=(size, size)).tocsc()
        return whole[self._held :, self._held :]

    def _gathered(self, nodes: Ints, loads: Floats) -> Floats:
        total = np.zeros((len(self.model.nodes), 6))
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
    """One load case: the surface's `normal` displacement (ring, spoke), and what a best fit leaves.

    `sub` and `feed` are the displacement and rotation (6,) of the apex and of the phase centre.
    `on_mount` is the force and moment (6,) at the middle of the seat.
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
    """The deflection of a structure in each load case, by name."""

    structure: Structure
    wind: float
    warming: float
    cases: Mapping[str, Deflection]

    @property
    def worst(self) -> str:
        """The case of gravity or wind that deflects the surface most."""
        names = (name for name in self.cases if name != "temperature")
        return max(names, key=lambda name: self.cases[name].rms_normal_mm)

    @property
    def worst_rms_mm(self) -> float:
        return self.cases[self.worst].rms_normal_mm


def dynamic_pressure(wind: float) -> float:
    """Return the dynamic pressure in pascals of a wind in m/s."""
    return _AIR_DENSITY / 2 * wind**2


def sag_of(
    layout: Layout, wind: float = WIND, warming: float = WARMING, fineness: float = 1
) -> Sag:
    """Solve for gravity at the zenith and the horizon, `wind` in m/s, and `warming` in K."""
    structure = Structure(layout, fineness)
    if warming and (table := structure.lacks_expansion):
        raise InputError(
            f"{table}.material: its thermal expansion is not known. Name its grade, or "
            f"give {table}.expansion in millionths for each kelvin, or pass {option('warming', 0)}."
        )
    pascals = DRAG * dynamic_pressure(wind)
    wind_loads = structure.pressure(pascals)
    sub = layout.antenna.sub
    if (carrier := structure.model.carrier) is not None:
        wind_loads[carrier, 2] -= 1e-6 * pascals * np.pi * sub.semi_short * sub.semi_long
    cases = {
        "zenith": _deflection(layout, structure, structure.weight(-Z_AXIS)),
        "horizon": _deflection(layout, structure, structure.weight(-X_AXIS)),
        "wind": _deflection(layout, structure, wind_loads),
        "temperature": _deflection(
            layout, structure, loads=structure.warming(warming), kelvin=warming
        ),
    }
    return Sag(structure=structure, wind=wind, warming=warming, cases=cases)


def quick_sag(layout: Layout) -> Sag | None:
    """Solve on a mesh that is enough for a warning. None if a material's stiffness is not known."""
    try:
        return sag_of(layout, warming=0, fineness=COARSE_FINENESS)
    except InputError:
        return None


def remedies_for(layout: Layout, sag: Sag, limit: float) -> list[dict[str, Any]]:
    """Return changes of design keys that were tried, and that each bring the RMS within `limit`.

    There is at most one thicker wall, and after it at most one other back.
    """

    def rms_with(changes: dict[str, Any]) -> float:
        antenna = replace(layout.antenna, design=with_changes(layout.antenna.design, changes))
        try:
            found = sag_of(lay_out(antenna), sag.wind, warming=0, fineness=COARSE_FINENESS)
        except InputError:
            return math.inf
        return _COARSE_MARGIN * found.worst_rms_mm

    remedies = []
    wall = None
    rms = sag.worst_rms_mm
    for _ in range(_TRIES):
        factor = min(_WALL_SPARE * (rms / limit) ** (1 / _WALL_POWER), _MAX_WALL_GROWTH)
        wall = layout.construction.thicker_wall(factor, wall)
        rms = rms_with({"main.thickness": wall}) if wall else math.inf
        if rms <= limit:
            remedies.append({"main.thickness": wall})
        if rms <= limit or rms == math.inf:
            break
    backs = (back for back in layout.construction.stiffer_backs() if rms_with(back) <= limit)
    return [*remedies, *itertools.islice(backs, 1)]


def _deflection(
    layout: Layout, structure: Structure, loads: Floats, kelvin: float = 0
) -> Deflection:
    """Solve for `loads` (node, 6), and add the free expansion about the seat for `kelvin`."""
    model = structure.model
    face = model.surface
    displacements = structure.solve(loads)
    strain = kelvin * structure.expansion
    seat = layout.dish.seat * Z_AXIS

    def move_of(point: Floats, node: int) -> Floats:
        elastic = rigid_link(point - model.nodes[node]) @ displacements[node]
        return np.asarray(elastic + np.r_[strain * (point - seat), 0, 0, 0])

    near = displacements[model.nearest]
    shifts = near[..., :3] + np.cross(near[..., 3:], model.offset) + strain * (face.point - seat)
    normal = dot(shifts, face.normal)
    weights = _areas(face)
    fitted = _less_rigid_motion(normal, face, weights, size=layout.antenna.main.semi_long)
    return Deflection(
        normal=normal,
        fitted=fitted,
        rms_normal_mm=float(np.sqrt(np.sum(weights * normal**2))),
        rms_after_fit_mm=float(np.sqrt(np.sum(weights * fitted**2))),
        sub=move_of(layout.antenna.apex_distance_mm * Z_AXIS, model.carrier or 0),
        feed=move_of(np.zeros(3), model.feed),
        peak_stress_mpa=structure.peak_stress(displacements, kelvin),
        plastic_stress_mpa=structure.plastic_stress(displacements, kelvin),
        on_mount=np.einsum("nij,ni->j", rigid_link(model.nodes - seat), loads),
    )


def _less_rigid_motion(normal: Floats, face: SurfacePoints, weights: Floats, size: float) -> Floats:
    """Return what a best-fit rigid motion leaves of the displacements along the normal."""
    rigid = np.concatenate([face.normal, np.cross(face.point, face.normal)], axis=-1)
    root = np.sqrt(weights).ravel()
    terms = rigid.reshape(-1, 6) * root[:, None]
    scale = np.repeat([1, size], 3)  # so that shifts and turns weigh alike
    amounts = np.linalg.lstsq(terms / scale, normal.ravel() * root, rcond=1e-6)[0] / scale
    return np.asarray(normal - rigid @ amounts)


def _areas(face: SurfacePoints) -> Floats:
    """Return the fraction of the face that each node stands for."""
    around = np.roll(face.point, -1, axis=1) - np.roll(face.point, 1, axis=1)
    areas = norm(np.cross(np.gradient(face.point, axis=0), around))
    areas[[0, -1]] /= 2
    return np.asarray(areas / areas.sum())


@dataclass(frozen=True)
class LoadedBeam:
    """The gain loss once the beam is re-pointed, and the beam's squint."""

    gain_loss_db: float
    squint_deg: float


def loaded_beams(layout: Layout, sag: Sag, cases: Iterable[str]) -> dict[str, LoadedBeam]:
    """Return each case's beam. There are none with no frequency, or outside the solver's range."""
    antenna = layout.antenna
    model = sag.structure.model
    hub = layout.sizes.dish.hub_radius
    wavelength = LIGHT_SPEED / (highest_frequency(antenna.design) or np.inf)
    if (
        not _MIN_WAVELENGTHS * wavelength
        <= 2 * antenna.main.semi_long
        <= _MAX_WAVELENGTHS * wavelength
    ):
        return {}

    def beam(case: Deflection) -> LoadedBeam:
        rise = np.pad(case.normal / model.surface.normal[..., 2], ((0, 0), (0, 1)), "wrap")
        axes = model.fraction, np.r_[model.azimuth, model.azimuth[0] + 2 * np.pi]
        table = RegularGridInterpolator(axes, rise, bounds_error=False, fill_value=None)

        def heights(points: Floats) -> Floats:
            azimuth = np.arctan2(points[:, 1], points[:, 0]) % (2 * np.pi)
            fraction = (norm(points[:, :2]) - hub) / (antenna.main.rim_radius(azimuth) - hub)
            return np.asarray(table(np.c_[fraction, azimuth]))

        loss, squint = deflected_beam(
            antenna, wavelength, main=heights, sub=None, moves=(case.sub, case.feed)
        )
        return LoadedBeam(round(loss, 4) + 0.0, round(squint, 5))

    return {name: beam(sag.cases[name]) for name in cases}
