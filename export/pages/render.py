"""A shaded picture of meshes, by a depth buffer in numpy: it needs no display."""

import io
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from PIL import Image

from ringfocus.core.mesh import Colour, Mesh
from ringfocus.core.vectors import Z_AXIS, Floats, Ints, dot, frame_along, unit
from ringfocus.export.colours import COLOURS
from ringfocus.geometry.parts.model.part import Role

_OVERSAMPLE = 2
_BATCH = 20_000
_FACE_BITS = 26


@dataclass(frozen=True)
class Picture:
    """A rendered image. `places` gives a pixel on each mesh that can be seen."""

    image: Image.Image
    places: dict[str, tuple[float, float]]

    def png(self) -> bytes:
        stream = io.BytesIO()
        self.image.save(stream, "png")
        return stream.getvalue()


@dataclass(frozen=True)
class Scene:
    """Meshes in their places, and what each is for, by name."""

    meshes: Mapping[str, Mesh]
    roles: Mapping[str, Role]

    @property
    def colours(self) -> dict[str, Colour]:
        return {name: COLOURS[self.roles[name]] for name in self.meshes}


def render(scene: Scene, eye: Floats, width: int) -> Picture:
    """The scene from the direction `eye`, with z up, at most `width` pixels each way."""
    meshes = scene.meshes
    up, left, toward = frame_along(unit(eye), Z_AXIS)
    axes = np.c_[-left, -up, toward]
    corners = np.vstack([mesh.triangles for mesh in meshes.values()]) @ axes
    normals = unit(np.vstack([mesh.area_vectors for mesh in meshes.values()])) @ axes
    owners = np.repeat(np.arange(len(meshes)), [len(mesh.faces) for mesh in meshes.values()])
    seen = normals[:, 2] > 1e-9
    corners, normals, owners = corners[seen], normals[seen], owners[seen]
    low, extent = corners.min(axis=(0, 1)), np.ptp(corners, axis=(0, 1))
    zoom = 0.94 * width * _OVERSAMPLE / max(extent[:2])
    corners = (corners - low) * zoom + 0.03 * width * _OVERSAMPLE
    size = (extent[:2] * zoom / _OVERSAMPLE + 0.06 * width).astype(int) + 1
    face, depth = _rasterise(corners, normals, size * _OVERSAMPLE)
    light = unit(np.array([-0.45, -0.6, 0.65]))
    gloss = 0.22 * np.maximum(dot(normals, unit(light + Z_AXIS)), 0) ** 24
    colours = np.array(list(scene.colours.values()))[owners]
    colours = colours * (0.42 + 0.58 * np.maximum(dot(normals, light), 0))[:, None] + gloss[:, None]
    pixels = (255 * np.clip(np.vstack([colours, np.ones(3)]), 0, 1)).astype(np.uint8)[face]
    owner, crease = np.r_[owners, -1][face], np.vstack([normals, Z_AXIS]).astype(np.float32)[face]
    for axis in (0, 1):
        is_edge = (owner != np.roll(owner, 1, axis)) | (dot(crease, np.roll(crease, 1, axis)) < 0.8)
        pixels[is_edge | (np.abs(depth - np.roll(depth, 1, axis)) > 12)] = 60
    places = {}
    for index, name in enumerate(meshes):
        if len(spots := np.argwhere(owner[::4, ::4] == index)):
            y, x = (
                spots[np.argmin(np.sum((spots - spots.mean(axis=0)) ** 2, axis=1))]
                * 4
                / _OVERSAMPLE
            )
            places[name] = float(x), float(y)
    return Picture(Image.fromarray(pixels).reduce(_OVERSAMPLE), places)


def _rasterise(corners: Floats, normals: Floats, size: Ints) -> tuple[Ints, Floats]:
    """The nearest face at each pixel (-1 for none), and its depth."""
    buffer = np.full(size.prod(), -1, dtype=np.int64)
    for start in range(0, len(corners), _BATCH):
        some = corners[start : start + _BATCH]
        face, y = _spans(some[..., 1].min(axis=1), some[..., 1].max(axis=1))
        a, b = some[face], np.roll(some[face], -1, axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            share = (y[:, None] - a[..., 1]) / (b[..., 1] - a[..., 1])
            crossing = a[..., 0] + share * (b[..., 0] - a[..., 0])
        is_on = (share >= 0) & (share <= 1)
        row, x = _spans(
            np.where(is_on, crossing, 1e9).min(axis=1), np.where(is_on, crossing, 0).max(axis=1)
        )
        face, y = face[row] + start, y[row]
        origin, normal = corners[face, 0], normals[face]
        z = (
            origin[:, 2]
            - ((x - origin[:, 0]) * normal[:, 0] + (y - origin[:, 1]) * normal[:, 1]) / normal[:, 2]
        )
        np.maximum.at(
            buffer, y * size[0] + x, (256 * np.maximum(z, 0)).astype(np.int64) << _FACE_BITS | face
        )
    buffer = buffer.reshape(size[::-1])
    return np.where(buffer < 0, -1, buffer & (2**_FACE_BITS - 1)), (buffer >> _FACE_BITS) / 256


def _spans(low: Floats, high: Floats) -> tuple[Ints, Ints]:
    """Every whole number from each `low` up to its `high`, with the index of that span."""
    first = np.ceil(low).astype(np.int64)
    counts = np.maximum(np.ceil(high).astype(np.int64) - first, 0)
    index = np.repeat(np.arange(len(low)), counts)
    return index, first[index] + np.arange(len(index)) - (np.cumsum(counts) - counts)[index]
