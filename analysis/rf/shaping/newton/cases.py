"""An antenna solved and linearised at each frequency and polarisation that is searched."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ringfocus.analysis.rf.as_built import AsBuilt
from ringfocus.analysis.rf.feeds.feed import ludwig_basis
from ringfocus.analysis.rf.solver.full_wave.antenna import dish_beyond
from ringfocus.analysis.rf.solver.full_wave.linearised import Linearised, Lineariser, Speeds
from ringfocus.analysis.rf.solver.full_wave.plane_waves import PlaneWaves
from ringfocus.core.errors import CheckError
from ringfocus.core.far_field import JONES, OPPOSITE, decibels
from ringfocus.core.units import LIGHT_SPEED
from ringfocus.core.vectors import Complexes, Floats, Ints, Mask, spherical_basis

from .aims import Aims

_LINEAR = "x", "y"
# On a coarser grid the dish's echo no longer cancels, and the reflection is wrong.
_LEAST_DISH_DENSITY = 0.72
# A ripple is seen in full if it shows this share of what the best one does.
_WELL_SEEN = 0.6
_SOFTEST = 1e-4


@dataclass(frozen=True, kw_only=True)
class Case:
    """`values` (row,) and `slopes` (row, number) are for the rows of `aims`.

    The square of a field is its gain. `unseen` (number, number) is the share of power that a step
    scatters to where no row is, as a quadratic form.
    """

    frequency: float
    polarisation: str
    aims: Aims
    values: Complexes
    slopes: Complexes
    unseen: Floats

    @property
    def levels(self) -> Floats:
        """Each row's in dB, below the peak where its limit is."""
        levels = decibels(self.values)
        return np.asarray(levels - self.aims.is_relative * levels[0])


def cases_at(
    built: AsBuilt,
    speeds: Speeds,
    *,
    frequency: float,
    polarisations: Sequence[str],
    aims: Aims,
    wanted: Mask,
    density: float,
    tables: Sequence[Ints],
) -> list[Case]:
    """One for each of the `polarisations`, which are all linear or all circular.

    Only the directions that are `wanted` get slopes. `tables` are the numbers of each face.
    """
    section = built.section
    if section is None:
        raise CheckError("The antenna has grown too large for the full wave.")
    wavelength = LIGHT_SPEED / frequency
    is_linear = polarisations[0] in _LINEAR
    solver = Lineariser(
        section,
        speeds,
        wavelength=wavelength,
        resistance=built.resistance(frequency),
        polarisations=polarisations if is_linear else _LINEAR,
        density=density,
        dish=dish_beyond(built.antenna, section, wavelength, max(density, _LEAST_DISH_DENSITY)),
    )
    directions = spherical_basis(aims.theta[:-1], aims.phi[:-1])[0]
    ludwig = ludwig_basis(aims.theta[:-1], aims.phi[:-1])
    is_cross = aims.is_cross[:-1]

    def linear(name: str) -> Linearised:
        electric = np.where((is_cross ^ (name == "y"))[:, None], ludwig[:, 1], ludwig[:, 0])
        waves = PlaneWaves(directions=directions, electric=electric, polarisation=name)
        return solver.solve(waves, wanted)

    def both_components(name: str) -> Linearised:
        waves = PlaneWaves(
            directions=np.repeat(directions, 2, axis=0),
            electric=ludwig.reshape(-1, 3),
            polarisation=name,
        )
        return solver.solve(waves, np.repeat(wanted, 2))

    if is_linear:
        found = [linear(it) for it in polarisations]
    else:
        parts = [both_components(it) for it in _LINEAR]
        found = [_circular(parts, it, is_cross) for it in polarisations]
    return [
        Case(
            frequency=frequency,
            polarisation=name,
            aims=aims,
            values=it.values,
            slopes=it.slopes,
            unseen=_unseen(it, aims, tables),
        )
        for name, it in zip(polarisations, found, strict=True)
    ]


def _circular(parts: Sequence[Linearised], hand: str, is_cross: Mask) -> Linearised:
    """From both components in each linear polarisation.

    Each hand takes one of their reflections.
    """
    received = np.where(is_cross[:, None], JONES[OPPOSITE[hand]], JONES[hand]).conj()

    def mixed(rows: Complexes) -> Complexes:
        fields = rows[:, :-1].reshape(2, len(received), 2, -1)
        field = np.einsum("i,ro,irop->rp", JONES[hand], received, fields)
        return np.vstack([field, rows[int(hand == "lhcp"), -1]])

    values = mixed(np.array([it.values for it in parts])[..., None])[:, 0]
    slopes = mixed(np.array([it.slopes for it in parts]))
    return Linearised(values=values, slopes=slopes, stirring=parts[0].stirring + parts[1].stirring)


def _unseen(found: Linearised, aims: Aims, tables: Sequence[Ints]) -> Floats:
    """Any ripple of a face scatters about as much power, for its size, as the best seen one.

    Where the rows see much less of it than that, the rest goes elsewhere.
    """
    unseen = np.zeros(found.stirring.shape)
    for table in tables:
        among = np.ix_(table, table)
        slopes = found.slopes[:, table]
        seen = ((slopes.conj().T * aims.share) @ slopes).real
        stirring = found.stirring[among].astype(float)
        stirring += _SOFTEST * stirring.diagonal().max() * np.eye(len(table))
        shares, ripples = linalg.eigh(seen, stirring)
        missing = np.maximum(_WELL_SEEN * shares[-1] - shares, 0)
        pulled = stirring @ ripples
        unseen[among] = (pulled * missing) @ pulled.T
    return unseen
