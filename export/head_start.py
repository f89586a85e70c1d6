"""What `step` and `shop` get done on other cores while the CAD libraries load."""

import contextlib
from collections.abc import Callable, Iterator

from ringfocus.core.forking import in_background
from ringfocus.export.meshes.reference import MeshedParts


@contextlib.contextmanager
def head_start(
    describe: Callable[[], MeshedParts],
) -> Iterator[tuple[MeshedParts, Callable[[], bytes]]]:
    """Loads the kernel. Gives the parts, and a function that waits for the first one's solid."""
    with in_background(describe) as wait:
        from ringfocus.export.solids.topology import packed_solid

        given = wait()
    with in_background(lambda: packed_solid(given.parts[0])) as first:
        yield given, first
