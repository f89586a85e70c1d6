"""A dish in panels as separate shells, which meet only through their splices."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ringfocus.core.vectors import Z_AXIS, Floats, Ints, norm, xyz
from ringfocus.geometry.parts.model.member import bar_section
from ringfocus.geometry.parts.panels.assembly import PanelPlan
from ringfocus.geometry.parts.panels.seams import CENTRE
from ringfocus.geometry.parts.reflectors.dish import DishPlan
from ringfocus.geometry.surface import Samples

from .centre_skin import centre_skin
from .elements import Bar, Skin, grid_triangles

# About how many cells the panels share, and the fewest and the most along one side.
_CELLS = 6000
_LEAST = 5
_MOST = 20

# A flange's middle lies this share of its depth below the wall, for the sweep thickens its root.
_FLANGE_CENTROID = 0.42


def panel_skin(plan: PanelPlan, centre: DishPlan, fineness: float) -> Skin:
    middle = centre_skin(centre, plan.sizes.splice, fineness)
    nodes = [middle.nodes]
    triangles = [middle.triangles]
    bars = list(middle.bars)
    walls = [middle.thickness]
    first = len(middle.nodes)
    edges: dict[str, Ints] = {CENTRE: np.arange(first - middle.held, first)}

    # A multiple of five puts a node at each of the usual splices.
    cells = 5 * round(np.clip(fineness * np.sqrt(_CELLS / len(plan.panels)), _LEAST, _MOST) / 5)
    along = np.linspace(0, 1, cells + 1)
    plans = np.array([it.sector.plan(along[:, None], along) for it in plan.panels])
    faces = plan.dish.at(plans[..., 0], plans[..., 1])
    for k, panel in enumerate(plan.panels):
        face = faces[k]
        index = first + k * face.z.size + np.arange(face.z.size).reshape(face.z.shape)
        nodes.append((face.point - plan.wall / 2 * face.normal).reshape(-1, 3))
        triangles.append(grid_triangles(index))
        walls.append(np.full(len(triangles[-1]), plan.wall))
        bars += _flanges(plan, face, index)
        edges[panel.name] = _round_the_edge(index)
    points = np.vstack(nodes)
    bars += _splices(plan, points, edges)
    return Skin(
        nodes=points,
        triangles=np.vstack(triangles),
        thickness=np.concatenate(walls),
        bars=bars,
        held=middle.held,
    )


def _round_the_edge(grid: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([grid[0], grid[1:, -1], grid[-1, -2::-1], grid[-2::-1, 0]])


def _flanges(plan: PanelPlan, face: Samples, index: Ints) -> Iterator[Bar]:
    sizes = plan.sizes
    # The sweep adds a third of its width to the flange's stiffness, and half to its weight.
    section = bar_section(sizes.depth, sizes.flange + sizes.sweep / 3)
    section = replace(section, area=sizes.depth * (sizes.flange + sizes.sweep / 2))
    centres = face.point - xyz(
        0, 0, (plan.wall + _FLANGE_CENTROID * sizes.depth) / face.normal[..., 2]
    )
    line = _round_the_edge(centres)
    for k, nodes in enumerate(itertools.pairwise(_round_the_edge(index).tolist())):
        yield Bar(ends=line[k : k + 2], nodes=nodes, section=section)


def _splices(plan: PanelPlan, points: Floats, edges: dict[str, Ints]) -> Iterator[Bar]:
    """Each bends from screw to screw. Its bosses are rigid, and nothing slips."""
    splice = plan.sizes.splice
    section = bar_section(splice.thickness, splice.width)
    for it in plan.splices:
        ends = np.array([seat.screw for seat in it.seats])
        ends -= (splice.shim + splice.thickness / 2) * Z_AXIS
        first, second = (
            int(edges[name][np.argmin(norm(points[edges[name], :2] - it.seats[0].point[:2]))])
            for name in (it.first, it.second)
        )
        yield Bar(ends=ends, nodes=(first, second), section=section)
