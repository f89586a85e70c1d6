"""A formed dish as quadratic shells on the middles of its own parts' faces, solved by CalculiX.

The backing dish is a shell of its own, and two rings of web stand for the glue on its land.
"""

import re
import subprocess

import numpy as np
from calculix import MATERIAL, Deck

from ringfocus.geometry.parts.formed.moulds import right_round
from ringfocus.geometry.quadrants import dish_quadrant

ROUND = np.linspace(0, 1, 2 * 14 + 1)
CORE = (
    "*MATERIAL,NAME=CORE\n*ELASTIC,TYPE=ENGINEERING "
    "CONSTANTS\n1,1,500,0.01,0.0001,0.0001,1,{0},\n{0}\n*DENSITY\n{1}\n"
)


def closed(quadrants):
    rings = np.array([right_round(it) for it in quadrants])
    return np.concatenate([rings, rings[:, :1]], axis=1)


def steps(cells, power=1.0):
    return np.interp(
        np.arange(2 * cells + 1), 2 * np.arange(cells + 1), np.linspace(0, 1, cells + 1) ** power
    )


def wind_sag(layout, folder):
    """The RMS move along the normal, over the face, in 367.5 Pa."""
    plan, deck = layout.formed, Deck()
    sizes, face = plan.sizes, plan.face
    flange, edge = (sizes.flange_radius,) * 2, (face.semi_short, face.semi_long)
    stops = [flange, *((sizes.backing.start, sizes.backing.end) if sizes.backing else ()), edge]
    cells = [12, 1, 5] if sizes.backing else [16]
    zones = [
        closed(dish_quadrant(face, start, end, depth=sizes.wall / 2)(steps(count, 1.3), ROUND))
        for start, end, count in zip(stops, stops[1:], cells, strict=False)
    ]
    skin = np.vstack([zones[0], *(it[1:] for it in zones[1:])])
    whole = skin
    if plan.rim:
        outside = plan.skin_part(0.05).body[2:7]
        for front, back in ((outside[0], outside[4]), (outside[1], outside[3])):
            middle = (front.grid(steps(2), ROUND) + back.grid(1 - steps(2), ROUND)) / 2
            whole = np.vstack([whole, closed(middle)[1:]])
    deck.plate("DISH", whole, sizes.sheet)
    materials = MATERIAL
    if sizes.core:
        layers = f"{sizes.sheet},,AL\n{sizes.core.thickness},,CORE\n{sizes.sheet},,AL"
        deck.text = deck.text.replace(f"MATERIAL=AL\n{sizes.sheet}", f"COMPOSITE\n{layers}")
        materials += CORE.format(sizes.core.shear, 1e-9 * sizes.core.density)
    held = [*skin[0]]
    if sizes.backing:
        (backing,) = (it for it in plan.parts(sizes.material) if it.name == "backing")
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
    text += materials + deck.text + "*BOUNDARY\n"
    text += "".join(f"{k},1,6\n" for k in sorted({deck.node(it) for it in held}))
    text += "*STEP\n*STATIC\n*DLOAD\nDISH,P,-367.5e-6\n*NODE PRINT,NSET=ALL\nU\n*END STEP\n"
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
