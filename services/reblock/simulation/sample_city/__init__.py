"""Alderwick, an invented city with ten bus lines, for the demo and for tests."""

from datetime import date

from reblock.simulation.sample_city.files import write_sample_city

SAMPLE_DATE = date(2026, 3, 10)
"""A Tuesday with no clock change. The city runs the same timetable on every date."""

__all__ = ["SAMPLE_DATE", "write_sample_city"]
