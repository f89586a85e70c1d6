"""The solid back end: the only code that loads the CAD kernel."""

from ringfocus.core.errors import CheckError

try:
    import cadquery  # noqa: F401
except ImportError as error:
    raise CheckError(
        f"The CAD kernel cannot be loaded: {error}. If that names libGL, install the system "
        "package libgl1 (Debian, Ubuntu) or mesa-libGL (Fedora)."
    ) from None
