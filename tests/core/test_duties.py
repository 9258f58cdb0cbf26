"""Duties are watched from positions, and an absent driver's work is covered, listed as open or given back."""

from reblock.messages.notices import CrewNotice
from reblock.messages.status import NetworkStatus
from tests.core.test_monitoring import NO_LEARNING, drive
from tests.outlook.test_staffed_part import ANN, BLOCKS, town_with
from tests.run_files import events

ALONE = {"1": BLOCKS["1"]}
# Cy leaves vehicle 1 at D, and takes vehicle 2 from there ten minutes later.
CY = events("cy", "t1 A 08:00 D 08:30", "u1 D 08:40 A 09:10")
TWO_VEHICLES = {"1": "t1 A 08:00", "2": "u1 D 08:40"}


def risks(town):
    return [(each.run_id, each.rule) for each in town.published(NetworkStatus)[-1].duties_at_risk]


def late_for_a_relief(folder, minutes, reports=8):
    town = town_with(folder, CY, blocks=TWO_VEHICLES, tracking=NO_LEARNING)
    return drive(town, "x", "t1", "08:00", range(minutes + 1, minutes + 1 + reports), lambda _: minutes)


def test_a_relief_that_will_be_missed_is_shown_and_starts_a_plan(tmp_path):
    town = late_for_a_relief(tmp_path, 19)
    shown = {each.text for status in town.published(NetworkStatus) for each in status.duties_at_risk}
    assert shown == {"Run cy will be 9 min late for vehicle 2 at Stop D at 08:40."}
    assert [plan.trigger for plan in town.plans[:1]] == ["duty"]


def test_lateness_that_the_pause_takes_up_puts_no_duty_at_risk(tmp_path):
    town = late_for_a_relief(tmp_path, 8)
    assert (risks(town), town.plans) == ([], [])


def test_a_risk_is_not_shown_once_positions_have_stopped(tmp_path):
    town = late_for_a_relief(tmp_path, 19, reports=1).wait("08:21")
    assert risks(town) == [("cy", "relief")]
    assert risks(town.wait("08:39")) == []


def test_the_work_that_nobody_can_take_is_listed(tmp_path):
    town = town_with(tmp_path, ANN, blocks=ALONE).report("07:00", "d", "driver_absent", run_id="ann")
    assert {each.run_id for each in town.plan.open_work} == {"ann"}
    assert [trip for each in town.plan.open_work for trip in each.trip_ids] == ["t1", "t2", "t3", "t4"]


def test_a_driver_who_comes_late_loses_only_the_trips_before_that(tmp_path):
    town = town_with(tmp_path, ANN, blocks=ALONE)
    town.report("07:50", "d", "driver_absent", run_id="ann", ends_at=town.instant("09:15")).wait("09:10")
    assert town.changes == {"t1": "cancelled", "t2": "cancelled"}


def test_whoever_signs_on_to_an_absent_drivers_run_works_it(tmp_path):
    town = town_with(tmp_path, ANN, blocks=ALONE).report("07:30", "d", "driver_absent", run_id="ann")
    town.wait("07:40").send("assignments", {"driver_id": "dee", "run_id": "ann"}).wait("07:41")
    notice = [each for each in town.published(CrewNotice) if each.run_id == "ann"][-1]
    assert (town.changes, town.plan.outlook, town.plan.open_work) == ({}, (), ())
    assert [item.trip_id for item in notice.work] == ["t1", "t2", "t3", "t4"]
    assert "relieved" not in notice.text
