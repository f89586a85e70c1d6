"""Writers. Each reads its files back and measures them before they get their names."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .commands.datasheet import write_datasheet
    from .commands.grasp import write_grasp
    from .commands.inspect import write_inspection
    from .commands.kit import write_kit
    from .commands.loads import write_loads
    from .commands.optimise.run import write_optimise
    from .commands.pattern import write_pattern
    from .commands.report import write_report
    from .commands.shop import write_shop
    from .commands.step import write_step
    from .commands.stl import write_stl
    from .staging import Output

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
