"""What a sleeve's wall does to the wave on its way to the dish, as a flat sheet for each ray."""

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Complexes, Floats, dot, norm, unit
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.support.support import DielectricCone
from ringfocus.geometry.rays import feed_angles, sub_chart
from ringfocus.geometry.surface import rim_fraction

from .currents import Currents

_HALVINGS = 16


def transmission(
    permittivity: complex, thickness: float, cosine: Floats
) -> tuple[Complexes, Complexes]:
    """For TE and TM waves through a sheet, `thickness` in wavelengths, against the same air."""
    cosine = np.maximum(np.abs(cosine), 1e-3)
    inside = np.sqrt(permittivity - 1 + cosine**2 + 0j)
    phase, saved = 2 * np.pi * thickness * inside, np.exp(2j * np.pi * thickness * cosine)
    te, tm = (
        saved / (np.cos(phase) + 0.5j * (ratio + 1 / ratio) * np.sin(phase))
        for ratio in (inside / cosine, inside / (permittivity * cosine))
    )
    return te, tm


def through_wall(
    dish: Currents, antenna: Antenna, sleeve: DielectricCone, wavelength: float
) -> Currents:
    """The dish's current behind the wall. A ray that lands under the cone crosses it twice."""
    end = dish.elements.points * wavelength
    start = sub_chart(antenna, *feed_angles(antenna, end, False))[0].point
    (root, _), (ring, knee) = sleeve.inside
    low, high = np.zeros(len(end)), np.ones(len(end))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        at = start + middle[:, None] * (end - start)
        is_inside = norm(at[:, :2]) < np.interp(at[:, 2], *sleeve.inside.T[::-1])
        low, high = np.where(is_inside, middle, low), np.where(is_inside, high, middle)
    run, rise = unit(sleeve.inside[1] - sleeve.inside[0])
    outward, way = unit(at * [1, 1, 0]), unit(end - start)
    normal = np.where(at[:, 2:] > knee, outward, rise * outward - run * Z_AXIS)
    plastic = sleeve.dielectric
    permittivity, thickness = (
        plastic.permittivity * (1 - 1j * plastic.loss_tangent),
        sleeve.wall / wavelength,
    )
    # The current in the shadow is left, for the subreflector's own cancels it.
    radius = norm(end[:, :2]) * (rim_fraction(antenna.sub, end) > 1)
    factors = [
        np.where(radius > root, once, 1) * np.where((root < radius) & (radius < ring), again, 1)
        for once, again in zip(
            transmission(permittivity, thickness, dot(way, normal)),
            transmission(permittivity, thickness, np.array(run)),
            strict=True,
        )
    ]
    # The current follows the electric field, whose TE part lies across the plane of incidence.
    across, (te, tm) = unit(np.cross(way, normal)), (it[:, None] for it in factors)
    parts = {
        k: tm * it + (te - tm) * dot(it, across)[:, None] * across for k, it in dish.parts.items()
    }
    return Currents(dish.elements, parts)
