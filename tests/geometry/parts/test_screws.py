"""The bill's screws against the holes and the threads that the drawings give."""

import re

import numpy as np
import pytest
from designs import preset, proportioned

from ringfocus.export.drawings.holes import hole_table
from ringfocus.formats.cad.sheet import Units
from ringfocus.geometry.parts.layout import fasteners_of, lay_out, parts_of

USES = {
    "sub bolt": "subreflector",
    r"strut-\d bracket": "rim brackets",
    "flange": "horn to waveguide",
    "sleeve": "sleeve to carrier",
    "splice": "splices",
}
# ISO 7089, by thread.
WASHERS = {2: 0.3, 2.5: 0.5, 3: 0.5, 4: 0.8, 5: 1, 6: 1.6, 8: 1.6, 10: 2, 12: 2.5, 14: 2.5, 16: 3}
WASHERS |= {20: 3, 24: 4}


def designs():
    yield from map(preset, ("ka-600", "ku-900-complete", "ka-2400"))
    for span in (900, 1300, 1700, 2100, 3000):
        stock = [0.45 * span, 0.4 * span, 0.1 * span]
        yield proportioned(span, 0.8, 0.13, 0.3, 40, support={}, panels={"stock": stock})


def screw_for(bill, use):
    (size,) = (it.size for it in bill if it.description == f"Socket screw ISO 4762, {use}")
    return map(float, re.findall(r"[\d.]+", size))


@pytest.mark.parametrize("antenna", [*designs()])
def test_each_screw_stops_within_its_thread(antenna):
    layout = lay_out(antenna)
    parts, bill, seen = parts_of(layout, 0.1), fasteners_of(layout), 0
    clear = {
        hole.shape.joint: hole.shape for part in parts for hole in part.holes if hole.is_through
    }
    for part in parts:
        for hole, row in zip(part.holes, hole_table(part, Units("mm"))[1:], strict=True):
            if hole.shape.joint in clear.keys() - {""} and (
                thread := re.search(r"(\S+) deep", row[-1])
            ):
                use = next(use for joint, use in USES.items() if re.match(joint, hole.shape.joint))
                size, length = screw_for(bill, use)
                passed = clear[hole.shape.joint]
                grip = max(
                    np.linalg.norm(it - hole.shape.start) for it in (passed.start, passed.end)
                )
                shim = layout.construction.panels.sizes.splice.shim if use == "splices" else 0
                bite = length - grip - WASHERS[size]
                assert 0.6 * size + shim < bite <= float(thread[1]) - shim + 1e-6, use
                seen += 1
    assert seen >= 8
