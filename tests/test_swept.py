"""Designs on which `make sweep` once found a fault."""

import runpy

import pytest
from designs import ROOT, long

from ringfocus.geometry.design_file import load_design
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.synthesis import synthesize

SWEEP = runpy.run_path(str(ROOT / "scripts/sweep.py"))
FAULTS = {
    "optimise in circular polarisation": (2, "optimise"),
    "corners read back in another order": (14, "step"),
    "a bracket with a hair of a step": (24, "step"),
    "a low horn's foot in its bore": (39, "kit"),
    "a gusset that the kernel cannot join at first": (39, "step"),
    "a rib and a hub that the kernel loses together": (239, "step"),
    "a shaped face whose hub passes the shadow": (357, "step"),
    "more items than the exploded view's column holds": (300, "shop"),
    "a panel whose screws are too small for a thread": (383, "shop"),
    "a bare surface that strays between the fit's probes": (363, "surfaces"),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault",
    [long(fault) if "kernel" in fault or FAULTS[fault][1] == "shop" else fault for fault in FAULTS],
)
def test_it_ends_in_proved_files(tmp_path, fault):
    assert SWEEP["outcome"](*FAULTS[fault], tmp_path, []) == "done"


@pytest.mark.parametrize("seed", [8, 25, 34, 156, 303, 306, 317, 338, 439])
def test_it_is_not_refused_for_a_size_that_we_chose(seed):
    assert lay_out(synthesize(load_design(SWEEP["tables_for"](seed))))
