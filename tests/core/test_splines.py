import numpy as np
import pytest
from scipy.interpolate import BSpline, make_interp_spline
from scipy.spatial.distance import cdist

from ringfocus.core.splines import basis
from ringfocus.core.vectors import to_nearest
from ringfocus.geometry.splines import knots_through, poles_through


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_the_basis_is_scipys_on_uneven_and_repeated_knots(degree):
    random = np.random.default_rng(degree)
    for count in range(12):
        inner = np.sort(random.uniform(size=count)).repeat(random.integers(1, degree + 1, count))
        knots = np.r_[[0] * (degree + 1), inner, [1] * (degree + 1)]
        at = np.r_[knots, random.uniform(size=50)]
        wanted = BSpline.design_matrix(at, knots, degree).toarray()
        assert np.abs(basis(knots, degree, at) - wanted).max() < 1e-14


def test_a_spline_through_points_is_scipys_and_keeps_its_ends_to_the_last_bit():
    random = np.random.default_rng(0)
    for count in range(4, 60, 5):
        nodes = np.cumsum(random.uniform(1, 3, count))
        points = random.normal(size=(count, 5, 3))
        wanted, knots = make_interp_spline(nodes, points), knots_through(nodes)
        poles = poles_through(points, nodes, knots)
        assert np.array_equal(knots, wanted.t)
        assert np.abs(poles - wanted.c).max() < 1e-12
        assert np.array_equal(poles[[0, -1]], points[[0, -1]])


@pytest.mark.parametrize("count", [0, 30, 1200])
def test_nearest_distances_are_the_same_with_and_without_a_tree(count):
    points, others = (np.random.default_rng(k).normal(size=(k, 3)) for k in (count, 1000))
    assert to_nearest(points, others) == pytest.approx(cdist(points, others).min(axis=1))
