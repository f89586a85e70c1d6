"""Errors, units, frequency bands, vectors, file reading and worker processes."""

__all__: list[str] = []
