"""What a datasheet says: its figures, its tables, and how far to trust them."""

from collections.abc import Callable, Iterator
from dataclasses import asdict

from ringfocus.analysis.rf.link.rating import BandFigures, EirpDensity, Rating
from ringfocus.analysis.rf.link.sky import has_sky
from ringfocus.export.labels import TextRows, label
from ringfocus.export.meshes.bulk import Bulk
from ringfocus.geometry.parts.layout import Layout

from .horn import guide_remarks
from .method import method_notes
from .view import Figures, View, present

_WORST = (
    "Each least or most is the worst over the band and both polarisations. Gain is at the flange, "
    "with mismatch, ohmic loss, the support's shadow, and both faces at the drawing's limit."
)
_NO_FLANGE = (
    "The design has no [horn], and so no flange: its feed is a perfect model, and its return loss "
    "is the reflectors' echo alone."
)
_EIRP = (
    "The EIRP density is a guide to 47 CFR 25.218, from an unofficial copy and with none of its "
    "allowances. It is no licence."
)


def rating_view(rating: Rating, bulk: Bulk) -> View:
    built = rating.built
    solution = next(iter(rating.sweeps.values())).solution
    figures = {
        "solver": solution.method.value,
        "polarisation": solution.feed.polarisation,
        "size_mm": list(bulk.size_mm),
        "mass_kg": bulk.mass_kg,
        "elevation_deg": rating.elevation_deg,
        "receiver_k": rating.receiver_k,
        "bands": {name: _band_figures(it) for name, it in rating.figures.items()},
    }
    notes = [_WORST, *method_notes(built, solution), *_link_notes(rating)]
    if built.layout.horn is None:
        return View(figures, [*notes, _NO_FLANGE])
    of_guide = guide_remarks(built.layout.horn.sizes.bore, built.highest)
    return View(figures, [*notes, *of_guide.notes], of_guide.cautions)


def band_rows(rating: Rating) -> TextRows:
    """A column for each band. A row that applies to none is left out."""
    at = f"at {rating.elevation_deg:g}° elevation"
    cells: dict[str, Callable[[BandFigures], str]] = {
        "Frequency": _frequency_text,
        "Gain, mid-band": lambda it: _text(it.gain_dbi, " dBi"),
        "Gain, least": lambda it: _text(it.min_gain_dbi, " dBi"),
        "Efficiency, least": lambda it: f"{it.min_efficiency:.0%}",
        "Beamwidth, mid-band: long x short axis": _widths_text,
        "Sidelobe, most": lambda it: _text(it.max_sidelobe_db, " dB"),
        "Cross-polar peak, most": lambda it: _text(it.max_cross_polar_db, " dB"),
        "Cross-polar in the 1 dB beam, most": lambda it: _text(
            it.max_cross_polar_in_beam_db, " dB"
        ),
        "Axial ratio in the 1 dB beam, most": lambda it: _text(it.max_axial_ratio_db, " dB"),
        "Return loss, least": lambda it: _text(it.min_return_loss_db, " dB"),
        f"Noise temperature {at}": lambda it: _text(it.noise_temperature_k, " K", digits=0),
        f"G/T there, with a {rating.receiver_k:g} K receiver": lambda it: _text(
            it.g_over_t_db_k, " dB/K"
        ),
    }
    rows = [["", *map(label, rating.figures)]]
    for title, cell in cells.items():
        texts = [cell(it) for it in rating.figures.values()]
        if set(texts) != {"-"}:
            rows.append([title, *texts])
    return rows


def eirp_rows(rating: Rating) -> TextRows:
    """A row for each rule that applies, under a header. Empty if none does."""
    rows = [
        [label(name), _density_text(it), _limit_text(it)]
        for band in rating.figures.values()
        for name, it in band.eirp_density.items()
    ]
    return [["Band", "EIRP density, most", "Limited by"], *rows] if rows else []


def bulk_rows(rating: Rating, bulk: Bulk) -> TextRows:
    layout = rating.built.layout
    design = layout.antenna.design
    is_linear = design.feed.polarisation in (None, "x", "y")
    rows = [
        ["Antenna", ""],
        ["Aperture", f"{design.main.long_axis:g} x {design.main.short_axis:g} mm"],
        ["Overall size", " x ".join(f"{it:.0f}" for it in bulk.size_mm) + " mm"],
        ["Mass", f"{bulk.mass_kg:.3g} kg, less fasteners" if bulk.mass_kg else "not known"],
        *material_rows(layout),
        ["Polarisation", "linear, x or y" if is_linear else "circular, either hand"],
        ["Support", design.support.kind if design.support else "none"],
    ]
    if layout.horn:
        guide = layout.horn.sizes.bore.guide
        connection = layout.sizes.connection
        interface = connection.label(guide) if connection else f"round guide, {guide:g} mm"
        rows.append(["Interface", interface])
    return rows


def material_rows(layout: Layout) -> TextRows:
    metal = layout.antenna.design.shop.material
    skin = layout.sizes.formed
    if skin is None:
        return [["Material", metal]]
    return [["Dish", f"{skin.whole_material.name}, {skin.process}"], ["Machined parts", metal]]


def _band_figures(band: BandFigures) -> Figures:
    """Lists in place of tuples, as JSON reads them back."""
    figures = asdict(band)
    figures["noise"] = list(figures["noise"]) or None
    for density in figures["eirp_density"].values():
        density["by_skew"] = list(density["by_skew"])
    figures["eirp_density"] = figures["eirp_density"] or None
    return present(**figures) | {"max_sidelobe_db": band.max_sidelobe_db}


def _link_notes(rating: Rating) -> Iterator[str]:
    bands = rating.figures
    if any(it.noise for it in bands.values()):
        yield (
            "Noise is at mid-band, for a clear sky at sea level and ground at 290 K, with the long "
            "axis level."
        )
    for name in (it for it in bands if it != "transmit"):
        frequency = rating.sweeps[name].middle.frequency_ghz
        if not has_sky(frequency):
            yield f"The sky is modelled from 1 to 50 and 71 to 100 GHz: {frequency:g} has no noise."
    if any(it.eirp_density for it in bands.values()):
        yield _EIRP
    elif "transmit" in bands:
        yield "No EIRP density is given: only the Ku and Ka limits of 47 CFR 25.218 are known."


def _text(value: float | None, unit: str, digits: int = 1) -> str:
    return "-" if value is None else f"{value:.{digits}f}{unit}"


def _frequency_text(band: BandFigures) -> str:
    if band.lowest_ghz == band.highest_ghz:
        return f"{band.lowest_ghz:g} GHz"
    return f"{band.lowest_ghz:g} to {band.highest_ghz:g} GHz"


def _widths_text(band: BandFigures) -> str:
    return " x ".join(_text(it, "°", digits=2) for it in band.beamwidth_deg.values())


def _density_text(density: EirpDensity) -> str:
    khz = density.bandwidth_khz
    return f"{density.density_dbw:.1f} dBW/" + (f"{khz} kHz" if khz < 1000 else "MHz")


def _limit_text(density: EirpDensity) -> str:
    kind = "cross-polar, " if density.is_cross_polar else ""
    return f"{kind}{density.angle_deg:.1f}° {density.plane} the arc"
