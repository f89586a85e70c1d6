"""A support as beams, for the load model."""

import math
from dataclasses import dataclass

from ringfocus.core.vectors import Floats

from .material import Material


@dataclass(frozen=True, kw_only=True)
class BeamSection:
    """Area, second moments for bending upright and sideways, and the torsion constant, in mm.

    `reach` is the distance to its farthest fibre.
    """

    area: float
    upright: float
    sideways: float
    torsion: float
    reach: float


@dataclass(frozen=True, kw_only=True)
class Member:
    """A straight beam. Members that end at one point are joined rigidly there.

    Its start may be fixed to the hub, or to the dish's back there. A `material` of None is
    the dish's.
    """

    start: Floats
    end: Floats
    section: BeamSection
    on_hub: bool = False
    on_dish: bool = False
    material: Material | None = None


def tube_section(outer: float, inner: float = 0) -> BeamSection:
    """The section of a tube with these two radii, or of a rod."""
    moment = math.pi / 4 * (outer**4 - inner**4)
    return BeamSection(
        area=math.pi * (outer**2 - inner**2),
        upright=moment,
        sideways=moment,
        torsion=2 * moment,
        reach=outer,
    )


def bar_section(height: float, width: float) -> BeamSection:
    """The section of a solid rectangle. Its torsion constant is Roark's approximation."""
    thin, wide = sorted((height, width))
    torsion = wide * thin**3 * (1 / 3 - 0.21 * thin / wide * (1 - (thin / wide) ** 4 / 12))
    return BeamSection(
        area=height * width,
        upright=width * height**3 / 12,
        sideways=height * width**3 / 12,
        torsion=torsion,
        reach=height / 2,
    )
