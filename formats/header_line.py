"""Which words of a line of headings belong to which column, where only spaces set them apart."""

import re

# These words never head a column by themselves where an axis stands beside them.
_QUALIFIER = r"(?:nom|act|meas|theo|soll|ist|dev|design|ref|target|delta|est|err)\w*\.?"
_GROUPINGS = (
    rf"(?i){_QUALIFIER} [xyz](?![a-z])\S*|(?:point|pt\.?) (?:no|nr|id|name)\S*|\S+",
    rf"(?i)[xyz] {_QUALIFIER}\S*|(?:point|pt\.?) (?:no|nr|id|name)\S*|\S+",
)


def spaced_headings(line: str, row: str) -> list[str]:
    """A heading for each cell of `row`, or none if the words of `line` do not match them."""
    cells = [it.span() for it in re.finditer(r'"[^"]*"|\S+', row)]
    # Blanks take the place of a comment's mark, so that the words stay over their columns.
    line = re.sub(r"^[#!%/ ]+", lambda it: " " * len(it[0]), line.rstrip())
    if '"' in line:
        quoted = [a or b for a, b in re.findall(r'"([^"]*)"|(\S+)', line)]
        return quoted if len(quoted) >= len(cells) else []
    tight = re.sub(r"[(\[][^()\[\]]*[)\]]", lambda it: "".join(it[0].split()), line)
    tight = re.sub(r"(?<=\S)\s+(?=[(\[])", "", tight).strip()
    readings = [re.split(r"\s{2,}|\t", tight), tight.split()]
    readings += [re.findall(it, tight) for it in _GROUPINGS]
    for headings in readings:
        if len(headings) == len(cells):
            return headings
    return _by_place(line, cells) if "  " in line.strip() else []


def _by_place(line: str, cells: list[tuple[int, int]]) -> list[str]:
    """Each heading goes to the one cell that it stands over."""
    headings = [""] * len(cells)
    for heading in re.finditer(r"\S+(?: \S+)*", line):
        start, end = heading.span()
        under = [k for k, (first, last) in enumerate(cells) if first < end and start < last]
        if len(under) > 1 or (under and headings[under[0]]):
            return []
        if under:
            headings[under[0]] = heading[0]
    return headings if sum(map(bool, headings)) > len(cells) / 2 else []
