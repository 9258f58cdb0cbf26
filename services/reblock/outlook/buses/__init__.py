"""Buses, and any other vehicles that are free to go anywhere."""
