"""What is read from a far field: gain, widths, sidelobes and margins."""
