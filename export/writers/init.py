"""A commented design file: a preset, or a design for a size and a frequency."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from ringfocus.core.errors import InputError

_COMMENT_COLUMN = 28
_MEANINGS = {
    "frequency": "needed by shop, pattern, report and inspect",
    "long_axis": "D2, along y",
    "short_axis": "D1, along x",
    "focal_ratio": "f2 / D2",
    "thickness": "the wall; `ringfocus loads` shows how it holds",
    "back": '"shell", "ribbed" or "flat"',
    "diameter": "on the long axis; 5 wavelengths or more",
    "half_angle": "or give sub.apex_distance instead",
    "edge_taper": "dB down at the half-angle",
    "[horn]": "`ringfocus optimise` designs it; delete to bring your own feed",
    "kind": '"struts", or a "sleeve" that stands on the horn',
    "[support]": "holds the subreflector; delete for bare reflectors",
}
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


def presets() -> dict[str, str]:
    found = sorted(files("ringfocus.fixtures").iterdir(), key=lambda item: item.name)
    return {it.name[:-5]: it.read_text("utf-8") for it in found if it.name.endswith(".toml")}


@dataclass(frozen=True)
class Starter:
    """A design's text, which opens with a comment, and what is to be said of it."""

    name: str
    text: str
    warnings: Sequence[str] = ()


def preset_starter(preset: str) -> Starter:
    known, name = presets(), preset.casefold().removesuffix(".toml")
    if name not in known:
        raise InputError(f"{preset!r} is not a preset. Choose from: {', '.join(known)}.")
    return Starter(name, known[name])


def write_starter(starter: Starter, out: Path, force: bool) -> Path:
    keys, marker, stored = starter.text.partition("\n[shape]")
    (title, *lines), name = keys.splitlines(), starter.name
    # A horn sets the bore itself.
    options = re.sub(r"# bore .*\n", "", _OPTIONS) if "[horn]" in lines else _OPTIONS
    text = f"{title}\n{_UNITS}\n" + "".join(map(_commented, lines)) + options + marker + stored
    path = out if out.suffix.casefold() == ".toml" else out / f"{name}.toml"
    if path.exists() and not force:
        raise InputError(f"{path}: exists. Choose another -o, or pass --force to overwrite it.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def _commented(line: str) -> str:
    meaning = _MEANINGS.get(re.split(r"\s", line)[0])
    return f"{line:<{_COMMENT_COLUMN}}# {meaning}\n" if meaning else f"{line}\n"
