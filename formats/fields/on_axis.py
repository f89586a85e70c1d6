"""What the field on the axis says of a file's components.

Every cut passes through the axis, where the field is one and the same. If the cuts disagree there,
the components are not the ones that they were taken for.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.far_field import Cut, FarField

from .samples import as_ludwig

# A cut's nearest sample stands for the axis within this angle, in radians.
_NEAR_AXIS = np.radians(3.0)
# Cuts agree if their mean on the axis keeps this share of their power there.
_AGREEING = 0.75
# A field that is weaker than this share of its peak on the axis says nothing there.
_NULL = 0.1


def agreeing_on_axis(path: Path, field: FarField) -> FarField:
    """`field`, with its components taken on theta and phi if only so its cuts agree.

    CST and HFSS build the two hands on theta and phi, and TICRA on Ludwig's x and y.
    """
    as_given = _agreement(field.cuts)
    turned = [replace(it, field=as_ludwig(it.field, "spherical", it.phi)) for it in field.cuts]
    # A few cuts that lie close together nearly agree either way, so the better reading is taken.
    if (as_turned := _agreement(turned)) > _AGREEING and 1 - as_turned < (1 - as_given) / 10 - 1e-9:
        note = f"{path.name}: on its axis its components turn with phi, and were read so."
        return replace(field, cuts=turned, notes=(*field.notes, note))
    if as_given < _AGREEING:
        raise InputError(
            f"{path}: its cuts disagree on the axis, where they meet. Its components or its phase "
            "are not what it says. Export the theta and phi components, with time as exp(+jwt)."
        )
    return field


def _agreement(cuts: list[Cut]) -> float:
    """From 0 to 1. It is 1 too where the cuts cannot tell."""
    nearest = [int(np.argmin(np.abs(it.theta))) for it in cuts]
    if max(abs(it.theta[k]) for it, k in zip(cuts, nearest, strict=True)) > _NEAR_AXIS:
        return 1.0
    on_axis = np.array([it.field[k] for it, k in zip(cuts, nearest, strict=True)])
    power = np.mean(np.abs(on_axis) ** 2)
    if not 2 * power > _NULL * max(np.abs(it.field).max() for it in cuts) ** 2:
        return 1.0
    return float(np.mean(np.abs(on_axis.mean(axis=0)) ** 2) / power)
