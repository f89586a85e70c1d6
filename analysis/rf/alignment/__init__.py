"""What a part that is out of place costs the beam."""
