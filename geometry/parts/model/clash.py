"""Features that do not fit."""

from ringfocus.core.errors import InputError


class Clash(InputError):
    """Features that do not fit, with the design keys that could settle it."""

    def __init__(self, cause: str, *keys: str) -> None:
        super().__init__(f"{', '.join(keys)}: {cause}.")
        self.keys = keys

    def __reduce__(self) -> tuple[type, tuple[str]]:
        """Another process gets only the message."""
        return InputError, (str(self),)
