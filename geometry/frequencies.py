"""The frequencies of a design, in GHz: those of its [bands], or else its one `frequency`."""

from ringfocus.core.band import Band, parse_band, union
from ringfocus.core.errors import InputError

from .design import Design


def named_bands(design: Design) -> dict[str, Band]:
    """Return the design's "receive" and "transmit" bands, if it has them."""
    if design.bands is None:
        return {}
    return {use: parse_band(text) for use, text in design.bands if text}


def design_band(design: Design) -> Band | None:
    """Return every frequency at which the design operates, or None if it gives none."""
    if named := named_bands(design):
        return union(list(named.values()))
    return parse_band(design.frequency) if design.frequency else None


def required_band(design: Design, purpose: str) -> Band:
    """Return the design's band. If it has none, raise an error that names `purpose`."""
    band = design_band(design)
    if band is None:
        raise InputError(
            f"frequency: is missing, and {purpose} needs it. "
            'Add a line such as frequency = "30 GHz" at the top of the design, above any [table].'
        )
    return band


def highest_frequency(design: Design) -> float | None:
    """Return the highest design frequency, which sets the tolerances."""
    band = design_band(design)
    return band.highest if band else None


def lowest_frequency(design: Design) -> float | None:
    """Return the lowest design frequency, which sets the size of the feed."""
    band = design_band(design)
    return band.lowest if band else None
