from datetime import timedelta

import pytest

from tests.core.desk import Desk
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


@pytest.mark.parametrize("ending", [{"type": "resolved", "disruption_id": "d1"}, {"type": "vehicle_restored"}])
def test_at_the_limit_a_disruption_can_be_ended_and_that_makes_room(tmp_path, ending):
    town = Desk(tmp_path, replanning={"max_disruptions": 1}).report("08:12", "d1", "breakdown", block_id="1")
    town.report("08:13", "r", "", **ending, block_id="1").report("08:14", "d2", "trip_cancelled", trip_id="t3")
    assert (town.refusals, open_ids(town)) == ([], ["d2"])


def open_ids(town):
    return [each.report.id for each in town.status.disruptions]


@pytest.mark.parametrize("days", [0, 1])
def test_an_id_can_be_used_again_once_its_disruption_has_ended(tmp_path, days):
    town = Desk(tmp_path).report("07:00", "o3", "breakdown", block_id="2").report("07:10", "o3", "resolved")
    first_ending = {"id": "o3", "type": "resolved", "occurred_at": town.instant("07:10")}
    town.date += timedelta(days)
    town.report("07:05" if days else "07:20", "o3", "breakdown", block_id="1").restart().send(
        "disruptions", first_ending
    )
    assert ([each.block_id for each in town.status.disruptions], town.changes["t3"]) == (["1"], "2")
    assert open_ids(town.report("07:30", "o3", "resolved")) == []


def test_an_endings_id_can_be_used_again_without_undoing_the_first(tmp_path):
    town = (
        Desk(tmp_path).report("07:00", "a", "breakdown", block_id="1").report("07:00", "b", "breakdown", block_id="2")
    )
    town.report("07:10", "r", "resolved", disruption_id="a").report("07:20", "r", "resolved", disruption_id="b")
    assert (open_ids(town), town.refusals) == ([], [])


def test_a_resolution_that_came_first_does_not_end_a_later_disruption(tmp_path):
    town = Desk(tmp_path).report("08:12", "d", "resolved").report("08:12:30", "d", "breakdown", block_id="1")
    assert (open_ids(town.wait("08:14")), town.refusals) == (["d"], ["there is no disruption 'd' to resolve"])


@pytest.mark.parametrize("withdrawn", [False, True])
def test_the_id_of_an_open_disruption_of_another_kind_is_refused(tmp_path, withdrawn):
    town = Desk(tmp_path)
    town.report("08:00", "x", "blockage", from_stop_id="B", to_stop_id="C", ends_at=town.instant("10:00"))
    town.report("08:12", "x", "breakdown", block_id="1", withdrawn=withdrawn)
    assert "'x' is that of a blockage" in town.refusals[0]
    assert [each.report.type for each in town.status.disruptions] == ["blockage"]


def test_a_delay_can_turn_out_to_be_a_breakdown(tmp_path):
    town = Desk(tmp_path).report("08:10", "x", "delay", block_id="1", delay_seconds=300)
    assert town.report("08:12", "x", "breakdown", block_id="1").changes["t3"] == "2"


def test_the_withdrawal_of_nothing_is_refused_but_its_repeat_is_not(tmp_path):
    town = Desk(tmp_path).report("08:12", "d", "breakdown", vehicle_id="77")
    for name in ("d", "d", "e"):
        town.report("08:12", name, "breakdown", vehicle_id="77", withdrawn=True)
    assert (town.refusals, open_ids(town)) == (["there is no breakdown 'e' to withdraw"], [])


@pytest.mark.parametrize("kind", ["breakdown", "vehicle_unavailable", "resolved"])
@pytest.mark.parametrize("slip", ["2026-06-02", "2024-06-02", "2025-07-02"])
def test_a_revision_or_an_ending_with_a_mistyped_date_is_refused_and_the_first_stands(tmp_path, kind, slip):
    town = Desk(tmp_path).report("08:12", "d", "breakdown", block_id="1")
    told, status = town.told, town.status
    town.report("08:13", "d", kind, block_id="1", occurred_at=f"{slip}T08:12:00Z")
    assert (len(town.refusals), town.told, town.status) == (1, told, status)


def test_a_cancellation_for_a_day_that_is_over_is_refused(tmp_path):
    town = Desk(tmp_path).report("08:12", "c", "trip_cancelled", trip_id="t2", start_date="2024-06-02")
    assert town.refusals == ["its service day, 2024-06-02, is over"]


@pytest.mark.parametrize("resolved", ["a", "b"])
def test_two_reports_of_one_breakdown_are_one_disruption(tmp_path, resolved):
    town = (
        Desk(tmp_path).report("08:12", "a", "breakdown", block_id="1").report("08:14", "b", "breakdown", block_id="1")
    )
    assert [(each.report.id, each.also_reported_as) for each in town.status.disruptions] == [("a", ("b",))]
    assert open_ids(town.report("08:16", resolved, "resolved")) == []
    assert "t3" not in town.changes
    assert open_ids(town.report("08:18", "c", "breakdown", block_id="1").report("08:19", "a", "resolved")) == ["c"]


def test_withdrawing_one_of_two_reports_leaves_the_other(tmp_path):
    town = (
        Desk(tmp_path).report("08:12", "a", "breakdown", block_id="1").report("08:14", "b", "breakdown", block_id="1")
    )
    assert open_ids(town.report("08:15", "a", "breakdown", block_id="1", withdrawn=True)) == ["b"]


def unmatched(tmp_path):
    town = (
        Desk(tmp_path).see("08:10", "2232", 2, "t1").report("08:12", "d", "breakdown", vehicle_id="2323").wait("08:14")
    )
    assert ([each.unmatched for each in town.restart().status.disruptions], len(town.refusals)) == ([True], 1)
    return town


def test_a_report_of_an_unknown_vehicle_stays_until_it_is_corrected(tmp_path):
    town = unmatched(tmp_path).report("08:15", "d", "breakdown", vehicle_id="2232", occurred="08:12")
    assert [(each.state, each.unmatched) for each in town.status.disruptions] == [("answered", False)]


@pytest.mark.parametrize("dismissal", [{"type": "resolved"}, {"withdrawn": True}])
def test_a_report_of_an_unknown_vehicle_can_be_dismissed(tmp_path, dismissal):
    town = unmatched(tmp_path).report("08:15", "d", "breakdown", vehicle_id="2323", **dismissal)
    assert (open_ids(town), len(town.wait("08:20").refusals), town.told) == ([], 1, [])


@pytest.mark.parametrize(("time", "state"), [("08:16", "answered"), ("10:29", "waiting")])
def test_it_applies_to_a_vehicle_that_turns_up_soon_but_not_to_one_that_pulls_out_hours_later(tmp_path, time, state):
    town = unmatched(tmp_path).wait(time).send("assignments", {"vehicle_id": "2323", "block_id": "2"})
    assert [each.state for each in town.status.disruptions] == [state]


def broken_overnight(tmp_path):
    town = Desk(tmp_path).see("08:10", "77", 2, "t1").report("08:12", "d", "breakdown", vehicle_id="77")
    town.date += timedelta(2)
    town.wait("06:00").restart()
    return town


def test_a_bus_that_was_never_repaired_is_still_out_on_a_later_day(tmp_path):
    town = broken_overnight(tmp_path).send("assignments", {"vehicle_id": "77", "block_id": "1"})
    assert (open_ids(town), town.changes["t3"]) == (["d"], "2")


@pytest.mark.parametrize(
    "evidence",
    [
        lambda town: town.report("07:00", "r", "vehicle_restored", vehicle_id="77"),
        lambda town: town.report("07:00", "d", "resolved"),
        lambda town: town.see("08:05", "77", 1, "t1"),
    ],
    ids=["restored", "resolved", "seen in service"],
)
def test_it_is_back_once_it_is_restored_or_seen_in_service(tmp_path, evidence):
    town = evidence(broken_overnight(tmp_path))
    town.date += timedelta(1)
    town.wait("06:00").send("assignments", {"vehicle_id": "77", "block_id": "1"}).command("06:00", "replan")
    assert (open_ids(town), town.changes, town.refusals) == ([], {}, [])


def test_a_restored_vehicle_stays_restored_though_its_period_had_days_to_run(tmp_path):
    town = Desk(tmp_path).see("08:10", "77", 2, "t1")
    town.report("08:12", "d", "vehicle_unavailable", vehicle_id="77", ends_at="2025-06-09T00:00:00Z")
    town.report("09:00", "r", "vehicle_restored", vehicle_id="77")
    town.date += timedelta(2)
    assert open_ids(town.wait("06:00")) == []


def test_ids_that_restart_each_day_do_not_put_a_broken_bus_back_into_service(tmp_path):
    town = broken_overnight(tmp_path).report("07:00", "d", "breakdown", block_id="2")
    assert [each.vehicle_id for each in town.status.disruptions] == ["77"]
    assert "another vehicle's breakdown" in town.refusals[0]


def test_a_repeated_withdrawal_leaves_the_next_bearer_of_its_id_alone(tmp_path):
    withdrawal = {"block_id": "1", "occurred": "08:12", "withdrawn": True}
    town = Desk(tmp_path).report("08:12", "d", "breakdown", block_id="1")
    town.report("08:13", "d", "breakdown", **withdrawal).report("08:14", "d", "breakdown", block_id="2")
    assert open_ids(town.report("08:15", "d", "breakdown", **withdrawal)) == ["d"]


def test_an_id_can_be_used_again_in_the_minute_in_which_it_was_resolved(tmp_path):
    town = Desk(tmp_path).report("08:12", "d", "breakdown", block_id="1").report("08:20", "d", "resolved")
    assert open_ids(town.report("08:20", "d", "breakdown", block_id="2")) == ["d"]


@pytest.mark.parametrize("slip", ["2025-06-02T20:12:00Z", "2025-06-01T08:20:00Z"])
def test_a_breakdown_that_has_happened_is_not_moved_by_half_a_day(tmp_path, slip):
    town = Desk(tmp_path).see("08:10", "77", 2, "t1").report("08:12", "d", "breakdown", vehicle_id="77")
    town.report("08:13", "d", "breakdown", vehicle_id="77", occurred_at=slip)
    assert (len(town.plans), len(town.refusals)) == (1, 1)


def test_a_repeat_of_yesterdays_breakdown_does_not_take_the_repaired_bus_out(tmp_path):
    town = Desk(tmp_path).see("09:25", "77", 1, "t3").report("09:26", "d", "breakdown", vehicle_id="77")
    first = town.report("09:40", "d", "resolved").instant("09:26")
    town.date += timedelta(1)
    town.wait("06:00").send("assignments", {"vehicle_id": "77", "block_id": "1"})
    town.report("06:01", "d", "breakdown", vehicle_id="77", occurred_at=first).command("06:02", "replan")
    assert (open_ids(town), town.refusals) == ([], [])
    assert open_ids(town.report("07:00", "d", "breakdown", block_id="2")) == ["d"]


@pytest.mark.parametrize("is_seen", [False, True], ids=["signed on", "seen"])
def test_trips_return_to_a_block_once_a_fit_bus_replaces_one_that_was_out_overnight(tmp_path, is_seen):
    town = broken_overnight(tmp_path).send("assignments", {"vehicle_id": "77", "block_id": "1"})
    if is_seen:
        town.send("assignments", {"type": "sign_off", "vehicle_id": "77"})
        town.see("07:50", "78", 0, "t1").see("07:51", "78", 0, "t1")
    else:
        town.wait("06:10").send("assignments", {"vehicle_id": "78", "block_id": "1"})
    assert (open_ids(town), town.changes) == (["d"], {})


def test_a_second_report_can_be_withdrawn_in_the_words_of_the_first(tmp_path):
    town = Desk(tmp_path).see("08:10", "77", 2, "t1").report("08:12", "d", "breakdown", block_id="1")
    town.report("08:13", "e", "breakdown", vehicle_id="77")
    for name in "de":
        town.report("08:14", name, "breakdown", block_id="1", occurred="08:12", withdrawn=True)
    assert (open_ids(town), town.refusals) == ([], [])
