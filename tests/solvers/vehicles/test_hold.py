from hypothesis import given, settings
from hypothesis import strategies as st

from reblock.solvers.vehicles.checker import check
from reblock.solvers.vehicles.hold import hold
from tests.solvers.vehicles.random_problems import random_problem


@settings(max_examples=500)
@given(seed=st.integers(0, 10**6))
def test_doing_nothing_is_always_valid_and_moves_no_trip_but_for_a_lock(seed):
    problem = random_problem(seed)
    plan = hold(problem)
    assert check(problem, plan).violations == ()
    may_run = {(vehicle.id, trip) for vehicle in problem.vehicles for trip in vehicle.planned_trips}
    may_run |= {(trip.locked_to, trip.id) for trip in problem.trips}
    assert {(route.vehicle, each.trip) for route in plan.routes for each in route.trips} <= may_run
