"""The assembly with its fasteners: each as a solid in its place, with room to fit and tighten it.

A clash is a volume that a fastener, its way in or its key shares with a part or another fastener.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np
from manifold3d import CrossSection, JoinType, Manifold

from ringfocus.core.vectors import Floats, circle
from ringfocus.geometry.parts.fasteners import Fastener, FastenerBody, KeySocket, Placement
from ringfocus.geometry.parts.features import Clash
from ringfocus.geometry.parts.part import Role
from ringfocus.geometry.section import disc, offset_region, region_of

from .build import MeshedParts, to_manifold, union

# Each solid is taken this much smaller, as a share of its radius, and is this many facets round.
# The parts' own facets then leave a close fit alone.
_SHRINK = 0.04
_FACETS = 16
# A clash counts from this share of a cube of the fastener's radius.
_LEAST_VOLUME = 1e-3
# A key's corners are this many times its width across. Each of its arms is the first of a pair, in
# mm, plus the second times that width.
_CORNERS = 1.16
_LONG_ARM = 35, 10
_SHORT_ARM = 10, 4.5
_STUB_ARM = 4, 1.5
# A key must swing through the first, in degrees, about one of so many azimuths. A ball end may lean
# by the last.
_SWING = 60
_AZIMUTHS = 12
_BALL_LEAN = 25


class Key(Enum):
    """What tightens a screw, the commonest first. The value is its name."""

    PLAIN = "plain key"
    BALL_END = "ball-ended key"
    STUB = "stub key"


@dataclass(frozen=True, kw_only=True)
class FastenerCheck:
    """So many fasteners were `placed`.

    `keys` has the least common that each kind of screw needs.
    """

    placed: int
    keys: dict[str, Key]


@dataclass(frozen=True, kw_only=True)
class _Obstacle:
    name: str
    role: Role
    solid: Manifold
    box: Floats


def check_fasteners(given: MeshedParts, fasteners: Sequence[Fastener]) -> FastenerCheck:
    """Refuse a fastener that fouls anything, or that cannot be put in or tightened."""
    solids = {name: to_manifold(mesh) for name, mesh in given.meshes.items()}
    parts = []
    for part in given.mounted:
        copy = part.copy_of
        solid = solids[copy.original].transform(copy.pose) if copy else solids[part.name]
        parts.append(_obstacle(part.name, part.role, solid))
    fitted = [fastener for fastener in fasteners if fastener.placements]
    cores = {it1: [_in_place(it1.body.core, place) for place in it1.placements] for it1 in fitted}
    for fastener in fitted:
        if name := _first_met(cores[fastener], parts, _least(fastener)):
            raise _clash(fastener, f"runs into {name}")
    _check_apart(fitted)
    keys = {it2.description: _key_for(it2, parts) for it2 in fitted if it2.body.drive}
    return FastenerCheck(placed=sum(len(it3.placements) for it3 in fitted), keys=keys)


def _check_apart(fasteners: Sequence[Fastener]) -> None:
    """Refuse two that meet."""
    owners = [fastener for fastener in fasteners for _ in fastener.placements]
    solids = [
        _in_place(fastener.body.outline, place)
        for fastener in fasteners
        for place in fastener.placements
    ]
    boxes = np.reshape([solid.bounding_box() for solid in solids], (-1, 2, 3))
    for k, (low, high) in enumerate(boxes):
        meets = ((low < boxes[:k, 1]) & (boxes[:k, 0] < high)).all(axis=1)
        for other in np.flatnonzero(meets):
            if (solids[k] ^ solids[other]).volume() > min(_least(owners[k]), _least(owners[other])):
                raise _clash(owners[k], f"runs into {_named(owners[other])}")


def _key_for(fastener: Fastener, parts: Sequence[_Obstacle]) -> Key:
    drive = fastener.body.drive
    assert drive
    present = [
        part for part in parts if drive.fitted_parts is None or part.role in drive.fitted_parts
    ]
    least = _least(fastener)
    way_in = _way_in(fastener.body)
    if name := _first_met(
        [_in_place(way_in, place) for place in fastener.placements], present, least
    ):
        raise _clash(fastener, f"cannot be put in, for {name} is in the way")
    tools = _tools(drive)
    _, straight = tools[0]
    if not _first_met(
        [straight.transform(place.pose) for place in fastener.placements], present, least
    ):
        return Key.PLAIN
    needed = set()
    for place in fastener.placements:
        free = (
            key for key, it4 in tools if not _first_met([it4.transform(place.pose)], present, least)
        )
        key = next(free, None)
        if key is None:
            name = _first_met([straight.transform(place.pose)], present, least)
            raise _clash(fastener, f"cannot be tightened, for {name} is in the way of every key")
        needed.add(key)
    return max(needed, key=list(Key).index)


def _way_in(body: FastenerBody) -> Floats:
    """Return the outline of what it sweeps behind its place, from where its point leaves the
    hole.
    """
    radius, z = body.core.T
    back = float(z.min())
    return disc(float(radius.max()), foot=back - max(float(z.max()), radius.max()), top=back)


def _tools(drive: KeySocket) -> list[tuple[Key, Manifold]]:
    """Return the room that each way of using each key needs, in the screw's own frame."""
    radius = _CORNERS * drive.key / 2
    long, short, stub = (
        base + widths * drive.key for base, widths in (_LONG_ARM, _SHORT_ARM, _STUB_ARM)
    )
    turns = np.arange(_AZIMUTHS) * 360 / _AZIMUTHS

    def shank(length: float) -> Manifold:
        return Manifold.cylinder(length, radius, radius, _FACETS).translate((0, 0, -length))

    def swung(arm: float) -> list[Manifold]:
        fan = np.vstack([[0, 0], circle(long, np.radians(np.linspace(0, _SWING, 5)))[:, :2]])
        sweep = CrossSection([fan]).offset(radius, JoinType.Square).extrude(2 * radius)
        whole = shank(arm) + sweep.translate((0, 0, -arm))
        return [whole.rotate((0, 0, turn)) for turn in turns]

    leaning = shank(long).translate((0, 0, -radius)).rotate((0, _BALL_LEAN, 0))
    ways = {
        Key.PLAIN: [shank(long), *swung(short)],
        Key.BALL_END: [leaning.rotate((0, 0, turn)) for turn in turns],
        Key.STUB: swung(stub),
    }
    return [(key, it5.translate((0, 0, drive.floor))) for key, some in ways.items() for it5 in some]


def _first_met(solids: Sequence[Manifold], parts: Sequence[_Obstacle], least: float) -> str | None:
    """Return the name of a part that shares more than the `least` volume with one of these."""
    boxes = np.reshape([solid.bounding_box() for solid in solids], (-1, 2, 3))
    for part in parts:
        is_near = ((boxes[:, 0] < part.box[1]) & (part.box[0] < boxes[:, 1])).all(axis=1)
        near = [solids[k] for k in np.flatnonzero(is_near).tolist()]
        # All at once is much quicker, but adds up what each leaves by rounding.
        may_meet = near and (union(near) ^ part.solid).volume() > least
        if may_meet and any((it6 ^ part.solid).volume() > least for it6 in near):
            return part.name
    return None


def _obstacle(name: str, role: Role, solid: Manifold) -> _Obstacle:
    return _Obstacle(
        name=name, role=role, solid=solid, box=np.reshape(solid.bounding_box(), (2, 3))
    )


def _in_place(outline: Floats, place: Placement) -> Manifold:
    """Return a little less than the solid of this outline."""
    slim = _SHRINK * float(outline[outline[:, 0] > 0, 0].min())
    return offset_region(region_of(outline), -slim).revolve(_FACETS).transform(place.pose)


def _least(fastener: Fastener) -> float:
    return _LEAST_VOLUME * float(fastener.body.core[:, 0].max()) ** 3


def _named(fastener: Fastener) -> str:
    kind, _, use = fastener.description.partition(", ")
    return f"the {kind.split(' ISO')[0].casefold()} ({fastener.size}; {use})"


def _clash(fastener: Fastener, fault: str) -> Clash:
    return Clash(f"{_named(fastener)} {fault}. Give another value", *fastener.keys)
