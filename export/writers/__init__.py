"""One module for each command, and the safe writing that they share."""
