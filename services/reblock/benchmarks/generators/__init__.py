"""The random set-ups of the papers."""
