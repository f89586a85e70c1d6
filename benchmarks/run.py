"""Speed and memory, as ratios beside a peer in the same run. See docs/benchmarks.md."""

import argparse
import sys
import tempfile
from pathlib import Path

import beside_meep
import commands
import peers
import starts

# The groups that work in this process come last: a command's peak memory starts from its parent's.
GROUPS = {
    "step": commands.step_and_stl,
    "library": commands.library,
    "workers": commands.workers,
    "size": commands.tenfold_size,
    "shop": commands.shop,
    "kit": commands.kit,
    "pattern": commands.large_pattern,
    "full-wave": commands.full_wave,
    "datasheet": commands.datasheet,
    "optimise": commands.optimise,
    "sealed": commands.sealed,
    "starts": starts.starting_designs,
    "horn": commands.horn,
    "loads": commands.loads,
    "panels": commands.panels,
    "inspect": commands.inspect,
    "mesh": peers.meshing,
    "loft": peers.plain_loft,
    "optics": peers.physical_optics,
    "meep": beside_meep.round_antenna,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)}; all by default")
    missed = 0
    with tempfile.TemporaryDirectory() as scratch:
        for name in parser.parse_args().groups or GROUPS:
            for row in GROUPS[name](Path(scratch)):
                print(row, flush=True)
                missed += not row.is_met
    print(f"{missed} targets missed.")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
