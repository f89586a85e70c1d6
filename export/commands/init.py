"""A commented design file to start from.

What `init` is asked for: a size or a beam, and the frequencies.

A design for someone who knows only the space or the beam, and the band.

The `init` command's file.
"""

import re
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path

import numpy as np

from ringfocus.analysis.alignment import alignment_budget
from ringfocus.analysis.as_built import AsBuilt
from ringfocus.analysis.machining import THICKEST_PLATE, WIDEST_SHEET
from ringfocus.analysis.optimisation.sizing import proportions_for, solved_widths
from ringfocus.analysis.structure.loads import quick_sag, remedy_for
from ringfocus.analysis.structure.support import holding_of
from ringfocus.analysis.tolerances import surface_limits
from ringfocus.core.band import Band, BandLike, band_text, parse_band, satellite_bands, union
from ringfocus.core.errors import InputError
from ringfocus.core.units import (
    ANGLE,
    LIGHT_SPEED,
    frequency_hint,
    parse_length,
    parse_option,
    split_sides,
)
from ringfocus.geometry.design import BandsTable
from ringfocus.geometry.design_file import load_design
from ringfocus.geometry.design_keys import AXIS_RANGE, validated
from ringfocus.geometry.horn import standard_guide
from ringfocus.geometry.parts.formed.tooling import drapings
from ringfocus.geometry.parts.layout import Layout, lay_out
from ringfocus.geometry.parts.part import with_allowance
from ringfocus.geometry.surface import rim_points
from ringfocus.geometry.synthesis import Proportions, synthesize

from ..result import Caution, Concern
from .shared.notes import excess_text, waveguide_summary
from .show import design_view

_COMMENT_COLUMN = 28
_MEANINGS = {
    "frequency": "needed by shop, pattern, report and inspect",
    "[bands]": "in GHz; every command uses them",
    "[beam]": "half-power widths, which `ringfocus optimise` holds",
    "long_axis": "D2, along y",
    "short_axis": "D1, along x",
    "focal_ratio": "f2 / D2",
    "thickness": "the wall; `ringfocus loads` shows how it holds",
    "back": '"shell", "ribbed", "flat", or "formed" on a mould',
    "diameter": "on the long axis; 5 wavelengths or more",
    "half_angle": "or give sub.apex_distance instead",
    "edge_taper": "dB down at the half-angle",
    "[horn]": "`ringfocus optimise` designs it; delete to bring your own feed",
    "kind": '"struts", or a "cone" that seals the horn',
    "[support]": "holds the subreflector; delete for bare reflectors",
}
# Keys of these tables have the names of others above.
_OTHER_MEANINGS = "[beam]", "[hub]"
_UNITS = '# A bare number is mm, degrees, GHz or dB. A string may carry a unit: "47.25 in".\n'
_OPTIONS = """
# All other sizes scale with the antenna. These are the keys most often set:

# [hub]
# bore = 24                 # for the feed; 0 for none
# bolt = "M5"

# [tolerance]
# gain_loss = 0.1           # dB that machining may cost; sets the drawing's limits

# [shop]
# units = "in"
# material = "Aluminium 5083"

# [mould]                   # add a mould of the dish
# shrink_factor = 1.002
"""

#: The equal-area diameter in wavelengths: under the first it is refused, under the second poor.
SMALLEST = 5
SMALL = 20

_NARROWEST = 0.25
# In GHz. A bare number past this is more likely in MHz.
_HIGHEST_LIKELY = 900
# A beam's width in degrees, times its axis in wavelengths: a first guess.
_WIDTH_PRODUCT = 60
# In degrees. A narrower beam needs a dish that is too large to solve.
_NARROWEST_BEAM = 0.15

_CONE = '\n[support]\nkind = "cone"\n'
_STRUTS = "\n[support]\n"
# Of the limit on sag. The rest is left for what shaping changes.
_SAG_SHARE = 0.9
# The search is this share of the work.
_SEARCH_SHARE = 0.9
# A beam's size is settled when its widths are within this share, or after so many tries.
_NEAR_WIDTH = 0.007
_BEAM_TRIES = 6


@dataclass(frozen=True)
class Starter:
    """A design's text, which opens with a comment, and what is to be said of it."""

    name: str
    text: str
    cautions: Sequence[Caution] = ()

    def commented(self) -> str:
        """Return the text with what each key means, and other keys to try before any [shape]."""
        keys, marker, shape = self.text.partition("\n[shape]")
        title, *lines = keys.splitlines()
        hints = _OPTIONS
        if "[horn]" in lines:  # a horn sets the bore itself
            hints = re.sub(r"# bore .*\n", "", hints)
        if "[hub]" in lines:  # a table may stand only once
            hints = re.sub(r"# \[hub\]\n(#.*\n)*\n", "", hints)
        body = ""
        table = ""
        for line in lines:
            table = line if line.startswith("[") else table
            is_explained = line == table or table not in _OTHER_MEANINGS
            is_round_dish = table == "[main]" and line.startswith("diameter")
            body += _with_meaning(line) if is_explained and not is_round_dish else f"{line}\n"
        return f"{title}\n{_UNITS}\n{body}{hints}{marker}{shape}"


def preset_starter(preset: str) -> Starter:
    """Return the preset of this name, in any letter case."""
    found = [it1 for it1 in files("ringfocus.fixtures").iterdir() if it1.name.endswith(".toml")]
    known = {it2.name.removesuffix(".toml"): it2 for it2 in sorted(found, key=lambda it3: it3.name)}
    name = preset.casefold().removesuffix(".toml")
    if name not in known:
        raise InputError(f"{preset!r} is not a preset. Choose from: {', '.join(known)}.")
    return Starter(name, known[name].read_text("utf-8"))


def _with_meaning(line: str) -> str:
    meaning = _MEANINGS.get(re.split(r"\s", line)[0])
    return f"{line:<{_COMMENT_COLUMN}}# {meaning}\n" if meaning else f"{line}\n"


@dataclass(frozen=True, kw_only=True)
class Wishes:
    """The long and short `axes` in mm. With `widths` in degrees, they are only a first guess.

    `band` is all the frequencies. `named` has them by use, if they go into [bands].
    """

    axes: tuple[float, float]
    widths: tuple[float, float] | None
    band: Band
    named: dict[str, Band]
    horn: bool

    @property
    def frequency(self) -> float:
        """The one that stands for the band."""
        middle = float(f"{(self.band.lowest + self.band.highest) / 2:.6g}")
        return middle if middle in self.band and not self.named else self.band.middle

    @property
    def needs_flag(self) -> bool:
        """Whether it has a band that the design file will not hold."""
        return not self.named and len(self.band.frequencies) > 1

    def wavelengths(self, axes: tuple[float, float]) -> float:
        """Return the equal-area diameter at the lowest frequency."""
        return float((axes[0] * axes[1]) ** 0.5 * self.band.lowest / LIGHT_SPEED)

    def too_small(self, axes: tuple[float, float]) -> str:
        return (
            f"{axes[0]:g} x {axes[1]:g} mm is {self.wavelengths(axes):.2g} wavelengths across at "
            f"{self.band.lowest:g} GHz: too small for a dual reflector, which needs about {SMALL}. "
            "A horn or an array will do better."
        )


def read_wishes(
    *,
    size: str | None = None,
    beam: str | None = None,
    frequency: BandLike | None = None,
    receive: str | None = None,
    transmit: str | None = None,
    horn: bool = False,
) -> Wishes:
    """From the text of `init`'s flags."""
    if size is not None and beam is not None:
        raise InputError("--size, --beam: each fixes the other. Give one.")
    has_uses = receive is not None or transmit is not None
    if frequency is not None and has_uses:
        raise InputError("--frequency: give it, or --receive and --transmit, but not both.")
    if (size is None and beam is None) or (frequency is None and not has_uses):
        first = "--size" if beam is None else "--beam"
        example = "--size 900x450" if beam is None else "--beam 1.5x3"
        raise InputError(f"{first}, --frequency: give both, as in {example} --frequency 14.25.")

    named = satellite_bands(frequency)
    if has_uses:
        table = validated(BandsTable, {"receive": receive, "transmit": transmit}, where="--")
        named = {use: parse_band(text) for use, text in table if text}
    band = union(list(named.values())) if named else parse_band(frequency or [])
    _check_likely(
        band, [receive, transmit, *(frequency if isinstance(frequency, list) else [frequency])]
    )

    widths = None if beam is None else _widths(beam)
    axes = _axes(size or "") if widths is None else _first_guess(widths, band.middle)
    wishes = Wishes(axes=axes, widths=widths, band=band, named=named, horn=horn)
    if wishes.wavelengths(axes) < SMALLEST:
        if size is None:
            raise InputError(f"--beam: that is too wide. {wishes.too_small(axes)}")
        raise InputError(f"--size: {wishes.too_small(axes)}{_unit_hint(size, 'in')}")
    return wishes


def _check_likely(band: Band, given: list[object]) -> None:
    """Refuse bare numbers that are likely in MHz, alone or as the ends of a band."""
    has_unit = any("hz" in str(it4).casefold() for it4 in given)
    if band.lowest > _HIGHEST_LIKELY and not has_unit:
        raise InputError(
            f"--frequency: {band.lowest:g} GHz is unlikely.{frequency_hint(band.lowest)} "
            f"If not, write {band.lowest:g}GHz."
        )


def _unit_hint(size: str, unit: str) -> str:
    """For a size that has no unit, and is too small in mm."""
    if not size.strip()[-1:].isdigit():
        return ""
    name = {"m": "metres", "in": "inches"}[unit]
    return f" A bare size is in mm: if this is in {name}, write {size.replace(' ', '')}{unit}."


def _axes(size: str) -> tuple[float, float]:
    """Return the long axis and the short one. A unit after the last number holds for both."""
    sides = [parse_length(side, "size") for side in split_sides(size)]
    long = max(sides)
    short = min(sides)
    least, most = AXIS_RANGE
    if len(sides) > 2 or short < least or long > most:
        raise InputError(
            f"--size: {size!r} is no aperture. Write 900x450, or 600 for a round one, "
            f"from {least} to {most} mm.{_unit_hint(size, 'm') if long < least else ''}"
        )
    if short < _NARROWEST * long:
        raise InputError(
            f"--size: {size!r} is too narrow. The axes may differ by four times at most."
        )
    return float(f"{long:.6g}"), float(f"{short:.6g}")


def _widths(beam: str) -> tuple[float, float]:
    """Return the narrow one, which the long axis makes, and the wide one."""
    sides = [parse_option(side, ANGLE, "beam") for side in split_sides(beam)]
    narrow = min(sides)
    wide = max(sides)
    if len(sides) > 2 or narrow < _NARROWEST_BEAM:
        raise InputError(
            f"--beam: {beam!r} is no beam. Write 1.5x3, or 2 for a round one, in degrees from "
            f"{_NARROWEST_BEAM} up."
        )
    if narrow < _NARROWEST * wide:
        raise InputError(
            f"--beam: {beam!r} is too flat. The widths may differ by four times at most."
        )
    return float(f"{narrow:.6g}"), float(f"{wide:.6g}")


def _first_guess(widths: tuple[float, float], frequency: float) -> tuple[float, float]:
    long, short = (
        float(f"{_WIDTH_PRODUCT * LIGHT_SPEED / frequency / width:.4g}") for width in widths
    )
    return long, short


def sized_starter(wishes: Wishes, progress: Callable[[float], None] = lambda done: None) -> Starter:
    """`progress` gets the share that is done."""
    misfits = []
    if wishes.horn:
        try:
            return _starter(wishes, None, progress)
        except InputError as error:
            misfits = [Caution(Concern.SUPPORT, f"A cone will not do for this antenna: {error}")]
    share = _SEARCH_SHARE / 2 if wishes.widths else _SEARCH_SHARE
    # With two bands the subreflector must be large enough for the lower.
    frequency = min((it5.middle for it5 in wishes.named.values()), default=wishes.frequency)
    best = proportions_for(*wishes.axes, frequency, lambda done: progress(share * done))
    starter = _starter(wishes, best, lambda done: progress(share + (1 - share) * done))
    return replace(starter, cautions=[*starter.cautions, *misfits])


def _starter(
    wishes: Wishes, best: Proportions | None, progress: Callable[[float], None]
) -> Starter:
    """With these proportions and struts, or else with a cone, which leaves them to `optimise`."""
    axes = _axes_for_beam(wishes, best, progress) if wishes.widths else wishes.axes
    text, layout, found = _with_hardware(
        _design_text(wishes, axes, best), wishes.horn, best is None
    )
    if layout.horn:
        found += waveguide_summary(layout.horn.sizes.bore, wishes.band.highest).cautions
    text, remarks = _with_back(text, layout)
    found += remarks
    if best is None:
        _check_cone(_layout_of(text), wishes)
    if wishes.wavelengths(axes) < SMALL:
        found.insert(0, Caution(Concern.PROPORTIONS, wishes.too_small(axes)))
    # The others ask for changes to the proportions that were just chosen.
    found += [
        caution for caution in design_view(layout).cautions if caution.concern is Concern.FEED_CLEARANCE
    ]
    progress(1)
    if wishes.widths:
        return Starter("beam-{:g}x{:g}".format(*wishes.widths), text, found)
    return Starter("dish-{:g}x{:g}".format(*axes), text, found)


def _check_cone(layout: Layout, wishes: Wishes) -> None:
    """Refuse one that does not hold, or that `optimise` could not shape."""
    if AsBuilt(layout, highest=wishes.band.highest).section is None:
        raise InputError("it is too large to be shaped by full wave.")
    sag = quick_sag(layout)
    holding = sag and holding_of(layout, sag, alignment_budget(layout, by_rays=True))
    if holding and holding.excesses:
        text = excess_text(holding.excesses[0])
        raise InputError(f"{text[0].lower()}{text[1:]}.")


def _design_text(wishes: Wishes, axes: tuple[float, float], best: Proportions | None) -> str:
    """With the subreflector in the same proportion as it has to the first axes."""
    long, short = axes
    subject = f"{long:g} x {short:g} mm"
    tables = ""
    if wishes.named:
        at = " and ".join(band_text(it6).replace(":", " to ") for it6 in wishes.named.values())
        tables += "\n[bands]\n"
        tables += "".join(f'{use} = "{band_text(it7)}"\n' for use, it7 in wishes.named.items())
    else:
        at = f"{wishes.frequency:g}"
        tables += f'frequency = "{at} GHz"\n'
    if wishes.widths:
        subject = "{:g} x {:g} degrees".format(*wishes.widths)
        tables += "\n[beam]\nlong_axis = {:g}\nshort_axis = {:g}\n".format(*wishes.widths)
    title = f"{subject} at {at} GHz"
    text = f'name = "{title}"\n{tables}\n[main]\nlong_axis = {long:g}\nshort_axis = {short:g}\n'
    if best is None:
        text = f"# Sealed, with its proportions left to `ringfocus optimise`\n{text}"
    else:
        diameter = float(f"{best.sub_diameter * long / wishes.axes[0]:.4g}")
        text = (
            f"# Proportioned for {title}\n{text}focal_ratio = {best.focal_ratio:g}\n\n"
            f"[sub]\ndiameter = {diameter:g}\n\n"
            f"[feed]\nhalf_angle = {best.half_angle:g}\nedge_taper = 12\n"
        )
    return text + _horn_table(wishes) if wishes.horn else text


def _axes_for_beam(
    wishes: Wishes, best: Proportions | None, progress: Callable[[float], None]
) -> tuple[float, float]:
    """Those that come nearest to the wanted widths, as solved with all hardware."""
    assert wishes.widths
    wanted = np.array(wishes.widths)
    axes = wishes.axes
    tried = []
    for done in range(_BEAM_TRIES):
        progress(done / _BEAM_TRIES)
        _, layout, _ = _with_hardware(_design_text(wishes, axes, best), wishes.horn, best is None)
        ratios = solved_widths(layout, wishes.frequency) / wanted
        if wanted[0] == wanted[1]:  # a round dish stays round
            ratios[:] = ratios.mean()
        tried.append((float(np.abs(ratios - 1).max()), axes))
        if tried[-1][0] < _NEAR_WIDTH:
            break
        # The gain ripples with size, so later steps are shorter.
        long, short = (float(f"{it8:.4g}") for it8 in axes * ratios ** (1 if done < 2 else 0.6))
        axes = long, min(short, long)
    return min(tried)[1]


def _horn_table(wishes: Wishes) -> str:
    """With the guide for the whole band, where the design's one frequency would choose another."""
    guide = standard_guide(wishes.band.lowest, wishes.band.highest)
    is_usual = wishes.named or guide == standard_guide(wishes.frequency, wishes.frequency)
    return "\n[horn]\n" if is_usual else f"\n[horn]\nguide = {guide:g}\n"


def _with_hardware(text: str, horn: bool, is_sealed: bool) -> tuple[str, Layout, list[Caution]]:
    """`text` with its support. Struts that do not fit are left out, with a warning."""
    if is_sealed:
        return text + _CONE, _layout_of(text + _CONE), []
    try:
        return text + _STRUTS, _layout_of(text + _STRUTS), []
    except InputError as error:
        misfits = [Caution(Concern.SUPPORT, f"Struts do not fit this antenna: {error}")]
    try:
        return text, _layout_of(text), misfits
    except InputError as error:
        if horn:
            raise InputError(f"--size, --horn: no horn fits this antenna: {error}") from None
        raise


def _layout_of(text: str) -> Layout:
    return lay_out(synthesize(load_design(tomllib.loads(text))))


def _with_back(text: str, layout: Layout) -> tuple[str, list[Caution]]:
    """`text` with a back that holds: machined if plate is sold thick enough, and else formed."""
    machined = _stiffened(text, layout)
    depth = _billet_depth(_layout_of(machined))
    if depth <= THICKEST_PLATE:
        return machined, []
    formed = _with_main_key(text, 'back = "formed"')
    try:
        layout = _layout_of(formed)
    except InputError:
        return machined, []
    assert layout.formed and layout.sizes.mould
    blank = drapings(layout.antenna, layout.formed, layout.sizes.mould)[0].blank
    if np.ptp(blank[:, 0]) > WIDEST_SHEET:
        return machined, []
    reason = (
        f"The dish is formed on a mould, for its billet would be {depth:.0f} mm thick, and plate "
        f"is sold up to {THICKEST_PLATE}."
    )
    return _stiffened(formed, layout), [Caution(Concern.MACHINING, reason)]


def _stiffened(text: str, layout: Layout) -> str:
    """With ribs, or failing those a thicker wall, if the face sags under weight or wind."""
    sag = quick_sag(layout)
    limit = _SAG_SHARE * surface_limits(layout.antenna.design).rms
    if sag is None or sag.worst_rms_mm <= limit:
        return text
    remedy = remedy_for(layout, sag, limit)
    if remedy.ribs_do:
        return _with_main_key(text, 'back = "ribbed"')
    return _with_main_key(text, f"thickness = {remedy.wall_mm:g}") if remedy.wall_mm else text


def _billet_depth(layout: Layout) -> float:
    """In mm, with its allowance."""
    dish = layout.antenna.main
    depth = float(rim_points(dish, np.array(np.pi / 2))[2]) - layout.dish.seat
    return float(with_allowance(np.array([2 * dish.semi_short, 2 * dish.semi_long, depth]))[2])


def _with_main_key(text: str, line: str) -> str:
    return re.sub(r"(\[main\]\n(?:.+\n)+)", rf"\1{line}\n", text)


def write_starter(starter: Starter, out: Path, force: bool) -> Path:
    """`out` is a folder, or a name that ends in .toml. Gives the file's path."""
    path = out if out.suffix.casefold() == ".toml" else out / f"{starter.name}.toml"
    if path.exists() and not force:
        raise InputError(f"{path}: exists. Choose another -o, or pass --force to overwrite it.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(starter.commented(), encoding="utf-8")
    return path
