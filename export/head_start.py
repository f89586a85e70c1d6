"""What `step` and `shop` get done on another core while the CAD kernel loads."""

import importlib
from collections.abc import Callable

from ringfocus.core.forking import in_background
from ringfocus.export.meshes.reference import MeshedParts


def while_kernel_loads(describe: Callable[[], MeshedParts]) -> MeshedParts:
    with in_background(describe) as wait:
        importlib.import_module("ringfocus.export.solids.step_set")
        return wait()
