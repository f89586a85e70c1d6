"""The dish beyond a section's skirt as elements, and the hem over which they take its current.

Over the hem the current is handed from the strips' functions to plain elements, so that it stays
continuous and no element comes close to a tested strip. Lengths are in wavelengths.
"""

import numpy as np

from ringfocus.analysis.rf.solver.currents import Elements
from ringfocus.core.vectors import QUADRANTS, Complexes, Floats, Mask, norm

from .boundaries import AIR, Kind
from .sampling import Sampling
from .unknowns import Unknowns
from .waves import LAGS

# The elements begin to take over at this share of the hem's width.
_HANDOVER = 0.25


class Handover:
    """For the `dish`'s elements, which begin at the hem's outer edge."""

    def __init__(self, unknowns: Unknowns, dish: Elements) -> None:
        basis = unknowns.basis
        self._unknowns = unknowns
        is_hem = basis.is_kind(Kind.HEM)
        #: The strips that the elements light, and those that light them. Like the rest of the dish,
        #: the skirt is taken not to light its own face.
        self.is_lit: Mask = (basis.sides(AIR) > 0) & ~is_hem
        self.is_lighting: Mask = self.is_lit & ~basis.is_kind(Kind.APRON)
        self._hem = Sampling(basis, is_hem, unknowns.orders)
        self._hem_functions = basis.functions_on(is_hem)
        self._hem_fit = basis.fit(basis.nodes_on(is_hem), self._hem_functions)

        on_hem = self._hem.elements
        #: Those on the hem, and then the dish's.
        self.elements = Elements(
            np.vstack([on_hem.points, dish.points]),
            np.vstack([on_hem.areas, dish.areas]),
            QUADRANTS,
        )
        radius = norm(on_hem.points[:, :2])
        edges = basis.shapes[is_hem, 0, :, 0]
        inner = (edges[:, 0] - edges[:, 1]).min()
        outer = (edges[:, 0] + edges[:, 1]).max()
        share = ((radius - inner) / (outer - inner) - _HANDOVER) / (1 - _HANDOVER)
        ramp = np.sin(np.pi / 2 * np.maximum(share, 0)) ** 2
        #: How much of the current each element radiates itself.
        self.share: Floats = np.r_[ramp, np.ones(len(dish.points))]

    def given(self, polarisation: str, current: Complexes) -> Complexes:
        """The sizes (order, n, k) that carry the rest of a `current` (element, 3, k)."""
        on_hem = slice(len(self._hem.nodes))
        left = current[on_hem] * (1 - self.share[on_hem, None, None])
        at_nodes = self._hem.orders_of(left, LAGS[polarisation])
        given = np.zeros((*self._unknowns.shape, current.shape[2]), dtype=current.dtype)
        given[:, self._hem_functions] = self._hem_fit @ at_nodes.swapaxes(0, 1)
        return given
