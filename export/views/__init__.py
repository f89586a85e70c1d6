"""Typed results as JSON figures, notes and warnings. Nothing reads these back."""
