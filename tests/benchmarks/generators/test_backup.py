import pytest

from reblock.benchmarks.generators.backup import BackupClass, generate
from reblock.solvers.vehicles.hold import hold


@pytest.mark.parametrize("mix", "SL")
@pytest.mark.parametrize("seed", range(10))
def test_only_the_broken_vehicles_trips_are_uncovered(mix, seed):
    problem = generate(BackupClass(mix, 100, 5), seed)
    backup, *trips = problem.trips
    planned = {trip for vehicle in problem.vehicles for trip in vehicle.planned_trips}
    assert len(trips) == 100
    assert 1 <= len(backup.allowed_vehicles) <= 5
    assert set(hold(problem).cancelled) == {trip.id for trip in problem.trips} - planned


def test_more_candidates_extend_the_same_case():
    few, many = (generate(BackupClass("S", 500, candidates), 3) for candidates in (2, 40))
    assert (few.vehicles, few.trips[1:]) == (many.vehicles, many.trips[1:])
    assert len(many.trips[0].allowed_vehicles) == 40
    assert few.trips[0].allowed_vehicles == many.trips[0].allowed_vehicles[:2]
    assert few.trips[0].max_delay < many.trips[0].max_delay
