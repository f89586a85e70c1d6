"""The size and mass of the assembled antenna, from meshes of its parts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ringfocus.geometry.parts.model.part import Part

from .build import part_manifold

# Meshes within this share of the thinnest wall give volumes within about 1%.
_CHORD_SHARE = 0.02


@dataclass(frozen=True, kw_only=True)
class Bulk:
    """`size_mm` is along the long axis, the short axis and the beam.

    `mass_kg` leaves out fasteners, and is None if a density is not known.
    """

    size_mm: tuple[float, float, float]
    mass_kg: float | None


def bulk_of(parts: Sequence[Part]) -> Bulk:
    corners = []
    grams = []
    for part in (it for it in parts if it.is_mounted):
        solid = part_manifold(part, _CHORD_SHARE * part.thinnest)
        corners.append(np.reshape(solid.bounding_box(), (2, 3)))
        grams.append((part.material.density or np.nan) * solid.volume() / 1000)
    x, y, z = np.round(np.ptp(np.vstack(corners), axis=0), 1).tolist()
    mass = float(np.sum(grams)) / 1000
    return Bulk(size_mm=(y, x, z), mass_kg=None if np.isnan(mass) else mass)
