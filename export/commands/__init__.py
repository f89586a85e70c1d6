"""The commands. Each has one module, with its options, its figures and its writer.

To add one, write a module that defines `COMMAND`, and list it here. Its flags and its rows in the
manual follow from the signature of its function.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .shared.command import Command

#: Each command's module and one-line help. `--help` needs only these, and so imports no command.
COMMANDS = {
    "init": (".init", "Write a design file, from a preset, a size or a beam."),
    "show": (".show", "Print the derived geometry, and warn of a poor design."),
    "optimise": (".optimise.run", "Shape the reflectors and the feed for the highest gain."),
    "surfaces": (".surfaces", "Write samples over (theta, phi), and bare STEP surfaces."),
    "step": (".step", "Write STEP solids of every part, and the assembly."),
    "stl": (".stl", "Write STL meshes of every part, at full size or to scale."),
    "shop": (".shop", "Write what a machine shop needs to quote, cut and inspect."),
    "kit": (".kit", "Write a model in pieces that fit a printer's bed."),
    "pattern": (".pattern", "Compute gain, beamwidths and sidelobes, and plot them."),
    "datasheet": (".datasheet", "Write each band's worst figures, G/T and EIRP density."),
    "compare": (".compare", "Set designs side by side, with their cuts overlaid."),
    "grasp": (".grasp", "Write both reflectors as .sfc and .rim files for GRASP."),
    "report": (".report", "Write one offline HTML page for a design review."),
    "loads": (".loads", "Estimate deflection by gravity, wind and temperature."),
    "inspect": (".inspect", "Check a measured part: pass or fail, and the gain lost."),
}
#: Other spellings of commands.
ALIASES = {"optimize": "optimise"}


def load_command(name: str) -> "Command[Any]":
    """Import the module of the command with this name, and return its `COMMAND`."""
    module, _ = COMMANDS[name]
    command: Command[Any] = import_module(module, __name__).COMMAND
    return command
