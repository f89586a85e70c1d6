"""Safe writing: a set of files arrives whole or not at all, and no file of the user's is lost.

Files are written in a hidden folder, and then moved into place. A manifest beside them records each
one's digest, which is how a later run tells them from the user's own. An earlier file that the run
read, or that took a search or a measurement to make, is never removed: if its name is needed, it
gets a number.
"""

import contextlib
import hashlib
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock

from ringfocus.core.errors import InputError
from ringfocus.core.files import sha256, was_read
from ringfocus.core.options import option
from ringfocus.geometry.design import Design

from . import handover, plots
from .result import Summary

SUFFIX = ".manifest.json"
#: The results that took a search or a measurement to make, by their command.
IRREPLACEABLE = {
    "optimise": ("optimised.toml", "optimise.html"),
    "inspect": ("corrected.toml", "mould.step", "inspection.html", "panel-moves.csv"),
}
#: What a manifest records of a run's input: its design, or several by name.
Recorded = Design | Mapping[str, Design]

_STAGING = ".ringfocus-unfinished-"
# Wherever it is, a design with one of these took a search or a measurement to make.
_RESULT_IN_DESIGN = re.compile(rb"(?im)^\s*(\[shape\]|correction\s*=)")


@dataclass(frozen=True)
class Manifest:
    """The digests of the `files` of one run, and of the earlier ones that it `kept` in place."""

    command: str
    files: dict[str, str]
    kept: dict[str, str]

    @property
    def digests(self) -> dict[str, str]:
        return self.kept | self.files


def manifest_text(manifest: Manifest, design: Recorded, summary: Summary) -> str:
    """Return a manifest's JSON, with the run's design and results."""
    keys = partial(Design.model_dump, mode="json", exclude_none=True)
    record = {
        "program": "ringfocus",
        "version": version("ringfocus"),
        "command": manifest.command,
        **(
            {"design": keys(design)}
            if isinstance(design, Design)
            else {"designs": {name: keys(one) for name, one in design.items()}}
        ),
        "sha256": manifest.files,
        **({"kept": manifest.kept} if manifest.kept else {}),
        "figures": summary.figures,
        "notes": summary.notes,
        "warnings": summary.warnings,
    }
    return json.dumps(record, indent=2, allow_nan=False) + "\n"


def read_manifests(directory: Path) -> dict[str, Manifest]:
    """Return each manifest in `directory`, by its file's name."""

    def inside(digests: Mapping[str, str]) -> dict[str, str]:
        return {name: digest for name, digest in digests.items() if handover.is_inside(name)}

    found = {}
    for path in sorted(directory.glob(f"*{SUFFIX}")):
        try:
            record = json.loads(path.read_bytes())
            if record["program"] == "ringfocus":
                files, kept = inside(record["sha256"]), inside(record.get("kept", {}))
                found[path.name] = Manifest(path.name.removesuffix(SUFFIX), files, kept)
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            continue  # another program's file
    return found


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
class _Clearance:
    """What becomes of earlier files: some are removed, some `renamed`, and some stay `kept`."""

    removed: list[str]
    renamed: dict[str, str]
    kept: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class Staging:
    """A hidden folder in which files are written and checked. A `design` gets them a manifest."""

    folder: Path
    command: str
    design: Recorded | None
    force: bool

    def path(self, name: str) -> Path:
        (self.folder / name).parent.mkdir(exist_ok=True)
        return self.folder / name

    def claim(self, *names: str) -> None:
        """Refuse now, before long work, if a file of the user's has one of these names."""
        self._make_way(dict.fromkeys(names, ""))

    def finish(self, summary: Summary) -> Output:
        """Declare the files complete. They move into place when the `with` block ends."""
        directory = self.folder.parent
        paths = sorted(path for path in self.folder.rglob("*") if path.is_file())
        files = {path.relative_to(self.folder).as_posix(): sha256(path) for path in paths}
        clearance = self._make_way(files)
        for name in self._own_manifest:
            assert self.design
            text = manifest_text(
                Manifest(self.command, files, clearance.kept), self.design, summary
            )
            self.path(name).write_text(text, encoding="utf-8", newline="\n")
        moved = [*files, *self._own_manifest]
        handover.commit(self.folder, moved, clearance.removed, clearance.renamed)
        kept = [f"{old} as {new}" for old, new in clearance.renamed.items()]
        notes = [f"The earlier files were kept: {', '.join(kept)}."] if kept else []
        return Output(
            directory,
            files=tuple(directory / name for name in moved),
            figures=summary.figures,
            notes=(*summary.notes, *notes),
            warnings=tuple(summary.warnings),
        )

    @property
    def _own_manifest(self) -> list[str]:
        return [self.command + SUFFIX] if self.design else []

    def _make_way(self, files: Mapping[str, str]) -> _Clearance:
        """Refuse to overwrite a user's file, and say what becomes of the files of earlier runs."""
        directory = self.folder.parent
        manifests = read_manifests(directory)
        renamed = []
        for name in (*files, *self._own_manifest):
            path = directory / name
            if path.is_dir() or path.parent.is_file():
                raise InputError(f"{path}: something else has this name. {_choose_another()}.")
            if name in manifests or not os.path.lexists(path):
                continue
            digest = sha256(path) if path.is_file() else "a broken link"
            if digest == files.get(name):
                continue
            is_listed = [manifest.digests.get(name) for manifest in manifests.values()]
            # A result that was edited, and then given as input, loses nothing by a new name.
            if digest not in is_listed and not (
                any(is_listed) and path.is_file() and was_read(path)
            ):
                self._refuse(f"{path}: was not written by ringfocus, or was changed since")
            if self._must_stay(name, manifests.values()):
                renamed.append(name)

        every = list(manifests.values())
        earlier = manifests.pop(self.command + SUFFIX, None)
        removed = []
        for other, manifest in manifests.items():
            if any(files.get(name, digest) != digest for name, digest in manifest.files.items()):
                if not manifest.files.keys() <= files.keys():
                    self._refuse(f"{directory / other}: lists files that would no longer match")
                removed.append(other)
        still_listed = {*files, *(name for other in manifests.values() for name in other.digests)}
        kept = {}
        for name, digest in earlier.digests.items() if earlier else ():
            path = directory / name
            if name in still_listed or not (path.is_file() and sha256(path) == digest):
                continue
            if self._must_stay(name, every):
                kept[name] = digest
            else:
                removed.append(name)
        return _Clearance(removed=removed, renamed=handover.numbered(directory, renamed), kept=kept)

    def _must_stay(self, name: str, manifests: Iterable[Manifest]) -> bool:
        """Return whether an earlier file is an input of this run, or cannot be made again."""
        path = self.folder.parent / name
        if not path.is_file():
            return False
        listing = [manifest for manifest in manifests if name in manifest.digests]
        makers = [manifest.command for manifest in listing] or [self.command]
        return (
            was_read(path)
            or any(name in manifest.kept for manifest in listing)
            or any(name in IRREPLACEABLE.get(maker, ()) for maker in makers)
            or (path.suffix == ".toml" and bool(_RESULT_IN_DESIGN.search(path.read_bytes())))
        )

    def _refuse(self, cause: str) -> None:
        if not self.force:
            raise InputError(
                f"{cause}. {_choose_another()}, or pass {option('force', value=True)} to overwrite."
            )


@contextlib.contextmanager
def staged(
    directory: str | os.PathLike[str], command: str, design: Recorded | None, force: bool
) -> Iterator[Staging]:
    """Yield a hidden folder in `directory` for one command's files, which arrive at `finish`."""
    directory = Path(directory)
    existed = directory.exists()
    with _locked(directory) as is_alone:
        try:
            directory.mkdir(parents=True, exist_ok=True)
            for leftover in directory.glob(f"{_STAGING}*") if is_alone else ():
                if leftover.is_dir() and _is_own(leftover):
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


@contextlib.contextmanager
def _locked(directory: Path) -> Iterator[bool]:
    """Wait for this user's other runs in `directory`. Yield False if no lock can be had."""
    key = hashlib.sha256(os.fsencode(f"{_user()} {directory.resolve()}")).hexdigest()[:16]
    lock = FileLock(Path(tempfile.gettempdir()) / f"ringfocus-{key}.lock")
    with contextlib.suppress(OSError):
        lock.acquire()
    try:
        yield lock.is_locked
    finally:
        lock.release()


def _user() -> int:
    """Return the user's number. On Windows that is 0, and each user has a temporary folder."""
    return int(getattr(os, "geteuid", lambda: 0)())


def _is_own(staging: Path) -> bool:
    """Return whether a staging folder is this user's. Another user may still be writing in one."""
    return staging.stat().st_uid == _user()


def _hand_over(folder: Path) -> None:
    try:
        handover.hand_over(folder)
    except handover.UnplacedError as error:
        raise InputError(
            f"{error.filename}: cannot be replaced: {error.strerror}. If it is open in another "
            f"program, close it. The earlier files were kept, and the new ones are in "
            f"{error.filename2}."
        ) from None


def _choose_another() -> str:
    return f"Choose another {option('directory')}"
