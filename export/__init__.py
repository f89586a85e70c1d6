"""Writers. Each reads its files back and measures them before they get their names."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .staging.output import Output
    from .writers.datasheet import write_datasheet
    from .writers.grasp import write_grasp
    from .writers.inspection import write_inspection
    from .writers.kit import write_kit
    from .writers.loads import write_loads
    from .writers.optimise import write_optimise
    from .writers.pattern import write_pattern
    from .writers.report import write_report
    from .writers.shop import write_shop
    from .writers.step import write_step
    from .writers.stl import write_stl

__all__ = [
    "Output",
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


def __getattr__(name: str) -> Any:
    """Load a writer on first use: together their libraries take many seconds."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = ".staging.output" if name == "Output" else ".writers." + name.removeprefix("write_")
    return getattr(import_module(module, __name__), name)
