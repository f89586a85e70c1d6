"""Maps of how a load moves the dish's face."""

import numpy as np

from ringfocus.analysis.mechanics.loads import Deflection
from ringfocus.geometry.surface import Samples

from .plots import figure, label_axes, png


def load_png(title: str, face: Samples, case: Deflection) -> bytes:
    x, y, _ = np.moveaxis(np.concatenate([face.point, face.point[:, :1]], axis=1), -1, 0)
    drawn = figure(11, 1.1 + 3.9 * float(np.ptp(x) / np.ptp(y)))
    maps = (
        ("as it moves", case.normal, case.rms_normal_mm),
        ("after a fit", case.fitted, case.rms_after_fit_mm),
    )
    for axes, (name, values, rms) in zip(drawn.subplots(1, 2), maps, strict=True):
        most = max(np.abs(values).max(), 1e-6)
        closed = np.c_[values, values[:, 0]]
        shown = axes.pcolormesh(
            y, x, closed, cmap="RdBu_r", vmin=-most, vmax=most, shading="gouraud"
        )
        drawn.colorbar(shown, label="mm along the normal", shrink=0.85)
        axes.set_aspect("equal")
        label_axes(
            axes, title=f"{title}, {name}: {rms:.3g} mm RMS", x_label="y (mm)", y_label="x (mm)"
        )
    return png(drawn)
