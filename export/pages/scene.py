"""The antenna and some rays, as traces for Plotly."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ringfocus.core.mesh import Mesh, grid_faces
from ringfocus.core.vectors import Floats, circle, midpoints
from ringfocus.export.meshes.build import part_manifold, to_mesh
from ringfocus.export.meshes.tessellate import outward
from ringfocus.geometry.antenna import Antenna, half_angle, trace, trace_faces
from ringfocus.geometry.parts.feed.envelope import feed_outline
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.surface import rim_fraction

from .plots import BLUE
from .render import Scene, render


def scene_of(layout: Layout, parts: Sequence[Part]) -> Scene:
    """The assembled antenna in coarse meshes, with the feed's outline."""
    meshes = {it.name: to_mesh(part_manifold(it, it.thinnest)) for it in parts if it.is_mounted}
    roles, profile = {it.name: it.role for it in parts}, feed_outline(layout)
    if layout.horn:
        return Scene(meshes, roles)
    radius, z = np.vstack([profile[:1] * [0, 1], profile, profile[-1:] * [0, 1]]).T
    points = circle(radius[:, None], np.linspace(0, 2 * np.pi, 49), z[:, None])
    faces = grid_faces(
        np.arange(points.size // 3).reshape(points.shape[:2]), np.zeros((4, 48), bool)
    )
    meshes["feed"] = outward(Mesh(points.reshape(-1, 3), faces))
    return Scene(meshes, roles | {"feed": Role.FEED})


def still_png(scene: Scene) -> bytes:
    return render(scene, np.array([1, 0.45, 0.5]), 900).png()


def traces(antenna: Antenna, scene: Scene) -> list[dict[str, Any]]:
    meshes = scene.meshes

    def columns(names: str, values: Floats) -> dict[str, Any]:
        return dict(zip(names, np.round(values, 3).T.tolist(), strict=True))

    bodies = [
        {
            "type": "mesh3d",
            "name": name,
            "color": "rgb({:.0f},{:.0f},{:.0f})".format(*255 * np.array(scene.colours[name])),
            "flatshading": True,
            "opacity": 0.45 if scene.roles[name] is Role.SLEEVE else 1,
            "hoverinfo": "name",
            "lighting": {
                "ambient": 0.55,
                "diffuse": 0.6,
                "specular": 0.15,
                "facenormalsepsilon": 0,
            },
            **columns("xyz", mesh.vertices),
            **dict(zip("ijk", mesh.faces.T.tolist(), strict=True)),
        }
        for name, mesh in meshes.items()
    ]
    rays = (trace_faces if antenna.design.shape else trace)(
        antenna, midpoints(0, 0.8 * half_angle(antenna), 3)[:, None], np.arange(8) * np.pi / 4
    )
    lands = ~rays.crosses_ridge & (rim_fraction(antenna.main, rays.main_point) <= 1)
    bounce, end = (points[lands] for points in (rays.sub_point, rays.main_point))
    away = end * [1, 1, 0] + [0, 0, max(mesh.vertices[:, 2].max() for mesh in meshes.values())]
    # Each ray is drawn out and back, so that all of them make one line.
    path = np.stack([0 * end, bounce, end, away, end, bounce], axis=1).reshape(-1, 3)
    line = {
        "type": "scatter3d",
        "mode": "lines",
        "name": "Rays",
        "hoverinfo": "skip",
        "showlegend": True,
    }
    return [*bodies, line | {"line": {"color": BLUE, "width": 1.5}} | columns("xyz", path)]
