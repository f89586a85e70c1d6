"""An antenna: its design, its two reflectors, and the parameters of its principal planes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Z_AXIS, Floats

from .design import Design, with_changes, with_mould
from .frequencies import required_band
from .optics import Dish
from .sampling import Rays, angles_in_radians, broadcast_angles, trace_equations
from .surface import Surface, polar_samples, semi_axes


@dataclass(frozen=True)
class Antenna:
    """Both reflector surfaces of a design, in mm. Make one with `synthesize`.

    `main` and `sub` are the surfaces to be manufactured, with any shaping. `equations` is the
    paper's closed form, which only this package reads.
    """

    design: Design
    main: Surface
    sub: Surface
    equations: Dish

    @cached_property
    def apex_distance_mm(self) -> float:
        """The distance from the feed's phase centre to the subreflector's apex: the paper's a0."""
        return float(self.sub_height(0, y=0))

    @property
    def path_length_mm(self) -> float:
        """The optical path length from the feed to the plane z = 0: the paper's C."""
        return self.equations.C

    @property
    def half_angle_deg(self) -> float:
        """The half-angle that the subreflector subtends at the feed: the paper's theta_m."""
        return math.degrees(2 * math.atan(self.equations.sub.ends.T))

    def rays(self, theta_deg: ArrayLike, phi_deg: ArrayLike) -> Rays:
        """Return the paper's raw rays, by equations (13) to (19), whatever the shaping.

        The angles are broadcast. Two 1-D axes that cannot be broadcast make a grid, with theta
        first. `ringfocus.sample` gives the surfaces that are exported.
        """
        theta, phi = angles_in_radians(theta_deg, phi_deg)
        if theta.ndim == phi.ndim == 1 and len({1, len(theta), len(phi)}) == 3:
            theta = theta[:, None]
        return trace_equations(self, *broadcast_angles(theta, phi))

    def main_height(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return z of the main reflector as exported, which is the lower envelope."""
        return self.main.at(np.asarray(x, float), np.asarray(y, float)).z

    def sub_height(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return z of the subreflector, within its rim."""
        return self.sub.at(np.asarray(x, float), np.asarray(y, float)).z

    def __repr__(self) -> str:
        main = self.design.main
        faces = "shaped surfaces" if self.design.shape else "the paper's surfaces"
        return (
            f"<Antenna {self.design.name!r}: {main.long_axis:g} x {main.short_axis:g} mm, {faces}>"
        )

    def _repr_html_(self) -> str:
        # A notebook asks the object itself, so this one import runs against the layers.
        from ringfocus.export.commands.show import antenna_html

        return antenna_html(self)


def unshaped(antenna: Antenna) -> Antenna:
    """Return the antenna with the paper's surfaces, without shaping."""
    design = with_changes(antenna.design, {"shape": None})
    return Antenna(
        design, main=antenna.equations, sub=antenna.equations.sub, equations=antenna.equations
    )


def with_default_mould(antenna: Antenna) -> Antenna:
    """Return the antenna with a mould: that of its own [mould] table, or else the default one."""
    return replace(antenna, design=with_mould(antenna.design))


def dish_record(antenna: Antenna) -> tuple[float, ...]:
    """Return the numbers in mm that identify a dish: its axes, and its heights at fixed points."""
    short, long = semi_axes(antenna.main)
    fractions = np.array([0.3, 0.6, 0.9])
    heights = antenna.main_height(np.outer([short, 0], fractions), np.outer([0, long], fractions))
    return tuple(round(float(size), 3) for size in (2 * long, 2 * short, *heights.ravel()))


def shaping_displacements(antenna: Antenna) -> tuple[Floats, Floats]:
    """Return polar grids of x, y and the shaping's change in z, for both reflectors."""
    fractions = np.linspace(0, 1, 61)
    azimuths = np.linspace(0, 2 * np.pi, 145)

    def displacements(face: Surface, base: Surface) -> Floats:
        below = polar_samples(base, inner=0, fraction=fractions, azimuth=azimuths).point * Z_AXIS
        return polar_samples(face, inner=0, fraction=fractions, azimuth=azimuths).point - below

    return displacements(antenna.main, antenna.equations), displacements(
        antenna.sub, antenna.equations.sub
    )


def half_angle(antenna: Antenna) -> float:
    """Return the feed half-angle theta_m in radians."""
    return math.radians(antenna.half_angle_deg)


def wavelength(design: Design, purpose: str) -> float:
    """Return the shortest wavelength in mm. With no frequency, the error names `purpose`."""
    return LIGHT_SPEED / required_band(design, purpose).highest


def scaled(antenna: Antenna, factor: float) -> Antenna:
    """Return the same surfaces, scaled about the origin. The design is left as it is."""
    main = antenna.main.scaled(factor)
    sub = antenna.sub.scaled(factor)
    return Antenna(antenna.design, main, sub, equations=antenna.equations.scaled(factor))


def is_round(antenna: Antenna) -> bool:
    """Return whether both reflectors are surfaces of revolution."""
    shape = antenna.design.shape
    has_harmonics = shape is not None and any(any(row[1:]) for row in (*shape.main, *shape.sub))
    return antenna.main.semi_short == antenna.main.semi_long and not has_harmonics


def size_in_wavelengths(antenna: Antenna, frequency: float) -> tuple[float, float]:
    """Return the dish's short and long semi-axes, at this frequency in GHz."""
    short, long = semi_axes(antenna.main)
    return short * frequency / LIGHT_SPEED, long * frequency / LIGHT_SPEED


def shadow_radius(antenna: Antenna) -> float:
    """Return the radius in mm of the largest circle that the subreflector shades."""
    return semi_axes(antenna.sub)[0]


def aperture_area(antenna: Antenna) -> float:
    """Return the area within the dish's rim, in mm2."""
    return float(np.pi * np.prod(semi_axes(antenna.main)))


def check_is_antenna(antenna: object) -> None:
    """Raise an InputError if a library caller passed a design or a path instead of an Antenna."""
    if isinstance(antenna, Antenna):
        return
    call = "synthesize(design)" if isinstance(antenna, Design) else "synthesize(load_design(path))"
    raise InputError(f"antenna: a {type(antenna).__name__} is no Antenna. Pass {call}.")


@dataclass(frozen=True, kw_only=True)
class PrincipalPlane:
    """The ellipse and parabola of one principal plane, in the symbols of equations (8) to (11)."""

    a0_mm: float
    f_mm: float
    psi0_deg: float
    beta_deg: float
    two_c_mm: float
    two_a_mm: float
    e: float
    s_mm: float

    @property
    def ring_focus(self) -> tuple[float, float]:
        """The radius and z of the ring focus."""
        return self.s_mm, self.two_c_mm * math.cos(math.radians(self.beta_deg))


def principal_plane(antenna: Antenna, phi_deg: float) -> PrincipalPlane:
    """Return the section of the paper's surfaces at `phi_deg`: 0 is the short axis, 90 the long."""
    sub = antenna.equations.sub
    phi = np.radians(np.array(phi_deg))
    a0 = sub.a0
    t = float(sub.t(phi)[0])
    s = float(sub.rim_radius(phi))
    psi0 = 2 * math.atan(t)  # (8)
    # (9), in a form that holds at Psi_0 = 90 degrees and with the focus behind the feed.
    beta = math.atan2(s * math.sin(psi0), a0 * math.sin(psi0) - s * math.cos(psi0))
    two_c = s / math.sin(beta)  # (10)
    two_a = a0 + s / math.sin(psi0)  # (11)
    f = (antenna.path_length_mm * t - s) / (2 * t)
    return PrincipalPlane(
        a0_mm=a0,
        f_mm=f,
        psi0_deg=math.degrees(psi0),
        beta_deg=math.degrees(beta),
        two_c_mm=two_c,
        two_a_mm=two_a,
        e=two_c / two_a,
        s_mm=s,
    )
