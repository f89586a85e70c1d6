"""A drawing sheet: its layout, border and title block, and orthographic views of parts on it.

Positions are in mm from the sheet's lower left corner. Hidden lines are found by casting sight
lines through a mesh. The kernel's HLRBRep took 2 to 20 times as long on the reflectors of the two
largest presets, and drew the patches' seam right across the dish.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from manifold3d import CrossSection, JoinType, Manifold
from trimesh import Trimesh

from ringfocus.core.errors import CheckError
from ringfocus.core.program import program
from ringfocus.core.units import format_scale
from ringfocus.core.vectors import Y_AXIS, Z_AXIS, Floats, norm, unit, xyz
from ringfocus.formats.cad.sheet import (
    BORDER,
    HATCH_STYLES,
    PAPER,
    PAPERS,
    TEXT_HEIGHT,
    Circle,
    Dimension,
    Hatch,
    Sheet,
    Units,
    text_width,
    wrapped,
)
from ringfocus.geometry.parts.features import UPRIGHT, Cylinder
from ringfocus.geometry.parts.part import Part, machining_pose
from ringfocus.geometry.splines import subdivide

from ..meshes.build import to_manifold

#: The column of notes at the right, above the title block.
COLUMN_X = 283.0
COLUMN_WIDTH = 124.0
COLUMN_TOP = 283.0
#: The left edge of tables, and the middle of the space for views.
LEFT = 20
VIEWS_X = 140
#: The height of a heading's capitals. A heading stands this far above its table too.
HEADING_HEIGHT = 3
#: The top and the width of a table that has a sheet to itself, and the most rows that fit.
TABLE_TOP = 276
TABLE_WIDTH = 250
TABLE_ROWS = 40
# The scales of ISO 5455, in each decade.
_STANDARD_SCALES = 1, 2, 5
# Larger paper is taken only if it fills the sheet better by this factor.
_WORTH_LARGER = 1.2

# The levels that bound the rows of the title block, from the top.
_TITLE_TOP = 62.0
_UNDER_DESIGN = 51
_UNDER_SUBJECT = 44
_UNDER_MATERIAL = 35
_UNDER_NUMBER = 28
_UNDER_FACTS = 21
# The baselines of its last three lines of text.
_FACTS_LEVEL = 23.4
_MODEL_LEVEL = 16.6
_DIGEST_LEVEL = 12.3
# From the column's edge, to the units, the scale and the sheet's number; and to the symbol.
_FACT_OFFSETS = 0, 24, 97
_SYMBOL_OFFSET = 74
# From the column's edge, to the cells of the part number, the revision, the quantity and the date.
_NUMBER_OFFSETS = 0, 58, 75, 92
_SYMBOL_LEVEL = 24.5
_TITLE_TEXT = 3.2
_MATERIAL_TEXT = 2.2
_SMALL_TEXT = 2
_LINE_PITCH = 1.5  # in text heights
_STANDARDS = "ISO 8015, 1101, 5459. General tolerances ISO 2768-m, and ISO 22081: profile {} to A."
# In mm: the general profile tolerance of ISO 22081, for a face that has no other.
_GENERAL_PROFILE = 1.0
# The symbol of third-angle projection, about its end view: two radii, the cone, and its axis.
_END_RADII = 1.2, 2.4
_CONE = np.array([[5, 1.2], [11, 2.4], [11, -2.4], [5, -1.2], [5, 1.2]])
_CONE_AXIS = np.array([[-3.5, 0], [12, 0]])

#: The directions of a dimension or a centre line on paper.
ACROSS = 0
UPWARD = 1

# On paper, in mm: how closely a hidden stretch of an edge is found, how far a line of sight
# starts off the mesh that stands in for the solid, and how long it is.
_SIGHT_STEP = 0.7
_SIGHT_LIFT = 0.25
_SIGHT_LENGTH = 1000
# An edge smaller than the first is not drawn. A centre line runs on by the second.
_SMALLEST_EDGE = 0.05
_CENTRE_LINE_OVERRUN = 3
# An edge with this many points is a curve, and needs no more.
_CURVE_POINTS = 12
# A cylinder's contour is drawn this fraction of its diameter off its axis: just outside its mesh.
_CONTOUR = 0.502
# A hole on the axis is pointed at from the upper right.
_OFF_CENTRE = 1e-6
# Ends that agree on paper to so many decimals are one.
_JOINT_DECIMALS = 2

# Two stacked details fill this area, with a gap for a caption.
_DETAILS_AREA = 215, 212
_DETAILS_TOP = 274
_DETAILS_GAP = 26
_DETAIL_CAPTION = 7

_TO_Y_Z = np.array([[0, 1, 0, 0], [0, 0, 1, 0], [1, 0, 0, 0]], dtype=float)
# A slice is taken this far off the plane x = 0, in which edges lie, in mm.
_OFF_PLANE = 1e-3
# Parts that are this near on paper, in mm, seem to touch.
_TOUCHING = 0.5


@dataclass(frozen=True, kw_only=True)
class Title:
    """What a title block says. `model` is the STEP file that was drawn, and `sha256` its digest."""

    design: str
    subject: str
    material: str
    part_number: str
    revision: str
    quantity: int
    model: str
    sha256: str
    units: Units


def sheet_for(sizes: Sequence[float], area: Sequence[float], like: Sheet | None = None) -> Sheet:
    """Return a sheet with the standard scale and paper at which true `sizes` best fill `area`.

    A later sheet of a drawing has the paper of its first, which it is `like`.
    """
    largest = min(space / size for space, size in zip(area, sizes, strict=True))
    best = Sheet(0)
    for paper in [like.paper] if like else PAPERS:
        enlargement = PAPERS[paper]
        decade = 10.0 ** math.floor(math.log10(largest * enlargement))
        scale = max(
            scale * decade for scale in _STANDARD_SCALES if scale * decade <= largest * enlargement
        )
        # No small part is worth the largest paper.
        if scale / enlargement > _WORTH_LARGER * best.scale and (
            like or paper != "A1" or scale < 1
        ):
            best = Sheet(scale / enlargement, paper=paper)
    return best


def caption(sheet: Sheet, x: float, y: float, text: str) -> None:
    """Write a view's name, centred on `x`."""
    sheet.text(x, y, text, height=HEADING_HEIGHT, align="centre")


def headed_table(
    sheet: Sheet, x: float, top: float, heading: str, rows: Sequence[Sequence[str]], width: float
) -> float:
    """Draw a table from the level `top` down, under a heading. Return the level of its foot."""
    sheet.text(x, top + HEADING_HEIGHT, heading, height=HEADING_HEIGHT)
    return sheet.table(x, top, rows, width)


def paged(rows: list[list[str]], max_rows: int = TABLE_ROWS) -> list[list[list[str]]]:
    """Split a table into pages, each with the header and at most `max_rows` more rows."""
    header, *body = rows
    return [[header, *body[start : start + max_rows]] for start in range(0, len(body), max_rows)]


def column_notes(
    sheet: Sheet, notes: Sequence[str], heading: str = "NOTES", top: float = COLUMN_TOP
) -> float:
    """Write numbered notes in the column at the right. Return the level of their foot."""
    return sheet.notes(COLUMN_X, top, heading, notes, COLUMN_WIDTH)


def add_title_blocks(sheets: Sequence[Sheet], title: Title) -> None:
    """Draw the border and the title block on each sheet. Refuse a datum that is only cited."""
    drawn = {letter for sheet in sheets for letter in sheet.drawn}
    if missing := sorted({letter for sheet in sheets for letter in sheet.cited} - drawn):
        raise CheckError(
            f"{title.model}: its drawing cites datum {missing[0]}, and does not show it."
        )
    paper_width, paper_height = PAPER
    general = title.units.number(_GENERAL_PROFILE)
    left = COLUMN_X - 3
    right = paper_width - BORDER
    for number, sheet in enumerate(sheets, 1):
        sheet.box(BORDER, BORDER, right - BORDER, paper_height - 2 * BORDER, "outline")
        sheet.box(left, BORDER, right - left, _TITLE_TOP - BORDER, "outline")
        levels = _UNDER_DESIGN, _UNDER_SUBJECT, _UNDER_MATERIAL, _UNDER_NUMBER, _UNDER_FACTS
        sheet.rules(levels, (left, right))
        _number_row(sheet, title)
        sheet.paper = sheets[0].paper
        _fitted(sheet, _TITLE_TOP, foot=_UNDER_DESIGN, text=title.design, height=_TITLE_TEXT)
        _fitted(
            sheet, top=_UNDER_DESIGN, foot=_UNDER_SUBJECT, text=title.subject, height=_TITLE_TEXT
        )
        _fitted(
            sheet,
            top=_UNDER_SUBJECT,
            foot=_UNDER_MATERIAL,
            text=f"Material: {title.material}",
            height=_MATERIAL_TEXT,
        )
        scale = "No scale"
        if sheet.scale and sheet.has_views:
            scale = f"Scale {format_scale(sheet.printed_scale)} on {sheet.paper}"
        facts = f"Units: {title.units.name}", scale, f"Sheet {number} of {len(sheets)}"
        for offset, fact in zip(_FACT_OFFSETS, facts, strict=True):
            sheet.text(COLUMN_X + offset, _FACTS_LEVEL, fact)
        _third_angle(sheet, np.array([COLUMN_X + _SYMBOL_OFFSET, _SYMBOL_LEVEL]))
        source = f"Model: {title.model}, by {program()}. SHA-256:"
        sheet.text(COLUMN_X, _TITLE_TOP + 1.5, _STANDARDS.format(general), height=_SMALL_TEXT)
        sheet.text(COLUMN_X, _MODEL_LEVEL, source, height=_SMALL_TEXT)
        sheet.text(COLUMN_X, _DIGEST_LEVEL, title.sha256, height=_SMALL_TEXT)


def _number_row(sheet: Sheet, title: Title) -> None:
    """Write the part number, the revision and the quantity, and leave a place for the date."""
    cells = f"No. {title.part_number}", f"Rev. {title.revision}", f"Qty {title.quantity}", "Date"
    edges = COLUMN_X + np.array([*_NUMBER_OFFSETS, COLUMN_WIDTH])
    sheet.rules(edges[1:-1] - 1.5, (_UNDER_NUMBER, _UNDER_MATERIAL), are_upright=True)
    for x, width, cell in zip(edges, np.diff(edges), cells, strict=False):
        height = min(TEXT_HEIGHT, (width - 2.5) / text_width(cell, height=1))
        sheet.text(x, (_UNDER_NUMBER + _UNDER_MATERIAL - height) / 2, cell, height)


def _third_angle(sheet: Sheet, centre: Floats) -> None:
    """Draw the symbol of third-angle projection."""
    for radius in _END_RADII:
        sheet.items.append(Circle(centre, radius, "outline"))
    sheet.line(_CONE + centre, "outline")
    sheet.line(_CONE_AXIS + centre, "centre")


def _fitted(sheet: Sheet, top: float, foot: float, text: str, height: float) -> None:
    """Write text in the middle of a row of the title block, made smaller until it fits."""
    lines = wrapped(text, height, COLUMN_WIDTH)
    while len(lines) * _LINE_PITCH * height > top - foot - 1:
        height *= 0.95
        lines = wrapped(text, height, COLUMN_WIDTH)
    first = (top + foot) / 2 + (_LINE_PITCH / 2 * (len(lines) - 1) - 0.5) * height
    for index, line in enumerate(lines):
        sheet.text(COLUMN_X, first - _LINE_PITCH * height * index, line, height=height)


@dataclass(frozen=True, kw_only=True)
class DrawnPart:
    """A part as it was read back. `section` takes a point and a normal, and gives loops."""

    part: Part
    edges: list[Floats]
    section: Callable[[Floats, Floats], list[Floats]]
    mesh: Trimesh

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the fields alone, since a manifold cannot be pickled."""
        return partial(
            DrawnPart, part=self.part, edges=self.edges, section=self.section, mesh=self.mesh
        ), ()

    @cached_property
    def manifold(self) -> Manifold:
        return to_manifold(self.mesh)

    @property
    def points(self) -> Floats:
        return np.vstack(self.edges)

    @cached_property
    def own_pose(self) -> Floats:
        """The rigid transform (3, 4) to the coordinates in which the part is machined."""
        return machining_pose(self.part, self.points)


@dataclass(frozen=True, kw_only=True)
class DrawingView:
    """An orthographic view, with the model's `origin` at `place`, and axes `right` and `up`."""

    sheet: Sheet
    place: Floats
    origin: Floats
    right: Floats
    up: Floats

    @cached_property
    def toward(self) -> Floats:
        """The model's direction that points at the reader."""
        return np.cross(self.right, self.up)

    def at(self, points: Floats) -> Floats:
        """Return where the model's points (..., 3) lie on paper (..., 2)."""
        axes = np.c_[self.right, self.up]
        return np.asarray(self.place + self.sheet.scale * (points - self.origin) @ axes)

    def draw_edges(
        self, model: DrawnPart, within: float = np.inf, occluder: Manifold | None = None
    ) -> None:
        """Draw the visible edges that stay `within` this distance on paper of `place`.

        They are hidden by the `occluder`, or else by the part itself.
        """
        strokes = []
        for edge in (*model.edges, *self._contours(model.part)):
            paper = self.at(edge)
            is_outside = norm(paper - self.place).max() > within
            if is_outside or np.ptp(paper, axis=0).max() < _SMALLEST_EDGE:
                continue
            for stretch in self._seen_stretches(occluder or model.manifold, edge, paper):
                is_straight = len(edge) == 2
                strokes.append(self.at(stretch[[0, -1]] if is_straight else stretch))
        for stroke in _chained(strokes):
            self._stroke(stroke)

    def draw_section(self, model: DrawnPart, style: int = 0) -> Floats:
        """Draw the hatched section through `origin`, and return its outline (n, 2) on paper."""
        loops = [self.at(loop) for loop in model.section(self.origin, self.toward)]
        self.sheet.items.append(Hatch(loops, style))
        for loop in loops:
            self.sheet.line(loop, "section")
        return np.vstack(loops) if loops else np.empty((0, 2))

    def draw_cut_away(self, model: DrawnPart) -> Floats:
        """Draw the section, and the edges that are seen behind it. Return the section's outline."""
        level = float(self.origin @ self.toward) - _OFF_PLANE
        behind = [run for edge in model.edges for run in _under(edge, self.toward, level)]
        remaining = model.manifold.trim_by_plane(-self.toward, -level)
        self.draw_edges(
            replace(model, part=replace(model.part, pads=()), edges=behind), np.inf, remaining
        )
        return self.draw_section(model)

    def draw_hidden(self, hole: Cylinder) -> None:
        """Draw the hidden outline of a hole that lies across the line of sight."""
        to_side = hole.diameter / 2 * unit(np.cross(hole.axis, self.toward))
        ends = np.array([hole.start, hole.end])
        self.sheet.line(self.at(np.vstack([ends + to_side, ends[::-1] - to_side])), "hidden")

    def axes_text(self, pose: Floats | None = None) -> str:
        """Return the view's axes for its caption, in the antenna's coordinates or after `pose`."""
        axes = np.eye(3) if pose is None else pose[:, :3]
        texts = []
        for direction, ways in ((self.right, ("left", "right")), (self.up, ("down", "up"))):
            k = int(np.argmax(np.abs(axes @ direction)))
            texts.append(f"+{'XYZ'[k]} {ways[bool(axes[k] @ direction > 0)]}")
        return ", ".join(texts)

    def edge_of(self, hole: Cylinder) -> Floats:
        """Return a point on paper at the edge of a hole's mouth, on the side away from `place`."""
        centre = self.at(hole.start)
        if abs(hole.axis @ self.toward) < UPRIGHT:
            return centre
        outward = unit(centre - self.place + [_OFF_CENTRE, _OFF_CENTRE])
        return centre + self.sheet.scale * hole.diameter / 2 * outward

    def draw_centre_line(self, axis: int, low: float, high: float) -> None:
        """Draw a centre line through `place`, from `low` to `high` on paper along `axis`."""
        ends = np.array([self.place, self.place])
        ends[:, axis] = low - _CENTRE_LINE_OVERRUN, high + _CENTRE_LINE_OVERRUN
        self.sheet.line(ends, "centre")

    def draw_axis(self, axis: int, size: float) -> None:
        """Draw the centre line of a part of this `size` on paper, whose middle is at `place`."""
        self.draw_centre_line(axis, self.place[axis] - size / 2, self.place[axis] + size / 2)

    def dimension(self, points: Floats, axis: int, level: float, prefix: str = "") -> None:
        """Dimension the extent along `axis` of `points` (n, 2) on paper, at `level`."""
        ends = points[[np.argmin(points[:, axis]), np.argmax(points[:, axis])]]
        self.sheet.items.append(Dimension(ends, axis, level, prefix))

    def _seen_stretches(self, occluder: Manifold, edge: Floats, paper: Floats) -> Iterator[Floats]:
        """Yield the runs of points along an edge from which a line of sight leaves the part."""
        parts = 1
        if len(edge) < _CURVE_POINTS:
            parts += int(norm(np.diff(paper, axis=0)).max() / _SIGHT_STEP)
        numbers = np.arange(len(edge), dtype=float)
        steps = subdivide(numbers, parts)
        points = np.transpose([np.interp(steps, numbers, values) for values in edge.T])
        starts = points + _SIGHT_LIFT / self.sheet.scale * self.toward
        ends = starts + _SIGHT_LENGTH / self.sheet.scale * self.toward
        seen = [not hits for hits in map(occluder.ray_cast, starts.tolist(), ends.tolist())]
        for is_seen, group in itertools.groupby(range(len(points)), key=seen.__getitem__):
            stretch = points[list(group)]
            if is_seen and len(stretch) > 1:
                yield stretch

    def _contours(self, part: Part) -> list[Floats]:
        """Return the silhouettes of leaning cylinders, which are not edges of the solid."""
        lines = []
        for pad in part.pads:
            if isinstance(pad, Cylinder) and abs(pad.axis @ self.toward) < UPRIGHT:
                to_side = _CONTOUR * pad.diameter * unit(np.cross(pad.axis, self.toward))
                axis = np.array([pad.start, pad.end])
                lines += [axis + to_side, axis - to_side]
        return lines

    def _stroke(self, points: Floats) -> None:
        """Draw a line, or a true circle if the points make one."""
        centre = points[:-1].mean(axis=0)
        radii = norm(points - centre)
        if len(points) > 6 and norm(points[0] - points[-1]) + np.ptp(radii) < 1e-6:
            self.sheet.items.append(Circle(centre, float(radii.mean()), "outline"))
        else:
            self.sheet.line(points, "outline")


def _under(line: Floats, upward: Floats, level: float) -> Iterator[Floats]:
    """Yield the runs of a line (n, 3) that lie under a plane, each cut off where it meets it."""
    heights = line @ upward - level
    crossings = np.flatnonzero(heights[1:] * heights[:-1] < 0)
    fractions = heights[crossings] / (heights[crossings] - heights[crossings + 1])
    on_plane = line[crossings] + fractions[:, None] * (line[crossings + 1] - line[crossings])
    line = np.insert(line, crossings + 1, on_plane, axis=0)
    is_under = np.insert(heights <= 0, crossings + 1, True)
    for keeps, group in itertools.groupby(range(len(line)), key=is_under.tolist().__getitem__):
        if keeps and len(run := line[list(group)]) > 1:
            yield run


def _chained(strokes: Sequence[Floats]) -> Iterator[Floats]:
    """Join lines (n, 2) that meet end to end, and drop duplicates."""

    def place(point: Floats) -> tuple[float, ...]:
        return tuple(np.round(point, _JOINT_DECIMALS).tolist())

    left = {
        (*sorted([place(stroke[0]), place(stroke[-1])]), place(stroke.mean(axis=0))): stroke
        for stroke in strokes
    }
    starting: dict[tuple[float, ...], list[tuple[tuple[float, ...], ...]]] = {}
    for key in left:
        for end in key[:2]:
            starting.setdefault(end, []).append(key)
    while left:
        line = left.pop(next(iter(left)))
        # A closed line may be a circle, and stays by itself.
        while place(line[0]) != (end := place(line[-1])):
            onward = next((key for key in starting[end] if key in left and key[0] != key[1]), None)
            if onward is None:
                break
            more = left.pop(onward)
            line = np.vstack([line, (more if place(more[0]) == end else more[::-1])[1:]])
        yield line


@dataclass(frozen=True, kw_only=True)
class DetailWindow:
    """The region of a detail: from `left` to `right` in y, and from `foot` to `top` in z, in mm."""

    left: float
    right: float
    foot: float
    top: float

    @property
    def size(self) -> tuple[float, float]:
        return self.right - self.left, self.top - self.foot

    def of(self, cut: CrossSection) -> CrossSection:
        """Return the part of a section that lies in it."""
        return cut ^ CrossSection.square(self.size).translate((self.left, self.foot))


def stacked_views(windows: Mapping[str, DetailWindow], like: Sheet) -> list[DrawingView]:
    """Return a view for each window on a new sheet, one above the other, each under its caption."""
    widths, heights = np.transpose([window.size for window in windows.values()])
    sheet = sheet_for([widths.max(), heights.sum()], _DETAILS_AREA, like)
    level = _DETAILS_TOP - (_DETAILS_AREA[1] - sheet.scale * heights.sum()) / 2
    views = []
    for name, window in windows.items():
        height = sheet.scale * window.size[1]
        caption(sheet, VIEWS_X, y=level + _DETAIL_CAPTION - HEADING_HEIGHT, text=name)
        place = np.array([VIEWS_X, level - height / 2 - HEADING_HEIGHT])
        middle = xyz(0, (window.left + window.right) / 2, (window.foot + window.top) / 2)
        views.append(DrawingView(sheet=sheet, place=place, origin=middle, right=Y_AXIS, up=Z_AXIS))
        level -= height + _DETAILS_GAP
    return views


def sliced(mesh: Manifold) -> CrossSection:
    """Return a solid's section on the long axis."""
    return mesh.transform(_TO_Y_Z).slice(_OFF_PLANE)


def silhouette(mesh: Manifold) -> CrossSection:
    """Return a solid's outline as it is seen along the x axis."""
    return mesh.transform(_TO_Y_Z).project()


def on_paper(view: DrawingView, region: CrossSection) -> list[Floats]:
    """Return a region's closed loops (n, 2), in a view that has y to the right and z upwards."""
    loops = (
        np.vstack([polygon, polygon[:1]])
        for polygon in region.simplify(0.02 / view.sheet.scale).to_polygons()
    )
    return [view.at(xyz(0, loop[:, 0], loop[:, 1])) for loop in loops]


def hatch_styles(regions: Sequence[CrossSection], scale: float) -> list[int]:
    """Return a hatch style for each region. Regions that touch lean opposite ways, or else
    differ.
    """
    styles: list[int] = []
    for region in regions:
        around = region.offset(_TOUCHING / scale, JoinType.Miter)
        earlier = zip(regions, styles, strict=False)
        touching = [style for other, style in earlier if not (around ^ other).is_empty()]
        leans = [style % 2 for style in touching]
        ranks = [
            (one in touching, leans.count(one % 2), styles.count(one))
            for one in range(HATCH_STYLES)
        ]
        styles.append(ranks.index(min(ranks)))
    return styles


def draw_region(sheet: Sheet, loops: Sequence[Floats], is_cut: bool, style: int = 0) -> None:
    if is_cut and loops:
        sheet.items.append(Hatch(loops, style))
    for loop in loops:
        sheet.line(loop, "outline")


def rightmost(loops: Sequence[Floats]) -> Floats:
    """Return the middle of the side that lies furthest right, at which a leader can point."""
    middles = np.vstack([(loop[1:] + loop[:-1]) / 2 for loop in loops])
    return np.asarray(middles[np.argmax(middles[:, 0])])
