"""The frequencies of a design, in GHz: those of its [bands], or else its one `frequency`."""

from ringfocus.core.band import SATELLITE_BANDS, Band, band_text, parse_band, span_bands, union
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
    given = design.frequency
    if isinstance(given, float):
        return Band((given,), spans=((given, given),))
    return parse_band([given] if isinstance(given, str) else [*given]) if given else None


def with_band(design: Design, band: Band) -> Design:
    """Return the design for another band. A span keeps its use if it had one, or has a name."""
    if band == design_band(design):
        return design
    texts = {part.spans[0]: band_text(part) for part in span_bands(band)}
    own = {use: named.spans[0] for use, named in named_bands(design).items()}
    for spans in (own, *SATELLITE_BANDS.values()):
        uses = {use: texts[span] for use, span in spans.items() if span in texts}
        if len(uses) == len(texts) and (spans is own or len(uses) == len(spans)):
            return design.replace({"frequency": None, "bands": uses})
    return design.replace({"frequency": [*texts.values()], "bands": None})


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
