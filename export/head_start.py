"""What `step` and `shop` get done on other cores while the CAD libraries load."""

import contextlib
import os
from collections.abc import Callable, Iterator
from functools import partial

from ringfocus.core.forking import forks_are_allowed, in_background
from ringfocus.export.meshes.reference import MeshedParts
from ringfocus.geometry.parts.model.part import Part

# By the name of a part, a function that waits for its packed solid.
_Begun = dict[str, Callable[[], bytes]]

# Everything waits for the loading, so the subreflector takes only what time the dish leaves.
_SUB_NICENESS = 10


@contextlib.contextmanager
def head_start(describe: Callable[[], MeshedParts]) -> Iterator[tuple[MeshedParts, _Begun]]:
    """Loads the kernel. Gives the parts, and the solids of both reflectors as they are begun."""
    with in_background(describe) as wait:
        from ringfocus.export.solids.booleans import leave_a_core
        from ringfocus.export.solids.topology import packed_solid

        given = wait()

    def build(part: Part, niceness: int) -> bytes:
        if forks_are_allowed():
            leave_a_core()
            os.nice(niceness)
        return packed_solid(part)

    dish, sub, *_ = given.parts
    with (
        in_background(partial(build, dish, niceness=0)) as wait_for_dish,
        in_background(partial(build, sub, niceness=_SUB_NICENESS)) as wait_for_sub,
    ):
        yield given, {dish.name: wait_for_dish, sub.name: wait_for_sub}
