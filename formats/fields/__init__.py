"""Far fields: feeds' patterns, and cuts from a range."""
