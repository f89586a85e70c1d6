"""The solid back end: the only code that loads the CAD kernel."""

from ringfocus.core.errors import CheckError
from ringfocus.core.workers import forks_are_allowed

try:
    import OCP  # noqa: F401
except ImportError as error:
    raise CheckError(
        f"The CAD kernel cannot be loaded: {error}. If that names libGL, install the system "
        "package libgl1 (Debian, Ubuntu) or mesa-libGL (Fedora)."
    ) from None

if forks_are_allowed():  # a fork would wait for ever on the kernel's threads, which it lacks
    from OCP.OSD import OSD_ThreadPool

    OSD_ThreadPool.DefaultPool_s().Init(1)
