"""The frame in which a part is cut and drawn: square to its stock, and standing on z = 0."""

from dataclasses import replace

import numpy as np

from ringfocus.core.vectors import Floats, xyz

from .part import Part, Role


def own_pose(part: Part, points: Floats) -> Floats:
    """The rigid motion (3, 4) from the antenna's frame, for a part with these `points` (n, 3).

    A part on the antenna's axis keeps that axis, and a reflecting face looks up. Any other has the
    middle of its block on the axis.
    """
    axes = part.stock_frame.copy()
    way = part.reflector.surface.facing if part.reflector else 1
    if part.role is Role.BACKING_MOULD:
        way = -1
    if way * axes[2, 2] < 0:
        axes[2] *= -1
    axes[0] = np.cross(axes[1], axes[2])
    in_stock = points @ axes.T
    low = in_stock.min(axis=0)
    high = in_stock.max(axis=0)
    is_on_axis = abs(axes[2, 2]) == 1 and (low[:2] < 0).all() and (high[:2] > 0).all()
    origin = xyz(0, 0, low[2]) if is_on_axis else np.r_[(low + high)[:2] / 2, low[2]]
    return np.asarray(np.c_[axes, -origin] + 0.0)


def before_assembly(part: Part) -> Part:
    """Without the holes that are drilled once it is in place."""
    return replace(part, holes=tuple(it for it in part.holes if not it.is_drilled_at_assembly))
