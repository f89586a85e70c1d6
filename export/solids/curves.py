"""Curves taken from a solid, for drawing: its edges, and its sections."""

from typing import TypeAlias

import cadquery as cq
import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.BRepAlgoAPI import BRepAlgoAPI_Section
from OCP.GCPnts import GCPnts_QuasiUniformDeflection
from OCP.gp import gp_Dir, gp_Pln, gp_Pnt

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats, norm

#: For other packages, which may hold a solid but not load the kernel themselves.
Solid: TypeAlias = cq.Solid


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
    pieces, loops = [_polyline(edge, deflection) for edge in cq.Shape.cast(cut.Shape()).Edges()], []
    while pieces:
        loop = pieces.pop()
        while norm(loop[0] - loop[-1]) > deflection:
            gaps = np.array([norm(piece[[0, -1]] - loop[-1]) for piece in pieces])
            if not pieces or gaps.min() > deflection:
                raise CheckError("A section through the solid does not close.")
            index, end = np.unravel_index(np.argmin(gaps), gaps.shape)
            loop = np.vstack([loop, pieces.pop(index)[:: -1 if end else 1][1:]])
        loops.append(loop)
    return loops


def _polyline(edge: cq.Edge, deflection: float) -> Floats:
    steps = GCPnts_QuasiUniformDeflection(BRepAdaptor_Curve(edge.wrapped), deflection)
    return np.array([steps.Value(k + 1).Coord() for k in range(steps.NbPoints())])
