"""Exit with a message if this Python cannot run ringfocus. It runs on any Python 3."""

import platform
import sys

if not (3, 11) <= sys.version_info[:2] <= (3, 14):
    found = ".".join(map(str, sys.version_info[:2]))
    sys.exit(
        "ringfocus needs Python 3.11 to 3.14, and this is " + found + ". "
        "Name another, as in: make step PYTHON=python3.13"
    )
if (sys.platform, platform.machine()) in (("darwin", "x86_64"), ("win32", "ARM64")):
    sys.exit(
        "Some of ringfocus's dependencies have no wheel for Intel Macs, or for Windows on ARM. "
        "On Apple silicon use an arm64 Python, and on Windows an x64 one."
    )
