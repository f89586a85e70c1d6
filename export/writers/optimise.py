"""The `optimise` command's files."""

import math
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ringfocus.analysis.mechanics.machining import check_machinable
from ringfocus.analysis.rf.envelopes import PLANES_OF, envelopes
from ringfocus.analysis.rf.pattern import predict
from ringfocus.analysis.rf.shaping.search import detuned, shape
from ringfocus.analysis.rf.shaping.target import DEFAULT_SIDELOBE_DB, Target
from ringfocus.core.errors import InputError
from ringfocus.core.units import DECIBEL, LIGHT_SPEED, parse_option
from ringfocus.export.pages.geometry_plots import moves_png
from ringfocus.export.pages.page import save_page
from ringfocus.export.pages.shaping_plots import before_and_after_png
from ringfocus.export.views.optimise import optimise_view
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.layout import lay_out, parts_of

from .design_text import save_design, source_text
from .output import Directory, Output, staged
from .pattern_request import File, read_request

#: The longest dish in wavelengths, and the most frequencies, that are shaped for.
MAX_WAVELENGTHS, MAX_FREQUENCIES = 400, 9
_SIDELOBE_RANGE = -60, -5
_FILES = "optimised.toml", "optimise.html", "before-and-after.png"


def write_optimise(
    antenna: Antenna,
    directory: Directory,
    *,
    source: File | None = None,
    sidelobe: float | str | None = None,
    mask: str | None = None,
    feed: File | None = None,
    frequency: float | str | None = None,
    progress: Callable[[float], None] | None = None,
    force: bool = False,
) -> Output:
    """Shape both faces. `source` is the design's file, whose text and comments are kept."""
    request, given = read_request(antenna, feed, frequency, None, False), antenna.design
    band, advance = request.band, progress or (lambda done: None)
    _check_size(antenna, band)
    target = _target(antenna, band, sidelobe, mask)
    text = source_text(given, Path(source) if source else None)
    lay_out(antenna)
    with staged(directory, "optimise", given, force) as stage:
        stage.claim(*_FILES)
        shaping = shape(
            antenna, band, request.feeds, target, lambda it: advance(0.9 * it), _check_parts
        )
        advance(0.9)
        found, middle = shaping.after.antenna, (len(band) - 1) // 2
        before, after = (
            predict(it, request.feeds[middle], band[middle]) for it in (antenna, found)
        )
        nearby = detuned(found, request.feeds[0], band[0]) if len(band) == 1 else []
        view = optimise_view(shaping, before, after, nearby, request.remarks)
        design_path, page_path, picture_path = map(stage.path, _FILES)
        save_design(design_path, text, given, found.design)
        picture = before_and_after_png(before, after, found, target)
        picture_path.write_bytes(picture)
        save_page(
            page_path,
            "optimise.html",
            name=given.name,
            figures=view.figures,
            notes=view.notes,
            warnings=view.warnings,
            pictures={
                "Cuts and illumination": picture,
                "How far each face moved": moves_png(found),
            },
        )
        advance(1)
        return stage.finish(view)


def _check_parts(antenna: Antenna) -> None:
    for part in parts_of(lay_out(antenna), antenna.design.tolerance.model):
        check_machinable(part, antenna.design.shop)


def _check_size(antenna: Antenna, band: list[float]) -> None:
    size = 2 * antenna.main.semi_long * band[-1] / LIGHT_SPEED
    if size > MAX_WAVELENGTHS:
        raise InputError(
            f"frequency: at {band[-1]:g} GHz the dish is {size:.0f} wavelengths long, and "
            f"`optimise` stops at {MAX_WAVELENGTHS}."
        )
    if len(band) > MAX_FREQUENCIES:
        raise InputError(
            f"--frequency: `optimise` takes at most {MAX_FREQUENCIES} frequencies. "
            f"Three to five are enough, as in {band[0]:g}:{band[-1]:g}:5."
        )


def _target(
    antenna: Antenna, band: list[float], sidelobe: float | str | None, mask: str | None
) -> Target:
    level = None if mask else DEFAULT_SIDELOBE_DB
    if sidelobe is not None:
        level = -parse_option(str(sidelobe).strip().lstrip("-\u2212"), DECIBEL, "--sidelobe")
        if not _SIDELOBE_RANGE[0] <= level <= _SIDELOBE_RANGE[1]:
            raise InputError(
                f"--sidelobe: use {_SIDELOBE_RANGE[0]} to {_SIDELOBE_RANGE[1]} dB, not {sidelobe}."
            )
    if not mask:
        return Target(level, None)
    name = re.sub(r"^(itu-?r?)?[- ]?s?[. ]?(?=\d)", "s", mask.strip().casefold())
    if name not in PLANES_OF:
        raise InputError(f"--mask: {mask!r} is no envelope. Choose from: {', '.join(PLANES_OF)}.")
    size = 2 * math.sqrt(antenna.main.semi_long * antenna.main.semi_short) * band[0] / LIGHT_SPEED
    if np.isnan(envelopes(np.array([19.9]), size, band[0])[name]).all():
        raise InputError(
            f"--mask: {name} sets no limit near the beam of a dish of {size:.0f} wavelengths. "
            "Use another envelope, or --sidelobe."
        )
    return Target(level, name)
