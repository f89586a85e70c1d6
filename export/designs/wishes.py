"""What `init` is asked for: a size or a beam, and the frequencies."""

from dataclasses import dataclass

from ringfocus.core.band import Band, BandLike, parse_band, satellite_bands, union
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
from ringfocus.geometry.design_keys import AXIS_RANGE, validated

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
        """The equal-area diameter at the lowest frequency."""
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
    has_unit = any("hz" in str(it).casefold() for it in given)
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
    """The long axis and the short one. A unit after the last number holds for both."""
    sides = [parse_length(it, "size") for it in split_sides(size)]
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
    """The narrow one, which the long axis makes, and the wide one."""
    sides = [parse_option(it, ANGLE, "beam") for it in split_sides(beam)]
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
    long, short = (float(f"{_WIDTH_PRODUCT * LIGHT_SPEED / frequency / it:.4g}") for it in widths)
    return long, short
