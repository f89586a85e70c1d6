"""Ring-focus antennas with an elliptic aperture."""
