"""A dish that is a skin made on the mould, with a machined hub, and the tools that make it."""
