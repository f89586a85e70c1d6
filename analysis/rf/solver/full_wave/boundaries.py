"""The boundaries of a section: its outlines, cut wherever the material on either side changes."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats, Ints, Mask, dot, norm
from ringfocus.geometry.section import Section, Warp

#: Regions are numbered. Each plastic follows the air, in the section's order.
METAL = -1
AIR = 0
#: Points nearer than this, in mm, are one.
SNAP = 2e-4
# A side lies on a warp if it is this near its line, in mm.
_ON_WARP = 5e-3
# The share of a warp's length that must be found in the outline.
_WHOLE = 0.99


class Kind(Enum):
    """What a boundary is to the solver."""

    PLAIN = auto()
    PORT = auto()
    APRON = auto()
    HEM = auto()


@dataclass(frozen=True, kw_only=True)
class Boundary:
    """A `line` (n, 2) in mm, with the region `front` on its left and `back` on its right.

    Metal is never in front, and air never behind. A boundary that is not round follows a `warp`.
    """

    line: Floats
    front: int
    back: int
    kind: Kind = Kind.PLAIN
    warp: Warp | None = None


def boundaries_of(section: Section) -> list[Boundary]:
    """Each boundary once. Where boundaries meet, they all end."""
    kinds = [(it, Kind.PLAIN) for it in section.warps]
    if section.skirt:
        kinds += [(section.skirt.apron, Kind.APRON), (section.skirt.hem, Kind.HEM)]
    warps = [warp for warp, _ in kinds]
    outlines = [(it, METAL) for it in section.metal]
    outlines += [(it.outline, 1 + k) for k, it in enumerate(section.plastics)]
    # The metal's own corners cut a plastic's sides, and the ends of all else cut the metal's.
    cuts = [it.outline for it in section.plastics] + [it.line[[0, -1]] for it in warps]
    cuts.append(np.array([[section.port.radius, section.port.z]]))
    sides = []
    for outline, region in outlines:
        others = cuts if region == METAL else [*cuts, *section.metal]
        sides.append(_sides(_from_sharpest(outline), np.vstack(others)))

    boundaries: list[Boundary] = []
    warped_length = 0.0
    for (_, region), own in zip(outlines, sides, strict=True):
        beyond = _regions_beyond(own, outlines, sides)
        is_seen = (own[:, :, 0].max(axis=1) > SNAP) & (beyond != METAL)
        if region == METAL:
            is_warped = _lie_on(own, warps)
            warped_length += norm(own[:, 1] - own[:, 0])[is_warped & (beyond == AIR)].sum()
            is_seen &= ~is_warped & ~_under_hem(own, section)
        else:  # a boundary between two plastics is found from both
            is_seen &= beyond < region
        boundaries += _chained(own, beyond, is_seen, back=region, section=section)

    if warped_length < _WHOLE * sum(norm(np.diff(it.line, axis=0)).sum() for it in warps):
        raise CheckError("A part touches a reflector where that is not round.")
    for warp, kind in kinds:
        boundaries.append(Boundary(line=warp.line, front=AIR, back=METAL, kind=kind, warp=warp))
    return boundaries


def turns_along(line: Floats) -> Floats:
    """The angle (n - 2,) by which a line turns left at each of its inner points."""
    onward = np.diff(line, axis=0) @ [1, 1j]
    return np.asarray(np.angle(onward[1:] / onward[:-1]))


def _from_sharpest(outline: Floats) -> Floats:
    """The outline, begun at its sharpest corner, so that no boundary ends needlessly."""
    turns = turns_along(np.vstack([outline[-1], outline, outline[0]]))
    return np.roll(outline, -int(np.argmax(np.abs(turns))), axis=0)


def _sides(outline: Floats, cuts: Floats) -> Floats:
    """Its sides (n, 2, 2) in order, cut at each of the points `cuts` (m, 2) that lies on one."""
    start = outline @ [1, 1j]
    run = np.roll(start, -1) - start
    length = np.abs(run)[:, None]
    # Each point in the frame of each side: along it, and off it.
    place = (cuts @ [1, 1j] - start[:, None]) * run.conj()[:, None] / length
    is_on = (np.abs(place.imag) < SNAP) & (place.real > SNAP) & (place.real < length - SNAP)
    side, _ = np.nonzero(is_on)
    stations = np.sort(np.r_[np.arange(len(start)), side + (place.real / length)[is_on]])
    which = stations.astype(int)
    points = start[which] + (stations - which) * run[which]
    points = points[np.abs(points - np.roll(points, 1)) > SNAP]
    corners = np.c_[points.real, points.imag]
    return np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)


def _regions_beyond(own: Floats, outlines: list[tuple[Floats, int]], sides: list[Floats]) -> Ints:
    """For each side, the region whose outline has the same side, run the other way. Else air."""
    beyond = np.full(len(own), AIR)
    starts, ends = (own @ [1, 1j]).T
    for (_, region), other in zip(outlines, sides, strict=True):
        if other is own:
            continue
        other_starts, other_ends = (other @ [1, 1j]).T
        apart = np.abs(starts[:, None] - other_ends) + np.abs(ends[:, None] - other_starts)
        beyond[apart.min(axis=1) < 4 * SNAP] = region
    return beyond


def _lie_on(sides: Floats, warps: list[Warp]) -> Mask:
    middles = sides.mean(axis=1)[:, None]
    is_on = np.zeros(len(sides), dtype=bool)
    for warp in warps:
        run = np.diff(warp.line, axis=0)
        apart = middles - warp.line[:-1]
        along = np.clip(dot(apart, run) / dot(run, run), 0, 1)
        is_on |= norm(apart - along[..., None] * run).min(axis=1) < _ON_WARP
    return is_on


def _under_hem(sides: Floats, section: Section) -> Mask:
    """The wall that drops from the hem's outer edge, and the floor at its foot."""
    if section.skirt is None:
        return np.zeros(len(sides), dtype=bool)
    radius, z = sides.mean(axis=1).T
    edge_radius, edge_z = section.skirt.hem.line[-1]
    lowest = min(it[:, 1].min() for it in section.metal)
    is_wall = (np.abs(radius - edge_radius) < SNAP) & (z < edge_z)
    return np.asarray(is_wall | (z < lowest + SNAP))


def _chained(
    sides: Floats, fronts: Ints, is_seen: Mask, back: int, section: Section
) -> Iterator[Boundary]:
    """Runs of like sides as boundaries. They are reversed, to put their own region behind."""
    radius, z = sides.mean(axis=1).T
    is_port = (np.abs(z - section.port.z) < SNAP) & (radius < section.port.radius)
    labels = list(zip(is_seen, fronts, is_port, strict=True))
    for (seen, front, port), run in itertools.groupby(range(len(sides)), labels.__getitem__):
        if seen:
            chain = sides[list(run)]
            line = np.vstack([chain[:, 0], chain[-1, 1]])[::-1]
            kind = Kind.PORT if port else Kind.PLAIN
            yield Boundary(line=line, front=int(front), back=back, kind=kind)
