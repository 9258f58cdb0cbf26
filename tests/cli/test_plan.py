import json

import pytest

from reblock.cli.main import main
from tests.feed_builder import point
from tests.town import TWO_BLOCKS, town_feed

BREAKDOWN = {"id": "d", "type": "breakdown", "occurred_at": "2025-06-02T08:12:00Z", "vehicle_id": "1"}
RESTORED = BREAKDOWN | {"id": "r", "type": "vehicle_restored", "occurred_at": "2025-06-02T08:55:00Z"}


@pytest.fixture
def plan(tmp_path, capsys):
    """Runs the command on the town, and gives its status, output and errors."""

    def run(events, *flags, feed=None):
        lines = (event if isinstance(event, str) else json.dumps(event) for event in events)
        (tmp_path / "events.jsonl").write_text("\n".join(lines))
        folder = (feed or town_feed(TWO_BLOCKS)).write(tmp_path / "town")
        return main(["plan", str(folder), "--events", str(tmp_path / "events.jsonl"), *flags]), *capsys.readouterr()

    return run


def test_json_is_one_plan_as_of_the_last_event(plan):
    status, output, _ = plan([BREAKDOWN], "--json")
    document = json.loads(output)
    assert (status, document["network"], document["version"], document["objective"]) == (0, "town", 1, 1792)
    assert document["as_of"] == BREAKDOWN["occurred_at"]


def test_a_person_gets_the_changes_the_cost_and_the_notices(plan):
    _, output, _ = plan([BREAKDOWN])
    assert "moves to 2, 9 min late" in output
    assert "Cost 1,792 (proved optimal); doing nothing: 124,300." in output
    assert "- Vehicle 2: Be at Stop B by 08:26" in output


def test_an_event_after_the_instant_counts_only_if_it_was_announced_by_then(plan):
    _, output, errors = plan([BREAKDOWN], "--at", "2025-06-02T07:00:00Z", "--json")
    assert json.loads(output)["trips"] == []
    assert "Left out: 1 event" in errors
    _, output, _ = plan([BREAKDOWN | {"reported_at": "2025-06-02T07:00:00Z"}], "--json")
    assert [trip["trip_id"] for trip in json.loads(output)["outlook"]] == ["t1", "t2", "t3"]


def test_a_late_bus_carries_its_delay_into_the_plan(plan, tmp_path):
    latitude, longitude = point(2)
    report = {"vehicle_id": "x", "timestamp": "2025-06-02T08:25:00Z", "latitude": latitude, "longitude": longitude}
    (tmp_path / "avl.jsonl").write_text(json.dumps(report | {"trip_id": "t1"}))
    _, output, _ = plan([], "--positions", str(tmp_path / "avl.jsonl"), "--json")
    assert [(each["trip_id"], each["delay_seconds"]) for each in json.loads(output)["trips"]] == [("t2", 300)]


def test_every_version_plays_the_events_in_turn(plan):
    _, output, _ = plan([RESTORED, BREAKDOWN], "--every-version", "--json")
    assert [json.loads(line)["disruptions"] for line in output.splitlines()] == [["d"], ["r"]]


def test_alternatives_stand_beside_doing_nothing(plan, tmp_path):
    (per_trip := tmp_path / "per-trip.toml").write_text("[costs]\nfurther_trip_in_series = 500\ndriver_disturbed = 0\n")
    _, output, _ = plan([BREAKDOWN], "--alternatives", "--json", "--config", str(per_trip))
    shown = json.loads(output)
    assert [(each["name"], each["objective"]) for each in shown["alternatives"]][:2] == [
        ("lowest cost", 1590),
        ("fewest changes", 3240),
    ]
    assert shown["do_nothing"]["cancellation"] == 124_300
    assert "doing nothing" in plan([BREAKDOWN], "--alternatives")[1]


def test_a_lock_in_the_file_holds(plan):
    lock = {"id": "c", "actor": "desk", "type": "lock", "block_id": "2"}
    assert json.loads(plan([BREAKDOWN, lock], "--json")[1])["objective"] == 124_300


@pytest.mark.parametrize(
    ("events", "flags", "message"),
    [
        ([BREAKDOWN, "", "{oops}"], [], "events.jsonl, line 3: not JSON"),
        ([BREAKDOWN, {"type": "delay"}], [], "events.jsonl, line 2: delay.id: Field required"),
        ([BREAKDOWN | {"vehicle_id": "99"}], [], "events.jsonl, line 1: vehicle '99' has not been seen"),
        ([], [], "which instant to plan for (--at)"),
        ([], ["--at", "2125-01-01T08:00:00Z"], "the feed covers 2000-01-01 to 2099-12-31"),
        ([BREAKDOWN], ["--method", "magic"], "there is no method 'magic'"),
        ([BREAKDOWN], ["--set", 'costs.route_weights={"9" = 2}'], "has no route '9'"),
    ],
)
def test_bad_input_ends_with_status_2_and_its_cause(plan, events, flags, message):
    status, output, errors = plan(events, *flags, "--json")
    assert (status, output) == (2, "")
    assert message in errors


def test_a_stop_name_cannot_steer_the_terminal(plan):
    feed = town_feed(TWO_BLOCKS)
    feed.tables["stops.txt"][1]["stop_name"] = "[red]B\x1b[2J"
    _, output, _ = plan([BREAKDOWN], feed=feed)
    assert "\x1b" not in output
    assert "[red]B\\x1b[2J" in output


LONG_DAY = {"1": "t1 A 08:00, t2 D 08:50, t3 D 11:30, t4 A 15:00", "2": "u1 A 08:00, u2 A 09:40, u3 A 16:00"}
FOR_HOURS = BREAKDOWN | {"occurred_at": "2025-06-02T08:35:00Z", "expected_seconds": 4 * 3600}


def test_a_person_sees_the_outlook_apart_from_the_orders(plan):
    orders, _, outlook = plan([FOR_HOURS], feed=town_feed(LONG_DAY))[1].partition("Outlook, not ordered: 1 changed")
    assert "t2" in orders and "t3" not in orders
    assert "moves to 2 (no vehicle yet)" in outlook
    assert "no vehicle yet: 2, the first at 11:30. For 1 of them, their own is expected back" in outlook
    assert "The next orders are due at" in outlook


def test_a_release_counts_from_when_it_was_issued(plan):
    release, feed = {"id": "c", "actor": "desk", "type": "release", "trip_id": "t3"}, town_feed(LONG_DAY)
    status, _, errors = plan([release | {"issued_at": "2025-06-02T07:00:00Z"}, FOR_HOURS], feed=feed)
    assert status == 2 and "line 1: trip 't3' has no change in the outlook" in errors
    in_time = [FOR_HOURS, release | {"issued_at": "2025-06-02T08:40:00Z"}]
    document = json.loads(plan(in_time, "--at", "2025-06-02T11:05:00Z", "--json", feed=feed)[1])
    assert "t3" in [trip["trip_id"] for trip in document["trips"]]


def test_a_release_in_the_file_orders_its_change_or_is_refused(plan):
    release = {"id": "c", "actor": "desk", "type": "release", "trip_id": "t3"}
    document = json.loads(plan([FOR_HOURS, release], "--json", feed=town_feed(LONG_DAY))[1])
    assert ([trip["trip_id"] for trip in document["trips"]], document["outlook"]) == (["t2", "t3"], [])
    assert plan([FOR_HOURS, release], feed=town_feed(LONG_DAY))[1].count("- Vehicle 2:") == 1
    status, _, errors = plan([FOR_HOURS, release | {"trip_id": "t4"}], feed=town_feed(LONG_DAY))
    assert status == 2 and "line 2: the outlook for trip 't4' relies on" in errors
