"""Drivers' runs as they are planned: cutting them, checking them, and writing a plan out with them."""
