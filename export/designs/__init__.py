"""Design files as text: those to start from, and those that `optimise` finds."""
