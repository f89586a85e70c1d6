"""The design, its two reflector surfaces, and its parts as plain data.

No CAD kernel is loaded here.
"""

from ringfocus.core.errors import CheckError, InputError

from .antenna import Antenna
from .design import Design
from .design_file import load_design
from .synthesis import synthesize

__all__ = ["Antenna", "CheckError", "Design", "InputError", "load_design", "synthesize"]
