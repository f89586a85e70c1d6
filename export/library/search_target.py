"""What `optimise` is asked to meet, from its options as the user wrote them."""

import math
import re
from dataclasses import dataclass

import numpy as np

from ringfocus.analysis.rf.link.eirp import RULES
from ringfocus.analysis.rf.pattern.envelopes import MASKS, NEAR_DEG, envelope
from ringfocus.analysis.rf.shaping.target import (
    DEFAULT_CROSS_POLAR_DB,
    DEFAULT_RETURN_LOSS_DB,
    DEFAULT_SIDELOBE_DB,
    EIRP,
    Target,
    Widths,
)
from ringfocus.core.band import Band
from ringfocus.core.errors import InputError
from ringfocus.core.options import option
from ringfocus.core.units import DECIBEL, LIGHT_SPEED, parse_option
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.design import Design, is_sealed
from ringfocus.geometry.frequencies import needed_band

# Every level lies between so many dB down.
_LEVELS = 5, 60
# Over a wide band, a sealed antenna's usual sidelobe level and return loss are eased by this many
# dB if it is round, and by this many if it is not.
_ROUND_EASING = 1, 2
_ELLIPTIC_EASING = 2, 3


@dataclass(frozen=True, kw_only=True)
class WantedLimits:
    """The options of the same names."""

    sidelobe: float | str | None
    mask: str | None
    return_loss: float | str | None
    cross_polar: float | str | None


def read_target(antenna: Antenna, band: Band, limits: WantedLimits, is_full_wave: bool) -> Target:
    """A sealed antenna has a usual limit on each figure. Others have one on sidelobes alone."""
    mask = _mask_name(limits.mask, antenna, band) if limits.mask else None
    asked = {"return_loss": limits.return_loss, "cross_polar": limits.cross_polar}
    for name, value in (asked | {"mask": mask if mask == EIRP else None}).items():
        if value is not None and not is_full_wave:
            raise InputError(
                f"{option(name)}: only a search by full wave can hold that. It needs the design's "
                "own [horn], on an antenna that is not too large: see docs/full-wave.md."
            )
    sidelobe: float | None = DEFAULT_SIDELOBE_DB
    return_loss = cross_polar = None
    if is_sealed(antenna.design) and is_full_wave:
        is_round = antenna.main.semi_short == antenna.main.semi_long
        easing = (_ROUND_EASING if is_round else _ELLIPTIC_EASING) if band.is_wide else (0, 0)
        sidelobe = DEFAULT_SIDELOBE_DB + easing[0]
        return_loss = DEFAULT_RETURN_LOSS_DB - easing[1]
        cross_polar = DEFAULT_CROSS_POLAR_DB
    if mask:
        sidelobe = None
    if limits.sidelobe is not None:
        sidelobe = -_level_down(limits.sidelobe, "sidelobe")
    if limits.return_loss is not None:
        return_loss = _level_down(limits.return_loss, "return_loss")
    if limits.cross_polar is not None:
        cross_polar = -_level_down(limits.cross_polar, "cross_polar")
    return Target(
        sidelobe_db=sidelobe,
        mask=mask,
        widths=_wanted_widths(antenna.design, band),
        return_loss_db=return_loss,
        cross_polar_db=cross_polar,
    )


def _wanted_widths(design: Design, band: Band) -> Widths | None:
    """Those of [beam] are at the design's own frequency, and are scaled to the band's middle."""
    if design.beam is None:
        return None
    scale = needed_band(design, "[beam]").middle / band.middle
    return Widths(
        long_axis=scale * design.beam.long_axis,
        short_axis=scale * design.beam.short_axis,
        frequency_ghz=band.middle,
        polarisation=design.feed.polarisation or "x",
    )


def _level_down(level: float | str, name: str) -> float:
    """In dB, and positive whichever sign was written."""
    down = parse_option(str(level).strip().lstrip("-\u2212"), DECIBEL, name)
    least, most = _LEVELS
    if not least <= down <= most:
        span = f"{least} to {most}" if name == "return_loss" else f"{-most} to {-least}"
        raise InputError(f"{option(name)}: use {span} dB, not {level}.")
    return down


def _mask_name(mask: str, antenna: Antenna, band: Band) -> str:
    """The envelope's own name, from one such as "ITU-R S.580"."""
    name = re.sub(r"^(itu-?r?)?[- ]?s?[. ]?(?=\d)", "s", str(mask).strip().casefold())
    if name == EIRP:
        if not any(rule.covers(it) for rule in RULES for it in band.frequencies):
            spans = ", ".join(f"{low:g} to {high:g}" for it in RULES for low, high in it.spans)
            raise InputError(f"{option('mask')}: the EIRP density is limited only at {spans} GHz.")
        return name
    if name not in MASKS:
        raise InputError(
            f"{option('mask')}: {mask!r} is no envelope. Choose from: {', '.join(MASKS)}, {EIRP}."
        )
    diameter = 2 * math.sqrt(antenna.main.semi_long * antenna.main.semi_short)
    size = diameter * band.lowest / LIGHT_SPEED
    last_near_angle = np.array([NEAR_DEG - 0.1])
    if np.isnan(envelope(name, "long_axis", last_near_angle, size, band.lowest)).all():
        raise InputError(
            f"{option('mask')}: {name} sets no limit near the beam of a dish of {size:.0f} "
            f"wavelengths. Use another envelope, or {option('sidelobe')}."
        )
    return name
