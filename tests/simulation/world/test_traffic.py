"""Lateness is random, shared between trips that run at the same time, and fixed by the seed."""

import numpy as np

from reblock.simulation.world.traffic import Traffic
from tests.feed_builder import DATE, key
from tests.town import Town


def test_trips_near_in_time_are_late_together_and_a_seed_fixes_each(tmp_path):
    day = Town(tmp_path, {"1": "a A 08:00", "2": "b A 08:05", "3": "c A 20:00"}).network.timetable.day(DATE)
    trips = [day.trips[key(name)] for name in "abc"]
    days = [Traffic(day.origin, 0.1, seed) for seed in range(300)]
    seconds = np.array([[sum(traffic.hops(trip)) for trip in trips] for traffic in days])
    correlation = np.corrcoef(seconds.T)[0]
    assert correlation[1] > 0.35 > 0.15 > abs(correlation[2])
    assert 0.08 < seconds.std() / 1800 < 0.14
    assert sum(Traffic(day.origin, 0.1, 7).hops(trips[2])) == seconds[7, 2]
