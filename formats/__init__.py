"""One module for each file format: bytes to plain arrays, and back."""

__all__: list[str] = []
