"""Runs Meep on the section of a round antenna, or on the mesh of a transition."""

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
        "plastics": [
            (thinned(plastic.outline), plastic.permittivity.real) for plastic in section.dielectrics
        ],
        "guide": section.port.radius / wavelength,
        "floor": section.port.z / wavelength,
        "angles": np.asarray(angles, float).tolist(),
        "resolution": resolution,
        "periods": periods,
    }
    return _run("meep_antenna.py", given)


def meep_return_loss(solid, frequencies, resolution):
    """In dB, of the bore through a Manifold `solid`, with `resolution` cells in a mm."""
    foot, top = solid.bounding_box()[2::3]
    levels = np.linspace(foot + 1e-3, top - 1e-3, round(2 * resolution * (top - foot)) + 1)

    def bore(z):
        return min(solid.slice(z).to_polygons(), key=lambda it: np.hypot(*it.T).max()).tolist()

    given = {
        "levels": levels.tolist(),
        "outlines": [bore(z) for z in levels],
        "frequencies": list(frequencies),
        "resolution": resolution,
    }
    return _run("meep_transition.py", given)


def _run(script, given):
    words = ["/usr/bin/python3", str(Path(__file__).with_name(script))]
    done = subprocess.run(
        words, input=json.dumps(given), capture_output=True, text=True, check=True
    )
    return np.array(json.loads(done.stdout.partition("RESULT")[2].splitlines()[0]))
