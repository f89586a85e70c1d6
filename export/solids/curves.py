"""What is taken from a solid to draw it: its edges and its sections."""

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.BRepAlgoAPI import BRepAlgoAPI_Section
from OCP.GCPnts import GCPnts_QuasiUniformDeflection
from OCP.gp import gp_Dir, gp_Pln, gp_Pnt
from OCP.TopTools import TopTools_MapOfShape

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats, norm

from .shapes import Edge, Shape, edges_of, faces_of, is_flat


def edge_lines(solid: Shape, deflection: float) -> list[Floats]:
    """Polylines (n, 3), less the seams of cylinders."""
    seams = TopTools_MapOfShape()
    for face in (it for it in faces_of(solid) if not is_flat(it)):
        for edge in edges_of(face):
            if BRep_Tool.IsClosed_s(edge, face):
                seams.Add(edge)
    return [_polyline(it, deflection) for it in edges_of(solid) if not seams.Contains(it)]


def section_of(solid: Shape, point: Floats, normal: Floats, deflection: float) -> list[Floats]:
    """Closed loops (n, 3). The plane is moved by `deflection`, off the edges that lie in it."""
    plane = gp_Pln(gp_Pnt(*(point + deflection * normal)), gp_Dir(*normal))
    cut = BRepAlgoAPI_Section(solid, plane, False)
    cut.Approximation(True)
    cut.SetRunParallel(True)
    cut.Build()
    pieces = [_polyline(edge, deflection) for edge in edges_of(cut.Shape())]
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


def _polyline(edge: Edge, deflection: float) -> Floats:
    steps = GCPnts_QuasiUniformDeflection(BRepAdaptor_Curve(edge), deflection)
    return np.array([steps.Value(k + 1).Coord() for k in range(steps.NbPoints())])
