"""The interference check of the fasteners: each must fit, go in, and be reached by its hex key.

A clash is a volume that a fastener, its insertion path or its key has in common with a part or
another fastener.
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

# Each solid is shrunk by this fraction of its radius, and has this many facets round. The parts'
# own facets then leave a close fit alone.
_SHRINK = 0.04
_FACETS = 16
# A clash counts from this fraction of the cube of the fastener's radius.
_MIN_CLASH = 1e-3
# A hex key's width across corners, over its width across flats.
_CORNERS = 1.16
# The length of each arm of a key: so many mm, plus so many times its width.
_LONG_ARM = 35, 10
_SHORT_ARM = 10, 4.5
_STUB_ARM = 4, 1.5
# In degrees: the arc through which a key must swing, starting at any of so many azimuths.
_SWING = 60
_AZIMUTHS = 12
# In degrees: how far a ball-ended key may lean.
_BALL_LEAN = 25


class Key(Enum):
    """The kinds of hex key, the commonest first. The value is its name."""

    PLAIN = "plain key"
    BALL_END = "ball-ended key"
    STUB = "stub key"


@dataclass(frozen=True, kw_only=True)
class FastenerCheck:
    """How many fasteners were placed, and the least common key that each kind of screw needs."""

    placed: int
    keys: dict[str, Key]


@dataclass(frozen=True, kw_only=True)
class _Obstacle:
    name: str
    role: Role
    solid: Manifold
    box: Floats


def check_fasteners(meshed: MeshedParts, fasteners: Sequence[Fastener]) -> FastenerCheck:
    """Refuse a fastener that fouls anything, or that cannot be put in or tightened."""
    solids = {name: to_manifold(mesh) for name, mesh in meshed.meshes.items()}
    parts = []
    for part in meshed.mounted:
        copy = part.copy_of
        solid = solids[copy.original].transform(copy.pose) if copy else solids[part.name]
        parts.append(_obstacle(part.name, part.role, solid))
    fitted = [fastener for fastener in fasteners if fastener.placements]
    cores = {
        fastener: [
            _placed_solid(fastener.body.core, placement) for placement in fastener.placements
        ]
        for fastener in fitted
    }
    for fastener in fitted:
        if name := _first_obstacle(cores[fastener], parts, _clash_threshold(fastener)):
            raise _clash(fastener, f"runs into {name}")
    _check_apart(fitted)
    keys = {
        fastener.description: _key_for(fastener, parts)
        for fastener in fitted
        if fastener.body.drive
    }
    return FastenerCheck(placed=sum(len(fastener.placements) for fastener in fitted), keys=keys)


def _check_apart(fasteners: Sequence[Fastener]) -> None:
    """Refuse two fasteners that interfere."""
    owners = [fastener for fastener in fasteners for _ in fastener.placements]
    solids = [
        _placed_solid(fastener.body.outline, placement)
        for fastener in fasteners
        for placement in fastener.placements
    ]
    boxes = np.reshape([solid.bounding_box() for solid in solids], (-1, 2, 3))
    for k, (low, high) in enumerate(boxes):
        meets = ((low < boxes[:k, 1]) & (boxes[:k, 0] < high)).all(axis=1)
        for other in np.flatnonzero(meets):
            if (solids[k] ^ solids[other]).volume() > min(
                _clash_threshold(owners[k]), _clash_threshold(owners[other])
            ):
                raise _clash(owners[k], f"runs into {_named(owners[other])}")


def _key_for(fastener: Fastener, parts: Sequence[_Obstacle]) -> Key:
    drive = fastener.body.drive
    assert drive
    present = [
        part for part in parts if drive.fitted_parts is None or part.role in drive.fitted_parts
    ]
    threshold = _clash_threshold(fastener)
    insertion = _insertion_path(fastener.body)
    if name := _first_obstacle(
        [_placed_solid(insertion, placement) for placement in fastener.placements],
        present,
        threshold,
    ):
        raise _clash(fastener, f"cannot be put in, for {name} is in the way")
    tools = _tools(drive)
    _, straight = tools[0]
    if not _first_obstacle(
        [straight.transform(placement.pose) for placement in fastener.placements],
        present,
        threshold,
    ):
        return Key.PLAIN
    needed = set()
    for placement in fastener.placements:
        free = (
            key
            for key, tool in tools
            if not _first_obstacle([tool.transform(placement.pose)], present, threshold)
        )
        key = next(free, None)
        if key is None:
            name = _first_obstacle([straight.transform(placement.pose)], present, threshold)
            raise _clash(fastener, f"cannot be tightened, for {name} is in the way of every key")
        needed.add(key)
    return max(needed, key=list(Key).index)


def _insertion_path(body: FastenerBody) -> Floats:
    """Return the outline that a fastener sweeps as it is drawn out of its hole."""
    radius, z = body.core.T
    back = float(z.min())
    return disc(float(radius.max()), foot=back - max(float(z.max()), radius.max()), top=back)


def _tools(drive: KeySocket) -> list[tuple[Key, Manifold]]:
    """Return the space that each use of each key needs, in the screw's own coordinates."""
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
    uses = {
        Key.PLAIN: [shank(long), *swung(short)],
        Key.BALL_END: [leaning.rotate((0, 0, turn)) for turn in turns],
        Key.STUB: swung(stub),
    }
    return [
        (key, tool.translate((0, 0, drive.floor))) for key, poses in uses.items() for tool in poses
    ]


def _first_obstacle(
    solids: Sequence[Manifold], parts: Sequence[_Obstacle], threshold: float
) -> str | None:
    """Return the name of a part that shares over `threshold` mm3 with one of the solids."""
    boxes = np.reshape([solid.bounding_box() for solid in solids], (-1, 2, 3))
    for part in parts:
        is_near = ((boxes[:, 0] < part.box[1]) & (part.box[0] < boxes[:, 1])).all(axis=1)
        near = [solids[k] for k in np.flatnonzero(is_near).tolist()]
        # All at once is much quicker, but adds up what each leaves by rounding.
        may_meet = near and (union(near) ^ part.solid).volume() > threshold
        if may_meet and any((solid ^ part.solid).volume() > threshold for solid in near):
            return part.name
    return None


def _obstacle(name: str, role: Role, solid: Manifold) -> _Obstacle:
    return _Obstacle(
        name=name, role=role, solid=solid, box=np.reshape(solid.bounding_box(), (2, 3))
    )


def _placed_solid(outline: Floats, placement: Placement) -> Manifold:
    """Return the solid of revolution of an outline, slightly shrunk, in position."""
    slim = _SHRINK * float(outline[outline[:, 0] > 0, 0].min())
    return offset_region(region_of(outline), -slim).revolve(_FACETS).transform(placement.pose)


def _clash_threshold(fastener: Fastener) -> float:
    return _MIN_CLASH * float(fastener.body.core[:, 0].max()) ** 3


def _named(fastener: Fastener) -> str:
    kind, _, use = fastener.description.partition(", ")
    return f"the {kind.split(' ISO')[0].casefold()} ({fastener.size}; {use})"


def _clash(fastener: Fastener, fault: str) -> Clash:
    return Clash(f"{_named(fastener)} {fault}. Give another value", *fastener.keys)
