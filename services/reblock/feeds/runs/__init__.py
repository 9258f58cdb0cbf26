"""Drivers' runs as TODS 2 files, in and out."""

from reblock.feeds.runs.reading import read_runs

__all__ = ["read_runs"]
