"""The solid back end: parts as CadQuery solids and as STEP files.

CadQuery takes seconds to import, so it is loaded when one of these names is first used. A bad
design is refused before that.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
