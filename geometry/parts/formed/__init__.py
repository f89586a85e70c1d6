"""A formed dish: a skin made on a mould, its machined hub, and its tooling."""
