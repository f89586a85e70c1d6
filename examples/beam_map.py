"""Map the elliptic beam at both ends of a band, from `level_dbi`. Writes beam.png."""

import numpy as np
from matplotlib.figure import Figure

import ringfocus

design = ringfocus.load_design(
    {
        "main": {"long_axis": 600, "short_axis": 300, "focal_ratio": 0.35},
        "sub": {"diameter": 100},
        "feed": {"half_angle": 45},
    }
)
prediction = ringfocus.predict(ringfocus.synthesize(design), frequency=[10.7, 14.5])

# Degrees from the axis, towards the short side of the dish and towards the long one.
x, y = np.meshgrid(np.linspace(-12, 12, 97), np.linspace(-12, 12, 97))
theta = np.hypot(x, y)
phi = np.degrees(np.arctan2(y, x))

figure = Figure(figsize=(9, 4), layout="constrained")
for axes, beam in zip(figure.subplots(ncols=2), prediction.band, strict=True):
    level = beam.level_dbi(theta_deg=theta, phi_deg=phi)
    filled = axes.contourf(x, y, level, levels=np.arange(0, 37, 3), extend="min")
    axes.contour(x, y, level, levels=[beam.directivity_dbi - 3], colors="red")
    axes.set(title=f"{beam.frequency_ghz:g} GHz", xlabel="Degrees", aspect="equal")
    print(beam)
figure.colorbar(filled, label="dBi")
figure.savefig("beam.png")
