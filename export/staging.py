"""Safe writing: a set of files arrives whole or not at all, and no file of the user's is lost.

Files are written in a hidden folder, and then moved into place. A manifest beside them records each
one's digest, which is how a later run tells them from the user's own.
"""

import contextlib
import hashlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path, PurePosixPath
from typing import Any

from filelock import FileLock

from ringfocus.core.errors import InputError
from ringfocus.core.files import sha256
from ringfocus.core.options import option
from ringfocus.geometry.design import Design

from . import handover, plots
from .result import Summary

SUFFIX = ".manifest.json"


_STAGING = ".ringfocus-unfinished-"


def manifest_text(command: str, design: Design, files: Mapping[str, str], results: Any) -> str:
    """Return a manifest's JSON. `files` has each file's digest by its name."""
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
    """Return the files and digests that each manifest in `directory` lists, by its name."""
    found = {}
    for path in sorted(directory.glob(f"*{SUFFIX}")):
        try:
            record = json.loads(path.read_bytes())
            if record["program"] == "ringfocus":
                found[path.name] = {k: v for k, v in record["sha256"].items() if _is_inside(k)}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            continue  # another program's file
    return found


def _is_inside(name: str) -> bool:
    """Return whether a listed name stays within its folder, on any system."""
    is_absolute = name.startswith("/") or ":" in name
    return not (is_absolute or "\\" in name or ".." in PurePosixPath(name).parts)


@dataclass(frozen=True)
class Output:
    """What a writer left in `directory`. `figures` has the keys that `--json` prints."""

    directory: Path
    files: tuple[Path, ...]
    figures: Mapping[str, Any]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def _repr_html_(self) -> str:

        notes = *self.notes, f"Wrote {len(self.files)} files to {self.directory}."
        return plots.result_html(None, figures=self.figures, notes=notes, warnings=self.warnings)


@dataclass(frozen=True, kw_only=True)
class Staging:
    """A hidden folder in which files are written and checked."""

    folder: Path
    command: str
    design: Design
    force: bool

    def path(self, name: str) -> Path:
        (self.folder / name).parent.mkdir(exist_ok=True)
        return self.folder / name

    def claim(self, *names: str) -> None:
        """Refuse now, before long work, if a file of the user's has one of these names."""
        self._make_way(dict.fromkeys(names, ""), self.command + SUFFIX)

    def finish(self, summary: Summary) -> Output:
        """Declare the files complete. They move into place when the `with` block ends."""
        directory = self.folder.parent
        own = self.command + SUFFIX
        paths = sorted(path for path in self.folder.rglob("*") if path.is_file())
        files = {path.relative_to(self.folder).as_posix(): sha256(path) for path in paths}
        results = {"figures": summary.figures, "notes": summary.notes, "warnings": summary.warnings}
        text = manifest_text(self.command, self.design, files, results)
        self.path(own).write_text(text, encoding="utf-8", newline="\n")
        journal = {"remove": self._make_way(files, own), "move": [*files, own]}
        draft = self.path("journal.draft")
        draft.write_text(json.dumps(journal), encoding="utf-8")
        draft.replace(self.folder / handover.JOURNAL)
        written = tuple(directory / name for name in journal["move"])
        return Output(
            directory,
            files=written,
            figures=summary.figures,
            notes=tuple(summary.notes),
            warnings=tuple(summary.warnings),
        )

    def _make_way(self, files: Mapping[str, str], own: str) -> list[str]:
        """Refuse to overwrite a user's file. Return the files of earlier runs that must go."""
        directory = self.folder.parent
        manifests = read_manifests(self.folder.parent)

        def is_ours(name: str) -> bool:
            known = {files.get(name), *(listed.get(name) for listed in manifests.values())}
            path = directory / name
            return name in manifests or (path.is_file() and sha256(path) in known)

        for name in (*files, own):
            path = directory / name
            if path.is_dir() or path.parent.is_file():
                raise InputError(f"{path}: something else has this name. {_choose_another()}.")
            if os.path.lexists(path) and not is_ours(name):
                self._refuse(f"{path}: was not written by ringfocus, or was changed since")
        earlier = manifests.pop(own, {})
        to_remove = []
        for other, listed in manifests.items():
            if any(files.get(name, digest) != digest for name, digest in listed.items()):
                if not listed.keys() <= files.keys():
                    self._refuse(f"{directory / other}: lists files that would no longer match")
                to_remove.append(other)
        still_listed = {name for listed in (files, *manifests.values()) for name in listed}
        for name in sorted(earlier.keys() - still_listed):
            path = directory / name
            if path.is_file() and sha256(path) == earlier[name]:
                to_remove.append(name)
        return to_remove

    def _refuse(self, cause: str) -> None:
        if not self.force:
            raise InputError(
                f"{cause}. {_choose_another()}, or pass {option('force', value=True)} to overwrite."
            )


@contextlib.contextmanager
def staged(
    directory: str | os.PathLike[str], command: str, design: Design, force: bool
) -> Iterator[Staging]:
    """Yield a hidden folder in `directory` for one command's files, which arrive at `finish`."""
    directory = Path(directory)
    existed = directory.exists()
    key = hashlib.sha256(os.fsencode(directory.resolve())).hexdigest()[:16]
    with FileLock(Path(tempfile.gettempdir()) / f"ringfocus-{key}.lock", mode=0o666):
        try:
            directory.mkdir(parents=True, exist_ok=True)
            for leftover in directory.glob(f"{_STAGING}*"):
                _hand_over(leftover)
            # On Windows, files would keep the private permissions of a folder from mkdtemp.
            folder = directory / f"{_STAGING}{os.urandom(4).hex()}"
            folder.mkdir()
        except OSError as error:
            raise InputError(
                f"{directory}: cannot be used as a folder: {error.strerror}. {_choose_another()}."
            ) from None
        call = [sys.executable, "-I", "-S", handover.__file__, str(folder.absolute())]
        # Ctrl-C goes to a whole group of processes, so the helper is put in one of its own.
        own_group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        try:
            with subprocess.Popen(
                call, stdin=subprocess.PIPE, start_new_session=True, creationflags=own_group
            ):
                try:
                    yield Staging(folder=folder, command=command, design=design, force=force)
                finally:
                    _hand_over(folder)
        finally:
            if not existed:
                with contextlib.suppress(OSError):
                    directory.rmdir()


def _hand_over(folder: Path) -> None:
    try:
        handover.hand_over(folder)
    except PermissionError as error:
        raise InputError(
            f"{error.filename}: cannot be replaced. If it is open in another "
            "program, close it and run again. The earlier files were kept."
        ) from None


def _choose_another() -> str:
    return f"Choose another {option('directory')}"
