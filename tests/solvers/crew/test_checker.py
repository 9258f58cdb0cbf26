"""Each rule has a plan that keeps it, and one that breaks it by as little as can be."""

import pytest
from pydantic import ValidationError

from reblock.solvers.crew.checker import check, price
from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.solution import CrewSolution, Departure, Duty, Route

# West and east are termini with reliefs. The middle has a platform each way, and neither relief nor siding.
PLACES = [
    {"id": "west", "stops": ["w"], "relief": True, "siding": True},
    {"id": "middle", "stops": ["m1", "m2"]},
    {"id": "east", "stops": ["e"], "relief": True, "siding": True},
]
TURNS = [{"from_stop": stop, "to_stop": stop, "seconds": 120} for stop in "we"]


def task(name, stops, leaves, minutes=10, **fields):
    stops = stops.split()
    hop = minutes * 60 // (len(stops) - 1)
    times = [leaves * 60 + hop * number for number in range(len(stops))]
    costs = {"cancel_cost": 1000, "delay_cost_per_minute": 50, "vehicle_change_cost": 100, "driver_change_cost": 200}
    known = {"id": name, "trip": name, "route": "1", "stops": stops, "departures": times[:-1], "arrivals": times[1:]}
    return known | costs | fields


def tram(name, tasks, stop="w", **fields):
    return {"id": name, "stop": stop, "available_at": 0, "planned_tasks": tasks.split()} | fields


def driver(name, tasks, start=0, end=600, ends="west", place="west", **fields):
    spell = {"start": start * 60, "start_place": place, "end": end * 60, "end_place": ends}
    return {"id": name, "spells": [spell], "available_at": 0, "place": place, "planned_tasks": tasks.split()} | fields


def judge(tasks, vehicles=None, drivers=None, routes=None, duties=None, **fields):
    """A route is text like `a b+5`, with delays in minutes. Whoever is left out does as planned."""
    whole = {"places": PLACES, "turns": TURNS, "tasks": tasks, "vehicles": vehicles, "drivers": drivers} | fields
    problem = CrewProblem.model_validate(whole)
    due = {each.id: each.departure for each in problem.tasks}
    routes = {each.id: " ".join(each.planned_tasks) for each in problem.vehicles or ()} | (routes or {})
    duties = {each.id: " ".join(each.planned_tasks) for each in problem.drivers or ()} | (duties or {})

    def departure(text):
        name, _, late = text.partition("+")
        return Departure(task=name, departure=due[name] + round(float(late or 0) * 60))

    return price(
        problem,
        [Route(vehicle=name, tasks=[departure(each) for each in text.split()]) for name, text in routes.items()],
        [Duty(driver=name, spells=[spell.split() for spell in text.split("/")]) for name, text in duties.items()],
    )


def broken(verdict):
    assert verdict.violations == ()
    return [(breach.rule, breach.minutes) for breach in verdict.breaches]


def refusal(verdict):
    [violation] = verdict.violations
    return violation


ROUND = [task("a", "w m1", 0), task("b", "m1 e", 10), task("c", "e m2", 25), task("d", "m2 w", 35)]
FOLLOWER = [task("f", "w m1", 5), task("g", "m1 e", 15)]


def test_each_change_is_priced():
    verdict = judge(
        [*ROUND, task("x", "w e", 100)],
        [tram("1", "a b c d"), tram("2", "", stop="e")],
        [driver("p", "a b c d", ends="east"), driver("q", "", end=45, place="east", call_out_cost=7)],
        routes={"1": "a b", "2": "c+2 d+3"},
        duties={"p": "a b", "q": "c d"},
    )
    assert broken(verdict) == []
    assert {name: cost for name, cost in verdict.costs if cost} == {
        "cancellation": 1000,
        "reassignment": 200,
        "delay": 250,
        "driver_changes": 400,
        "overtime": 30,
        "spares": 7,
    }


@pytest.mark.parametrize(
    ("claim", "fault"),
    [({"objective": 999}, "costs 1000"), ({"cancelled": ()}, "`cancelled` is not"), ({"lower_bound": 1001}, "exceeds")],
)
def test_a_false_claim_is_refused(claim, fault):
    problem = CrewProblem(places=PLACES, tasks=ROUND[:1], vehicles=[])
    true = CrewSolution(objective=1000, cancelled=["a"], routes=(), duties=(), lower_bound=0, solve_seconds=0)
    assert check(problem, true).valid
    assert fault in refusal(check(problem, true.model_copy(update=claim)))


def test_a_turn_needs_its_listed_time_unless_the_timetable_gives_less():
    turns = [*TURNS, {"from_stop": "m1", "to_stop": "m2", "seconds": 300}]
    trams = [tram("1", "a d")]
    assert judge(ROUND, trams, routes={"1": "a+20 d"}, turns=turns).valid
    assert not judge(ROUND, trams, routes={"1": "a+21 d"}, turns=turns).valid
    assert judge([ROUND[0], ROUND[3] | {"turn_seconds": 240}], trams, routes={"1": "a+21 d"}, turns=turns).valid


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ({"max_delay": 59}, "more than it may"),
        ({"only_vehicle": "1"}, "for vehicle 1 only"),
        ({"vehicle_types": ["long"]}, "wrong type"),
    ],
)
def test_a_tasks_own_limits_hold(limit, cause):
    trams, moved = [tram("1", "x"), tram("2", "")], {"1": "", "2": "x+1"}
    assert judge([task("x", "w e", 0)], trams, routes=moved).valid
    assert cause in refusal(judge([task("x", "w e", 0, **limit)], trams, routes=moved))


def test_locks_fixed_tasks_and_double_cover_are_caught():
    x = task("x", "w e", 0)
    assert "locked" in refusal(judge([x], [tram("1", "x"), tram("2", "", locked=True)], routes={"1": "", "2": "x"}))
    assert "fixed tasks" in refusal(judge([x | {"fixed": True}], [tram("1", "x")], routes={"1": ""}))
    assert "two vehicles" in refusal(judge([x], [tram("1", "x"), tram("2", "")], routes={"2": "x"}))


@pytest.mark.parametrize(("late", "allowed"), [(0, True), (1, False), (19, False), (20, True)])
def test_no_tram_is_on_blocked_track(late, allowed):
    blockage = {"from_stop": "m1", "to_stop": "e", "start": 600, "end": 1500}
    verdict = judge([task("x", "w m1 e", 0)], [tram("1", "x")], routes={"1": f"x+{late}"}, blockages=[blockage])
    assert verdict.violations == (() if allowed else ("task x runs over blocked track from m1",))


def test_no_tram_passes_one_that_waits_at_a_stop():
    tasks, trams = [*ROUND[:2], *FOLLOWER], [tram("1", "a b"), tram("2", "f g")]
    assert judge(tasks, trams, routes={"1": "a b+5"}).valid
    assert judge(tasks, trams, routes={"1": "a b+6", "2": "f g+1"}).valid
    assert refusal(judge(tasks, trams, routes={"1": "a b+6"})) == "vehicle 2 passes vehicle 1 at m1"
    with_siding = [PLACES[0], PLACES[1] | {"siding": True}, PLACES[2]]
    assert judge(tasks, trams, routes={"1": "a b+6"}, places=with_siding).valid


def test_no_tram_passes_another_between_stops_unless_the_timetable_has_it_so():
    tasks, trams = [task("slow", "w e", 0, 20), task("fast", "w e", 5, 10)], [tram("1", "slow"), tram("2", "fast")]
    assert judge(tasks, trams).valid
    assert judge(tasks, trams, routes={"2": "fast+5"}).valid
    assert refusal(judge(tasks, trams, routes={"2": "fast+4"})) == "vehicle 2 passes vehicle 1 between w and e"


@pytest.mark.parametrize(
    ("route", "breaches"),
    [
        ("a b+15 c+15 d+15", []),
        ("a b+16 c+16 d+16", [("tram_idle", 1)]),
        ("a b c+55 d+55", []),
        ("a b c+56 d+56", [("tram_idle", 1)]),
        ("a+60 b+60 c+60 d+60", []),
        ("a+61 b+61 c+61 d+61", [("late_to_depot", 1)]),
        ("a b", [("end_place", 45)]),
    ],
)
def test_a_trams_idle_and_depot_limits(route, breaches):
    verdict = judge(ROUND, [tram("1", "a b c d", ends_at="west", due_back=45 * 60)], routes={"1": route})
    assert broken(verdict) == breaches
    assert verdict.costs.breaches == sum(minutes for _, minutes in breaches) * 1_000_000


def shuttle(*work):
    """Tasks back and forth, each given as its start and its length."""
    tasks = [task(f"t{n}", "e w" if n % 2 else "w e", start, length) for n, (start, length) in enumerate(work)]
    return tasks, " ".join(each["id"] for each in tasks)


@pytest.mark.parametrize(
    ("work", "breaches"),
    [
        ([(0, 120), (125, 130)], []),
        ([(0, 120), (134, 122)], [("stretch", 1)]),
        ([(0, 120), (135, 224)], []),
        ([(0, 120), (135, 225)], [("breaks", 15)]),
        ([(0, 120), (160, 200)], [("breaks", 15)]),
        ([(0, 100), (115, 100), (230, 100), (330, 100)], []),
        ([(0, 60), (120, 60)], []),
        ([(0, 60), (121, 60)], [("driver_idle", 1)]),
    ],
)
def test_breaks_stretches_and_idling(work, breaches):
    tasks, names = shuttle(*work)
    assert broken(judge(tasks, drivers=[driver("p", names)])) == breaches


def test_what_was_worked_before_the_problem_counts():
    tasks, names = shuttle((300, 30), (330, 35))
    past = {"available_at": 300 * 60, "free_since": 295 * 60}
    rested = driver("p", names, breaks_taken=2, working_since=110 * 60, **past)
    tired = driver("p", names, breaks_taken=1, working_since=108 * 60, **past)
    assert broken(judge(tasks, drivers=[rested])) == []
    assert broken(judge(tasks, drivers=[tired])) == [("breaks", 15), ("stretch", 2)]


def test_overtime_includes_the_way_to_the_planned_place_and_both_parts_of_a_split_duty():
    tasks, names = shuttle((0, 60))
    assert broken(judge(tasks, drivers=[driver("p", names, end=45)])) == []
    assert broken(judge(tasks, drivers=[driver("p", names, end=44)])) == [("overtime", 1)]
    shortcut = [{"from_place": "east", "to_place": "west", "seconds": 600}]
    assert judge(tasks, drivers=[driver("p", names, end=44)], transfers=shortcut).costs.overtime == 260

    tasks, names = shuttle((0, 60), (300, 60))
    spells = [
        {"start": 0, "start_place": "west", "end": 1800, "end_place": "east"},
        {"start": 18_000, "start_place": "east", "end": 19_740, "end_place": "west"},
    ]
    verdict = judge(tasks, drivers=[driver("p", names, spells=spells)], duties={"p": "t0/t1"})
    assert broken(verdict) == [("overtime", 1)]


@pytest.mark.parametrize(
    ("unfit", "cause"),
    [
        ({"start": 46}, "starts early"),
        ({"start": 1, "place": "east"}, "in time"),
        ({"routes": ["2"]}, "not qualified for route 1"),
        ({"vehicle_types": ["short"]}, "not qualified for a vehicle of type long"),
    ],
)
def test_a_driver_starts_when_and_where_planned_and_is_qualified(unfit, cause):
    tasks, trams = [task("x", "w e", 45)], [tram("1", "x", vehicle_type="long")]
    assert judge(tasks, trams, [driver("p", "x", place="east", routes=["1"], vehicle_types=["long"])]).valid
    assert cause in refusal(judge(tasks, trams, [driver("p", "x", **unfit)]))


def test_reliefs_happen_only_at_relief_points():
    tasks, trams = [*ROUND[:2], *FOLLOWER], [tram("1", "a b"), tram("2", "f g")]
    drivers, together = [driver("p", "a b"), driver("q", "f g")], {"1": "a b+5"}
    assert judge(tasks, trams, drivers, routes=together).valid
    swapped = judge(tasks, trams, drivers, routes=together, duties={"p": "a g", "q": "f b"})
    assert [each.endswith("away from a relief point") for each in swapped.violations] == [True, True]
    assert "no relief point" in refusal(judge(tasks[:1], [tram("1", "a")], [driver("p", "a")]))


def test_a_task_has_a_tram_and_a_driver_or_neither():
    x, trams, drivers = task("x", "w e", 0), [tram("1", "x")], [driver("p", "x")]
    assert refusal(judge([x], trams, drivers, duties={"p": ""})) == "task x has no driver"
    assert refusal(judge([x], trams, drivers, routes={"1": ""})) == "task x has a driver but no vehicle"
    assert judge([x | {"needs_driver": False}], trams, drivers, duties={"p": ""}).valid


def test_a_stand_bys_duty_counts_from_their_first_task():
    tasks, names = shuttle((400, 30), (500, 30))
    assert broken(judge(tasks, drivers=[driver("p", names, stand_by=True)])) == []
    assert broken(judge(tasks, drivers=[driver("p", names)])) == [("breaks", 15), ("driver_idle", 10)]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"tasks": [ROUND[0], ROUND[0]]}, "task 'a' is listed twice"),
        ({"tasks": [ROUND[0] | {"arrivals": [-1]}]}, "go backwards"),
        ({"tasks": [ROUND[0] | {"stops": ["w", "nowhere"]}]}, "unknown stop 'nowhere'"),
        ({"vehicles": [tram("1", "z")]}, "unknown task 'z'"),
        ({"vehicles": None}, "give vehicles, drivers or both"),
        ({"turns": [{"from_stop": "w", "to_stop": "e", "seconds": 1}]}, "leaves its place"),
    ],
)
def test_a_problem_that_contradicts_itself_is_refused(fault, cause):
    with pytest.raises(ValidationError, match=cause):
        CrewProblem.model_validate({"places": PLACES, "tasks": ROUND, "vehicles": []} | fault)


def test_changes_are_priced_against_the_orders_and_each_disturbance_once():
    tasks = [task("out", "w e", 0), task("back", "e w", 20)]
    trams = [
        tram("a", "out back", ordered_tasks=[], disturbance_cost=7),
        tram("b", "", ordered_tasks=["out", "back"], disturbance_cost=30),
    ]
    drivers = [driver("p", "out back", ordered_tasks=["out"], disturbance_cost=500)]
    costs = judge(tasks, trams, drivers).costs
    assert (costs.reassignment, costs.driver_changes, costs.drivers_disturbed) == (200, 200, 537)
    costs = judge(tasks, trams, drivers, routes={"a": "", "b": "out+3 back"}).costs
    assert (costs.reassignment, costs.drivers_disturbed) == (0, 500)


def test_nobody_runs_the_parts_of_a_trip_out_of_sequence():
    def violations(first, second):
        tasks = [task("out", "w e", 0, trip="t", sequence=first), task("back", "e w", 20, trip="t", sequence=second)]
        return judge(tasks, [tram("a", "out back")], [driver("p", "out back")]).violations

    assert violations(0, 4) == violations(None, None) == ()
    assert violations(4, 0) == tuple(
        f"{who} runs task back after a later part of its trip" for who in ("vehicle a", "driver p")
    )


def test_a_tram_does_not_take_over_a_task_that_it_is_barred_from():
    verdict = judge([task("out", "w e", 0)], [tram("a", "", barred_tasks=["out"])], routes={"a": "out"})
    assert verdict.violations == ("vehicle a is barred from task out",)
