"""The frequencies of a design, in GHz: those of its [bands], or else its one `frequency`."""

from ringfocus.core.band import Band, parse_band, union
from ringfocus.core.errors import InputError

from .design import Design


def named_bands(design: Design) -> dict[str, Band]:
    """Its "receive" and "transmit" bands, as far as it has them."""
    if design.bands is None:
        return {}
    return {use: parse_band(text) for use, text in design.bands if text}


def design_band(design: Design) -> Band | None:
    """Return all that it works at, if it says."""
    if named := named_bands(design):
        return union(list(named.values()))
    return parse_band(design.frequency) if design.frequency else None


def needed_band(design: Design, purpose: str) -> Band:
    """`design_band`. If there is none, the refusal names this `purpose`."""
    band = design_band(design)
    if band is None:
        raise InputError(
            f"frequency: is missing, and {purpose} needs it. "
            'Add a line such as frequency = "30 GHz" at the top of the design, above any [table].'
        )
    return band


def highest_frequency(design: Design) -> float | None:
    """Return the one that sets tolerances."""
    band = design_band(design)
    return band.highest if band else None


def lowest_frequency(design: Design) -> float | None:
    """Return the one that sets the size of a feed."""
    band = design_band(design)
    return band.lowest if band else None
