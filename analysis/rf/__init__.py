"""What the antenna does with a wave: feeds, the solver, envelopes and alignment."""
