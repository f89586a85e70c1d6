"""A section solved at one frequency: its currents, its reflection, and where its power goes."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import roots_legendre

from ringfocus.core.far_field import JONES
from ringfocus.core.vectors import QUADRANTS, Complexes, Mask, circle, midpoints
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.section import Section

from ..feeds.models import Feed
from ..fields.currents import Currents, Elements, Sources, dish_elements
from ..fields.solution import AntennaSolution, Heating, Method
from ..physical_optics.fringe import RimDiffraction
from .basis import PARITY, StripCurrents, Unknowns, unknowns_of
from .hybrid import DishCoupling, DishExchange
from .matrix import Equations
from .mesh import AIR, Kind
from .port import port_drive

# A strip is part of the dish's face if its middle is this near it, in wavelengths.
_ON_FACE = 0.05
# Azimuths are this much closer for the field near by than for the far field.
_CLOSE_UP = 3

_RINGS = 200
# On the axis only mode 1 radiates, which these integrate exactly.
_AZIMUTHS = midpoints(0, np.pi / 2, 2)


@dataclass(frozen=True, kw_only=True)
class PortResponse:
    """The response to a TE11 wave of one polarisation, with a power of 4 pi.

    `coefficients` (mode, n) are those of the functions. `dish` is the current on the overlap and
    beyond, in the MoM-PO hybrid. `reflection` is at the port. The losses are fractions of the
    incident power.
    """

    coefficients: Complexes
    dish: Currents | None
    reflection: complex
    ohmic_loss: float
    dielectric_loss: float

    @property
    def radiated(self) -> float:
        """The fraction of the incident power that is neither reflected nor lost."""
        return 1 - abs(self.reflection) ** 2 - self.ohmic_loss - self.dielectric_loss


class SectionSolver:
    """Fills and factors a section's equations, for each of the `polarisations` "x" and "y".

    `wavelength` is in mm, and `resistance` is the metal's surface resistance over eta. A section
    that has only the dish's centre needs the `dish` beyond it. With that dish's `edge`, their
    `coupling` is kept as matrices, for adjoint solutions.
    """

    def __init__(
        self,
        section: Section,
        *,
        wavelength: float,
        resistance: float,
        polarisations: Sequence[str],
        density: float = 1,
        dish: Elements | None = None,
        edge: Elements | None = None,
        all_modes: bool = False,
    ) -> None:
        self.unknowns = unknowns_of(section, wavelength, density, all_modes)
        self._resistance = resistance
        self._drive = port_drive(self.unknowns, radius=section.port.radius / wavelength)
        #: By region, the air's first.
        self.permittivities = [1, *(plastic.permittivity for plastic in section.dielectrics)]
        self.system = Equations(
            self.unknowns,
            permittivities=self.permittivities,
            resistance=resistance,
            polarisations=polarisations,
        )
        self.coupling: DishCoupling | DishExchange | None = None
        if dish and edge:
            self.coupling = DishExchange(self.system, dish, edge)
        elif dish:
            self.coupling = DishCoupling(self.system, dish)

    def solve(self, polarisation: str) -> PortResponse:
        system = self.system
        given = np.zeros(self.unknowns.shape, dtype=complex)
        given[0, system.port] = self._drive.coefficients
        excitation = np.zeros_like(given)
        coefficients = system.solve(polarisation, excitation, given)
        dish = None
        if self.coupling:
            response = self.coupling.solve(polarisation, uncoupled=coefficients)
            dish = response.currents
            excitation = response.excitation
            coefficients += response.coefficients

        reflection = self._drive.reflection(
            system.field_at_port(polarisation, coefficients, excitation)
        )
        per_incident = 1 / self._drive.incident(reflection)
        electric, magnetic = self.unknowns.split(coefficients * per_incident)
        ohmic = np.vdot(electric.T, system.loss @ electric.T).real
        basis = self.unknowns.basis
        into_plastic = basis.pairing((basis.sides(AIR) > 0) & ~basis.is_metal)
        if dish:
            ohmic += self._resistance * abs(per_incident) ** 2 * dish.square_integral()
        scale = np.sqrt(4 * np.pi) * per_incident
        return PortResponse(
            coefficients=coefficients * scale,
            dish=dish.scaled(scale) if dish else None,
            reflection=reflection,
            ohmic_loss=float(ohmic),
            dielectric_loss=float(np.vdot(electric.T, into_plastic @ magnetic.T).real),
        )


def solve_full_wave(
    antenna: Antenna,
    section: Section,
    feeds: Sequence[Feed],
    *,
    wavelength: float,
    resistance: float,
    density: float,
    rim: RimDiffraction | None = None,
) -> list[AntennaSolution]:
    """Return a solution for each of `feeds`, of which only the polarisation is read.

    `wavelength` is in mm, and `resistance` is the metal's surface resistance over eta. A dish that
    is solved by physical optics is corrected with its `rim`.
    """
    dish = dish_beyond(antenna, section, wavelength, density)
    weights = [_linear_parts(feed.polarisation) for feed in feeds]
    needed = sorted({name for weight in weights for name in weight})
    solver = SectionSolver(
        section,
        wavelength=wavelength,
        resistance=resistance,
        polarisations=needed,
        density=density,
        dish=dish,
    )
    responses = {name: solver.solve(name) for name in needed}
    is_dish = solver.unknowns.basis.is_kind(Kind.OVERLAP)
    if dish is None:
        is_dish = _on_face(solver.unknowns, antenna, wavelength)
    return [
        _Superposition(
            unknowns=solver.unknowns, is_dish=is_dish, responses=responses, weights=weight
        ).solution(feed, rim)
        for feed, weight in zip(feeds, weights, strict=True)
    ]


def sources_of(
    unknowns: Unknowns, polarisation: str, response: PortResponse, rim: RimDiffraction | None
) -> Sources:
    """Return what radiates in a linear polarisation, but for the dish's self-illumination.

    Its far field, squared, is the gain.
    """
    basis = unknowns.basis
    strips = StripCurrents(unknowns, (basis.sides(AIR) > 0) & ~basis.is_kind(Kind.OVERLAP))
    rest = strips.sources(polarisation, response.coefficients)
    if response.dish is None or rim is None:
        return rest
    return rest + Sources(electric=(response.dish, rim.fringe(rim.optical_current(rest))))


def dish_beyond(
    antenna: Antenna, section: Section, wavelength: float, density: float
) -> Elements | None:
    """Return the dish's elements outside the section, if that has only the dish's centre."""
    if section.dish_centre is None:
        return None
    edge = section.dish_centre.overlap.line[-1, 0]
    return dish_elements(antenna, wavelength, density, inner=lambda at: np.full_like(at, edge))


def _linear_parts(polarisation: str) -> dict[str, complex]:
    """Return the weights of "x" and of "y" in a polarisation, leaving out a zero."""
    return {
        name: complex(weight)
        for name, weight in zip("xy", JONES[polarisation], strict=True)
        if weight
    }


def _on_face(unknowns: Unknowns, antenna: Antenna, wavelength: float) -> Mask:
    """Return the strips of a whole, round dish that are its reflecting face."""
    radius, z = unknowns.basis.middles.T * wavelength
    apart = np.abs(antenna.main_height(radius, 0 * radius) - z)
    faces_up = unknowns.basis.shapes[:, 0, 1, 0] > 0
    return np.asarray((apart < _ON_FACE * wavelength) & faces_up & unknowns.basis.is_metal)


@dataclass(frozen=True, kw_only=True)
class _Superposition:
    """The sum of one or two linearly polarised `responses`, each with one of the `weights`.

    `is_dish` marks the strips whose current counts as the dish's.
    """

    unknowns: Unknowns
    is_dish: Mask
    responses: dict[str, PortResponse]
    weights: dict[str, complex]

    def solution(self, feed: Feed, rim: RimDiffraction | None) -> AntennaSolution:
        fractions = [
            (abs(weight) ** 2, self.responses[name]) for name, weight in self.weights.items()
        ]
        reflected = sum(
            fraction * abs(response.reflection) ** 2 for fraction, response in fractions
        )
        mean_reflection = sum(fraction * response.reflection for fraction, response in fractions)
        in_metal = sum(fraction * response.ohmic_loss for fraction, response in fractions)
        in_plastic = sum(fraction * response.dielectric_loss for fraction, response in fractions)
        beyond = self._beyond_section()
        rest, dish, fringe = self._corrected(beyond, rim)
        return AntennaSolution(
            feed=feed,
            method=Method.COUPLED if beyond else Method.WHOLE,
            dish=dish,
            rim=fringe,
            rest=rest,
            reflection=cmath.rect(math.sqrt(reflected), cmath.phase(mean_reflection)),
            radiated=1 - reflected - in_metal - in_plastic,
            heating=Heating(metal=in_metal / (1 - reflected), plastic=in_plastic / (1 - reflected)),
            close_up=self.close_up,
        )

    def _corrected(
        self, beyond: Currents | None, rim: RimDiffraction | None
    ) -> tuple[Sources, Currents, Currents | None]:
        """Return the sources off the dish, the dish's current, and any fringe current."""
        rest = self._sources(~self.is_dish)
        if beyond is None or rim is None:
            return rest, beyond or self._sources(self.is_dish).electric[0], None
        at_edge = rim.optical_current(rest)
        centre = self._sources(self.unknowns.basis.is_kind(Kind.INNER_RING)).electric[0]
        return rest, beyond + rim.self_illumination(beyond, centre, at_edge), rim.fringe(at_edge)

    def close_up(self) -> Sources:
        if beyond := self._beyond_section():
            return self._sources(~self.is_dish, _CLOSE_UP) + Sources(electric=(beyond,))
        return self._sources(np.ones_like(self.is_dish), _CLOSE_UP)

    def _beyond_section(self) -> Currents | None:
        each = []
        for name, weight in self.weights.items():
            if dish := self.responses[name].dish:
                each.append(dish.scaled(weight))
        return _total(each) if each else None

    def _sources(self, strips: Mask, density: float = 1) -> Sources:
        """Return the sources on those of these strips that face the air."""
        in_air = self.unknowns.basis.sides(AIR) > 0
        currents = StripCurrents(self.unknowns, strips & in_air, density)
        each = [
            currents.sources(name, weight * self.responses[name].coefficients)
            for name, weight in self.weights.items()
        ]
        electric = (_total([sources.electric[0] for sources in each]),)
        if not each[0].magnetic:
            return Sources(electric=electric)
        return Sources(
            electric=electric, magnetic=(_total([sources.magnetic[0] for sources in each]),)
        )


def _total(currents: Sequence[Currents]) -> Currents:
    return sum(currents[1:], start=currents[0])


def head_gain(
    antenna: Antenna, head: Section, *, azimuth: float, wavelength: float, resistance: float
) -> float:
    """Return the gain ratio of a feed `head` cut at `azimuth`, with that section of the dish.

    This gives the plastic's cost on an antenna that is too large for the full wave. The head is
    solved as a body of revolution with no dish, and then illuminates the dish once.
    """
    solver = SectionSolver(head, wavelength=wavelength, resistance=resistance, polarisations=["x"])
    response = solver.solve("x")
    in_air = solver.unknowns.basis.sides(AIR) > 0
    sources = StripCurrents(solver.unknowns, in_air).sources("x", response.coefficients)
    dish = _revolved_dish(antenna, azimuth, wavelength)
    current = 2 * np.cross(dish.areas, sources.magnetic_field(dish.points))
    sources += Sources(electric=(Currents(dish, {PARITY["x"]: current}),))
    on_axis = sources.far_field(np.zeros(1), np.zeros(1))[0, 0]
    return float(abs(on_axis) ** 2 / (1 - abs(response.reflection) ** 2))


def _revolved_dish(antenna: Antenna, azimuth: float, wavelength: float) -> Elements:
    """Return the dish's section at one of its two planes of symmetry, outside the shadow."""
    inner, outer = (
        float(surface.rim_radius(np.array(azimuth))) for surface in (antenna.sub, antenna.main)
    )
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
