"""The checker refuses, or prices, each way in which a whole duty can go wrong. The plan is written out by hand."""

import pytest

from reblock.solvers.crew.staffing.checker import check
from reblock.solvers.crew.staffing.solution import StaffedPlan
from tests.solvers.crew.staffing.staffed_problems import at, driver, staffed

ANN, BOB = driver("ann", "07:45", "10:00", "yard", "yard"), driver("bob", "07:55", "10:00", "B", "C")
OTHER_WORK = {"driver": "bob", "origin": "C", "destination": "C", "departure": at("08:45"), "arrival": at("09:00")}
ON_TIME = [{"departure": at("08:45")}]


def piece(vehicle, trip, name, leaves, arrives, **fields):
    return {"vehicle": vehicle, "trip": trip, "driver": name, "departure": at(leaves), "arrival": at(arrives), **fields}


PIECES = {
    "pull_out": piece("1", "t1", "ann", "07:50", "08:00", origin="yard", destination="A"),
    "t1": piece("1", "t1", "ann", "08:00", "08:30", part=0),
    "pull_in": piece("1", "t1", "ann", "08:30", "08:40", origin="B", destination="yard", homeward=True),
    "v1": piece("2", "v1", "bob", "08:00", "08:40", part=0),
}


def problem(drivers=(ANN, BOB), bus=None, **fields):
    return staffed(
        ["t1 A 08:00 B 08:30 1 ann", "v1 B 08:00 C 08:40 2 bob"],
        drivers,
        vehicles={"1": {"location": "yard", "available_at": at("07:00"), **(bus or {})}},
        stablings=[{"vehicle": "1", "home": "yard", "fetch_cost": 300}],
        other_work=[OTHER_WORK],
        **fields,
    )


def plan(cost=0, other_work=ON_TIME, **changes):
    """A change is a piece's new fields, or None to leave it out."""
    changes = {name: {} for name in PIECES} | changes
    return StaffedPlan(
        objective=cost,
        cancelled=[],
        routes=[
            {"vehicle": vehicle, "trips": [{"trip": trip, "departure": at("08:00")}]}
            for vehicle, trip in (("1", "t1"), ("2", "v1"))
        ],
        pieces=[PIECES[name] | change for name, change in changes.items() if change is not None],
        other_work=other_work,
    )


def absent(start, end):
    return problem(absences=[{"driver": "ann", "start": at(start), "end": at(end)}])


def faults(problem, plan):
    return " ".join(check(problem, plan).violations)


def test_the_sound_plan_passes():
    assert faults(problem(), plan()) == ""


@pytest.mark.parametrize(
    ("broken", "fault"),
    [
        (plan(pull_out={"driver": None}), "t1 has no driver"),
        (plan(pull_in={"driver": None}), "t1 has no driver"),
        (plan(pull_out=None), "nobody to take it to trip t1"),
        (plan(pull_out={"origin": "C"}), "can't run empty to A"),
        (plan(pull_out={"departure": at("07:55")}), "can't run empty to A"),
        (plan(pull_out={"arrival": at("08:01")}), "can't run empty to trip t1"),
        (plan(pull_out={"departure": at("07:40")}), "ann can't be at task t1 (empty 1 of 1) in time"),
        (plan(pull_in={"departure": at("08:25")}), "can't run empty to yard"),
        (plan(pull_in={"destination": "moon"}), "can't run empty to moon"),
        (plan(pull_in={"trip": "v1"}), "belongs to another trip"),
        (plan(pull_in={"driver": "bob"}), "bob can't be at task t1 (empty 3 of 1) in time"),
        (plan(v1={"driver": "ann"}), "ann can't be at task v1 (1) in time"),
        (plan(pull_in=None), "the plan costs"),
        (plan(other_work=[]), "doesn't time just the problem's other work"),
        (plan(other_work=[{"departure": at("08:44")}]), "other work early"),
        (plan(other_work=[{"departure": at("08:45"), "spell": 1}]), "in no spell"),
        (plan(other_work=[{"departure": at("08:45"), "spell": -1}]), "in no spell"),
    ],
)
def test_it_refuses(broken, fault):
    assert fault in faults(problem(), broken)


def test_it_refuses_an_empty_run_during_other_work():
    late = {"driver": "bob", "departure": at("08:50"), "arrival": at("09:00")}
    quick = problem(transfers=[{"from_place": "C", "to_place": "B", "seconds": 0}])
    assert "bob can't be at task t1 (empty 3 of 1) in time" in faults(quick, plan(pull_in=late))


def test_it_refuses_an_empty_run_while_the_vehicle_is_unavailable():
    paused = problem(bus={"unavailable": [{"start": at("08:35"), "end": at("08:50")}]})
    assert "can't run empty to yard" in faults(paused, plan())


@pytest.mark.parametrize("period", [("07:52", "07:55"), ("08:00", "08:05"), ("08:35", "12:00")])
def test_it_refuses_work_during_an_absence(period):
    assert "ann is absent" in faults(absent(*period), plan())


def test_only_a_drivers_own_trip_may_last_into_their_absence():
    assert faults(absent("08:10", "08:30"), plan()) == ""
    sam = driver("sam", "07:00", "10:00", stand_by=True)
    leaving = problem([ANN, BOB, sam], absences=[{"driver": "sam", "start": at("08:10"), "end": at("08:30")}])
    assert "sam is absent" in faults(leaving, plan(t1={"driver": "sam"}))


def test_a_vehicle_that_is_not_taken_home_is_paid_for():
    verdict = check(problem(), plan(300, pull_in=None))
    assert (verdict.violations, verdict.left) == ((), (("1", "B", at("08:30")),))


def test_each_minute_that_other_work_is_put_off_is_a_breach():
    assert faults(problem(), plan(2_000_000, other_work=[{"departure": at("08:47")}])) == ""


def test_new_work_pays_for_the_notice_and_for_the_margin_that_it_uses_up():
    # Ann has no order for the empty runs. They end 55 minutes into her overtime, which is 5 within the margin.
    ann = driver("ann", "07:45", "07:45", "yard", "yard", disturbance_cost=150)
    verdict = check(problem([ann, BOB], margin_seconds=600, slack_cost_per_minute=7), plan(150 + 55 + 5 * 7))
    assert (verdict.violations, verdict.costs.slack) == ((), 5 * 7)
