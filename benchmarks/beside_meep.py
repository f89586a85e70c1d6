"""The full wave of a round antenna, beside Meep at the first resolution that is as accurate."""

import json
import sys
import time

import numpy as np
from commands import ROUND_640
from measure import Row

from ringfocus.analysis.as_built import AsBuilt
from ringfocus.analysis.feeds.horn import design_feed
from ringfocus.core.far_field import decibels
from ringfocus.geometry import load_design, synthesize
from ringfocus.geometry.parts.layout import lay_out

sys.path.append(str(ROUND_640.parents[2] / "second_solvers"))
from meep_runs import meep_planes

FREQUENCY = 14.25
ANGLES = np.arange(0, 8.01, 0.25)
#: In dB, of the directivity and of the highest sidelobe.
ALLOWED = np.array([0.1, 0.5])


def round_antenna(scratch):
    """Each is timed on its solution and these angles alone. Meep has one core, and is given two."""
    antenna = synthesize(load_design(ROUND_640))
    references = json.loads(ROUND_640.with_name("references.json").read_text())
    reference = next(reference for reference in references if reference["design"] == "round-640")
    wanted = np.array([reference["directivity_dbi"], reference["highest_sidelobe_db"]])

    for _ in range(2):  # the first loads the compiled loops
        start = time.perf_counter()
        built = AsBuilt(lay_out(antenna), FREQUENCY)
        [solution] = built.solve([design_feed(antenna)], FREQUENCY)
        fields = [
            solution.far_field(np.radians(ANGLES), 0 * ANGLES + phi) for phi in (0, np.pi / 2)
        ]
        ours = time.perf_counter() - start
    errors = np.abs(_figures(decibels(np.array(fields)[..., 0])) - wanted)
    yield Row("our error over that allowed", (errors / ALLOWED).max(), 1, detail=f"{ours:.2f} s")

    for resolution in (20, 30, 40):
        start = time.perf_counter()
        planes = meep_planes(built.section, 299.792458 / FREQUENCY, ANGLES, resolution, periods=100)
        theirs = (time.perf_counter() - start) / 2
        errors = np.abs(_figures(planes) - wanted)
        detail = (
            f"{theirs:.0f} s; off by {errors[0]:.2f} dB, and {errors[1]:.2f} dB in the sidelobe"
        )
        yield Row(f"Meep at {resolution} cells a wavelength / ours", theirs / ours, detail=detail)
        if (errors <= ALLOWED).all():
            return


def _figures(planes):
    """The directivity and the highest sidelobe."""
    lobes = [cut[np.argmax(np.diff(cut) > 0) :].max() for cut in planes]
    return np.array([planes[0, 0], max(lobes) - planes[0, 0]])
