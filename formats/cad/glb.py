"""An assembled model as GLB, which is in metres with y up."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import trimesh

from ringfocus.core.errors import CheckError
from ringfocus.core.mesh import Colour, Mesh

_TO_GLTF = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]]) / 1000


def save_glb(path: Path, meshes: Mapping[str, Mesh], colours: Mapping[str, Colour]) -> None:
    scene = trimesh.Scene()
    for name, mesh in meshes.items():
        body = trimesh.Trimesh(mesh.vertices @ _TO_GLTF.T, mesh.faces, process=False)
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
    """glTF's colours are in proportion to light, and ours are sRGB."""
    return level / 12.92 if level <= 0.04045 else float(((level + 0.055) / 1.055) ** 2.4)
