"""Safe writing: a set of files arrives whole or not at all, with its manifest."""
