"""A section's far field and reflection, with their derivatives as its boundaries move.

The same factors give the transmitted field and the field that is received from each direction. The
change of the far field that way is then the change of their reaction: the adjoint method.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.analysis.rf.solver.currents import Elements
from ringfocus.core.vectors import QUADRANTS, Complexes, Floats, Mask, norm, unit
from ringfocus.geometry.section import Section

from .boundaries import AIR
from .dish_exchange import DishExchange
from .edge_reaction import EdgeReactions
from .equations import Equations
from .plane_waves import PlaneWaves
from .port import drive_of
from .reaction import StripReactions, dish_rates
from .unknowns import unknowns_of

#: Takes points (n, 3) in mm and their normals, and gives each variable's speed along them (n, p).
Speeds = Callable[[Floats, Floats], Floats]

# Waves from near directions are much alike. Their sums are left out below this share of the
# largest.
_LEAST_SUM = 1e-2


@dataclass(frozen=True)
class Linearised:
    """`values` (k + 1,) are the far field in each direction, and last the reflection.

    The field's square is the gain, with the mismatch. `slopes` is (k + 1, p). `stirring` (p, p) is
    the mean square move where the currents are strong, to no set scale.
    """

    values: Complexes
    slopes: Complexes
    stirring: Floats


class Lineariser:
    """Fills and factors a section's equations, as `SectionSolver` does. `wavelength` is in mm."""

    def __init__(
        self,
        section: Section,
        speeds: Speeds,
        *,
        wavelength: float,
        resistance: float,
        polarisations: Sequence[str],
        density: float,
        dish: Elements | None,
    ) -> None:
        unknowns = unknowns_of(section, wavelength, density)
        permittivities = [1, *(it.permittivity for it in section.plastics)]
        self._drive = drive_of(unknowns, radius=section.port.radius / wavelength)
        self._system = Equations(
            unknowns,
            permittivities=permittivities,
            resistance=resistance,
            polarisations=polarisations,
        )
        self._reactions = (
            StripReactions(unknowns, permittivities),
            EdgeReactions(unknowns, permittivities),
        )
        self._exchange = DishExchange(self._system, dish) if dish else None
        moving = [it.elements for it in self._reactions]
        if self._exchange:
            moving.append(self._exchange.handover.elements)
        points = np.vstack([it.points for it in moving])
        normals = unit(np.vstack([it.areas for it in moving]))
        self._speeds = (speeds(points * wavelength, normals) / wavelength).astype(np.float32)

    def solve(self, waves: PlaneWaves, wanted: Mask) -> Linearised:
        """In the polarisation of the `waves`. The slopes of those not `wanted` are left at 0."""
        system = self._system
        polarisation = waves.polarisation
        exchange = self._exchange
        is_lit = exchange.handover.is_lit if exchange else system.unknowns.basis.sides(AIR) > 0
        loads = waves.loads(system.unknowns, is_lit)

        # The first solution is the transmitted one. The others receive sums of the waves.
        sums: Complexes = np.eye(len(wanted), dtype=np.complex64)[:, wanted]
        if exchange:
            electric, magnetic = waves.fields(exchange.handover.elements.points)
            sums = sums @ _main_sums(magnetic[..., wanted], exchange.handover.elements)
        mixing = np.pad(sums, ((0, 0), (1, 0)))
        given = np.zeros((*system.unknowns.shape, mixing.shape[1]), np.complex64)
        given[0, system.port, 0] = self._drive.sizes
        sizes = system.solve(polarisation, loads @ mixing, given)
        from_dish = np.zeros(system.unknowns.shape, np.complex64)
        reaction = np.zeros(len(wanted), dtype=complex)
        on_dish = []
        if exchange:
            solved = exchange.solve(polarisation, sizes, electric @ mixing, magnetic @ mixing)
            sizes = solved.sizes
            from_dish = solved.loads[..., 0]
            reaction += len(QUADRANTS) * np.tensordot(solved.current[..., 0], electric, 2)
            on_dish.append(dish_rates(exchange.handover.elements, solved))
        reaction += np.tensordot(sizes[..., 0], loads, 2)
        reflection = self._drive.reflection(
            system.field_at_port(polarisation, sizes[..., 0], from_dish)
        )

        on_strips = [it.rates(polarisation, sizes) for it in self._reactions]
        rates = np.concatenate([*on_strips, *on_dish], dtype=np.complex64)
        changes = (self._speeds.T @ rates.view(np.float32)).view(np.complex64).T
        # The port's field is held, so that the first change is that of its admittance.
        of_reflection = -changes[0] * (1 + reflection) ** 2 / (2 * self._drive.admittance)
        of_reaction = sums.conj() @ changes[1:]
        of_reaction += np.outer(reaction * wanted, of_reflection) / (1 + reflection)
        scale = -0.5j * np.sqrt(4 * np.pi) / self._drive.incident(reflection)
        return Linearised(
            values=np.append(scale * reaction, reflection),
            slopes=np.vstack([scale * of_reaction, of_reflection]),
            stirring=(self._speeds.T * np.abs(rates[:, 0])) @ self._speeds,
        )


def _main_sums(fields: Complexes, elements: Elements) -> Complexes:
    """Orthonormal sums (k, fewer) of waves that hold nearly all their `fields` (element, 3, k)."""
    roots = np.sqrt(norm(elements.areas)).astype(np.float32)
    weighted = (fields[:, :2] * roots[:, None, None]).reshape(-1, fields.shape[2])
    powers, sums = np.linalg.eigh(weighted.conj().T @ weighted)
    return np.asarray(sums[:, powers > _LEAST_SUM**2 * powers[-1]], dtype=np.complex64)
