"""The record kept beside each command's files, which also tells our files from the user's."""

import json
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path, PurePosixPath
from typing import Any

from ringfocus.geometry.design import Design

SUFFIX = ".manifest.json"


def manifest_text(command: str, design: Design, files: Mapping[str, str], results: Any) -> str:
    """`files` has each file's digest by its name. `results` are the figures, notes and warnings."""
    record = {
        "program": "ringfocus",
        "version": version("ringfocus"),
        "command": command,
        "design": design.model_dump(mode="json", exclude_none=True),
        "sha256": files,
        **results,
    }
    return json.dumps(record, indent=2, allow_nan=False) + "\n"


def read_manifests(directory: Path) -> dict[str, dict[str, str]]:
    """For each manifest of ours in `directory`, by its name, the files that it vouches for."""
    found = {}
    for path in sorted(directory.glob(f"*{SUFFIX}")):
        try:
            record = json.loads(path.read_bytes())
            if record["program"] == "ringfocus":
                found[path.name] = {k: v for k, v in record["sha256"].items() if _is_inside(k)}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            continue  # not ours, so it vouches for nothing
    return found


def _is_inside(name: str) -> bool:
    """Whether a listed name stays within its folder, on any system."""
    is_absolute = name.startswith("/") or ":" in name
    return not (is_absolute or "\\" in name or ".." in PurePosixPath(name).parts)
