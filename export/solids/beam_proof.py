"""The proof of shaped faces: the pattern of the solids that were read back."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import NdBSpline
from scipy.spatial import KDTree

from ringfocus.analysis.rf.pattern.comparison import FaceLookup, beam_difference
from ringfocus.core.errors import CheckError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats, midpoints, norm, unit
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.model.part import Reflector
from ringfocus.geometry.patches import Patch
from ringfocus.geometry.surface import Samples, rim_fraction

from .faces import reflecting_patches
from .shapes import Shape

# What single precision leaves in the solver's field, as a share of the peak.
_ROUNDING = 2e-4
_NEWTON_STEPS = 6
# A piece serves this many margins past its seams, or a centre this share of its radius.
_PAST_SEAM = 1.05
_PAST_CENTRE = 1.01


@dataclass(frozen=True)
class BeamCheck:
    """How the pattern of the files differs from the design's. The second is below the peak."""

    gain_change_db: float
    pattern_error_db: float


def check_beam(
    main: Sequence[tuple[Shape, Reflector]],
    sub: tuple[Shape, Reflector],
    antenna: Antenna,
    frequency: float,
) -> BeamCheck:
    """Refuse a pair whose field differs by more than two faces within tolerance can explain."""
    wavelength = LIGHT_SPEED / frequency
    gain, error = beam_difference(antenna, wavelength, main=_face(main), sub=_face([sub]))
    limit = _ROUNDING + 8 * np.pi * antenna.design.tolerance.model / wavelength
    if not error <= limit:
        raise CheckError(
            f"The pattern of the reflectors' solids differs from the design's by {error:.2g} of "
            f"its peak, past {limit:.2g}."
        )
    return BeamCheck(gain, float(20 * np.log10(max(error, 1e-10))))


def _face(pieces: Sequence[tuple[Shape, Reflector]]) -> FaceLookup:
    """A point in a gap between panels takes the nearest edge.

    A hub may pass the subreflector's shadow. It leaves no face to compare, so the design's stands.
    """
    centre = max((it for _, it in pieces), key=lambda it: it.inner_radius)
    patches = [(patch, it) for solid, it in pieces for patch in reflecting_patches(solid, it)]

    def face(plan: Floats) -> Samples:
        points, normals = np.full((2, len(plan), 3), np.nan)
        for patch, reflector in patches:
            over = (plan * patch.poles[..., :2].mean(axis=(0, 1)) > 0).all(axis=1)
            if sector := reflector.sector:
                over[over] = sector.outside(plan[over]) < _PAST_SEAM * sector.margin
            elif len(pieces) > 1:
                over &= rim_fraction(reflector.surface, plan) < _PAST_CENTRE
            points[over], normals[over] = _over(patch, plan[over])
        is_on_hub = norm(plan) < centre.inner_radius
        meant = centre.surface.at(*plan[is_on_hub].T)
        points[is_on_hub] = meant.point
        normals[is_on_hub] = meant.normal
        return Samples(points, normals)

    return face


def _over(patch: Patch, plan: Floats) -> tuple[Floats, Floats]:
    """The patch's points and normals over `plan`."""
    spline = NdBSpline((patch.knots_s, patch.knots_v), patch.poles, 3)
    nodes = midpoints(0, 1, 60)
    grid = np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2)
    at = grid[KDTree(spline(grid)[:, :2]).query(plan)[1]]
    for _ in range(_NEWTON_STEPS):
        tangents = np.stack([spline(at, nu=it) for it in ((1, 0), (0, 1))], axis=-1)
        step = np.linalg.solve(tangents[:, :2], (plan - spline(at)[:, :2])[..., None])
        at = np.clip(at + step[..., 0], 1e-9, 1 - 1e-9)
    return spline(at), unit(np.cross(tangents[..., 0], tangents[..., 1]))
