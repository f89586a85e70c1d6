"""Writers. Each reads its files back and measures them before they get their names."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .grasp_files import write_grasp
    from .inspection_files import write_inspection
    from .kit_files import write_kit
    from .output import Output
    from .pattern_files import write_pattern
    from .report_files import write_report
    from .shop_files import write_shop
    from .step_files import write_step
    from .stl_files import write_stl

__all__ = [
    "Output",
    "write_grasp",
    "write_inspection",
    "write_kit",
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
    module = "output" if name == "Output" else f"{name.removeprefix('write_')}_files"
    return getattr(import_module(f".{module}", __name__), name)
