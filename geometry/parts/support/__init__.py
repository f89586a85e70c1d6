"""What holds the subreflector: one module or folder for each kind."""
