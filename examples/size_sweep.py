"""Weigh four sizes of a sealed antenna, with no search, and plot the trade. Writes sizes.png."""

from matplotlib.figure import Figure

import ringfocus

SIZES = [400, 480, 560, 640]

if __name__ == "__main__":
    designs = {}
    for size in SIZES:
        keys = {"main": {"diameter": size}, "horn": {}, "support": {"kind": "cone"}}
        plain = ringfocus.load_design({"frequency": "14.25 GHz", **keys})
        designs[f"{size} mm"] = ringfocus.starting_design(plain)
    sheets = ringfocus.compare(designs).datasheets

    figure = Figure(layout="constrained")
    axes = figure.subplots()
    masses = [sheet.mass_kg for sheet in sheets.values()]
    gains = [sheet.bands["band"].min_gain_dbi for sheet in sheets.values()]
    axes.plot(masses, gains, "o-")
    axes.set(xlabel="Mass, kg", ylabel="Gain at the flange, dBi")
    for name, mass, gain in zip(sheets, masses, gains, strict=True):
        axes.annotate(name, (mass, gain), xytext=(4, -12), textcoords="offset points")
        print(f"{name}: {gain:.2f} dBi, {mass:.1f} kg")
    figure.savefig("sizes.png")
