"""Results as people and programs read them: JSON figures, notes and warnings."""
