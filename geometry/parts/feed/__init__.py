"""The horn, its guide and flange, and the clamp on the hub."""
