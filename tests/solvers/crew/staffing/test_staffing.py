"""Bus plans get legal drivers, and keep their own costs."""

import pytest

from reblock.solvers import families
from reblock.solvers.alternatives import find_alternatives
from reblock.solvers.crew.staffing.checker import check
from reblock.solvers.crew.staffing.hold import hold
from reblock.solvers.crew.staffing.problem import StaffedProblem
from reblock.solvers.crew.staffing.solve import solve
from reblock.solvers.requests import SolveRequest, SolveResult, answer
from reblock.solvers.run import Limits
from tests.solvers.crew.staffing.staffed_problems import at, driver, random_staffed, staffed
from tests.solvers.vehicles.random_problems import random_problem, with_prices_for_people

LIMITS = Limits(seconds=600, work=30)
ROUND_TRIP = ["t1 A 08:00 B 08:30 1 ann", "t2 B 08:40 A 09:10 1 ann"]
UNCOVERED = ["u1 A 09:30 B 10:00 - gone", "u2 B 10:10 A 10:40 - gone"]
SPARE = {"spare": {"location": "yard", "depot": "yard", "available_at": at("09:00"), "fixed_cost": 100}}


def solved(problem, method="default"):
    solution = solve(problem, LIMITS, method)
    verdict = check(problem, solution)
    assert verdict.violations == ()
    return solution, verdict


def work(plan):
    """By trip: its vehicle and its drivers."""
    trips = {}
    for piece in plan.pieces:
        if piece.part is not None:
            trips[piece.trip] = f"{trips.get(piece.trip, piece.vehicle)} {piece.driver}"
    return trips


def test_with_no_disruption_nothing_changes():
    problem = staffed(
        [*ROUND_TRIP, "t3 A 09:20 B 09:50 1 ann/bob"],
        [driver("ann", "07:55", "09:35", "A", "C"), driver("bob", "09:30", "09:50", "C", "B")],
    )
    solution, verdict = solved(problem)
    assert (solution.objective, verdict.labour.breaches) == (0, ())
    assert work(solution) == work(hold(problem)) == {"t1": "1 ann", "t2": "1 ann", "t3": "1 ann bob"}


def test_a_driver_stays_with_the_bus_and_the_plan_costs_what_the_vehicles_do():
    solution, verdict = solved(staffed(ROUND_TRIP + UNCOVERED, [driver("ann", "07:55", "10:00")]))
    assert work(solution)["u2"] == "1 ann"
    assert solution.objective == solution.lower_bound == verdict.costs.reassignment == 1000
    assert verdict.labour.spells["ann"][0].overtime == 2400


@pytest.mark.parametrize(
    "ann",
    [
        driver("ann", "07:55", "09:10"),
        driver("ann", "07:55", "11:00", routes=["t"]),
    ],
    ids=["overtime", "qualification"],
)
def test_trips_wait_for_a_driver_who_may_take_them(ann):
    trips = [*ROUND_TRIP, "u1 A 09:20 B 09:50 - gone", "u2 B 10:00 A 10:30 - gone", "v1 B 08:00 A 09:25 2 bob"]
    problem = staffed(trips, [ann, driver("bob", "07:55", "11:00", "B")])
    solution, verdict = solved(problem)
    assert ({work(solution)[trip].split()[1] for trip in ("u1", "u2")}, verdict.labour.breaches) == ({"bob"}, ())
    assert (solution.lower_bound, solution.objective) == (1000, 1050)


def test_what_nobody_may_drive_is_cancelled():
    solution, verdict = solved(staffed(ROUND_TRIP + UNCOVERED, [driver("ann", "07:55", "09:10")]))
    assert (set(solution.cancelled), verdict.labour.breaches) == ({"u1", "u2"}, ())


def test_a_stand_by_takes_an_absent_drivers_work_though_holding_cancels_it():
    problem = staffed(ROUND_TRIP, [driver("sam", "06:00", "14:00", stand_by=True)])
    solution, _ = solved(problem)
    assert (work(solution), solution.objective) == ({"t1": "1 sam", "t2": "1 sam"}, 0)
    assert hold(problem).cancelled == ("t1", "t2")


def test_a_bus_waits_for_a_stand_by_who_is_on_the_way():
    solution, _ = solved(staffed(ROUND_TRIP, [driver("sam", "07:20", "14:00", "C", "C", stand_by=True)]))
    assert (work(solution), solution.objective) == ({"t1": "1 sam", "t2": "1 sam"}, 50)


def test_a_bus_waits_for_its_late_relief_driver():
    drivers = [driver("ann", "07:55", "09:10", available_at=at("08:03"))]
    for plan in (solved(staffed(ROUND_TRIP, drivers))[0], hold(staffed(ROUND_TRIP, drivers))):
        assert [each.departure for each in plan.routes[0].trips] == [at("08:03"), at("08:40")]


def test_a_bus_waits_until_its_drivers_break_is_long_enough():
    ann = driver("ann", "04:30", "09:10", available_at=at("08:00"), free_since=at("08:00"))
    solution, verdict = solved(staffed(ROUND_TRIP, [ann]))
    assert [each.departure for each in solution.routes[0].trips] == [at("08:00"), at("08:45")]
    assert (solution.objective, verdict.labour.breaches) == (50, ())


def test_a_stand_by_steps_in_for_the_part_of_a_day_that_would_break_a_rule():
    drivers = [driver("ann", "07:55", "09:10"), driver("sam", "06:00", "14:00", stand_by=True)]
    solution, _ = solved(staffed(ROUND_TRIP + UNCOVERED, drivers))
    assert (work(solution)["t2"], work(solution)["u2"], solution.objective) == ("1 ann", "1 sam", 1000)


def test_two_drivers_swap_where_one_is_too_late_for_their_bus():
    trips = [*ROUND_TRIP, "v1 A 08:40 B 09:10 2 bob", "v2 B 09:20 A 09:50 2 bob"]
    problem = staffed(
        trips, [driver("ann", "07:55", "09:10", available_at=at("08:35")), driver("bob", "07:50", "09:50")]
    )
    solution, _ = solved(problem)
    assert (work(solution), solution.objective) == ({"t1": "1 bob", "t2": "1 bob", "v1": "2 ann", "v2": "2 ann"}, 0)


def test_a_spare_brings_its_own_driver_unless_some_stand_by():
    assert work(solved(staffed(UNCOVERED, [], vehicles=SPARE))[0]) == {"u1": "spare None", "u2": "spare None"}
    sam = driver("sam", "09:10", "14:00", stand_by=True)
    transfers = [{"from_place": "A", "to_place": "yard", "seconds": 900}]
    solution, _ = solved(staffed(UNCOVERED, [sam], vehicles=SPARE, transfers=transfers))
    assert (work(solution), solution.objective) == ({"u1": "spare sam", "u2": "spare sam"}, 100 + 1000 + 50)


def test_a_breach_that_has_happened_is_named_and_cancels_nothing():
    ann = driver("ann", "03:00", "09:10", available_at=at("07:30"), free_since=at("07:30"), breaks_taken=1)
    solution, verdict = solved(staffed(ROUND_TRIP, [ann]))
    assert [(each.rule, each.who, each.minutes) for each in verdict.labour.breaches] == [("stretch", "ann", 15)]
    assert (solution.cancelled, verdict.costs.breaches) == ((), 15_000_000)


def test_a_long_wait_is_named_but_cancels_nothing():
    ann = driver("ann", "06:00", "09:10", available_at=at("06:30"), free_since=at("06:30"))
    solution, verdict = solved(staffed(ROUND_TRIP, [ann]))
    assert (solution.objective, [(each.rule, each.minutes) for each in verdict.labour.breaches]) == (
        0,
        [("driver_idle", 30)],
    )


def test_a_locked_trip_with_nobody_to_drive_it_is_named():
    solution, verdict = solved(staffed(ROUND_TRIP, [], changes={"t1": {"locked_to": "1"}}))
    assert ([piece.trip for piece in verdict.unstaffed], solution.cancelled) == (["t1"], ("t2",))


def test_published_methods_alternatives_and_workers_take_it():
    problem = staffed(ROUND_TRIP + UNCOVERED, [driver("ann", "07:55", "10:00")])
    assert solved(problem, "mip")[0].objective == 1000
    alternatives = {each.name: each.costs.total for each in find_alternatives(problem, LIMITS)}
    assert alternatives == {"lowest cost": 1000, "fewest changes": 4000}
    request = SolveRequest(network="town", request_id="1", purpose="plan", problems=[problem], limits=LIMITS)
    result = SolveResult.model_validate_json(answer(SolveRequest.model_validate_json(request.to_json())).to_json())
    assert work(result.solutions[0])["u1"] == "1 ann"


@pytest.mark.parametrize("seed", range(15))
def test_with_no_known_driver_it_is_the_vehicle_problem(seed):
    fleet = random_problem(seed)
    everyone = [vehicle.id for vehicle in fleet.vehicles]
    problem = StaffedProblem(fleet=fleet, crewings=[], drivers=[], places=[], with_own_driver=everyone)
    assert solved(problem)[0].objective == pytest.approx(families.solve(fleet, LIMITS).objective)


@pytest.mark.long_solve
@pytest.mark.parametrize("seed", range(60))
def test_any_plan_passes_the_checker_and_costs_no_more_than_holding(seed):
    problem = random_staffed(seed)
    if seed % 2:
        problem = problem.model_copy(update={"fleet": with_prices_for_people(problem.fleet, seed)})
    held, (solution, _) = hold(problem), solved(problem)
    assert check(problem, held).violations == ()
    assert solution.lower_bound <= solution.objective <= held.objective + 1e-6
