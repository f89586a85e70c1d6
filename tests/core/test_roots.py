import numpy as np
from pytest import approx

from ringfocus.core.roots import bracketed_roots


def test_roots_are_found_or_are_nan():
    cubes = np.array([0, 1e-30, 0.3, 7.9, 9])
    found = bracketed_roots(lambda t, cube: t**3 - cube, (0, 2), 1e-12, cubes)
    assert found == approx([*np.cbrt(cubes[:-1]), np.nan], abs=1e-11, nan_ok=True)
