"""Filling a template, and checking that the page stands alone."""

import base64
import re
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ringfocus.core.errors import CheckError
from ringfocus.core.program import program
from ringfocus.export import labels


def filled(template: str, **content: Any) -> str:
    """The HTML of one of this package's templates. All text in `content` is escaped."""
    loader = PackageLoader("ringfocus.export.pages", ".")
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
