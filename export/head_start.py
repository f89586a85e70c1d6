"""What `step` and `shop` get done on other cores while the CAD libraries load."""

import contextlib
from collections.abc import Callable, Iterator

from ringfocus.core.forking import forks_are_allowed, in_background
from ringfocus.export.meshes.reference import MeshedParts


@contextlib.contextmanager
def head_start(
    describe: Callable[[], MeshedParts],
) -> Iterator[tuple[MeshedParts, Callable[[], bytes]]]:
    """Loads the kernel. Gives the parts, and a function that waits for the first one's solid."""
    with in_background(describe) as wait:
        from ringfocus.export.solids.booleans import leave_a_core
        from ringfocus.export.solids.topology import packed_solid

        given = wait()

    def first_solid() -> bytes:
        if forks_are_allowed():  # the loading goes on meanwhile, and everything waits for that
            leave_a_core()
        return packed_solid(given.parts[0])

    with in_background(first_solid) as first:
        yield given, first
