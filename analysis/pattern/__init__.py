"""The far-field pattern, its figures, its efficiency budget and the sidelobe envelopes."""
