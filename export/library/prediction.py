"""An antenna's pattern as a result to go on with. docs/json.md says what each figure means."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ringfocus.analysis.rf.pattern.band import BandPatterns, compute_band
from ringfocus.analysis.rf.pattern.pattern import Pattern
from ringfocus.core.band import BandLike
from ringfocus.core.errors import InputError
from ringfocus.core.vectors import Floats
from ringfocus.export.views.pattern import band_figures, beam_figures, pattern_view
from ringfocus.export.views.view import View, present
from ringfocus.geometry.antenna import Antenna, check_is_antenna
from ringfocus.geometry.parts.layout import Layout, lay_out

from .request import File, PatternRequest, read_request

#: A figure in the planes "long_axis" and "short_axis". It is None where the cut shows none.
ByPlane = Mapping[str, float | None]


@dataclass(frozen=True, kw_only=True, repr=False)
class Beam:
    """The far field at one frequency, with its figures. One that does not apply is None."""

    frequency_ghz: float
    method: str
    solver: str
    feed: str
    polarisation: str
    edge_taper_db: float
    convergence_db: float | None
    directivity_dbi: float
    aperture_efficiency: float
    geometrical_efficiency: float
    beamwidth_deg: ByPlane
    first_sidelobe_db: ByPlane
    highest_sidelobe_db: float | None
    cross_polar_db: float
    feed_reflection_db: float | None
    return_loss_db: float | None
    itu_s580_margin_db: ByPlane | None
    itu_s465_margin_db: ByPlane | None
    envelopes: Mapping[str, Mapping[str, ByPlane]] | None
    _pattern: Pattern = field(compare=False)

    def level_dbi(
        self, theta_deg: ArrayLike, phi_deg: ArrayLike, *, cross_polar: bool = False
    ) -> Floats:
        """The co-polar or `cross_polar` directivity towards these angles, which are broadcast.

        Theta runs from the axis, and may be negative. Phi is 0 along the short axis and 90 along
        the long one. A geometrical estimate holds only near the beam, and is NaN beyond that.
        """
        theta, phi = _angles(theta_deg, phi_deg)
        co, cross = self._pattern.levels_towards(theta, phi)
        return cross if cross_polar else co

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} at {self.frequency_ghz:g} GHz: {self.directivity_dbi:.2f} "
            f"dBi, {self.aperture_efficiency:.1%} efficient>"
        )

    def _repr_html_(self) -> str:
        from ringfocus.export.pages.notebook import result_html
        from ringfocus.export.pages.pattern_plots import cuts_png

        return result_html(cuts_png(self._pattern, measured={}), *self._told())

    def _told(self) -> tuple[Mapping[str, Any], Sequence[str], Sequence[str]]:
        """Its figures, notes and warnings."""
        return present(**beam_figures(self._pattern)), (), ()


@dataclass(frozen=True, kw_only=True, repr=False)
class Prediction(Beam):
    """The `Beam` at the middle of a band, with its losses, and in `band` each frequency's.

    Its margins to the envelopes are the band's worst. `figures` has just what
    `ringfocus pattern --json` prints.
    """

    budget: Mapping[str, float]
    expected_gain_dbi: float
    cut_paraboloid: Mapping[str, float]
    horn: Mapping[str, float] | None
    horn_band: Sequence[Mapping[str, float]] | None
    band: tuple[Beam, ...]
    figures: Mapping[str, Any]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def _told(self) -> tuple[Mapping[str, Any], Sequence[str], Sequence[str]]:
        return self.figures, self.notes, self.warnings


def predict(
    antenna: Antenna,
    *,
    frequency: BandLike | None = None,
    feed: File | None = None,
    feed_columns: str | None = None,
    centre_feed: bool = False,
    geometrical: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Prediction:
    """Compute the far field, as `ringfocus pattern` does.

    `frequency` is one, a pair (first, last), a list, or text such as "27.5:31:5"; by default the
    design's. `feed` is a file with a horn's far field: `feed_columns` says what its columns hold,
    and `centre_feed` moves it to its phase centre. `progress` gets the share that is done.
    """
    check_is_antenna(antenna)
    request = read_request(
        antenna,
        feed=feed,
        frequency=frequency,
        geometrical=geometrical,
        feed_columns=feed_columns,
        centre_feed=centre_feed,
    )
    band, view = solve_request(lay_out(antenna), request, progress, keep_fields=True)
    return Prediction(
        **(beam_figures(band.middle) | band_figures(band)),
        horn=view.figures.get("horn"),
        horn_band=view.figures.get("horn_band"),
        band=tuple(map(beam_of, band.patterns)),
        figures=view.figures,
        notes=tuple(view.notes),
        warnings=tuple(view.warnings),
        _pattern=band.middle,
    )


def solve_request(
    layout: Layout,
    request: PatternRequest,
    progress: Callable[[float], None] | None,
    keep_fields: bool = False,
) -> tuple[BandPatterns, View]:
    """The patterns that were asked for, and what is said of them."""
    band = compute_band(
        layout,
        request.band,
        request.feeds,
        geometrical=request.geometrical,
        progress=progress,
        keep_fields=keep_fields,
    )
    return band, pattern_view(band, request.measured, request.remarks)


def beam_of(pattern: Pattern) -> Beam:
    return Beam(**beam_figures(pattern), _pattern=pattern)


def _angles(theta_deg: ArrayLike, phi_deg: ArrayLike) -> tuple[Floats, Floats]:
    """Both in radians, and of one shape."""
    try:
        theta, phi = np.broadcast_arrays(np.asarray(theta_deg, float), np.asarray(phi_deg, float))
    except (TypeError, ValueError):
        raise InputError("theta_deg, phi_deg: give numbers, or arrays that broadcast.") from None
    if not (np.isfinite(theta).all() and np.isfinite(phi).all()):
        raise InputError("theta_deg, phi_deg: every angle must be finite.")
    return np.radians(theta), np.radians(phi)
