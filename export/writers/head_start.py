"""What `step` and `shop` get done on other cores while the CAD libraries load."""

import contextlib
from collections.abc import Callable, Iterator

from ringfocus.core.forking import meanwhile
from ringfocus.export.meshes.reference import Described


@contextlib.contextmanager
def head_start(
    describe: Callable[[], Described],
) -> Iterator[tuple[Described, Callable[[], bytes]]]:
    """Loads the kernel. Gives the parts, and a function that waits for the first one's solid."""
    with meanwhile(describe) as wait:
        from ringfocus.export.solids.topology import packed_solid

        given = wait()
    with meanwhile(lambda: packed_solid(given.parts[0])) as first:
        yield given, first
