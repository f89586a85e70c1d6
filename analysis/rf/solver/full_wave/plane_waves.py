"""Plane waves that arrive from the directions in which a far field is wanted.

By reciprocity, the far field r E of any currents is -j/2 times their integral with such a wave.
Each wave is averaged with its mirror images, so that it has one polarisation's symmetry. Lengths
are in wavelengths, and H is times eta.
"""

from dataclasses import dataclass

import numpy as np

from ringfocus.analysis.rf.kernels import compiled, turn
from ringfocus.analysis.rf.solver.currents import PARITIES
from ringfocus.core.vectors import QUADRANTS, Complexes, Floats, Ints, Mask

from .sampling import Sampling
from .unknowns import Unknowns
from .waves import LAGS, PARITY

_F = np.float32


@dataclass(frozen=True, kw_only=True)
class PlaneWaves:
    """From k `directions` (k, 3), each with its `electric` field (k, 3) at the origin."""

    directions: Floats
    electric: Floats
    polarisation: str

    def fields(self, points: Floats) -> tuple[Complexes, Complexes]:
        """E and H, each (point, 3, k)."""
        directions, *amplitudes = self._mirrored()
        phases = 2 * _F(np.pi) * (points.astype(_F) @ directions)
        waves = np.empty(phases.shape, np.complex64)
        waves.real = np.cos(phases)
        waves.imag = np.sin(phases)
        electric, magnetic = (
            sum(wave[:, None] * one for wave, one in zip(waves, it, strict=True))
            for it in amplitudes
        )
        return np.asarray(electric), np.asarray(magnetic)

    def loads(self, unknowns: Unknowns, strips: Mask) -> Complexes:
        """The right-hand sides (order, n, k) on these strips, which face the air."""
        basis = unknowns.basis
        lag = LAGS[self.polarisation]
        directions, electric, magnetic = self._mirrored()

        def tested(strips: Mask, amplitudes: Floats, lag: int) -> Complexes:
            rings = Sampling(basis, strips, unknowns.orders)
            shape = 2, len(rings.rings), len(unknowns.orders), 2, len(self.directions)
            sums = np.zeros(shape, _F)
            elements = rings.elements.points, rings.tangents, rings.waves(lag)
            _ring_sums(
                *(it.astype(_F) for it in elements), rings.bounds, directions, amplitudes, sums
            )
            return rings.by_function(sums[:, :, :, 0] + 1j * sums[:, :, :, 1])

        on_j = tested(strips, electric, lag)
        on_m = -tested(strips & basis.carries_m, magnetic, lag + 1)[:, unknowns.magnetic]
        return np.concatenate([on_j, on_m], axis=1, dtype=np.complex64)

    def _mirrored(self) -> list[Floats]:
        """Each image's direction, and its share of E and of H: (mirror, 3, k)."""
        directions = self.directions * QUADRANTS[:, None]
        signs = PARITIES[PARITY[self.polarisation], :, None, None] / len(QUADRANTS)
        electric = signs * self.electric * QUADRANTS[:, None]
        vectors = directions, electric, np.cross(electric, directions)
        return [np.ascontiguousarray(it.mT, _F) for it in vectors]


@compiled
def _ring_sums(
    points: Floats,
    tangents: Floats,
    waves: Floats,
    bounds: Ints,
    directions: Floats,
    amplitudes: Floats,
    out: Floats,
) -> None:
    """`out` is (u or v, ring, order, real or imaginary, k)."""
    count = directions.shape[2]
    phases = np.empty((2, count), _F)
    along = np.empty((2, 2, count), _F)
    for ring in range(len(bounds) - 1):
        for element in range(bounds[ring], bounds[ring + 1]):
            x, y, z = points[element, 0], points[element, 1], points[element, 2]
            along[:] = 0
            for mirror in range(len(directions)):
                u, v, w = directions[mirror, 0], directions[mirror, 1], directions[mirror, 2]
                cos, sin = phases[0], phases[1]
                for k in range(count):
                    cos[k], sin[k] = turn(u[k] * x + v[k] * y + w[k] * z)
                u, v, w = amplitudes[mirror, 0], amplitudes[mirror, 1], amplitudes[mirror, 2]
                for part in range(2):
                    tangent = tangents[part, element]
                    a, b, c = tangent[0], tangent[1], tangent[2]
                    for half in range(2):
                        total, phase = along[part, half], phases[half]
                        for k in range(count):
                            total[k] += (a * u[k] + b * v[k] + c * w[k]) * phase[k]
            for part in range(2):
                for order in range(waves.shape[2]):
                    wave = waves[part, element, order]
                    for half in range(2):
                        total, more = out[part, ring, order, half], along[part, half]
                        for k in range(count):
                            total[k] += wave * more[k]
