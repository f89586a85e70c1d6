"""A transition's bore in three dimensions, by Meep's time steps. It runs under Debian's own Python.

Reads as JSON, in mm and GHz: `levels` along z with the bore's outline (n, 2) at each, from the
rectangle up to the circle, the `frequencies`, and the cells in a mm. Prints the return loss of a
wave that enters the rectangle, polarised along x.
"""

import json
import sys

import meep as mp
import numpy as np
from matplotlib.path import Path

given = json.load(sys.stdin)
levels = np.array(given["levels"]) - given["levels"][0]
outlines = [Path(np.array(it)) for it in given["outlines"]]
frequencies = np.array(given["frequencies"]) / 299.792458
resolution = given["resolution"]
wavelength = 1 / frequencies.min()
absorber, lead = 2 * wavelength, wavelength
length = round(levels[-1] + 2 * (absorber + lead))
reach = np.ceil(max(np.abs(outline.vertices).max() for outline in outlines) + 1)
start = -levels[-1] / 2
mp.verbosity(0)

# Each section is looked up on the grid of half cells, on which all of Yee's points lie.
across = np.arange(-2 * reach * resolution, 2 * reach * resolution + 1) / (2 * resolution)
grid = np.stack(np.meshgrid(across, across, indexing="ij"), axis=-1).reshape(-1, 2)
is_air = [outline.contains_points(grid).reshape(len(across), -1) for outline in outlines]


def simulation(sections):
    def material(point):
        level = np.searchsorted((levels[1:] + levels[:-1]) / 2, point.z - start)
        i, j = (round((it + reach) * 2 * resolution) for it in (point.x, point.y))
        inside = 0 <= i < len(across) and 0 <= j < len(across) and sections[level][i, j]
        return mp.air if inside else mp.metal

    narrow, broad = np.ptp(outlines[0].vertices, axis=0)
    source = mp.Source(
        mp.GaussianSource(frequencies.mean(), fwidth=0.35 * frequencies.mean()),
        mp.Ex,
        center=mp.Vector3(0, 0, start - 0.9 * lead),
        size=mp.Vector3(narrow, broad, 0),
        amp_func=lambda at: np.cos(np.pi * at.y / broad),
    )
    made = mp.Simulation(
        cell_size=mp.Vector3(2 * reach, 2 * reach, length),
        resolution=resolution,
        boundary_layers=[mp.PML(absorber, direction=mp.Z)],
        material_function=material,
        eps_averaging=False,
        symmetries=[mp.Mirror(mp.X, phase=-1), mp.Mirror(mp.Y)],
        sources=[source],
    )
    plane = mp.FluxRegion(mp.Vector3(0, 0, start - 0.3 * lead), mp.Vector3(2 * reach, 2 * reach, 0))
    return made, made.add_flux(frequencies, plane)


plain, flux = simulation([is_air[0]] * len(is_air))
plain.run(until_after_sources=2 * length)
incident, forward = plain.get_flux_data(flux), np.array(mp.get_fluxes(flux))
whole, flux = simulation(is_air)
whole.load_minus_flux_data(flux, incident)
whole.run(until_after_sources=4 * length)
print("RESULT", json.dumps((-10 * np.log10(np.abs(mp.get_fluxes(flux) / forward))).tolist()))
