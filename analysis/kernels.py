"""The inner loops of physical optics. Lengths are in wavelengths.

They sum the exact fields of small currents, as in Balanis (1989), Advanced Engineering
Electromagnetics, chapter 6. Each loop is written out, in real (a, r) and imaginary (b, i) parts.

Single precision and a polynomial sine let the compiler use vector instructions. At the largest
antenna allowed that costs under a milliradian of phase.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
from numba import njit

from ringfocus.core.vectors import Complexes, Floats
from ringfocus.core.workers import cores_for_job

_F = np.float32
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_PAIRS_PER_TASK = 20_000_000


def compiled(loop: Callable[..., None]) -> Callable[..., None]:
    """Return the loop as machine code, which is kept between runs if some folder can be written."""
    options: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy"}
    try:
        kernel: Callable[..., None] = njit(cache=True, **options)(loop)
    except RuntimeError:
        kernel = njit(**options)(loop)
    return kernel


def magnetic_field(
    points: Floats, currents: Complexes, targets: Floats, beyond: float = 0
) -> Complexes:
    """Return eta H (m, 3) at `targets`, of current elements (n, 3). It is exact at any distance.

    Elements nearer than `beyond` are left out, and they fade in up to twice that distance.
    """
    return _threaded(partial(_near, _F(beyond)), points, currents, targets)


def magnetic_field_and_derivative(
    points: Floats, currents: Complexes, targets: Floats
) -> Complexes:
    """Return (m, 6): eta H, and then its derivative as a target moves along z."""
    return _threaded(_near_and_derivative, points, currents, targets, 6)


def electric_field(points: Floats, currents: Complexes, targets: Floats) -> Complexes:
    """Return E (m, 3) at `targets`, of current elements (n, 3)."""
    return _threaded(_electric, points, currents, targets)


def radiation_sum(points: Floats, currents: Complexes, directions: Floats) -> Complexes:
    """Return the sum of the elements, each advanced by its phase towards each direction."""
    return _threaded(_far, points, currents, directions)


def in_threads(task: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
    """Yield the results in order, computed on this job's cores. `task` may not call this itself."""
    count = cores_for_job()
    return map(task, items) if count == 1 else _thread_pool(count).map(task, items)


@cache
def _thread_pool(count: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(count)


if hasattr(os, "register_at_fork"):  # a copy of this process has none of its threads
    os.register_at_fork(after_in_child=_thread_pool.cache_clear)


def _threaded(
    kernel: Callable[..., None],
    points: Floats,
    currents: Complexes,
    targets: Floats,
    width: int = 3,
) -> Complexes:
    sources = np.ascontiguousarray(np.c_[points, currents.real, currents.imag].T, dtype=_F)
    positions = np.ascontiguousarray(targets, dtype=_F)
    out = np.zeros((len(targets), width), dtype=complex)
    cores = cores_for_job()
    step = 1 + min(_PAIRS_PER_TASK // len(points), len(targets) // cores)

    def task(start: int) -> None:
        kernel(sources, positions[start : start + step], out[start : start + step])

    list(in_threads(task, range(0, len(targets), step)))
    return out


@njit(inline="always", fastmath=True)
def cos_sin(cycles: _F) -> tuple[_F, _F]:
    """Return the cosine and sine of 2 pi cycles, from polynomials in the half angle.

    These are Taylor's but for their last terms, where 1/9! and 1/8! are lessened to make up for
    the terms left out. That cuts the largest error from 5.0e-5 to 3.4e-6.
    """
    x = _F(np.pi) * (cycles - np.rint(cycles))
    q = x * x
    s = x + x * q * (_F(-1 / 6) + q * (_F(1 / 120) + q * (_F(-1 / 5040) + q * _F(1 / 370300))))
    c = _F(1) + q * (_F(-1 / 2) + q * (_F(1 / 24) + q * (_F(-1 / 720) + q * _F(1 / 41400))))
    return c * c - s * s, _F(2) * s * c


@compiled
def _near(beyond: _F, sources: Floats, targets: Floats, out: Complexes) -> None:
    x, y, z = sources[0], sources[1], sources[2]
    ax = sources[3]
    ay = sources[4]
    az = sources[5]
    bx = sources[6]
    by = sources[7]
    bz = sources[8]
    for i in range(len(targets)):
        tx = targets[i, 0]
        ty = targets[i, 1]
        tz = targets[i, 2]
        rx = ry = rz = ix = iy = iz = _F(0)
        for j in range(len(x)):
            dx = tx - x[j]
            dy = ty - y[j]
            dz = tz - z[j]
            # With this floor, an element adds nothing at its own place.
            distance = np.sqrt(dx * dx + dy * dy + dz * dz + _F(1e-12))
            inverse = _F(1) / distance
            cos, sin = cos_sin(distance)
            # (jk + 1/R) exp(-jkR) / (4 pi R^2), less the factor 1/2 that is put in below.
            near = inverse * _F(0.5 / np.pi)
            fall = inverse * inverse
            if beyond > 0:
                fade = min(max(distance / beyond - _F(1), _F(0)), _F(1))
                fall *= fade * fade * (_F(3) - _F(2) * fade)
            real = (near * cos + sin) * fall
            imag = (cos - near * sin) * fall
            px = ay[j] * dz - az[j] * dy
            py = az[j] * dx - ax[j] * dz
            pz = ax[j] * dy - ay[j] * dx
            qx = by[j] * dz - bz[j] * dy
            qy = bz[j] * dx - bx[j] * dz
            qz = bx[j] * dy - by[j] * dx
            rx += real * px - imag * qx
            ry += real * py - imag * qy
            rz += real * pz - imag * qz
            ix += real * qx + imag * px
            iy += real * qy + imag * py
            iz += real * qz + imag * pz
        out[i, 0] = complex(rx, ix) / 2
        out[i, 1] = complex(ry, iy) / 2
        out[i, 2] = complex(rz, iz) / 2


@compiled
def _near_and_derivative(sources: Floats, targets: Floats, out: Complexes) -> None:
    x, y, z = sources[0], sources[1], sources[2]
    ax = sources[3]
    ay = sources[4]
    az = sources[5]
    bx = sources[6]
    by = sources[7]
    bz = sources[8]
    for i in range(len(targets)):
        tx = targets[i, 0]
        ty = targets[i, 1]
        tz = targets[i, 2]
        rx = ry = rz = ix = iy = iz = ux = uy = uz = vx = vy = vz = _F(0)
        for j in range(len(x)):
            dx = tx - x[j]
            dy = ty - y[j]
            dz = tz - z[j]
            distance = np.sqrt(dx * dx + dy * dy + dz * dz)
            inverse = _F(1) / distance
            cos, sin = cos_sin(distance)
            near = inverse * _F(0.5 / np.pi)
            fall = inverse * inverse
            real = (near * cos + sin) * fall
            imag = (cos - near * sin) * fall
            # That factor's derivative by z.
            rise = _F(-3) * dz * fall
            wave = _F(2 * np.pi) * dz * inverse * fall
            d_real = rise * real + wave * cos
            d_imag = rise * imag - wave * sin
            px = ay[j] * dz - az[j] * dy
            py = az[j] * dx - ax[j] * dz
            pz = ax[j] * dy - ay[j] * dx
            qx = by[j] * dz - bz[j] * dy
            qy = bz[j] * dx - bx[j] * dz
            qz = bx[j] * dy - by[j] * dx
            rx += real * px - imag * qx
            ry += real * py - imag * qy
            rz += real * pz - imag * qz
            ix += real * qx + imag * px
            iy += real * qy + imag * py
            iz += real * qz + imag * pz
            ux += d_real * px - d_imag * qx + real * ay[j] - imag * by[j]
            uy += d_real * py - d_imag * qy - real * ax[j] + imag * bx[j]
            uz += d_real * pz - d_imag * qz
            vx += d_real * qx + d_imag * px + real * by[j] + imag * ay[j]
            vy += d_real * qy + d_imag * py - real * bx[j] - imag * ax[j]
            vz += d_real * qz + d_imag * pz
        out[i, 0] = complex(rx, ix) / 2
        out[i, 3] = complex(ux, vx) / 2
        out[i, 1] = complex(ry, iy) / 2
        out[i, 4] = complex(uy, vy) / 2
        out[i, 2] = complex(rz, iz) / 2
        out[i, 5] = complex(uz, vz) / 2


@compiled
def _electric(sources: Floats, targets: Floats, out: Complexes) -> None:
    x, y, z = sources[0], sources[1], sources[2]
    ax = sources[3]
    ay = sources[4]
    az = sources[5]
    bx = sources[6]
    by = sources[7]
    bz = sources[8]
    for i in range(len(targets)):
        tx = targets[i, 0]
        ty = targets[i, 1]
        tz = targets[i, 2]
        rx = ry = rz = ix = iy = iz = _F(0)
        for j in range(len(x)):
            dx = tx - x[j]
            dy = ty - y[j]
            dz = tz - z[j]
            distance = np.sqrt(dx * dx + dy * dy + dz * dz)
            inverse = _F(1) / distance
            cos, sin = cos_sin(distance)
            near = inverse * _F(0.5 / np.pi)
            cos = cos * inverse
            sin = sin * inverse
            # exp(-jkR) / R times 1 - j / kR - 1 / (kR)^2 along the current, and its twin along R.
            own = _F(1) - near * near
            twin = _F(3) * near * near - _F(1)
            real = own * cos - near * sin
            imag = -own * sin - near * cos
            c = twin * cos + _F(3) * near * sin
            d = _F(3) * near * cos - twin * sin
            a = (ax[j] * dx + ay[j] * dy + az[j] * dz) * inverse * inverse
            b = (bx[j] * dx + by[j] * dy + bz[j] * dz) * inverse * inverse
            p = c * a - d * b
            q = c * b + d * a
            rx += real * ax[j] - imag * bx[j] + p * dx
            ry += real * ay[j] - imag * by[j] + p * dy
            rz += real * az[j] - imag * bz[j] + p * dz
            ix += real * bx[j] + imag * ax[j] + q * dx
            iy += real * by[j] + imag * ay[j] + q * dy
            iz += real * bz[j] + imag * az[j] + q * dz
        out[i, 0] = complex(ix, -rx) / 2
        out[i, 1] = complex(iy, -ry) / 2
        out[i, 2] = complex(iz, -rz) / 2


@compiled
def _far(sources: Floats, directions: Floats, out: Complexes) -> None:
    x, y, z = sources[0], sources[1], sources[2]
    ax = sources[3]
    ay = sources[4]
    az = sources[5]
    bx = sources[6]
    by = sources[7]
    bz = sources[8]
    for i in range(len(directions)):
        u = directions[i, 0]
        v = directions[i, 1]
        w = directions[i, 2]
        rx = ry = rz = ix = iy = iz = _F(0)
        for j in range(len(x)):
            cos, sin = cos_sin(u * x[j] + v * y[j] + w * z[j])
            rx += cos * ax[j] - sin * bx[j]
            ry += cos * ay[j] - sin * by[j]
            rz += cos * az[j] - sin * bz[j]
            ix += cos * bx[j] + sin * ax[j]
            iy += cos * by[j] + sin * ay[j]
            iz += cos * bz[j] + sin * az[j]
        out[i, 0] = complex(rx, ix)
        out[i, 1] = complex(ry, iy)
        out[i, 2] = complex(rz, iz)
