"""HTML pages, and the colours that pages and plots share."""

import base64
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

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


def save_page(path: Path, template: str, links: Collection[str] = (), **content: Any) -> None:
    """Write a whole page, and read it back. It may link only to the files named in `links`."""
    path.write_text(filled(template, **content), encoding="utf-8", newline="\n")
    verify_page(path, links)


def verify_page(path: Path, links: Collection[str] = ()) -> None:
    """Refuse a page that is cut short, or that needs a file that is not among `links`."""
    text = re.sub(r"<script>.*?</script>", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    needed = re.findall(r"<[^>]*\b(?:src|href)=\"(?!data:|#)([^\"]*)", text)
    if not text.endswith("</html>") or any(name not in links for name in needed):
        raise CheckError(f"{path.name}: is cut short, or needs another file.")


def _data_address(picture: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(picture).decode()
