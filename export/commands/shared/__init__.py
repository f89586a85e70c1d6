"""What several commands have in common: options, notes, requests, and the writing of designs."""
