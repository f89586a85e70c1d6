"""Feeds: analytic models, tabulated patterns, and the design's own horn."""
