"""The currents on both reflectors, and the fields that they radiate."""
