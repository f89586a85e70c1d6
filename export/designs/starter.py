"""A commented design file to start from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files

from ringfocus.core.errors import InputError
from ringfocus.export.views.view import Caution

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


@dataclass(frozen=True)
class Starter:
    """A design's text, which opens with a comment, and what is to be said of it."""

    name: str
    text: str
    cautions: Sequence[Caution] = ()

    def commented(self) -> str:
        """The text with what each key means, and other keys to try before any [shape]."""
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
    """The preset of this name, in any letter case."""
    found = [it for it in files("ringfocus.fixtures").iterdir() if it.name.endswith(".toml")]
    known = {it.name.removesuffix(".toml"): it for it in sorted(found, key=lambda it: it.name)}
    name = preset.casefold().removesuffix(".toml")
    if name not in known:
        raise InputError(f"{preset!r} is not a preset. Choose from: {', '.join(known)}.")
    return Starter(name, known[name].read_text("utf-8"))


def _with_meaning(line: str) -> str:
    meaning = _MEANINGS.get(re.split(r"\s", line)[0])
    return f"{line:<{_COMMENT_COLUMN}}# {meaning}\n" if meaning else f"{line}\n"
