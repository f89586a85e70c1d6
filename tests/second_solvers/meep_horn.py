"""A horn as a body of revolution, by Meep's time steps. It runs under Debian's own Python.

Reads the horn's outline and guide radius, in wavelengths, as JSON. Prints its return loss, and its
E and H planes in dB at each degree.
"""

import json
import sys

import meep as mp
import numpy as np

given = json.load(sys.stdin)
outline, guide = np.array(given["outline"]), given["guide"]
PML, RESOLUTION = 1.0, given["resolution"]
start, mouth = outline[:, 1].min(), outline[:, 1].max()
low, high, wide = start - 1.6 - PML, mouth + 0.8 + PML, outline[:, 0].max() + 0.8 + PML
low, high, wide = (np.round(2 * it) / 2 for it in (low, high, wide))  # so that z = 0 is on the grid
middle = (low + high) / 2
mp.verbosity(0)


def at(r, z):
    return mp.Vector3(r, 0, z - middle)


def run(geometry):
    """The simulation, with its monitors in the guide and round the horn."""
    pulse = mp.GaussianSource(1, fwidth=0.25)
    across = mp.Vector3(guide, 0, 0)
    sources = [
        mp.Source(pulse, part, at(guide / 2, start - 1.4), size=across, amplitude=size)
        for part, size in ((mp.Er, 1), (mp.Ep, 1j))
    ]
    simulation = mp.Simulation(
        cell_size=mp.Vector3(wide, 0, high - low),
        dimensions=mp.CYLINDRICAL,
        m=1,
        resolution=RESOLUTION,
        boundary_layers=[mp.PML(PML)],
        geometry=geometry,
        sources=sources,
    )
    flux = simulation.add_flux(1, 0, 1, mp.FluxRegion(at(guide / 2, start - 0.2), size=across))
    edge, top, foot = wide - PML - 0.2, high - PML - 0.2, low + PML + 0.1
    far = simulation.add_near2far(
        1, 0, 1,
        mp.Near2FarRegion(at(edge / 2, top), size=mp.Vector3(edge, 0, 0)),
        mp.Near2FarRegion(at(edge, (top + foot) / 2), size=mp.Vector3(0, 0, top - foot)),
        mp.Near2FarRegion(
            at((edge + guide + 0.1) / 2, foot), size=mp.Vector3(edge - guide - 0.1, 0, 0), weight=-1
        ),
    )  # fmt: skip
    return simulation, flux, far


def tube(end):
    size = mp.Vector3(0.15, mp.inf, end - low + 1)
    return mp.Block(size, center=at(guide + 0.075, (end + low - 1) / 2), material=mp.metal)


simulation, flux, _ = run([tube(high + 1)])
simulation.run(until_after_sources=40)
incident, forward = simulation.get_flux_data(flux), mp.get_fluxes(flux)[0]
corners = [at(r, z) - mp.Vector3(0, 1, 0) for r, z in outline]
horn = mp.Prism(corners, 2, mp.Vector3(0, 1, 0), material=mp.metal)
simulation, flux, far = run([tube(start + 0.05), horn])
simulation.load_minus_flux_data(flux, incident)
simulation.run(until_after_sources=60)
planes = []
for theta in np.radians(np.arange(0.01, 61)):
    x, y, z = simulation.get_farfield(far, 1000 * mp.Vector3(np.sin(theta), 0, np.cos(theta)))[:3]
    planes.append([x * np.cos(theta) - z * np.sin(theta), y / 1j])
planes = np.transpose(planes)
result = {
    "return_loss": -10 * np.log10(abs(mp.get_fluxes(flux)[0] / forward)),
    "planes": (20 * np.log10(np.abs(planes / planes[0, 0]))).tolist(),
    "cross": (20 * np.log10(np.abs((planes[0] - planes[1]) / (2 * planes[0, 0])) + 1e-9)).tolist(),
}
print("RESULT", json.dumps(result))
