"""The check that a command's result reads well on a terminal."""

import contextlib
import io

from ringfocus.cli.printing import print_text
from ringfocus.export.commands import load_command
from ringfocus.export.result import MethodNote


def printed(command, result, verbose):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        print_text(load_command(command), result, verbose)
    return text.getvalue()


def assert_fits_a_screen(command, result):
    """The brief form is about a screen, both forms fit its width, and --verbose drops no remark."""
    brief, whole = (printed(command, result, verbose) for verbose in (False, True))
    assert len(brief.splitlines()) <= min(40, len(whole.splitlines()) + 1)
    for text in (brief, whole):
        # A path is never broken, and those of the tests are long.
        folder = str(getattr(result, "directory", "no folder"))
        assert max(len(line) for line in text.splitlines() if folder not in line) <= 80
    for remark in result.notes + result.warnings:
        assert remark in " ".join(whole.split())
        assert (remark in " ".join(brief.split())) != isinstance(remark, MethodNote)
