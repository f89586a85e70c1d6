from dataclasses import replace

import numpy as np
import pytest
from designs import preset, proportioned, slow
from pytest import approx

from ringfocus.export.meshes.build import overlap_of, part_manifold
from ringfocus.export.solids.build import part_solid, transformed_solid
from ringfocus.export.solids.fit import check_fit
from ringfocus.geometry import CheckError, InputError
from ringfocus.geometry.parts.layout import lay_out, parts_of
from ringfocus.geometry.parts.part import Role

SMALL = preset("ku-1200", support=None, panels={"stock": "700x600x150"})


@pytest.mark.parametrize("seed", [*map(slow, range(5)), 5])
def test_splices_clear_every_part_over_their_whole_adjustment(seed):
    random = np.random.default_rng(seed)
    span = round(random.uniform(1200, 3000))
    stock = (span * random.uniform([0.3, 0.26, 0.07], [0.5, 0.3, 0.1])).round().tolist()
    ratio, depth = random.uniform(0.45, 1), random.uniform(0.25, 0.4)
    layout = lay_out(
        proportioned(span, ratio, 0.12, depth, 40, support={}, panels={"stock": stock})
    )
    plan, parts = layout.construction.panels, parts_of(layout, 0.05)
    solids, splice = {part.name: part_manifold(part, 0.1) for part in parts}, plan.sizes.splice
    assert min(len(fixing) for fixing in plan.fixings.values()) >= 3
    turn = random.uniform(0, 2 * np.pi)
    shift = splice.play * np.cos(turn), splice.play * np.sin(turn), 0.99 * splice.shim
    plates = [part.name for part in parts if part.role is Role.SPLICE]
    overlap_of(solids | {plate: solids[plate].translate(shift) for plate in plates})
    for name, fixing in zip(plates, plan.splices, strict=True):
        seated = solids[name].translate((0, 0, 1.01 * splice.shim))
        for piece in (fixing.first, fixing.second):  # with no shim, it bears on a whole seat
            area = (seated ^ solids[piece]).volume() / (0.01 * splice.shim)
            assert area > 4 * splice.bolt.size**2, (name, piece)


@pytest.mark.slow
def test_a_splice_out_of_its_place_is_refused():
    layout = lay_out(SMALL)
    parts, solids = [part for part in parts_of(layout, 0.01) if part.name != "sub"], {}
    for it in parts:
        solids[it.name] = (
            transformed_solid(solids[it.copy_of.original], it.copy_of.pose)
            if it.copy_of
            else part_solid(it)
        )
    fit = check_fit(solids, parts)
    assert fit.joints == 4 * len(layout.construction.panels.splices) and fit.overlap_mm3 == approx(
        0, abs=1e-9
    )
    last, original = parts[-1], solids["splice"]
    rise = layout.construction.panels.sizes.splice.shim + 0.01
    for shift, fault in (([0, 0.001, 0], "lacks a true cylinder"), ([0, 0, rise], "overlap")):
        moved = replace(last.copy_of, shift=last.copy_of.shift + shift)
        with pytest.raises(CheckError, match=fault):
            check_fit(
                solids | {last.name: transformed_solid(original, moved.pose)},
                [*parts[:-1], replace(last, copy_of=moved)],
            )


def test_a_centre_too_thin_for_its_pockets_is_refused_with_a_thickness_that_fits():
    with pytest.raises(InputError, match=r"hub\.thickness.*too thin for its splices") as refusal:
        lay_out(preset("ku-1200", hub={"thickness": 20}, panels={}))
    thickness = float(str(refusal.value).rpartition("= ")[2].split()[0])
    assert lay_out(preset("ku-1200", hub={"thickness": thickness}, panels={})).construction.panels
