"""HTML pages that need no other file, and the figures and colours that all plots use."""

import base64
import io
import re
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ringfocus.core.errors import CheckError
from ringfocus.core.program import program

from .. import labels

BLUE = "#1f5fa8"
ORANGE = "#d9820d"
GREY = "#6b7480"
RED = "#c0392b"


def filled(template: str, **content: Any) -> str:
    """Return the HTML of one of this package's templates. All text in `content` is escaped."""
    loader = PackageLoader("ringfocus.export.plots", ".")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    pages.globals.update(labels=labels, program=program(), png=_data_address)
    return pages.get_template(template).render(content)


def save_page(path: Path, template: str, **content: Any) -> None:
    """Write a whole page, and read it back."""
    path.write_text(filled(template, **content), encoding="utf-8", newline="\n")
    verify_page(path)


def verify_page(path: Path) -> None:
    """Refuse a page that is cut short, or that needs another file."""
    text = re.sub(r"<script>.*?</script>", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    if not text.endswith("</html>") or re.search(r"<[^>]*\b(src|href)=\"(?!data:|#)", text):
        raise CheckError(f"{path.name}: is cut short, or needs another file.")


def _data_address(picture: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(picture).decode()


def figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), dpi=110, layout="constrained")


def label_axes(axes: Axes, title: str, x_label: str, y_label: str) -> None:
    axes.set_title(title, fontsize=11, parse_math=False)
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.25)


def png(drawn: Figure) -> bytes:
    stream = io.BytesIO()
    drawn.savefig(stream, format="png", metadata={"Software": None})
    return stream.getvalue()
