"""How good and how quick `init --horn` is, on seeded sizes and bands that are not in its table."""

import json
import statistics

import numpy as np
from measure import IMPORT, RINGFOCUS, Row, run

from ringfocus.core.units import LIGHT_SPEED

# Change this after tuning the table on these sizes, so that they stay a fair test.
SEED = 1
CENTRES = {"Ku": 12.6, "Ka": 23.85}
# Each kind of antenna: how many are tried, and the lowest efficiency that any may have.
KINDS = {
    "elliptic, both Ku bands": (6, 0.55),
    "round, two bands": (7, 0.62),
    "round, one frequency": (7, 0.72),
}


def seeded_requests(kind):
    """Return sizes and frequencies, with one length from each equal step of the table's range."""
    count, _ = KINDS[kind]
    random = np.random.default_rng([SEED, list(KINDS).index(kind)])
    is_round = kind.startswith("round")
    shortest, longest = (15, 80) if is_round else (24, 60)
    lengths = shortest * (longest / shortest) ** ((np.arange(count) + random.random(count)) / count)
    for k, length in enumerate(lengths):
        if "one frequency" in kind:
            band = centre = round(float(np.exp(random.uniform(np.log(8), np.log(40)))), 1)
        else:
            band = "Ka" if is_round and k % 2 else "Ku"
            centre = CENTRES[band]
        long = round(length * LIGHT_SPEED / centre)
        yield str(long) if is_round else f"{long}x{long / random.uniform(1.15, 2.2):.0f}", str(band)


def starting_designs(scratch):
    design, ratios = scratch / "start.toml", []
    for kind, (_, lowest) in KINDS.items():
        found = {}
        for size, band in seeded_requests(kind):
            words = "--size", size, "--frequency", band, "--horn", "-o", design, "--force"
            ratios.append(run([RINGFOCUS, "init", *words]).seconds / run(IMPORT).seconds)
            sheet = run([RINGFOCUS, "datasheet", design, "-o", scratch / "start", "--json"])
            bands = json.loads(sheet.printed)["bands"].values()
            name = f"{size} mm, {band}"
            found[name] = min(figures["min_efficiency"] for figures in bands)
            yield Row(name, found[name], at_least=lowest, detail=f"init took {ratios[-1]:.1f}")
        yield Row(f"{kind}: median efficiency", statistics.median(found.values()), at_least=lowest)
    yield Row("init --horn / import cadquery: the slowest", max(ratios), 30)
