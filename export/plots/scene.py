"""Pictures of meshes: as Plotly traces, or shaded in NumPy, which needs no display."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from trimesh import Trimesh

from ringfocus.core.mesh import area_vectors, make_mesh
from ringfocus.core.vectors import (
    Z_AXIS,
    Colour,
    Floats,
    Ints,
    axes_along,
    circle,
    dot,
    grid_faces,
    midpoints,
    unit,
)
from ringfocus.geometry.antenna import Antenna, half_angle
from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.part import Part, Role
from ringfocus.geometry.sampling import trace
from ringfocus.geometry.surface import rim_fraction

from ..meshes.build import part_manifold, to_mesh
from ..meshes.tessellation import outward
from .page import BLUE

#: The direction from which a whole antenna is best seen.
DEFAULT_EYE = np.array([1, 0.45, 0.5])

_OVERSAMPLE = 2
# The scene fills this fraction of the picture's width, with a margin on each side.
_FILL = 0.94
_MARGIN = 0.03
# Blinn and Phong's shading. The light's direction is in the picture's axes: right, down, outward.
_LIGHT = unit(np.array([-0.45, -0.6, 0.65]))
_AMBIENT = 0.42
_DIFFUSE = 0.58
_GLOSS = 0.22
_SHININESS = 24
# A line is drawn in this grey where normals meet at a smaller cosine, or depth jumps so many
# pixels.
_LINE_GREY = 60
_CREASE = 0.8
_DEPTH_JUMP = 12
# A mesh's place is looked for at every so many pixels.
_PLACE_STEP = 4
# The depth buffer holds each pixel's depth in these steps, above the bits of its face's number.
_DEPTH_STEPS = 256
_BATCH = 20_000
_FACE_BITS = 26

# Pieces move outward, and the feed's lengths apart, by these fractions of their distance.
_SPREAD = 0.25
_FEED_SPREAD = 0.15


@dataclass(frozen=True)
class Picture:
    """A rendered image. `anchors` gives a pixel on each mesh that can be seen."""

    image: Image.Image
    anchors: dict[str, tuple[float, float]]

    def png(self) -> bytes:
        stream = io.BytesIO()
        self.image.save(stream, "png")
        return stream.getvalue()


@dataclass(frozen=True)
class Scene:
    """Meshes in position, and the role of each, by name."""

    meshes: Mapping[str, Trimesh]
    roles: Mapping[str, Role]

    @property
    def colours(self) -> dict[str, Colour]:
        return {name: self.roles[name].traits.colour for name in self.meshes}


def render(scene: Scene, eye: Floats, width: int) -> Picture:
    """Return the scene from the direction `eye`, with z up, at most `width` pixels each way."""
    meshes = scene.meshes.values()
    up, left, toward = axes_along(unit(eye), Z_AXIS)
    axes = np.c_[-left, -up, toward]
    corners = np.vstack([mesh.triangles for mesh in meshes]) @ axes
    normals = unit(np.vstack([area_vectors(mesh) for mesh in meshes])) @ axes
    owners = np.repeat(np.arange(len(meshes)), [len(mesh.faces) for mesh in meshes])
    is_seen = normals[:, 2] > 1e-9
    corners = corners[is_seen]
    normals = normals[is_seen]
    owners = owners[is_seen]

    extent = np.ptp(corners, axis=(0, 1))
    zoom = _FILL * width * _OVERSAMPLE / max(extent[:2])
    corners = (corners - corners.min(axis=(0, 1))) * zoom + _MARGIN * width * _OVERSAMPLE
    size = (extent[:2] * zoom / _OVERSAMPLE + 2 * _MARGIN * width).astype(int) + 1
    face, depth = _rasterise(corners, normals, size * _OVERSAMPLE)

    # The background is the face -1, so each table gets a last row for it.
    colours = _shaded(np.array(list(scene.colours.values()))[owners], normals)
    pixels = (255 * np.clip(np.vstack([colours, np.ones(3)]), 0, 1)).astype(np.uint8)[face]
    owner = np.r_[owners, -1][face]
    normal = np.vstack([normals, Z_AXIS]).astype(np.float32)[face]
    for axis in (0, 1):
        is_line = owner != np.roll(owner, 1, axis)
        is_line |= dot(normal, np.roll(normal, 1, axis)) < _CREASE
        is_line |= np.abs(depth - np.roll(depth, 1, axis)) > _DEPTH_JUMP
        pixels[is_line] = _LINE_GREY
    return Picture(Image.fromarray(pixels).reduce(_OVERSAMPLE), _anchors(list(scene.meshes), owner))


def _shaded(colours: Floats, normals: Floats) -> Floats:
    brightness = _AMBIENT + _DIFFUSE * np.maximum(dot(normals, _LIGHT), 0)
    gloss = _GLOSS * np.maximum(dot(normals, unit(_LIGHT + Z_AXIS)), 0) ** _SHININESS
    return np.asarray(colours * brightness[:, None] + gloss[:, None])


def _anchors(names: list[str], owner: Ints) -> dict[str, tuple[float, float]]:
    """Return a pixel near the middle of each visible mesh."""
    anchors = {}
    for index, name in enumerate(names):
        spots = np.argwhere(owner[::_PLACE_STEP, ::_PLACE_STEP] == index)
        if len(spots):
            nearest = np.argmin(np.sum((spots - spots.mean(axis=0)) ** 2, axis=1))
            y, x = spots[nearest] * _PLACE_STEP / _OVERSAMPLE
            anchors[name] = float(x), float(y)
    return anchors


def _rasterise(corners: Floats, normals: Floats, size: Ints) -> tuple[Ints, Floats]:
    """Return the nearest face at each pixel (-1 for none), and its depth."""
    buffer = np.full(size.prod(), -1, dtype=np.int64)
    for start in range(0, len(corners), _BATCH):
        batch = corners[start : start + _BATCH]
        face, y = _spans(batch[..., 1].min(axis=1), batch[..., 1].max(axis=1))
        a = batch[face]
        b = np.roll(batch[face], -1, axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            fraction = (y[:, None] - a[..., 1]) / (b[..., 1] - a[..., 1])
            crossing = a[..., 0] + fraction * (b[..., 0] - a[..., 0])
        is_on = (fraction >= 0) & (fraction <= 1)
        row, x = _spans(
            np.where(is_on, crossing, 1e9).min(axis=1), np.where(is_on, crossing, 0).max(axis=1)
        )
        face = face[row] + start
        y = y[row]
        origin = corners[face, 0]
        normal = normals[face]
        fall = (x - origin[:, 0]) * normal[:, 0] + (y - origin[:, 1]) * normal[:, 1]
        z = origin[:, 2] - fall / normal[:, 2]
        steps = (_DEPTH_STEPS * np.maximum(z, 0)).astype(np.int64)
        np.maximum.at(buffer, y * size[0] + x, steps << _FACE_BITS | face)
    buffer = buffer.reshape(size[::-1])
    faces = np.where(buffer < 0, -1, buffer & (2**_FACE_BITS - 1))
    return faces, (buffer >> _FACE_BITS) / _DEPTH_STEPS


def _spans(low: Floats, high: Floats) -> tuple[Ints, Ints]:
    """Return every whole number from each `low` up to its `high`, with the index of that span."""
    first = np.ceil(low).astype(np.int64)
    counts = np.maximum(np.ceil(high).astype(np.int64) - first, 0)
    index = np.repeat(np.arange(len(low)), counts)
    return index, first[index] + np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def exploded_png(scene: Scene, length: float, apex: float) -> bytes:
    """Return the exploded view of a dish of this `length`, with the apex at z = `apex`."""
    placed = scene.meshes
    apart = {}
    for name, mesh in placed.items():
        centre = (mesh.vertices.min(axis=0) + mesh.vertices.max(axis=0)) / 2
        lift = scene.roles[name].traits.lift * length
        if scene.roles[name] is Role.FEED:
            lift += _FEED_SPREAD * (centre[2] - apex)
        apart[name] = make_mesh(
            mesh.vertices + _SPREAD * centre * [1, 1, 0] + lift * Z_AXIS, mesh.faces
        )
    picture = render(Scene(apart, scene.roles), np.array([1, 0.3, 0.75]), width=1000)
    pen = ImageDraw.Draw(picture.image)
    font = ImageFont.load_default(16 if len(placed) < 60 else 11)
    for name, place in picture.anchors.items():
        text = name.removeprefix("dish-")
        pen.text(
            place, text, fill="black", font=font, anchor="mm", stroke_width=2, stroke_fill="white"
        )
    return picture.png()


def scene_of(layout: Layout, parts: Sequence[Part]) -> Scene:
    """Return the assembled antenna in coarse meshes, with the feed's outline."""
    meshes = {
        part.name: to_mesh(part_manifold(part, part.thinnest)) for part in parts if part.is_mounted
    }
    roles = {part.name: part.role for part in parts}
    if not layout.horn:
        meshes["feed"] = _revolved(layout.feed_outline)
        roles["feed"] = Role.FEED
    return Scene(meshes, roles)


def still_png(scene: Scene) -> bytes:
    return render(scene, DEFAULT_EYE, width=900).png()


def traces(antenna: Antenna, scene: Scene) -> list[dict[str, Any]]:
    """Return a Plotly trace for each mesh, and one for all the rays."""
    top = max(mesh.vertices[:, 2].max() for mesh in scene.meshes.values())
    return [*(_mesh_trace(scene, name) for name in scene.meshes), _ray_trace(antenna, top)]


def _revolved(profile: Floats) -> Trimesh:
    """Return a closed body, from rows of radius and z."""
    radius, z = np.vstack([profile[:1] * [0, 1], profile, profile[-1:] * [0, 1]]).T
    points = circle(radius[:, None], np.linspace(0, 2 * np.pi, 49), z[:, None])
    rows, columns, _ = points.shape
    index = np.arange(rows * columns).reshape(rows, columns)
    faces = grid_faces(index, flipped=np.zeros((rows - 1, columns - 1), bool))
    return outward(make_mesh(points.reshape(-1, 3), faces))


def _mesh_trace(scene: Scene, name: str) -> dict[str, Any]:
    mesh = scene.meshes[name]
    red, green, blue = 255 * np.array(scene.roles[name].traits.colour)
    return {
        "type": "mesh3d",
        "name": name,
        "color": f"rgb({red:.0f},{green:.0f},{blue:.0f})",
        "flatshading": True,
        "opacity": 0.45 if scene.roles[name].traits.is_transparent else 1,
        "hoverinfo": "name",
        "lighting": {"ambient": 0.55, "diffuse": 0.6, "specular": 0.15, "facenormalsepsilon": 0},
        **_coordinates(mesh.vertices),
        **dict(zip("ijk", mesh.faces.T.tolist(), strict=True)),
    }


def _ray_trace(antenna: Antenna, top: float) -> dict[str, Any]:
    """Return a trace of three cones of eight rays, which end at z = `top`."""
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
