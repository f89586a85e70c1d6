"""A whole round antenna, by Meep's time steps. It runs under Debian's own Python.

Reads its section, in wavelengths, as JSON. Prints the directivity in dBi along the E and H planes,
at the angles asked for.
"""

import json
import sys

import meep as mp
import numpy as np
from scipy.special import j1, jvp

given = json.load(sys.stdin)
PML, AIR = 1.0, 0.6
guide, floor = given["guide"], given["floor"]
corners = np.vstack([*given["metal"], *(outline for outline, _ in given["plastics"])])
wide = np.ceil(2 * (corners[:, 0].max() + AIR + PML)) / 2
low = np.floor(corners[:, 1].min() - AIR - PML)
high = np.ceil(corners[:, 1].max() + AIR + PML)
middle = (low + high) / 2
mp.verbosity(0)


def at(r, z):
    return mp.Vector3(r, 0, z - middle)


def prism(outline, material):
    """Corners on the axis are put just across it, so that the axis is inside."""
    points = [at(r or -0.1, z) - mp.Vector3(0, 1, 0) for r, z in outline]
    return mp.Prism(points, 2, mp.Vector3(0, 1, 0), material=material)


def source(part, shape):
    def size(offset):
        return shape(1.8412 * max(offset.x + guide / 2, 1e-9) / guide)

    pulse = mp.GaussianSource(1, fwidth=0.3)
    place = at(guide / 2, floor + guide / 2)
    return mp.Source(pulse, part, place, size=mp.Vector3(guide, 0, 0), amp_func=size)


def box(region):
    edge, top, foot = wide - PML - 0.2, high - PML - 0.2, low + PML + 0.2
    return (
        region(at(edge / 2, top), size=mp.Vector3(edge, 0, 0)),
        region(at(edge, (top + foot) / 2), size=mp.Vector3(0, 0, top - foot)),
        region(at(edge / 2, foot), size=mp.Vector3(edge, 0, 0), weight=-1),
    )


geometry = [prism(outline, mp.Medium(epsilon=value)) for outline, value in given["plastics"]]
geometry += [prism(outline, mp.metal) for outline in given["metal"]]
simulation = mp.Simulation(
    cell_size=mp.Vector3(wide, 0, high - low),
    dimensions=mp.CYLINDRICAL,
    m=1,
    resolution=given["resolution"],
    boundary_layers=[mp.PML(PML)],
    geometry=geometry,
    sources=[source(mp.Er, lambda x: j1(x) / x), source(mp.Ep, lambda x: 1j * jvp(1, x))],
)
flux = simulation.add_flux(1, 0, 1, *box(mp.FluxRegion))
far = simulation.add_near2far(1, 0, 1, *box(mp.Near2FarRegion))
simulation.run(until_after_sources=given["periods"])

DISTANCE = 1e6
planes = []
for theta in np.radians(given["angles"]) + 1e-5:
    place = DISTANCE * mp.Vector3(np.sin(theta), 0, np.cos(theta))
    x, y, z = simulation.get_farfield(far, place)[:3]
    planes.append([x * np.cos(theta) - z * np.sin(theta), y])
# Order 1 is circular: half of its power is in each linear polarisation.
levels = 8 * np.pi * np.abs(DISTANCE * np.transpose(planes)) ** 2 / mp.get_fluxes(flux)[0]
print("RESULT", json.dumps((10 * np.log10(levels)).tolist()))
