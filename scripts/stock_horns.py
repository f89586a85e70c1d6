"""Fills in geometry/stock_horns.json: a profile for each beam width, in wavelengths.

A design with an empty [horn] is cut to these, so a release fixes them: add rows, and change none.
"""

import json
import math
from pathlib import Path

import numpy as np

from ringfocus.analysis.optimisation.horn import CONES, HornGoal, design_horn, horn_band
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.geometry.horn import STOCK_TAPER_DB, STOCK_THROAT, Bore

# At this frequency a wavelength is 100 mm.
FREQUENCY = LIGHT_SPEED / 100
cone = Bore(((0, 100 * STOCK_THROAT), (300, 80)), 6, 0)
TABLE = Path(__file__).parents[1] / "geometry" / "stock_horns.json"
# A narrow beam's taper is the more sensitive, so those rows lie twice as close.
ANGLES = [*np.geomspace(60, 18, 21), *np.geomspace(60, 18, 41)[23::2]]
rows = json.loads(TABLE.read_text())
for angle in np.round(ANGLES, 1).tolist():
    if any(row[0] == angle for row in rows):
        continue
    nearest = sorted(rows, key=lambda row: abs(row[0] - angle))[:2]
    starts = [
        Bore(tuple((100 * z, 100 * r) for z, r in row[2]), 6, 100 * row[1]) for row in nearest
    ]
    goal = HornGoal(math.radians(angle), STOCK_TAPER_DB, horn_band([FREQUENCY]))
    bore = design_horn(cone, goal, starts, 2 * CONES - 4)
    rows.append(
        [angle, round(bore.phase_centre / 100, 4), (np.array(bore.profile) / 100).round(4).tolist()]
    )
    print(angle, f"{goal.shortfall_db(goal.beams(bore)):+.1f} dB short of its limits", flush=True)
TABLE.write_text("[\n" + ",\n".join(map(json.dumps, sorted(rows, reverse=True))) + "\n]\n")
