"""The two ways in which a run can end early."""


class InputError(ValueError):
    """Raised for a design, file or option that cannot be used.

    The message names the cause and the fix.
    """


class CheckError(RuntimeError):
    """Raised when a solid, mesh or file fails its check. The failed result is not kept."""
