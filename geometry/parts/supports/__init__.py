"""The supports that hold the subreflector, with one module for each kind."""
