"""What was measured on TICRA surface files."""

from collections.abc import Mapping
from dataclasses import asdict

from ringfocus.export.meshes.grid import GridCheck

from .view import View

_NOTES = (
    "Lengths are in mm, in the antenna's frame, with the feed's phase centre at the origin.",
    "These files follow public descriptions of the formats, and were not tried in TICRA's tools.",
)


def grasp_view(limit: float, checks: Mapping[str, GridCheck]) -> View:
    parts = {
        name: asdict(check) | {"grid": "{} x {}".format(*check.grid)}
        for name, check in checks.items()
    }
    return View({"tolerance_mm": limit, "parts": parts}, _NOTES)
