"""The export layer: solids, meshes, drawings and pages, and the commands that write them.

Every file is read back and measured before it gets its name. The public names are listed in
__init__.pyi, and each is loaded on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
