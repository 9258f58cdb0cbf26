"""Faults that show in a message by itself: one to a file."""
