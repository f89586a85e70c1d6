"""Ring-focus antennas with an elliptic aperture: from a design to solids, meshes and patterns.

    antenna = ringfocus.synthesize(ringfocus.load_design("dish.toml"))
    ringfocus.sample(antenna, theta_deg=[0, 10, 20], phi_deg=[0, 90]).main_point
    ringfocus.build_solids(antenna)["main"]
    ringfocus.predict(antenna).directivity_dbi

The names are listed in __init__.pyi. Each is loaded on first use, since the libraries behind them
take many seconds to import.
"""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
