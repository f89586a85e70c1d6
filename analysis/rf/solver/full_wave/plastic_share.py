"""What the plastic costs an antenna that is not solved by full wave, from its feed head alone.

The horn, the plastic and one section of the subreflector, turned round the axis, are solved with
no dish. They then light the same section of the dish, once. Lengths are in mm.
"""

import numpy as np
from scipy.special import roots_legendre

from ringfocus.analysis.rf.solver.currents import Currents, Elements
from ringfocus.analysis.rf.solver.sources import Sources
from ringfocus.core.vectors import QUADRANTS, circle, midpoints
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.section import Section

from .boundaries import AIR
from .sampling import StripCurrents
from .section_solver import SectionSolver
from .waves import PARITY

_RINGS = 200
# On the axis only order 1 radiates, which these integrate exactly.
_AZIMUTHS = midpoints(0, np.pi / 2, 2)


def head_gain(
    antenna: Antenna, head: Section, *, azimuth: float, wavelength: float, resistance: float
) -> float:
    """The gain, as a ratio, of a `head` cut at `azimuth`, over that section of the dish."""
    solver = SectionSolver(head, wavelength=wavelength, resistance=resistance, polarisations=["x"])
    mode = solver.solve("x")
    in_air = solver.unknowns.basis.sides(AIR) > 0
    sources = StripCurrents(solver.unknowns, in_air).sources("x", mode.sizes)
    dish = _turned_dish(antenna, azimuth, wavelength)
    current = 2 * np.cross(dish.areas, sources.magnetic_field(dish.points))
    sources += Sources(electric=(Currents(dish, {PARITY["x"]: current}),))
    on_axis = sources.far_field(np.zeros(1), np.zeros(1))[0, 0]
    return float(abs(on_axis) ** 2 / (1 - abs(mode.reflection) ** 2))


def _turned_dish(antenna: Antenna, azimuth: float, wavelength: float) -> Elements:
    """The dish's section at one of its two planes of symmetry, outside the shadow."""
    inner, outer = (float(it.rim_radius(np.array(azimuth))) for it in (antenna.sub, antenna.main))
    nodes, weights = roots_legendre(_RINGS)
    radius = inner + (outer - inner) * (nodes + 1) / 2
    plan = circle(radius, np.array(azimuth))
    face = antenna.main.at(plan[:, 0], plan[:, 1])
    outward = np.sum(face.normal * plan, axis=1) / radius / face.normal[:, 2]
    areas = radius * weights * (outer - inner) / 2 * np.pi / 2 / len(_AZIMUTHS)
    points = circle(radius[:, None], _AZIMUTHS, face.z[:, None])
    normals = circle(outward[:, None], _AZIMUTHS, 1.0)
    return Elements(
        points.reshape(-1, 3) / wavelength,
        (normals * areas[:, None, None]).reshape(-1, 3) / wavelength**2,
        QUADRANTS,
    )
