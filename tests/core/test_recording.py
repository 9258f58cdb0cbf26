"""The record says who decided what, and a controller can correct it."""

from datetime import timedelta

import pytest

from reblock.messages.plans import Alternatives
from reblock.messages.record import BaseEntry, DecisionEntry
from tests.core.desk import Desk
from tests.outlook.test_staffed_part import ANN, BOB, SAM, town_with
from tests.record.entries import decisions, drive, entry, standing, trips

ONE_BLOCK = {"1": "t1 A 08:00, t2 D 08:40, t3 A 09:20"}


@pytest.fixture
def town(tmp_path):
    return Desk(tmp_path, ONE_BLOCK, orders={}).wait("07:00")


def test_reports_and_the_versions_that_answer_them_are_recorded_once(town):
    for _ in range(2):
        town.report("08:12", "d", "breakdown", block_id="1", actor="sam", reason="flat tyre")
    town.report("08:13", "e", "resolved", disruption_id="d", actor="kim")
    what = "a breakdown of block 1 on the 08:00 on line 1 (trip t1)."
    assert decisions(town) == [
        ("reported", "sam", f"Reported {what}"),
        ("came_into_force", None, "Version 1 came into force in answer to a report."),
        ("ended", "kim", f"Reported the end of {what}"),
        ("came_into_force", None, "Version 2 came into force in answer to a report."),
    ]
    assert [each.disruption_ids for each in standing(town, DecisionEntry)][:3] == [("d",)] * 3


def test_controllers_decisions_are_recorded_and_questions_and_refusals_are_not(tmp_path):
    town = Desk(tmp_path, deciding={"mode": "approve"}).report("08:12", "d", "breakdown", block_id="1")
    town.reject("08:12", reason="too far").command("08:13", "replan").approve("08:13")
    trial = {"id": "e", "type": "breakdown", "occurred_at": town.instant("08:14"), "block_id": "2"}
    town.command("08:14", "what_if", disruptions=[trial]).command("08:14", "lock", trip_id="nothing")
    town.command("08:14", "lock", trip_id="u2", block_id="2").command("08:15", "alternatives")
    town.choose("08:15", town.published(Alternatives)[-1].alternatives[0].name)
    assert len(town.refusals) == 1, town.refusals
    by_people = [each for each in standing(town, DecisionEntry) if each.action != "came_into_force"]
    assert [each.action for each in by_people] == ["reported", "rejected", "approved", "locked", "chose"]
    assert (by_people[1].text.endswith("(too far)."), by_people[2].plan_version, by_people[2].actor) == (
        True,
        1,
        "desk 1",
    )
    assert [each.plan_version for each in standing(town, DecisionEntry) if each.plan_version] == [
        each.version for each in town.plans
    ]


def test_no_driver_and_no_reason_for_an_absence_is_in_the_record(tmp_path):
    town = town_with(tmp_path, ANN, BOB, SAM).wait("07:00").send("assignments", {"driver_id": "4410", "run_id": "ann"})
    town.report("09:00", "sick-4410", "driver_absent", driver_id="4410", actor="4410", reason="failed breath test")
    town.report("10:40", "e", "resolved", disruption_id="sick-4410", reason="breath test passed")
    town.command("10:41", "correct", trip_id="t1", outcome="lost", reason="4410 overslept").wait("12:00")
    written = b"".join(each.model_copy(update={"revision": 0}).to_json() for each in town.published(BaseEntry))
    assert b"the driver of run ann" in written
    assert b"breath" not in written and b"4410" not in written


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"vehicle_id": "z"}, "z 1-4 08:00-08:30 corrected"),
        ({"outcome": "lost", "cause_category": "staff"}, "lost staff"),
        ({"to_stop_id": "C", "cause_category": "traffic"}, "1 1-3 08:00-08:20 corrected, lost traffic"),
        ({"departed_at": "08:04"}, "1 1-4 08:04-08:34 corrected"),
        ({"departed_at": "08:04", "arrived_at": "08:31"}, "1 1-4 08:04-08:31 corrected"),
    ],
)
def test_a_correction_changes_what_it_names(town, fields, expected):
    fields = {name: town.instant(value) if name.endswith("_at") else value for name, value in fields.items()}
    town.command("08:45", "correct", trip_id="t1", **fields)
    assert (town.outcome.outcome, trips(town)["t1"], entry(town, "t1").evidence) == ("done", expected, "corrected")


def test_corrections_add_up_and_keep_what_was_seen(town):
    drive(town, "x", "t1", "08:00", range(-1, 13)).report("08:12", "d", "breakdown", vehicle_id="x")
    town.command("09:00", "correct", trip_id="t1", cause_category="traffic")
    assert trips(town)["t1"] == "x 1-2 08:00-08:10 seen, lost traffic"
    trip = entry(town.command("09:01", "correct", trip_id="t1", outcome="run"), "t1")
    assert trips(town)["t1"] == "x 1-4 08:00-08:30 corrected"
    assert (trip.lost_meters, trip.disruption_ids, f"{trip.stop_visits[1].arrived_at:%H:%M}") == (0, (), "08:10")


def test_a_correction_that_changes_nothing_says_so(town):
    town.command("08:45", "correct", trip_id="t1", cause_category="traffic")
    assert entry(town, "t1").evidence == "assumed"
    assert decisions(town)[-1][2].endswith(
        "It has no effect: the trip was run in full, so there is no loss to give a cause to."
    )


def test_later_evidence_does_not_overwrite_a_correction(town):
    town.command("09:15", "correct", trip_id="t2", vehicle_id="z")
    town.report("09:16", "d", "breakdown", block_id="1", occurred="08:35").wait("09:20")
    assert trips(town)["t2"] == "z 1-4 08:40-09:10 corrected"


def test_a_past_day_can_be_corrected_after_a_restart(town):
    first = town.date
    town.report("07:01", "e", "extra_trip", copy_of="t2", departs_at=town.instant("10:00"))
    town.date += timedelta(days=3)
    town.wait("07:00").restart()
    for name in ("t1", "e"):
        town.command("07:01", "correct", trip_id=name, start_date=str(first), outcome="lost")
        assert (trips(town)[name], entry(town, name).service_date) == ("lost other_operator", first)
    assert decisions(town)[-1] == ("corrected", "desk 1", f"Corrected trip e of {first}: lost.")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"trip_id": "t9", "outcome": "lost"}, "there is no trip 't9'"),
        ({"trip_id": "t3", "outcome": "lost"}, "has no entry yet"),
        ({"start_date": "2020-01-01", "outcome": "lost"}, "there is no record of 2020-01-01"),
        ({}, "give what is to be corrected"),
        ({"outcome": "lost", "vehicle_id": "z"}, "was lost has no vehicle"),
        ({"outcome": "run", "cause_category": "staff"}, "has no cause_category"),
        ({"to_stop_id": "Z"}, "does not call at 'Z'"),
        ({"from_stop_id": "C", "to_stop_id": "B"}, "does not run from 'C' to 'B'"),
        ({"departed_at": "08:20", "arrived_at": "08:10"}, "must not be earlier"),
        ({"arrived_at": "09:30"}, "is still to come"),
        ({"departed_at": "00:10"}, "check its date and its offset"),
    ],
)
def test_a_bad_correction_is_refused_with_its_cause(town, fields, cause):
    fields = {name: town.instant(value) if name.endswith("_at") else value for name, value in fields.items()}
    town.command("09:00", "correct", **{"trip_id": "t1"} | fields)
    assert (cause in town.refusals[0], decisions(town)) == (True, [])
