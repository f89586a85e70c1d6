"""What a command says of its result."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

#: The keys and values that `--json` prints. Tables and pages are drawn from the same.
Figures = dict[str, Any]


@dataclass(frozen=True)
class View:
    figures: Figures
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def present(**figures: Any) -> Figures:
    """The figures that apply: those that are not None."""
    return {key: value for key, value in figures.items() if value is not None}
