"""Shaping both faces for gain and sidelobes."""
