"""What the parts weigh, and how they can be cut."""
