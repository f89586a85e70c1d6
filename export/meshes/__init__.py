"""The mesh back end: parts as trimesh meshes and as STL files. It never loads the CAD kernel."""
