"""The solid back end: parts as CadQuery solids and as STEP files.

CadQuery takes seconds to import, so it is loaded when a name in __init__.pyi is first used. A bad
design is refused before that.
"""

from typing import Any

import lazy_loader

from ringfocus.core.errors import CheckError

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    try:
        return _load(name)
    except ImportError as error:
        raise CheckError(
            f"The CAD kernel cannot be loaded: {error}. If that names libGL, install the system "
            "package libgl1 (Debian, Ubuntu) or mesa-libGL (Fedora)."
        ) from error
