"""The constraints g(x) <= 0 that keep the parts makeable, and the regularisation residuals r(x).

docs/optimiser.md states the whole problem. A constraint is in twentieths of a wavelength, and the
squares of the residuals sum to a cost in dB.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag
from scipy.optimize import nnls

from ringfocus.core.vectors import Floats, Mask, norm
from ringfocus.geometry.parts.dish import lip_height
from ringfocus.geometry.parts.feed.seated import (
    SeatedHorn,
    foot_height,
    min_lip,
)
from ringfocus.geometry.parts.joints import CONE_CLEARANCE, STEEPEST_SIDE
from ringfocus.geometry.parts.subreflector import min_capped_thickness
from ringfocus.geometry.shaping import bending_matrix
from ringfocus.geometry.synthesis import (
    MAX_NORMAL_CHANGE,
)

from .variables import PROPORTIONS, DesignVariables, FaceGrid, FeedOutlines, radii_at

#: The penalty in dB for the square of a constraint's violation.
VIOLATION_COST = 5.0
# dB for the integral of a correction's squared curvature along the radius, all in wavelengths.
_SUB_STIFFNESS = 0.004
_MAIN_STIFFNESS = 0.12
# dB for a mean square correction of one wavelength. It settles what the fields leave open.
_DRIFT = 0.02
# dB for the integral of each line's squared curvature, in wavelengths.
_BORE_STIFFNESS = 0.0024
_OUTSIDE_STIFFNESS = 0.014
_CONE_STIFFNESS = 0.015
# dB for a subreflector that is a wavelength thicker than it need be.
_WEIGHT_COST = 0.5
# No side of the horn leans more than this from the axis, as a tangent.
_STEEPEST_HORN = 1.5
# Each side of the horn and the cone leans at least this much, since a machinist cannot tell a
# slighter taper from a mistake. That constraint counts so many times, as the sides are short.
_SLIGHTEST_TAPER = math.tan(math.radians(1.3))
_TAPER_WEIGHT = 4
# A constraint starts to act this far short of its limit, as a penalty is always passed a little.
_MARGINS_PER_WAVELENGTH = 100
# The lip is at least this many of the horn's thinnest walls thick.
_THINNEST_LIP = 0.6
# In degrees: how far a correction may turn a face, and how steeply a rim may hang. That leaves an
# edge of 40 degrees.
_MAX_TURN = MAX_NORMAL_CHANGE - 12
_STEEPEST_RIM = 50
# In wavelengths: the tightest bend of the subreflector along a spoke and in a flute, and of the
# dish's correction. That is also
# at least so many of the dish's walls.
_SUB_BEND = 0.2
_FLUTE_BEND = 0.095
_MAIN_BEND = 1.5
_WALLS_PER_BEND = 4
# A constraint on an angle or a curvature counts this many times its fraction of the limit.
_FRACTION_WEIGHT = 3
# A step is kept from the constraints that are this near to active.
_WITHIN_REACH = 3.0
# Values are projected onto the constraints in at most so many steps, and to within this.
_PROJECTIONS = 8
_NEAR_ENOUGH = 0.04
# A projection heeds the constraints that are this near to active. It leaves a violation of this
# many mm for each mm that it would have to move, squared.
_NEARLY_ACTIVE = 1.0
_SLACK = 0.05
# From a start that is far outside, the Jacobian is found again up to so many times.
_RESTARTS = 5


@dataclass(frozen=True, kw_only=True)
class PartModel:
    """The `residuals` and some `constraints`, with their Jacobians (n, free variable).

    Only the constraints that `is_near` marks are kept.
    """

    is_near: Mask
    constraints: Floats
    constraint_jacobian: Floats
    residuals: Floats
    residual_jacobian: Floats

    def moved(self, step: Floats) -> "PartModel":
        """Return the same linear model, about the point at the end of a step."""
        return replace(
            self,
            constraints=self.constraints + self.constraint_jacobian @ step,
            residuals=self.residuals + self.residual_jacobian @ step,
        )


def part_model(variables: DesignVariables, values: Floats) -> PartModel:
    """Linearise the constraints and the residuals by finite differences."""
    constraints, residuals = _measured(variables, values)
    steps = variables.difference * np.eye(len(values))[variables.is_free]
    moved = np.array([np.concatenate(_measured(variables, values + step)) for step in steps])
    jacobian = (moved - np.r_[constraints, residuals]).T / variables.difference
    # Few constraints are within reach of one step, and the others would only slow it.
    is_near = constraints > -_WITHIN_REACH
    root = _bending_root(variables)
    return PartModel(
        is_near=is_near,
        constraints=constraints[is_near],
        constraint_jacobian=jacobian[: len(constraints)][is_near],
        residuals=np.r_[residuals, root @ values[variables.of_faces]],
        residual_jacobian=np.vstack(
            [
                jacobian[len(constraints) :],
                np.pad(root, ((0, 0), (0, len(values) - len(root))))[:, variables.is_free],
            ]
        ),
    )


def projected(variables: DesignVariables, values: Floats, near: PartModel) -> Floats:
    """Return the nearest values that meet the constraints, by the Jacobian of a point `near` by."""
    constraints, _ = _measured(variables, values)
    for _ in range(_PROJECTIONS):
        if constraints.max() < _NEAR_ENOUGH:
            break
        # The dual of the least-distance problem is one of non-negative least squares.
        known = constraints[near.is_near]
        rows = np.flatnonzero(known > -_NEARLY_ACTIVE)
        jacobian = near.constraint_jacobian[rows]
        matrix = np.vstack([jacobian.T, _SLACK * np.eye(len(rows))])
        multipliers, _ = nnls(matrix, np.r_[np.zeros(jacobian.shape[1]), known[rows] / _SLACK])
        moved = values.copy()
        moved[variables.is_free] -= multipliers @ jacobian
        after, _ = _measured(variables, moved)
        if norm(np.maximum(after, 0)) > norm(np.maximum(constraints, 0)):
            break  # the Jacobian no longer holds here
        values, constraints = moved, after
    return values


def feasible(variables: DesignVariables, values: Floats) -> Floats:
    """Return the nearest values that meet the constraints, from any distance."""
    for _ in range(_RESTARTS):
        if _measured(variables, values)[0].max() < _NEAR_ENOUGH:
            break
        values = projected(variables, values, part_model(variables, values))
    return values


@lru_cache(4)
def _bending_root(variables: DesignVariables) -> Floats:
    """Return the matrix that takes the reflectors' variables to residuals of bending and drift."""
    wavelength = variables.wavelength
    faces = variables.faces
    blocks = [np.zeros((len(PROPORTIONS),) * 2)]
    stiffnesses = _SUB_STIFFNESS, _MAIN_STIFFNESS
    for samples, size, stiffness in zip(faces.samples, faces.sizes, stiffnesses, strict=True):
        radius = norm(samples.points[-1, :, :2]).mean() / wavelength
        drift = _DRIFT * samples.terms.T @ samples.terms / len(samples.terms)
        blocks.append((stiffness * bending_matrix(size) / radius**3 + drift) / wavelength**2)
    eigenvalues, axes = np.linalg.eigh(block_diag(*blocks))
    return np.asarray((axes * np.sqrt(np.maximum(eigenvalues, 0))).T)


def _measured(variables: DesignVariables, values: Floats) -> tuple[Floats, Floats]:
    """Return the constraints, and the feed's residuals."""
    sub, main = variables.faces.grids(values[variables.of_faces])
    of_faces = _face_constraints(variables, sub, main)
    if variables.feed is None:
        return of_faces, np.zeros(0)
    feed = variables.feed_lines(values)
    in_mm = *_horn_constraints(variables, feed, main), *_cone_constraints(variables, feed, sub)
    constraints = np.r_[of_faces, np.concatenate(in_mm, axis=None) / variables.unit]
    return constraints, _feed_residuals(feed, sub, variables.wavelength)


def _face_constraints(variables: DesignVariables, sub: FaceGrid, main: FaceGrid) -> Floats:
    wavelength = variables.wavelength
    main_bend = max(_MAIN_BEND * wavelength, _WALLS_PER_BEND * variables.first.sizes.dish.wall)
    # Each of these is a fraction of its limit, and the first are limited both ways.
    either_way = [
        sub.curvatures(sub.z) * _SUB_BEND * wavelength,
        main.curvatures(main.z - main.paper) * main_bend,
    ]
    for face in (sub, main):
        either_way.append((face.slopes(face.z) - face.slopes(face.paper)) / math.radians(_MAX_TURN))
    fractions = [
        *either_way,
        *(-fraction for fraction in either_way),
        -sub.slopes(sub.z)[-1] / math.radians(_STEEPEST_RIM),
        -sub.around * np.cos(sub.slopes(sub.z)) * _FLUTE_BEND * wavelength,
    ]
    return np.asarray(_FRACTION_WEIGHT * (np.concatenate(fractions, axis=None) - 1))


@lru_cache(4)
def _outside_leans(variables: DesignVariables) -> Floats:
    """Return 1 for each side of the horn that leans outwards at the start, and else -1."""
    feed = variables.feed_lines(variables.start)
    return np.where(np.diff(np.r_[feed.outside[:, 0], feed.lip[-1, 0]]) > 0, 1.0, -1.0)


def _too_slight(run: Floats, rise: Floats) -> Floats:
    return _TAPER_WEIGHT * (_SLIGHTEST_TAPER * rise - run)


def _horn_constraints(
    variables: DesignVariables, feed: FeedOutlines, main: FaceGrid
) -> list[ArrayLike]:
    """Return by how many mm each of the horn's limits is passed."""
    layout = variables.first
    assert isinstance(layout.horn, SeatedHorn)
    sizes = layout.horn.sizes
    margin = variables.wavelength / _MARGINS_PER_WAVELENGTH
    hub = layout.sizes.dish.hub_radius
    throat = feed.flare[0, 1]
    shoulder = feed.lip[-1]
    at_hub = [np.interp(hub, *spoke) for spoke in zip(main.radius.T, main.z.T, strict=True)]
    hub_top = max(at_hub) + lip_height(hub, layout.sizes.dish.wall)
    # The outside: from the foot, from the hub's top, and from the spigot in the hub.
    from_foot = np.vstack([feed.outside, shoulder])
    from_hub = np.vstack([[hub, hub_top + margin / 10], from_foot])
    from_spigot = np.vstack([[layout.sizes.dish.bore / 2, hub_top], from_hub])

    bore_run, bore_rise = np.diff(feed.flare, axis=0).T
    outside_run, outside_rise = np.diff(from_foot, axis=0).T
    # A rough stage finds which way each side leans, for it cannot pass through the upright later.
    lean = _outside_leans(variables) * outside_run if variables.holds_seats else outside_rise
    # A wall is thinnest at the level of a corner.
    levels = np.minimum(from_foot[:, 1], throat)
    thin_at_recess = sizes.recess_radius + sizes.wall + margin / 2 - radii_at(from_hub, levels)
    levels = np.clip(np.r_[from_foot[:, 1], feed.flare[:, 1]], throat, shoulder[1])
    round_bore = radii_at(feed.flare, levels) + sizes.wall + margin
    thinnest_lip = max(min_lip(feed.cone.cap.seat), _THINNEST_LIP * sizes.wall)
    foot_too_low = hub_top + foot_height(layout.dish) + 4 * margin - feed.outside[0, 1]
    return [
        _too_slight(bore_run, bore_rise),
        bore_run - _STEEPEST_HORN * bore_rise,
        _too_slight(lean, outside_rise),
        np.abs(outside_run) - _STEEPEST_HORN * outside_rise,
        thin_at_recess,
        round_bore - radii_at(from_spigot, levels),
        thinnest_lip + margin - (feed.cone.lip - feed.flare[-1, 0]),
        foot_too_low,
    ]


def _cone_constraints(
    variables: DesignVariables, feed: FeedOutlines, sub: FaceGrid
) -> list[ArrayLike]:
    """Return by how many mm each limit of the cone and the cap is passed."""
    cone = feed.cone
    seat = cone.cap.seat
    layout = variables.first
    margin = variables.wavelength / _MARGINS_PER_WAVELENGTH
    run, rise = np.diff(cone.inside[1:-1], axis=0).T
    outer = slice(len(sub.z) // 2, None)
    # The subreflector must go on hiding as much of the hub as it does.
    smallest_sub = min(layout.sizes.dish.hub_radius + margin, layout.antenna.sub.semi_long)
    face_near_mouth = cone.mouth + seat.cuff + 2 * margin - sub.z.min()
    face_in_cap = sub.z.max(axis=0) + min_capped_thickness(seat) + margin - cone.cap.back
    return [
        smallest_sub - sub.radius.max(),
        _too_slight(run, rise),
        run - STEEPEST_SIDE * rise + 3 * margin,
        CONE_CLEARANCE * seat.margin + margin - cone.clearance(sub.radius[outer], sub.z[outer]),
        face_near_mouth,
        face_in_cap,
    ]


def _feed_residuals(feed: FeedOutlines, sub: FaceGrid, wavelength: float) -> Floats:
    """Return the residuals of bent lines, and of a heavy subreflector."""
    residuals = []
    for line, stiffness in (
        (feed.flare, _BORE_STIFFNESS),
        (np.vstack([feed.outside, feed.lip[-1]]), _OUTSIDE_STIFFNESS),
        (feed.cone.inside[1:-1], _CONE_STIFFNESS),
    ):
        sides = np.diff(line @ [1, 1j]) / wavelength
        lengths = (np.abs(sides[1:]) + np.abs(sides[:-1])) / 2
        residuals.append(np.angle(sides[1:] / sides[:-1]) * np.sqrt(stiffness / lengths))
    cap = feed.cone.cap
    spare = cap.back - min_capped_thickness(cap.seat) - sub.z.max()
    return np.concatenate([*residuals, [math.sqrt(_WEIGHT_COST) * spare / wavelength]])
