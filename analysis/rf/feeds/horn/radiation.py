"""A horn's field at one frequency, its figures, and the feed that it makes."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline

from ringfocus.analysis.rf.feeds.tabulated import TabulatedFeed, turned
from ringfocus.core.errors import InputError
from ringfocus.core.far_field import decibels
from ringfocus.core.units import LIGHT_SPEED, round_up
from ringfocus.core.vectors import Complexes, Floats, midpoints
from ringfocus.geometry.horn import Bore

from .modes import cut_offs, solve_stack, staircase
from .mouth import THETA, mouth_of

#: The widest mouth that is solved, in wavelengths.
MAX_MOUTH = 8

# Steps are at most this long, and this high, in wavelengths.
_STEP_LENGTH = 1 / 40
_STEP_HEIGHT = 1 / 150
_SPARE_MODES = 9
# Nearer its cut-off than this, a guide is of no use.
_ABOVE_CUT_OFF = 1.02


@dataclass(frozen=True)
class HornBeam:
    """A horn by itself. All but its return loss are taken within the subreflector's half-angle.

    `phase_centre_mm` is its depth behind the mouth.
    """

    frequency_ghz: float
    directivity_dbi: float
    e_plane_taper_db: float
    h_plane_taper_db: float
    cross_polar_db: float
    return_loss_db: float
    phase_centre_mm: float
    spillover_share: float


@dataclass(frozen=True)
class HornField:
    """The E and H planes (2, angle) about the mouth, as directivity, and S11 at the throat."""

    frequency_ghz: float
    planes: Complexes
    reflection: complex

    def beam(self, edge: float) -> HornBeam:
        theta = cone_angles(edge, 60)
        e, h = CubicSpline(THETA, self.planes, axis=1)(np.r_[0, theta, edge])
        peak = float(decibels(e[0]))
        inside = slice(1, -1)
        caught = np.mean((np.abs(e) ** 2 + np.abs(h) ** 2)[inside] * np.sin(theta)) * edge / 4
        depth = phase_fit((e + h)[inside], theta)[0]
        return HornBeam(
            frequency_ghz=self.frequency_ghz,
            directivity_dbi=peak,
            e_plane_taper_db=peak - float(decibels(e[-1])),
            h_plane_taper_db=peak - float(decibels(h[-1])),
            cross_polar_db=float(decibels((e - h) / 2).max()) - peak,
            return_loss_db=-float(decibels(np.array(self.reflection))),
            phase_centre_mm=float(depth) * LIGHT_SPEED / self.frequency_ghz,
            spillover_share=float(1 - caught),
        )


@dataclass(frozen=True, eq=False)
class HornFeed(TabulatedFeed):
    """The design's own horn, with its stated phase centre at the origin."""

    bore: Bore
    field: HornField

    @property
    def mismatch(self) -> complex:
        return self.field.reflection


def cone_angles(edge: float, count: int) -> Floats:
    return midpoints(0, edge, count)


def phase_fit(field: Complexes, theta: Floats) -> tuple[Floats, Floats]:
    """The depth in wavelengths of the best phase centre, and the weighted phase that is left."""
    phase = np.unwrap(np.angle(field))
    weight = np.abs(field) * np.sin(theta)
    weight /= weight.sum(axis=-1, keepdims=True)
    x, y = (it - np.sum(weight * it, -1, keepdims=True) for it in (np.cos(theta), phase))
    slope = np.sum(weight * x * y, -1) / np.sum(weight * x * x, -1)
    return -slope / (2 * np.pi), np.sqrt(weight) * (y - slope[..., None] * x)


@lru_cache(64)
def solve_horn(bore: Bore, frequency: float) -> HornField:
    wavelength = LIGHT_SPEED / frequency
    profile = np.array(bore.profile) / wavelength
    guide = profile[0, 1]
    mouth = float(profile[-1, 1])
    lowest = frequency * cut_offs(1)[0] / (2 * np.pi * guide)
    if frequency < _ABOVE_CUT_OFF * lowest:
        wider = round_up(1.15 * bore.guide * lowest / frequency, 3)
        raise InputError(
            f"horn.guide: a guide of {bore.guide:g} mm cuts off at {lowest:.3g} GHz, and passes "
            f"nothing useful at {frequency:g}. Use {wider:g} mm or more."
        )
    if 2 * mouth > MAX_MOUTH or profile[-1, 0] > 10 * MAX_MOUTH:
        raise InputError(
            f"horn.profile: at {frequency:g} GHz this horn is {2 * mouth:.3g} wavelengths wide and "
            f"{profile[-1, 0]:.3g} long. The limits are {MAX_MOUTH} and {10 * MAX_MOUTH}."
        )
    rise = np.diff(profile, axis=0) / [_STEP_LENGTH, _STEP_HEIGHT]
    steps = np.where(rise[:, 0] > 0, 1 + rise.max(axis=1), 1).astype(int)
    outside = mouth_of(mouth, bore.wall / wavelength, _SPARE_MODES + int(2.5 * mouth))
    reflection, voltages = solve_stack(
        *staircase(profile[None], steps), np.ones(1), outside.admittance[None, None]
    )
    planes = outside.planes @ voltages[0, 0]
    power = np.trapezoid(np.sum(np.abs(planes) ** 2, axis=0) * np.sin(THETA), THETA) / 4
    return HornField(frequency, planes / math.sqrt(power), complex(reflection[0, 0]))


@lru_cache(64)
def horn_feed(bore: Bore, frequency: float, polarisation: str) -> HornFeed:
    field = solve_horn(bore, frequency)
    e, h = field.planes * np.exp(
        2j * np.pi * bore.phase_centre * frequency / LIGHT_SPEED * np.cos(THETA)
    )
    harmonics = np.zeros((len(THETA), 3, 2), dtype=complex)
    harmonics[:, 1, 0] = (e + h) / 2
    harmonics[:, ::2] = (e - h)[:, None, None] / 4 * np.array([[1, 1j], [1, -1j]])
    feed = HornFeed(
        label="the design's horn",
        polarisation="x",
        theta=THETA,
        orders=np.array([-2.0, 0, 2]),
        harmonics=harmonics,
        bore=bore,
        field=field,
    )
    return replace(feed, polarisation=polarisation, harmonics=turned(feed, polarisation).harmonics)
