"""Plots, rendered pictures and HTML pages.

Matplotlib is slow to import, so results that only draw themselves in a notebook use the names in
__init__.pyi, which are loaded on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
