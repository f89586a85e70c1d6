"""A kit drawn with its pieces moved apart and named."""

import numpy as np
from PIL import ImageDraw, ImageFont

from ringfocus.core.mesh import Mesh
from ringfocus.core.vectors import Z_AXIS
from ringfocus.geometry.parts.model.part import Role

from .render import Scene, render

# How far each kind of piece rises, as a share of the dish's length.
_LIFTS = {
    Role.DISH: 0.0,
    Role.STAND: -0.33,
    Role.FEED: 0.1,
    Role.STRUT: 0.12,
    Role.FLANGE: -0.3,
    Role.SLEEVE: 0.14,
    Role.CONE: 0.14,
    Role.SUBREFLECTOR: 0.2,
    Role.CARRIER: 0.3,
}
# Pieces move outward, and the feed's lengths apart, by these shares of their distance.
_SPREAD = 0.25
_FEED_SPREAD = 0.15


def exploded_png(scene: Scene, length: float, apex: float) -> bytes:
    """For a dish of this `length`, whose subreflector has its apex at the level `apex`."""
    placed = scene.meshes
    apart = {}
    for name, mesh in placed.items():
        centre = (mesh.vertices.min(axis=0) + mesh.vertices.max(axis=0)) / 2
        lift = _LIFTS[scene.roles[name]] * length
        if scene.roles[name] is Role.FEED:
            lift += _FEED_SPREAD * (centre[2] - apex)
        apart[name] = Mesh(mesh.vertices + _SPREAD * centre * [1, 1, 0] + lift * Z_AXIS, mesh.faces)
    picture = render(Scene(apart, scene.roles), np.array([1, 0.3, 0.75]), width=1000)
    pen = ImageDraw.Draw(picture.image)
    font = ImageFont.load_default(16 if len(placed) < 60 else 11)
    for name, place in picture.places.items():
        text = name.removeprefix("dish-")
        pen.text(
            place, text, fill="black", font=font, anchor="mm", stroke_width=2, stroke_fill="white"
        )
    return picture.png()
