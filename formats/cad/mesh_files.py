"""Mesh files: STL by numpy-stl, 3MF plates by lib3mf, and GLB by trimesh, in metres with y up."""

import ctypes
import uuid
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import stl
import trimesh
from trimesh import Trimesh

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import make_mesh
from ringfocus.core.vectors import Colour, Floats, dot, unit

_ASCII_FACET = (
    "facet normal %.9g %.9g %.9g\n outer loop\n" + "  vertex %.9g %.9g %.9g\n" * 3
) + " endloop\nendfacet"

_TO_GLTF = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]]) / 1000


class _Undated(stl.Mesh):  # type: ignore[misc]
    def get_header(self, name: str) -> str:
        return f"ringfocus {self.name}, mm".ljust(80)[:80]


def save_stl(path: Path, triangles: Floats, *, as_text: bool = False) -> None:
    """Write `triangles` (n, 3, 3) in mm. The file holds them in single precision."""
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
    """Read triangles (n, 3, 3). Refuse a normal that points against its triangle."""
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


def can_write_3mf() -> bool:
    """Return whether lib3mf is installed. It has no wheel for ARM Linux, among others."""
    try:
        _wrapper()
    except (ImportError, OSError):
        return False
    return True


def save_3mf(path: Path, meshes: Mapping[str, Trimesh]) -> None:
    import lib3mf

    def fixed_id(*names: str) -> str:
        return str(uuid.uuid5(uuid.NAMESPACE_OID, "/".join((path.stem, *names))))

    model = _wrapper().CreateModel()
    model.SetUnit(lib3mf.ModelUnit.MilliMeter)
    model.SetBuildUUID(fixed_id())
    for name, mesh in meshes.items():
        body = model.AddMeshObject()
        body.SetName(name)
        body.SetUUID(fixed_id(name))
        body.SetGeometry(
            _as(lib3mf.Position, mesh.vertices, np.float32),
            _as(lib3mf.Triangle, mesh.faces, np.uint32),
        )
        model.AddBuildItem(body, _wrapper().GetIdentityTransform()).SetUUID(fixed_id(name, "item"))
    path.write_bytes(bytes(model.QueryWriter("3mf").WriteToBuffer()))


def load_3mf(path: Path) -> dict[str, Trimesh]:
    """Read a 3MF file strictly. Refuse other units than mm, and bodies that are not closed."""
    import lib3mf

    model = _wrapper().CreateModel()
    meshes = {}
    reader = model.QueryReader("3mf")
    reader.SetStrictModeActive(True)
    try:
        reader.ReadFromFile(str(path))
    except lib3mf.ELib3MFException as error:
        raise CheckError(f"{path.name}: lib3mf refuses it: {error}") from None
    bodies = model.GetMeshObjects()
    while bodies.MoveNext():
        body = bodies.GetCurrentMeshObject()
        if (
            reader.GetWarningCount()
            or model.GetUnit() != lib3mf.ModelUnit.MilliMeter
            or not body.IsManifoldAndOriented()
        ):
            raise CheckError(f"{path.name}: {body.GetName()} is not a closed body in mm.")
        vertices = np.frombuffer(b"".join(body.GetVertices()), np.float32).reshape(-1, 3)
        faces = np.frombuffer(b"".join(body.GetTriangleIndices()), np.uint32).reshape(-1, 3)
        meshes[body.GetName()] = make_mesh(vertices.astype(float), faces.astype(np.int64))
    return meshes


@cache
def _wrapper() -> Any:
    import lib3mf

    return lib3mf.get_wrapper()


def _as(kind: type[ctypes.Structure], rows: Any, dtype: type) -> Any:
    return (kind * len(rows)).from_buffer_copy(rows.astype(dtype).tobytes())


def save_glb(path: Path, meshes: Mapping[str, Trimesh], colours: Mapping[str, Colour]) -> None:
    scene = trimesh.Scene()
    for name, mesh in meshes.items():
        body = make_mesh(mesh.vertices @ _TO_GLTF.T, mesh.faces)
        paint = trimesh.visual.material.PBRMaterial(
            baseColorFactor=[*map(_linear, colours[name]), 1.0], metallicFactor=0.1
        )
        body.visual = trimesh.visual.TextureVisuals(material=paint)
        scene.add_geometry(body, node_name=name, geom_name=name)
    path.write_bytes(scene.export(file_type="glb", include_normals=False))
    with path.open("rb") as stream:
        found = trimesh.exchange.gltf.load_glb(stream, skip_materials=True)["geometry"]
    for name, mesh in meshes.items():
        is_whole = name in found and np.array_equal(found[name]["faces"], mesh.faces)
        if not (
            is_whole and np.allclose(found[name]["vertices"], mesh.vertices @ _TO_GLTF.T, atol=1e-6)
        ):
            raise CheckError(f"{path.name}: {name} does not read back in its place.")


def _linear(level: float) -> float:
    """Convert an sRGB level to glTF's, which is linear in light."""
    return level / 12.92 if level <= 0.04045 else float(((level + 0.055) / 1.055) ** 2.4)
