"""One cut, as a range's or a maker's file has it."""

from dataclasses import dataclass

from ringfocus.core.vectors import Floats, Ints


@dataclass(frozen=True, kw_only=True)
class Trace:
    """`label` tells it from the others in its file.

    `lines` are its rows' places there, if known.
    """

    label: str
    frequency_ghz: float | None
    angle_deg: Floats
    level_db: Floats
    is_cross_polar: bool = False
    lines: Ints | None = None
