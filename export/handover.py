"""Moves a finished set of files into place, or clears away an unfinished one.

It also runs as a process of its own that waits for the writer to end, so killing the writer leaves
neither a mix of old and new files nor litter. It imports nothing of ours, and starts at once.
"""

import contextlib
import json
import os
import shutil
import signal
import sys
from pathlib import Path

JOURNAL = "journal.json"
_EARLIER = ".earlier"


def hand_over(staging: Path) -> None:
    """Move the files that the journal lists into place, and remove the staging folder.

    This is safe to repeat after a power cut, since the journal is written last and removed last.
    Windows cannot move a file that is open in another program, and then every move is undone.
    """
    if (staging / JOURNAL).exists():
        journal = json.loads((staging / JOURNAL).read_text(encoding="utf-8"))
        folder = staging.parent
        done = list[tuple[Path, Path]]()
        is_first_try = not (staging / _EARLIER).exists()
        waiting = [name for name in journal["move"] if (staging / name).exists()]
        in_the_way = [
            name for name in (*journal["remove"], *waiting) if os.path.lexists(folder / name)
        ]
        moves = [(folder / name, staging / _EARLIER / name) for name in dict.fromkeys(in_the_way)]
        try:
            for name in in_the_way:
                (folder / name).replace(folder / name)  # fails, and harms nothing, if it is open
            for source, target in moves + [(staging / name, folder / name) for name in waiting]:
                target.parent.mkdir(parents=True, exist_ok=True)
                source.replace(target)
                done.append((source, target))
        except OSError:
            for source, target in reversed(done):
                target.replace(source)
            if is_first_try:  # else part of the old set is gone, and the next run must go on
                (staging / JOURNAL).unlink()
                shutil.rmtree(staging, ignore_errors=True)
            raise
        (staging / JOURNAL).unlink()
    shutil.rmtree(staging, ignore_errors=True)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdin.read()
    with contextlib.suppress(OSError):  # the next run tries again, and reports the cause
        hand_over(Path(sys.argv[1]))
