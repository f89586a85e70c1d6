"""The antenna as it is built, by moments on the surfaces of its section. See docs/full-wave.md."""
