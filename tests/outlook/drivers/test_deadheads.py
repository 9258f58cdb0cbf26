"""A plan that counts on a driver to run a bus empty tells them so, and keeps to it."""

import pytest

from reblock.messages.notices import CrewNotice
from tests.outlook.test_staffed_part import town_with
from tests.run_files import events

ANN = events("ann", "t1 A 08:00 D 08:30", "t2 D 08:40 A 09:10")
HOMEWARD = {"runs": [ANN], "blocks": {"1": "t1 A 08:00, t2 D 08:40"}}
FOR_ANOTHER = {
    "runs": [ANN, events("bob", "t3 A 09:20 D 09:50")],
    "blocks": {"1": "t1 A 08:00, t2 D 08:40, t3 A 09:20"},
}


def without_t2(folder, runs, blocks):
    return town_with(folder, *runs, blocks=blocks).report("07:30", "d", "trip_cancelled", trip_id="t2")


@pytest.mark.parametrize("day", [HOMEWARD, FOR_ANOTHER])
def test_the_driver_is_told_of_the_empty_run_and_of_its_withdrawal(tmp_path, day):
    town = without_t2(tmp_path, **day)
    notice = town.driver_notices["ann"]
    assert [(run.vehicle_id, run.from_stop_id, run.to_stop_id) for run in notice.empty_runs] == [("1", "D", "A")]
    assert "At 08:30, take vehicle 1 empty from " in notice.text
    town.report("07:40", "e", "resolved", disruption_id="d")
    notice = town.driver_notices["ann"]
    assert (notice.empty_runs, notice.back_to_timetable) == (None, True)
    assert "Do not take vehicle 1 empty" in notice.text


@pytest.mark.parametrize("day", [HOMEWARD, FOR_ANOTHER])
def test_later_plans_keep_to_it_before_during_and_after(tmp_path, day):
    town = without_t2(tmp_path, **day)
    told = town.driver_notices["ann"]
    for time in ("07:45", "08:10", "08:29", "08:33", "09:00"):
        town.command(time, "replan")
        assert [(run.run_id, run.sign_off_at, run.overtime_seconds) for run in town.plan.runs] == [
            ("ann", told.sign_off_at, 0)
        ]
    assert [notice.plan_version for notice in town.published(CrewNotice) if notice.run_id] == [1]


def test_one_drivers_empty_run_gets_no_other_driver_home(tmp_path):
    cy = events("cy", "u1 A 08:20 D 08:50", "u2 D 09:00 A 09:30")
    town = without_t2(tmp_path, [ANN, cy], HOMEWARD["blocks"] | {"2": "u1 A 08:20, u2 D 09:00"})
    town.report("08:55", "e", "breakdown", block_id="2")
    # Cy hears of it at 08:55, has two minutes' notice, and then needs 45 minutes.
    assert {run.run_id: f"{run.sign_off_at:%H:%M}" for run in town.plan.runs}["cy"] == "09:42"
    assert "At 08:55, make your way to Stop A." in town.driver_notices["cy"].text


def test_a_cancellation_by_the_operator_alone_reaches_the_driver(tmp_path):
    town = town_with(tmp_path, ANN, blocks=HOMEWARD["blocks"]).report("08:10", "d", "trip_cancelled", trip_id="t2")
    assert [(each.action, each.trip_id) for each in town.driver_notices["ann"].changes] == [("drop", "t2")]
