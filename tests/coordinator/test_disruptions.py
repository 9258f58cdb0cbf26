import pytest

from tests.town import Town


def test_the_same_message_twice_changes_nothing(tmp_path):
    town = Town(tmp_path).report("08:12", "d", "breakdown", block_id="1")
    published = len(town.outputs)
    assert len(town.report("08:12", "d", "breakdown", block_id="1").outputs) == published


def test_a_revision_that_changes_no_trip_makes_no_version(tmp_path):
    town = Town(tmp_path).report("08:12", "d", "breakdown", block_id="1")
    assert len(town.report("08:13", "d", "breakdown", block_id="1", occurred="08:12", reason="tyre").plans) == 1


def test_a_disruption_that_needs_no_change_is_still_answered(tmp_path):
    town = Town(tmp_path).report("08:12", "d", "delay", block_id="1", delay_seconds=60)
    assert (town.plan.disruptions, town.changes, town.notices) == (("d",), {}, {})


def test_it_waits_for_its_vehicle_to_be_seen(tmp_path):
    town = Town(tmp_path).report("08:12", "d", "breakdown", vehicle_id="77")
    assert not town.plans
    assert town.see("08:12:40", "77", 2.4, "t1").changes["t1"].startswith("1:1-2")
    assert not town.wait("08:20").refusals


def test_one_whose_vehicle_never_turns_up_becomes_a_dead_letter(tmp_path):
    town = Town(tmp_path).report("08:12", "d", "breakdown", vehicle_id="77")
    assert not town.wait("08:12:59").refusals
    assert town.wait("08:13").refusals == ["vehicle '77' has not been seen on any block"]
    assert town.report("08:14", "d2", "breakdown", block_id="1").plan.version == 1


def test_a_resolution_waits_for_its_disruption(tmp_path):
    town = Town(tmp_path).report("08:12", "r", "resolved", disruption_id="d")
    town.report("08:12", "d", "vehicle_unavailable", block_id="1", occurred="08:10")
    assert (town.changes, town.plan.disruptions, town.wait("08:20").refusals) == ({}, ("d", "r"), [])


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"block_id": "9"}, "no block '9' runs on 2025-06-02"),
        ({"trip_id": "nope"}, "no trip 'nope' runs on 2025-06-02"),
        ({"block_id": "1", "stop_id": "Z"}, "the timetable has no stop 'Z'"),
        ({"block_id": "1", "occurred_at": "2024-01-01T08:00:00Z"}, "to replay, use --clock events"),
    ],
)
def test_one_that_can_never_apply_is_refused_at_once(tmp_path, fields, cause):
    town = Town(tmp_path).report("08:12", "d", "breakdown", **fields)
    assert cause in town.refusals[0]
    assert not town.plans


def test_past_the_limit_new_disruptions_are_refused_but_revisions_are_not(tmp_path):
    town = Town(tmp_path, replanning={"max_disruptions": 1}).report("08:12", "d1", "trip_cancelled", trip_id="t2")
    assert "already holds 1 disruptions" in town.report("08:12", "d2", "trip_cancelled", trip_id="t3").refusals[0]
    assert town.report("08:13", "d1", "trip_cancelled", trip_id="t3").changes == {"t3": "cancelled"}
