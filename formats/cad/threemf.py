"""3MF plates, written and read by lib3mf."""

import ctypes
import uuid
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import Mesh


def can_write_3mf() -> bool:
    """lib3mf is not to be had for every machine, ARM Linux among them."""
    try:
        _wrapper()
    except (ImportError, OSError):
        return False
    return True


def save_3mf(path: Path, meshes: Mapping[str, Mesh]) -> None:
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


def load_3mf(path: Path) -> dict[str, Mesh]:
    """By the strict reader. Refuses other units than mm, and bodies that are not closed."""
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
        meshes[body.GetName()] = Mesh(vertices.astype(float), faces.astype(np.int64))
    return meshes


@cache
def _wrapper() -> Any:
    import lib3mf

    return lib3mf.get_wrapper()


def _as(kind: type[ctypes.Structure], rows: Any, dtype: type) -> Any:
    return (kind * len(rows)).from_buffer_copy(rows.astype(dtype).tobytes())
