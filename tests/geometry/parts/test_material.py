"""Materials by name, against handbook values."""

from dataclasses import astuple

import pytest
from designs import vary
from pytest import approx

import ringfocus
from ringfocus import InputError
from ringfocus.geometry.design import ShopTable, SupportTable
from ringfocus.geometry.parts.materials import dielectric_of, material_of

# Density, modulus in GPa, Poisson's ratio, growth in millionths, and names.
METALS = [
    (2.7, 68.9, 0.33, 23.6, "Aluminium 6061-T6; 7075-T651; Al 5083 H111; EN AW-6082; AlMg4.5Mn"),
    (2.7, 68.9, 0.33, 23.6, "MIC-6 cast tooling plate; aluminum 6005A, black anodised; 6061T6"),
    (7.85, 200, 0.3, 12, "Steel 6150; AISI 5160; Stahl 1.7225; mild steel; S355; AISI 1018"),
    (7.9, 193, 0.3, 17.3, "1.4301; AISI 304; Stainless steel 304L; SUS304; V2A; Steel 303"),
    (7.9, 193, 0.3, 16.6, "321 stainless"),
    (8.0, 193, 0.3, 16.0, "316L; Edelstahl 1.4404; stainless steel, grade 316; SS316"),
    (7.75, 200, 0.3, 10.4, "430 stainless steel; 17-4 PH H900; AISI 410"),
    (7.8, 200, 0.3, 13.0, "Duplex 2205"),
    (7.9, 193, 0.3, None, "Stainless steel; inox"),
    (8.5, 97, 0.31, 20.5, "Brass; CuZn39Pb3; Messing; brass C360"),
    (8.96, 117, 0.34, 17, "Copper; OFHC copper C101"),
    (8.1, 141, 0.29, 1.3, "Invar 36; 1.3912"),
    (4.43, 114, 0.34, 8.6, "Titanium grade 5; Ti-6Al-4V"),
    (1.8, 45, 0.35, 26, "Magnesium AZ31B"),
]
# Permittivity, loss tangent, density, modulus, growth, and names.
PLASTICS = [
    (2.53, 0.0006, 1.05, 3.1, 70, "Cross-linked polystyrene; Rexolite 1422; polystyrene"),
    (2.05, 0.0003, 2.17, 0.5, 125, "PTFE; Teflon (PTFE), virgin; polytetrafluoroethylene"),
    (2.3, 0.0004, 0.95, 1.0, 150, "HDPE; PE-HD; high-density polyethylene; Polyethylene rod"),
    (2.75, 0.006, 1.2, 2.3, 68, "PC; Polycarbonate (PC), clear"),
    (2.6, 0.008, 1.19, 3.2, 75, "PMMA; cast acrylic"),
    (3.2, 0.004, 1.31, 4.0, 47, "PEEK; PEEK natural; unfilled PEEK 450G"),
]


def each_name(rows):
    return [(name, row[:-1]) for row in rows for name in row[-1].split("; ")]


def figures_of(material):
    modulus, poisson, growth = astuple(material.elasticity)
    return material.density, modulus / 1000, poisson, growth and growth * 1e6


@pytest.mark.parametrize(("name", "wanted"), each_name(METALS))
def test_metals(name, wanted):
    assert figures_of(material_of(ShopTable(material=name))) == approx(wanted)


@pytest.mark.parametrize(("name", "wanted"), each_name(PLASTICS))
def test_plastics(name, wanted):
    found = dielectric_of(SupportTable(material=name))
    density, modulus, poisson, growth = figures_of(found)
    assert (found.permittivity, found.loss_tangent, density, modulus, growth) == approx(wanted)
    assert poisson == 0.38


@pytest.mark.parametrize(
    "name",
    [
        "Aluminium bronze",
        "Copper-plated ABS",
        "Ultem 7500",
        "Beryllium copper",
        "Alumina",
        "AlSi40",
        "Al-SiC",
        "Aluminium honeycomb",
        "Steel 309",
        "304 or 430",
        "Titanium nitride",
        "Super Invar",
        "plate",
        "6061 on steel",
    ],
)
def test_a_metal_with_one_more_word_is_another(name):
    found = material_of(ShopTable(material=name))
    assert (found.density, found.elasticity) == (None, None)


@pytest.mark.parametrize(
    "name",
    [
        "PEEK CF30",
        "PEEK-GF30",
        "PC GF30",
        "PC/ABS",
        "PC+ABS",
        "polyethylene terephthalate",
        "PTFE 25% glass",
        "expanded polystyrene",
        "high impact polystyrene",
        "HDPE black",
        "cross-linked polyethylene",
        "acrylonitrile",
        "PTFE/PEEK",
        "natural",
    ],
)
def test_so_is_a_plastic_whose_figures_are_then_asked_for(name):
    with pytest.raises(InputError, match=r"support\.permittivity and support\.loss_tangent"):
        dielectric_of(SupportTable(material=name, permittivity=3))
    found = dielectric_of(SupportTable(material=name, permittivity=3, loss_tangent=0))
    assert (found.permittivity, found.loss_tangent, found.density) == (3, 0, None)


def test_figures_that_are_given_come_first():
    given = {"density": 3, "modulus": 50, "expansion": 0}
    assert figures_of(material_of(ShopTable(**given))) == (3, 50, 0.33, 0)
    assert figures_of(material_of(ShopTable(material="Foo", **given))) == (3, 50, 0.31, 0)
    plastic = dielectric_of(SupportTable(material="Foo", permittivity=2, loss_tangent=0, **given))
    assert (plastic.permittivity, plastic.loss_tangent) == (2, 0)
    assert figures_of(plastic) == (3, 50, 0.38, 0)
    with pytest.raises(InputError, match=r"shop\.expansion: is in millionths.*write 17"):
        vary(shop={"expansion": 17e-6})


@pytest.mark.slow
def test_warming_is_solved_only_with_the_materials_own_growth(tmp_path):
    shop = {"material": "Beryllium", "density": 1.6, "modulus": 70}
    with pytest.raises(InputError, match=r"shop\.expansion"):
        ringfocus.write_loads(vary(shop=shop), tmp_path)
    assert ringfocus.write_loads(vary(shop=shop), tmp_path, warming=0).figures["mass_kg"] > 0

    def growth(shop):
        cases = ringfocus.write_loads(vary(shop=shop), tmp_path).figures["cases"]
        return cases["temperature"]["rms_normal_mm"]

    assert growth(shop | {"expansion": 2.36}) == approx(growth({}) / 10, rel=1e-3)
