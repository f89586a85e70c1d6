"""What the antenna does. Arrays in, frozen results out; no files and no wording."""

__all__: list[str] = []
