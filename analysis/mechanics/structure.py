"""An antenna's stiffness and mass, held at its hub. Units are mm, newtons and tonnes."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from ringfocus.core.errors import InputError
from ringfocus.core.vectors import Z_AXIS, Floats, Ints, norm
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.model.material import Elasticity, Material, material_of

from .beam import beam_elements, rigid_link
from .frame import frame_of, sub_mass
from .shell import shell_elements

_GRAVITY = 9806.65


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
        bar_densities = [it for it, _ in of_bars]
        bar_elasticities = [it for _, it in of_bars]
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
            if any(it.expansion is None for it in elasticities):
                self.lacks_expansion = table
        #: That of the dish, for each kelvin.
        self.expansion = sheet.expansion or 0.0
        self._extra_growth = np.array(
            [(it.expansion or 0) - self.expansion for it in bar_elasticities]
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
        """The loads of gravity along the unit vector `down`."""
        owners, offsets, masses = self._lumps
        forces = _GRAVITY * masses[:, None] * down
        return self._gathered(owners, np.c_[forces, np.cross(offsets, forces)])

    def pressure(self, pascals: float) -> Floats:
        """The loads of an even pressure on the face, and on any rim."""
        skin = self.frame.skin
        exposed = slice(len(skin.triangles) - skin.sheltered)
        forces = np.repeat(-1e-6 * pascals * self._shells.area_vectors[exposed] / 3, 3, axis=0)
        return self._gathered(skin.triangles[exposed].ravel(), np.c_[forces, 0 * forces])

    def warming(self, kelvin: float) -> Floats:
        """The loads of parts that grow more than the dish does. Its own growth is free."""
        loads = self._beams.growth_loads(kelvin * self._extra_growth)
        return self._gathered(self._pairs.ravel(), loads.reshape(-1, 6))

    def solve(self, loads: Floats) -> Floats:
        """The moves under these loads."""
        moves = np.zeros_like(loads)
        moves.ravel()[self._held :] = self._factors.solve(loads.ravel()[self._held :])
        return moves

    def peak_stress(self, moves: Floats, kelvin: float = 0) -> float:
        """The largest stress in any element, in MPa."""
        skin = self._shells.stresses(moves[self.frame.skin.triangles].reshape(-1, 18))
        rods = self._beams.stresses(moves[self._pairs].reshape(-1, 12), kelvin * self._extra_growth)
        return float(max(skin.max(), rods.max(initial=0)))

    def plastic_stress(self, moves: Floats, kelvin: float = 0) -> float:
        """The same in the support's plastic, or 0 if it has none."""
        rods = self._beams.stresses(moves[self._pairs].reshape(-1, 12), kelvin * self._extra_growth)
        is_plastic = [bool(it.material and it.material.permittivity) for it in self.frame.bars]
        return float(rods[is_plastic].max(initial=0))

    def first_mode_hz(self) -> float:
        """The lowest natural frequency, by Lanczos's method on the factored stiffness."""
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
        """The free part of the matrix of elements on `nodes` (n, k)."""
        freedoms = (6 * nodes[..., None] + np.arange(6)).reshape(len(nodes), 6 * nodes.shape[1])
        rows, columns = (
            it.ravel() for it in np.broadcast_arrays(freedoms[:, :, None], freedoms[:, None])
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
