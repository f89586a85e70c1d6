"""Moves a finished set of files into place, or clears away an unfinished one.

It also runs as a process of its own that waits for the writer to end, so killing the writer leaves
neither a mix of old and new files nor litter. It imports nothing of ours, and starts at once.
"""

import contextlib
import itertools
import json
import os
import shutil
import signal
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path, PurePosixPath

JOURNAL = "journal.json"
#: The name, before its number, of a folder of finished files that could not be put in place.
UNPLACED = "unplaced"
_EARLIER = ".earlier"
# On Windows a virus scanner or an indexer holds a new file briefly. These are the waits in seconds.
_RETRY_WAITS = (0.05, 0.1, 0.2, 0.4, 0.8)


class UnplacedError(OSError):
    """Raised when `filename` cannot be replaced. The new set is in the folder `filename2`."""


def commit(
    staging: Path, move: Sequence[str], remove: Sequence[str], keep: Mapping[str, str]
) -> None:
    """Flush the files to `move`, and then write the journal, which declares them finished.

    `keep` has the new name of each earlier file that must stay.
    """
    draft = staging / f"{JOURNAL}.draft"
    draft.write_text(json.dumps({"move": move, "remove": remove, "keep": keep}), encoding="utf-8")
    flush([draft, *(staging / name for name in move)])
    replace(draft, staging / JOURNAL)
    flush([staging / JOURNAL, staging])


def hand_over(staging: Path) -> None:
    """Move the files that the journal lists into place, and remove the staging folder.

    This is safe to repeat after a power cut, since the journal is written last and removed last.
    Windows cannot move a file that is open in another program, and then every move is undone.
    """
    if not (staging / JOURNAL).exists():
        shutil.rmtree(staging, ignore_errors=True)
        return
    try:
        moves = _moves(staging)
    except (ValueError, KeyError, TypeError, AttributeError):
        _set_aside(staging)  # nobody knows which of its files are the only copies
        return
    is_first_try = not (staging / _EARLIER).exists()
    done = list[tuple[Path, Path]]()
    try:
        for source, _ in moves:
            replace(source, source)  # fails, and harms nothing, if it is open
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            replace(source, target)
            done.append((source, target))
    except OSError as error:
        for source, target in reversed(done):
            replace(target, source)
        # After a power cut part of the old set is gone, and the next run must go on.
        folder = _set_aside(staging) if is_first_try else staging
        raise UnplacedError(error.errno, error.strerror, error.filename, None, folder) from None
    flush(target.parent for _, target in moves)
    (staging / JOURNAL).unlink()
    shutil.rmtree(staging, ignore_errors=True)


def replace(source: Path, target: Path) -> None:
    """Rename a file, and try again for a moment if that is refused."""
    for wait in _RETRY_WAITS:
        with contextlib.suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(wait)
    source.replace(target)


def flush(paths: Iterable[Path]) -> None:
    """Wait until these files, and the folders that name them, are on the disk."""
    folders = set[Path]()
    for path in paths:
        folders.add(path if path.is_dir() else path.parent)
        if path.is_file():
            with path.open("rb+") as stream:
                os.fsync(stream.fileno())
    for folder in folders:
        with contextlib.suppress(OSError):  # Windows and some network drives cannot flush a folder
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def numbered(folder: Path, names: Sequence[str]) -> dict[str, str]:
    """Return each name with the lowest number that is free for all, as in optimised-1.toml."""

    def with_number(number: int) -> dict[str, str]:
        paths = map(PurePosixPath, names)
        return {str(path): str(path.with_stem(f"{path.stem}-{number}")) for path in paths}

    choices = map(with_number, itertools.count(1))
    return next(
        choice
        for choice in choices
        if not any(os.path.lexists(folder / name) for name in choice.values())
    )


def is_inside(name: str) -> bool:
    """Return whether a listed name stays within its folder, on any system."""
    path = PurePosixPath(name)
    has_drive = name[1:2] == ":"
    return not (path.is_absolute() or has_drive or "\\" in name or ".." in path.parts)


def _moves(staging: Path) -> list[tuple[Path, Path]]:
    """Return the moves that the journal still asks for: the old files away, and the new ones in."""
    journal = json.loads((staging / JOURNAL).read_bytes())
    keep = journal.get("keep", {})
    if not all(map(is_inside, [*journal["remove"], *journal["move"], *keep.values()])):
        raise ValueError("a name reaches outside the folder")
    folder = staging.parent
    waiting = [name for name in journal["move"] if (staging / name).exists()]
    away = [
        (folder / name, folder / keep[name] if name in keep else staging / _EARLIER / name)
        for name in dict.fromkeys([*journal["remove"], *waiting])
        if os.path.lexists(folder / name)
    ]
    return away + [(staging / name, folder / name) for name in waiting]


def _set_aside(staging: Path) -> Path:
    """Give a staging folder a visible name, so that no later run clears its files away."""
    if all(path.name == JOURNAL for path in staging.iterdir()):
        shutil.rmtree(staging, ignore_errors=True)
        return staging
    folder = staging.parent / numbered(staging.parent, [UNPLACED])[UNPLACED]
    try:
        replace(staging, folder)
    except OSError:
        return staging  # its journal stays, and so the next run tries again
    (folder / JOURNAL).unlink()
    with contextlib.suppress(OSError):
        (folder / _EARLIER).rmdir()
    return folder


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdin.read()
    with contextlib.suppress(OSError):  # the next run tries again, and reports the cause
        hand_over(Path(sys.argv[1]))
