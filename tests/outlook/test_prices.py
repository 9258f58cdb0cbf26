"""What changes to buses cost, and so who is told what. Orders go out with the default horizon."""

import pytest

from reblock.messages.metrics import SolveRecord
from reblock.outlook.candidates import doing_nothing, without_solver
from reblock.outlook.draft import make_draft
from tests.town import Town, changes

SHUTTLE = {"1": "t1 A 08:00, t2 D 08:40, t3 A 09:20, t4 D 10:00, t5 A 10:40, t6 D 11:20, t7 A 12:00, t8 D 12:40"}
FREE_ALL_DAY = {"2": "u1 A 08:00, u2 A 14:00"}
# Bus 1 is expected back at D at 10:32, which is too late for t5 from A.
TAKEN_OVER = {"t2": "2", "t3": "2", "t4": "2", "t5": "2"}


def broken(tmp_path, blocks=SHUTTLE | FREE_ALL_DAY, **sections):
    return Town(tmp_path, blocks, orders={}, **sections).report("08:32", "d", "breakdown", block_id="1")


def test_a_takeover_costs_one_reassignment_and_ends_when_the_bus_is_expected_back(tmp_path):
    town = broken(tmp_path)
    assert town.changes == TAKEN_OVER
    assert (town.plan.costs.reassignment, town.plan.costs.drivers_disturbed) == (500 + 3, 1200)


def test_a_driver_who_has_had_a_notice_is_asked_before_one_who_has_not(tmp_path):
    blocks = SHUTTLE | FREE_ALL_DAY | {"3": "v1 A 08:00, v2 D 13:20, v3 A 14:30"}
    for told, trip in (("2", "u2"), ("3", "v3")):
        town = Town(tmp_path, blocks, orders={}).report("08:10", "c", "trip_cancelled", trip_id=trip)
        town.report("08:32", "d", "breakdown", block_id="1")
        assert (town.changes["t2"], town.plan.costs.drivers_disturbed) == (told, 0)


def test_extending_a_takeover_is_no_new_reassignment(tmp_path):
    town = broken(tmp_path).wait("11:05")
    assert town.changes["t6"] == "2"
    assert town.plan.costs.reassignment < 10


def test_a_repaired_bus_leaves_the_ordered_trips_and_resumes_the_others(tmp_path):
    town = broken(tmp_path).report("08:50", "r", "vehicle_restored", block_id="1")
    assert (town.changes, town.plan.outlook) == (TAKEN_OVER, ())
    assert set(town.notices) == {"1"}


def test_a_false_alarm_brings_back_the_timetable_for_what_has_not_begun(tmp_path):
    town = broken(tmp_path).report("08:50", "d", "breakdown", block_id="1", occurred="08:32", withdrawn=True)
    assert {trip: runner for trip, runner in town.changes.items() if trip > "t2"} == {}


@pytest.mark.parametrize(("price", "runner"), [(500, "2+7"), (0, "3")])
def test_an_order_is_not_withdrawn_to_save_a_few_minutes(tmp_path, price, runner):
    blocks = {"1": "t1 A 08:00, t2 D 08:55", "2": "u1 A 08:20, u2 A 14:00", "3": "v1 A 08:00, v2 D 08:50, v3 D 14:00"}
    town = broken(tmp_path, blocks, costs={"order_withdrawn": price, "reassignment": 50})
    town.report("08:33", "late", "delay", block_id="2", delay_seconds=720)
    assert town.changes["t2"] == "2+7"
    town.report("08:34", "c", "trip_cancelled", trip_id="v2")
    assert town.changes["t2"] == runner


def test_without_a_solver_the_outlook_is_kept_though_doing_nothing_keeps_only_the_orders(tmp_path):
    town = broken(tmp_path, {"1": "t1 A 08:00, t2 D 10:00"} | FREE_ALL_DAY)
    assert (town.changes, changes(town.plan.model_copy(update={"trips": town.plan.outlook}))) == ({}, {"t2": "2"})
    draft = make_draft(town.service.state.facts, town.network)
    nothing = doing_nothing(draft)
    assert (nothing.cancelled, without_solver(draft, nothing).cancelled) == (1, 0)


def test_a_papers_method_plans_at_the_papers_prices(tmp_path):
    costs = {"last_trip": 0, "consecutive_cancellation": 0}
    town = broken(tmp_path, solver={"work_limit": 50, "method": "mip"}, costs=costs)
    assert town.published(SolveRecord)[-1].method == "mip"
    assert (town.plan.costs.reassignment, town.plan.costs.drivers_disturbed) == (3 * 500, 0)


@pytest.mark.parametrize(("time", "runner"), [("08:34", "2"), ("08:37", "cancelled")])
def test_a_bus_whose_block_is_over_is_soon_gone_even_if_it_is_still_seen(tmp_path, time, runner):
    town = Town(tmp_path, {"1": "t1 D 08:42", "2": "u1 A 08:00"}).see("08:25", "2", 5, "u1").see("08:30", "2", 6, "u1")
    town.see("08:33", "2", 6, "u1").report(time, "d", "breakdown", block_id="1")
    assert town.changes == {"t1": runner}
