"""Drivers' runs as TODS 2 files, in and out."""

from reblock.feeds.runs.reading import holds_own_runs, read_runs

__all__ = ["holds_own_runs", "read_runs"]
