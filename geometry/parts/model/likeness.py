"""Which parts are the same but for a turn about the axis, so that one program cuts them all."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ringfocus.core.vectors import Z_AXIS, Floats

from .features import Capped, Cylinder, extreme_points
from .part import Copy, Part

# In mm: well within what a STEP file keeps.
_SAME = 1e-8


def with_likes(parts: Sequence[Part]) -> list[Part]:
    """Each numbered part that is an earlier one turned is marked as `like` it."""
    found: list[Part] = []
    for part in parts:
        rivals = (it for it in found if it.role is part.role and it.is_first_of_kind)
        like = None
        if part.number:
            like = next(filter(None, (_turned_onto(it, part) for it in rivals)), None)
        found.append(replace(part, like=like))
    return found


def _turned_onto(first: Part, second: Part) -> Copy | None:
    points = _landmarks(first)
    others = _landmarks(second)
    if points.shape != others.shape:
        return None
    turn = float(np.angle(complex(*others.mean(axis=0)[:2]) / complex(*points.mean(axis=0)[:2])))
    copy = Copy(first.name, turn)
    return copy if np.abs(copy.moved(points) - others).max() < _SAME else None


def _landmarks(part: Part) -> Floats:
    """Points (n, 3) that fix a part with no spline. A size stands as a height on the axis."""
    points = []
    for shape in (*part.pads, *(hole.shape for hole in part.holes)):
        if isinstance(shape, Capped):
            points += [shape.point, shape.point + shape.upward]
        plain = shape.pad if isinstance(shape, Capped) else shape
        if isinstance(plain, Cylinder):
            points += [plain.start + plain.travel, plain.end, plain.diameter * Z_AXIS]
        else:
            points += list(extreme_points(plain))
    return np.array(points)
