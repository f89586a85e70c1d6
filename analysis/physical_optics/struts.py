"""The field that round metal rods scatter.

Each short length carries the current that its wave would set up on an infinite cylinder: the series
of Balanis (1989), Advanced Engineering Electromagnetics, section 11.5. It is the method of Rusch
and others (1976), "Forward scattering from square cylinders in the resonance region with
application to aperture blockage". Lengths are in wavelengths.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import h2vp, hankel2

from ringfocus.core.vectors import QUADRANTS, Complexes, Floats, dot, midpoints, norm, unit
from ringfocus.geometry.parts.features import Cylinder

from ..fields.currents import Currents, Elements, Sources, currents_from
from ..fields.solution import AntennaSolution
from ..kernels import magnetic_field

# Against a far direction, the phase along a rod turns by at most two cycles a wavelength.
_STATIONS_PER_WAVELENGTH = 2.4
# The series needs this many more terms than the rod is wavelengths round, and twice the cube root.
_SPARE_TERMS = 2
# A wave that runs along a rod is taken to meet it at an angle whose sine is at least this. Only an
# infinite one would gather all that the series gives.
_MIN_SINE = 0.25


@dataclass(frozen=True, kw_only=True)
class RodGrid:
    """Stations (n, 3) along rods of one `radius`, their `axes`, and `elements` round each."""

    stations: Floats
    axes: Floats
    radius: float
    terms: int
    elements: Elements

    def currents(self, electric: Complexes, magnetic: Complexes) -> Complexes:
        """Return the current on `elements`, for one wave's E and H (n, 3) at the stations."""
        areas = self.elements.areas.reshape(len(self.stations), -1, 3)
        normals = unit(areas)
        direction = unit(np.cross(electric, magnetic.conj()).real)
        cosine = dot(direction, self.axes)
        sine = np.maximum(np.sqrt(np.maximum(1 - cosine**2, 0)), _MIN_SINE)
        forward = unit(direction - cosine[:, None] * self.axes)[:, None]
        sideways = np.cross(self.axes[:, None], forward)
        angle = np.arctan2(dot(normals, sideways), dot(normals, forward))

        n = np.arange(-self.terms, self.terms + 1)
        x = (2 * np.pi * self.radius * sine)[:, None]
        common = 2 / (np.pi * x) * (-1j) ** n
        of_tm = common / hankel2(n, x) * (dot(electric, self.axes) / sine)[:, None]
        of_te = -1j * common / h2vp(n, x) * dot(magnetic, self.axes)[:, None]
        waves = np.exp(1j * angle[..., None] * n)
        lengthwise = waves @ (of_tm + of_te * n * (cosine / sine)[:, None] / x)[..., None]
        around = -waves @ of_te[..., None]
        density = lengthwise * self.axes[:, None] + around * np.cross(self.axes[:, None], normals)
        return np.asarray(density * norm(areas)[..., None]).reshape(-1, 3)


def rod_grid(rods: Sequence[Cylinder], wavelength: float) -> RodGrid:
    """Return the grid on rods of one diameter, whose sizes are in mm."""
    radius = rods[0].diameter / 2 / wavelength
    girth = 2 * np.pi * radius
    terms = math.ceil(girth + 2 * girth ** (1 / 3)) + _SPARE_TERMS
    azimuths = midpoints(0, 2 * np.pi, 2 * terms + 1)[:, None]
    stations = []
    axes = []
    normals = []
    areas = []
    for rod in rods:
        count = math.ceil(_STATIONS_PER_WAVELENGTH * rod.length / wavelength)
        first, second, axis = rod.axes
        stations.append((rod.start + midpoints(0, rod.length, count)[:, None] * axis) / wavelength)
        axes.append(np.tile(axis, (count, 1)))
        normals.append(np.tile(np.cos(azimuths) * first + np.sin(azimuths) * second, (count, 1, 1)))
        areas.append(normals[-1] * girth / len(azimuths) * rod.length / wavelength / count)
    points = np.vstack(stations)[:, None] + radius * np.vstack(normals)
    return RodGrid(
        stations=np.vstack(stations),
        axes=np.vstack(axes),
        radius=radius,
        terms=terms,
        elements=Elements(points.reshape(-1, 3), np.vstack(areas).reshape(-1, 3), QUADRANTS[:1]),
    )


def with_struts(solution: AntennaSolution, grid: RodGrid, face: Elements | None) -> AntennaSolution:
    """Return the solution with the rods' currents, and any that they set up on the dish's `face`.

    The wave that leaves the dish and the one from the feed and subreflector are taken apart, for
    they cross a rod in different directions.
    """
    waves = Sources(electric=(solution.dish,)), solution.rest
    current = np.sum(
        [
            grid.currents(wave.electric_field(grid.stations), wave.magnetic_field(grid.stations))
            for wave in waves
        ],
        axis=0,
    )
    rest = solution.rest + Sources(electric=(Currents(grid.elements, {0: current}),))
    dish = solution.dish
    if face:
        field = magnetic_field(grid.elements.points, current, face.whole().points)
        on_face = currents_from(face, field)
        if face is dish.elements:
            dish += on_face
        else:
            rest += Sources(electric=(on_face,))
    scattered = replace(solution, dish=dish, rest=rest)
    gain_db = scattered.directivity_dbi - solution.directivity_dbi
    return replace(scattered, strut_efficiency=10 ** (gain_db / 10))
