"""Results as a notebook shows them: a picture, and tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from trimesh import Trimesh

from ringfocus.geometry.parts.layout import Layout
from ringfocus.geometry.parts.part import Part, Role

from .. import labels
from .page import filled
from .scene import DEFAULT_EYE, Scene, render, scene_of

_PICTURE_WIDTH = 600


def result_html(
    picture: bytes | None, figures: Mapping[str, Any], notes: Sequence[str], warnings: Sequence[str]
) -> str:
    """Return a result's HTML, with any PNG `picture`. Tables after the first are folded away."""
    first, *others = labels.tables(figures)
    return filled(
        "notebook.html", picture=picture, first=first, others=others, notes=notes, warnings=warnings
    )


def antenna_html(
    layout: Layout,
    parts: Sequence[Part],
    figures: Mapping[str, Any],
    notes: Sequence[str],
    warnings: Sequence[str],
) -> str:
    """Return HTML with a picture of an assembled antenna, and its figures."""
    picture = render(scene_of(layout, parts), DEFAULT_EYE, _PICTURE_WIDTH).png()
    return result_html(picture, figures, notes, warnings)


def parts_html(
    meshes: Mapping[str, Trimesh], roles: Mapping[str, Role], notes: Sequence[str] = ()
) -> str:
    """Return HTML with a picture of the parts together, and each one's size.

    A mould would hide the dish, so it is only listed.
    """
    rows = [["Part", "Size (X, Y, Z)"]]
    for name, mesh in meshes.items():
        rows.append(
            [name, " x ".join(f"{side:.1f}" for side in np.ptp(mesh.vertices, axis=0)) + " mm"]
        )
    # A part that the user added is coloured as the hardware is.
    known = {name: roles.get(name, Role.BRACKET) for name in meshes}
    shown = {name: mesh for name, mesh in meshes.items() if known[name] is not Role.MOULD}
    picture = render(Scene(shown, known), DEFAULT_EYE, _PICTURE_WIDTH).png() if shown else None
    return filled("notebook.html", picture=picture, first=rows, others=[], notes=notes, warnings=[])
