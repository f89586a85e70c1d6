"""What is solved for: an array (order, n) of every function as J, and then some of them as M."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ringfocus.core.vectors import Complexes, Ints
from ringfocus.geometry.section import Section

from .basis import Basis
from .boundaries import Kind
from .strips import in_wavelengths, strips_of

# The highest order on warped strips: for each wavelength round the widest, and a few more.
_WARPED_ORDERS = 0.42
_SPARE_WARPED = 5.5
# The same on round strips, which are lit by little else than the first few.
_ROUND_ORDERS = 0.15
_SPARE_ROUND = 4.5
# A strip whose shape changes with azimuth by less than this, in wavelengths, is round.
_ROUND = 1e-6


@dataclass(frozen=True, kw_only=True)
class Unknowns:
    """The azimuthal `orders` on warped strips, and the first few as `round_orders` for the rest."""

    basis: Basis
    orders: tuple[int, ...]
    round_orders: tuple[int, ...]

    @cached_property
    def magnetic(self) -> Ints:
        """The functions that carry M: those between dielectrics, and those on the port."""
        return np.union1d(self.basis.functions_within(~self.basis.is_metal), self.on_port)

    @cached_property
    def on_port(self) -> Ints:
        return self.basis.functions_within(self.basis.is_kind(Kind.PORT))

    @cached_property
    def warped(self) -> Ints:
        """The functions that reach a warped strip."""
        return self.basis.functions_on(self.basis.is_warped)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.orders), self.basis.count + len(self.magnetic)

    @property
    def matrix_entries(self) -> int:
        """How many there are in the blocks that are not empty."""
        size = self.shape[1]
        coupled = len(self.orders) * len(self.warped)
        return len(self.round_orders) * size * (size + 2 * coupled) + coupled**2

    def as_magnetic(self, functions: Ints) -> Ints:
        """Where along the second axis these functions lie as M."""
        return self.basis.count + np.searchsorted(self.magnetic, functions)

    def split(self, sizes: Complexes) -> tuple[Complexes, Complexes]:
        """Those of J and of M, each (order, function, ...)."""
        electric = sizes[:, : self.basis.count]
        magnetic = np.zeros_like(electric)
        magnetic[:, self.magnetic] = sizes[:, self.basis.count :]
        return electric, magnetic


def unknowns_of(section: Section, wavelength: float, density: float = 1) -> Unknowns:
    """For a `wavelength` in mm. `density` scales the degrees and orders, and 1 is the usual."""
    basis = Basis(in_wavelengths(strips_of(section, wavelength, density), wavelength))
    if np.abs(basis.shapes[:, 1:]).max(initial=0) < _ROUND:
        return Unknowns(basis=basis, orders=(1,), round_orders=(1,))
    nodes = basis.nodes_on(basis.is_warped)
    girth = 2 * np.pi * basis.frames(nodes, np.array([0, np.pi / 2]))[0, ..., 0].max()
    return Unknowns(
        basis=basis,
        orders=_odd_orders(density * (_WARPED_ORDERS * girth + _SPARE_WARPED)),
        round_orders=_odd_orders(density * (_ROUND_ORDERS * girth + _SPARE_ROUND)),
    )


def _odd_orders(highest: float) -> tuple[int, ...]:
    return tuple(range(1, int(highest) + 1, 2))
