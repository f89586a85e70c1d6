"""A dish in panels: where it is cut, and how its seams are spliced."""
