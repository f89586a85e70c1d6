"""The antenna that is in the files, solved by the most exact method that its size allows."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.workers import one_blas_thread
from ringfocus.geometry.antenna import Antenna, is_round
from ringfocus.geometry.parts.features import Cylinder, Taper
from ringfocus.geometry.parts.layout import Layout, hardware_parts
from ringfocus.geometry.parts.materials import material_of
from ringfocus.geometry.parts.sectioning import NO_OFFSETS, AxialOffsets, feed_section, section_of
from ringfocus.geometry.section import Section

from .feeds.horn import HornFeed, design_feed, polarisations_of
from .feeds.models import Feed
from .feeds.transition import through_transition
from .fields.currents import dish_elements
from .fields.solution import AntennaSolution
from .moments.basis import MAX_ENTRIES, unknowns_of
from .moments.port import phase_constant, surface_resistance
from .moments.solve import head_gain, solve_full_wave
from .physical_optics.fringe import RimDiffraction, rim_diffraction
from .physical_optics.reflectors import solve_reflectors
from .physical_optics.struts import rod_grid, with_struts

# The longest dish in wavelengths for the method of moments alone, and for the MoM-PO hybrid.
MAX_WHOLE_WAVELENGTHS = 250
MAX_COUPLED_WAVELENGTHS = 130
#: The density of a quick solution, which is good to a few hundredths of a dB in gain.
COARSE = 1 / 1.4


@dataclass(frozen=True)
class AsBuilt:
    """A `layout`, to be solved at frequencies up to `highest`, in GHz, all by one method.

    With `offsets`, a full wave has the subreflector or the feed out of place along the axis.
    """

    layout: Layout
    highest: float
    offsets: AxialOffsets = NO_OFFSETS

    def __reduce__(self) -> tuple[Any, ...]:
        # The section holds functions, so a worker makes its own.
        return AsBuilt, (self.layout, self.highest, self.offsets)

    @property
    def antenna(self) -> Antenna:
        return self.layout.antenna

    @property
    def rods(self) -> tuple[Cylinder, ...]:
        return self.layout.support.rods if self.layout.support else ()

    @property
    def taper(self) -> Taper | None:
        """The bore of the transition to a rectangular waveguide, if there is one."""
        return self.layout.adapter.taper if self.layout.adapter else None

    @property
    def wavelengths(self) -> float:
        """The dish's length at the highest frequency."""
        return 2 * self.antenna.main.semi_long * self.highest / LIGHT_SPEED

    @property
    def ripple_ghz(self) -> float:
        """The shortest period of the ripple from the standing wave between the reflectors."""
        antenna = self.antenna
        reach = antenna.apex_distance_mm - float(antenna.main_height(0, antenna.sub.semi_long))
        if self.layout.horn:  # its throat sends some of that wave out again
            reach += self.layout.horn.sizes.bore.length
        return LIGHT_SPEED / (2 * reach)

    @property
    def reflects_struts(self) -> bool:
        """Whether the struts' field is followed off the dish. That grows as the fourth power."""
        return self.wavelengths <= MAX_COUPLED_WAVELENGTHS

    @cached_property
    def has_plastic(self) -> bool:
        return any(part.material.permittivity for part in hardware_parts(self.layout))

    @cached_property
    def section(self) -> Section | None:
        """The section for the full-wave solver. None with no horn, or too large an antenna."""
        if self.layout.horn is None:
            return None
        wavelength = LIGHT_SPEED / self.highest
        can_be_whole = is_round(self.antenna) and not self.layout.construction.panels
        for is_whole, limit in ((True, MAX_WHOLE_WAVELENGTHS), (False, MAX_COUPLED_WAVELENGTHS)):
            if self.wavelengths <= limit and (can_be_whole or not is_whole):
                section = section_of(self.layout, whole_dish=is_whole, offsets=self.offsets)
                if unknowns_of(section, wavelength).matrix_entries <= MAX_ENTRIES:
                    return section
        return None

    def feeds(self, frequency: float) -> list[Feed]:
        """Return the design's feed in each of its polarisations, for `solve`.

        A full wave reads only their polarisation, so there one frequency's feeds serve for all.
        """
        at = self.highest if self.section else frequency
        return [
            design_feed(self.antenna, at, name) for name in polarisations_of(self.antenna.design)
        ]

    def is_full_wave(self, feed: Feed) -> bool:
        """Return whether this feed is solved by full wave. A feed from a file has no body to
        solve.
        """
        return isinstance(feed, HornFeed) and self.section is not None

    def fits_in_memory(self, density: float) -> bool:
        """Return whether the moment matrices stay within their limit at this density."""
        assert self.section
        unknowns = unknowns_of(self.section, LIGHT_SPEED / self.highest, density)
        return unknowns.matrix_entries <= MAX_ENTRIES

    def resistance(self, frequency: float) -> float:
        """Return the metal's surface resistance, over the impedance of space."""
        return surface_resistance(material_of(self.antenna.design.shop), frequency)

    def rim(self, frequency: float) -> RimDiffraction:
        """Return how the dish's rim diffracts at this frequency."""
        section_at = self.layout.construction.rim_section
        return rim_diffraction(self.antenna, section_at, LIGHT_SPEED / frequency)

    @one_blas_thread()
    def solve(
        self, feeds: Sequence[Feed], frequency: float, density: float = 1
    ) -> list[AntennaSolution]:
        """Return a solution for each of `feeds`, which differ only in their polarisation.

        `density` scales every grid, and 1 is the default.
        """
        wavelength = LIGHT_SPEED / frequency
        if self.is_full_wave(feeds[0]):
            assert self.section
            solutions = self._full_wave(self.section, feeds, frequency, density)
        else:
            rim = self.rim(frequency)
            bare = [solve_reflectors(self.antenna, feed, wavelength, density) for feed in feeds]
            solutions = [
                replace(solution, rim=rim.fringe(rim.optical_current(solution.rest)))
                for solution in bare
            ]
        if isinstance(feeds[0], HornFeed):
            solutions = [
                replace(solution, at_flange=self.at_flange(solution.reflection, frequency))
                for solution in solutions
            ]
        if not self.rods:
            return solutions
        grid = rod_grid(self.rods, wavelength)
        if not self.reflects_struts:
            return [with_struts(solution, grid, face=None) for solution in solutions]
        if not solutions[0].method.is_full_wave:
            return [
                with_struts(solution, grid, face=solution.dish.elements) for solution in solutions
            ]
        face = dish_elements(self.antenna, wavelength, density, inner=self.antenna.sub.rim_radius)
        return [with_struts(solution, grid, face) for solution in solutions]

    def at_flange(self, reflection: complex, frequency: float) -> complex:
        """Return the reflection at the user's flange, given that at the solver's port."""
        horn = self.layout.horn
        if horn is None:
            return reflection
        port = self.section.port.z if self.section else float(horn.inside[1, 1])
        adapter = self.layout.adapter
        end = adapter.end if adapter and not self.taper else horn.inlet
        wavelength = LIGHT_SPEED / frequency
        per_mm = phase_constant(horn.sizes.bore.guide / 2 / wavelength) / wavelength
        reflection *= cmath.exp(-2j * per_mm * (port - end))
        return through_transition(self.taper, frequency, reflection) if self.taper else reflection

    def plastic_efficiency(self, solution: AntennaSolution, frequency: float) -> float | None:
        """Return the gain of `solution` with the plastic, over that without. None if there is none.

        Unless it is a full wave, it has no plastic, and the feed head alone gives the figure.
        """
        if not self.has_plastic:
            return None
        if not solution.method.is_full_wave:
            return self._head_efficiency(frequency)
        assert self.section
        bare = self._full_wave(
            self.section.without_dielectrics(), [solution.feed], frequency, COARSE
        )
        return _gain(solution) / (solution.strut_efficiency or 1) / _gain(bare[0])

    def _full_wave(
        self, section: Section, feeds: Sequence[Feed], frequency: float, density: float
    ) -> list[AntennaSolution]:
        return solve_full_wave(
            self.antenna,
            section,
            feeds,
            wavelength=LIGHT_SPEED / frequency,
            resistance=self.resistance(frequency),
            density=density,
            rim=self.rim(frequency) if section.dish_centre else None,
        )

    def _head_efficiency(self, frequency: float) -> float | None:
        """Return the plastic's efficiency on the feed head alone: both planes' mean in dB."""
        wavelength = LIGHT_SPEED / frequency
        ratios = []
        for azimuth in (0.0,) if is_round(self.antenna) else (0.0, np.pi / 2):
            head = feed_section(self.layout, azimuth)
            if unknowns_of(head, wavelength).matrix_entries > MAX_ENTRIES:
                return None
            filled, bare = (
                head_gain(
                    self.antenna,
                    section,
                    azimuth=azimuth,
                    wavelength=wavelength,
                    resistance=self.resistance(frequency),
                )
                for section in (head, head.without_dielectrics())
            )
            ratios.append(filled / bare)
        return float(math.prod(ratios) ** (1 / len(ratios)))


def _gain(solution: AntennaSolution) -> float:
    """Return the gain on the axis, relative to the power that the antenna accepts."""
    assert solution.heating
    kept = 1 - solution.heating.metal - solution.heating.plastic
    return float(10 ** (solution.directivity_dbi / 10) * kept)
