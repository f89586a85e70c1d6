"""Patches to the kernel's surfaces, and back."""

import itertools
from typing import Any

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace
from OCP.Geom import Geom_BSplineSurface
from OCP.gp import gp_Pnt
from OCP.TColgp import TColgp_Array2OfPnt
from OCP.TColStd import TColStd_Array1OfInteger, TColStd_Array1OfReal
from OCP.TopoDS import TopoDS_Shape

from ringfocus.core.vectors import Floats
from ringfocus.geometry.patches import Patch

from .shapes import Face

_DEGENERATE_EDGE = 1e-7
_DECIMALS = 8


def spline_face(patch: Patch) -> TopoDS_Shape:
    return BRepBuilderAPI_MakeFace(_surface(patch), _DEGENERATE_EDGE).Face()


def tiled_faces(patch: Patch) -> list[TopoDS_Shape]:
    """Nine faces on one surface, each over a third of its knots both ways."""
    surface = _surface(patch)
    knots = map(np.unique, (patch.knots_s, patch.knots_v))
    spans = (itertools.pairwise(it[[0, len(it) // 3, -1 - len(it) // 3, -1]]) for it in knots)
    return [
        BRepBuilderAPI_MakeFace(surface, *s, *v, _DEGENERATE_EDGE).Face()
        for s, v in itertools.product(*spans)
    ]


def _surface(patch: Patch) -> Geom_BSplineSurface:
    poles = TColgp_Array2OfPnt(1, patch.poles.shape[0], 1, patch.poles.shape[1])
    # Sewing keeps either of two edges that meet, by chance, so they must be equal to the last bit.
    for i, row in enumerate((np.round(patch.poles, _DECIMALS) + 0.0).tolist(), 1):
        for j, pole in enumerate(row, 1):
            poles.SetValue(i, j, gp_Pnt(*pole))
    (s, s_counts) = _knots(patch.knots_s)
    (v, v_counts) = _knots(patch.knots_v)
    return Geom_BSplineSurface(poles, s, v, s_counts, v_counts, *patch.degrees)


def patch_of(face: Face) -> Patch | None:
    """The whole surface under a face, if it is a plain spline."""
    surface = BRep_Tool.Surface_s(face)
    if not isinstance(surface, Geom_BSplineSurface):
        return None
    if surface.IsURational() or surface.IsVRational():
        return None
    rows = range(1, surface.NbUPoles() + 1)
    columns = range(1, surface.NbVPoles() + 1)
    poles = np.array([[surface.Pole(i, j).Coord() for j in columns] for i in rows])
    s, v = (
        np.array([knots.Value(k) for k in range(1, knots.Length() + 1)])
        for knots in (surface.UKnotSequence(), surface.VKnotSequence())
    )
    return Patch(poles, s, v)


def _knots(sequence: Floats) -> tuple[Any, Any]:
    values, counts = np.unique(sequence, return_counts=True)
    knots = TColStd_Array1OfReal(1, len(values))
    multiplicities = TColStd_Array1OfInteger(1, len(values))
    for index, (value, count) in enumerate(zip(values, counts, strict=True), 1):
        knots.SetValue(index, float(value))
        multiplicities.SetValue(index, int(count))
    return knots, multiplicities
