"""ISO 286 fits, and the allocation of tolerances."""

from dataclasses import fields, replace

import pytest
from designs import OVAL, SEALED, preset, vary
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from ringfocus.export.specification import specify
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.parts.tolerances import (
    FittedDiameter,
    Tolerances,
    ToleranceStack,
    allocate,
    fit_of,
)


@pytest.mark.parametrize(
    ("diameter", "code", "microns"),
    [
        (25, "H7", (0, 21)),
        (30, "H7", (0, 21)),
        (30.5, "H7", (0, 25)),
        (40, "g6", (-25, -9)),
        (100, "h9", (-87, 0)),
        (6, "m6", (4, 12)),
        (2, "D10", (20, 60)),
        (150, "H11", (0, 250)),
    ],
)
def test_limits_are_those_of_the_standards_tables(diameter, code, microns):
    deviations = FittedDiameter("part", diameter, code).deviations
    assert [1000 * deviation for deviation in deviations] == approx(microns)


def test_a_fit_has_both_of_its_ends():
    assert fit_of("slide", 25, hole="H7", shaft="g6").clearances == approx((0.007, 0.041))
    assert fit_of("dowel", 6, hole="H7", shaft="m6").clearances == approx((-0.012, 0.008))


NAMES = [field.name for field in fields(Tolerances)]
STACKS = st.lists(
    st.tuples(
        st.dictionaries(st.sampled_from(NAMES), st.floats(0.2, 3), min_size=1, max_size=4),
        st.floats(0.15, 1),
    ),
    min_size=1,
    max_size=4,
)


@given(STACKS)
def test_every_stack_holds_and_no_tolerance_could_be_a_third_looser(rows):
    def stacks_of(tolerances):
        return [
            ToleranceStack(
                name="stack",
                terms={name: gain * getattr(tolerances, name) for name, gain in gains.items()},
                allowance=allowance,
            )
            for gains, allowance in rows
        ]

    found = allocate(stacks_of)
    assert all(stack.is_covered for stack in stacks_of(found))
    for field in fields(Tolerances):
        looser = 1.34 * getattr(found, field.name)
        holds = all(stack.is_covered for stack in stacks_of(replace(found, **{field.name: looser})))
        assert not holds or looser > field.metadata["loosest"]


def test_a_sensitive_size_takes_nothing_from_the_others():
    found = allocate(lambda it: [ToleranceStack(name="z", terms={"": it.height}, allowance=0.01)])
    assert (found.height, found.cone_ends) == (0.01, 0.2)
    assert [zone for _, zone, _ in found.beyond_ordinary()] == [0.01]


@pytest.mark.parametrize("make", [lambda: preset("ka-450-sealed"), lambda: vary(SEALED, main=OVAL)])
def test_a_sealed_feeds_fits_are_round_sizes_that_keep_their_bond_line(make):
    layout = lay_out(make())
    fits = {fit.name: fit for fit in specify(layout).fits}
    for name, fit in fits.items():
        assert 10 * fit.shaft.diameter == approx(round(10 * fit.shaft.diameter)), name
        assert fit.clearances[0] > 0 or "dowel" in name
    assert min(fits[f"{part} in cone"].clearances[0] for part in ("horn", "sub")) >= 0.1
