"""A part as a CadQuery solid, and the other shapes of an assembly."""

import io
from collections.abc import Sequence

import cadquery as cq
import numpy as np
from cadquery.func import revolve

from ringfocus.core.vectors import Floats
from ringfocus.geometry.parts.model.part import Copy, Part

from .recipes import RECIPES, Recipe
from .topology import packed_solid


def part_solid(part: Part, recipe: Recipe = RECIPES[0]) -> cq.Solid:
    return unpacked(packed_solid(part, recipe))


def unpacked(solid: bytes) -> cq.Solid:
    return cq.Shape.importBin(io.BytesIO(solid)).Solids()[0]


def revolved_sheet(profile: Floats) -> cq.Shape:
    """An open shell, from rows of (radius, z)."""
    line = cq.Wire.makePolygon([cq.Vector(radius, 0, z) for radius, z in profile.tolist()])
    return revolve(line, (0, 0, 0), (0, 0, 1))


def origin_cross(size: float) -> cq.Shape:
    """Lines from the origin along each axis."""
    ends = size * np.vstack([np.eye(3), -np.eye(3)])
    return cq.Compound.makeCompound(
        cq.Edge.makeLine((0, 0, 0), tuple(end)) for end in ends.tolist()
    )


def copied(solid: cq.Solid, copy: Copy) -> cq.Solid:
    turned = solid.rotate((0, 0, 0), (0, 0, 1), float(np.degrees(copy.turn)))
    return turned.translate(tuple(copy.shift)) if copy.shift.any() else turned


def together(solids: Sequence[cq.Solid]) -> cq.Shape:
    return cq.Compound.makeCompound(solids)
