"""Turns the situation into problems, and their solutions into a checked plan for the rest of the day."""
