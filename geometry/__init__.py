"""The design, its two reflector surfaces, and its parts as plain data.

No CAD kernel is loaded here. A reader of the paper starts at sampling.py.
"""

from typing import TYPE_CHECKING

import lazy_loader

from ringfocus.core.errors import CheckError, InputError

from .design import Design
from .design_file import load_design

# Reading a design needs no SciPy, so the surfaces are loaded on first use.
if TYPE_CHECKING:
    from .antenna import Antenna
    from .synthesis import synthesize
else:
    __getattr__, _, _ = lazy_loader.attach(
        __name__, submod_attrs={"antenna": ["Antenna"], "synthesis": ["synthesize"]}
    )

__all__ = ["Antenna", "CheckError", "Design", "InputError", "load_design", "synthesize"]
