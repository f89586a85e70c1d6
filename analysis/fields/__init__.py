"""Surface currents, and the solved antenna that they make up."""
