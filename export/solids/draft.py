"""Whether a formed part comes off its mould, judged on the solid that was read back."""

import numpy as np

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import unit
from ringfocus.geometry.patches import subdivide

from .shapes import Shape, faces_of
from .splines import patch_of

#: Every forming surface must lean at least this far from the axis, in degrees.
LEAST_DRAFT = 3.0

_SAMPLES_PER_SPAN = 3


def check_draft(mould: Shape, name: str) -> float:
    """Refuse a mould, lying on its face, that has a wall too steep.

    Gives its least draft in degrees.
    """
    least = 90.0
    for face in faces_of(mould):
        patch = patch_of(face)
        # A ruled wall is the block's own side.
        if patch is None or patch.degrees != (3, 3):
            continue
        s, v = (
            subdivide(np.unique(it), _SAMPLES_PER_SPAN) for it in (patch.knots_s, patch.knots_v)
        )
        grid = patch.grid(s, v)
        normals = unit(np.cross(grid[1:, 1:] - grid[:-1, :-1], grid[:-1, 1:] - grid[1:, :-1]))
        # Each patch runs outwards and then round from the x axis, but two quadrants are mirrored.
        x, y, _ = grid[len(s) // 2, len(v) // 2]
        least = min(least, float(np.degrees(np.arcsin(np.sign(x * y) * normals[..., 2])).min()))
    if least < LEAST_DRAFT:
        raise CheckError(f"{name}: has a draft of {least:.1f} degrees, and needs {LEAST_DRAFT:g}.")
    return least
