"""Solves problems, away from every event loop."""
