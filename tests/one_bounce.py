"""Plain physical optics, as the outside references compute it."""

from ringfocus.analysis.fields.currents import dish_elements, sub_elements


def elements_of(antenna, feed, wavelength, density):
    """The dish carries no current in the subreflector's shadow: that is the blockage."""
    sub = sub_elements(antenna, wavelength, density, feed.detail)
    dish = dish_elements(antenna, wavelength, density, inner=antenna.sub.rim_radius)
    return sub, dish
