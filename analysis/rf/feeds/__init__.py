"""The sources that light the subreflector: models, tables and the design's own horn."""
