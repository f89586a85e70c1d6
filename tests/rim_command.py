"""A command that the product does not have. It is written as a new one would be."""

from typing import Annotated

import numpy as np

from ringfocus.core.options import Option
from ringfocus.core.units import ANGLE, parse_option
from ringfocus.export.commands.shared.command import Command, Force, OutFolder
from ringfocus.export.labels import brief_rows
from ringfocus.export.result import Summary
from ringfocus.export.staging import Output, staged
from ringfocus.geometry import Antenna


def write_rim(
    antenna: Antenna,
    directory: OutFolder,
    *,
    phi_step: Annotated[float | str, Option("The step round the rim.", "DEG")] = 10,
    force: Force = False,
) -> Output:
    step = parse_option(phi_step, ANGLE, "phi_step")
    radii = antenna.main.rim_radius(np.radians(np.arange(0, 360, step)))
    with staged(directory, command="rim", design=antenna.design, force=force) as stage:
        np.savetxt(stage.path("rim.txt"), radii)
        return stage.finish(Summary({"largest_radius_mm": float(radii.max())}, ["In plan."]))


COMMAND = Command(run=write_rim, brief=lambda figures: [brief_rows(figures, "largest_radius_mm")])
