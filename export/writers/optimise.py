"""The `optimise` command's files."""

import math
import re
from collections.abc import Callable
from dataclasses import asdict

import numpy as np

from ringfocus.analysis.mechanics.machining import check_machinable
from ringfocus.analysis.rf.feeds.design_feed import design_feed
from ringfocus.analysis.rf.feeds.horn.radiation import HornFeed, horn_feed
from ringfocus.analysis.rf.pattern.envelopes import PLANES_OF, envelopes
from ringfocus.analysis.rf.pattern.pattern import compute_pattern
from ringfocus.analysis.rf.shaping.search import detuned, shape
from ringfocus.analysis.rf.shaping.target import DEFAULT_SIDELOBE_DB, Target
from ringfocus.analysis.rf.shaping.with_horn import horn_goal, shape_with_horn, with_horn_for
from ringfocus.core.errors import InputError
from ringfocus.core.units import DECIBEL, LIGHT_SPEED, parse_option
from ringfocus.export.cut_files import save_horn_cuts
from ringfocus.export.designs.design_text import save_design, source_text
from ringfocus.export.library.request import File, band_of, read_request
from ringfocus.export.pages.geometry_plots import moves_png
from ringfocus.export.pages.horn_plots import horn_png
from ringfocus.export.pages.page import save_page
from ringfocus.export.pages.shaping_plots import before_and_after_png
from ringfocus.export.staging.output import Directory, Output, staged
from ringfocus.export.views.optimise import optimise_view
from ringfocus.geometry.antenna import Antenna
from ringfocus.geometry.parts.layout import lay_out, parts_of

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
    only: str | None = None,
    feed: File | None = None,
    frequency: float | str | None = None,
    progress: Callable[[float], None] | None = None,
    force: bool = False,
) -> Output:
    """Design any horn, and shape both faces. `source` is the design's file, whose text is kept."""
    given, band, advance = (
        antenna.design,
        band_of(antenna, frequency),
        progress or (lambda done: None),
    )
    only = _only(only, feed)
    _check_size(antenna, band)
    target, text = _target(antenna, band, sidelobe, mask), source_text(given, source)
    designs_horn = only == "horn" or bool(given.horn and not only and not feed)
    if designs_horn:
        antenna = with_horn_for(antenna, band)
    request = read_request(antenna, feed, frequency, None, False)
    lay_out(antenna)

    def searching(done: float) -> None:
        advance(0.9 * done)

    with staged(directory, "optimise", given, force) as stage:
        stage.claim(*_FILES)
        if designs_horn:
            shaping = shape_with_horn(
                antenna, band, target, only == "horn", searching, _check_parts
            )
        else:
            shaping = shape(antenna, band, request.feeds, target, searching, _check_parts)
        found, k = shaping.after.antenna, (len(band) - 1) // 2
        lit_by = request.feeds[k] if feed else design_feed(found, band[k])
        before, after = (
            compute_pattern(antenna, request.feeds[k], band[k]),
            compute_pattern(found, lit_by, band[k]),
        )
        nearby = detuned(found, lit_by, band[0]) if len(band) == 1 and only != "horn" else []
        goal = horn_goal(found, band) if designs_horn else None
        view = optimise_view(
            shaping, (before, after), nearby, goal, only == "horn", request.remarks
        )
        design_path, page_path, picture_path = map(stage.path, _FILES)
        save_design(design_path, text, given, found.design)
        pictures = {"Cuts and illumination": before_and_after_png(before, after, found, target)}
        picture_path.write_bytes(*pictures.values())
        if found.design.shape:
            pictures["How far each face moved"] = moves_png(found)
        if goal and isinstance(lit_by, HornFeed):
            pictures["The horn"] = horn_png(lit_by, goal.edge)
            horns = [horn_feed(lit_by.bore, it, lit_by.polarisation) for it in goal.band]
            save_horn_cuts(stage.path("horn.cut"), horns)
        save_page(page_path, "optimise.html", name=given.name, pictures=pictures, **asdict(view))
        advance(1)
        return stage.finish(view)


def _only(only: str | None, feed: File | None) -> str | None:
    word = only and only.strip().casefold()
    if word not in (None, "horn", "faces"):
        raise InputError(f"--only: {only!r} is no step. Write horn or faces.")
    if word == "horn" and feed:
        raise InputError("--only, --feed: --feed stands in for the horn. Leave one of them out.")
    return word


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
