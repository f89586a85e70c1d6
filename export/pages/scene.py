"""The antenna and some rays, as traces for Plotly."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ringfocus.core.mesh import Mesh, grid_faces
from ringfocus.core.vectors import Floats, circle, midpoints
from ringfocus.export.colours import COLOURS
from ringfocus.export.meshes.build import part_manifold, to_mesh
from ringfocus.export.meshes.tessellate import outward
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.model.part import Part, Role
from ringfocus.geometry.rays import trace
from ringfocus.geometry.surface import rim_fraction

from .plots import BLUE
from .render import USUAL_EYE, Scene, render


def scene_of(layout: Layout, parts: Sequence[Part]) -> Scene:
    """The assembled antenna in coarse meshes, with the feed's outline."""
    meshes = {it.name: to_mesh(part_manifold(it, it.thinnest)) for it in parts if it.is_mounted}
    roles = {it.name: it.role for it in parts}
    if not layout.horn:
        meshes["feed"] = _revolved(layout.feed_outline)
        roles["feed"] = Role.FEED
    return Scene(meshes, roles)


def still_png(scene: Scene) -> bytes:
    return render(scene, USUAL_EYE, width=900).png()


def traces(antenna: Antenna, scene: Scene) -> list[dict[str, Any]]:
    """One for each mesh, and one for all the rays."""
    top = max(mesh.vertices[:, 2].max() for mesh in scene.meshes.values())
    return [*(_mesh_trace(scene, name) for name in scene.meshes), _ray_trace(antenna, top)]


def _revolved(profile: Floats) -> Mesh:
    """A closed body, from rows of radius and z."""
    radius, z = np.vstack([profile[:1] * [0, 1], profile, profile[-1:] * [0, 1]]).T
    points = circle(radius[:, None], np.linspace(0, 2 * np.pi, 49), z[:, None])
    rows, columns, _ = points.shape
    index = np.arange(rows * columns).reshape(rows, columns)
    faces = grid_faces(index, flipped=np.zeros((rows - 1, columns - 1), bool))
    return outward(Mesh(points.reshape(-1, 3), faces))


def _mesh_trace(scene: Scene, name: str) -> dict[str, Any]:
    mesh = scene.meshes[name]
    red, green, blue = 255 * np.array(COLOURS[scene.roles[name]])
    return {
        "type": "mesh3d",
        "name": name,
        "color": f"rgb({red:.0f},{green:.0f},{blue:.0f})",
        "flatshading": True,
        "opacity": 0.45 if scene.roles[name] in (Role.SLEEVE, Role.CONE) else 1,
        "hoverinfo": "name",
        "lighting": {"ambient": 0.55, "diffuse": 0.6, "specular": 0.15, "facenormalsepsilon": 0},
        **_coordinates(mesh.vertices),
        **dict(zip("ijk", mesh.faces.T.tolist(), strict=True)),
    }


def _ray_trace(antenna: Antenna, top: float) -> dict[str, Any]:
    """Three cones of eight rays, which end at z = `top`."""
    theta = midpoints(0, 0.8 * half_angle(antenna), 3)
    rays = trace(antenna, theta[:, None], np.arange(8) * np.pi / 4)
    lands = ~rays.crosses_ridge & (rim_fraction(antenna.main, rays.main_point) <= 1)
    bounce = rays.sub_point[lands]
    end = rays.main_point[lands]
    away = end * [1, 1, 0] + [0, 0, top]
    # Each ray is drawn out and back, so that all of them make one line.
    path = np.stack([0 * end, bounce, end, away, end, bounce], axis=1).reshape(-1, 3)
    return {
        "type": "scatter3d",
        "mode": "lines",
        "name": "Rays",
        "hoverinfo": "skip",
        "showlegend": True,
        "line": {"color": BLUE, "width": 1.5},
        **_coordinates(path),
    }


def _coordinates(points: Floats) -> dict[str, Any]:
    return dict(zip("xyz", np.round(points, 3).T.tolist(), strict=True))
