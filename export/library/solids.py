"""An antenna's parts as CadQuery solids."""

from collections.abc import Mapping

from ringfocus.export.meshes.reference import mesh_parts
from ringfocus.export.solids.assembly import check_optics, checked_solid, with_copies
from ringfocus.export.solids.curves import Solid, mesh_of
from ringfocus.export.solids.fit import check_fit
from ringfocus.geometry.antenna import Antenna, check_is_antenna
from ringfocus.geometry.parts.layout import lay_out
from ringfocus.geometry.parts.model.part import Role


class Solids(dict[str, Solid]):
    """Each part's name, with its `cadquery.Solid`: in mm, in its place on the antenna."""

    def __init__(self, solids: Mapping[str, Solid], roles: Mapping[str, Role]) -> None:
        super().__init__(solids)
        self._roles = roles

    def __repr__(self) -> str:
        return f"<Solids: {', '.join(self)}>"

    def _repr_html_(self) -> str:
        from ringfocus.export.pages.notebook import parts_html

        return parts_html({name: mesh_of(solid) for name, solid in self.items()}, self._roles)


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
    return Solids(solids, roles={part.name: part.role for part in given.parts})
