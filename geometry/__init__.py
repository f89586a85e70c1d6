"""From a design to the two reflecting surfaces. No CAD kernel is loaded here."""

from ringfocus.core.errors import CheckError, InputError

from .antenna import Antenna
from .design import Design
from .design_file import load_design
from .synthesis import synthesize

__all__ = ["Antenna", "CheckError", "Design", "InputError", "load_design", "synthesize"]
