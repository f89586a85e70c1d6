"""The two ways in which a run can end early."""


class InputError(ValueError):
    """A design, file or option cannot be used. The message names the cause and the fix."""


class CheckError(RuntimeError):
    """Something we made failed its own check, and was not kept."""
