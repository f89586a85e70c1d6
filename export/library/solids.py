"""An antenna's parts as CadQuery solids."""

from collections.abc import Mapping

import numpy as np

from ringfocus.core.mesh import Mesh
from ringfocus.export.meshes.reference import mesh_parts
from ringfocus.export.solids.assembly import check_optics, checked_solid, with_copies
from ringfocus.export.solids.fit import check_fit
from ringfocus.geometry.antenna import Antenna, check_is_antenna
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.parts.model.part import Role

# isort: split
# After the back end, which names the cause if the kernel cannot be loaded.
from cadquery import Solid

# A picture's mesh strays by this share of each edge's length, and this many radians.
_PICTURE_CHORD = 0.01
_PICTURE_ANGLE = 0.3


class Solids(dict[str, Solid]):
    """Each part's name, with its `cadquery.Solid`: in mm, in its place on the antenna."""

    def __init__(self, solids: Mapping[str, Solid], roles: Mapping[str, Role]) -> None:
        super().__init__(solids)
        self._roles = roles

    def __repr__(self) -> str:
        return f"<Solids: {', '.join(self)}>"

    def _repr_html_(self) -> str:
        from ringfocus.export.pages.notebook import parts_html

        return parts_html({name: _picture_mesh(solid) for name, solid in self.items()}, self._roles)


def build_solids(antenna: Antenna) -> Solids:
    """Every part that `ringfocus step` writes, and each copy of a part that it writes once.

    Each is measured against the equations, all must fit together, and rays are traced through both
    reflectors. If one of these checks fails, a `CheckError` is raised.
    """
    check_is_antenna(antenna)
    layout = lay_out(antenna)
    given = mesh_parts(layout)
    tolerance = antenna.design.tolerance.model
    originals = {
        it.name: checked_solid(it, tolerance, given.meshes[it.name]) for it in given.originals
    }
    solids = with_copies(originals, given.parts)
    check_fit(solids, given.mounted)
    check_optics(solids, given.mounted, layout)
    wrapped = {name: Solid(it) for name, it in solids.items()}
    return Solids(wrapped, roles={part.name: part.role for part in given.parts})


def _picture_mesh(solid: Solid) -> Mesh:
    """The solid itself is left as it is."""
    vertices, faces = solid.copy().tessellate(_PICTURE_CHORD, _PICTURE_ANGLE)
    return Mesh(np.array([it.toTuple() for it in vertices]), np.array(faces))
