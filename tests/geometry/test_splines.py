import numpy as np
from pytest import approx

from ringfocus.geometry.splines import interpolate, knots_through, poles_through


def test_a_curve_keeps_its_end_points_to_the_last_bit():
    """Sewing needs neighbouring patches to have equal edges."""
    random = np.random.default_rng(0)
    for count in range(4, 60, 5):
        nodes = np.cumsum(random.uniform(1, 3, count))
        points = random.normal(size=(count, 5, 3))
        poles = poles_through(points, nodes, knots_through(nodes))
        assert np.array_equal(poles[[0, -1]], points[[0, -1]])


def test_a_patch_reproduces_a_bicubic_surface_between_its_nodes():
    def surface(s, v):
        s, v = np.meshgrid(s, v, indexing="ij")
        return np.dstack([s, v, s**3 * v**2 - 2 * s * v**3])

    random = np.random.default_rng(1)
    s, v = (np.r_[0, np.sort(random.uniform(size=count)), 1] for count in (5, 8))
    patch = interpolate(surface(s, v), s, v, knots_through(s), knots_through(v))
    between = np.linspace(0, 1, 23)
    assert patch.grid(between, between) == approx(surface(between, between), abs=1e-12)
