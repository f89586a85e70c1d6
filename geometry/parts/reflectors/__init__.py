"""The dish with its hub and ribs, the subreflector, and the tooling for the dish."""
