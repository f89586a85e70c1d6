"""A kit drawn with its pieces moved apart and named."""

import io
from collections.abc import Mapping

import numpy as np
from PIL import ImageDraw, ImageFont

from ringfocus.core.mesh import Mesh
from ringfocus.core.vectors import Z_AXIS

from .render import render

# How far each kind of piece rises, as a share of the dish's length.
_LIFTS = {"dish": 0.0, "stand": -0.33, "feed": 0.1, "leg": 0.12, "sub": 0.2, "carrier": 0.3}


def exploded_png(placed: Mapping[str, Mesh], length: float) -> bytes:
    apart = {}
    for name, mesh in placed.items():
        centre = (mesh.vertices.min(axis=0) + mesh.vertices.max(axis=0)) / 2
        kind = name.partition("-")[0]
        lift = _LIFTS[kind] * length + 0.15 * (centre[2] - placed["sub"].vertices[0, 2]) * (
            kind == "feed"
        )
        apart[name] = Mesh(mesh.vertices + 0.25 * centre * [1, 1, 0] + lift * Z_AXIS, mesh.faces)
    picture = render(apart, np.array([1, 0.3, 0.75]), 1000)
    pen = ImageDraw.Draw(picture.image)
    font = ImageFont.load_default(16 if len(placed) < 60 else 11)
    for name, place in picture.places.items():
        text = name.removeprefix("dish-")
        pen.text(
            place, text, fill="black", font=font, anchor="mm", stroke_width=2, stroke_fill="white"
        )
    stream = io.BytesIO()
    picture.image.save(stream, "png")
    return stream.getvalue()
