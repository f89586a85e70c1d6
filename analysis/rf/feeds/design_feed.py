"""The feed that a design names: its own horn, or else a model."""

from dataclasses import replace

from ringfocus.core.far_field import OPPOSITE
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.design import Design, rectangular_guide
from ringfocus.geometry.frequencies import highest_frequency
from ringfocus.geometry.horn import bore_of

from .feed import Feed, model_feed


def design_feed(
    antenna: Antenna, frequency: float | None = None, polarisation: str | None = None
) -> Feed:
    """At `frequency` in GHz, or at the design's highest. With neither, a horn has no field."""
    design = antenna.design
    bore = bore_of(antenna)
    frequency = frequency or highest_frequency(design)
    if not frequency and design.shape:
        frequency = design.shape.frequency
    polarisation = polarisation or design.feed.polarisation or "x"
    if bore is None or not frequency:
        return replace(model_feed(antenna), polarisation=polarisation)
    # The solver's compiler takes a second to load.
    from ringfocus.analysis.rf.feeds.horn.radiation import horn_feed

    return horn_feed(bore, frequency, polarisation)


def polarisations_of(design: Design) -> tuple[str, ...]:
    """Its own, and then the other, unless a rectangular guide lets only the one through."""
    own = design.feed.polarisation or "x"
    return (own,) if rectangular_guide(design) else (own, OPPOSITE[own])
