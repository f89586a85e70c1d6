"""Grow the table of starting designs in fixtures/starts, by continuation.

Each design is optimised for gain, from its nearest finished neighbour of the same bandwidth. A run
that is stopped goes on from where it was. To make a design again, delete its file.
"""

import argparse
import itertools
import math
import shutil
import time
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

import ringfocus
from ringfocus.analysis.optimisation.starting_designs import best_start
from ringfocus.analysis.optimisation.warm_start import carried_from
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.workers import stop_workers
from ringfocus.export.commands.optimise.best_so_far import NAME as BEST_SO_FAR
from ringfocus.export.commands.shared.workers import chosen_workers
from ringfocus.geometry.frequencies import required_band

ROOT = Path(__file__).parents[1]
TABLE = ROOT / "fixtures" / "starts"
WORK = ROOT / "build" / "starts"

# Each bandwidth: its centre in GHz, and the keys that give it.
BANDS = {
    "single": (14.25, {"frequency": 14.25}),
    "band": (11.725, {"frequency": "10.7:12.75"}),
    "ku": (12.6, {"bands": {"receive": "10.7:12.75", "transmit": "13.75:14.5"}}),
    "ka": (23.85, {"bands": {"receive": "17.7:20.2", "transmit": "27.5:30"}}),
}
# The long axes for each axis ratio, in wavelengths at that centre, in the order of their growth.
ROUND = {1.0: (27, 36, 22, 18, 15, 52, 74)}
ELLIPTIC = {2.0: (38, 28, 52), 1.4: (36, 24, 52)}
SIZES = {
    "single": ROUND | ELLIPTIC,
    # An elliptic design for both Ku bands serves one band too.
    "band": ROUND,
    "ku": ROUND | ELLIPTIC | {1.7: (33, 46, 25)},
    "ka": ROUND | ELLIPTIC,
}
# Under this equal-area diameter, in the longest wavelength, the default sidelobe level costs too
# much gain, so these designs are held to an easier one.
SMALL_DIAMETER = 22
SMALL_SIDELOBE = {"single": -14, "band": -13, "ku": -13, "ka": -13}


@dataclass(frozen=True)
class Entry:
    band: str
    length: int
    ratio: float

    @property
    def path(self) -> Path:
        outline = "round" if self.ratio == 1 else f"{self.ratio:g}to1"
        return TABLE / f"{self.band}-{outline}-{self.length}.toml"

    def plain_design(self) -> ringfocus.Design:
        centre, keys = BANDS[self.band]
        long = round(self.length * LIGHT_SPEED / centre, -1)
        main = {"long_axis": long, "short_axis": round(long / self.ratio)}
        return ringfocus.load_design(keys | {"main": main, "horn": {}, "support": {"kind": "cone"}})

    @property
    def sidelobe(self) -> float | None:
        design = self.plain_design()
        wavelength = LIGHT_SPEED / required_band(design, "a starting design").lowest
        is_small = design.main.long_axis / math.sqrt(self.ratio) < SMALL_DIAMETER * wavelength
        return SMALL_SIDELOBE[self.band] if is_small else None

    def distance(self, other: "Entry") -> float:
        return math.hypot(math.log(self.length / other.length), math.log(self.ratio / other.ratio))


ENTRIES = [
    Entry(band, length, ratio)
    for band, sizes in SIZES.items()
    for ratio, lengths in sizes.items()
    for length in lengths
]


def start_of(entry: Entry) -> ringfocus.Design:
    """Return what an earlier run left, or a neighbour carried over, or else the plain design."""
    unfinished = WORK / entry.path.stem / BEST_SO_FAR
    if unfinished.exists():
        return ringfocus.load_design(unfinished)
    neighbours = [
        other
        for other in ENTRIES
        if other.path.exists() and (other.band, other.ratio == 1) == (entry.band, entry.ratio == 1)
    ]
    if not neighbours:
        return entry.plain_design()
    donor = ringfocus.load_design(min(neighbours, key=entry.distance).path)
    return best_start(carried_from(donor, entry.plain_design()))


def grow(entry: Entry, time_limit: str | None, **workers: str | None) -> None:
    began = time.monotonic()
    with chosen_workers(**workers):
        start = start_of(entry)
    output = ringfocus.write_optimise(
        start,
        WORK / entry.path.stem,
        from_scratch=start.shape is None,
        sidelobe=entry.sidelobe,
        time_limit=time_limit,
        **workers,
    )
    TABLE.mkdir(exist_ok=True)
    shutil.copy(output.directory / "optimised.toml", entry.path)
    worst = output.figures.get("worst", output.figures)["after"]
    print(
        f"{entry.path.stem}: {worst['flange_efficiency']:.1%}, sidelobes "
        f"{worst['highest_sidelobe_db']:.1f} dB, return loss {-worst['feed_reflection_db']:.1f} "
        f"dB, in {time.monotonic() - began:.0f} s",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=["*"], help="such as 'ku-round-*'")
    parser.add_argument("--time-limit", help="for each design")
    parser.add_argument("--jobs")
    parser.add_argument("--scheduler")
    options = vars(parser.parse_args())
    for pattern, entry in itertools.product(options.pop("names"), ENTRIES):
        if fnmatch(entry.path.stem, pattern) and not entry.path.exists():
            grow(entry, **options)
    stop_workers()
