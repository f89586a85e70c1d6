"""STL, written and read by numpy-stl."""

from pathlib import Path

import numpy as np
import stl

from ringfocus.core.errors import CheckError
from ringfocus.core.vectors import Floats, dot, unit

_ASCII_FACET = (
    "facet normal %.9g %.9g %.9g\n outer loop\n" + "  vertex %.9g %.9g %.9g\n" * 3
) + " endloop\nendfacet"


class _Undated(stl.Mesh):  # type: ignore[misc]
    def get_header(self, name: str) -> str:
        return f"ringfocus {self.name}, mm".ljust(80)[:80]


def save_stl(path: Path, triangles: Floats, *, as_text: bool = False) -> None:
    """`triangles` (n, 3, 3) are in mm. The file holds them in single precision."""
    data = np.zeros(len(triangles), dtype=stl.Mesh.dtype)
    data["vectors"] = triangles
    a, b, c = np.moveaxis(data["vectors"].astype(float), 1, 0)
    data["normals"] = unit(np.cross(b - a, c - a))
    if as_text:
        # numpy-stl prints six decimals, which would move the vertices that were checked.
        rows = np.c_[data["normals"], data["vectors"].reshape(-1, 9)]
        head = f"solid {path.stem}"
        foot = f"endsolid {path.stem}"
        with path.open("wb") as stream:
            np.savetxt(stream, rows, fmt=_ASCII_FACET, header=head, footer=foot, comments="")
        return
    with path.open("wb") as stream:
        mesh = _Undated(data, calculate_normals=False, name=path.stem)
        mesh.save(path.name, stream, mode=stl.Mode.BINARY, update_normals=False)


def load_stl(path: Path) -> Floats:
    """Triangles (n, 3, 3)."""
    try:
        with path.open("rb") as stream:
            mesh = stl.Mesh.from_file(path.name, False, stream, speedups=False)
    except (AssertionError, RuntimeError, ValueError, TypeError) as error:
        raise CheckError(f"{path.name}: cannot be read back: {error}") from None
    triangles = np.asarray(mesh.vectors, dtype=float)
    a, b, c = np.moveaxis(triangles, 1, 0)
    if (dot(mesh.normals, np.cross(b - a, c - a)) < 0).any():
        raise CheckError(f"{path.name}: has a normal that points against its triangle.")
    return triangles
