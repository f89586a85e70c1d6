"""A dish with ribs, band and struts as quadratic shells and beams, solved by CalculiX.

Only sizes are shared with our model: here the ribs and the band are plates, and not beams.
"""

import re
import subprocess

import numpy as np

from ringfocus.geometry.parts.dish import underside
from ringfocus.geometry.parts.features import Prism

RINGS, SPOKES = 14, 64
MATERIAL = "*MATERIAL,NAME=AL\n*ELASTIC\n68900,0.33\n*DENSITY\n2.7e-9\n"


class Deck:
    def __init__(self):
        self.nodes, self.text, self.count = {}, "", 0

    def node(self, point):
        return self.nodes.setdefault(tuple(np.round(point, 5) + 0.0), len(self.nodes) + 1)

    def add(self, kind, name, elements, section):
        self.text += f"*ELEMENT,TYPE={kind},ELSET={name}\n"
        for points in elements:
            self.count += 1
            self.text += ",".join(map(str, [self.count, *map(self.node, points)])) + "\n"
        self.text += section.format(f"ELSET={name},MATERIAL=AL") + "\n"

    def plate(self, name, grid, thickness):
        order = (0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)
        cells = np.ndindex(len(grid) // 2, len(grid[0]) // 2)
        quads = ([grid[2 * i + a, 2 * j + b] for a, b in order] for i, j in cells)
        self.add("S8R", name, quads, f"*SHELL SECTION,{{}}\n{thickness}")

    def beam(self, name, start, end, section):
        points = np.linspace(start, end, 17)
        side = np.cross([0, 0, 1], end - start)
        sides = np.sqrt(12 * np.array([section.lateral, section.vertical]) / section.area)
        size = f"{sides[0]},{sides[1]}"
        text = f"*BEAM SECTION,{{}},SECTION=RECT\n{size}\n" + ",".join(f"{it:.6f}" for it in side)
        self.add("B32R", name, (points[k : k + 3] for k in range(0, 16, 2)), text)


def solve(layout, folder, sub_tonnes):
    """The RMS move along the normal at the zenith, the horizon and in wind; and the carrier's."""
    dish, sizes, deck = layout.antenna.main, layout.sizes, Deck()
    turn = np.linspace(0, 2 * np.pi, 2 * SPOKES + 1)
    fraction = np.interp(
        np.arange(2 * RINGS + 1), 2 * np.arange(RINGS + 1), np.linspace(0, 1, RINGS + 1) ** 1.3
    )
    radius = sizes.dish.hub_radius + fraction[:, None] * (
        dish.rim_radius(turn) - sizes.dish.hub_radius
    )
    face = dish.at(radius * np.round(np.cos(turn), 12), radius * np.round(np.sin(turn), 12))
    middle, slant = (
        face.point - [0, 0, 1] * (sizes.dish.wall / 2 / face.normal[..., 2:]),
        face.normal[..., 2],
    )
    deck.plate("DISH", middle, sizes.dish.wall)
    held = [*middle[0]]
    for k, rib in enumerate(pad for pad in layout.dish.pads if isinstance(pad, Prism)):
        top = middle[:, np.argmax(np.c_[np.cos(turn), np.sin(turn)] @ rib.axes[0, :2])]
        foot = np.c_[top[:, :2], np.interp(np.hypot(*top[:, :2].T), *underside(rib).T)]
        foot[-1, 2] = (
            top[-1, 2] - sizes.dish.ribs.depth - sizes.dish.wall / 2 / slant[-1, 4 * 2 * k + 8]
        )
        grid = np.linspace(top, foot, 3, axis=1)
        deck.plate(f"RIB{k}", grid, sizes.dish.ribs.thickness)
        held += [*grid[0]]
    if sizes.dish.ribs:
        foot = (
            middle[-1]
            - [0, 0, 1] * (sizes.dish.ribs.depth + sizes.dish.wall / 2 / slant[-1])[:, None]
        )
        deck.plate("BAND", np.linspace(middle[-1], foot, 3, axis=1), sizes.dish.ribs.band_width)
    centre, loads = None, ["", "", ""]
    if layout.support:
        corners, centre = middle[::2, ::2].reshape(-1, 3), layout.support.carrier.centre
        for k, member in enumerate(layout.support.members()):
            deck.beam(f"BAR{k}", member.start, member.end, member.section)
            if member.on_dish:
                nearest = corners[np.argmin(np.hypot(*(corners - member.start)[:, :2].T))]
                deck.beam(
                    f"BOSS{k}", nearest, member.start + [1e-3, 0, 0] * np.zeros(3), member.section
                )
        area = np.pi * layout.antenna.sub.semi_short * layout.antenna.sub.semi_long
        forces = (3, 9806.65 * sub_tonnes), (1, 9806.65 * sub_tonnes), (3, 367.5e-6 * area)
        loads = [
            f"*CLOAD,OP=NEW\n{deck.node(centre)},{axis},{-size:.6g}\n" for axis, size in forces
        ]
    text = "*NODE,NSET=ALL\n" + "".join(f"{k},{x},{y},{z}\n" for (x, y, z), k in deck.nodes.items())
    text += MATERIAL + deck.text + f"*ELSET,ELSET=EVERY,GENERATE\n1,{deck.count}\n*BOUNDARY\n"
    text += "".join(f"{k},1,6\n" for k in sorted({deck.node(it) for it in held}))
    cases = "EVERY,GRAV,9806.65,0,0,-1", "EVERY,GRAV,9806.65,-1,0,0", "DISH,P,-367.5e-6"
    for case, load in zip(cases, loads, strict=True):
        text += f"*STEP\n*STATIC\n*DLOAD,OP=NEW\n{case}\n{load}*NODE PRINT,NSET=ALL\nU\n*END STEP\n"
    (folder / "dish.inp").write_text(text)
    subprocess.run(["ccx", "dish"], cwd=folder, check=True, capture_output=True)
    nodes, normal = middle[::2, :-1:2], face.normal[::2, :-1:2]
    weights = (radius * np.gradient(radius, axis=0) / slant)[::2, :-1:2] * np.r_[
        0.5, np.ones(RINGS - 1), 0.5
    ][:, None]
    sags, carrier = [], []
    for block in re.split(r"displacements.*\n", (folder / "dish.dat").read_text())[1:]:
        moves = {int(row[0]): row[1:] for row in np.loadtxt(block.splitlines())}
        found = np.reshape([moves[deck.node(it)] for it in nodes.reshape(-1, 3)], nodes.shape)
        sags.append(np.sqrt(np.average(np.sum(found * normal, axis=-1) ** 2, weights=weights)))
        carrier.append(None if centre is None else moves[deck.node(centre)])
    return sags, carrier
