"""Designs from the promised range must build. Beyond it, they build or get a named refusal."""

import re

import numpy as np
import pytest
from designs import proportioned, slow

from ringfocus.export import write_step, write_stl
from ringfocus.geometry import InputError
from ringfocus.geometry.parts.layout import lay_out

CORNERS = [
    (50, 1 / 3, 0.05, 0.2, 70),
    (30_000, 1 / 3, 0.25, 0.2, 12),
    (30_000, 0.99, 0.05, 0.6, 70),
    (1000, 0.7, 0.2, 0.2, 40),  # Psi_0 is 90 degrees
]


def drawn(seed, ranges):
    span, *rest = (np.random.default_rng([seed, k]).uniform(*it) for k, it in enumerate(ranges))
    return 10**span, *rest


def inside(seed):
    return drawn(seed, [np.log10([50, 30_000]), (1 / 3, 1), (0.05, 0.25), (0.2, 0.6), (12, 70)])


def build(antenna, folder):
    solids = write_step(antenna, folder).figures["parts"]
    tolerance = max(0.05, antenna.design.main.long_axis / 10_000)
    meshes = write_stl(antenna, folder, tolerance=tolerance).figures["parts"]
    for name, solid in solids.items():
        assert solid.get("surface_error_mm", 0) <= 0.001 and solid["size_bytes"] < 2e6
        assert meshes[name]["volume_mm3"] == pytest.approx(solid["volume_mm3"], rel=0.01)


@pytest.mark.parametrize("shape", CORNERS + [inside(seed) for seed in range(3)])
def test_plain_designs_in_the_range_build(shape, tmp_path):
    build(proportioned(*shape), tmp_path)


@pytest.mark.parametrize(("seed", "back"), [slow(10, "ribbed"), (11, "flat")])
def test_options_build_in_the_range(seed, back, tmp_path):
    build(proportioned(*inside(seed), main={"back": back}, support={}, mould={}), tmp_path)


@pytest.mark.parametrize("shape", [(80, 0.4, 0.25, 0.56, 58), *map(inside, range(20, 32))])
def test_default_features_fit_in_the_range(shape):
    layout = lay_out(proportioned(*shape, main={"back": "ribbed"}, support={}, mould={}))
    assert layout.sizes.dish.ribs.count == 8 and len(layout.support.struts) == 4


def beyond(seed):
    random = np.random.default_rng(seed)
    shape = drawn(seed, [(1, 4.5), (0.1, 1.05), (0.01, 0.6), (0.08, 1.5), (3, 85)])
    options = {
        "main": {"back": random.choice(["shell", "flat"])},
        "hub": {"bolts": int(random.integers(9))},
    }
    return proportioned(*shape, random.choice(["ellipse", "sine", "cubic"]), **options)


def test_beyond_the_range_some_designs_build_and_the_rest_are_refused_by_key(tmp_path):
    built = []
    for seed in range(8):
        try:
            build(beyond(seed), tmp_path / str(seed))
            built.append(seed)
        except InputError as refusal:
            assert re.match(r"\w+\.\w+[:,]", str(refusal))
            assert not list(tmp_path.glob(f"{seed}/*"))
    assert built == [0, 1, 2, 3, 5, 7]
