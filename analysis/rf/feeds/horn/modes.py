"""Mode matching through a stack of circular guides, in the TE1n and TM1n modes.

Lengths are in wavelengths, and the impedance of free space is 1. A mode's transverse field is
p cos(phi) along rho, less q sin(phi) along phi, and its square integrates to 1.
"""

from functools import cache

import numpy as np
from scipy.special import j0, j1, jn_zeros, jnp_zeros, roots_legendre

from ringfocus.core.vectors import Complexes, Floats, Ints, midpoints

_K = 2 * np.pi


@cache
def cut_offs(count: int) -> Floats:
    """ka at which each mode starts to travel: `count` TE modes, then as many TM."""
    return np.concatenate([jnp_zeros(1, count), jn_zeros(1, count)])


def mode_fields(count: int, share: Floats) -> tuple[Floats, Floats]:
    """p and q (..., mode) in a guide of radius 1, at these radii."""
    roots = cut_offs(count)
    x = np.maximum(share[..., None], 1e-9) * roots
    over = j1(x) / x
    slope = j0(x) - over
    te = roots[:count]
    tm = roots[count:]
    size = np.r_[np.sqrt(1 - te**-2) * np.abs(j1(te)), np.abs(j0(tm))] * np.sqrt(np.pi / 2)
    is_te = np.arange(2 * count) < count
    return np.where(is_te, over, slope) / size, np.where(is_te, slope, over) / size


def coupling(count: int, ratio: Floats) -> Floats:
    """At a step, the overlaps (..., narrow mode, wide mode). `ratio` is of the two radii."""
    nodes, tests = _rule(count)
    wide = np.concatenate(mode_fields(count, ratio[..., None] * nodes), axis=-2)
    return np.asarray(tests @ wide * ratio[..., None, None])


def wave_admittances(count: int, radius: Floats) -> Complexes:
    gamma = _propagation(count, radius)
    return np.where(np.arange(2 * count) < count, gamma / (1j * _K), 1j * _K / gamma)


def solve_stack(
    radii: Floats, lengths: Floats, scale: Floats, load: Complexes
) -> tuple[Complexes, Complexes]:
    """TE11's reflection at the guide, and the modes' voltages at the mouth, for unit power in.

    `radii` (n, step + 2) are the guide's, each step's and the mouth's, and never fall. `lengths`
    (n, step) are the steps'. `scale` (f,) turns both into wavelengths at each frequency. `load`
    (n, f, mode, mode) is the admittance that the mouth looks into.
    """
    count = load.shape[-1] // 2
    overlaps = coupling(count, radii[:, :-1] / radii[:, 1:])[:, None].astype(complex)
    sizes = radii[:, None] * scale[:, None]
    phase = _propagation(count, sizes[..., 1:-1]) * (lengths[:, None] * scale[:, None])[..., None]
    own = wave_admittances(count, sizes[..., 1:-1])
    cosh, sinh = np.cosh(phase), np.sinh(phase)
    series = sinh / own
    shunt = sinh * own
    unit = np.eye(2 * count)
    passes = []
    admittance = overlaps[:, :, -1] @ load @ overlaps[:, :, -1].mT
    for k in reversed(range(lengths.shape[1])):
        c, z, y = (it[:, :, k, :, None] for it in (cosh, series, shunt))
        onward = np.linalg.inv(c * unit + z * admittance) @ overlaps[:, :, k].mT
        admittance = overlaps[:, :, k] @ (y * unit + c * admittance) @ onward
        passes.append(onward)
    guide = wave_admittances(count, sizes[..., 0])
    root = np.sqrt(guide[..., :1, None])
    voltages = np.linalg.solve(admittance + guide[..., None] * unit, 2 * root * unit[:, :1])
    reflection = voltages[..., 0, 0] * root[..., 0, 0] - 1
    for onward in (*reversed(passes), overlaps[:, :, -1].mT):
        voltages = onward @ voltages
    return reflection, voltages[..., 0]


def staircase(profile: Floats, steps: Ints) -> tuple[Floats, Floats]:
    """Radii and lengths for `solve_stack`, from rows (n, knot, 2) of z and radius.

    Each cone between two knots is cut into its number of `steps`.
    """
    cone = np.repeat(np.arange(len(steps)), steps)
    share = np.concatenate([midpoints(0, 1, count) for count in steps])
    rise = np.diff(profile, axis=1)[:, cone]
    radii = profile[:, cone, 1] + share * rise[..., 1]
    return np.c_[profile[:, 0, 1], radii, profile[:, -1, 1]], rise[..., 0] / steps[cone]


def _propagation(count: int, radius: Floats) -> Complexes:
    return np.asarray(np.sqrt((cut_offs(count) / radius[..., None]) ** 2 - _K**2 + 1e-12j))


@cache
def _rule(count: int) -> tuple[Floats, Floats]:
    """Gauss's nodes in 0..1, and each mode's p and q there, times their weights."""
    nodes, weights = roots_legendre(2 * count + 12)
    nodes = (nodes + 1) / 2
    area = np.pi * (weights * nodes / 2)[:, None]
    return nodes, np.concatenate([it * area for it in mode_fields(count, nodes)]).T
