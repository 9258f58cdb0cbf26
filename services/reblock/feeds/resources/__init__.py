"""Reads an operator's fleet, depots and empty running times, from plain CSV files and from TODS."""

from reblock.feeds.resources.reading import read_resources

__all__ = ["read_resources"]
