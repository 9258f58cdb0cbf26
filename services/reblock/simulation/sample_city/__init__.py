"""Alderwick, an invented city with ten bus lines and three tram lines, for the demo and for tests."""

from reblock.simulation.sample_city.files import write_sample_city
from reblock.simulation.sample_city.service import SAMPLE_DATE

__all__ = ["SAMPLE_DATE", "write_sample_city"]
