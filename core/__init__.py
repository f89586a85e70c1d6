"""Errors, units, array types and text decoding. Nothing here knows of antennas."""

__all__: list[str] = []
