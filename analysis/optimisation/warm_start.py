"""Starting points: an optimised design carried over to another size or band, or stripped bare.

The feed and the heights of both tables scale with the wavelength, and each table keeps to its own
face's outline. The search has tuned the standing wave between the reflectors, so their distance
may change only by whole half wavelengths. docs/optimiser.md has more.
"""

import contextlib
import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ringfocus.core.errors import InputError
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Floats
from ringfocus.geometry.antenna import Antenna, unshaped
from ringfocus.geometry.design import Design, has_unrecorded_wall, is_sealed, with_changes
from ringfocus.geometry.frequencies import design_band
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.shaping import radial_splines
from ringfocus.geometry.synthesis import (
    PROPORTION_KEYS,
    Proportions,
    free_proportions,
    paper_dish,
    proportions_of,
    shape_table,
    synthesize,
    unsuited_key,
)

from .manufacture import feasible
from .variables import DesignVariables, Scope, variables_of

# A band whose centre has moved by less than this fraction keeps its feed's size.
_SAME_BAND = 0.04
# The focal ratios within which the reflectors' distance is sought.
_FOCAL_RATIOS = 0.18, 0.5
# The whole numbers of half wavelengths that are tried, from the nearest.
_HALF_WAVES = 0, -1, 1
# A wall within this fraction of the default for its band's centre is taken to be a default.
_SAME_WALL = 0.2
_FLAT_TABLE = 3, 1
_FEED_KEYS = (
    *("horn.profile", "horn.phase_centre", "horn.outside", "horn.wall"),
    *("support.profile", "sub.thickness", "hub.diameter"),
)


def without_shape(design: Design) -> Design:
    """Return a design without what an earlier search found."""
    if design.shape is None:
        return design
    keys = _FEED_KEYS if is_sealed(design) else ()
    return with_changes(design, dict.fromkeys(("shape", *keys)))


def with_flat_shape(design: Design, proportions: Proportions, frequency: float) -> Design:
    """Return a design with the paper's faces, in a table that leaves these `proportions` free."""
    flat = np.zeros(_FLAT_TABLE)
    shape = shape_table(design, proportions, main=flat, sub=flat, frequency=frequency)
    return with_changes(design, {"shape": shape})


def needs_carrying(design: Design) -> bool:
    """Return whether a design's shape was made for another size, band or cone."""
    if design.shape is None:
        return False
    if unsuited_key(design):
        return True
    return has_unrecorded_wall(design) or (is_sealed(design) and _scale(design) != 1)


def carried_over(design: Design) -> list[Antenna]:
    """Return antennas of the design's size and band, with the shape that it has for others."""
    shape = design.shape
    assert shape
    if not is_sealed(design):
        tables = {"main": np.array(shape.main), "sub": np.array(shape.sub)}
        table = shape_table(design, proportions_of(design), frequency=shape.frequency, **tables)
        return [synthesize(with_changes(design, {"shape": table}))]
    scale = _scale(design)
    earlier = _earlier(design, scale)
    # A wall that a search recorded for another band gives way to this band's.
    if scale != 1 and math.isclose(_wall(earlier), _default_wall(earlier), rel_tol=_SAME_WALL):
        design = with_changes(design, {"support.wall": None})
    try:
        return carried_from(earlier, design, scale)
    except InputError as error:
        raise InputError(
            f"shape: cannot be carried over to this size and band, for {error} "
            "`ringfocus optimise --from-scratch` starts without it."
        ) from None


def carried_from(donor: Design, design: Design, scale: float | None = None) -> list[Antenna]:
    """Return antennas of a sealed design, with the shape of an optimised `donor` times `scale`.

    They differ in their focal length, and the likeliest is first. By default the scale is that of
    the wavelength.
    """
    assert donor.shape
    scale = scale or donor.shape.frequency / _centre(design)
    variables = DesignVariables(donor, donor.shape.frequency, Scope.ALL, False)
    found = []
    refusals = []
    for proportions in _proportions(design, variables.first.antenna, scale):
        try:
            found.append(_carried(design, variables, proportions, scale))
        except InputError as error:
            refusals.append(error)
    if not found:
        raise refusals[0]
    return found


def finished(design: Design, frequency: float, scope: Scope = Scope.ALL) -> Design:
    """Return the nearest design that has round seats and no slight taper."""
    variables = variables_of(design, frequency, scope, True)
    return variables.antenna(feasible(variables, variables.start)).design


def _centre(design: Design) -> float:
    if band := design_band(design):
        return (band.lowest + band.highest) / 2
    assert design.shape
    return design.shape.frequency


def _wall(design: Design) -> float:
    """Return the wall of a design's cone in mm, whether or not the design gives it."""
    cone = lay_out(synthesize(design)).cone_wall
    assert cone
    return cone.cap.seat.wall


def _default_wall(design: Design) -> float:
    """Return the wall that a new design of this size and band would get."""
    return _wall(with_changes(without_shape(design), {"support.wall": None}))


def _scale(design: Design) -> float:
    """Return the design's wavelength over that of its shape, or 1 if they are nearly the same."""
    assert design.shape
    ratio = design.shape.frequency / _centre(design)
    return 1.0 if abs(ratio - 1) < _SAME_BAND else ratio


def _earlier(design: Design, scale: float) -> Design:
    """Return the design that this one's shape was made for."""
    shape = design.shape
    assert shape
    changes: dict[str, Any] = dict.fromkeys(PROPORTION_KEYS)
    changes |= {"main.long_axis": shape.long_axis, "main.short_axis": shape.short_axis}
    changes |= {"sub.transition": shape.transition, "horn.guide": None, "horn.flange": None}
    changes |= dict.fromkeys(("mount", "mould", "panels", "formed"))
    if scale != 1:
        changes |= {"bands": None, "frequency": shape.frequency}
    return with_changes(design, changes)


def _separation(design: Design, proportions: Proportions) -> float:
    """Return the distance from the paper's dish to its subreflector, on the axis."""
    dish = paper_dish(design, proportions)
    on_axis = np.zeros(1)
    return float(dish.sub.at(on_axis, on_axis).z[0] - dish.at(on_axis, on_axis).z[0])


def _proportions(design: Design, donor: Antenna, scale: float) -> list[Proportions]:
    """Return the proportions to try, the likeliest first."""
    old = proportions_of(donor.design)
    scaled = replace(old, sub_diameter=round(scale * old.sub_diameter, 7))
    own = proportions_of(with_flat_shape(design, scaled, frequency=_centre(design)))
    is_same = scale == 1 and own == old and design.main.long_axis == donor.design.main.long_axis
    if is_same or "focal_ratio" not in free_proportions(design):
        return [own]
    half_wave = LIGHT_SPEED / _centre(design) / 2
    tuned = scale * _separation(donor.design, old)

    def half_waves_added(focal_ratio: float, less: int = 0) -> float:
        separation = _separation(design, replace(own, focal_ratio=focal_ratio))
        return (separation - tuned) / half_wave - less

    nearest = round(half_waves_added(own.focal_ratio))
    found = []
    for more in _HALF_WAVES:
        with contextlib.suppress(ValueError):  # no focal ratio gives that distance
            ratio = brentq(half_waves_added, *_FOCAL_RATIOS, args=(nearest + more,))
            found.append(replace(own, focal_ratio=round(ratio, 7)))
    return found or [own]


def _carried(
    design: Design, donor: DesignVariables, proportions: Proportions, scale: float
) -> Antenna:
    """Return a new antenna of these proportions, with the donor's variables as near as they fit."""
    assert design.support and design.horn and donor.feed and donor.first.horn
    centre = _centre(design)
    plain = with_flat_shape(without_shape(design), proportions, centre)
    guide = donor.first.horn.sizes.bore.guide
    changes: dict[str, Any] = {}
    if scale == 1 and design.shape:
        changes = {"hub.diameter": design.hub.diameter, "horn.guide": design.horn.guide or guide}
    if not design.support.wall:
        changes["support.wall"] = _wall(with_changes(plain, changes | {"shape": None}))
    variables = DesignVariables(with_changes(plain, changes), centre, Scope.ALL, False)
    assert variables.feed

    values = variables.start.copy()
    for new, old, new_size, old_size in zip(
        variables.faces.tables,
        donor.faces.tables,
        variables.faces.sizes,
        donor.faces.sizes,
        strict=True,
    ):
        values[new] = scale * _resampled(donor.start[old].reshape(old_size), new_size).ravel()
    feed = scale * donor.feed.start
    groups = donor.feed.groups
    feed[groups == "wall"] = variables.feed.start[groups == "wall"]
    # The horn's foot stands on the dish, and moves with it.
    new_dish, old_dish = (
        float(unshaped(each.first.antenna).main_height(0, 0)) for each in (variables, donor)
    )
    feed[groups == "foot"] += new_dish - scale * old_dish
    values[variables.of_faces.stop :] = feed
    antenna = variables.antenna(feasible(variables, values))

    found: dict[str, Any] = {"horn.guide": design.horn.guide}
    if design.shape and design.target and design.target.g_over_t is not None:
        old_main = donor.first.antenna.main
        areas = (
            antenna.main.semi_long
            * antenna.main.semi_short
            / (old_main.semi_long * old_main.semi_short)
        )
        found["target.g_over_t"] = round(
            design.target.g_over_t + 10 * math.log10(areas / scale**2), 2
        )
    antenna = replace(antenna, design=with_changes(antenna.design, found))
    lay_out(antenna)
    return antenna


def _resampled(table: Floats, size: tuple[int, int]) -> Floats:
    """Return the table of another size that is nearest to this one."""
    radii = np.linspace(0, 1, 101)
    heights = radial_splines(len(table))(radii) @ table
    fitted = np.linalg.lstsq(radial_splines(size[0])(radii), heights)[0]
    return np.pad(fitted, ((0, 0), (0, size[1])))[:, : size[1]]
