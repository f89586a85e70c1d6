"""Measured points against the true surface: registration, and the verdict."""
