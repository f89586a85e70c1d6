"""What is taken from a solid to draw it: its edges, its sections, and a coarse mesh."""

from typing import TypeAlias

import cadquery as cq
import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.BRepAlgoAPI import BRepAlgoAPI_Section
from OCP.GCPnts import GCPnts_QuasiUniformDeflection
from OCP.gp import gp_Dir, gp_Pln, gp_Pnt

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import Mesh
from ringfocus.core.vectors import Floats, norm

#: For other packages, which may hold a solid but not load the kernel themselves.
Solid: TypeAlias = cq.Solid
# A picture's mesh strays by this share of each edge's length, and this many radians.
_PICTURE_CHORD = 0.01
_PICTURE_ANGLE = 0.3


def edges_of(solid: cq.Solid, deflection: float) -> list[Floats]:
    """Polylines (n, 3), less the seams of cylinders."""
    seams = {
        edge
        for face in solid.Faces()
        if face.geomType() != "PLANE"
        for edge in face.Edges()
        if BRep_Tool.IsClosed_s(edge.wrapped, face.wrapped)
    }
    return [_polyline(edge, deflection) for edge in solid.Edges() if edge not in seams]


def section_of(solid: cq.Solid, point: Floats, normal: Floats, deflection: float) -> list[Floats]:
    """Closed loops (n, 3). The plane is moved by `deflection`, off the edges that lie in it."""
    plane = gp_Pln(gp_Pnt(*(point + deflection * normal)), gp_Dir(*normal))
    cut = BRepAlgoAPI_Section(solid.wrapped, plane, False)
    cut.Approximation(True)
    cut.SetRunParallel(True)
    cut.Build()
    pieces = [_polyline(edge, deflection) for edge in cq.Shape.cast(cut.Shape()).Edges()]
    loops = []
    while pieces:
        loop = pieces.pop()
        while norm(loop[0] - loop[-1]) > deflection:
            gaps = np.array([norm(piece[[0, -1]] - loop[-1]) for piece in pieces])
            if not pieces or gaps.min() > deflection:
                raise CheckError("A section through the solid does not close.")
            index, end = np.unravel_index(np.argmin(gaps), gaps.shape)
            piece = pieces.pop(index)
            onward = piece[::-1] if end else piece
            loop = np.vstack([loop, onward[1:]])
        loops.append(loop)
    return loops


def mesh_of(solid: cq.Shape) -> Mesh:
    """A mesh that is good enough for a picture. The solid itself is left as it is."""
    vertices, faces = solid.copy().tessellate(_PICTURE_CHORD, _PICTURE_ANGLE)
    return Mesh(np.array([it.toTuple() for it in vertices]), np.array(faces))


def _polyline(edge: cq.Edge, deflection: float) -> Floats:
    steps = GCPnts_QuasiUniformDeflection(BRepAdaptor_Curve(edge.wrapped), deflection)
    return np.array([steps.Value(k + 1).Coord() for k in range(steps.NbPoints())])
