"""The check that solids go together: mating holes line up, and no two parts interfere."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from cadquery import Solid, Vector

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats, norm, radial_at, rotation_about_z
from ringfocus.core.workers import run_jobs
from ringfocus.geometry.parts.features import Cylinder
from ringfocus.geometry.parts.part import Part, Role

from .build import vertices_of
from .checks import COINCIDENT, find_cylinders
from .occ import intersect, loose_bounds

# Rounding leaves parts that touch with less in common than a cube of this fraction of the wall.
_TOUCHING = 0.01


@dataclass(frozen=True)
class FitCheck:
    """The parts' interference volume, how many pairs of holes mate, and the worst pair's offset."""

    overlap_mm3: float
    joints: int
    joint_offset_mm: float


def check_fit(solids: Mapping[str, Solid], parts: Sequence[Part]) -> FitCheck:
    """Refuse an assembly whose parts overlap, or whose mating holes do not line up."""
    joints: dict[str, list[Floats]] = {}
    for part in parts:
        for shape, axis in find_cylinders(solids[part.name], part):
            joints.setdefault(shape.joint, []).append(axis)
    joints.pop("", None)  # these mate with nothing
    offsets = [
        _offset(a, b) for axes in joints.values() for a, b in itertools.combinations(axes, 2)
    ]
    if max(offsets, default=0) > 10 * COINCIDENT:
        raise CheckError(f"assembly: mating holes are {max(offsets):.3g} mm out of line.")
    shapes = {part.name: solids[part.name] for part in parts}
    shapes |= {
        part.name: _undrilled(solids[part.name], part.round_bar)
        for part in parts
        if part.role is Role.STRUT and part.round_bar
    }
    limit = (_TOUCHING * min(part.thinnest for part in parts)) ** 3
    overlap = _total_overlap(shapes, {part.name: part for part in parts}, limit)
    return FitCheck(overlap, len(offsets), max(offsets, default=0))


def _offset(first: Floats, second: Floats) -> float:
    """Return the largest distance of the second axis's ends (2, 3) from the first axis."""
    start, end = first
    return float(norm(np.cross(second - start, end - start)).max() / norm(end - start))


def _undrilled(strut: Solid, bar: Cylinder) -> Solid:
    """Return the bar that a strut was found to be cut from, thinner by a file's rounding.

    The kernel takes three times as long over a wall and pin holes that meet a bore's exactly.
    """
    along = (vertices_of(strut) - bar.start) @ bar.axis
    start = bar.start + along.min() * bar.axis
    radius = bar.diameter / 2 - COINCIDENT
    return Solid.makeCylinder(radius, np.ptp(along), Vector(*start), Vector(*bar.axis))


def _total_overlap(solids: Mapping[str, Solid], parts: Mapping[str, Part], limit: float) -> float:
    """Return the volume that the solids have in common. Refuse a pair with more than `limit`."""
    congruent: dict[object, list[tuple[str, str]]] = {}
    for a, b in _near_pairs(solids):
        # The pieces of a dish have upright sides, and each was found to end at its own outline.
        if not {parts[a].role, parts[b].role} <= {Role.DISH, Role.PANEL}:
            congruent.setdefault(_relative_pose(parts[a], parts[b]), []).append((a, b))
    groups = list(congruent.values())
    volumes = run_jobs(
        [partial(_overlap, f"{a} and {b}", solids[a], solids[b], limit) for (a, b), *_ in groups],
        start_workers=False,
    )
    return sum((len(group) * volume for group, volume in zip(groups, volumes, strict=True)), 0.0)


def _overlap(names: str, first: Solid, second: Solid, limit: float) -> float:
    try:
        common = intersect(first, second)
    except ValueError:
        raise CheckError(f"assembly: the kernel cannot compare {names}.") from None
    volume = sum((abs(solid.Volume(1e-4)) for solid in common.Solids()), 0.0)
    if volume > limit:
        raise CheckError(f"assembly: {names} overlap by {volume:.3g} mm3.")
    return float(volume)


def _near_pairs(solids: Mapping[str, Solid]) -> Iterator[tuple[str, str]]:
    """Yield the pairs of solids whose bounding boxes meet."""
    names = [*solids]
    low, high = np.stack([loose_bounds(solid) for solid in solids.values()], axis=1)
    for k, name in enumerate(names):
        meets = ((low[k] <= high) & (low <= high[k])).all(axis=1)
        yield from ((name, names[other]) for other in np.flatnonzero(meets) if other > k)


def _relative_pose(first: Part, second: Part) -> object:
    """Return a key that is equal for all pairs of copies that lie to each other as these do."""
    a, b = first.original, second.original
    rotation = radial_at(b.rotation - a.rotation)
    shift = (b.shift - a.shift) @ rotation_about_z(-a.rotation)
    return a.original, b.original, *np.round(rotation, 9), *np.round(shift, 6)
