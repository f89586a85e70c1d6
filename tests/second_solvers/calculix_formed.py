"""A formed dish as quadratic shells on the middles of its own parts' faces, solved by CalculiX.

The backing dish is a shell of its own, and two rings of web stand for the glue on its land.
"""

import re
import subprocess

import numpy as np
from calculix import MATERIAL, Deck

from ringfocus.geometry.parts.formed.tooling import mirrored_loop
from ringfocus.geometry.patches import dish_quadrant

ROUND = np.linspace(0, 1, 2 * 14 + 1)
# The corners of a quadratic brick, and then the middles of its edges.
SQUARE = (0, 0), (2, 0), (2, 2), (0, 2)
SIDES = (1, 0), (2, 1), (1, 2), (0, 1)
BRICK = [
    (k, *it)
    for ring, ks in ((SQUARE, (0, 2)), (SIDES, (0, 2)), (SQUARE, (1,)))
    for k in ks
    for it in ring
]


def closed(quadrants):
    rings = np.array([mirrored_loop(quadrant) for quadrant in quadrants])
    return np.concatenate([rings, rings[:, :1]], axis=1)


def steps(cells, power=1.0):
    return np.interp(
        np.arange(2 * cells + 1), 2 * np.arange(cells + 1), np.linspace(0, 1, cells + 1) ** power
    )


def sandwich(deck, middle, normals, sizes):
    """As three layers of bricks, for a composite shell's core does not shear.

    Gives the held points.
    """
    half = sizes.core.thickness / 2
    levels = -half - sizes.sheet, -half, half, half + sizes.sheet
    deck.text += f"*MATERIAL,NAME=CORE\n*ELASTIC\n{2 * sizes.core.shear},0\n"
    held = []
    for name, foot, top in zip(("BACK", "FILL", "DISH"), levels, levels[1:], strict=False):
        grid = middle + np.linspace(foot, top, 3)[:, None, None, None] * normals
        deck.text += f"*ELEMENT,TYPE=C3D20R,ELSET={name}\n"
        for i, j in np.ndindex(len(middle) // 2, len(middle[0]) // 2):
            deck.count += 1
            row = [deck.count, *(deck.node(grid[k, 2 * i + a, 2 * j + b]) for k, a, b in BRICK)]
            deck.text += f"{','.join(map(str, row[:16]))},\n{','.join(map(str, row[16:]))}\n"
        deck.text += f"*SOLID SECTION,ELSET={name},MATERIAL={'CORE' if name == 'FILL' else 'AL'}\n"
        held += [*grid[::2, 0].reshape(-1, 3), *grid[1, 0, ::2]]
    return held


def wind_sag(layout, folder):
    """The RMS move along the normal, over the face, in 367.5 Pa."""
    plan, deck = layout.construction.plan, Deck()
    sizes, face = plan.sizes, plan.face
    flange, edge = (sizes.flange_radius,) * 2, (face.semi_short, face.semi_long)
    stops = [flange, *((sizes.backing.start, sizes.backing.end) if sizes.backing else ()), edge]
    cells = [12, 1, 5] if sizes.backing else [16]
    zones = [
        closed(dish_quadrant(face, start, end, depth=sizes.wall / 2)(steps(count, 1.3), ROUND))
        for start, end, count in zip(stops, stops[1:], cells, strict=False)
    ]
    skin = np.vstack([zones[0], *(zone[1:] for zone in zones[1:])])
    whole = skin
    if plan.rim:
        outside = plan.skin_part(0.05).body[2:7]
        for front, back in ((outside[0], outside[4]), (outside[1], outside[3])):
            middle = (front.grid(steps(2), ROUND) + back.grid(1 - steps(2), ROUND)) / 2
            whole = np.vstack([whole, closed(middle)[1:]])
    if sizes.core:
        held = sandwich(deck, skin, face.at(skin[..., 0], skin[..., 1]).normal, sizes)
        skin = skin + sizes.wall / 2 * face.at(skin[..., 0], skin[..., 1]).normal
    else:
        deck.plate("DISH", whole, sizes.sheet)
        held = [*skin[0]]
    if sizes.backing:
        (backing,) = (part for part in plan.parts(sizes.material) if part.name == "backing")
        flank, land, _, under_land, under_flank = backing.body
        along = (1 - np.cos(np.pi * steps(14))) / 2
        along[1::2] = (along[:-1:2] + along[2::2]) / 2
        pan = closed((flank.grid(along, ROUND) + under_flank.grid(1 - along, ROUND)) / 2)
        bonded = closed((land.grid(steps(1), ROUND) + under_land.grid(1 - steps(1), ROUND)) / 2)
        deck.plate("BACKING", np.vstack([pan, bonded[1:]]), sizes.sheet)
        for k, (top, foot) in enumerate(((zones[1][0], pan[-1]), (zones[1][-1], bonded[-1]))):
            deck.plate(f"GLUE{k}", np.linspace(top, foot, 3, axis=1), sizes.sheet)
        held += [*pan[0]]

    text = "*NODE,NSET=ALL\n" + "".join(f"{k},{x},{y},{z}\n" for (x, y, z), k in deck.nodes.items())
    text += MATERIAL + deck.text + "*BOUNDARY\n"
    text += "".join(
        f"{k},1,{3 if sizes.core else 6}\n" for k in sorted({deck.node(it) for it in held})
    )
    load = "DISH,P2,367.5e-6" if sizes.core else "DISH,P,-367.5e-6"
    text += f"*STEP\n*STATIC\n*DLOAD\n{load}\n*NODE PRINT,NSET=ALL\nU\n*END STEP\n"
    (folder / "dish.inp").write_text(text)
    subprocess.run(["ccx", "dish"], cwd=folder, check=True, capture_output=True)
    block = re.split(r"displacements.*\n", (folder / "dish.dat").read_text())[1]
    moves = {int(row[0]): row[1:] for row in np.loadtxt(block.splitlines())}

    nodes = skin[::2, ::2]
    found = np.reshape([moves[deck.node(it)] for it in nodes.reshape(-1, 3)], nodes.shape)
    normal = np.sum(found * face.at(nodes[..., 0], nodes[..., 1]).normal, axis=-1)
    areas = (
        np.linalg.norm(
            np.cross(nodes[1:, 1:] - nodes[:-1, :-1], nodes[1:, :-1] - nodes[:-1, 1:]), axis=-1
        )
        / 2
    )
    squares = normal**2
    means = (squares[1:, 1:] + squares[:-1, :-1] + squares[1:, :-1] + squares[:-1, 1:]) / 4
    on_flange = np.pi * (sizes.flange_radius**2 - layout.sizes.dish.hub_radius**2)
    return np.sqrt(np.sum(areas * means) / (areas.sum() + on_flange))
