"""The text of a STEP file: its header, names and colours, made the same on every run.

The kernel's XCAF writer can add colours, but in an order that follows memory addresses: six writes
of one assembly gave six orders.
"""

import itertools
import re
from collections.abc import Mapping

from ringfocus.core.errors import CheckError
from ringfocus.core.program import program
from ringfocus.core.vectors import Colour

#: Stands for the design's name while the CAD kernel writes: the kernel would garble accents.
TITLE_MARK = "RINGFOCUS_TITLE"

_SCHEMA = "AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }"
_STYLE = (
    "COLOUR_RGB('',{red},{green},{blue})",
    "FILL_AREA_STYLE_COLOUR('',#{last})",
    "FILL_AREA_STYLE('',(#{last}))",
    "SURFACE_STYLE_FILL_AREA(#{last})",
    "SURFACE_SIDE_STYLE('',(#{last}))",
    "SURFACE_STYLE_USAGE(.BOTH.,#{last})",
    "PRESENTATION_STYLE_ASSIGNMENT((#{last}))",
    "STYLED_ITEM('colour',(#{last}),#{item})",
    "MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION('',(#{last}),#{context})",
)


def escaped(text: str) -> str:
    """Return `text` as the inside of an ISO 10303-21 string."""

    def letter(char: str) -> str:
        if " " <= char <= "~":
            return char * 2 if char in "'\\" else char
        wide = ord(char) > 0xFFFF
        return f"\\X4\\{ord(char):08X}\\X0\\" if wide else f"\\X2\\{ord(char):04X}\\X0\\"

    return "".join(map(letter, text))


def finished(raw: str, file_name: str, title: str, colours: Mapping[str, Colour]) -> str:
    """Return the kernel's output, with our header, and a name and colour on each body in turn."""
    data = raw[raw.index("DATA;") : raw.rindex("ENDSEC;")]
    names = list(colours)
    counter = itertools.count(1)
    bodies = list[tuple[str, str]]()

    def name_body(found: re.Match[str]) -> str:
        bodies.append((found[2], names[len(bodies)]))
        return f"{found[1]}'{bodies[-1][1]}'"

    data = re.sub(
        r"(#(\d+) = (?:MANIFOLD_SOLID_BREP|SHELL_BASED_SURFACE_MODEL)\()''", name_body, data
    )
    # The kernel numbers these from the start of the process, and wraps their lines to suit.
    usage = r"(NEXT_ASSEMBLY_USAGE_OCCURRENCE\()'\d+'([^;]*)"
    data = re.sub(
        usage, lambda match: f"{match[1]}'{next(counter)}'{''.join(match[2].split())}", data
    )
    last = int(re.findall(r"^#(\d+) =", data[-20_000:], re.MULTILINE)[-1])
    contexts = dict(
        re.findall(r"SHAPE_REPRESENTATION\('',\s*\(#\d+,\s*#(\d+)\)\s*,\s*#(\d+)", data)
    )
    styles = []
    for item, name in bodies:
        colour = dict(zip(("red", "green", "blue"), colours[name], strict=True))
        for line in _STYLE:
            entity = line.format(last=last, item=item, context=contexts[item], **colour)
            last += 1
            styles.append(f"#{last} = {entity};\n")
    data += "".join(styles)
    # Geometry is most of the file, and a tenth of that is the kernel's spacing.
    data = re.sub(r" = CARTESIAN_POINT[^;]*", lambda found: "".join(found[0].split()), data)
    # The same digits, with the point moved in place of an exponent.
    data = re.sub(r"(?<=[(,-])(\d)\.(\d{4,})E\+0([34])", _without_exponent, data)
    return (
        f"ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('{escaped(title)}'),'2;1');\n"
        f"FILE_NAME('{file_name}','1970-01-01T00:00:00',(''),(''),"
        f"'Open CASCADE','{program()}','');\n"
        f"FILE_SCHEMA(('{_SCHEMA}'));\nENDSEC;\n"
        f"{data.replace(TITLE_MARK, escaped(title))}ENDSEC;\nEND-ISO-10303-21;\n"
    )


def _without_exponent(found: re.Match[str]) -> str:
    whole = found[1]
    digits = found[2]
    power = int(found[3])
    return f"{whole}{digits[:power]}.{digits[power:]}"


def check_text(text: str, file_name: str) -> None:
    """Refuse a file that is not whole, not AP214, or not in millimetres throughout."""
    code = re.sub(r"'[^']*'|\s", "", text)
    lengths = re.findall(r"=\(([^;]*?LENGTH_UNIT\(\)[^;]*)\);", code)
    if not code.endswith("END-ISO-10303-21;"):
        raise CheckError(f"{file_name}: is cut short.")
    if f"FILE_SCHEMA(('{_SCHEMA}'))" not in text:
        raise CheckError(f"{file_name}: is not AP214.")
    if not lengths or any("SI_UNIT(.MILLI.,.METRE.)" not in unit for unit in lengths):
        raise CheckError(f"{file_name}: is not in millimetres.")
