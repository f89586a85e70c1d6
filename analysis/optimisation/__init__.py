"""The optimisers of the reflectors' shapes, the horn and the proportions."""
