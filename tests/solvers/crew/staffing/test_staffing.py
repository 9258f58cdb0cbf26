"""Bus plans get legal drivers, at the price of each change of driver and each minute of overtime."""

import pytest

from reblock.solvers import families
from reblock.solvers.alternatives import find_alternatives
from reblock.solvers.crew.staffing.checker import check
from reblock.solvers.crew.staffing.hold import hold
from reblock.solvers.crew.staffing.problem import StaffedProblem
from reblock.solvers.crew.staffing.solve import solve
from reblock.solvers.requests import SolveRequest, SolveResult, answer
from reblock.solvers.run import Limits
from tests.solvers.crew.staffing.staffed_problems import at, driver, random_staffed, random_whole_duties, staffed
from tests.solvers.vehicles.random_problems import random_problem, with_prices_for_people

LIMITS = Limits(seconds=600, work=30)
REASSIGNED, NEW_DRIVER, MINUTE_LATE, MINUTE_OVER = 500, 100, 10, 1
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


def test_a_driver_stays_with_the_bus_and_the_vehicles_alone_give_the_bound():
    solution, verdict = solved(staffed(ROUND_TRIP + UNCOVERED, [driver("ann", "07:55", "10:00")]))
    assert work(solution)["u2"] == "1 ann"
    assert solution.lower_bound == verdict.costs.reassignment == 2 * REASSIGNED
    assert solution.objective == 2 * REASSIGNED + 2 * NEW_DRIVER + 40 * MINUTE_OVER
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
    assert (solution.lower_bound, solution.objective) == (
        2 * REASSIGNED,
        2 * REASSIGNED + 2 * NEW_DRIVER + 5 * MINUTE_LATE,
    )


def test_what_nobody_may_drive_is_cancelled():
    solution, verdict = solved(staffed(ROUND_TRIP + UNCOVERED, [driver("ann", "07:55", "09:10")]))
    assert (set(solution.cancelled), verdict.labour.breaches) == ({"u1", "u2"}, ())


def test_a_stand_by_takes_an_absent_drivers_work_though_holding_cancels_it():
    problem = staffed(ROUND_TRIP, [driver("sam", "06:00", "14:00", stand_by=True)])
    solution, _ = solved(problem)
    assert (work(solution), solution.objective) == ({"t1": "1 sam", "t2": "1 sam"}, 2 * NEW_DRIVER)
    assert hold(problem).cancelled == ("t1", "t2")


def test_a_bus_waits_for_a_stand_by_who_is_on_the_way():
    solution, _ = solved(staffed(ROUND_TRIP, [driver("sam", "07:20", "14:00", "C", "C", stand_by=True)]))
    assert (work(solution), solution.objective) == ({"t1": "1 sam", "t2": "1 sam"}, 2 * NEW_DRIVER + 5 * MINUTE_LATE)


def test_a_bus_waits_for_its_late_relief_driver():
    drivers = [driver("ann", "07:55", "09:10", available_at=at("08:03"))]
    for plan in (solved(staffed(ROUND_TRIP, drivers))[0], hold(staffed(ROUND_TRIP, drivers))):
        assert [each.departure for each in plan.routes[0].trips] == [at("08:03"), at("08:40")]


def test_a_bus_waits_until_its_drivers_break_is_long_enough():
    ann = driver("ann", "04:30", "09:10", available_at=at("08:00"), free_since=at("08:00"))
    solution, verdict = solved(staffed(ROUND_TRIP, [ann]))
    assert [each.departure for each in solution.routes[0].trips] == [at("08:00"), at("08:45")]
    assert (solution.objective, verdict.labour.breaches) == (5 * MINUTE_LATE + 5 * MINUTE_OVER, ())


def test_a_stand_by_steps_in_for_the_part_of_a_day_that_would_break_a_rule():
    drivers = [driver("ann", "07:55", "09:10"), driver("sam", "06:00", "14:00", stand_by=True)]
    solution, _ = solved(staffed(ROUND_TRIP + UNCOVERED, drivers))
    assert (work(solution)["t2"], work(solution)["u2"]) == ("1 ann", "1 sam")
    assert solution.objective == 2 * REASSIGNED + 2 * NEW_DRIVER


def test_two_drivers_swap_where_one_is_too_late_for_their_bus():
    trips = [*ROUND_TRIP, "v1 A 08:40 B 09:10 2 bob", "v2 B 09:20 A 09:50 2 bob"]
    problem = staffed(
        trips, [driver("ann", "07:55", "09:10", available_at=at("08:35")), driver("bob", "07:50", "09:50")]
    )
    solution, _ = solved(problem)
    assert work(solution) == {"t1": "1 bob", "t2": "1 bob", "v1": "2 ann", "v2": "2 ann"}
    assert solution.objective == 4 * NEW_DRIVER + 40 * MINUTE_OVER


def test_a_spare_brings_its_own_driver_unless_some_stand_by():
    assert work(solved(staffed(UNCOVERED, [], vehicles=SPARE))[0]) == {"u1": "spare None", "u2": "spare None"}
    sam = driver("sam", "09:10", "14:00", stand_by=True)
    transfers = [{"from_place": "A", "to_place": "yard", "seconds": 900}]
    solution, _ = solved(staffed(UNCOVERED, [sam], vehicles=SPARE, transfers=transfers))
    assert work(solution) == {"u1": "spare sam", "u2": "spare sam"}
    assert solution.objective == SPARE["spare"]["fixed_cost"] + 2 * REASSIGNED + 2 * NEW_DRIVER + 5 * MINUTE_LATE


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


def test_a_stand_by_takes_a_locked_trip_whose_driver_is_absent():
    locked = {"1": {"locked": True}}
    solution, verdict = solved(staffed(ROUND_TRIP, [driver("sam", "06:00", "14:00", stand_by=True)], vehicles=locked))
    assert (work(solution), verdict.unstaffed) == ({"t1": "1 sam", "t2": "1 sam"}, ())
    assert solution.objective == 2 * NEW_DRIVER


def test_a_stand_by_at_the_garage_drives_a_spare_to_a_trip_that_is_too_far_to_walk_to():
    sam = driver("sam", "09:15", "14:00", "yard", "yard", stand_by=True)
    home = [{"vehicle": "spare", "home": "yard", "fetch_cost": 300}]
    solution, verdict = solved(staffed(UNCOVERED, [sam], vehicles=SPARE, stablings=home))
    assert (work(solution), verdict.left) == ({"u1": "spare sam", "u2": "spare sam"}, ())
    assert solution.objective == SPARE["spare"]["fixed_cost"] + 2 * REASSIGNED + 2 * NEW_DRIVER


def test_a_driver_is_freed_for_a_trip_that_only_they_can_reach():
    trips = ["t1 A 08:05 B 08:35 1 ann", "v1 A 08:00 C 08:30 2 gone"]
    drivers = [driver("ann", "07:55", "09:30"), driver("sam", "08:18", "14:00", stand_by=True)]
    solution, _ = solved(staffed(trips, drivers))
    assert work(solution) == {"t1": "1 sam", "v1": "2 ann"}
    assert solution.objective == 2 * NEW_DRIVER + 13 * MINUTE_LATE


def test_published_methods_alternatives_and_workers_take_it():
    problem = staffed(ROUND_TRIP + UNCOVERED, [driver("ann", "07:55", "10:00")])
    lowest = 2 * REASSIGNED + 2 * NEW_DRIVER + 40 * MINUTE_OVER
    assert solved(problem, "mip")[0].objective == lowest
    alternatives = {each.name: each.costs.total for each in find_alternatives(problem, LIMITS)}
    assert alternatives == {"lowest cost": lowest, "fewest changes": 4000}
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
    assert_sound(random_staffed(seed), seed)


# In 93 and 150, a locked trip has no driver and starts where the one who could bring its bus may not leave it.
# In 497, the first driver of a trip is late and its second is absent.
@pytest.mark.parametrize("seed", [*range(50), 93, 150, 497])
def test_so_does_any_plan_with_garages_empty_runs_other_work_and_absences(seed):
    assert_sound(random_whole_duties(seed), seed)


def assert_sound(problem, seed):
    if seed % 2:
        problem = problem.model_copy(update={"fleet": with_prices_for_people(problem.fleet, seed)})
    held, (solution, _) = hold(problem), solved(problem)
    assert check(problem, held).violations == ()
    assert solution.lower_bound <= solution.objective <= held.objective + 1e-6
