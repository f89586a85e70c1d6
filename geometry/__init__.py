"""From a design to the two reflecting surfaces. No CAD kernel is loaded here."""

from .antenna import Antenna, synthesize
from .design import Design
from .design_file import load_design
from .errors import CheckError, InputError

__all__ = ["Antenna", "CheckError", "Design", "InputError", "load_design", "synthesize"]
