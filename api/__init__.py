"""Ring-focus antennas with an elliptic aperture: from a design to solids, meshes and patterns.

    antenna = ringfocus.synthesize(ringfocus.load_design("dish.toml"))
    ringfocus.build_solids(antenna)["main"]
    ringfocus.predict(antenna).directivity_dbi

Each name is loaded on first use: together, the libraries behind them take many seconds.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ringfocus.analysis.link.rating import BandFigures
    from ringfocus.export import (
        Output,
        write_datasheet,
        write_grasp,
        write_inspection,
        write_kit,
        write_loads,
        write_optimise,
        write_pattern,
        write_report,
        write_shop,
        write_step,
        write_stl,
    )
    from ringfocus.export.commands.datasheet import Datasheet, datasheet
    from ringfocus.export.commands.optimise.run import Optimisation, optimise
    from ringfocus.export.commands.pattern import Beam, Prediction, predict
    from ringfocus.export.commands.step import Solids, build_solids
    from ringfocus.export.commands.stl import Meshes, build_meshes
    from ringfocus.geometry import Antenna, CheckError, Design, InputError, load_design, synthesize

__all__ = [
    "Antenna",
    "BandFigures",
    "Beam",
    "CheckError",
    "Datasheet",
    "Design",
    "InputError",
    "Meshes",
    "Optimisation",
    "Output",
    "Prediction",
    "Solids",
    "build_meshes",
    "build_solids",
    "datasheet",
    "load_design",
    "optimise",
    "predict",
    "synthesize",
    "write_datasheet",
    "write_grasp",
    "write_inspection",
    "write_kit",
    "write_loads",
    "write_optimise",
    "write_pattern",
    "write_report",
    "write_shop",
    "write_step",
    "write_stl",
]

# Where each is found. The others are the writers, in ringfocus.export.
_HOMES = {
    "geometry": ("Antenna", "CheckError", "Design", "InputError", "load_design", "synthesize"),
    "analysis.rf.link.rating": ("BandFigures",),
    "export.library.datasheet": ("Datasheet", "datasheet"),
    "export.library.meshes": ("Meshes", "build_meshes"),
    "export.library.optimisation": ("Optimisation", "optimise"),
    "export.library.prediction": ("Beam", "Prediction", "predict"),
    "export.library.solids": ("Solids", "build_solids"),
}

if not TYPE_CHECKING:  # else a type checker would accept any name

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = next((module for module, names in _HOMES.items() if name in names), "export")
        return getattr(_import_module(f"{__name__}.{home}"), name)


def __dir__() -> list[str]:
    return __all__
