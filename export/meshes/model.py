"""The parts of a model at some scale, ready to be meshed."""

from dataclasses import dataclass

import numpy as np

from ringfocus.core.errors import InputError
from ringfocus.core.options import option
from ringfocus.core.units import parse_length, parse_scale, round_up
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.layout import lay_out, parts_of
from ringfocus.geometry.parts.model.part import Part
from ringfocus.geometry.parts.printable import printable_layout

from .build import SPLINE_SHARE

# The splines are fitted for a chord error of at most the wall over this.
_WALLS_PER_CHORD = 10
# A chord error must be this many steps of an STL file's numbers.
_STEPS_PER_CHORD = 20


@dataclass(frozen=True, kw_only=True)
class MeshModel:
    """`chord` is the largest chord error and `wall` the dish's, in mm. `notes` say what changed."""

    scale: float
    chord: float
    wall: float
    parts: list[Part]
    notes: list[str]


def plan_model(antenna: Antenna, scale: float | str, tolerance: float | str) -> MeshModel:
    """From the two options, as the user wrote them."""
    factor = parse_scale(scale)
    chord = chord_tolerance(tolerance, antenna, factor)
    layout = lay_out(antenna)
    notes: list[str] = []
    if factor != 1:
        layout, notes = printable_layout(layout, factor)
    elif layout.sizes.dish.wall < antenna.design.print.wall:
        notes.append("The wall is thinner than print.wall. At full size it is kept as designed.")
    wall = layout.sizes.dish.wall
    parts = parts_of(layout, SPLINE_SHARE * min(chord, wall / _WALLS_PER_CHORD))
    return MeshModel(scale=factor, chord=chord, wall=wall, parts=parts, notes=notes)


def chord_tolerance(value: float | str, antenna: Antenna, scale: float) -> float:
    """The option `tolerance`, in mm. Refuses one that the numbers of an STL file cannot hold."""
    tolerance = parse_length(value, "tolerance")
    extent = scale * max(
        antenna.main.semi_long, antenna.path_length_mm / 2, antenna.apex_distance_mm
    )
    finest = round_up(_STEPS_PER_CHORD * float(np.spacing(np.float32(extent))), digits=1)
    if tolerance < finest:
        raise InputError(
            f"{option('tolerance')}: {tolerance:g} mm is finer than an STL file of this size can "
            f"hold. Use {finest:g} mm or more."
        )
    return tolerance
