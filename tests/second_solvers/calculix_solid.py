"""A quarter of a dish in panels as its own solids, meshed by Gmsh and solved by CalculiX.

Nothing is shared with our model but the parts. The shims are bonded, and the screws' holes filled.
"""

import re
import subprocess
from dataclasses import replace

import cadquery as cq
import numpy as np
from calculix import MATERIAL
from scipy.spatial import KDTree

from ringfocus.export.solids.build import part_solid
from ringfocus.geometry.parts.layout import parts_of
from ringfocus.geometry.parts.part import Role
from ringfocus.geometry.surface import deviation


def quarter(layout):
    plan, size = layout.construction.panels, 4 * layout.antenna.main.semi_long
    names = {"main", *(panel.name for panel in plan.panels if panel.sector.end < np.pi / 2 + 1e-6)}
    solids = [
        part_solid(replace(part, holes=tuple(h for h in part.holes if h.name == "pocket")))
        for part in parts_of(layout, 0.05)
        if part.name in names
        or (part.role is Role.SPLICE and part.pads[0].origin[:2].min() > -1e-6)
    ]
    for seat in (seat for name in names for seat in plan.seats(name) if seat.screw[:2].min() > 0):
        boss, shim = seat.boss(1), seat.splice.shim
        place = cq.Plane(tuple(boss.start - [0, 0, 1.5 * shim]), tuple(seat.inward), (0, 0, 1))
        width = 0.94 * boss.diameter
        outline = cq.Workplane(place).slot2D(width + 2 * np.linalg.norm(boss.travel), width)
        solids.append(outline.extrude(2 * shim).val())
    box = cq.Solid.makeBox(size, size, 2 * size, (0, 0, -size))
    (whole,) = solids[0].fuse(*solids[1:]).intersect(box).Solids()
    return whole


def meshed(solid, folder, size):
    """Nodes by their numbers, and rows of a number and ten nodes."""
    solid.exportBrep(str(folder / "dish.brep"))
    options = "Mesh.SecondOrderLinear=1; Mesh.MeshSizeExtendFromBoundary=0; Mesh.SaveAll=0;"
    (folder / "dish.geo").write_text(f'Merge "dish.brep"; Physical Volume(1)={{1}}; {options}\n')
    words = [
        "gmsh",
        "dish.geo",
        "-3",
        "-order",
        "2",
        "-clmax",
        str(size),
        "-clcurv",
        "8",
        "-clmin",
        str(size / 7.5),
        "-o",
        "mesh.inp",
    ]
    subprocess.run(words, cwd=folder, check=True, capture_output=True)
    text = (folder / "mesh.inp").read_text()
    nodes, cells = (
        np.loadtxt(re.search(rf"\*{it}.*\n([^*]*)", text)[1].splitlines(), delimiter=",")
        for it in ("NODE", "ELEMENT, type=C3D10")
    )
    return {int(row[0]): row[1:] for row in nodes}, cells.astype(int)


def zenith_sag(layout, folder, face, size):
    """How the points of `face` move along their normals."""
    solid = quarter(layout)
    nodes, cells = meshed(solid, folder, size)
    numbers, points = np.array([*nodes]), np.array([*nodes.values()])
    text = "*NODE,NSET=ALL\n" + "".join(
        f"{k},{x:.6f},{y:.6f},{z:.6f}\n" for k, (x, y, z) in nodes.items()
    )
    text += "*ELEMENT,TYPE=C3D10,ELSET=EVERY\n" + "".join(
        ",".join(map(str, cell)) + "\n" for cell in cells
    )
    text += MATERIAL + "*SOLID SECTION,ELSET=EVERY,MATERIAL=AL\n*BOUNDARY\n"
    on_hub = np.hypot(*points[:, :2].T) < layout.sizes.dish.hub_radius + 1e-3
    text += "".join(f"{k},1,3\n" for k in numbers[on_hub])
    for axis in (0, 1):
        on_plane = (np.abs(points[:, axis]) < 1e-4) & ~on_hub
        text += "".join(f"{k},{axis + 1},{axis + 1}\n" for k in numbers[on_plane])
    text += (
        "*STEP\n*STATIC\n*DLOAD\nEVERY,GRAV,9806.65,0,0,-1\n*NODE PRINT,NSET=ALL\nU\n*END STEP\n"
    )
    (folder / "dish.inp").write_text(text)
    subprocess.run(["ccx", "dish"], cwd=folder, check=True, capture_output=True)
    block = re.split(r"displacements.*\n", (folder / "dish.dat").read_text())[1]
    moves = {int(row[0]): row[1:] for row in np.loadtxt(block.splitlines())}
    on_face = np.abs(deviation(layout.antenna.main, points)) < layout.sizes.dish.wall / 10
    nearest = numbers[on_face][KDTree(points[on_face, :2]).query(np.abs(face.point[..., :2]))[1]]
    found = np.reshape([moves[k] for k in nearest.ravel()], face.point.shape)
    normals = np.concatenate([-np.abs(face.normal[..., :2]), face.normal[..., 2:]], axis=-1)
    return np.sum(found * normals, axis=-1)
