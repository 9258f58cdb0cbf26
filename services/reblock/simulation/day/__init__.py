"""A closed-loop service day, under several policies."""

from reblock.simulation.day.loop import POLICIES, simulate_day
from reblock.simulation.day.reading import read_disruptions
from reblock.simulation.day.result import DayResult
from reblock.simulation.day.scenario import draw_disruptions
from reblock.simulation.day.spares import with_spares

__all__ = ["POLICIES", "DayResult", "draw_disruptions", "read_disruptions", "simulate_day", "with_spares"]
