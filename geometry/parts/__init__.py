"""Each part as plain data, which the solids, meshes and drawings all read."""
