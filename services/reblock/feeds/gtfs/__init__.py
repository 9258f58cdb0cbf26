"""Reads a GTFS feed into a timetable."""

from reblock.feeds.gtfs.reading import read_timetable
from reblock.feeds.gtfs.timetable import GtfsTimetable

__all__ = ["GtfsTimetable", "read_timetable"]
