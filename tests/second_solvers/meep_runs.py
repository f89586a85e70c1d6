"""Runs Meep on the section of a round antenna."""

import json
import subprocess
from pathlib import Path

import numpy as np
from manifold3d import CrossSection


def meep_planes(section, wavelength, angles, resolution, periods):
    """Directivity in dBi (2, angle) in the E and H planes, with `resolution` cells a wavelength."""

    def thinned(outline):
        """Meep's set-up takes long for each corner, and sees nothing this small."""
        corners = CrossSection([outline]).simplify(wavelength / resolution / 50).to_polygons()[0]
        return np.round(np.array(corners) / wavelength, 6).tolist()

    given = {
        "metal": [thinned(it) for it in section.metal],
        "plastics": [(thinned(it.outline), it.permittivity.real) for it in section.plastics],
        "guide": section.port.radius / wavelength,
        "floor": section.port.z / wavelength,
        "angles": np.asarray(angles, float).tolist(),
        "resolution": resolution,
        "periods": periods,
    }
    words = ["/usr/bin/python3", str(Path(__file__).with_name("meep_antenna.py"))]
    done = subprocess.run(
        words, input=json.dumps(given), capture_output=True, text=True, check=True
    )
    return np.array(json.loads(done.stdout.partition("RESULT")[2].splitlines()[0]))
