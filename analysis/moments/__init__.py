"""The full-wave solver: the method of moments on a body of revolution, with a MoM-PO hybrid."""
