"""Sweep the focal ratio on all cores, and plot what it does. Writes sweep.png."""

from concurrent.futures import ProcessPoolExecutor

from matplotlib.figure import Figure

import ringfocus

RATIOS = [0.24, 0.28, 0.32, 0.36, 0.40]

if __name__ == "__main__":
    design = ringfocus.load_design(
        {
            "frequency": "14 GHz",
            "main": {"long_axis": 600, "short_axis": 400, "focal_ratio": 0.3},
            "sub": {"diameter": 110},
            "feed": {"half_angle": 40},
        }
    )
    antennas = [
        ringfocus.synthesize(design.replace({"main.focal_ratio": ratio})) for ratio in RATIOS
    ]
    # Any executor will do, such as a Dask client's.
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(ringfocus.predict, antennas))

    figure = Figure(layout="constrained")
    gain, sidelobe = figure.subplots(2, sharex=True)
    gain.plot(RATIOS, [result.directivity_dbi for result in results], "o-")
    gain.set(ylabel="Directivity, dBi")
    sidelobe.plot(RATIOS, [result.highest_sidelobe_db for result in results], "o-")
    sidelobe.set(xlabel="Focal ratio", ylabel="Highest sidelobe, dB")
    figure.savefig("sweep.png")
    for ratio, result in zip(RATIOS, results, strict=True):
        print(f"{ratio:.2f}: {result.directivity_dbi:.2f} dBi")
