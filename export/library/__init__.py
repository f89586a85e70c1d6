"""Solids, meshes, patterns and better designs, with no file. The writers call these too."""
