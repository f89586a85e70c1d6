"""What a horn's mouth looks into: free space, round a tube with a flat lip.

The mouth is closed with metal, and its field put back as a magnetic current. The current that this
sets up on the lid, lip and tube is found by moments, as on any body of revolution. Lengths are in
wavelengths. Along the outline the functions are triangles over the radius; round it, pulses.
This follows Mautz and Harrington (1969), "Radiation and scattering from bodies of revolution".
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ellipkm1, j0, j1, jv

from ringfocus.analysis.rf.kernels import magnetic_field
from ringfocus.core.vectors import Complexes, Floats, circle, midpoints, norm, xyz

from .modes import mode_fields

#: The angles of a pattern.
THETA = np.radians(np.arange(181.0))
#: The tube is followed this far back. What lies behind it is not modelled.
TUBE_LENGTH = 1.6

_K = 2 * np.pi
# The longest segment; how many the lid has for each mode, and the lip in all; and points in each.
_PITCH = 0.06
_LID_SEGMENTS = 4
_LIP_SEGMENTS = 4
_POINTS = 3


@dataclass(frozen=True)
class Mouth:
    """Its admittance (mode, mode), and each mode's E and H planes (2, angle, mode).

    These are r E for a unit voltage, about the middle of the mouth.
    """

    admittance: Complexes
    planes: Complexes


@dataclass(frozen=True, kw_only=True)
class _Outline:
    """Points of an outline, and what each function carries at each (point, function).

    That is the current along rho, along z and round the axis, and its divergence.
    """

    rho: Floats
    z: Floats
    width: Floats
    radial: Floats
    axial: Floats
    around: Floats
    charge: Floats


@lru_cache(64)
def mouth_of(radius: float, lip: float, count: int) -> Mouth:
    """For a bore of `radius` in a wall `lip` thick, with `count` modes of each kind."""
    lid = radius * np.linspace(0, 1, max(_LID_SEGMENTS * count, int(radius / _PITCH)) + 1)
    face = np.r_[lid, radius + lip * np.linspace(0, 1, _LIP_SEGMENTS + 1)[1:]]
    back = -TUBE_LENGTH * np.linspace(0, 1, int(1.3 * TUBE_LENGTH / _PITCH))[1:] ** 1.3
    nodes = np.r_[np.c_[face, 0 * face], np.c_[0 * back + face[-1], back]]
    body = _outline(nodes)
    segments = len(nodes) - 1
    covered = len(lid) - 1
    # The magnetic current is the mode's field, turned a quarter turn.
    twin = np.zeros((2 * segments - 1, 2 * count))
    twin[: covered - 1] = lid[1:-1, None] * mode_fields(count, lid[1:-1] / radius)[1] / radius
    on_lid = slice(_POINTS * covered)
    p, q = (it / radius for it in mode_fields(count, body.rho[on_lid] / radius))
    twin[segments - 1 :][:covered] = p.reshape(covered, _POINTS, -1).mean(axis=1)
    of_lid = -np.pi / 2 * (body.radial[on_lid].T @ p + body.around[on_lid].T @ q)
    drive = of_lid + _on_tube(body, on_lid, p, q, lip)
    impedance = _impedance(body)
    planes = _planes(body)
    currents = np.linalg.solve(impedance, drive)
    admittance = twin.T @ impedance @ twin + drive.T @ currents
    return Mouth(admittance, planes @ currents - planes[::-1] @ twin)


def _outline(nodes: Floats) -> _Outline:
    count = len(nodes) - 1
    run = np.diff(nodes, axis=0)
    segment = np.repeat(np.arange(count), _POINTS)
    share = np.tile(midpoints(0, 1, _POINTS), count)
    rho, z = (nodes[segment] + share[:, None] * run[segment]).T
    pulses = np.eye(count)[segment]
    rising, falling = pulses[:, :-1], pulses[:, 1:]
    triangles = (rising * share[:, None] + falling * (1 - share[:, None])) / _POINTS
    width = norm(run)[segment, None] / _POINTS
    radial, axial = (np.c_[triangles * run[segment, k, None], 0 * pulses] for k in (0, 1))
    around = np.c_[0 * triangles, pulses * width * rho[:, None]]
    charge = np.c_[(rising - falling) / _POINTS, -pulses * width]
    return _Outline(
        rho=rho, z=z, width=width[:, 0], radial=radial, axial=axial, around=around, charge=charge
    )


def _impedance(body: _Outline) -> Complexes:
    rho = body.rho
    # On itself, a point sees the logarithm's mean over its own width.
    near = np.subtract.outer(rho, rho) ** 2 + np.subtract.outer(body.z, body.z) ** 2
    near += np.diag((body.width / (2 * np.pi)) ** 2)
    spread = 4 * np.outer(rho, rho)
    static = ellipkm1(near / (near + spread)) / (np.pi * np.sqrt(near + spread))
    turn = midpoints(0, np.pi, 14 + int(1.6 * _K * rho.max()))
    distance = np.sqrt(near[..., None] + spread[..., None] * np.sin(turn / 2) ** 2)
    phase = (_K * distance).astype(np.float32)
    fall = 1 / (2 * len(turn) * distance)
    waves = np.cos(np.outer(turn, range(3)))
    rings = (np.cos(phase) * fall) @ waves - 1j * ((np.sin(phase) * fall) @ waves)
    g0, g1, g2 = np.moveaxis(rings + (static - fall.sum(axis=-1))[..., None], -1, 0)
    total, difference = body.radial + body.around, body.radial - body.around
    current = (total.T @ g0 @ total + difference.T @ g2 @ difference) / 2
    current += body.axial.T @ g1 @ body.axial
    return np.asarray(np.pi * 1j * (_K * current - body.charge.T @ g1 @ body.charge / _K))


def _on_tube(body: _Outline, on_lid: slice, p: Floats, q: Floats, lip: float) -> Complexes:
    """The magnetic current's field on the tube, tested. In the lid's own plane it has none."""
    rho = body.rho[on_lid, None]
    is_tube = body.z < 0
    turn = midpoints(0, 2 * np.pi, 4 * int(np.clip(3 * rho.max() / lip, 12, 100)))
    outward, around = circle(1.0, turn), circle(1.0, turn + np.pi / 2)
    area = rho * body.width[on_lid, None] * 2 * np.pi / len(turn)
    sources = circle(rho, turn).reshape(-1, 3)
    r = body.rho[is_tube]
    z = body.z[is_tube]
    targets = np.r_[xyz(r, 0, z), xyz(0, r, z)]
    fields = []
    for along, across in zip(q.T, p.T, strict=True):
        reversed_current = (area * along[:, None] * np.sin(turn))[..., None] * outward
        reversed_current += (area * across[:, None] * np.cos(turn))[..., None] * around
        fields.append(magnetic_field(sources, reversed_current.reshape(-1, 3) + 0j, targets))
    e_plane, h_plane = np.split(np.array(fields).T, 2, axis=1)
    return np.asarray(
        np.pi * (body.axial[is_tube].T @ e_plane[2] + body.around[is_tube].T @ h_plane[0])
    )


def _planes(body: _Outline) -> Complexes:
    """The far field (2, angle, function) of an electric current."""
    sin, cos = np.sin(THETA)[:, None], np.cos(THETA)[:, None]
    x = _K * sin * body.rho
    advance = -1j * np.pi * np.exp(1j * _K * cos * body.z)
    even = (j0(x) * advance) @ (body.radial + body.around) / 2
    odd = (jv(2, x) * advance) @ (body.radial - body.around) / 2
    return np.array([(even - odd) * cos - 1j * sin * ((j1(x) * advance) @ body.axial), even + odd])
