"""Moves a finished set of files into place, or clears away an unfinished one.

It runs as a process of its own that waits for the writer to end, so killing the writer can leave
neither a mix of old and new files nor litter. It imports nothing of ours, and starts at once.
"""

import contextlib
import json
import shutil
import sys
from pathlib import Path

JOURNAL = "journal.json"


def hand_over(staging: Path) -> None:
    """Safe to repeat after a power cut: the journal is written last and removed last."""
    if (staging / JOURNAL).exists():
        journal = json.loads((staging / JOURNAL).read_text(encoding="utf-8"))
        for name in journal["remove"]:
            (staging.parent / name).unlink(missing_ok=True)
        for name in journal["move"]:
            (staging.parent / name).parent.mkdir(exist_ok=True)
            with contextlib.suppress(FileNotFoundError):
                (staging / name).replace(staging.parent / name)
    shutil.rmtree(staging, ignore_errors=True)


if __name__ == "__main__":
    sys.stdin.read()
    with contextlib.suppress(OSError):  # the writer tries again, and reports the cause
        hand_over(Path(sys.argv[1]))
