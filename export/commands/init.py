"""The `init` command: a commented design file, from a preset or for a size or a beam."""

import json
import re
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import numpy as np

from ringfocus.analysis.alignment import alignment_budget
from ringfocus.analysis.as_built import AsBuilt
from ringfocus.analysis.link.eirp import rules_for
from ringfocus.analysis.optimisation.sizing import proportions_for, solved_widths
from ringfocus.analysis.optimisation.starting_designs import best_start, table_start
from ringfocus.analysis.structure.loads import quick_sag, remedies_for
from ringfocus.analysis.structure.support import check_support
from ringfocus.analysis.tolerances import surface_limits
from ringfocus.core.band import (
    Band,
    BandLike,
    band_text,
    parse_band,
    satellite_bands,
    span_bands,
    union,
)
from ringfocus.core.errors import InputError
from ringfocus.core.options import Option
from ringfocus.core.units import (
    ANGLE,
    LIGHT_SPEED,
    parse_length,
    parse_option,
    split_sides,
)
from ringfocus.core.vectors import Floats
from ringfocus.geometry.design import BandsTable, key_field
from ringfocus.geometry.design_file import load_design
from ringfocus.geometry.design_keys import AXIS_RANGE, validated
from ringfocus.geometry.parts.layout import Layout, lay_out
from ringfocus.geometry.parts.part import with_allowance
from ringfocus.geometry.parts.standards import THICKEST_PLATE, WIDEST_SHEET
from ringfocus.geometry.presets import presets
from ringfocus.geometry.surface import rim_points
from ringfocus.geometry.synthesis import Proportions, synthesize

from ..result import Caution, Concern, Summary
from ..staging import Output, staged
from .loads import excess_text
from .shared.command import Command, PathLike, shell_word
from .shared.design_text import changed_text, verify_design
from .shared.validation import changes_text, validate

_PRESET = "ka-600"
_COMMENT_COLUMN = 28

_UNITS = '# A bare number is mm, degrees, GHz or dB. A string may carry a unit: "47.25 in".\n'
# The keys most often set, which a new design lists as comments.
_SUGGESTIONS = {
    "hub": {"bore": "24", "bolt": '"M5"'},
    "tolerance": {"gain_loss": "0.1"},
    "shop": {"units": '"in"', "material": '"Aluminium 5083"'},
    "mould": {"shrink_factor": "1.002"},
}

# The equal-area diameter in wavelengths under which a dish is refused, and draws a warning.
MIN_WAVELENGTHS = 5
FEW_WAVELENGTHS = 20

_MIN_AXIS_RATIO = 0.25
# A beam's width in degrees, times its axis in wavelengths: a first guess.
_WIDTH_PRODUCT = 60
# In degrees. A narrower beam needs a dish that is too large to solve.
_NARROWEST_BEAM = 0.15

_CONE = '\n[support]\nkind = "cone"\n'
# No sheet is wide enough for a large dish.
_LAY_UP = '\n[formed]\nmaterial = "glass fibre"\n'
_STRUTS = "\n[support]\n"
_FOR_LICENCE = '\n[target]\nmask = "eirp"\n'
_OUTSIDE_TABLE = Caution(
    Concern.PROPORTIONS,
    "This size and band lie outside the table of starting designs, so the antenna may be poor "
    "until `ringfocus optimise` has shaped it.",
)
# The fraction of the sag limit that a new dish may use. The rest is left for shaping.
_SAG_FRACTION = 0.9
# The fraction of the progress bar that the search for proportions takes.
_SEARCH_FRACTION = 0.9
# The iteration for a beam ends when its widths are within this fraction.
_WIDTH_TOLERANCE = 0.007
_MAX_BEAM_ITERATIONS = 10
# One iteration changes the logarithm of an axis by at most this.
_LONGEST_STEP = 0.15
# A beam that misses by more than this fraction draws a warning.
_MISSED_BEAM = 0.03


@dataclass(frozen=True)
class Starter:
    """A new design's name and text, which opens with a comment, and any warnings on it."""

    name: str
    text: str
    cautions: Sequence[Caution] = ()

    def commented(self) -> str:
        """Return the text with what each key means, and other keys to try before any [shape]."""
        keys, marker, shape = self.text.partition("\n[shape]")
        title, *lines = keys.splitlines()
        body = ""
        table = ""
        for line in lines:
            table = line.strip("[]") if line.startswith("[") else table
            body += _with_meaning(line, table)
        return f"{title}\n{_UNITS}\n{body}{_suggestions(lines)}{marker}{shape}"


def preset_starter(preset: str) -> Starter:
    """Return the preset of this name, in any letter case."""
    known = presets()
    name = preset.casefold().removesuffix(".toml")
    if name not in known:
        raise InputError(f"{preset!r} is not a preset. Choose from: {', '.join(known)}.")
    return Starter(name, known[name].read_text("utf-8"))


def _with_meaning(line: str, table: str, prefix: str = "") -> str:
    """Return a line of a design's `table`, with the first sentence of its key's meaning."""
    name = line.partition(" = ")[0]
    key = table if line.startswith("[") else f"{table}.{name}".lstrip(".")
    field = key_field(key) if line and key not in ("format", "name") else None
    if not (field and field.description):
        return f"{prefix}{line}\n"
    plain = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", field.description)
    return f"{prefix + line:<{_COMMENT_COLUMN - 1}} # {plain.partition('. ')[0]}\n"


def _suggestions(lines: list[str]) -> str:
    """Return commented keys to try, of the tables that a design's `lines` do not have."""
    text = "\n# All other sizes scale with the antenna. These are the keys most often set:\n"
    for table, keys in _SUGGESTIONS.items():
        if f"[{table}]" in lines:  # a table may stand only once
            continue
        text += "\n" + _with_meaning(f"[{table}]", table, prefix="# ")
        for name, value in keys.items():
            if not (name == "bore" and "[horn]" in lines):  # a horn sets the bore itself
                text += _with_meaning(f"{name} = {value}", table, prefix="# ")
    return text


@dataclass(frozen=True, kw_only=True)
class Requirements:
    """What a new design must have: its long and short `axes` in mm, or beam `widths` in degrees.

    With widths, the axes are only a first guess. `band` has all the frequencies. `named` has them
    by use, if they go into [bands].
    """

    axes: tuple[float, float]
    widths: tuple[float, float] | None
    band: Band
    named: dict[str, Band]
    horn: bool

    @property
    def frequency(self) -> float:
        """The one frequency that stands for the band."""
        return self.band.middle

    @property
    def needs_licence(self) -> bool:
        """Whether a limit on EIRP density covers the transmit band. A given beam is a radar's."""
        transmit = self.named.get("transmit") if self.named else self.band
        spans = transmit.spans if transmit and not self.widths else ()
        return any(rules_for(*span) for span in spans)

    def wavelengths(self, axes: tuple[float, float]) -> float:
        """Return the equal-area diameter at the lowest frequency."""
        return float((axes[0] * axes[1]) ** 0.5 * self.band.lowest / LIGHT_SPEED)

    def too_small(self, axes: tuple[float, float]) -> str:
        return (
            f"{axes[0]:g} x {axes[1]:g} mm is {self.wavelengths(axes):.2g} wavelengths across at "
            f"{self.band.lowest:g} GHz: too small for a dual reflector, which needs about "
            f"{FEW_WAVELENGTHS}. A horn or an array will do better."
        )


def read_requirements(
    *,
    size: str | None = None,
    beam: str | None = None,
    frequency: BandLike | None = None,
    receive: str | None = None,
    transmit: str | None = None,
    horn: bool = False,
) -> Requirements:
    """Read and check the text of `init`'s flags."""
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

    widths = None if beam is None else _widths(beam)
    axes = _axes(size or "") if widths is None else _first_guess(widths, band.middle)
    requirements = Requirements(axes=axes, widths=widths, band=band, named=named, horn=horn)
    if requirements.wavelengths(axes) < MIN_WAVELENGTHS:
        if size is None:
            raise InputError(f"--beam: that is too wide. {requirements.too_small(axes)}")
        raise InputError(f"--size: {requirements.too_small(axes)}{_unit_hint(size, 'in')}")
    return requirements


def _unit_hint(size: str, unit: str) -> str:
    """Return a hint for a size that has no unit, and is too small in mm."""
    if not size.strip()[-1:].isdigit():
        return ""
    name = {"m": "metres", "in": "inches"}[unit]
    return f" A bare size is in mm: if this is in {name}, write {size.replace(' ', '')}{unit}."


def _axes(size: str) -> tuple[float, float]:
    """Return the long axis and the short one. A unit after the last number holds for both."""
    sides = [parse_length(side, "size") for side in split_sides(size)]
    long = max(sides)
    short = min(sides)
    shortest, longest = AXIS_RANGE
    if len(sides) > 2 or short < shortest or long > longest:
        raise InputError(
            f"--size: {size!r} is no aperture. Write 900x450, or 600 for a round one, "
            f"from {shortest} to {longest} mm.{_unit_hint(size, 'm') if long < shortest else ''}"
        )
    if short < _MIN_AXIS_RATIO * long:
        raise InputError(
            f"--size: {size!r} is too narrow. The axes may differ by four times at most."
        )
    return float(f"{long:.6g}"), float(f"{short:.6g}")


def _widths(beam: str) -> tuple[float, float]:
    """Return the narrow beamwidth, which the long axis makes, and the wide one."""
    sides = [parse_option(side, ANGLE, "beam") for side in split_sides(beam)]
    narrow = min(sides)
    wide = max(sides)
    if len(sides) > 2 or narrow < _NARROWEST_BEAM:
        raise InputError(
            f"--beam: {beam!r} is no beam. Write 1.5x3, or 2 for a round one, in degrees from "
            f"{_NARROWEST_BEAM} up."
        )
    if narrow < _MIN_AXIS_RATIO * wide:
        raise InputError(
            f"--beam: {beam!r} is too flat. The widths may differ by four times at most."
        )
    return float(f"{narrow:.6g}"), float(f"{wide:.6g}")


def _first_guess(widths: tuple[float, float], frequency: float) -> tuple[float, float]:
    long, short = (
        float(f"{_WIDTH_PRODUCT * LIGHT_SPEED / frequency / width:.4g}") for width in widths
    )
    return long, short


def sized_starter(
    requirements: Requirements, progress: Callable[[float], None] = lambda done: None
) -> Starter:
    """Return a design that meets the requirements. `progress` gets the fraction done."""
    fallback_warnings = []
    if requirements.horn:
        try:
            return _starter(requirements, None, progress)
        except InputError as error:
            fallback_warnings = [
                Caution(Concern.SUPPORT, f"A cone will not do for this antenna: {error}")
            ]
    fraction = _SEARCH_FRACTION / 2 if requirements.widths else _SEARCH_FRACTION
    # With two bands the subreflector must be large enough for the lower.
    frequency = min(
        (band.middle for band in requirements.named.values()), default=requirements.frequency
    )
    best = proportions_for(*requirements.axes, frequency, lambda done: progress(fraction * done))
    starter = _starter(requirements, best, lambda done: progress(fraction + (1 - fraction) * done))
    return replace(starter, cautions=[*starter.cautions, *fallback_warnings])


def _starter(
    requirements: Requirements, best: Proportions | None, progress: Callable[[float], None]
) -> Starter:
    """Return a design with these proportions and struts. With none, it is sealed by a cone."""
    axes = (
        _axes_for_beam(requirements, best, progress) if requirements.widths else requirements.axes
    )
    text, layout, found = _with_hardware(
        _design_text(requirements, axes, best), requirements.horn, best is None
    )

    text, remarks = _with_back(text, layout)
    found += remarks
    is_from_table = False
    if best is None:
        _check_cone(_layout_of(text), requirements)
        text += _FOR_LICENCE if requirements.needs_licence else ""
        text, is_from_table = _with_shape(text, requirements)
        found += [] if is_from_table else [_OUTSIDE_TABLE]
    # The table's small antennas were shaped by full wave, and work well.
    if requirements.wavelengths(axes) < FEW_WAVELENGTHS and not is_from_table:
        found.insert(0, Caution(Concern.PROPORTIONS, requirements.too_small(axes)))
    # Those on the proportions ask for the search that comes next, or for what was just chosen.
    _, remarks_on_design = validate(_layout_of(text).antenna)
    found += [one for one in remarks_on_design.cautions if one.concern is not Concern.PROPORTIONS]
    if requirements.widths:
        found += _beam_warnings(_layout_of(text), requirements)
    progress(1)
    if requirements.widths:
        return Starter("beam-{:g}x{:g}".format(*requirements.widths), text, found)
    return Starter("dish-{:g}x{:g}".format(*axes), text, found)


def _with_shape(text: str, requirements: Requirements) -> tuple[str, bool]:
    """Add the nearest starting design's shape to a sealed design's text.

    The second result says whether the table covers this size and band.
    """
    design = load_design(tomllib.loads(text))
    start = table_start(design)
    if start is None:
        return text, False
    # A beam's axes were found with the first focal length.
    antennas = start.antennas[:1] if requirements.widths else start.antennas
    if not (start.is_within_table or requirements.widths):
        antennas = [*antennas, synthesize(design)]
    try:
        found = best_start(antennas)
        shaped = changed_text(text, design, found, command="init")
        validate(_layout_of(shaped).antenna)
    except InputError:  # its seats do not fit at their round diameters
        return text, False
    return shaped, start.is_within_table


def _beam_warnings(layout: Layout, requirements: Requirements) -> list[Caution]:
    """Return a warning if the beam that was reached is not the one that was asked for."""
    assert requirements.widths
    widths = solved_widths(layout, requirements.frequency)
    if np.abs(widths / requirements.widths - 1).max() <= _MISSED_BEAM:
        return []
    text = (
        "Its beam is {:.3g} x {:.3g} degrees until `ringfocus optimise` shapes it, which holds the "
        "widths in [beam].".format(*widths)
    )
    return [Caution(Concern.PROPORTIONS, text)]


def _check_cone(layout: Layout, requirements: Requirements) -> None:
    """Refuse a cone that is not stiff or strong enough, or that `optimise` could not shape."""
    if AsBuilt(layout, highest=requirements.band.highest).section is None:
        raise InputError("it is too large to be shaped by full wave.")
    sag = quick_sag(layout)
    holding = sag and check_support(layout, sag, alignment_budget(layout, by_rays=True))
    if holding and holding.excesses:
        text = excess_text(holding.excesses[0])
        raise InputError(f"{text[0].lower()}{text[1:]}.")


def _design_text(
    requirements: Requirements, axes: tuple[float, float], best: Proportions | None
) -> str:
    """Return the design's tables, with the subreflector scaled in proportion to `axes`."""
    long, short = axes
    subject = f"{long:g} x {short:g} mm"
    tables = ""
    if requirements.named:
        at = " and ".join(
            band_text(band).replace(":", " to ") for band in requirements.named.values()
        )
        tables += "\n[bands]\n"
        tables += "".join(
            f'{use} = "{band_text(band)}"\n' for use, band in requirements.named.items()
        )
    else:
        texts = [band_text(part).removesuffix("GHz") for part in span_bands(requirements.band)]
        at = " and ".join(" to ".join(text.split(":")[:2]) for text in texts)
        typed = [f"{text} GHz" for text in texts]
        tables += f"frequency = {json.dumps(typed if len(typed) > 1 else typed[0])}\n"
    if requirements.widths:
        subject = "{:g} x {:g} degrees".format(*requirements.widths)
        tables += "\n[beam]\nlong_axis = {:g}\nshort_axis = {:g}\n".format(*requirements.widths)
    title = f"{subject} at {at} GHz"
    text = f'name = "{title}"\n{tables}\n[main]\nlong_axis = {long:g}\nshort_axis = {short:g}\n'
    if best is None:
        text = f"# Sealed by a cone. `ringfocus optimise` may change its proportions\n{text}"
    else:
        diameter = float(f"{best.sub_diameter * long / requirements.axes[0]:.4g}")
        text = (
            f"# Proportioned for {title}\n{text}focal_ratio = {best.focal_ratio:g}\n\n"
            f"[sub]\ndiameter = {diameter:g}\n\n"
            f"[feed]\nhalf_angle = {best.half_angle:g}\nedge_taper = 12\n"
        )
    return text + "\n[horn]\n" if requirements.horn else text


def _axes_for_beam(
    requirements: Requirements, best: Proportions | None, progress: Callable[[float], None]
) -> tuple[float, float]:
    """Return the axes whose solved beam, with all hardware, is nearest to the wanted widths."""
    assert requirements.widths
    wanted = np.array(requirements.widths)
    axes = requirements.axes
    tried = []
    # Broyden's method, on logarithms. Each width starts inversely proportional to its own axis.
    jacobian = -np.eye(2)
    last: tuple[Floats, Floats] | None = None
    for done in range(_MAX_BEAM_ITERATIONS):
        progress(done / _MAX_BEAM_ITERATIONS)
        _, layout, _ = _with_hardware(
            _design_text(requirements, axes, best), requirements.horn, best is None
        )
        if best is None and (start := table_start(layout.antenna.design)):
            layout = lay_out(start.antennas[0])
        ratios = solved_widths(layout, requirements.frequency) / wanted
        if wanted[0] == wanted[1]:  # a round dish stays round
            ratios[:] = ratios.mean()
        tried.append((float(np.abs(ratios - 1).max()), axes))
        if tried[-1][0] < _WIDTH_TOLERANCE:
            break
        here = np.log(axes), np.log(ratios)
        if last and (moved := here[0] - last[0]).any():
            jacobian += np.outer(here[1] - last[1] - jacobian @ moved, moved) / (moved @ moved)
        last = here
        step = -np.linalg.lstsq(jacobian, here[1])[0]
        step *= min(1, _LONGEST_STEP / max(np.abs(step).max(), 1e-9))
        long, short = (float(f"{axis:.4g}") for axis in axes * np.exp(step))
        axes = long, min(short, long)
    return min(tried)[1]


def _with_hardware(text: str, horn: bool, is_sealed: bool) -> tuple[str, Layout, list[Caution]]:
    """Add the support to a design's text. Struts that do not fit are left out, with a warning."""
    if is_sealed:
        return text + _CONE, _layout_of(text + _CONE), []
    try:
        return text + _STRUTS, _layout_of(text + _STRUTS), []
    except InputError as error:
        fallback_warnings = [Caution(Concern.SUPPORT, f"Struts do not fit this antenna: {error}")]
    try:
        return text, _layout_of(text), fallback_warnings
    except InputError as error:
        if horn:
            raise InputError(f"--size, --horn: no horn fits this antenna: {error}") from None
        raise


def _layout_of(text: str) -> Layout:
    return lay_out(synthesize(load_design(tomllib.loads(text))))


def _with_back(text: str, layout: Layout) -> tuple[str, list[Caution]]:
    """Add a stiff back to a design's text: machined if plate is thick enough, or else formed."""
    machined = _stiffened(text, layout)
    depth = _billet_depth(_layout_of(machined))
    if depth <= THICKEST_PLATE:
        return machined, []
    formed = _with_main_key(text, 'back = "formed"')
    try:
        layout = _layout_of(formed)
        if np.ptp(layout.construction.drapings()[0].blank[:, 0]) > WIDEST_SHEET:
            formed += _LAY_UP
            layout = _layout_of(formed)
    except InputError:
        return machined, []
    reason = (
        f"The dish is formed on a mould, for its billet would be {depth:.0f} mm thick, and plate "
        f"is sold up to {THICKEST_PLATE}."
    )
    return _stiffened(formed, layout), [Caution(Concern.MACHINING, reason)]


def _stiffened(text: str, layout: Layout) -> str:
    """Add ribs, or failing that a thicker wall, if the dish sags too far under gravity or wind."""
    sag = quick_sag(layout)
    limit = _SAG_FRACTION * surface_limits(layout.antenna.design).rms
    if sag is None or sag.worst_rms_mm <= limit:
        return text
    remedies = remedies_for(layout, sag, limit)
    if not remedies:
        return text
    return _with_main_key(text, changes_text(remedies[-1]).removeprefix("main."))


def _billet_depth(layout: Layout) -> float:
    """Return the thickness in mm of the dish's billet, with its machining allowance."""
    dish = layout.antenna.main
    depth = float(rim_points(dish, np.array(np.pi / 2))[2]) - layout.dish.seat
    return float(with_allowance(np.array([2 * dish.semi_short, 2 * dish.semi_long, depth]))[2])


def _with_main_key(text: str, line: str) -> str:
    return re.sub(r"(\[main\]\n(?:.+\n)+)", rf"\1{line}\n", text)


@dataclass(frozen=True)
class StarterOutput(Output):
    """The file that `init` wrote, with its `text` and the command to run next."""

    text: str
    next_step: str


def write_starter(
    preset: Annotated[
        str | None,
        Option("An example design, such as ku-900-sealed.", "PRESET", default_text=_PRESET),
    ] = None,
    *,
    size: Annotated[str | None, Option("In place of a preset: 900x450, or 600.", "MM")] = None,
    beam: Annotated[str | None, Option("In place of --size: beamwidths, as 1.5x3.", "DEG")] = None,
    frequency: Annotated[
        list[str] | None, Option("14.25, 14:14.5, or C, X, Ku or Ka.", "GHZ", repeats=True)
    ] = None,
    receive: Annotated[str | None, Option("The receive band, as 10.7:12.75.", "GHZ")] = None,
    transmit: Annotated[str | None, Option("The transmit band, as 13.75:14.5.", "GHZ")] = None,
    horn: Annotated[bool, Option("Add a horn, sealed by a cone.")] = False,
    directory: Annotated[
        PathLike, Option("A folder, or a name ending in .toml.", "DIR", also="--out")
    ] = ".",
    progress: Callable[[float], None] = lambda done: None,
    force: Annotated[bool, Option("Overwrite an existing file.")] = False,
) -> StarterOutput:
    """Write a design file to start from."""
    requirements = None
    if not horn and all(value is None for value in (size, beam, frequency, receive, transmit)):
        starter = preset_starter(_PRESET if preset is None else preset)
    elif preset is not None:
        raise InputError("Give a preset, or --size and --frequency, but not both.")
    else:
        requirements = read_requirements(
            size=size, beam=beam, frequency=frequency, receive=receive, transmit=transmit, horn=horn
        )
        starter = sized_starter(requirements, progress)

    path = Path(directory)
    if path.suffix.casefold() != ".toml":
        path /= f"{starter.name}.toml"
    if path.exists() and not force:
        raise InputError(f"{path}: exists. Choose another -o, or pass --force to overwrite it.")
    with staged(path.parent, command="init", design=None, force=force) as stage:
        draft = stage.path(path.name)
        draft.write_text(starter.commented(), encoding="utf-8", newline="\n")
        verify_design(draft, load_design(tomllib.loads(starter.text)))
        notes = stage.finish(Summary({})).notes

    next_step = f"Edit it, then run: ringfocus show {shell_word(path)}"
    if requirements:
        next_step = f"Next: ringfocus optimise {shell_word(path)}"

    return StarterOutput(
        directory=path.parent,
        files=(path,),
        figures={},
        notes=notes,
        warnings=tuple(caution.text for caution in starter.cautions),
        text=starter.text,
        next_step=next_step,
    )


COMMAND = Command(
    run=write_starter,
    details=lambda output: output.text,
    last_line=lambda output: output.next_step,
    progress_title="Proportioning",
    logs_progress=True,
)
